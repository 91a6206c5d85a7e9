"""MacKay's alist: sizes, largest weights, all weights, each column's rows, each row's columns."""

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.errors import CodeError
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.text.number_table import NumberTable, format_rows
from ldpcsim.codes.gf2.rank import find_parity_positions
from ldpcsim.codes.limits import check_file_size, check_size
from ldpcsim.codes.sparse import (
    Integers,
    SparseMatrix,
    first_true,
    frozen_indices,
    owners_of,
    starts_of,
)

_FIELD_SIZES = [2**power for power in range(2, 17)]
# A matrix that was saved rows first hardly has this share of dependent rows.
_TOO_MANY_DEPENDENT = 0.3


def looks_like_alist(table: NumberTable) -> bool:
    return np.array_equal(table.lengths[:2], [2, 2])


def alist_fit(table: NumberTable, context: Context) -> Fit:
    table = table.without_blanks()
    if objection := _non_binary(table):
        return Fit(Evidence.MARK, objection)
    has_header = looks_like_alist(table) and table.values[:2].min() > 0
    # An alist's sizes exceed its weights and indices, where a two-column table's need not.
    if has_header and (table.lengths[2:] != 2).any():
        return Fit(Evidence.HEADER)
    if has_header and table.values[:2].max() >= max(2, table.values.max()):
        # Coordinates under a line of sizes look the same, but are more lines.
        sizes = table.row(0)
        return fit_if(
            len(table) - 2 <= sizes[0] + 2 * sum(sizes) and table.row(1)[0] == 2, Evidence.HEADER
        )
    return fit_if(_weights_agree(table), Evidence.HEADER)


def read_alist(table: NumberTable, context: Context) -> SparseMatrix:
    table = table.without_blanks()
    if objection := _non_binary(table):
        raise CodeError(objection)
    table.require_single_cells()
    if _weights_agree(table) and not _has_usual_lines(table):
        first_size, second_size = table.values[:2].tolist()
        table = table.broken_at(np.cumsum([0, 2, 2, first_size, second_size]))
    if len(table) < 3 or not looks_like_alist(table):
        raise table.error_in_row(
            int(table.lengths[0] == 2),
            "an alist has a line with its two sizes, a line with its two largest weights, and "
            "then the lists; the file is cut short or in another format",
        )
    (first_size, second_size), largest = table.row(0), table.row(1)[0]
    with table.blaming_row(0):
        check_size(*sorted((first_size, second_size)))
    body = table.slice(2)
    has_weights = body.lengths[0] > largest or len(body) > first_size
    if has_weights:
        first_half = _read_full(body, first_size, second_size, context)
    else:
        context.notes.append("reduced: no weights and no second half")
        first_half = _read_reduced(body, first_size, second_size, largest)
    return first_half if _has_rows_first(first_half, context) else first_half.transposed()


def _has_rows_first(first_half: SparseMatrix, context: Context) -> bool:
    """The format puts the bits first, but where that size is the smaller, most files do not."""
    first, second = first_half.m, first_half.n
    if context.layout == _ROWS_FIRST.name:
        return True
    if context.columns or first >= second:
        return context.columns == second != first
    if context.transpose or context.generator:
        context.assume("rows first")
        return True
    try:
        dependent = first - len(find_parity_positions(first_half, None, frozen_indices([])))
    except CodeError:
        dependent = 0
    as_bits, as_checks = f"({first}, {dependent})", f"({second}, {second - first + dependent})"
    is_many = dependent - _dependent_by_bands(first_half) > _TOO_MANY_DEPENDENT * first
    if is_many and not _has_equal_rows(first_half):
        context.assume("more checks than bits")
        context.format_is_stated = True
        context.warnings.append(
            f"the file was read as a {as_bits} code with {second} checks; if it lists its rows "
            f"first, it is a {as_checks} code, and needs --format {_ROWS_FIRST.name}"
        )
        return False
    context.assume("rows first")
    if dependent:
        context.warnings.append(
            f"the file was read rows first, as a {as_checks} code, which --format "
            f"{_ROWS_FIRST.name} confirms; if it is a {as_bits} code with {second} checks, give "
            "--transpose"
        )
    return True


