"""Find the row that a person means: by its IRI, its id, its name or its number."""

import re
from collections.abc import Mapping
from pathlib import Path

from linker.compare.text import fold
from linker.errors import LinkerError, UsageError
from linker.files.load import read_table
from linker.files.tables.grid import Row
from linker.files.tables.table import Table
from linker.run.stored import require_linkage
from linker.settings import load_settings
from linker.state.state import State

_ROW_NUMBER = re.compile(r"(?:row ?)?(\d{1,9})", re.IGNORECASE)
_MOST_LISTED = 5


def is_row_number(name: str) -> bool:
    return _ROW_NUMBER.fullmatch(name) is not None


def sources_called(state: State, name: str) -> list[str]:
    """One or more IRIs. A number that is no row's id or name is the number of a row."""
    name = name.strip("<> ")
    if name and (iris := state.instances.called(name)):
        return iris
    if (number := _ROW_NUMBER.fullmatch(name)) and (table := source_table(state)):
        return [_source_in_row(state, table, int(number[1]))]
    raise UsageError(
        f"The state knows no instance {name}. Give its IRI, its id, its name or its row's number; "
        "if it is new, sync."
    )


def source_called(state: State, name: str) -> str:
    iris = sources_called(state, name)
    if len(iris) == 1:
        return iris[0]
    numbers = row_numbers(state)
    iris.sort(key=lambda iri: numbers.get(iri, 0))
    listed = [f'"row {numbers[iri]}"' if iri in numbers else iri for iri in iris[:_MOST_LISTED]]
    raise UsageError(
        f"{len(iris)} instances are called {name}. Give one of them, such as {', '.join(listed)}; "
        "or, to judge them all, --all."
    )


def row_numbers(state: State) -> Mapping[str, int]:
    """By IRI, the number that a spreadsheet shows for each row of the source's file as it is."""
    try:
        table = source_table(state)
    except LinkerError:
        return {}
    numbers: dict[str, int] = {}
    for iri, row in zip(table.iris, table.layout.body, strict=True) if table else ():
        numbers.setdefault(iri, row.line)
    return numbers


def source_table(state: State) -> Table | None:
    linkage = require_linkage(state)
    if not Path(linkage.source).is_file():
        return None
    return read_table(linkage.source, load_settings(linkage.settings))


def is_as_known(table: Table, row: Row, label: str | None) -> bool:
    """Whether a row is the one that the state knows by its IRI, and calls `label`.

    An IRI that is made from an id may have passed to another thing since the last run.
    """
    if label is None or not table.id_column:
        return label is not None
    return set(fold(" ".join(row.cells)).split()).issuperset(fold(label).split())


def _source_in_row(state: State, table: Table, number: int) -> str:
    body = table.layout.body
    for iri, row in zip(table.iris, body, strict=True):
        if row.line != number:
            continue
        if not is_as_known(table, row, state.instances.labels([iri]).get(iri)):
            raise UsageError(f"Row {number} of {table.grid.name} has changed. Sync first.")
        return iri
    raise UsageError(
        f"{table.grid.name} has no data in row {number}. Its data is in the rows "
        f"{body[0].line} to {body[-1].line}, as a spreadsheet counts them."
    )
