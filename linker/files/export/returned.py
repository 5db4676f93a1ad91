"""Read a table that linker gave back, as a person and their spreadsheet have left it."""

import hashlib
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from linker.files.export.xlsx_package import Package
from linker.files.export.xlsx_styles import LINK_COLOUR, TINT
from linker.files.load import read_grids
from linker.files.tables import columns
from linker.files.tables.grid import Grid, as_text, clean, value_text
from linker.files.tables.groups import filled_down
from linker.files.tables.layout import Layout, layout_under
from linker.files.tables.table import Table
from linker.settings import Settings

LINK_COLUMN = "linker_iri"

_PLAIN_COLOURS = ("000000", LINK_COLOUR[2:], "0000FF")
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_LONGEST_NUMBER = 40
# What a workbook may hold beside its cells, and the tag that each has in the XML.
_ANNEXES = {
    "comments": re.compile(rb"<(\w+:)?comment\s"),
    "pictures, charts or text boxes": re.compile(rb"<(\w+:)?(two|one)CellAnchor\b"),
    "conditional formats": re.compile(rb"<(\w+:)?cfRule\s"),
}


def read_returned(path: Path, settings: Settings) -> Table | None:
    """Its grid and its layout, with no IRIs or terms. None if no sheet has our column of links."""
    for grid in read_grids(path, settings):
        for place, row in enumerate(grid.rows):
            if LINK_COLUMN in row.cells:
                padded = grid.padded()
                return Table(padded, layout_under(padded, place), "", [], {})
    return None


def comparable_rows(layout: Layout, names: Iterable[str]) -> list[dict[str, str]]:
    """Each row's cells in these columns, in a form that a spreadsheet's saving does not change."""
    table = {name: layout.column(layout.names.index(name)) for name in names}
    table |= filled_down(table)
    rows: list[dict[str, str]] = [{} for _ in layout.body]
    for name, cells in table.items():
        forms = {cell: comparable(cell) for cell in set(cells)}
        for row, cell in zip(rows, cells, strict=True):
            row[name] = forms[cell]
    return rows


def comparable(value: object) -> str:
    cell = clean(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value_text(value)))
    cell = " ".join(cell.encode(errors="replace").decode().split())
    if cell.startswith("'") and as_text(cell[1:]) == cell:
        cell = cell[1:]
    if cell.casefold() in ("true", "false"):
        return cell.casefold()
    if len(cell) > _LONGEST_NUMBER:
        return cell
    if columns.is_date(cell) and (
        day := columns.as_date(cell, "dmy") or columns.as_date(cell, "mdy")
    ):
        # Saved in another locale, the day and the month may have changed places.
        moment = date.fromisoformat(day)
        return "{}/{}/{}".format(moment.year, *sorted((moment.month, moment.day)))
    number = columns.as_number(cell, ".") or columns.as_number(cell, ",")
    return f"{float(number):.15g}" if number else cell


def additions_in(table: Table) -> dict[str, int]:
    """How much a file has of each thing that a person may add, but for the table's values."""
    grid, layout = table.grid, table.layout
    first = layout.upper_header or layout.header or layout.body[0]
    found: Counter[str] = Counter()
    for row in grid.rows:
        if row.line < first.line:
            found.update(f'the text "{comparable(cell)}"' for cell in row.cells if cell)
    if grid.kind == "workbook" and grid.original:
        package = Package(grid.original)
        for what, tag in _ANNEXES.items():
            parts = (name for name in package.names if name.endswith(".xml"))
            found[what] = sum(len(tag.findall(package.bytes_of(name))) for name in parts)
        found.update(_in_cells(grid, layout.body[0].line))
    return dict(+found)


def _in_cells(grid: Grid, first_line: int) -> Counter[str]:
    from openpyxl import load_workbook

    found: Counter[str] = Counter()
    with warnings.catch_warnings(action="ignore"):
        for sheet in load_workbook(io.BytesIO(grid.original), read_only=True).worksheets:
            sheet.reset_dimensions()
            if sheet.title != grid.sheet:
                if digest := _digest(sheet.iter_rows(values_only=True)):
                    found[f'the sheet "{sheet.title}"\n{digest}'] = 1
                continue
            for row in sheet.iter_rows(min_row=first_line):
                filled = [cell for cell in row if cell.value is not None]
                found["formulas"] += sum(cell.data_type == "f" for cell in filled)
                found["colours or bold type"] += sum(map(_is_marked, filled))
    return found


def _digest(rows: Iterable[Sequence[object]]) -> str:
    """Of the typed values alone: each program spells formulas in its own way."""
    texts = []
    for row in rows:
        texts += [comparable(value) for value in row if isinstance(value, str | int | float | date)]
    typed = "\n".join(text for text in texts if text and not text.startswith("="))
    return hashlib.sha256(typed.encode()).hexdigest() if texts else ""


def _is_marked(cell: Any) -> bool:
    font, fill = cell.font, cell.fill
    colour = font.color.rgb if font.color and font.color.type == "rgb" else ""
    is_filled = fill.fill_type and getattr(fill, "fgColor", None) and fill.fgColor.rgb != TINT
    is_coloured = colour and not colour.endswith(_PLAIN_COLOURS)
    return bool(is_filled or is_coloured or font.b or font.i or font.strike)
