"""The native code refuses every bad index array, where it would otherwise stray in memory."""

import numpy as np
import pytest

from ldpcsim.cpu_kernels import instruction_sets

native = instruction_sets.load(instruction_sets.choose())
CHANNEL = (0, 1, 2, 1.0, 1.0, -1)


def ints(*values):
    return np.array(values, np.int32)


def graph(**changes):
    good = {
        "columns": 4,
        "row_starts": ints(0, 2, 4),
        "edge_columns": ints(0, 1, 2, 3),
        "shifts": ints(0, 1, 2, 0),
        "lifting": 3,
        "period": 1,
    }
    return native.Graph(**{**good, **changes})


def simulator(**changes):
    good = {
        "graph": graph(),
        "rule": "min-sum",
        "int8": False,
        "layered": False,
        "early_stop": True,
        "iterations": 2,
        "settings": (1.0, 0.0, 4.0, 256, 0, 31, 31, 20.0, 2e-9, 5, 0, 0),
        "across_lanes": True,
        "punctured": ints(),
        "shortened": ints(),
        "counted": np.ones(12, np.uint8),
        "warm_up": 0,
        "segment": 1,
        "encoders": [],
    }
    return native.prepare(**{**good, **changes})


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"edge_columns": ints(0, 1, 2, 4)}, "columns holds 4"),
        ({"edge_columns": ints(-1, 1, 2, 3)}, "columns holds -1"),
        ({"edge_columns": ints(1, 1, 2, 3)}, "rise within row 0"),
        ({"row_starts": ints()}, "row_starts"),
        ({"row_starts": ints(1, 2, 4)}, "row_starts"),
        ({"row_starts": ints(0, 5, 4)}, "row_starts"),
        ({"row_starts": ints(0, 2, 5)}, "row_starts"),
        ({"shifts": ints(0, 1, 2, 3)}, "shifts holds 3"),
        ({"shifts": ints(0, 1, 2)}, "shifts"),
        ({"lifting": 0}, "positive"),
        ({"lifting": 2**30}, "too large"),
        ({"period": 3}, "period"),
    ],
)
def test_a_bad_graph(changes, named):
    with pytest.raises(ValueError, match=named):
        graph(**changes)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"punctured": ints(12)}, "punctured holds 12"),
        ({"shortened": ints(-1)}, "shortened holds -1"),
        ({"counted": np.ones(11, np.uint8)}, "counted"),
        ({"iterations": -1}, "iterations"),
        ({"segment": 0}, "segment"),
        ({"warm_up": 3}, "warm_up"),
        ({"across_lanes": False}, "lifting size of 1"),
        ({"rule": "sum-product", "int8": True}, "no rule sum-product"),
        ({"encoders": [native.EncoderPlan(11, ints(0))]}, "too few registers"),
        ({"encoders": [native.EncoderPlan(12, ints(0))] * 2}, "each phase"),
    ],
)
def test_a_bad_recipe(changes, named):
    with pytest.raises(ValueError, match=named):
        simulator(**changes)


@pytest.mark.parametrize(
    ("stage", "arrays", "named"),
    [
        ("add_xor_steps", (ints(8), ints(0, 1), ints(0)), "targets holds 8"),
        ("add_xor_steps", (ints(0), ints(0, 1), ints(8)), "sources holds 8"),
        ("add_xor_steps", (ints(0), ints(0, 2), ints(1)), "starts"),
        ("add_xor_steps", (ints(0, 1), ints(0, 1), ints(1)), "starts"),
        ("add_dense_product", (ints(0, 1), ints(2), np.ones((1, 1), np.uint8)), "matrix"),
        ("add_dense_product", (ints(0), ints(9), np.ones((1, 1), np.uint8)), "sources holds 9"),
        ("add_circulant_product", (ints(0, 1), ints(2, 3), np.ones(3, np.uint8)), "equally long"),
    ],
)
def test_a_bad_encoder_stage(stage, arrays, named):
    with pytest.raises(ValueError, match=named):
        getattr(native.EncoderPlan(8, ints(0)), stage)(*arrays)


def test_a_bad_message_position():
    with pytest.raises(ValueError, match="message_positions holds 8"):
        native.EncoderPlan(8, ints(8))


def test_arrays_of_the_wrong_shape():
    bits, llrs = np.zeros((2, 12), np.uint8), np.zeros((2, 12), np.float32)
    iterations, converged = ints(0, 0), np.zeros(2, bool)
    with pytest.raises(ValueError, match="2 rows of 12"):
        simulator().decode(llrs, bits[:1], llrs, iterations, converged)
    with pytest.raises(ValueError, match="one entry a frame"):
        simulator().decode(llrs, bits, llrs, iterations[:1], converged)
    with pytest.raises(ValueError, match="2 rows of 12"):
        simulator().transmit(CHANNEL, 0, bits, llrs[:1])
    with pytest.raises(ValueError, match="3 rows of 12"):
        simulator().trace(CHANNEL, 0, bits)


def test_frame_indices_that_would_wrap_round():
    with pytest.raises(ValueError, match="below 2"):
        simulator().run(CHANNEL, 2**64 - 2, 5, np.zeros(1, np.uint8))


@pytest.mark.parametrize(
    ("lifting", "rows", "columns", "named"),
    [
        (0, ints(0, 1), ints(0, 1, 2, 3), "lifting must divide"),
        (4, ints(0, 1), ints(0, 1, 2, 3), "lifting must divide"),
        (2, ints(0, 2), ints(0, 1, 2, 3), "rows holds 2"),
        (2, ints(0, 1), ints(0, 1, 1, 3), "columns must hold each index once"),
        (2, ints(0, 1, 1), ints(0, 1, 2, 3), "rows must hold each index once"),
    ],
)
def test_a_bad_arrangement_is_refused(lifting, rows, columns, named):
    with pytest.raises(ValueError, match=named):
        graph(lifting=1, shifts=ints(0, 0, 0, 0)).arrange(lifting, rows, columns)


def test_ratios_are_refused_for_another_rule():
    with pytest.raises(ValueError, match="runs on ratios"):
        simulator(on_ratios=True)
