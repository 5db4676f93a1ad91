"""Read numbers and dates out of literals, whatever their datatype says."""

import math
import re
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from linker.model import XSD, Literal

_NUMBER = re.compile(
    r"[$€£¥]?\s*([-+]?(?:\d{1,3}(?:,\d{3})+|\d+)?(?:\.\d+)?(?:[eE][-+]?\d{1,3})?)\s*[$€£¥%]?"
)
_ISO_DATE = re.compile(r"([-+]?\d{3,6})-(\d\d)(?:-(\d\d))?(?:[T ]\d\d:.*|Z|[-+]\d\d:\d\d)?")
_YEAR = re.compile(r"([-+]?\d{1,6})(?:-.*|Z|\+.*)?")
_WRITTEN_DATE = re.compile(
    r"\d\d?[./-]\d\d?[./-]\d{4}|\d{4}[./]\d\d?[./]\d\d?"
    r"|(\d\d?(st|nd|rd|th)?[ -])?[A-Za-z]{3,9}\.?[ -](\d\d?(st|nd|rd|th)?,? )?\d{4}"
)
_LONGEST_VALUE = 80


class Date(NamedTuple):
    """A month or a day of 0 is not known. Years before 1 are negative."""

    year: int
    month: int = 0
    day: int = 0

    @property
    def years(self) -> float:
        """As a point on a line, for distances."""
        return self.year + max(self.month - 1, 0) / 12 + max(self.day - 1, 0) / 372


@lru_cache(maxsize=1 << 16)
def parse_number(text: str) -> float | None:
    match = _NUMBER.fullmatch(text.strip()) if len(text) <= _LONGEST_VALUE else None
    try:
        number = float(match[1].replace(",", "")) if match else math.nan
    except ValueError:
        return None
    return number if math.isfinite(number) else None


@lru_cache(maxsize=1 << 16)
def parse_date(literal: Literal) -> Date | None:
    text = literal.text.strip()
    if len(text) > _LONGEST_VALUE:
        return None
    if literal.datatype == XSD + "gYear" and (match := _YEAR.fullmatch(text)):
        return Date(int(match[1]))
    if match := _ISO_DATE.fullmatch(text):
        date = Date(*(int(part or 0) for part in match.groups()))
        return date if date.month <= 12 and date.day <= 31 else None
    return _written_date(text) if _WRITTEN_DATE.fullmatch(text) else None


def _written_date(text: str) -> Date | None:
    from dateutil.parser import parse

    try:
        # Parsing against two defaults shows which parts the text leaves out.
        one, other = (parse(text, default=datetime(2000, n, n)) for n in (1, 3))
    except (ValueError, OverflowError):
        return None
    return Date(one.year, one.month * (one.month == other.month), one.day * (one.day == other.day))
