"""Write a table over its earlier version, and keep what a person has done to that."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from linker.errors import DataError, LinkerError
from linker.files.export.added_columns import Added
from linker.files.export.extending import table_writer_for
from linker.files.export.returned import additions_in, read_returned
from linker.files.tables.table import Table, was_added
from linker.results.table.edits import EditedRow, TableEdits, edits_in, listed_rows, rows_to_write
from linker.run.job import Pipeline
from linker.settings import Settings
from linker.state.returned_rows import ReturnedRow
from linker.state.state import State

logger = logging.getLogger(__name__)

_STATE_KEY = "returned tables"


@dataclass(frozen=True)
class _Writing:
    """The last writing of one file."""

    # Of its bytes, if it held nothing of a person's own.
    digest: str = ""
    # What it had from the source, beside the table's cells.
    additions: dict[str, int] = field(default_factory=dict)


def write_table(
    table: Table,
    added: Sequence[Added],
    path: Path,
    settings: Settings,
    state: State | None,
    pipeline: Pipeline | None,
) -> None:
    """An edit that cannot be kept is an error, and leaves the file as it is."""
    write, place = table_writer_for(path), str(path.resolve())
    present = rows_to_write(table, added)
    last = _writings(state).get(place)
    edits = None
    if path.is_file() and not (last and last.digest == _digest(path)):
        earlier = _earlier_version(path, settings, is_ours=last is not None)
        written = state.returned_rows.all() if state else []
        edits = earlier and edits_in(earlier, place, written, present, pipeline)
    if edits:
        _require_nothing_typed_over(edits, path, has_state=state is not None)

    if edits and edits.is_on_record and _has_the_same_rows(edits, present):
        write(edits.table, _for_rows_of(edits, table, added), path)
        _warn_of_unlinked_edits(edits, present, table, path)
        writing = replace(last or _Writing(), digest="")
    else:
        own = _carried_over(edits, present, table, last, path) if edits else []
        write(table, [*added, *_emptied_in_source(table, added), *own], path)
        for name in edits.rows[0].added if edits else ():
            if name not in present[0].added and name not in table.layout.names:
                logger.warning('%s has lost "%s", since no --add or --cells fills it.', path, name)
        is_plain = path.is_file() and not own
        writing = _Writing(_digest(path) if is_plain else "", additions_in(table) if state else {})
    if state and not state.read_only:
        with state.transaction():
            state.returned_rows.add(place, present)
            state.put(_STATE_KEY, _writings(state) | {place: writing})


def write_download(table: Table, added: Sequence[Added], path: Path, state: State) -> None:
    """For a file that is handed on at once. Its rows go on record, so that it can come back."""
    table_writer_for(path)(table, [*added, *_emptied_in_source(table, added)], path)
    if not state.read_only:
        state.returned_rows.add("", rows_to_write(table, added))


def is_untouched(state: State, path: Path) -> bool:
    last = _writings(state).get(str(path.resolve()))
    return last is not None and last.digest == _digest(path)


def _writings(state: State | None) -> dict[str, _Writing]:
    return (state and state.get(_STATE_KEY, dict[str, _Writing])) or {}


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _earlier_version(path: Path, settings: Settings, *, is_ours: bool) -> Table | None:
    """None for a file that is not one of our tables. That is replaced, as any output is."""
    try:
        earlier = read_returned(path, settings)
    except LinkerError:
        earlier = None
    if earlier is None and is_ours and path.stat().st_size:
        raise _left_alone(
            path, "it has been changed, and has no column linker_iri any more", "Put that back"
        )
    return earlier


def _left_alone(path: Path, cause: str, cure: str) -> DataError:
    return DataError(
        f"{path} was left as it is, since {cause}. {cure}; or give --table another name."
    )


def _require_nothing_typed_over(edits: TableEdits, path: Path, *, has_state: bool) -> None:
    # The link of a row that has left the source goes with its row.
    corrected = [row for row in edits.rows if row.is_corrected and row.source]
    if corrected and has_state:
        cure = f"Take the corrections with: linker judge table {path}"
        raise _left_alone(path, f"the link was changed in {listed_rows(corrected)}", cure)
    if corrected:
        raise DataError(
            f"{path} was left as it is, since the link was changed in {listed_rows(corrected)}. "
            f"To keep that, link with --seeds {path} and give --table another name."
        )
    if overwritten := [row for row in edits.rows if row.overwritten]:
        raise _left_alone(
            path,
            f'"{overwritten[0].overwritten[0]}" was edited in {listed_rows(overwritten)}, and '
            "linker fills that column",
            "Correct a link in linker_iri, and move other entries to a column of your own",
        )


def _has_the_same_rows(edits: TableEdits, present: Sequence[ReturnedRow]) -> bool:
    """Whether the file holds all that the source says now, but for its own edits."""
    now = {row.source: row.cells for row in present}
    for row in edits.rows:
        if row.origin is None:
            continue
        if row.source not in now or now[row.source].keys() != row.origin.cells.keys():
            return False
        for name, cell in now[row.source].items():
            if cell not in (row.origin.cells[name], row.cells.get(name)):
                return False
    return now.keys() <= {row.source for row in edits.rows}


def _for_rows_of(edits: TableEdits, table: Table, added: Sequence[Added]) -> list[Added]:
    """The columns in the order of the file's rows. A row that was typed in keeps what it has."""
    places = {iri: place for place, iri in enumerate(table.iris)}
    order = [places.get(row.source) for row in edits.rows]
    columns = []
    for column in added:
        own = _values_in(edits.table, column.name)
        columns.append(column.rearranged(order, own))
    return columns + _emptied(edits.table, list(edits.rows[0].added), added)


