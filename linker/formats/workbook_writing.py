"""Write a table with its added columns as an xlsx workbook, with links and tints."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from copy import copy
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from linker.errors import DataError
from linker.formats.added import Added, Line, lines, places_of
from linker.formats.atomic import replacing_bytes
from linker.formats.formulas import with_results
from linker.formats.grid import value_text
from linker.formats.tables import Table

_TINT, _LINK_COLOUR = "FFFFF2CC", "FF0563C1"
_WIDEST_COLUMN = 50
# Excel's own limits.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
_MOST_LINKS, _LONGEST_LINK = 65_000, 2_000
_LARGEST_EXACT_NUMBER = 10**15
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(table: Table, added: Sequence[Added], path: Path) -> None:
    """A source workbook keeps its other sheets, its formulas and its formatting."""
    from openpyxl import Workbook, load_workbook

    places = places_of(table, added)
    if len(table.grid.rows) >= _MOST_ROWS or max(places) >= _MOST_COLUMNS:
        raise DataError(f"{table.grid.name} is too large for a workbook. Write .csv or .parquet.")
    is_kept = table.grid.kind == "workbook" and table.layout.header is not None
    with warnings.catch_warnings(action="ignore"):
        if is_kept:
            book = load_workbook(io.BytesIO(table.grid.original), rich_text=True)
        else:
            book = Workbook()
    sheet = book[table.grid.sheet] if is_kept else book.worksheets[0]
    _unmerge(sheet, places)

    links_left = _MOST_LINKS
    for number, line in enumerate(lines(table, added), 1):
        for place in places if is_kept else range(len(line.values)):
            _set(sheet.cell(number, place + 1), line.values[place])
        if line.row is not None:
            _tint(sheet, number, line, added, places)
            if links_left > 0:
                links_left -= _link(sheet, number, line.row, added, places)
        elif line.values[places[0]] == added[0].name:
            _style_header(sheet, number, len(line.values), places, is_kept=is_kept)
    _widen(sheet, added, places)
    book.save(buffer := io.BytesIO())
    saved = buffer.getvalue()
    with replacing_bytes(path) as stream, warnings.catch_warnings(action="ignore"):
        stream.write(with_results(saved, table.grid.original) if is_kept else saved)


def _unmerge(sheet: Any, places: Sequence[int]) -> None:
    """A title may be merged across more columns than the table has."""
    for merged in list(sheet.merged_cells.ranges):
        if any(merged.min_col <= place + 1 <= merged.max_col for place in places):
            sheet.unmerge_cells(merged.coord)


def _set(cell: Any, value: object) -> None:
    cell.hyperlink = None
    if _is_native(value):
        cell.value = value
        return
    text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value_text(value))
    if len(text) > _MOST_CHARACTERS:
        raise DataError(
            f"Row {cell.row} has a cell too long for a workbook. Write .csv or .parquet."
        )
    cell.value = text or None
    if text:
        # Else "=1+1" would be stored as a formula, and "#N/A" as an error.
        cell.data_type = "s"


def _is_native(value: object) -> bool:
    """Whether a workbook holds the value exactly, as something other than text."""
    if isinstance(value, int | float | Decimal):
        return math.isfinite(value) and abs(float(value)) < _LARGEST_EXACT_NUMBER
    if isinstance(value, datetime | time) and value.tzinfo:
        return False
    if isinstance(value, date):
        return value.year >= 1900
    return isinstance(value, time | timedelta)


def _tint(
    sheet: Any, number: int, line: Line, added: Sequence[Added], places: Sequence[int]
) -> None:
    from openpyxl.styles import PatternFill

    assert line.row is not None
    tinted = set(range(len(line.values))) if added[0].doubtful[line.row] else set()
    for column, place in zip(added, places, strict=True):
        if column.doubtful and column.doubtful[line.row]:
            tinted.add(place)
    for place in range(len(line.values)):
        cell = sheet.cell(number, place + 1)
        if place in tinted:
            cell.fill = PatternFill("solid", fgColor=_TINT)
        elif cell.has_style and cell.fill.patternType and cell.fill.fgColor.rgb == _TINT:
            cell.fill = PatternFill()


def _link(sheet: Any, number: int, row: int, added: Sequence[Added], places: Sequence[int]) -> int:
    """Returns how many links it made. Other schemes than the web's could start a program."""
    from openpyxl.styles import Font

    made = 0
    for column, place in zip(added, places, strict=True):
        iri = column.links[row] if column.links else ""
        if iri.startswith(("http://", "https://")) and len(iri) <= _LONGEST_LINK:
            cell = sheet.cell(number, place + 1)
            cell.hyperlink = iri
            cell.font = Font(cell.font.name, cell.font.sz, color=_LINK_COLOUR, underline="single")
            made += 1
    return made


def _style_header(
    sheet: Any, number: int, width: int, places: Sequence[int], *, is_kept: bool
) -> None:
    from openpyxl.styles import Font

    if is_kept:
        model = sheet.cell(number, max(min(places), 1))
        for place in places:
            cell = sheet.cell(number, place + 1)
            cell.font, cell.fill, cell.border = map(copy, (model.font, model.fill, model.border))
    else:
        for place in range(width):
            sheet.cell(number, place + 1).font = Font("Calibri", 11, bold=True)


def _widen(sheet: Any, added: Sequence[Added], places: Sequence[int]) -> None:
    from openpyxl.utils import get_column_letter

    for column, place in zip(added, places, strict=True):
        longest = max(len(value_text(value)) for value in (column.name, *column.values))
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(
            longest + 2, _WIDEST_COLUMN
        )
