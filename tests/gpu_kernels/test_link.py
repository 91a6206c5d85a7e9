"""Links and the outer code give the CPU engine's bits."""

import numpy as np
import pytest

from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.engine import EngineError
from ldpcsim.workers.selftest import self_test
from tests.gpu_kernels.cases import REGULAR, assert_same_counts
from tests.gpu_kernels.emulator import EmulatedGpu
from tests.gpu_kernels.emulator.races import racing_arguments
from tests.links.cases import LINKS, every, link_task, with_repeats

DECODER = {"iterations": 2}
OUTER = {"corrects": 2, "parity_bits": 5}


@every(LINKS | {"bsc": ({"channel": "bsc"}, 0.1)})
@pytest.mark.parametrize(
    ("codeword", "unwrap"),
    [("zero", False), ("random", False), pytest.param("random", True, marks=pytest.mark.slow)],
)
def test_counts_and_banks(engine, link, value, codeword, unwrap):
    code = REGULAR if unwrap else with_repeats(REGULAR)
    task = link_task(code, **link, codeword=codeword, unwrap=unwrap, decoder=DECODER)
    assert len(assert_same_counts(engine.prepare(task), task, value, 2**32 - 9, 40).failures)
    if codeword == "zero" or link.get("modulation") == "pam4":
        self_test(engine, task)


@every(LINKS)
def test_every_llr_has_the_cpus_bits(link, value):
    task, heard = link_task(REGULAR, **link, decoder={"iterations": 0}), []

    def note(launch, _):
        if launch.kernel.name == "hear_frames" and not heard:
            heard.append(gpu_simulator._device.read(lanes._heard, lanes._heard.size))

    for at in (value, 35.0):
        heard.clear()
        gpu_simulator = EmulatedGpu(observer=note).engine().prepare(task)
        lanes, point = gpu_simulator._allocated, task.point(at, 0)
        gpu_simulator.run(point, 0, 32)
        found = heard[0].reshape(-1, gpu_simulator.lanes)[task.link.places, :32].T
        expected = CpuEngine().prepare(task).transmit(point, 0, 32)[1]
        assert np.ascontiguousarray(found).tobytes() == expected.tobytes()


@pytest.mark.parametrize("unwrap", [False, True])
def test_an_outer_code(engine, unwrap):
    task = link_task(REGULAR, outer=OUTER, unwrap=unwrap, decoder=DECODER)
    assert 0 < len(assert_same_counts(engine.prepare(task), task, 2.0, 0, 60).failures) < 60
    self_test(engine, task)


def test_the_self_test_catches_a_wrong_demapper():
    gpu = EmulatedGpu(compiled_text=lambda text: text.replace("return a + b;", "return a;"))
    with pytest.raises(EngineError, match="fails its self-test"):
        self_test(gpu.engine(), link_task(REGULAR, modulation="8psk", decoder=DECODER))


@pytest.mark.slow
@pytest.mark.parametrize("unwrap", [False, True])
def test_no_two_threads_race(unwrap):
    seen = set()

    def check(launch, accesses):
        if "hear" in launch.kernel.name or launch.kernel.name == "collect_frames":
            assert not racing_arguments(launch, accesses), launch.kernel.name
            seen.add(launch.kernel.name)

    link = LINKS["fast fading"][0]
    task = link_task(REGULAR, **link, codeword="random", unwrap=unwrap, decoder={"iterations": 1})
    self_test(EmulatedGpu(instrument="trace", observer=check).engine(), task)
    assert len(seen) == 3
