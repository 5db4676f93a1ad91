"""Find the table in a grid of cells: its header, if it has one, and its rows."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from linker.errors import DataError
from linker.formats.grid import Grid, Row
from linker.formats.headers import is_header
from linker.settings import Settings

logger = logging.getLogger(__name__)

# Titles and notes above the table are looked for in this many rows.
_TOP_ROWS = 50


@dataclass(frozen=True)
class Layout:
    header: Row | None
    # A distinct name for each column.
    names: list[str]
    body: list[Row]

    def column(self, place: int) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for row in self.body]


def find_layout(grid: Grid, settings: Settings) -> Layout:
    rows = _below_titles([row for row in grid.rows if any(row.cells)])
    header = rows[0] if rows and _has_header(grid, rows, settings) else None
    if header:
        body = [row for row in rows if row.cells != header.cells]
        headings = header.cells
    else:
        body = rows
        headings = [""] * max((_width(row) for row in rows), default=0)
    if not body:
        cure = " If its one row is data, give --no-header." if header else " Check the file."
        raise DataError(f"{grid.name} has no rows of data.{cure}")
    _check_limits(grid.name, body, len(headings), settings)
    return Layout(header, _distinct_names(headings), body)


def _below_titles(rows: list[Row]) -> list[Row]:
    if not rows:
        return rows
    counts = [sum(map(bool, row.cells)) for row in rows[:_TOP_ROWS]]
    usual = sorted(counts)[len(counts) * 3 // 4]
    # Above a single column, only the gap below a title gives it away.
    if usual == 1 and len(rows) > 3:
        first, second, third = (row.line for row in rows[:3])
        if second - first > third - second:
            return rows[1:]
    # A title fills few cells.
    start = next(place for place, count in enumerate(counts) if 2 * count > usual)
    return rows[start:]


def _has_header(grid: Grid, rows: Sequence[Row], settings: Settings) -> bool:
    if grid.has_header:
        return True
    if settings.input.header:
        return settings.input.header == "yes"
    link = settings.link
    named = (settings.input.id_column, *link.name_columns, *link.ignore_columns, *link.map)
    first = rows[0].cells
    if {name.casefold() for name in named if name} & {cell.casefold() for cell in first}:
        return True
    return is_header(first, [row.cells for row in rows[1:]])


def _distinct_names(headings: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, heading in enumerate(headings, 1):
        name = " ".join(heading.split()) or f"column {number}"
        while name in names:
            name = f"{name} {number}"
        names[name] = None
    return list(names)


def _width(row: Row) -> int:
    return max((number for number, cell in enumerate(row.cells, 1) if cell), default=0)


def _check_limits(name: str, body: Sequence[Row], width: int, settings: Settings) -> None:
    if width > settings.limits.columns:
        raise DataError(
            f"{name} has {width:,} columns, and the limit is {settings.limits.columns:,}. "
            "If that is right, raise limits.columns; if not, give --delimiter."
        )
    if long := [row for row in body if any(row.cells[width:])]:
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
