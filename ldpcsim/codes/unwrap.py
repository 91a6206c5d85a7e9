"""The convolutional code made by unwrapping a QC block code (Zhao and Lau, arXiv:1204.0334)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.encoders.plan import EncoderPlan
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import Indices, SparseMatrix, frozen_indices


@dataclass(frozen=True, eq=False)
class Unwrapped:
    """H cut into T x T sub-blocks, numbered row by row, and laid along an endless band.

    Check layer t reads frames t - `memory` to t, and meets frame u in the sub-block at row
    t mod T and column u mod T. Frames before 0 are all zero.
    """

    qc: QuasiCyclic

    @property
    def period(self) -> int:
        return math.gcd(self.qc.block_rows, self.qc.block_columns)

    @property
    def memory(self) -> int:
        return self.period - 1

    @property
    def frame_bits(self) -> int:
        return self.qc.n // self.period

    @property
    def layer_checks(self) -> int:
        return self.qc.m // self.period

    @property
    def message_bits(self) -> int:
        return self.frame_bits - self.layer_checks

    @property
    def rate(self) -> float:
        return self.message_bits / self.frame_bits

    @cached_property
    def layer_table(self) -> Indices:
        """Row t mod T: the sub-blocks that check layer t reads, oldest frame first."""
        phase, place = np.indices((self.period, self.period))
        return frozen_indices(phase * self.period + (phase + 1 + place) % self.period)

    @cached_property
    def frame_table(self) -> Indices:
        """Row t mod T: the sub-blocks that frame t is in, earliest layer first."""
        phase, place = np.indices((self.period, self.period))
        return frozen_indices((phase + place) % self.period * self.period + phase)

    def matrix(self, frames: int) -> Code:
        """The explicit H of a stream's first frames: as many check layers as frames."""
        check_size(frames * self.layer_checks, frames * self.frame_bits)
        height, width = self._sub_block_shape
        phases, ages = self._phases_and_ages
        turns = -(-frames // self.period)
        layers = np.arange(turns)[:, None] * self.period + phases
        inside = (layers < frames) & (layers >= ages)
        rows = layers * height + self.qc.rows % height
        columns = (layers - ages) * width + self.qc.columns % width
        shifts = np.broadcast_to(self.qc.shifts, layers.shape)
        shape = (frames * height, frames * width)
        circulants = rows[inside], columns[inside], shifts[inside]
        return Code(QuasiCyclic.from_circulants(shape, self.qc.lifting, *circulants))

    def terminated(self, frames: int) -> Code:
        """H for the first frames alone, with every check layer that they are in."""
        whole = self.matrix(frames + self.memory).qc
        assert whole
        width = frames * self._sub_block_shape[1]
        inside = whole.columns < width
        circulants = whole.rows[inside], whole.columns[inside], whole.shifts[inside]
        shape = (whole.block_rows, width)
        return Code(QuasiCyclic.from_circulants(shape, whole.lifting, *circulants))

    def tail_biting(self, periods: int) -> Code:
        """H for this many periods, closed into a ring: the first layers read the last frames."""
        height, width = self._sub_block_shape
        phases, ages = self._phases_and_ages
        frames = periods * self.period
        layers = np.arange(periods)[:, None] * self.period + phases
        rows = layers * height + self.qc.rows % height
        columns = (layers - ages) % frames * width + self.qc.columns % width
        circulants = rows.ravel(), columns.ravel(), np.tile(self.qc.shifts, periods)
        shape = (frames * height, frames * width)
        return Code(QuasiCyclic.from_circulants(shape, self.qc.lifting, *circulants))

    def layer(self, phase: int) -> SparseMatrix:
        """Check layer t = `phase` (mod T), with frame t - a in columns a c to (a + 1) c - 1."""
        height, width = self._sub_block_shape
        phases, ages = self._phases_and_ages
        inside = phases == phase % self.period
        rows, columns = self.qc.rows % height, ages * width + self.qc.columns % width
        circulants = rows[inside], columns[inside], self.qc.shifts[inside]
        shape = (height, self.qc.block_columns)
        return QuasiCyclic.from_circulants(shape, self.qc.lifting, *circulants).expand()

    @cached_property
    def encoders(self) -> tuple[EncoderPlan, ...]:
        """The syndrome-former encoder: one plan for each phase t mod T.

        Registers a c to (a + 1) c - 1 hold frame t - a. Those for a = 1 to `memory` are loaded
        beforehand, and a = 0 is the result.
        """
        from ldpcsim.codes.encoders.choice import layer_encoder

        return tuple(
            layer_encoder(self.layer(phase), self.frame_bits, phase) for phase in range(self.period)
        )

    @property
    def _sub_block_shape(self) -> tuple[int, int]:
        return self.qc.block_rows // self.period, self.qc.block_columns // self.period

    @property
    def _phases_and_ages(self) -> tuple[Indices, Indices]:
        """For each circulant, its layer's phase and how many steps back its frame lies."""
        height, width = self._sub_block_shape
        phases = self.qc.rows // height
        return phases, (phases - self.qc.columns // width) % self.period


def unwrap(code: Code) -> Unwrapped:
    """The convolutional form of a QC code with J x L blocks, whose period is gcd(J, L).

    >>> stream = unwrap(Code.from_base_matrix([[0, 1, 2, 3], [0, 2, 4, 1]], lifting=5))
    >>> stream.period, stream.frame_bits, stream.rate
    (2, 10, 0.5)
    """
    qc = code.qc
    if qc is None:
        raise CodeError(
            "unwrapping needs a quasi-cyclic code, and this matrix is not made of circulant "
            "blocks; use a QC code, or run this one as a block code"
        )
    shape = f"the base matrix is {qc.block_rows} x {qc.block_columns}"
    if math.gcd(qc.block_rows, qc.block_columns) == 1:
        raise CodeError(
            f"{shape}, whose gcd is 1, so it cannot be unwrapped; use sizes with a common "
            "factor, such as 4 x 24, or run it as a block code"
        )
    if qc.block_rows >= qc.block_columns:
        raise CodeError(f"{shape}, which leaves a stream no message; use fewer rows than columns")
    if code.own_order:
        raise CodeError("a code with an order of its own cannot be unwrapped; run it as a block")
    if code.sent != code.n:
        raise CodeError(
            "a punctured or shortened code cannot be unwrapped; use the code with every bit "
            "sent, or run it as a block code"
        )
    return Unwrapped(qc)
