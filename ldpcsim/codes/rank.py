"""The rank of H, as the positions of the parity bits."""

import numpy as np

from ldpcsim.codes import _native
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import Indices, SparseMatrix, frozen_indices

_ELIMINATION_BYTES = 2**29


def find_parity_positions(
    matrix: SparseMatrix, qc: QuasiCyclic | None, shortened: Indices
) -> Indices:
    """The columns, other than the shortened ones, that are independent of those to their right."""
    kept = np.ones(matrix.n, np.bool_)
    kept[shortened] = False
    matrix = matrix.only_columns(kept)
    pivots = _native.rightmost_pivots(
        matrix.n, matrix.row_starts, matrix.columns, _ELIMINATION_BYTES
    )
    if pivots is None:
        raise CodeError("too large")
    return frozen_indices(np.sort(pivots))
