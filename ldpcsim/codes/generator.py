"""Generator matrices that are given in place of H."""

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.quasi_cyclic import QuasiCyclic
from ldpcsim.codes.sparse import SparseMatrix

_MOST_ENTRIES = 2**27


def checks_of(generator: SparseMatrix | QuasiCyclic) -> SparseMatrix:
    """A parity-check matrix of the code that these rows span. [I | P] gives [P' | I]."""
    g = generator.expand() if isinstance(generator, QuasiCyclic) else generator
    if g.n * max(g.m, g.n - g.m) > _MOST_ENTRIES:
        raise _too_large(g)
    # A code takes its parity bits from the right, and here they are wanted on the left.
    dual = Code(SparseMatrix.from_entries(g.m, g.n, g.rows, g.n - 1 - g.columns))
    if dual.k == 0:
        raise CodeError("this generator matrix spans every word, so the code has no checks")
    if dual.k * g.n > _MOST_ENTRIES:
        raise _too_large(g)
    return SparseMatrix.from_array(dual.generator()[::-1, ::-1])


def likeness_to_generator(matrix: SparseMatrix | QuasiCyclic) -> str | None:
    """What makes this matrix look more like G than like H, if anything does."""
    if matrix.m >= matrix.n:
        return None
    rows = len(matrix.row_starts) - 1
    on_left = matrix.columns < rows
    if rows > 1 and np.count_nonzero(on_left) == rows:
        diagonal = np.arange(rows)
        if (matrix.columns[on_left] == diagonal).all() and (matrix.rows[on_left] == diagonal).all():
            return "begins with an identity matrix"
    density, column_weight = matrix.edges / (matrix.m * matrix.n), matrix.edges / matrix.n
    # The H of a few bits cannot help being dense, and that of a finite geometry has heavy columns.
    is_tiny = matrix.m < 3 or (matrix.n <= 8 and 2 * matrix.m <= matrix.n)
    is_heavy = column_weight > (8 if density > 0.25 else 16) and density > 0.04
    if is_heavy or (density > 0.42 and not is_tiny):
        return f"is dense, with {density:.0%} ones"
    return None


def _too_large(g: SparseMatrix) -> CodeError:
    return CodeError(
        f"a {g.m:,} x {g.n:,} generator matrix passes the limit of {_MOST_ENTRIES:,} entries in G "
        "or H; give the code's sparse parity-check matrix instead"
    )
