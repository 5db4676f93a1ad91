"""The types of value that a column can hold. Each is read, looked up and compared in one place."""

import re
from collections.abc import Sequence
from typing import Any

from linker.compare.types.base import ValueType
from linker.compare.types.dates import DATE, SERIAL_DATE
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import PLACE, REVERSED_PLACE
from linker.compare.types.quantities import QUANTITY
from linker.compare.types.texts import TEXT

__all__ = ["TYPES", "ValueType", "possible_types"]

# From the most particular, which is taken where a column reads equally well in two ways.
TYPES: dict[str, ValueType[Any]] = {
    each.name: each
    for each in (PLACE, REVERSED_PLACE, DATE, IDENTIFIER, QUANTITY, SERIAL_DATE, TEXT)
}

_MOSTLY = 0.6
_GLANCE = 50
_CODE_HEADER = re.compile(
    r"(?<![a-z])(id|no|nr|ref|code|key|zip|number|is[bs]n|doi|orcid)(?![a-z])"
)


def possible_types(header: str, cells: Sequence[str]) -> list[ValueType[Any]]:
    """The ways in which a column may be read, the likeliest first. The target settles which."""
    cells = cells[:: 1 + len(cells) // _GLANCE]
    found = [each for each in TYPES.values() if each.fits(cells, _MOSTLY)]
    if IDENTIFIER in found and QUANTITY in found:
        found.remove(IDENTIFIER)
        # Codes are of one length, less the zeros that a spreadsheet has dropped.
        lengths = sorted(map(len, cells))
        is_even = lengths[-1] - lengths[len(lengths) // 4] <= 1 and lengths[-1] >= 7
        is_code = is_even or _CODE_HEADER.search(header.lower())
        found.insert(0 if is_code else found.index(QUANTITY) + 1, IDENTIFIER)
    if found[0] in (PLACE, DATE, QUANTITY):
        found.remove(TEXT)
    return found
