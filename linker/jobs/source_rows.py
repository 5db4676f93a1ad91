"""The source's rows as the user wrote them, for showing."""

import threading
from pathlib import Path

from linker.errors import LinkerError
from linker.jobs.stored import require_linkage
from linker.jobs.workspace import Workspace
from linker.methods.findings import shortened
from linker.model import Outcome
from linker.state.instances import SourceRow

_Cells = dict[str, str]


class SourceRows:
    """Safe to share between threads."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._lock = threading.Lock()
        self._rows: dict[str, _Cells] = {}
        self._revision: object = None

    @property
    def is_table(self) -> bool:
        return bool(self._table())

    def cells(self, outcome: Outcome) -> _Cells:
        """From the table's file; for another source, or a row that is gone, from the state."""
        if written := self._table().get(outcome.source):
            return written
        row = self._space.state().instances.rows([outcome.source])[outcome.source]
        stored = {column: shortened(texts) for column, texts in row.values.items()}
        return stored or _compared_cells(outcome)

    def identical(self, outcome: Outcome) -> list[str]:
        """The other rows that say just the same, but for their identifier."""
        instances = self._space.state().instances
        namesakes = instances.rows([outcome.source, *instances.called(outcome.label)])
        said = _said_by(namesakes.pop(outcome.source))
        return [iri for iri, row in namesakes.items() if said and _said_by(row) == said]

    def _table(self) -> dict[str, _Cells]:
        """Read again once the file has changed."""
        path = Path(require_linkage(self._space.state()).source)
        revision = (path, path.stat().st_mtime_ns) if path.is_file() else None
        with self._lock:
            if revision != self._revision:
                self._rows = self._read(path) if revision else {}
                self._revision = revision
            return self._rows

    def _read(self, path: Path) -> dict[str, _Cells]:
        from linker.formats.load import read_table

        try:
            table = read_table(path, self._space.settings())
        except LinkerError:
            # The state still knows the rows, and the next sync says what is wrong with the file.
            return {}
        return table.cells_by_iri() if table else {}


def _said_by(row: SourceRow) -> dict[str, list[str]]:
    return {column: texts for column, texts in row.values.items() if texts != [row.identifier]}


def _compared_cells(outcome: Outcome) -> _Cells:
    """All that a state of version 1 knows of a row."""
    cells = {"name": outcome.label}
    for candidate in (*outcome.matches, *outcome.others):
        for each in candidate.evidence:
            column, is_pair, _ = each.name.partition(" ~ ")
            if is_pair:
                cells.setdefault(column, each.source_value)
    return cells
