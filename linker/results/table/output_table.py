"""Join a run's outcomes, and values of the target, to the user's own table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from linker.dataset.opening import Location, is_live, open_dataset
from linker.dataset.profile import Profile
from linker.errors import UsageError
from linker.files.export.added_columns import Added
from linker.files.export.extending import extended, table_writer_for
from linker.files.load import is_rdf_file, read_table, revision_of
from linker.files.tables.table import Table
from linker.model import Outcome
from linker.results.mentions import LinkedColumn, stored_columns
from linker.results.table.added_values import store_additions, stored_additions, value_columns
from linker.results.table.link_columns import Rows, link_columns, matches_in, rows_of
from linker.results.table.updates import write_download, write_table
from linker.run.stored import require_linkage, stored_job
from linker.settings import Settings
from linker.state.state import State

_REVISION_KEY = "source revision"


@dataclass(frozen=True)
class SourceTable:
    """A source that was a table, and all that is needed to give it back."""

    table: Table
    target: Location
    profile: Profile
    settings: Settings
    linked_columns: Sequence[LinkedColumn] = field(default_factory=list)
    # The properties that are added unless others are asked for.
    additions: Sequence[str] = ()
    state_folder: Path | None = None

    def extended(self, outcomes: Sequence[Outcome], add: Sequence[str] | None) -> Any:
        added, _ = self.added(outcomes, self._wanted(add))
        return extended(self.table, added)

    def write(self, outcomes: Sequence[Outcome], add: Sequence[str] | None, path: Path) -> None:
        """The state remembers what is added, and what is written."""
        table_writer_for(path)
        with _opened(self.state_folder) as state:
            wanted = stored_additions(state) if state and add is None else self._wanted(add)
            added, unknown = self.added(outcomes, wanted)
            if state and add is not None:
                store_additions(state, [name for name in wanted if name not in unknown])
            _, pipeline = stored_job(state) if state else (None, None)
            write_table(self.table, added, path, self.settings, state, pipeline)

    def added(
        self, outcomes: Sequence[Outcome], add: Sequence[str]
    ) -> tuple[list[Added], list[str]]:
        """The columns, and those of the properties that the target does not know."""
        rows = rows_of(self.table.iris, outcomes)
        added = link_columns(rows)
        values, unknown = _values(self.target, self.profile, self.settings, add, rows)
        added += values
        for column in self.linked_columns:
            added += link_columns(column.by_row(self.table.iris), column.name)
        return added, unknown

    def _wanted(self, add: Sequence[str] | None) -> list[str]:
        if add is None:
            return list(self.additions)
        return list(filter(None, [add] if isinstance(add, str) else add))


def stored_table(state: State, settings: Settings) -> SourceTable:
    """The state's source, as its file is now."""
    with state.snapshot():
        (linkage, pipeline), columns = stored_job(state), stored_columns(state)
    is_file = linkage.source and not is_live(linkage.source)
    table = read_table(linkage.source, settings) if is_file else None
    if table is None:
        raise no_table()
    return SourceTable(table, linkage.target, pipeline.target, settings, columns)


def note_source_revision(state: State, revision: str) -> None:
    if state.get(_REVISION_KEY, str) != revision:
        with state.transaction():
            state.put(_REVISION_KEY, revision)


def is_source_as_linked(state: State) -> bool:
    source = Path(require_linkage(state).source)
    return state.get(_REVISION_KEY, str) == revision_of(source)


def write_stored_table(
    state: State,
    settings: Settings,
    path: Path,
    add: Sequence[str] | None = None,
    moved: Mapping[str, str] | None = None,
) -> None:
    """Write the state's source, as its file is now, with the links as they stand.

    By default the remembered properties are added. `moved` gives the IRI that a row has in the
    file, if it was edited since the last run.
    """
    with state.snapshot():
        source, outcomes = stored_table(state, settings), state.instances.outcomes()
        wanted = stored_additions(state) if add is None else add
    table_writer_for(path)
    # A row that has taken over the IRI of one that moved is not known to the state.
    known_as = dict.fromkeys(moved or (), "") | {new: old for old, new in (moved or {}).items()}
    table = replace(source.table, iris=[known_as.get(iri, iri) for iri in source.table.iris])
    added, _ = replace(source, table=table).added(outcomes, wanted)
    write_download(table, added, path, state)


def stored_values(state: State, settings: Settings) -> dict[str, dict[str, object]]:
    """By heading and by source: the cells of the properties that the state remembers."""
    with state.snapshot():
        linkage, pipeline = stored_job(state)
        outcomes, wanted = state.instances.outcomes(), stored_additions(state)
    sources = [outcome.source for outcome in outcomes]
    rows = rows_of(sources, outcomes)
    columns, _ = _values(linkage.target, pipeline.target, settings, wanted, rows)
    return {column.name: dict(zip(sources, column.values, strict=True)) for column in columns}


def require_table(source: str, settings: Settings) -> None:
    if is_live(source) or is_rdf_file(Path(source).expanduser(), settings):
        raise no_table()


def no_table() -> UsageError:
    return UsageError(
        "The source is not a table, so it has no columns to give back or to link. "
        "Write the links with -o; as .csv, they make a table of their own."
    )


def _values(
    target: Location, profile: Profile, settings: Settings, wanted: Sequence[str], rows: Rows
) -> tuple[list[Added], list[str]]:
    if not wanted:
        return [], []
    linked = []
    for outcomes in rows:
        linked.append([match.iri for match in matches_in(outcomes)])
    taken = [column.name for column in link_columns([])]
    with closing(open_dataset(target, settings, "target", profile=profile)) as dataset:
        return value_columns(dataset, wanted, linked, taken)


@contextmanager
def _opened(folder: Path | None) -> Iterator[State | None]:
    """A result outlives its `Linker`, and perhaps its state."""
    if folder is None or not folder.is_dir():
        yield None
        return
    with closing(State(folder)) as state:
        yield state
