"""Write a table with its added columns as a workbook, with links, tints and drop-down lists."""

import logging
from collections.abc import Sequence
from pathlib import Path

from linker.errors import DataError
from linker.files.atomic import replacing_bytes
from linker.files.export.added_columns import Added, headings, lines, places_of
from linker.files.export.xlsx_package import Package, cell_name
from linker.files.export.xlsx_sheet import Worksheet, is_web_address
from linker.files.export.xlsx_styles import Look
from linker.files.tables.grid import value_text
from linker.files.tables.table import Table

logger = logging.getLogger(__name__)

_WIDEST_COLUMN = 50
# Excel's own limits.
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def write_workbook(table: Table, added: Sequence[Added], path: Path) -> None:
    """Of a source in this format, only the added columns change."""
    grid = table.grid
    if len(grid.rows) >= _MOST_ROWS or len(headings(table)) + len(added) > _MOST_COLUMNS:
        raise DataError(f"{grid.name} is too large for a workbook. Write .csv or .parquet.")
    header = _header_line(table) if grid.kind == "workbook" and grid.original else 0
    if header:
        package = Package(grid.original)
        sheet, rows = Worksheet(package, grid.sheet), [row.line for row in table.layout.body]
    else:
        if grid.kind == "workbook":
            cure = "Give it a header row" if grid.original else "Save it as .xlsx"
            logger.warning(
                "Only the values of one sheet of %s are in %s. %s to keep the rest.",
                *(grid.name, path, cure),
            )
        package = Package()
        sheet = Worksheet(package, "Sheet")
        header, rows = _copy_cells(table, sheet)
    _add_columns(sheet, table, added, header, rows)

    keeps_macros = path.suffix.lower() == ".xlsm"
    if not keeps_macros and package.drop("vbaProject"):
        logger.warning("%s cannot hold the source's macros. End its name in .xlsm.", path)
    package.declare(with_macros=keeps_macros)
    with replacing_bytes(path) as stream:
        package.save(stream)


def _header_line(table: Table) -> int:
    """Of the header, or of an empty row that can become one; else 0."""
    if table.layout.header:
        return table.layout.header.line
    above = table.layout.body[0].line - 1
    return 0 if any(any(row.cells) for row in table.grid.rows if row.line == above) else above


def _copy_cells(table: Table, sheet: Worksheet) -> tuple[int, list[int]]:
    """Returns the numbers of the header's row and of the body's."""
    header_line = table.layout.header and table.layout.header.line
    header, rows = 1, []
    for number, line in enumerate(lines(table, []), 1):
        is_header = line.number == header_line
        if is_header:
            header = number
        if line.row is not None:
            rows.append(number)
        for place, value in enumerate(line.values):
            if value not in (None, ""):
                sheet.put(number, place, value, Look(is_bold=is_header))
    return header, rows


def _add_columns(
    sheet: Worksheet, table: Table, added: Sequence[Added], header: int, rows: Sequence[int]
) -> None:
    first_free = sheet.first_free_column([header, *rows])
    names = headings(table)[:first_free]
    names += [f"column {number + 1}" for number in range(len(names), first_free)]
    heading_style = sheet.style_of(header, min(len(table.layout.names), first_free) - 1)

    rewritten, links, choices = set(), {}, {}
    for column, place in zip(added, places_of(names, added), strict=True):
        if place >= first_free:
            names.append(column.name)
            sheet.put(header, place, column.name, Look(), heading_style)
            longest = max(len(value_text(value)) for value in (column.name, *column.values))
            sheet.set_width(place, min(longest + 2, _WIDEST_COLUMN))
        for index, row in enumerate(rows):
            name = cell_name(row, place)
            rewritten.add(name)
            if column.links and is_web_address(column.links[index]):
                links[name] = column.links[index]
            if column.choices and column.choices[index]:
                choices[name] = column.choices[index]
            is_doubtful = bool(column.doubtful and column.doubtful[index])
            look = Look(is_doubtful, name in links, number_format="General")
            sheet.put(row, place, column.values[index], look)
    sheet.set_links(rewritten, links)
    sheet.set_choices(choices)
    sheet.widen_ranges(header, names)
