"""MacKay's alist: sizes, largest weights, all weights, each column's rows, each row's columns."""

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.number_table import NumberTable, format_rows
from ldpcsim.codes.limits import check_file_size, check_size
from ldpcsim.codes.sparse import Integers, SparseMatrix, first_true, owners_of, starts_of


def looks_like_alist(table: NumberTable) -> bool:
    return np.array_equal(table.lengths[:2], [2, 2])


def read_alist(table: NumberTable, context: Context) -> SparseMatrix:
    table = table.without_blanks()
    table.require_single_cells()
    if len(table) < 3 or not looks_like_alist(table):
        raise table.error_in_row(
            int(table.lengths[0] == 2),
            "an alist has a line with its two sizes, a line with its two largest weights, and "
            "then the lists; the file is cut short or in another format",
        )
    (first_size, second_size), largest = table.row(0), table.row(1)[0]
    # The file does not say which half is which. A code has more bits than checks.
    n = context.columns or max(first_size, second_size)
    m = first_size + second_size - n
    with table.blaming_row(0):
        check_size(m, n)
    body = table.slice(2)
    has_weights = body.lengths[0] > largest or len(body) > first_size
    if has_weights:
        first_half = _read_full(body, first_size, second_size, context)
    else:
        context.notes.append("reduced: no weights and no second half")
        first_half = _read_reduced(body, first_size, second_size, largest)
    if first_size == n:
        return first_half.transposed()
    context.notes.append("rows first")
    return first_half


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
