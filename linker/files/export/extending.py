"""Give a table back as it was, with columns added: as a file, a frame or dictionaries."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from linker.errors import UsageError
from linker.files.atomic import replacing, replacing_bytes, require_writable
from linker.files.export.added_columns import Added, headings, lines
from linker.files.export.workbook_writing import write_workbook
from linker.files.tables.frames import arrow_module
from linker.files.tables.grid import Grid, as_text, row_of, value_text
from linker.files.tables.layout import Layout
from linker.files.tables.table import Table

Writer = Callable[[Table, Sequence[Added], Path], None]

_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")


def table_writer_for(path: Path) -> Writer:
    """Called before a run too, so that a slip in the name does not cost the run's work."""
    writers: dict[str, Writer] = {
        ".csv": _write_csv,
        ".tsv": _write_tsv,
        ".xlsx": write_workbook,
        ".xlsm": write_workbook,
        ".parquet": _write_parquet,
    }
    name = path.name.lower()
    extension = Path(re.sub(r"(?<=sv)\.gz$", "", name)).suffix
    if extension not in writers:
        raise UsageError(
            f"A table cannot be written as {path.name}. End the name in .csv, .tsv, .xlsx or "
            ".parquet. A linked table may also be .ttl, .nt or .jsonld."
        )
    if extension == ".parquet":
        arrow_module("pyarrow.parquet")
    require_writable(path)
    return writers[extension]


def write_rows(names: Sequence[str], rows: Iterable[Sequence[object]], path: Path) -> None:
    """Write a table of our own, in the format that the name asks for."""
    header, *body = (row_of(line, values) for line, values in enumerate([names, *rows], 1))
    grid = Grid(path.name, [header, *body])
    table_writer_for(path)(Table(grid, Layout(header, list(names), body), "", [], {}), [], path)


def extended(table: Table, added: Sequence[Added]) -> Any:
    """A frame of the kind that was given, or else a list of dictionaries."""
    grid = table.grid
    columns = _by_record(table, added)
    if grid.kind == "pandas":
        return _pandas_frame(grid.original, columns)
    if grid.kind == "polars":
        polars = import_module("polars")
        series = [
            polars.Series(name, values, dtype=None if _has_values(values) else polars.String)
            for name, values in columns.items()
        ]
        return grid.original.with_columns(series)
    if grid.kind == "arrow":
        return _arrow_table(table, added)
    records = grid.original if grid.kind == "records" else _records(table)
    extended_records = [dict(record) for record in records]
    for name, values in columns.items():
        for record, value in zip(extended_records, values, strict=True):
            record[name] = value
    return extended_records


def _pandas_frame(original: Any, columns: dict[str, list[Any]]) -> Any:
    frame = original.copy()
    for name, values in columns.items():
        # pandas would turn whole numbers with gaps into floats.
        is_whole = {type(value) for value in values} == {int, type(None)}
        frame[name] = import_module("pandas").array(values, "Int64") if is_whole else values
    return frame


def _has_values(values: Sequence[object]) -> bool:
    return any(value is not None for value in values)


def _record_lines(table: Table) -> list[int]:
    """The lines that are records: in a frame all rows, and in a sheet those with data."""
    rows = table.grid.rows[1:] if table.grid.names_its_columns else table.layout.body
    return [row.line for row in rows]


def _by_record(table: Table, added: Sequence[Added]) -> dict[str, list[Any]]:
    records = _record_lines(table)
    body_lines = [row.line for row in table.layout.body]
    columns = {}
    for column in added:
        by_line = dict(zip(body_lines, _of_one_type(column.values), strict=True))
        columns[column.name] = [by_line.get(line) for line in records]
    return columns


def _of_one_type(values: Sequence[Any]) -> Sequence[object]:
    """Frames and Parquet want one type in a column."""
    types = {type(value) for value in values if value is not None}
    if types == {int, float}:
        return [None if value is None else float(value) for value in values]
    if len(types) > 1:
        return [None if value is None else value_text(value) for value in values]
    return values


def _records(table: Table) -> list[dict[str, object]]:
    wanted = set(_record_lines(table))
    names = headings(table)
    return [
        dict(zip(names, line.values, strict=True))
        for line in lines(table, [])
        if line.number in wanted
    ]


def _write_csv(table: Table, added: Sequence[Added], path: Path) -> None:
    delimiter = table.grid.delimiter if table.grid.delimiter in ",;|" else ","
    _write_text(table, added, path, delimiter)


def _write_tsv(table: Table, added: Sequence[Added], path: Path) -> None:
    _write_text(table, added, path, "\t")


def _write_text(table: Table, added: Sequence[Added], path: Path, delimiter: str) -> None:
    mark = "," if delimiter != "," and _has_decimal_commas(table) else "."
    with replacing(path) as stream:
        # Without the mark, Excel reads UTF-8 as the local code page.
        if table.grid.was_recoded or table.grid.kind == "workbook":
            stream.write("\ufeff")
        writer = csv.writer(stream, delimiter=delimiter)
        for line in lines(table, added):
            writer.writerow(_cell_text(value, mark) for value in line.values)


def _has_decimal_commas(table: Table) -> bool:
    return any(any(map(_DECIMAL_COMMA.fullmatch, row.cells)) for row in table.layout.body)


def _cell_text(value: object, decimal_mark: str) -> str:
    if isinstance(value, float):
        return value_text(value).replace(".", decimal_mark)
    return as_text(value_text(value))


def _write_parquet(table: Table, added: Sequence[Added], path: Path) -> None:
    columns = _arrow_table(table, added)
    with replacing_bytes(path) as stream:
        arrow_module("pyarrow.parquet").write_table(columns, stream)


def _arrow_table(table: Table, added: Sequence[Added]) -> Any:
    if table.grid.kind == "arrow":
        columns = table.grid.original
    else:
        records = _records(table)
        arrays = {}
        for name in headings(table):
            arrays[name] = _arrow_array([record[name] for record in records])
        columns = arrow_module("pyarrow").table(arrays)
    for name, values in _by_record(table, added).items():
        if name in columns.column_names:
            place = columns.column_names.index(name)
            columns = columns.set_column(place, name, _arrow_array(values))
        else:
            columns = columns.append_column(name, _arrow_array(values))
    return columns


def _arrow_array(values: Sequence[object]) -> Any:
    """A column of Parquet has one type, so one of mixed values becomes text."""
    arrow = arrow_module("pyarrow")
    types = {type(value) for value in values if value is not None}
    if len(types) == 1 or types == {int, float}:
        with suppress(ValueError, TypeError, OverflowError):
            return arrow.array(values)
    texts = [None if value is None else value_text(value) for value in values]
    return arrow.array(texts, arrow.string())
