"""The self-test passes a right GPU, and catches one that is slightly wrong."""

from dataclasses import replace

import pytest

from ldpcsim.model.contract.engine import EngineError
from ldpcsim.model.contract.task import Task
from ldpcsim.workers import selftest
from ldpcsim.workers.selftest import self_test, self_test_family
from tests.engine.cases import decoder
from tests.gpu_kernels.cases import REGULAR
from tests.gpu_kernels.emulator import EmulatedGpu, miscompiling

TASK = Task(REGULAR, decoder(iterations=10_000))


def unfused():
    """Its results are off in the last place."""
    return miscompiling("return __fmaf_rn(a, b, c);", "return a * b + c;")


@pytest.mark.parametrize(
    ("channel", "unwrap"), [("awgn", False), ("bsc", False), ("bec", False), ("awgn", True)]
)
def test_a_right_engine_passes(engine, channel, unwrap):
    self_test(engine, replace(TASK, channel=channel, unwrap=unwrap, codeword="random"))


@pytest.mark.parametrize(
    ("gpu", "difference"),
    [
        (unfused(), r"it gives \S+ for posteriors\[\d+, \d+\], and the CPU \S+;"),
        (miscompiling("unit >> 32", "0"), "for the iterations of 40 frames|failing frame"),
        (miscompiling("if (violated) ", "if (violated > 1) "), "`unsatisfied` of failing frame"),
        (miscompiling("(sum - present)", "(sum + present)"), r"noise bank: .* for noise\["),
        (miscompiling("place < shape.listed_bits", "place < 9"), "noise bank: .* awgn positions"),
        (miscompiling("counts && zero", "counts && negative"), "noise bank: .* undecided"),
    ],
    ids=["rounding", "32-bit frames", "a count", "a move", "a list of bits", "ties"],
)
def test_a_wrong_engine_is_told_what_differs(gpu, difference):
    with pytest.raises(EngineError, match=f"Emulated GPU fails its self-test .*({difference})"):
        self_test(gpu.engine(), TASK)


@pytest.mark.parametrize(
    ("family", "right", "wrong"),
    [
        ("side-by-side", "= {frame, 0};", "= {frame, frame >= 64};"),
        ("side-by-side", "slot.iterations == most_iterations", "slot.iterations == 8"),
        ("on-chip", "const Word carried = busy;", "const Word carried = busy | (clock > 0);"),
        ("pipeline", "batch->first_unit + this_lane(), time, b", "batch->first_unit, time, b"),
        (
            "pipeline",
            "batch->first_unit + this_lane(), time, b",
            "batch->first_unit + threadIdx.x, time, b",
        ),
    ],
    ids=["a lane handed on", "a second replay", "a block's next frame", "streams", "groups"],
)
@pytest.mark.parametrize("repeated_edges", [2**25, 0], ids=["whole", "in places"])
def test_a_fault_on_a_path_of_long_runs_is_found(monkeypatch, family, right, wrong, repeated_edges):
    monkeypatch.setattr(selftest, "_MOST_REPEATED_EDGES", repeated_edges)
    engine = miscompiling(right, wrong).engine(None)
    with pytest.raises(EngineError, match=f"fails its self-test with the {family} kernels"):
        self_test(engine, replace(TASK, unwrap=family == "pipeline"))


@pytest.mark.parametrize("unwrap", [False, True])
def test_a_right_engine_passes_where_the_cpu_repeats_only_some_places(monkeypatch, unwrap):
    monkeypatch.setattr(selftest, "_MOST_REPEATED_EDGES", 0)
    self_test(EmulatedGpu().engine(None), replace(TASK, unwrap=unwrap))


@pytest.mark.parametrize("family", ["side-by-side", "on-chip", "pipeline"])
def test_one_run_takes_several_batches_and_a_batch_several_launches(family):
    launches = []
    gpu = EmulatedGpu(observer=lambda launch, _: launches.append(launch.kernel.name))
    self_test_family(gpu.engine(), replace(TASK, unwrap=family == "pipeline"), family)
    batches = " ".join(launches).split("list_failures")[:-1]
    # Two short runs, and the long one.
    assert len(batches) >= 4
    if family == "on-chip":
        assert max(batch.count("decode_on_chip") for batch in batches) > 1


def test_a_stream_also_tests_the_block_kernels_that_its_deep_estimates_use():
    gpu = miscompiling("= {frame, 0};", "= {frame, frame >= 64};")
    with pytest.raises(EngineError, match="with the side-by-side kernels"):
        self_test(gpu.engine(), replace(TASK, unwrap=True))


def test_every_lane_adds_the_lanes_that_a_job_gets():
    gpu = miscompiling("= {frame, 0};", "= {frame, this_lane() >= 64};")
    gpu.multiprocessors = 8
    self_test(gpu.engine(), TASK)
    with pytest.raises(EngineError, match="fails its self-test"):
        self_test(gpu.engine(), TASK, every_lane=True)


def test_a_fault_on_the_chip_names_a_way_round_it(monkeypatch):
    gpu = miscompiling("if (unsatisfied) ", "if (unsatisfied > 1) ")
    with pytest.raises(EngineError, match="set LDPCSIM_GPU_KERNELS=side-by-side"):
        self_test(gpu.engine(None), TASK)
    monkeypatch.setenv("LDPCSIM_GPU_KERNELS", "side-by-side")
    self_test(gpu.engine(None), TASK)