def _dependent_by_bands(matrix: SparseMatrix) -> int:
    """Gallager's H and a full table of circulants are bands of rows that have the same sum."""
    if not matrix.edges or matrix.edges % matrix.n:
        return 0
    bands = np.sort(matrix.columns.reshape(-1, matrix.n), axis=1)
    return len(bands) - 1 if (bands == np.arange(matrix.n)).all() else 0


def _has_equal_rows(matrix: SparseMatrix) -> bool:
    """A check may be repeated, but two bits in the same checks would make a useless code."""
    rows = np.split(matrix.columns, matrix.row_starts[1:-1])
    return len({row.tobytes() for row in rows}) < matrix.m


def _weights_agree(table: NumberTable) -> bool:
    """Whether the numbers begin as a whole alist does, wherever its lines are broken."""
    if len(table.values) < 8 or table.values[:2].min() < 2:
        return False
    first, second, first_most, second_most = table.values[:4].tolist()
    weights, others = table.values[4 : 4 + first], table.values[4 + first : 4 + first + second]
    left = len(table.values) - 4 - first - second
    if left <= 0 or (weights.max(), others.max()) != (first_most, second_most):
        return False
    edges, padded = int(weights.sum()), first * first_most
    whole = (edges, padded, 2 * edges, padded + second * second_most)
    return edges == others.sum() and left in whole


def _has_usual_lines(table: NumberTable) -> bool:
    ends = 4 + np.cumsum(table.values[:2], dtype=np.int64)
    return looks_like_alist(table) and bool(np.isin(ends, table.starts).all())


def _non_binary(table: NumberTable) -> str:
    """Such a file has q after its sizes, or an element of the field after each index."""
    if len(table) < 5 or table.lengths[0] not in (2, 3) or table.values[:2].min() < 1:
        return ""
    first, second, *field = table.row(0)
    at = 2 if table.lengths[1] == 2 != first else 1
    if sorted(table.lengths[at : at + 2].tolist()) != sorted((first, second)):
        return ""
    weights = table.row(at)
    if not 0 < sum(weights) == sum(table.row(at + 1)):
        return ""
    if field:
        is_grid = table.lengths[1:].min() == table.lengths[1:].max()
        over = f"GF({field[0]})" if field[0] in _FIELD_SIZES and not is_grid else ""
    else:
        lists = table.slice(at + 2, at + 2 + len(weights))
        in_pairs = lists.count(lists.values != 0).tolist() == [2 * weight for weight in weights]
        over = "a larger field than GF(2), with an element after each index" * in_pairs
    return (
        over and f"the code is non-binary: it is over {over}, and only binary codes are supported"
    )


def write_alist(code: Code) -> str:
    halves = code.matrix.transposed(), code.matrix
    widths = [max(1, int(half.row_weights.max())) for half in halves]
    check_file_size(2 * (code.n * widths[0] + code.m * widths[1]))
    parts = [f"{code.n} {code.m}\n{widths[0]} {widths[1]}\n"]
    parts += [format_rows(half.row_weights, np.array([0, half.m])) for half in halves]
    for half, width in zip(halves, widths, strict=True):
        padded = np.zeros((half.m, width), np.int32)
        padded[np.arange(width) < half.row_weights[:, None]] = half.columns + 1
        parts.append(format_rows(padded.ravel(), np.arange(half.m + 1) * width))
    return "".join(parts)


def _read_reduced(body: NumberTable, size: int, other_size: int, largest: int) -> SparseMatrix:
    if len(body) < size:
        raise body.error_in_row(size, f"the file is cut short after {len(body)} of {size} lists")
    if (row := first_true(body.lengths > largest)) is not None:
        raise body.error_in_row(row, f"this list is longer than the largest weight, {largest}")
    entries = body.values != 0
    return _read_half(body.keep(entries), body.count(entries), other_size, origin=1)


