"""The parity address tables of DVB-S2, S2X, T2 and C2 (ETSI EN 302 307-1, section 5.3.2).

Line i serves information bits 360 i + j. Bit j of them is in the checks (x + j q) mod m for each
address x on the line, where q = m / 360. The parity bits are a staircase. ATSC 3.0 (A/322)
has such tables too, and at low rates those of its type A, whose checks are in two parts.
"""

from typing import NamedTuple

import numpy as np

from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import Evidence, Fit, TextFormat, fit_if
from ldpcsim.codes.formats.text.number_table import NumberTable
from ldpcsim.codes.limits import check_size
from ldpcsim.codes.sparse import Integers, SparseMatrix

GROUP_BITS = 360
_FRAME_BITS = (16200, 32400, 64800)
# The chance that a whole table's addresses all stay this far below m is e^-12.
_TOP_GAPS = 12
_LEAST_LINES = 5
_MOST_FIRST_GROUPS = 20


class _Frame(NamedTuple):
    """`first` is the size of the first part of a type A code's checks, and else 0."""

    k: int
    m: int
    first: int = 0


def looks_like_dvb(table: NumberTable) -> bool:
    """A real table fills its m checks evenly; with a line missing, m is wrong and it does not."""
    if len(table.values) > _FRAME_BITS[-1] or len(table) < _LEAST_LINES or table.joined.any():
        return False
    table = _addresses(table, Context())
    if table.values.min() < 0:
        return False
    frame = _frame(table, _FRAME_BITS)
    if frame is None or len(table.values) > frame.m / 4:
        return False
    return bool(frame.first) or _is_even(table, frame.m)


def dvb_fit(table: NumberTable, context: Context) -> Fit:
    return fit_if(looks_like_dvb(table.without_blanks()), Evidence.PATTERN)


def read_dvb(table: NumberTable, context: Context) -> SparseMatrix:
    table = table.without_blanks()
    table.require_single_cells()
    table = _addresses(table, context)
    table.refuse(table.values < 0, "the address {} is negative; correct it")
    frame = _frame(table, (context.columns,) if context.columns else _FRAME_BITS)
    if frame is None and context.columns:
        frame = _Frame(GROUP_BITS * len(table), context.columns - GROUP_BITS * len(table))
    if frame is None or frame.m <= table.values.max(initial=0) or frame.m % GROUP_BITS:
        raise table.error_at(
            int(table.values.argmax()) if len(table) else 0,
            f"{len(table)} lines with addresses up to {table.values.max(initial=0)} do not fill a "
            "DVB frame; see that no line is missing or wrapped, or state the frame's length in a "
            "comment, as `# ldpcsim columns: 16200`",
        )
    k, m, first = frame
    check_size(m, k + m, GROUP_BITS * len(table.values) + 2 * m)
    table.refuse_repeats(table.rows.astype(np.int64) * m + table.values, "address")
    if context.columns is None:
        context.assume(f"a frame of {k + m} bits")
    addresses = table.values.astype(np.int64)
    if first:
        context.assume(f"type A of ATSC 3.0, with {first} checks in the first part")
        return two_part_code(table.rows, addresses, k, first, m - first)
    if context.columns is None and not _is_even(table, m):
        context.warnings.append(
            f"the addresses fill the checks of a {k + m}-bit frame unevenly; see that no line is "
            f"missing, and confirm the length with the comment `# ldpcsim columns: {k + m}`"
        )
    return staircase_code(table.rows, addresses, k, m)


def address_entries(groups: Integers, addresses: Integers, m: int) -> tuple[Integers, Integers]:
    """The checks and the bits of the ones that these addresses stand for."""
    bits = np.arange(GROUP_BITS)
    checks = (addresses[:, None] + bits * (m // GROUP_BITS)) % m
    return checks.ravel(), (groups[:, None] * GROUP_BITS + bits).ravel()


def staircase_code(groups: Integers, addresses: Integers, k: int, m: int) -> SparseMatrix:
    checks, columns = address_entries(groups, addresses, m)
    steps = np.arange(m)
    return SparseMatrix.from_entries(
        m,
        k + m,
        np.concatenate([checks, steps, steps[1:]]),
        np.concatenate([columns, k + steps, k + steps[:-1]]),
    )


def two_part_code(
    groups: Integers, addresses: Integers, k: int, first: int, second: int
) -> SparseMatrix:
    """ATSC's type A: a staircase, and then checks with a parity bit each, both interleaved."""
    early = addresses < first
    early_checks, early_bits = address_entries(groups[early], addresses[early], first)
    late_checks, late_bits = address_entries(groups[~early], addresses[~early] - first, second)
    steps, singles = k + _interleaved(first), k + first + _interleaved(second)
    checks = [early_checks, first + late_checks, np.arange(first + second), np.arange(1, first)]
    bits = [early_bits, late_bits, steps, singles, steps[:-1]]
    m = first + second
    return SparseMatrix.from_entries(m, k + m, np.concatenate(checks), np.concatenate(bits))


def _interleaved(count: int) -> Integers:
    """Where each of a part's parity bits stands in it."""
    within, group = np.divmod(np.arange(count), count // GROUP_BITS)
    return np.asarray(group * GROUP_BITS + within)


def _addresses(table: NumberTable, context: Context) -> NumberTable:
    """Without the counts and the padding that a rectangular array in a program needs."""
    if uncounted := table.without_counts():
        context.assume("each line begins with its length")
        return uncounted
    lasts = table.values[table.starts[1:] - 1]
    # One line may well end in the address 0.
    padding = -1 if (lasts == -1).any() else 0 if np.count_nonzero(lasts == 0) > 1 else None
    if padding is None or (table.lengths != table.lengths[0]).any():
        return table
    is_padding = table.values.reshape(len(table), -1) == padding
    at_end = np.logical_and.accumulate(is_padding[:, ::-1], axis=1)[:, ::-1]
    if at_end[:, 0].any():
        return table
    context.assume(f"{padding} at the end of a line is padding")
    return table.keep(~at_end.ravel())


def _frame(table: NumberTable, lengths: tuple[int, ...]) -> _Frame | None:
    """The shortest frame whose last checks the addresses reach, in one part or else in two."""
    lines, top = len(table), int(table.values.max())

    def frames(groups: int, first: int) -> list[_Frame]:
        sizes = (n - GROUP_BITS * groups for n in lengths)
        filled = [m for m in sizes if 0 < m - top <= _TOP_GAPS * m / len(table.values)]
        return [_Frame(GROUP_BITS * groups, m, first) for m in filled if m > first]

    if whole := frames(lines, 0):
        return whole[0]
    # The last lines of type A serve the first part's parity bits, which are in later checks only.
    least = np.minimum.reduceat(table.values, table.starts[:-1]).tolist()
    found = [
        frame
        for late in range(2, min(lines - 1, _MOST_FIRST_GROUPS + 1))
        if min(least[-late:]) >= GROUP_BITS * late > least[-late - 1]
        and np.mean(np.array(least[:-late]) < GROUP_BITS * late) > 0.5
        for frame in frames(lines - late, GROUP_BITS * late)
    ]
    return found[0] if len(found) == 1 else None


def _is_even(table: NumberTable, m: int) -> bool:
    weights = np.bincount(
        table.values.astype(np.int64) % (m // GROUP_BITS), minlength=m // GROUP_BITS
    )
    return bool(weights.min() > 0 and weights.var() <= weights.mean() / 2)


FORMATS = (TextFormat("dvb", "a DVB address table", dvb_fit, read_dvb),)