def _emptied_in_source(table: Table, added: Sequence[Added]) -> list[Added]:
    names = table.layout.names
    return _emptied(table, [name for name in names if was_added(name, names)], added)


def _emptied(table: Table, ours: Sequence[str], added: Sequence[Added]) -> list[Added]:
    """Our earlier columns that are not filled now. Their values may be those of another link."""
    columns = []
    for name in ours:
        if all(name != column.name for column in added):
            if any(table.layout.column(table.layout.names.index(name))):
                logger.warning('"%s" was emptied, since no --add or --cells fills it now.', name)
            columns.append(Added(name, [None] * len(table.layout.body)))
    return columns


def _values_in(table: Table, name: str) -> list[object]:
    if name not in table.layout.names:
        return [None] * len(table.layout.body)
    place = table.layout.names.index(name)
    return [row.written[place] if row.cells[place] else None for row in table.layout.body]


def _unlinked_edits(edits: TableEdits, present: Sequence[ReturnedRow]) -> list[EditedRow]:
    """The rows that say something that the source does not."""
    now = {row.source: row.cells for row in present}
    found = []
    for row in edits.rows:
        cells = now.get(row.source, {})
        if row.origin is None or any(row.cells[n] != cells.get(n) for n in row.edited_columns):
            found.append(row)
    return found


def _warn_of_unlinked_edits(
    edits: TableEdits, present: Sequence[ReturnedRow], table: Table, path: Path
) -> None:
    if edited := _unlinked_edits(edits, present):
        logger.warning(
            "%s differs from %s in %s. That is kept, but only the source is linked: make the "
            "same edits there.",
            *(path, table.grid.name, listed_rows(edited)),
        )


def _carried_over(
    edits: TableEdits,
    present: Sequence[ReturnedRow],
    table: Table,
    last: _Writing | None,
    path: Path,
) -> list[Added]:
    """The person's own columns, for a table that is made from the source again."""
    name = table.grid.name
    own = {column: _values_in(edits.table, column) for column in edits.own_columns}
    noted = []
    for place, row in enumerate(edits.rows):
        if any(values[place] is not None for values in own.values()):
            noted.append(row)
    if edits.is_on_record:
        edited = _unlinked_edits(edits, present)
    else:
        edited = [
            row for row in (*noted, *(r for r in edits.rows if r.is_corrected)) if not row.origin
        ]
    if edited:
        cause = f"{listed_rows(edited)} would lose what was typed there, which is not in {name}"
        raise _left_alone(path, cause, f"Make the same edits in {name}")
    if edits.is_on_record:
        _require_no_additions(edits, last, table, path)

    places: dict[str, list[int]] = {}
    for place, row in enumerate(edits.rows):
        places.setdefault(row.source, []).append(place)
    sources = set(table.iris)
    if dropped := [row for row in noted if row.source not in sources]:
        _warn_of_dropped(edits, own, dropped, path)
    # Equal rows are one instance, but each has its own notes.
    order = [places[iri].pop(0) if places.get(iri) else None for iri in table.iris]
    kept = [place for place in order if place is not None]
    if edits.is_on_record and kept != sorted(kept):
        logger.warning("The rows of %s are now in the order of %s.", path, name)
    blank = [None] * len(order)
    return [Added(column, values).rearranged(order, blank) for column, values in own.items()]


def _require_no_additions(
    edits: TableEdits, last: _Writing | None, table: Table, path: Path
) -> None:
    had, has = last.additions if last else {}, additions_in(table)
    for what, count in additions_in(edits.table).items():
        if count > max(had.get(what, 0), has.get(what, 0)):
            [named, *_] = what.splitlines()
            raise _left_alone(
                path,
                f"the source has changed, and a table made from it would lose {named}",
                f"Make the same changes in {table.grid.name}",
            )


def _warn_of_dropped(
    edits: TableEdits, own: dict[str, list[object]], dropped: Sequence[EditedRow], path: Path
) -> None:
    places = {row.number: place for place, row in enumerate(edits.rows)}
    for row in dropped:
        notes = [f"{name}: {values[places[row.number]] or ''}" for name, values in own.items()]
        logger.warning(
            "Row %s of %s (%s) has left the source, and with it went %s.",
            *(row.number, path, ", ".join(filter(None, row.cells.values())), "; ".join(notes)),
        )
