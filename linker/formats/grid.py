"""Cut delimited text and workbooks into rows of clean cells."""

import csv
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import NamedTuple

from linker.errors import DataError, UsageError

_DELIMITERS = "\t;|,"
_SNIFFED_LINES = 200
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_EXCEL_TEXT = re.compile(r'="(.*)"')
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})

csv.field_size_limit(2**31 - 1)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    name: str
    rows: list[Row]
    delimiter: str = ","
    # Whether the format itself says that the first row names the columns.
    has_header: bool = False


def text_rows(text: str, delimiter: str = "") -> tuple[list[Row], str]:
    """The rows, empty ones included, and the delimiter that was used."""
    lines = _LINE.findall(text)
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        delimiter, lines[0] = delimiter or hint[1], "\n"
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter, delimiter) or _detect(lines)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise UsageError(f'The delimiter must be one character, or "tab"; {delimiter!r} is not.')
    rows = [Row(line, [*map(clean, cells)]) for line, cells in _records(lines, delimiter)]
    return rows, delimiter


def sheet_rows(path: Path, name: str, sheet: str) -> list[Row]:
    from openpyxl import load_workbook

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        try:
            book = load_workbook(stream, read_only=True, data_only=True)
            if sheet and sheet not in book.sheetnames:
                raise UsageError(
                    f"{name} has no sheet {sheet}. It has: {', '.join(book.sheetnames)}."
                )
            for each in [book[sheet]] if sheet else book.worksheets:
                each.reset_dimensions()  # some writers state them wrongly
                values = enumerate(each.iter_rows(values_only=True), 1)
                rows = [Row(line, [*map(_cell_text, cells)]) for line, cells in values]
                if sum(any(row.cells) for row in rows) > 1:
                    return rows
        except (KeyError, ValueError, TypeError, SyntaxError, OSError) as error:
            raise DataError(f"Cannot read the workbook {name}: {error}. Save it again.") from error
    return []


def clean(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.rstrip("\0").strip()
    if cell.startswith("=") and (quoted := _EXCEL_TEXT.fullmatch(cell)):
        return quoted[1]
    return cell.replace("\r\n", "\n") if "\r" in cell else cell


def _detect(lines: Sequence[str]) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""
    sample = [line for line in lines[: 5 * _SNIFFED_LINES] if line.strip()][:_SNIFFED_LINES]

    def regularity(delimiter: str) -> float:
        widths = [len(cells) for _, cells in _records(sample, delimiter, 0)]
        rows = Counter(width for width in widths if width > 1)
        # Rows that leave out their last, empty cells count in part.
        share = (rows.total() + max(rows.values(), default=0)) / (2 * max(len(widths), 1))
        return share if share > 0.4 else 0

    return max(_DELIMITERS, key=regularity)


def _records(
    lines: Sequence[str], delimiter: str, width: int | None = None
) -> Iterator[tuple[int, list[str]]]:
    """A quote that opens no proper field is part of its cell, and swallows no other row."""
    if width is None:
        widths = Counter(len(cells) for _, cells in _records(lines[:_SNIFFED_LINES], delimiter, 0))
        width = max(widths, key=lambda each: (each > 1, widths[each]), default=0)
    at = 0
    while at < len(lines):
        used = 1
        if '"' not in lines[at]:
            cells = lines[at].rstrip("\r\n").split(delimiter)
        else:
            following = map(lines.__getitem__, range(at, len(lines)))
            reader = csv.reader(following, delimiter=delimiter, strict=True, skipinitialspace=True)
            try:
                cells, used = next(reader), reader.line_num
            except csv.Error:
                cells = []
            if not cells or (used > 1 and width and len(cells) != width):
                cells, used = _leniently(lines[at].rstrip("\r\n"), delimiter, width), 1
        yield at + 1, cells
        at += used


def _leniently(line: str, delimiter: str, width: int) -> list[str]:
    end = re.escape(delimiter)
    readings = []
    # A quoted cell may hold quotes that nobody doubled, or the opening quote may be stray.
    for inside in (rf'(?:(?!{end}").)*?', '(?:[^"]|"")*'):
        found = re.findall(rf' *"({inside})" *{end}|([^{end}]*){end}', line + delimiter)
        readings.append([quoted.replace('""', '"') or bare for quoted, bare in found])
    return min(readings, key=lambda cells: abs(len(cells) - width))


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else clean(str(value))
