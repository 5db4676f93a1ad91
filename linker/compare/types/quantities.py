"""Measures and counts. A unit in the cell is converted; any other shows as a steady ratio."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import product
from typing import NamedTuple

from anyascii import anyascii

from linker.compare.types.base import Level, ValueType
from linker.compare.values import parse_number

_FOOT, _INCH, _YARD, _MILE, _SEA_MILE = 0.3048, 0.0254, 0.9144, 1609.344, 1852.0
_ACRE, _POUND, _OUNCE, _GALLON, _HORSEPOWER = 4046.8564224, 0.45359237, 0.0283495231, 3.7854, 745.7
# In metres, square metres, litres, kilograms, seconds, metres a second, watts and hertz.
_UNITS = {
    r"mm": 1e-3,
    r"cm": 1e-2,
    r"m|met(er|re|ro|ri)s?|m ?(asl|u ?m|u ?nn|snm|slm)": 1.0,
    r"km|[kq]u?ilomet(er|re|ro)s?": 1e3,
    r"in|inch(es)?|\"": _INCH,
    r"ft|feet|foot|'": _FOOT,
    r"yds?|yards?": _YARD,
    r"mi|miles?": _MILE,
    r"nmi|nautical miles?": _SEA_MILE,
    r"m2|sq ?m|qm": 1.0,
    r"ha|hectare?a?s?|hektar": 1e4,
    r"km2|sq ?km|qkm": 1e6,
    r"ft2|sq ?ft": _FOOT**2,
    r"ac|acres?": _ACRE,
    r"mi2|sq ?mi(les)?": _MILE**2,
    r"ml|cc|cm3|ccm": 1e-3,
    r"cl": 1e-2,
    r"l|lit(er|re|ro)s?": 1.0,
    r"m3": 1e3,
    r"km3": 1e12,
    r"gal(lons?)?": _GALLON,
    r"mg": 1e-6,
    r"g|gram(me?)?s?": 1e-3,
    r"kg|kilo(gram)?s?": 1.0,
    r"t|tonnes?": 1e3,
    r"oz|ounces?": _OUNCE,
    r"lbs?|pounds?": _POUND,
    r"st|stone": 14 * _POUND,
    r"s|se[ck]s?|seconds?": 1.0,
    r"mins?|minut(en?|es|os|i)": 60.0,
    r"h|hrs?|hours?|std": 3600.0,
    r"days?": 86400.0,
    r"m/s": 1.0,
    r"km/h|kph": 1e3 / 3600,
    r"mph": _MILE / 3600,
    r"kn|knots?": _SEA_MILE / 3600,
    r"w|hz": 1.0,
    r"kw|khz": 1e3,
    r"mw|mhz": 1e6,
    r"gw|ghz": 1e9,
    r"b?hp": _HORSEPOWER,
    r"ps|cv": 735.5,
    r"k|thousand|tsd": 1e3,
    r"mio|mil|mn|mln|mill?i?on(s|en|es|i)?": 1e6,
    r"b|bn|bil|billions?|mrd|mld|milliard(s|en)?": 1e9,
    r"tn|trillions?": 1e12,
}
_UNIT = re.compile("|".join(f"(?P<u{place}>{unit})" for place, unit in enumerate(_UNITS)))
_FACTORS = {f"u{place}": factor for place, factor in enumerate(_UNITS.values())}
_CURRENCY = re.compile(r"(?:US|[ACR])?[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|PLN)\b")
_REMARKS = re.compile(r"^(?:ca?\.|approx\.?|about|[~<>=])\s*|\s*[(\[].*[)\]]$|[*+]$")
_WITH_UNIT = re.compile(r"([-+]?\d(?:[\d.,' ]*\d)?)( ?)([a-zA-Z'\"][a-zA-Z23 ./']*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+]?\d+(?:[.,](\d+))?")
# A large unit and a small one, with the size of each.
_COMPOUNDS = (
    (re.compile(r"(\d+) ?(?:'|ft\.?) ?(\d+(?:\.\d+)?) ?(?:\"|''|in\.?)?"), _FOOT, _INCH),
    (re.compile(r"(\d+) ?(?:h|hrs?|hours?|Std)\.? ?(\d+) ?(?:m|[mM]in\w*\.?)?"), 3600, 60),
    (re.compile(r"(\d+) ?m(?:in)? ?(\d+) ?s(?:ec)?"), 60, 1),
    (re.compile(r"(\d+) ?lbs? ?(\d+) ?oz"), _POUND, _OUNCE),
    (re.compile(r"(\d+) ?st ?(\d+) ?lbs?"), 14 * _POUND, _POUND),
)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d)")
# Between the units in which people give one measure, leaving powers of ten aside.
_RATIOS = (
    *(1, 60, 3600, _FOOT, _INCH, _MILE, _MILE**2, _POUND, _ACRE, _SEA_MILE),
    *(_YARD, _FOOT**2, _OUNCE, _GALLON, _HORSEPOWER, _MILE / 3600),
)
_LONGEST = 40
# Relative gaps.
_GAPS = (1e-4, 2e-3, 0.015, 0.06, 0.3)


class Quantity(NamedTuple):
    size: float
    # Half of its last digit: a value within that may be the same one, rounded.
    rounding: float
    # As in "1.234 km", where the mark may as well be a decimal one.
    may_be_decimal: bool = False

    @property
    def readings(self) -> list["Quantity"]:
        smaller = [Quantity(self.size / 1000, self.rounding / 1000)] if self.may_be_decimal else []
        return [self, *smaller]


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
        if len(text) > _LONGEST or not any(map(str.isdecimal, text)):
            return None
        text, currencies = _CURRENCY.subn("", text)
        text = _REMARKS.sub("", " ".join(anyascii(text).split()))
        return _in_two_units(text) or _in_one_unit(text, is_money=bool(currencies))

    def level(self, ours: Quantity, theirs: Quantity, scale: float = 1.0) -> int:
        return min(_level(a, b, scale) for a, b in product(ours.readings, theirs.readings))

    def marks(self, value: Quantity) -> Iterable[Hashable]:
        return []


def scale_between(ours: Quantity, theirs: Quantity) -> float | None:
    """The factor between two usual units that would make the two agree, if there is one."""
    if ours.size * theirs.size <= 0:
        return None
    if _level(ours.readings[-1], theirs.readings[-1], 1.0) < Quantities.agreeing:
        return 1.0
    ratio = theirs.size / ours.size
    if not 1e-13 < ratio < 1e13:
        return None
    power, rest = divmod(math.log10(ratio), 1)
    for factor in _FACTORS_NEAR.get(round(rest * _BUCKETS), ()):
        scale = factor * 10.0**power
        if abs(ratio / scale - 1) < 0.01:
            return float(f"{scale:.8g}")
    return None


def _factors_near() -> dict[int, list[float]]:
    """The usual factors, brought between 1 and 10, by the rounded logarithms that are near them."""
    near = defaultdict(list)
    for factor in (*_RATIOS, *(1 / ratio for ratio in _RATIOS)):
        rest = math.log10(factor) % 1
        for logarithm in (rest, rest + 1, rest - 1):
            for step in (-1, 0, 1):
                near[round(logarithm * _BUCKETS) + step].append(10**logarithm)
    return dict(near)


_BUCKETS = 200
_FACTORS_NEAR = _factors_near()


def _level(ours: Quantity, theirs: Quantity, scale: float) -> int:
    size = ours.size * scale
    gap = abs(size - theirs.size)
    level = bisect_left(_GAPS, gap / (max(abs(size), abs(theirs.size)) or 1))
    is_rounded = level <= 3 and gap <= max(ours.rounding * scale, theirs.rounding)
    return min(level, 1) if is_rounded else level


def _in_two_units(text: str) -> Quantity | None:
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return Quantity(3600 * hours + 60 * minutes + seconds, 0.5)
    for pattern, large, small in _COMPOUNDS:
        if parts := pattern.fullmatch(text):
            return Quantity(int(parts[1]) * large + float(parts[2]) * small, small / 2)
    return None


def _in_one_unit(text: str, *, is_money: bool) -> Quantity | None:
    measure = _WITH_UNIT.fullmatch(text)
    if not measure:
        return None
    number, space, unit = measure.groups("")
    spelling = unit.lower().replace(".", "").strip()
    if not unit:
        factor = 1.0
    elif (is_money and spelling == "m") or (unit == "M" and not space):
        factor = 1e6
    elif known := _UNIT.fullmatch(spelling):
        factor = _FACTORS[known.lastgroup or ""]
    elif space and unit.isalpha() and unit.islower():
        # What is counted, as in "350 seats". A capital would make it an address or a title.
        factor = 1.0
    else:
        return None
    grouped = _GROUPED.fullmatch(number)
    may_be_decimal = bool(_EITHER.fullmatch(number))
    if grouped:
        number = number.replace(grouped[1], "")
    plain = _PLAIN.fullmatch(number)
    if not plain:
        return None
    rounding = 0.5 / 10 ** len(plain[1] or "")
    return Quantity(float(number.replace(",", ".")) * factor, rounding * factor, may_be_decimal)


def _rounding(number: str) -> float:
    if "e" in number.lower():
        return 0.0
    return 0.5 / 10.0 ** sum(map(str.isdigit, number.partition(".")[2]))


QUANTITY = Quantities()
