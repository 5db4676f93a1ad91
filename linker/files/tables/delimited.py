"""Cut CSV and its kin into rows, however carelessly they were quoted."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from linker.errors import UsageError
from linker.files.tables.grid import Grid, Row, clean
from linker.files.tables.headers import is_header

_DELIMITERS = "\t;|,"
_SNIFFED_LINES = 200
# A delimiter that cuts fewer of the lines than this is a character like any other.
_LEAST_REGULARITY = 0.4
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_PROGRAMS_COMMA = re.compile(r',(?! )|^"|, "', re.MULTILINE)
_NO_PART_OF_A_NAME = re.compile(r"[-+]?[\d.]+|\S+://\S+")

csv.field_size_limit(2**31 - 1)


def text_grid(text: str, name: str, delimiter: str = "", *, has_header: bool = False) -> Grid:
    """With no `delimiter`, it is detected."""
    lines = _LINE.findall(text)
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        delimiter = delimiter or hint[1]
        lines[0] = "\n"
    given = {"tab": "\t", "\\t": "\t"}.get(delimiter, delimiter)
    delimiter = given or _detect(lines)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise UsageError(f'The delimiter must be one character, or "tab"; {delimiter!r} is not.')
    rows = _rows(lines, delimiter)
    is_typed_by_hand = not given and delimiter == "," and not _PROGRAMS_COMMA.search(text)
    if is_typed_by_hand and _is_list_of_names(rows, has_header):
        return Grid(name, _rows(lines, "\0"), "list")
    return Grid(name, rows, "text", delimiter)


def text_rows(text: str) -> list[Row]:
    """The rows of a file that is known to have several columns."""
    lines = _LINE.findall(text)
    if lines and _EXCEL_HINT.fullmatch(lines[0]):
        return text_grid(text, "").rows
    return _rows(lines, _detect(lines))


def _rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    widths = Counter(_widths(lines[:_SNIFFED_LINES], delimiter))
    usual_width = max(widths, key=lambda width: (width > 1, widths[width]), default=0)
    records = _records(lines, delimiter, usual_width)
    return [Row(line, list(map(clean, cells)), cells) for line, cells in records]


def _is_list_of_names(rows: Sequence[Row], has_header: bool) -> bool:
    """Whether the commas are those of "Austen, Jane" and "Washington, D.C."."""
    filled = [row.cells for row in rows[:_SNIFFED_LINES] if any(row.cells)]
    cut = [cells for cells in filled if len(cells) > 1]
    if not cut or is_header(cut[0], cut[1:]) or (has_header and len(filled[0]) > 1):
        return False
    for cells in cut:
        if any(map(_NO_PART_OF_A_NAME.fullmatch, cells)):
            return False
    return min(map(len, filled)) <= 2


def _detect(lines: Sequence[str]) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""
    sample = [line for line in lines[: 5 * _SNIFFED_LINES] if line.strip()][:_SNIFFED_LINES]

    def regularity(delimiter: str) -> float:
        widths = _widths(sample, delimiter)
        cut = Counter(width for width in widths if width > 1)
        # Rows that leave out their last, empty cells count in part.
        share = (cut.total() + max(cut.values(), default=0)) / (2 * max(len(widths), 1))
        return share if share > _LEAST_REGULARITY else 0

    return max(_DELIMITERS, key=regularity)


def _widths(lines: Sequence[str], delimiter: str) -> list[int]:
    return [len(cells) for _, cells in _records(lines, delimiter, 0)]


def _records(lines: Sequence[str], delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """A quote that opens no proper field is part of its cell, and swallows no other row."""
    start = 0
    while start < len(lines):
        line, used = lines[start].rstrip("\r\n"), 1
        if '"' in line:
            cells, used = _strictly(lines, start, delimiter)
            if not cells or (used > 1 and width and len(cells) != width):
                cells, used = _leniently(line, delimiter, width), 1
        else:
            cells = line.split(delimiter)
        yield start + 1, cells
        start += used


def _strictly(lines: Sequence[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """The record that starts at a line, and how many lines it takes. A broken one is empty."""
    following = (lines[place] for place in range(start, len(lines)))
    # Spaces before a quote are padding; before anything else they are the cell's own.
    is_padded = re.search(rf'(^|{re.escape(delimiter)}) +"', lines[start]) is not None
    reader = csv.reader(following, delimiter=delimiter, strict=True, skipinitialspace=is_padded)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [], 1


def _leniently(line: str, delimiter: str, width: int) -> list[str]:
    end = re.escape(delimiter)
    readings = []
    # A quoted cell may hold quotes that nobody doubled, or the opening quote may be stray.
    for inside in (rf'(?:(?!{end}").)*?', '(?:[^"]|"")*'):
        found = re.findall(rf' *"({inside})" *{end}|([^{end}]*){end}', line + delimiter)
        readings.append([quoted.replace('""', '"') or bare for quoted, bare in found])
    return min(readings, key=lambda cells: abs(len(cells) - width))
