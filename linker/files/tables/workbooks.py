"""Read the sheet of a workbook that holds its table: xlsx, ods or xls."""

import io
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from linker.errors import DataError, UsageError
from linker.files.export.xlsx_package import WORKBOOK, Element, Package, area_of
from linker.files.streams import OLD_WORKBOOK
from linker.files.tables.grid import Area, Grid, row_of
from linker.files.tables.headers import is_header

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z\d:]+)""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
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
    return _table_among(workbook_grids(path, name, sheet)) or Grid(name, [], "workbook")


def workbook_grids(path: Path, name: str, sheet: str = "") -> Iterator[Grid]:
    """Each sheet is read when it is asked for. Hidden ones come last."""
    data = path.read_bytes()
    try:
        is_xlsx = (
            not data.startswith(OLD_WORKBOOK) and WORKBOOK in ZipFile(io.BytesIO(data)).namelist()
        )
        yield from (_xlsx_grids if is_xlsx else _other_grids)(data, name, sheet)
    except _DAMAGE as error:
        raise DataError(f"Cannot read the workbook {name}: {error}. Save it again.") from error


def _xlsx_grids(data: bytes, name: str, wanted: str) -> Iterator[Grid]:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    package = Package(data)
    parts = package.sheets()
    visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    for title in _titles(visible, name, wanted):
        book[title].reset_dimensions()  # some writers state them wrongly
        with warnings.catch_warnings(action="ignore"):
            lines = enumerate(book[title].iter_rows(values_only=True), 1)
            rows = [row_of(line, values) for line, values in lines]
        merged = [
            area_of(each.decode()) for each in _MERGED.findall(package.bytes_of(parts[title]))
        ]
        others = [each for each in book.sheetnames if each != title]
        yield Grid(
            name, rows, "workbook", sheet=title, other_sheets=others, original=data, merged=merged
        )


def _other_grids(data: bytes, name: str, wanted: str) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {
            each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata
        }
        for title in _titles(visible, name, wanted):
            sheet = book.get_sheet_by_name(title)
            rows = []
            for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1):
                rows.append(row_of(line, [None if value == "" else value for value in values]))
            merged = []
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                merged.append(Area(top + 1, left, bottom + 1, right))
            if not data.startswith(OLD_WORKBOOK):
                merged = _merged_in_ods(data, title)
            others = [each for each in visible if each != title]
            yield Grid(name, rows, "workbook", sheet=title, other_sheets=others, merged=merged)
    except CalamineError as error:
        raise DataError(
            f"Cannot read {name} as a workbook: {error}. If it has a password, save it without."
        ) from error


def _merged_in_ods(data: bytes, title: str) -> list[Area]:
    package, merged = Package(data), []
    if b"-spanned" not in package.bytes_of("content.xml"):
        return []

    def count(element: Element, attribute: str) -> int:
        return int(element.get(f"{_ODS}number-{attribute}", 1))

    for sheet in package.read("content.xml").iter(f"{_ODS}table"):
        line = 1
        for row in sheet.iter(f"{_ODS}table-row") if sheet.get(f"{_ODS}name") == title else ():
            place = 0
            for cell in row:
                down, across = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if down * across > 1:
                    merged.append(Area(line, place, line + down - 1, place + across - 1))
                place += count(cell, "columns-repeated")
            line += count(row, "rows-repeated")
    return merged


def _titles(visible: Mapping[str, bool], name: str, wanted: str) -> list[str]:
    titles = sorted(visible, key=lambda title: not visible[title])
    if wanted:
        titles = [title for title in titles if title.casefold() == wanted.casefold()]
        if not titles:
            raise UsageError(f"{name} has no sheet {wanted}. It has: {', '.join(visible)}.")
    return titles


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
