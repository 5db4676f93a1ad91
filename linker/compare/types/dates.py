"""Dates and years. Two are compared at the precision of the coarser."""

import re
from collections.abc import Hashable, Iterable
from datetime import date, timedelta

from linker.compare.types.base import Level, ValueType
from linker.compare.values import Date, parse_date
from linker.model import Literal

_YEAR = re.compile(r"(?:(?:ca?|b|d|fl)\.? ?|circa |early |mid |late )?(-?\d{4})(?:\?|\.0|Z)?", re.I)
_BEFORE_CHRIST = re.compile(r"(?:ca?\.? ?)?(\d{1,4}) ?B\.? ?C\.?(?: ?E\.?)?", re.IGNORECASE)
_COMPACT = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)")
_SERIAL = re.compile(r"[1-6]\d{4}(\.\d+)?")
_LAST_YEAR = 2100
_DAY_ZERO = date(1899, 12, 30)


class Dates(ValueType[Date]):
    name = "date"
    levels = (
        Level("the same day", 0.45, 0.001),
        Level("the same year", 0.45, 0.02),
        Level("a slip apart", 0.07, 0.04),
        Level("a few years apart", 0.025, 0.13),
        Level("years apart", 0.004, 0.2, contradicts=True),
        Level("decades apart", 0.0005, 0.6, contradicts=True),
    )
    agreeing = 2

    def _read(self, text: str) -> Date | None:
        text = text.strip()
        if year := _YEAR.fullmatch(text):
            return Date(int(year[1])) if int(year[1]) <= _LAST_YEAR else None
        if year := _BEFORE_CHRIST.fullmatch(text):
            return Date(-int(year[1]))
        if compact := _COMPACT.fullmatch(text):
            return Date(*map(int, compact.groups()))
        found = parse_date(Literal(text))
        # The first of January is how a year is written where a whole date is required.
        return Date(found.year) if found and (found.month, found.day) == (1, 1) else found

    def level(self, ours: Date, theirs: Date, scale: float = 1.0) -> int:
        years = abs(ours.year - theirs.year)
        if ours.day and theirs.day:
            if ours == theirs or ours == Date(theirs.year, theirs.day, theirs.month):
                return 0
            if (ours.month, ours.day) == (theirs.month, theirs.day) and years <= 10:
                return 2
        elif not years:
            return 1
        return 2 if years <= 1 else 3 if years <= 5 else 4 if years <= 15 else 5

    def marks(self, value: Date) -> Iterable[Hashable]:
        return [value.year]


class SerialDates(Dates):
    """The count of days that a spreadsheet shows where a date has lost its format."""

    name = "date serial"

    def _read(self, text: str) -> Date | None:
        if not _SERIAL.fullmatch(text):
            return None
        day = _DAY_ZERO + timedelta(days=int(float(text)))
        return Date(day.year, day.month, day.day)

    def read_target(self, text: str) -> Date | None:
        return DATE.read(text)


DATE, SERIAL_DATE = Dates(), SerialDates()
