"""Read the sheet of an xlsx workbook that holds its table."""

import io
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

from linker.errors import DataError, UsageError
from linker.formats.grid import Grid, row_of
from linker.formats.headers import is_header

if TYPE_CHECKING:
    from openpyxl import Workbook

_NOTES_SHEET = re.compile(
    r"\b(notes?|read ?me|about|info(rmation)?|cover|contents|instructions|legend|metadata"
    r"|licen[cs]e|change ?log|code ?book|dictionary|glossary)\b",
    re.IGNORECASE,
)
# Notes are lines of text, or pairs such as "Source: the census".
_WIDEST_NOTES, _LONGEST_NOTES = 2, 20
_WORDS_OF_A_SENTENCE = 7
_DAMAGE = (KeyError, ValueError, TypeError, SyntaxError, OSError, BadZipFile, zlib.error)


def workbook_grid(path: Path, name: str, sheet: str = "") -> Grid:
    """With no `sheet`, the first one that is clearly a table, or else the likeliest."""
    from openpyxl import load_workbook

    data = path.read_bytes()
    with warnings.catch_warnings(action="ignore"):
        try:
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            grid = _table_among(_grids(book, name, sheet)) or Grid(name, [], "workbook")
        except _DAMAGE as error:
            raise DataError(f"Cannot read the workbook {name}: {error}. Save it again.") from error
    others = [title for title in book.sheetnames if title != grid.sheet]
    return replace(grid, other_sheets=others, original=data)


def _grids(book: "Workbook", name: str, wanted: str) -> Iterator[Grid]:
    sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    if wanted:
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not sheets:
            raise UsageError(f"{name} has no sheet {wanted}. It has: {', '.join(book.sheetnames)}.")
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        lines = enumerate(sheet.iter_rows(values_only=True), 1)
        rows = [row_of(line, values) for line, values in lines]
        yield Grid(name, rows, "workbook", sheet=sheet.title)


def _table_among(grids: Iterable[Grid]) -> Grid | None:
    doubtful = []
    for grid in grids:
        if _is_clearly_a_table(grid):
            return grid
        if _filled(grid):
            doubtful.append(grid)
    return max(doubtful, key=lambda grid: (not _is_notes(grid), len(_filled(grid))), default=None)


def _is_clearly_a_table(grid: Grid) -> bool:
    rows = _filled(grid)
    if len(rows) < 2 or _is_notes(grid):
        return False
    if not _is_narrow(rows) or len(rows) > _LONGEST_NOTES:
        return True
    # "Author" may stand beside a person's name as well as above a column of them.
    for place, heading in enumerate(rows[0]):
        if not is_header([heading], [row[place : place + 1] for row in rows[1:]]):
            return False
    return True


def _is_notes(grid: Grid) -> bool:
    if _NOTES_SHEET.search(grid.sheet.replace("_", " ")):
        return True
    rows = _filled(grid)
    if not _is_narrow(rows):
        return False
    if len(rows[0]) == 1 and _NOTES_SHEET.match(rows[0][0]):
        return True
    sentences = sum(_is_sentence(row[0]) for row in rows)
    return 3 * sentences >= len(rows)


def _is_sentence(cell: str) -> bool:
    words = cell.split()
    is_closed = len(words) > 2 and cell.endswith(".") and words[-1].islower()
    return is_closed or len(words) >= _WORDS_OF_A_SENTENCE or ": " in f"{cell} "


def _is_narrow(rows: list[list[str]]) -> bool:
    return max(map(len, rows)) <= _WIDEST_NOTES


def _filled(grid: Grid) -> list[list[str]]:
    """The cells that are not empty, of the rows that have some."""
    return [list(filter(None, row.cells)) for row in grid.rows if any(row.cells)]
