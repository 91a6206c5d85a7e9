"""Small codes and the decoders that the engine's tests share."""

import numpy as np
import pytest

from ldpcsim.codes.code import Code
from ldpcsim.cpu_kernels import instruction_sets
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder

ARITHMETICS = {
    "sum-product": {},
    "min-sum": {"rule": "min-sum", "scale": 0.75, "offset": 0.125},
    "int8": {"rule": "min-sum", "scale": 0.75, "offset": 0.125, "precision": "int8"},
    "clipped": {"clip": 16.6},
    "min-star": {"rule": "min-star"},
}
FILLINGS = ("frames", "circulants")

every_arithmetic = pytest.mark.parametrize("arithmetic", ARITHMETICS)
every_schedule = pytest.mark.parametrize("schedule", ["flooding", "layered"])
every_filling = pytest.mark.parametrize("filling", FILLINGS)
every_form = pytest.mark.parametrize(
    ("unwrap", "schedule"), [(False, "flooding"), (False, "layered"), (True, "flooding")]
)
every_codeword = pytest.mark.parametrize("codeword", ["zero", "random"])
every_isa = pytest.mark.parametrize("isa", instruction_sets.available())


def decoder(arithmetic="sum-product", **settings):
    return Decoder(**{**ARITHMETICS[arithmetic], **settings})


def random_base(rows, columns, p, seed=0, zero_share=0.0):
    """Zero blocks spare the first two columns and the diagonal, so no node is left too light."""
    rng = np.random.default_rng(seed)
    base = rng.integers(0, p, (rows, columns))
    zero = rng.random(base.shape) < zero_share
    zero[:, :2] = False
    zero[np.arange(columns) * rows // columns, np.arange(columns)] = False
    return np.where(zero, -1, base)


def random_code(rows, columns, p, seed=0, zero_share=0.0):
    return Code.from_base_matrix(random_base(rows, columns, p, seed, zero_share), p)


def noisy_llrs(frames, bits, sigma=0.8, seed=1):
    noise = np.random.default_rng(seed).standard_normal((frames, bits))
    return (2 * (1 + sigma * noise) / sigma**2).astype(np.float32)


def prepare(code, settings, filling=None, isa=None, **task):
    return CpuEngine(isa, filling).prepare(Task(code, settings, **task))


def run(task, value, frames, first=0, seed=0, filling=None, isa=None):
    return CpuEngine(isa, filling).prepare(task).run(task.point(value, seed), first, frames)


def counts(chunk):
    return chunk.iterations, chunk.failures.tolist()