def _read_full(body: NumberTable, size: int, other_size: int, context: Context) -> SparseMatrix:
    count = size + other_size
    if len(body.values) <= count:
        raise body.error_in_row(len(body), "the file is cut short before its lists")
    # Long lines of weights may be wrapped, but each half's weights end a line.
    for first, end in ((0, size), (size, count)):
        if end not in body.starts:
            raise body.error_at(first, f"the header promises {end - first} weights here")
    split = int(np.searchsorted(body.starts, count))
    heads, lists = body.slice(0, split), body.slice(split)
    most = np.repeat([other_size, size], [size, other_size])
    heads.refuse((heads.values < 0) | (heads.values > most), "the weight {} is out of range")
    weights, edges = heads.values, int(heads.values[:size].sum())
    with heads.blaming_row(0):
        check_size(size, other_size, edges)

    origin = _origin(lists, edges, size, other_size)
    if origin == 0:
        context.notes.append("indices from 0")
    lists = _checked_lists(lists, weights, origin, size)
    in_first = np.arange(len(lists.values)) < edges
    half = _read_half(lists.keep(in_first), weights[:size], other_size, origin)
    if in_first.all():
        context.notes.append("no second half")
        found = np.append(weights[:size], np.diff(half.column_starts))
        heads.refuse(found != weights, "the weight {} disagrees with the lists")
    else:
        _compare_halves(half, lists.keep(~in_first), weights[size:], origin)
    return half


def _origin(lists: NumberTable, edges: int, size: int, other_size: int) -> int:
    """0 where the zeros are needed as entries, and no index reaches a size."""
    entries = lists.values[lists.values >= 0]
    from_zero = len(entries) == 2 * edges > 0 and entries.min() == 0
    return 0 if from_zero and entries.max() < max(size, other_size) else 1


def _checked_lists(lists: NumberTable, weights: Integers, origin: int, size: int) -> NumberTable:
    """Without the padding, and with each list as long as its weight."""
    last_line = lists.error_in_row(len(lists), "the file is cut short; copy it again")
    lists = lists.keep(lists.values != origin - 1)
    if not len(lists) and weights.any():
        raise last_line
    wanted = weights[weights > 0]
    # Lines may hold several lists or parts of one, as long as the total is right.
    if len(lists.values) == wanted.sum() and len(lists) != len(wanted):
        return lists
    shared = min(len(lists), len(wanted))
    if (row := first_true(lists.lengths[:shared] != wanted[:shared])) is not None:
        raise lists.error_in_row(
            row,
            f"this list has {lists.lengths[row]} entries but its weight is {wanted[row]}; "
            "the file is damaged or cut short, or not binary",
        )
    if len(lists) > len(wanted):
        raise lists.error_in_row(shared, "this line comes after the last list; remove it")
    if len(lists.values) not in (wanted.sum(), weights[:size].sum()):
        raise last_line
    return lists


def _read_half(lists: NumberTable, weights: Integers, width: int, origin: int) -> SparseMatrix:
    indices, owners = lists.values - origin, owners_of(starts_of(weights))
    lists.refuse(
        (indices < 0) | (indices >= width),
        f"the index {{}} is outside {origin} to {width - 1 + origin}; correct it or the header",
    )
    lists.refuse_repeats(owners.astype(np.int64) * width + indices, "index")
    return SparseMatrix.from_entries(len(weights), width, owners, indices)


def _compare_halves(half: SparseMatrix, lists: NumberTable, weights: Integers, origin: int) -> None:
    expected, second = half.transposed(), _read_half(lists, weights, half.m, origin)
    if second.same_as(expected):
        return
    places = [
        matrix.rows.astype(np.int64) * half.m + matrix.columns for matrix in (expected, second)
    ]
    owner, index = divmod(int(np.setxor1d(places[0], places[1])[0]), half.m)
    raise lists.error_at(
        int(second.row_starts[owner]),
        f"the two halves disagree on whether this list has the index {index + origin}; "
        "correct one of them",
    )


_ROWS_FIRST = TextFormat(
    "alist-rows", "alist, rows first", lambda table, context: Fit(), read_alist
)
FORMATS = (
    TextFormat("alist", "alist", alist_fit, read_alist, (".alist",), write_alist),
    _ROWS_FIRST,
)
