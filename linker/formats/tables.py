"""Turn a table into triples: an instance for each row, a predicate for each column."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from urllib.parse import quote

import pyoxigraph as ox

from linker.errors import DataError, UsageError
from linker.formats import columns
from linker.formats.grid import Row
from linker.model import RDF_TYPE, XSD
from linker.settings import InputSettings, Settings

logger = logging.getLogger(__name__)

Value = ox.NamedNode | ox.Literal

_ID_HEADER = re.compile(r"[@_]?id|uri|iri|identifier|(row|record)[ _]?id", re.IGNORECASE)
_IRI = re.compile(r"<?((?:https?://|urn:)\S+?)>?")
_NOTHING = frozenset(("", "-", "null", "NULL", "N/A", "n/a", "#N/A", "NaN", "nan", "\\N"))
_HEADER_SEARCH = 50
_DECIMAL, _DOUBLE, _DATE = (ox.NamedNode(XSD + kind) for kind in ("decimal", "double", "date"))


def table_quads(
    rows: Sequence[Row], name: str, delimiter: str, base: str, kind: str, settings: Settings
) -> Iterator[ox.Quad]:
    """Rows get the class `kind`, and IRIs under `base` where they have none."""
    headers, body = _header_and_body(rows, name, settings)
    table = {
        header: ["" if (cell := row.cells[at]) in _NOTHING else cell for row in body]
        for at, header in enumerate(headers)
    }
    identifier = _id_column(table, name, settings.input.id_column)
    ids = table[identifier] if identifier else [""] * len(body)
    # A code such as an ISBN is evidence too; a row's number or IRI is not.
    if identifier and (_ID_HEADER.fullmatch(identifier) or any(map(_IRI.fullmatch, ids))):
        del table[identifier]
    readers = _readers(table, name, delimiter, settings.input)
    predicates = {
        header: ox.NamedNode(f"{base}column/{quote(header, safe='')}") for header in table
    }
    is_a, row_class = ox.NamedNode(RDF_TYPE), ox.NamedNode(kind)
    for place, given in enumerate(ids):
        values = [(h, readers[h](cells[place])) for h, cells in table.items() if cells[place]]
        subject = _iri(given) or ox.NamedNode(f"{base}row/{quote(given, '') or _digest(values)}")
        yield ox.Quad(subject, is_a, row_class)
        yield from (ox.Quad(subject, predicates[header], value) for header, value in values)


def _header_and_body(
    rows: Sequence[Row], name: str, settings: Settings
) -> tuple[list[str], list[Row]]:
    filled = [row for row in rows if any(row.cells)]
    if len(filled) < 2:
        raise DataError(f"{name} has no rows of data. A table needs a header, and rows below it.")
    counts = [sum(map(bool, row.cells)) for row in filled[:_HEADER_SEARCH]]
    widest = sorted(counts)[len(counts) * 3 // 4]
    # A title fills few cells. Above a single column, only the gap below it gives it away.
    start = next(at for at, count in enumerate(counts) if 2 * count > widest)
    if (
        widest == 1
        and len(filled) > 3
        and filled[1].line - filled[0].line > filled[2].line - filled[1].line
    ):
        start = 1
    header, body = (
        filled[start].cells,
        [r for r in filled[start + 1 :] if r.cells != filled[start].cells],
    )
    headers: list[str] = []
    for number, cell in enumerate(header, 1):
        title = " ".join(cell.split()) or f"column {number}"
        headers.append(f"{title} {number}" if title in headers else title)
    if long := [row for row in body if any(row.cells[len(headers) :])]:
        problem = f"{name}, line {long[0].line}: {len(long)} rows have more cells than the header"
        if settings.input.strict or 2 * len(long) > len(body):
            raise DataError(f"{problem}. Quote cells that hold the delimiter, or give --delimiter.")
        logger.warning("%s. Their last cells were left out.", problem)
    for row in body:
        if max(map(len, row.cells)) > settings.limits.literal_characters:
            raise DataError(
                f"{name}, line {row.line}: a cell is too long. If it is right, raise "
                "limits.literal_characters."
            )
    return headers, [
        Row(row.line, row.cells + [""] * (len(headers) - len(row.cells))) for row in body
    ]


def _id_column(table: dict[str, list[str]], name: str, wanted: str) -> str | None:
    if wanted:
        for header in table:
            if header.casefold() == wanted.strip().casefold():
                return header
        raise UsageError(f"{name} has no column {wanted}. Its columns are: {', '.join(table)}.")
    for place, (header, cells) in enumerate(table.items()):
        given = list(filter(None, cells))
        called_so, distinct = _ID_HEADER.fullmatch(header), len(set(given)) >= 0.9 * len(cells)
        iris = sum(bool(_IRI.fullmatch(cell)) for cell in given) > 0.9 * len(cells)
        if (called_so and (distinct or iris)) or (place == 0 and iris and distinct):
            return header
    return None


def _readers(
    table: dict[str, list[str]], name: str, delimiter: str, settings: InputSettings
) -> dict[str, Callable[[str], Value]]:
    filled = {header: list(dict.fromkeys(filter(None, cells))) for header, cells in table.items()}
    dated = {header: cells for header, cells in filled.items() if columns.is_dates(cells)}
    others = {header: cells for header, cells in filled.items() if header not in dated}
    usual_mark = settings.decimal or columns.decimal_mark(name, others, delimiter)
    orders = {order for cells in dated.values() for order in columns.date_orders(cells)}
    readers: dict[str, Callable[[str], Value]] = dict.fromkeys(table, _text)
    for header, cells in dated.items():
        order = settings.date_order or columns.date_order(name, header, cells, orders)
        readers[header] = _date_reader(order)
    for header, cells in others.items():
        if marks := columns.number_marks(cells):
            readers[header] = _number_reader(usual_mark if usual_mark in marks else marks.pop())
    return readers


def _date_reader(order: str) -> Callable[[str], Value]:
    def read(cell: str) -> Value:
        date = columns.as_date(cell, order)
        return ox.Literal(date, datatype=_DATE) if date else _text(cell)

    return read


def _number_reader(mark: str) -> Callable[[str], Value]:
    def read(cell: str) -> Value:
        number = columns.as_number(cell, mark)
        # Digits alone may be a code, whose zeros and letters count.
        if number is None or "." not in number:
            return ox.Literal(number or cell)
        return ox.Literal(number, datatype=_DOUBLE if "e" in number.lower() else _DECIMAL)

    return read


def _text(cell: str) -> Value:
    return _iri(cell) or ox.Literal(cell)


def _iri(cell: str) -> ox.NamedNode | None:
    match = _IRI.fullmatch(cell)
    try:
        return ox.NamedNode(match[1]) if match else None
    except ValueError:
        return None


def _digest(values: Sequence[tuple[str, Value]]) -> str:
    """From the values alone, so that neither the order of rows nor of columns changes it."""
    content = "\x1f".join(sorted(value.value for _, value in values))
    return hashlib.sha256(content.encode()).hexdigest()[:16]
