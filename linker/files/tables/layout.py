"""Find the table in a grid of cells: its header, if it has one, and its rows."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

from linker.errors import DataError
from linker.files.tables.frames import require_few_columns
from linker.files.tables.grid import Grid, Row
from linker.files.tables.headers import is_header
from linker.settings import Settings

logger = logging.getLogger(__name__)

# Titles and notes above the table are looked for in this many rows.
_TOP_ROWS = 50
_UNIT = re.compile(r"\D{1,12}|[(\[].{1,20}[)\]]|\D{1,3}[23]")
_RULE = re.compile(r":?-{3,}:?|={3,}")


@dataclass(frozen=True)
class Layout:
    header: Row | None
    # A distinct name for each column.
    names: list[str]
    body: list[Row]
    # The first of two rows that are one header. `header` is the second, with the cells of both.
    upper_header: Row | None = None

    def column(self, place: int) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for row in self.body]

    def holds_typed_numbers(self, place: int) -> bool:
        """Whether a column's cells were stored as numbers, as in a workbook or a frame."""
        values = (row.written[place] for row in self.body if any(row.cells[place : place + 1]))
        return all(isinstance(value, int | float) for value in values)


def find_layout(grid: Grid, settings: Settings) -> Layout:
    header, body = _header_and_body(grid, settings)
    upper = None
    if header and grid.merged:
        upper, header, body = _with_two_header_rows(grid, header, body)
    if header and grid.kind == "workbook":
        header = _over_all_columns(header, body)
    if header and not grid.names_its_columns:
        body = _below_units(body)
    headings = header.cells if header else [""] * max(map(_width, body), default=0)
    if not body:
        is_doubtful = header and not grid.names_its_columns
        cure = "If its one row is data, give --no-header" if is_doubtful else "Check it"
        raise DataError(f"{grid.name} has no rows of data. {cure}.")
    _check_limits(grid.name, body, len(headings), settings)
    return Layout(header, _distinct_names(headings), body, upper)


def layout_under(grid: Grid, place: int) -> Layout:
    """For a grid whose header is known to be its row at this place."""
    header, upper = grid.rows[place], grid.rows[place - 1] if place else None
    body = [row for row in grid.rows[place + 1 :] if _has_content(row)]
    if not body:
        raise DataError(f"{grid.name} has no rows of data. Check it.")
    if upper and _heads(grid, upper, header):
        header = _joined_header(grid, upper, header)
    else:
        upper = None
    # A long table may repeat its header, which then lacks our headings.
    body = [row for row in body if row.cells[: _width(row)] != header.cells[: _width(row)]]
    return Layout(header, _distinct_names(header.cells), _below_units(body), upper)


def _with_two_header_rows(
    grid: Grid, header: Row, body: list[Row]
) -> tuple[Row | None, Row, list[Row]]:
    """What was taken for the header may be the upper of two rows, or the lower."""
    if len(body) > 1 and _heads(grid, header, body[0]):
        spans_both = any(area.top == header.line < area.bottom for area in grid.merged)
        if spans_both or is_header(body[0].cells, [row.cells for row in body[1:]]):
            return header, _joined_header(grid, header, body[0]), body[1:]
    for above in grid.rows:
        if above.line + 1 == header.line and _heads(grid, above, header):
            return above, _joined_header(grid, above, header), body
    return None, header, body


def _heads(grid: Grid, upper: Row, lower: Row) -> bool:
    """Whether a row's merged cells head those of the next. A title is one cell on the far left."""
    areas = [area for area in grid.merged if area.top == upper.line and area.bottom <= lower.line]
    if upper.line + 1 != lower.line or not areas or not any(upper.cells):
        return False
    if any(area.bottom == lower.line for area in areas):
        return True
    is_title = upper.cells[0] and len(areas) == 1 and any(lower.cells[:1])
    return not is_title and any(any(lower.cells[area.left + 1 : area.right + 1]) for area in areas)


def _joined_header(grid: Grid, upper: Row, lower: Row) -> Row:
    above = dict(enumerate(upper.cells))
    for area in grid.merged:
        if area.top == upper.line:
            for place in range(area.left, min(area.right + 1, len(lower.cells))):
                above[place] = above.get(area.left, "")
    below = dict(enumerate(lower.cells))
    places = range(max(len(upper.cells), len(lower.cells)))
    cells = [f"{above.get(place, '')} {below.get(place, '')}".strip() for place in places]
    return lower._replace(cells=cells)


def _below_units(body: list[Row]) -> list[Row]:
    """A row right under the header gives units if it has only a few signs above numbers."""
    below = body[1:_TOP_ROWS]
    if len(below) < 3:
        return body
    for place, cell in enumerate(body[0].cells):
        column = [row.cells[place] for row in below if any(row.cells[place : place + 1])]
        is_numeric = bool(column) and all(each[-1].isdigit() for each in column)
        is_unit = _UNIT.fullmatch(cell) and is_numeric and not any(map(str.isalpha, column[0]))
        if cell and not is_unit:
            return body
    return body[1:]


def _over_all_columns(header: Row, body: Sequence[Row]) -> Row:
    """In a workbook, a column that most rows fill is the table's, though it has no heading."""
    widths = sorted(map(_width, body))
    lacking = widths[(len(widths) - 1) // 2] - len(header.cells) if widths else 0
    return header._replace(cells=[*header.cells, *[""] * lacking]) if lacking > 0 else header


def _header_and_body(grid: Grid, settings: Settings) -> tuple[Row | None, list[Row]]:
    if grid.names_its_columns:
        return grid.rows[0], [row for row in grid.rows[1:] if any(row.cells)]
    filled = [row for row in grid.rows if _has_content(row)]
    rows = _below_titles(filled)
    if not rows or not _has_header(rows, settings):
        return None, _with_sparse_rows(filled[: len(filled) - len(rows)], rows)
    # A long table may repeat its header.
    return rows[0], [row for row in rows if row.cells != rows[0].cells]


def _has_content(row: Row) -> bool:
    """Whether a row is neither empty nor a ruled line, such as Markdown's under a header."""
    return any(row.cells) and not all(map(_RULE.fullmatch, filter(None, row.cells)))


def _below_titles(rows: list[Row]) -> list[Row]:
    if not rows:
        return rows
    counts = [sum(map(bool, row.cells)) for row in rows[:_TOP_ROWS]]
    # A frame is saved with no heading above its index. A title would not stand so far right.
    if max(counts) == 2 and not rows[0].cells[0] and all(row.cells[0] for row in rows[1:3]):
        return rows
    usual = sorted(counts)[len(counts) * 3 // 4]
    # Above a single column, only the gap below a title gives it away.
    if usual == 1 and len(rows) > 3:
        first, second, third = (row.line for row in rows[:3])
        if second - first > third - second:
            return rows[1:]
    # A title fills few cells.
    start = next(place for place, count in enumerate(counts) if 2 * count > usual)
    return rows[start:]


def _with_sparse_rows(above: list[Row], rows: list[Row]) -> list[Row]:
    """With no header between them, a line right above the data is data with empty cells."""
    for row in reversed(above):
        if row.line + 1 < rows[0].line:
            break
        rows = [row, *rows]
    return rows


def _has_header(rows: Sequence[Row], settings: Settings) -> bool:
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
    require_few_columns(name, width, settings.limits)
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
