"""Protograph files, which are recognised so that their edge counts are never taken for shifts."""

import re

from ldpcsim.codes.formats.context import Context
from ldpcsim.codes.formats.kinds import DocumentFormat, Evidence, Fit, fit_if
from ldpcsim.codes.formats.shifts import PROTOGRAPH

# As ProtographLDPC writes them: the sizes, perhaps the bits that are sent, and the form.
_HEADER = re.compile(
    r"(?im)^[ \t]*[0-9]+[ \t,;]+[0-9]+[ \t,;]*\n\s*+"
    r"(?:transmitted_bits\b|(?:dense|sparse)[ \t,;]*$)"
)


def protograph_fit(text: str, context: Context) -> Fit:
    objection = f"this is a protograph file; {PROTOGRAPH}"
    return fit_if(_HEADER.search(text, 0, 2**12), Evidence.MARK, objection)


FORMATS = (DocumentFormat("protograph", "a protograph", protograph_fit),)
