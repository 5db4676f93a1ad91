"""The source's rows as they were linked, under the numbers that they have in the user's file."""

import threading
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from linker.commit.rows import RowChanges, changes_in, survey_of
from linker.dataset.opening import is_live, open_dataset
from linker.errors import LinkerError
from linker.files.load import read_table
from linker.files.tables.table import Table, was_added
from linker.matching.findings import shortened
from linker.model import Outcome
from linker.run.job import Summary
from linker.run.stored import require_linkage, stored_job
from linker.run.workspace import Workspace
from linker.state.history import Revision
from linker.state.instances import SourceRow
from linker.state.state import State

_Cells = dict[str, str]

# Of a source that is no table, and may have hundreds of properties.
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class Edits:
    """How many rows of the file are not as they were linked."""

    changed: int = 0
    added: int = 0
    removed: int = 0


@dataclass(frozen=True)
class Source:
    """Every key is an IRI as the state knows it."""

    is_table: bool
    columns: list[str]
    cells: dict[str, _Cells]
    # Equal rows share an IRI, and a row that has left the file has no number.
    numbers: dict[str, list[int]]
    # For each row that has been edited since it was linked: its IRI in the file as it is now.
    edited: dict[str, str] = field(default_factory=dict)
    edits: Edits | None = None
    # Why the file could not be read.
    problem: str = ""


class SourceRows:
    """Safe to share between threads."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._lock = threading.Lock()
        self._source: Source | None = None
        self._revision: object = None

    def source(self) -> Source:
        """Read again once the file has changed, or has been linked again."""
        state = self._space.state()
        revision = self.file_time(), state.history.latest_summary(Summary), latest_run(state)
        with self._lock:
            if self._source is None or revision != self._revision:
                self._source, self._revision = self._read(), revision
            return self._source

    def file_time(self) -> float:
        """When the file was last written or replaced; 0 if there is none."""
        path = Path(require_linkage(self._space.state()).source)
        return max(path.stat().st_mtime, path.stat().st_ctime) if path.is_file() else 0

    def cells(self, outcome: Outcome) -> _Cells:
        return self.source().cells.get(outcome.source) or _compared_cells(outcome)

    def identical(self, outcome: Outcome) -> list[str]:
        """The other rows that say just the same, but for their identifier."""
        instances = self._space.state().instances
        namesakes = instances.rows([outcome.source, *instances.called(outcome.label)])
        said = _said_by(namesakes.pop(outcome.source))
        return [iri for iri, row in namesakes.items() if said and _said_by(row) == said]

    def _read(self) -> Source:
        state = self._space.state()
        linkage, _ = stored_job(state)
        if not linkage.source or is_live(linkage.source):
            return _from_state(state)
        try:
            table = read_table(linkage.source, self._space.settings())
            return _from_table(table, self._changes(table)) if table else _from_state(state)
        except LinkerError as error:
            return _from_state(state, str(error))

    def _changes(self, table: Table) -> RowChanges:
        state = self._space.state()
        is_untouched = self.file_time() < _start_of_latest_run(state)
        if is_untouched and set(table.iris) == set(state.instances.iris()):
            return RowChanges()
        linkage, pipeline = stored_job(state)
        source = open_dataset(
            linkage.source,
            self._space.settings(),
            "source",
            of_class=linkage.of_class,
            profile=pipeline.source,
        )
        with closing(source):
            return changes_in(survey_of(source, source.instances(linkage.of_class)), state)


def latest_run(state: State) -> Revision | None:
    """The latest run that changed the links or the job, other than a judgement."""
    runs = [each for each in state.history.revisions() if each.command != "judge"]
    return runs[-1] if runs else None


def _start_of_latest_run(state: State) -> float:
    run, summary = latest_run(state), state.history.latest_summary(Summary)
    # A restored state is of an older file, however lately it was restored.
    if run is None or summary is None or run.command == "restore":
        return 0
    return run.ended - summary.seconds


def _from_table(table: Table, changes: RowChanges) -> Source:
    # A table that linker has given back holds old links, which would only mislead.
    columns = [name for name in table.layout.names if not was_added(name, table.layout.names)]
    written = {}
    for iri, row_cells in table.cells_by_iri().items():
        written[iri] = {column: row_cells.get(column, "") for column in columns}
    lines: dict[str, list[int]] = {}
    for iri, row in zip(table.iris, table.layout.body, strict=True):
        lines.setdefault(iri, []).append(row.line)

    edited = changes.doubted | changes.followed
    cells, numbers = dict(written), dict(lines)
    for iri, linked in changes.before.items():
        now = edited.get(iri, "")
        # The marks and the confidence are of the values that were compared.
        then = {column: "; ".join(texts) for column, texts in linked.values.items()}
        cells[iri] = {
            column: then.get(column, "" if column in table.terms else cell)
            for column, cell in written.get(now, then).items()
        }
        numbers[iri] = lines.get(now, [])
    added = set(changes.arrived).difference(edited.values())
    edits = Edits(len(edited), len(added), len(changes.before) - len(edited))
    return Source(True, columns, cells, numbers, edited, None if edits == Edits() else edits)


def _from_state(state: State, problem: str = "") -> Source:
    rows = state.instances.rows()
    cells, used = {}, Counter[str]()
    for iri, row in rows.items():
        cells[iri] = {column: shortened(texts) for column, texts in row.values.items()}
        used.update(row.values.keys())
    columns = [column for column, _ in used.most_common(_MOST_COLUMNS)]
    numbers = {iri: [number] for number, iri in enumerate(sorted(rows), 1)}
    return Source(False, columns, cells, numbers, problem=problem)


def _said_by(row: SourceRow) -> dict[str, list[str]]:
    return {column: texts for column, texts in row.values.items() if texts != [row.identifier]}


def _compared_cells(outcome: Outcome) -> _Cells:
    """All that a state of version 1 knows of a row."""
    cells = {"name": outcome.label}
    for candidate in (*outcome.matches, *outcome.others):
        for each in candidate.evidence:
            if each.column:
                cells.setdefault(each.column, each.source_value)
    return cells
