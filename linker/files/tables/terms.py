"""Write a table's cells as terms of Turtle. An empty cell stays empty."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from json.encoder import encode_basestring

from pyoxigraph import NamedNode

from linker.errors import DataError
from linker.files.tables import columns
from linker.files.tables.headers import words_of
from linker.model import XSD
from linker.settings import InputSettings

IRI = re.compile(r"<?((?:https?://|urn:)\S+?)>?")

_PADDED_NUMBER = re.compile(r"0\d+\.\d*[1-9]\d*")
_SERIAL = re.compile(r'"(\d{1,5})(\.\d+)?"(\^\^.*)?')
_DATE_WORD = re.compile(
    r"(birth|death)?date|dated|dob|dod|birthday|born|died|founded|established|opened|closed"
    r"|released|published|launched|\w*datum|geboren|gestorben|fecha|naissance|nacimiento"
    r"|created|updated|modified|visit(ed)?|seen|since|until|expires|expiry|deadline"
)
_COUNT_WORD = re.compile(r"number|count|total|copies|units|amount|population|to|per|id")
# Serials of five digits run from 1927; this one is the last day of 2099.
_LAST_SERIAL = 73050
# Spreadsheets count a 29 February 1900, which never was.
_FALSE_LEAP_DAY = 60
# In distinct values. A longer column is read as its nine tenths are.
_SHORT_COLUMN = range(4, 11)


def column_terms(
    table: Mapping[str, Sequence[str]], name: str, delimiter: str, settings: InputSettings
) -> dict[str, list[str]]:
    """Numbers and dates get one spelling, whatever the locale. All else stays as it is."""
    values, dated, marks = {}, set(), {}
    orders: set[str] = set()
    for header, cells in table.items():
        values[header] = list(dict.fromkeys(filter(None, cells)))
        if columns.is_dates(values[header]):
            dated.add(header)
            orders |= columns.date_orders(values[header])
        else:
            marks[header] = columns.number_marks(values[header])
    usual_mark = settings.decimal or columns.decimal_mark(name, values, marks, delimiter)
    usual_orders: set[str] = {settings.date_order} if settings.date_order else orders

    terms = {}
    for header, cells in table.items():
        read: Callable[[str], str] = text_term
        if header in dated:
            read = partial(_date, columns.date_order(name, header, values[header], usual_orders))
        elif fitting := marks[header]:
            read = partial(_number, usual_mark if usual_mark in fitting else min(fitting))
        term_of = {cell: read(cell) for cell in values[header]}
        terms[header] = [term_of.get(cell, "") for cell in cells]
    return terms


def despite_one_stray(
    cells: Sequence[str], terms: list[str], delimiter: str, settings: InputSettings
) -> list[str]:
    """In a short column one cell such as "c. 1900" is a large share, yet the rest are no text."""
    values = list(dict.fromkeys(filter(None, cells)))
    if len(values) not in _SHORT_COLUMN:
        return terms
    regular = list(filter(_is_date_or_number, values))
    if len(regular) != len(values) - 1:
        return terms
    try:
        [read] = column_terms({"": regular}, "", delimiter, settings).values()
    except DataError:
        # They read both ways, so they stay as they were written.
        return terms
    term_of = dict(zip(regular, read, strict=True))
    return [term_of.get(cell, term) for cell, term in zip(cells, terms, strict=True)]


def typed_number_terms(cells: Sequence[str]) -> list[str]:
    """For numbers that were stored as numbers, and so owe nothing to a locale."""
    return [cell and _number(".", cell) for cell in cells]


def with_padded_codes(cells: Sequence[str], terms: list[str]) -> list[str]:
    """A column with cells such as 005.10 holds codes, whose zeros a store would drop."""
    if any(_PADDED_NUMBER.fullmatch(cell) for cell in cells if cell.startswith("0")):
        return [cell and text_term(cell) for cell in cells]
    return terms


def serials_as_dates(header: str, terms: Sequence[str]) -> list[str] | None:
    """The dates, if a header names dates and its column holds a spreadsheet's day numbers."""
    words = words_of(header)
    if not any(map(_DATE_WORD.fullmatch, words)) or any(map(_COUNT_WORD.fullmatch, words)):
        return None
    serials = {}
    for term in terms:
        if match := _SERIAL.fullmatch(term):
            serials[term] = int(match[1])
    days = serials.values()
    # Shorter numbers could all be years.
    if not any(day > 9999 for day in days) or max(days) > _LAST_SERIAL:
        return None
    years = {term for term, day in serials.items() if 1000 <= day <= 2100}
    if 2 * len(years) > len(serials):
        return None
    dates = {term: _serial_date(day) for term, day in serials.items() if day and term not in years}
    return [dates.get(term, term) for term in terms]


def text_term(cell: str) -> str:
    iri = as_iri(cell)
    return f"<{iri}>" if iri else literal(cell)


def literal(text: str) -> str:
    # A JSON string is a Turtle string too.
    return encode_basestring(text)


def as_iri(cell: str) -> str | None:
    match = IRI.fullmatch(cell)
    try:
        return NamedNode(match[1]).value if match else None
    except ValueError:
        return None


def _is_date_or_number(cell: str) -> bool:
    return columns.is_date(cell) or any(columns.as_number(cell, mark) for mark in ".,")


def _serial_date(serial: int) -> str:
    days = serial if serial < _FALSE_LEAP_DAY else serial - 1
    return f'"{date(1899, 12, 31) + timedelta(days)}"^^<{XSD}date>'


def _date(order: str, cell: str) -> str:
    day = columns.as_date(cell, order)
    return f'"{day}"^^<{XSD}date>' if day else text_term(cell)


def _number(mark: str, cell: str) -> str:
    number = columns.as_number(cell, mark)
    # Digits alone may be a code, whose leading zeros count.
    if number is None or "." not in number:
        return text_term(number or cell)
    datatype = "double" if "e" in number.lower() else "decimal"
    return f'"{number}"^^<{XSD}{datatype}>'
