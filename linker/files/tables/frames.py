"""Read tables whose columns have names: JSON, Parquet, data frames and lists of dictionaries."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, TypeAlias

from linker.errors import DataError, UsageError
from linker.files.tables.grid import Grid, row_of
from linker.settings import LimitSettings

_BETWEEN_VALUES = re.compile(r"([\s,\x1e]|(#|//).*)*+")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


class Frame(Protocol):
    """A table of pandas, Polars or Arrow."""

    @property
    def columns(self) -> Any: ...


InMemory: TypeAlias = Frame | Sequence[Mapping[str, Any]]


def grid_in_memory(source: Any, name: str, limits: LimitSettings) -> Grid | None:
    """None if it is no kind of table. Neither pandas nor Polars is imported to find out."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "pandas" in libraries:
        return _pandas_grid(source if source.ndim == 2 else source.to_frame(), name)
    if "polars" in libraries:
        frame = source.to_frame() if hasattr(source, "to_frame") else source
        frame = frame.collect() if hasattr(frame, "collect") else frame
        grid = _grid(name, frame.columns, frame.iter_rows())
        return replace(grid, kind="polars", original=frame)
    if "pyarrow" in libraries and hasattr(source, "column_names"):
        return _arrow_grid(source, name)
    if isinstance(source, list | tuple):
        return _records_grid(source, name, limits)
    return None


def parquet_grid(path: Path, name: str) -> Grid:
    parquet = arrow_module("pyarrow.parquet")
    try:
        return _arrow_grid(parquet.ParquetFile(path).read(), name)
    except (OSError, ValueError, NotImplementedError, OverflowError) as error:
        raise DataError(f"Cannot read {name} as Parquet: {error} Get the file again.") from error


def json_grid(text: str, name: str, limits: LimitSettings) -> Grid:
    """An array of objects, an object on each line, or an object that wraps such an array."""
    try:
        values = list(_json_values(text))
        if _SURROGATE_ESCAPE.search(text):
            # Half of a surrogate pair is valid JSON, but no text.
            values = json.loads(json.dumps(values, ensure_ascii=False).encode(errors="replace"))
    except ValueError as error:
        raise DataError(f"Syntax error in {name}: {error}. Fix the JSON.") from error
    except RecursionError as error:
        raise DataError(f"{name} is nested too deep to be a table. Flatten it.") from error
    return _records_grid(_unwrapped(values[0]) if len(values) == 1 else values, name, limits)


def arrow_module(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise UsageError(
            "Parquet needs pyarrow. Install it with: pip install 'sparql-linker[parquet]'"
        ) from error


def _json_values(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(strict=False), 0
    while (gap := _BETWEEN_VALUES.match(text, place)) and gap.end() < len(text):
        value, place = decoder.raw_decode(text, gap.end())
        yield value


def _unwrapped(value: Any) -> Sequence[Any]:
    if not isinstance(value, dict):
        return value if isinstance(value, list) else [value]
    if arrays := list(_arrays_of_objects(value)):
        return max(arrays, key=len)
    columns = list(value.values())
    # By default pandas writes each column as an object, keyed by the rows' numbers.
    if columns and all(isinstance(column, dict) for column in columns):
        if not all(key.isdecimal() for key in columns[0]):
            return [{"key": key, **record} for key, record in value.items()]
        columns = [list(column.values()) for column in columns]
    if all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
    return [value]


def _arrays_of_objects(wrapper: dict[str, Any]) -> Iterator[list[Any]]:
    for value in wrapper.values():
        if isinstance(value, dict):
            yield from _arrays_of_objects(value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield value


def _records_grid(records: Sequence[Any], name: str, limits: LimitSettings) -> Grid:
    if all(isinstance(record, str) for record in records):
        records = [{"name": record} for record in records]
    flat = []
    names: dict[str, None] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise DataError(
                f"{name}, record {number} has no named fields. Give each row as keys and values."
            )
        flat.append(dict(_fields(record, name, limits.nesting)))
        names.update(dict.fromkeys(flat[-1]))
        require_few_columns(name, len(names), limits)
    rows = (list(map(record.get, names)) for record in flat)
    return replace(_grid(name, names, rows), original=records)


def require_few_columns(name: str, count: int, limits: LimitSettings) -> None:
    if count > limits.columns:
        raise DataError(
            f"{name} has over {limits.columns:,} columns. If that is right, raise limits.columns."
        )


def _fields(record: Mapping[Any, Any], name: str, depth: int) -> Iterator[tuple[str, object]]:
    """A nested object's fields are columns too, such as `address.city`."""
    if depth < 1:
        raise DataError(f"{name} is nested too deep. If that is right, raise limits.nesting.")
    for key, value in record.items():
        if isinstance(value, Mapping):
            for inner_key, inner_value in _fields(value, name, depth - 1):
                yield f"{key}.{inner_key}", inner_value
        else:
            yield str(key), _plain(value)


def _pandas_grid(frame: Any, name: str) -> Grid:
    # An index with a name is a column of the user's, most often the identifier.
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    shown = frame.reset_index(levels) if levels else frame
    values = shown.astype(object).where(shown.notna(), None)
    rows = (list(map(_plain, row)) for row in values.itertuples(index=False, name=None))
    return replace(_grid(name, shown.columns, rows), kind="pandas", original=frame)


def _arrow_grid(table: Any, name: str) -> Grid:
    rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    return replace(_grid(name, table.column_names, rows), kind="arrow", original=table)


def _plain(value: Any) -> object:
    """Python's own value for one of NumPy's or pandas'."""
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    return value.tolist() if hasattr(value, "tolist") else value


def _grid(name: str, headings: Iterable[object], rows: Iterable[Sequence[object]]) -> Grid:
    header = row_of(0, list(headings))
    body = [row_of(number, values) for number, values in enumerate(rows, 1)]
    return Grid(name, [header, *body], "records")
