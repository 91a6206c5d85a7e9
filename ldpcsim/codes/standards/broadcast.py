"""The codes of DVB and ATSC 3.0, which are given as tables of parity addresses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ldpcsim.codes.code import Code
from ldpcsim.codes.formats.tables.dvb import staircase_code, two_part_code


def address_code(table: Mapping[str, Any]) -> Code:
    lines = [line.split() for line in table["addresses"].splitlines()]
    groups = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    addresses = np.array([int(word) for line in lines for word in line])
    k, m = table["k"], table["n"] - table["k"]
    if first_parity := table.get("first_parity"):
        return Code(two_part_code(groups, addresses, k, first_parity, m - first_parity))
    return Code(staircase_code(groups, addresses, k, m))
