"""Rows of cells, as every kind of table is first read: before a header or a type is known."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any, Literal, NamedTuple

_EXCEL_TEXT = re.compile(r'="(.*)"')
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]")
# Signed numbers and dashes, which no spreadsheet runs.
_HARMLESS = re.compile(r"\s*([-+][\d.,']*\d([eE][-+]?\d+)?%?|-+)\s*")
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})
# Between the values of a cell that has several.
LIST_SEPARATOR = "; "


class Row(NamedTuple):
    line: int
    # Without stray spaces and invisible characters.
    cells: list[str]
    # The same cells, untouched. Only delimited text is sure to have strings.
    written: Sequence[object]


class Area(NamedTuple):
    """A block of cells. Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    name: str
    # Empty rows and titles too.
    rows: list[Row]
    kind: Literal["text", "list", "workbook", "records", "arrow", "pandas", "polars"] = "text"
    delimiter: str = ","
    # Whether the text was anything but plain UTF-8, as a spreadsheet's usually is.
    was_recoded: bool = False
    sheet: str = ""
    other_sheets: Sequence[str] = ()
    # The workbook's bytes, the records or the frame, so that they can be given back.
    original: Any = None
    merged: Sequence[Area] = ()

    @property
    def names_its_columns(self) -> bool:
        return self.kind not in ("text", "list", "workbook")

    def padded(self) -> "Grid":
        """With empty cells at the end of each row that is shorter than another."""
        width, rows = max((len(row.cells) for row in self.rows), default=0), []
        for line, cells, written in self.rows:
            lacking = width - len(cells)
            rows.append(Row(line, [*cells, *[""] * lacking], [*written, *[None] * lacking]))
        return replace(self, rows=rows)


def row_of(line: int, values: Sequence[object]) -> Row:
    return Row(line, [clean(value_text(value)) for value in values], values)


def clean(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.rstrip("\0").strip()
    if cell.startswith("=") and (quoted := _EXCEL_TEXT.fullmatch(cell)):
        return quoted[1]
    return cell.replace("\r\n", "\n") if "\r" in cell else cell


def as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell) else cell


def value_text(value: object) -> str:
    """A typed value as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, list | tuple):
        return LIST_SEPARATOR.join(filter(None, map(value_text, value)))
    if isinstance(value, dict):
        return value_text(list(value.values()))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value)
