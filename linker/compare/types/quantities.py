"""Measures and counts. A unit in the cell is converted; any other shows as a steady ratio."""

import math
import re
from bisect import bisect_left
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from linker.compare.types.base import Level, ValueType
from linker.compare.values import parse_number

_FOOT, _INCH, _MILE, _POUND, _ACRE = 0.3048, 0.0254, 1609.344, 0.45359237, 4046.8564224
# In metres, square metres, kilograms and seconds.
_UNITS = {
    r"mm": 1e-3,
    r"cm": 1e-2,
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1e3,
    r"in|inch(es)?": _INCH,
    r"ft|feet|foot|'": _FOOT,
    r"mi|miles?": _MILE,
    r"m[2²]|sq ?m": 1.0,
    r"ha|hectares?": 1e4,
    r"km[2²]|sq ?km": 1e6,
    r"acres?": _ACRE,
    r"mi[2²]|sq ?mi(les)?": _MILE**2,
    r"g|grams?": 1e-3,
    r"kg|kilo(gram)?s?": 1.0,
    r"t|tonnes?": 1e3,
    r"lbs?|pounds?": _POUND,
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"k|thousand": 1e3,
    r"mio|mil|mn|million": 1e6,
    r"bn|bil|billion": 1e9,
}
_WITH_UNIT = re.compile(
    r"(?:ca?\. ?|[~≈])?([^a-zA-Z']*\d)\s*([a-zA-Z'][a-zA-Z2² .]*)(?:\s*\(.*\))?"
)
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:'|′|ft\.?)\s*(\d+(?:\.\d+)?)\s*(?:\"|″|''|in\.?)?")
_RATIOS = (1, 60, 3600, _FOOT, _INCH, _MILE, _MILE**2, _POUND, _ACRE, 1852)
# Relative gaps.
_GAPS = (1e-4, 2e-3, 0.015, 0.06, 0.3)


class Quantity(NamedTuple):
    size: float
    # Half of its last digit: a value within that may be the same one, rounded.
    rounding: float


class Quantities(ValueType[Quantity]):
    name = "number"
    levels = (
        Level("the same", 0.55, 0.003),
        Level("the same but for rounding", 0.2, 0.006),
        Level("within 1.5%", 0.08, 0.016),
        Level("within 6%", 0.06, 0.045),
        Level("within 30%", 0.06, 0.2),
        Level("far apart", 0.05, 0.73),
    )
    agreeing = 3

    def _read(self, text: str) -> Quantity | None:
        if (number := parse_number(text)) is not None:
            return Quantity(number, _rounding(text))
        if len(text) > 40:
            return None
        if height := _FEET_AND_INCHES.fullmatch(text):
            return Quantity(int(height[1]) * _FOOT + float(height[2]) * _INCH, _INCH / 2)
        measure = _WITH_UNIT.fullmatch(text)
        if not measure or (number := parse_number(measure[1].replace(" ", ""))) is None:
            return None
        unit = measure[2].lower().replace(".", "").strip()
        for spellings, factor in _UNITS.items():
            if re.fullmatch(spellings, unit):
                return Quantity(number * factor, _rounding(measure[1]) * factor)
        return None

    def level(self, ours: Quantity, theirs: Quantity, scale: float = 1.0) -> int:
        size = ours.size * scale
        gap = abs(size - theirs.size)
        level = bisect_left(_GAPS, gap / (max(abs(size), abs(theirs.size)) or 1))
        is_rounded = level <= 3 and gap <= max(ours.rounding * scale, theirs.rounding)
        return min(level, 1) if is_rounded else level

    def marks(self, value: Quantity) -> Iterable[Hashable]:
        return []


def scale_between(ours: Quantity, theirs: Quantity) -> float | None:
    """The factor between two usual units that would make the two agree, if there is one."""
    if ours.size * theirs.size <= 0:
        return None
    ratio = theirs.size / ours.size
    if not 1e-13 < ratio < 1e13:
        return None
    for unit in _RATIOS:
        for factor in (unit, 1 / unit):
            scale = factor * 10.0 ** round(math.log10(ratio / factor))
            if abs(ratio / scale - 1) < 0.01:
                return float(f"{scale:.8g}")
    return None


def _rounding(number: str) -> float:
    if "e" in number.lower():
        return 0.0
    return 0.5 / 10.0 ** sum(map(str.isdigit, number.partition(".")[2]))


QUANTITY = Quantities()
