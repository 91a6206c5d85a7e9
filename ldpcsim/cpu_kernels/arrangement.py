"""Finding an order of rows and columns in which a matrix is quasi-cyclic, or nearly so.

One side is taken to lie in consecutive or in interleaved blocks, as the checks of DVB's codes do.
The other side may be in any order: turning each block by one place takes each of its nodes to the
next. The engine is right with any arrangement, so a poor one could only cost time.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ldpcsim.codes.sparse import Indices, Integers, SparseMatrix, frozen_indices

_SMALLEST_LIFTING = 16
# A guess is tried on a few columns first. The end of a staircase puts two out of the pattern.
_SAMPLES, _MISSES_ALLOWED = 12, 2
_LEAST_SHARE_IN_PATTERN = 0.95


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The row and the column at each place. Each `lifting` places make a block."""

    lifting: int
    rows: Indices
    columns: Indices

    def lane_share(self, matrix: SparseMatrix, lanes: int) -> float:
        """About the share of lanes that do useful work, when the blocks lie across them."""
        spent = self._lanes_spent(matrix, self.rows, self.columns, lanes)
        spent += self._lanes_spent(matrix.transposed(), self.columns, self.rows, lanes)
        return 2 * matrix.edges / spent

    def _lanes_spent(
        self, matrix: SparseMatrix, rows: Indices, columns: Indices, lanes: int
    ) -> int:
        """A new vector starts wherever a row is not the one before it, turned by one place."""
        ordered = matrix.take_rows(rows)
        weights, owners = ordered.row_weights, ordered.rows
        places = np.argsort(columns)[ordered.columns]
        before = places[np.arange(len(places)) - weights[owners]]
        starts = np.diff(weights, prepend=-1) != 0
        starts[:: self.lifting] = True
        starts[owners[places != _next_in_block(before, self.lifting)]] = True
        firsts = np.flatnonzero(starts)
        vectors = -(-np.diff(firsts, append=matrix.m) // lanes)
        # Starting within a block costs about one more, in unaligned accesses and spared messages.
        vectors += firsts % self.lifting > 0
        return int(vectors @ weights[firsts]) * lanes


def find_arrangement(matrix: SparseMatrix) -> Arrangement | None:
    """The one with the largest blocks.

    >>> import ldpcsim
    >>> find_arrangement(ldpcsim.load_code("dvb-s2-16200-1/2").matrix).lifting
    360
    """
    common = math.gcd(matrix.m, matrix.n)
    sizes = np.arange(common, _SMALLEST_LIFTING - 1, -1)
    liftings = sizes[common % sizes == 0].tolist()
    if not liftings or not matrix.edges:
        return None
    sides = matrix, matrix.transposed()
    for lifting, side, interleaved in product(liftings, (0, 1), (False, True)):
        guess = _Guess(sides[side], sides[1 - side], lifting, interleaved)
        if not guess.fits_samples():
            continue
        successors = guess.column_successors()
        if np.mean(successors >= 0) >= _LEAST_SHARE_IN_PATTERN:
            orders = guess.row_order(), _in_chains(successors, lifting)
            return Arrangement(lifting, orders[side], orders[1 - side])
    return None


@dataclass(frozen=True)
class _Guess:
    """That the rows of `matrix` lie in blocks of this size."""

    matrix: SparseMatrix
    transposed: SparseMatrix
    lifting: int
    interleaved: bool

    def row_order(self) -> Indices:
        rows = np.arange(self.matrix.m)
        return frozen_indices(
            rows.reshape(self.lifting, -1).T.ravel() if self.interleaved else rows
        )

    def fits_samples(self) -> bool:
        """From the ends of blocks, since only those tell a size from its multiples."""
        blocks = np.arange(self.matrix.m // self.lifting)
        ends = self.matrix.m - 1 - blocks * (1 if self.interleaved else self.lifting)
        columns, misses = np.unique(self.matrix.take_rows(ends).columns), 0
        for column in columns[:: len(columns) // _SAMPLES + 1]:
            turned = np.sort(self._turned(_row(self.transposed, column)))
            candidates = _row(self.matrix, turned[0])
            misses += not any(np.array_equal(_row(self.transposed, c), turned) for c in candidates)
            if misses > _MISSES_ALLOWED:
                return False
        return misses < len(columns) / 2

    def column_successors(self) -> Integers:
        """What each column becomes, or -1. Columns are told by a sum of a random number a row."""
        rows, starts = self.transposed.columns, self.transposed.row_starts
        numbers = np.random.default_rng(0).integers(0, 1 << 64, self.matrix.m, np.uint64)
        own, turned = (
            np.diff(np.insert(np.cumsum(numbers[which]), 0, 0)[starts])
            for which in (rows, self._turned(rows))
        )
        by_sum = np.argsort(own)
        nearest = by_sum[np.searchsorted(own[by_sum], turned) % len(own)]
        return np.where(own[nearest] == turned, nearest, -1)

    def _turned(self, rows: Integers) -> Integers:
        if self.interleaved:
            return (rows + self.matrix.m // self.lifting) % self.matrix.m
        return _next_in_block(rows, self.lifting)


def _in_chains(successors: Integers, lifting: int) -> Indices:
    """Each node before its successor. Whole blocks come first, so broken ones cannot shift them."""
    nodes = np.arange(len(successors))
    following, taken = successors.tolist(), bytearray(len(nodes))
    chains = []
    for node in [*np.setdiff1d(nodes, successors).tolist(), *nodes.tolist()]:
        chain = []
        while node >= 0 and not taken[node]:
            taken[node] = True
            chain.append(node)
            node = following[node]
        if chain:
            chains.append(chain)
    chains.sort(key=lambda chain: (len(chain) != lifting, chain[0]))
    return frozen_indices(np.concatenate(chains))


def _next_in_block(places: Integers, lifting: int) -> Integers:
    return places - places % lifting + (places + 1) % lifting


def _row(matrix: SparseMatrix, row: int) -> Indices:
    return matrix.columns[matrix.row_starts[row] : matrix.row_starts[row + 1]]
