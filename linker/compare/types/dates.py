"""Dates and years. Two are compared at the precision of the coarser."""

import re
from collections.abc import Hashable, Iterable
from datetime import date, timedelta

from linker.compare.text import fold
from linker.compare.types.base import Level, ValueType
from linker.compare.values import Date, parse_date
from linker.model import Literal

# What is said beside a year: that it is a guess, a part of it, or what happened in it.
_BESIDE = (
    r"ca?|circa|about|around|approx|approximately|um|etwa|vers|hacia|omstreeks|early|mid|late"
    r"|spring|summer|autumn|fall|winter|q[1-4]|b|born|geb|d|died|gest|fl|est|since|seit|ad|ce"
)
_REMARKS = re.compile(rf"^(?:(?:{_BESIDE})(?![a-z])\.?|[~≈*†©])\s*|\s*(?:\?|\bAD|\bCE)$", re.I)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]|([^()\[\]]+?)\s*[(\[][^()\[\]]*[)\]]")
_YEAR = re.compile(r"(-?\d{4})(?:\.0|Z|年|년| ?г\.?| r\.)?")
_SPAN = re.compile(r"([12]\d{3})(?:\s*[-–—/]\s*| to )([12]\d{3}|\d\d|present|)")
_BEFORE_CHRIST = re.compile(r"(\d{1,4}) ?(?:b ?c(?: ?e)?|v chr|av j c|a ?c)")
_COMPACT = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)")
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])/([12]\d{3})|(0[1-9]|1[0-2])[.-]([12]\d{3})")
_EAST_ASIAN = re.compile(r"(\d{4})\s*[年년]\s*(\d\d?)\s*[月월](?:\s*(\d\d?)\s*[日일])?")
_TIME = re.compile(r",? \d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?$", re.IGNORECASE)
_WRITTEN = re.compile(
    r"(?:[a-z]+ )??(?:(?P<day>\d\d?)(?:st|nd|rd|th|er|o)? (?:de |of )?)?"
    r"(?P<month>[a-z]+) (?:del? )?(?P<year>\d{4})(?: [gr])?"
)
# Folded, in English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Russian.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari stycznia yanvarya",
    "february februar fevrier febrero febbraio fevereiro februari lutego fevralya",
    "march marz maerz mrz mars marzo marco maart mrt marts marca marta",
    "april avril abril aprile kwietnia aprelya",
    "may mai mayo maggio maio mei maj maja maya",
    "june juni juin junio giugno junho czerwca iyunya",
    "july juli juillet julio luglio julho lipca iyulya",
    "august aout agosto augustus augusti sierpnia avgusta",
    "september septembre septiembre settembre setembro wrzesnia sentyabrya",
    "october oktober octobre octubre ottobre outubro pazdziernika oktyabrya",
    "november novembre noviembre novembro listopada noyabrya",
    "december dezember decembre diciembre dicembre dezembro desember grudnia dekabrya",
)
_ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_SERIAL = re.compile(r"[1-6]\d{4}(\.\d+)?")
_LAST_YEAR = 2100
_LONGEST = 50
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
        if len(text) > _LONGEST or not any(map(str.isdecimal, text)):
            return None
        text = text.strip()
        if bracketed := _BRACKETED.fullmatch(text):
            text = bracketed[1] or bracketed[2] or ""
        text = _REMARKS.sub("", text)
        found = _year(text) or _day_or_month(_TIME.sub("", text))
        # The first of January is how a year is written where a whole date is required.
        return Date(found.year) if found and (found.month, found.day) == (1, 1) else found

    def level(self, ours: Date, theirs: Date, scale: float = 1.0) -> int:
        years = abs(ours.year - theirs.year)
        # XSD 1.1 counts a year zero, so it writes 44 BC as -0043; XSD 1.0 writes -0044.
        if years == 1 and max(ours.year, theirs.year) <= 0:
            theirs, years = theirs._replace(year=ours.year), 0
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


def _year(text: str) -> Date | None:
    """A span of years stands for its first."""
    if year := _YEAR.fullmatch(text):
        return Date(int(year[1])) if int(year[1]) <= _LAST_YEAR else None
    if span := _SPAN.fullmatch(text):
        first, last = span.groups()
        is_month = len(last) == 2 and last <= "12"
        is_code = len(last) == 4 and not int(first) <= int(last) <= _LAST_YEAR
        return None if is_month or is_code or int(first) > _LAST_YEAR else Date(int(first))
    year = _BEFORE_CHRIST.fullmatch(fold(text))
    return Date(-int(year[1])) if year else None


def _day_or_month(text: str) -> Date | None:
    if parts := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return Date(*map(int, parts.groups("0")))
    if parts := _MONTH_AND_YEAR.fullmatch(text):
        month, year = filter(None, parts.groups())
        return Date(int(year), int(month))
    return parse_date(Literal(text)) or _with_named_month(text)


def _with_named_month(text: str) -> Date | None:
    written = _WRITTEN.fullmatch(fold(text))
    if not written or int(written["year"]) > _LAST_YEAR:
        return None
    word, day = written["month"], int(written["day"] or 0)
    for number, names in enumerate(_MONTHS, 1):
        is_named = len(word) >= 3 and f" {word}" in f" {names}"
        if is_named or (day and word == _ROMAN_MONTHS[number - 1]):
            return Date(int(written["year"]), number, day)
    return None


DATE, SERIAL_DATE = Dates(), SerialDates()
