"""Turn a table into triples: an instance for each row, a predicate for each column."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from json.encoder import encode_basestring
from urllib.parse import quote

import pyoxigraph as ox

from linker.errors import UsageError
from linker.formats import columns
from linker.formats.grid import Grid, Row
from linker.formats.layout import find_layout
from linker.model import RDF_TYPE, XSD
from linker.settings import InputSettings, Settings

logger = logging.getLogger(__name__)

_ID_HEADER = re.compile(r"[@_]?id|uri|iri|identifier|(row|record)[ _]?id", re.IGNORECASE)
_IRI = re.compile(r"<?((?:https?://|urn:)\S+?)>?")
_SHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_NOTHING = frozenset(("", "-", "null", "NULL", "N/A", "n/a", "NaN", "nan", "\\N", *_SHEET_ERRORS))
# A spreadsheet saves 1.50 as 1.5, and 2.0 as 2.
_TRAILING_ZEROS = re.compile(r'\.?0*"\^\^<[^>]*decimal>$|"$')


def table_turtle(
    rows: Sequence[Row], name: str, delimiter: str, base: str, kind: str, settings: Settings
) -> Iterator[str]:
    """Rows get the class `kind`, and IRIs under `base` where they have none."""
    layout = find_layout(Grid(name, list(rows), delimiter), settings)
    body = layout.body
    table = {}
    for place, header in enumerate(layout.names):
        table[header] = ["" if cell in _NOTHING else cell for cell in layout.column(place)]
    identifier = _id_column(table, name, settings.input.id_column)
    ids = table[identifier] if identifier else [""] * len(body)
    # A code such as an ISBN is evidence too; a row's number or IRI is not.
    if identifier and (_ID_HEADER.fullmatch(identifier) or any(map(_IRI.fullmatch, ids))):
        del table[identifier]
    terms = _terms(table, name, delimiter, settings.input)
    is_a = f"<{RDF_TYPE}> <{kind}>"
    predicates = [f"<{base}column/{quote(header, safe='')}>" for header in table]
    for given, *values in zip(ids, *terms, strict=True):
        subject = _iri(given) or f"<{base}row/{quote(given, '') or _digest(values)}>"
        said = (f" ; {p} {value}" for p, value in zip(predicates, values, strict=True) if value)
        yield f"{subject} {is_a}{''.join(said)} .\n"


def _id_column(table: dict[str, list[str]], name: str, wanted: str) -> str | None:
    if wanted:
        for header in table:
            if header.casefold() == wanted.strip().casefold():
                return header
        raise UsageError(f"{name} has no column {wanted}. Its columns are: {', '.join(table)}.")
    for place, (header, cells) in enumerate(table.items()):
        given = list(filter(None, cells))
        called_so, distinct = _ID_HEADER.fullmatch(header), len(set(given)) >= 0.9 * len(cells)
        if place and not called_so:
            continue
        iris = sum(bool(_IRI.fullmatch(cell)) for cell in given) > 0.9 * len(cells)
        if (called_so and (distinct or iris)) or (place == 0 and iris and distinct):
            return header
    return None


def _terms(
    table: dict[str, list[str]], name: str, delimiter: str, settings: InputSettings
) -> Iterator[Iterator[str]]:
    """Each column's cells as terms. An empty cell stays empty."""
    filled = {header: list(dict.fromkeys(filter(None, cells))) for header, cells in table.items()}
    dated = {header: cells for header, cells in filled.items() if columns.is_dates(cells)}
    marks = {h: columns.number_marks(cells) for h, cells in filled.items() if h not in dated}
    usual_mark = settings.decimal or columns.decimal_mark(name, filled, marks, delimiter)
    orders = {order for cells in dated.values() for order in columns.date_orders(cells)}
    for header, cells in filled.items():
        read: Callable[[str], str] = _text
        if header in dated:
            usual: set[str] = {settings.date_order} if settings.date_order else orders
            order = columns.date_order(name, header, cells, usual)
            read = partial(_date, order)
        elif marks[header]:
            read = partial(
                _number, usual_mark if usual_mark in marks[header] else min(marks[header])
            )
        yield map(({"": ""} | {cell: read(cell) for cell in cells}).__getitem__, table[header])


def _date(order: str, cell: str) -> str:
    date = columns.as_date(cell, order)
    return f'"{date}"^^<{XSD}date>' if date else _text(cell)


def _number(mark: str, cell: str) -> str:
    number = columns.as_number(cell, mark)
    # Digits alone may be a code, whose leading zeros count.
    if number is None or "." not in number:
        return _text(number or cell)
    return f'"{number}"^^<{XSD}{"double" if "e" in number.lower() else "decimal"}>'


def _text(cell: str) -> str:
    # A JSON string is a Turtle string too.
    return _iri(cell) or encode_basestring(cell)


def _iri(cell: str) -> str | None:
    match = _IRI.fullmatch(cell)
    try:
        return str(ox.NamedNode(match[1])) if match else None
    except ValueError:
        return None


def _digest(terms: Sequence[str]) -> str:
    """From the values alone, so that neither the order of rows nor of columns changes it."""
    values = (_TRAILING_ZEROS.sub("", term) for term in terms if term)
    return hashlib.sha256("\x1f".join(sorted(values)).encode()).hexdigest()[:16]
