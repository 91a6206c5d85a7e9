"""GF(2) and graph routines. A sparse matrix is given as (n, row starts, columns)."""

import numpy as np
from numpy.typing import NDArray

from ldpcsim.codes.sparse import Indices

def rightmost_pivots(n: int, starts: Indices, columns: Indices, budget: int, /) -> Indices | None:
    """The columns independent of those to their right; None if `budget` bytes are too few."""

def eliminate(matrix: NDArray[np.uint64], reduce: bool) -> tuple[Indices, Indices]:
    """Row echelon form in place. Returns the pivot columns, and as many independent rows."""

def peel(
    n: int, starts: Indices, columns: Indices, depth: int, /
) -> tuple[Indices, Indices, Indices]:
    """Rows, the column that each gives in turn, and the columns that had to be guessed."""

def xor_steps(
    registers: NDArray[np.uint64], targets: Indices, starts: Indices, sources: Indices
) -> None:
    """Run an `XorSteps` stage on registers that are one row each."""

def girth(n: int, starts: Indices, columns: Indices, lifting: int, /) -> int:
    """The length of the shortest cycle, or 0."""

def search_shifts(
    rows: int, columns: int, lifting: int, without_six_cycles: bool, seed: int, sweeps: int, /
) -> Indices | None:
    """A table of shifts with no 4-cycle, row by row; None if none was found."""

def grow_edges(checks: int, degrees: Indices, seed: int, /) -> Indices:
    """The checks of each variable in turn."""
