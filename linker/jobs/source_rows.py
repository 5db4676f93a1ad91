"""The source's rows as the user wrote them, for showing."""

import threading
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from linker.errors import LinkerError
from linker.jobs.settling import stored_job
from linker.jobs.workspace import Workspace
from linker.model import Outcome


class _Rows(NamedTuple):
    cells: dict[str, dict[str, str]]
    # For each row, all that are like it but for their identifier: itself too.
    alike: dict[str, list[str]]


class SourceRows:
    """Safe to share between threads."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._lock = threading.Lock()
        self._rows = _Rows({}, {})
        self._revision: object = None

    @property
    def is_table(self) -> bool:
        return bool(self._table().cells)

    def cells(self, outcome: Outcome) -> dict[str, str]:
        return self._table().cells.get(outcome.source) or _compared_cells(outcome)

    def identical(self, outcome: Outcome) -> list[str]:
        """The state's other rows that say just the same."""
        others = set(self._table().alike.get(outcome.source, ())) - {outcome.source}
        return [each.source for each in self._space.state().instances.outcomes(others)]

    def _table(self) -> _Rows:
        """Read again once the file has changed."""
        task, _ = stored_job(self._space.state())
        path = Path(task.source)
        revision = (path, path.stat().st_mtime_ns) if path.is_file() else None
        with self._lock:
            if revision != self._revision:
                self._rows = self._read(path) if revision else _Rows({}, {})
                self._revision = revision
            return self._rows

    def _read(self, path: Path) -> _Rows:
        from linker.formats.load import read_table

        try:
            table = read_table(path, self._space.settings())
        except LinkerError:
            # The state still knows the rows, and the next sync says what is wrong with the file.
            table = None
        if table is None:
            return _Rows({}, {})
        cells = table.cells_by_iri()
        groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
        alike = {}
        for place, iri in enumerate(table.iris):
            if iri not in alike:
                alike[iri] = groups[tuple(column[place] for column in table.terms.values())]
                alike[iri].append(iri)
        return _Rows(cells, alike)


def _compared_cells(outcome: Outcome) -> dict[str, str]:
    cells = {"name": outcome.label}
    for candidate in (*outcome.matches, *outcome.others):
        for each in candidate.evidence:
            column, is_pair, _ = each.name.partition(" ~ ")
            if is_pair:
                cells.setdefault(column, each.source_value)
    return cells
