"""Compare a returned table with what was written, to find what a person has changed in it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from linker.commit.row_tracking import successions
from linker.commit.rows import identifying_columns
from linker.files.export.added_columns import Added
from linker.files.export.returned import LINK_COLUMN, comparable, comparable_rows
from linker.files.tables.table import Table, was_added
from linker.model import Status, path_name
from linker.results.table.link_columns import (
    CONFIDENCE_COLUMN,
    LABEL_COLUMN,
    NOT_TRIED,
    STATUS_COLUMN,
)
from linker.run.job import Pipeline
from linker.state.instances import SourceRow
from linker.state.returned_rows import ReturnedRow

_MOST_LISTED = 8


@dataclass
class EditedRow:
    """A row of a returned table, as it is now."""

    number: int
    # By column: the source's cells, and ours.
    cells: dict[str, str]
    added: dict[str, str]
    # Which row of the source it is. None if it is none, as when it was typed in.
    origin: ReturnedRow | None = None
    is_corrected: bool = False
    # Those of our columns, other than the link's, in which a person has typed.
    overwritten: list[str] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.origin.source if self.origin else ""

    @property
    def link(self) -> str:
        return self.added[LINK_COLUMN]

    @property
    def edited_columns(self) -> list[str]:
        was = self.origin.cells if self.origin else {}
        return [name for name, cell in self.cells.items() if was.get(name, cell) != cell]


@dataclass(frozen=True)
class TableEdits:
    table: Table
    # One for each row of its body.
    rows: list[EditedRow]
    # The columns that a person has added.
    own_columns: list[str]
    # Whether the state has a record of writing it. If not, only plain corrections can be seen.
    is_on_record: bool


def rows_to_write(table: Table, added: Sequence[Added]) -> list[ReturnedRow]:
    """A source's rows with these columns, as they are put on record."""
    names = [name for name in table.layout.names if not was_added(name, table.layout.names)]
    rows = []
    for place, cells in enumerate(comparable_rows(table.layout, names)):
        ours = {column.name: comparable(column.values[place]) for column in added}
        rows.append(ReturnedRow(table.iris[place], cells, ours))
    return rows


def edits_in(
    table: Table,
    place: str,
    written: Sequence[ReturnedRow],
    present: Sequence[ReturnedRow],
    pipeline: Pipeline | None,
) -> TableEdits:
    """`written` are the rows on record, oldest first; `present` are those of the source now."""
    if written:
        edits = _Comparison(place, written, present, pipeline).edits(table)
        if edits.is_on_record:
            return edits
    return _Comparison(place, [], present, pipeline).edits(table)


def listed_rows(rows: Iterable[EditedRow]) -> str:
    numbers = [str(row.number) for row in rows]
    more = f" and {len(numbers) - _MOST_LISTED:,} more" if len(numbers) > _MOST_LISTED else ""
    return f"{'rows' if len(numbers) > 1 else 'row'} {', '.join(numbers[:_MOST_LISTED])}{more}"


class _Comparison:
    def __init__(
        self,
        place: str,
        written: Sequence[ReturnedRow],
        present: Sequence[ReturnedRow],
        pipeline: Pipeline | None,
    ) -> None:
        self._place, self._pipeline = place, pipeline
        self._written, self._present = written, present
        self._present_by_source = {row.source: row for row in present}
        self._histories: dict[str, list[ReturnedRow]] = defaultdict(list)
        for row in written:
            self._histories[row.source].append(row)

    def edits(self, table: Table) -> TableEdits:
        theirs, ours, own = self._columns(table)
        layout, rows = table.layout, []
        for row, cells in zip(layout.body, comparable_rows(layout, theirs), strict=True):
            by_name = dict(zip(layout.names, row.cells, strict=False))
            rows.append(EditedRow(row.line, cells, {n: comparable(by_name[n]) for n in ours}))
        self._find_unchanged(rows, theirs)
        self._find_edited(rows)
        for each in rows:
            each.is_corrected = self._is_corrected(each)
            each.overwritten = self._overwritten(each)
        shown = {_shown(row.added) for row in self._written}
        # A table of another job shows other confidences. Rows with no candidate tell nothing.
        telling = [_shown(row.added) in shown for row in rows if row.added.get(CONFIDENCE_COLUMN)]
        is_on_record = bool(self._written) and 2 * sum(telling) >= len(telling)
        return TableEdits(table, rows, own, is_on_record)

    def _columns(self, table: Table) -> tuple[list[str], list[str], list[str]]:
        """The source's columns, ours, and the person's own."""
        known_cells, known_added = set[str](), {LINK_COLUMN}
        for row in (*self._written, *self._present):
            known_cells.update(row.cells)
            known_added.update(row.added)
        names = table.layout.names
        theirs, ours, own = [], [], []
        for place, name in enumerate(names):
            is_nameless = name == f"column {place + 1}"
            is_left = place < names.index(LINK_COLUMN)
            if name in known_added or (not self._written and was_added(name, names)):
                ours.append(name)
            elif name in known_cells:
                theirs.append(name)
            elif is_left and (is_nameless or not self._written):
                continue  # The source had it when the table was written.
            elif not is_nameless or any(table.layout.column(place)):
                own.append(name)
        return theirs, ours, own

    def _find_unchanged(self, rows: Sequence[EditedRow], names: Sequence[str]) -> None:
        """The source may have had other columns at other times."""
        indexes: dict[tuple[str, ...], dict[tuple[str, ...], list[ReturnedRow]]] = {}
        for known in (*reversed(self._written), *self._present):
            shared = tuple(name for name in names if name in known.cells)
            key = tuple(known.cells[name] for name in shared)
            indexes.setdefault(shared, defaultdict(list))[key].append(known)
        for shared in sorted(filter(None, indexes), key=len, reverse=True):
            for row in rows:
                equal = indexes[shared].get(tuple(row.cells[name] for name in shared))
                if equal and row.origin is None:
                    row.origin = max(equal, key=lambda each: bool(each.source))

    def _find_edited(self, rows: Sequence[EditedRow]) -> None:
        unknown = {f"new:{row.number}": row for row in rows if row.origin is None}
        found = {row.source for row in rows}
        latest = {row.source: row for row in (*self._present, *self._written) if row.source}
        missing = {f"old:{source}": row for source, row in latest.items() if source not in found}
        if not (unknown and missing):
            return
        old = [self._as_source_row(iri, row.cells) for iri, row in missing.items()]
        new = [self._as_source_row(iri, row.cells) for iri, row in unknown.items()]
        others = [self._as_source_row("", row.cells) for row in rows if row.origin]
        incidental: set[str] = set()
        if self._pipeline:
            incidental = rows[0].cells.keys() - identifying_columns(self._pipeline)
        for each in successions(old, new, others, missing, incidental):
            if each.certain:
                unknown[each.new.iri].origin = missing[each.old.iri]

    def _as_source_row(self, iri: str, cells: dict[str, str]) -> SourceRow:
        profile = self._pipeline and self._pipeline.source
        paths = (profile.joined_name or profile.name_paths[:1]) if profile else ()
        label = " ".join(cells.get(path_name(path), "") for path in paths).strip()
        values = {name: [cell] for name, cell in cells.items() if cell}
        return SourceRow(iri, label or next(iter(cells.values()), ""), values)

    def _is_corrected(self, row: EditedRow) -> bool:
        """A row's label, confidence and status tell which writing it stems from."""
        history = self._histories.get(row.source, []) if row.origin else []
        here = [each for each in history if each.place == self._place]
        latest = [each for each in here if each.serial == here[-1].serial]
        present = (
            [self._present_by_source[row.source]] if row.source in self._present_by_source else []
        )
        for versions in (latest, history, present):
            links = {
                each.added[LINK_COLUMN]
                for each in versions
                if each.added and _shown(each.added, row) == _shown(row.added, row)
            }
            if links:
                return row.link not in links
        status = row.added.get(STATUS_COLUMN)
        if history and row.source and status not in (Status.FAILED, NOT_TRIED):
            return row.link != (latest or history)[-1].added[LINK_COLUMN]
        return status is not None and bool(row.link) != (status == Status.LINKED)

    def _overwritten(self, row: EditedRow) -> list[str]:
        """What stands beside a corrected link is about to be replaced in any case."""
        history = self._histories.get(row.source, []) if row.source else []
        if row.is_corrected:
            return []
        names = []
        for name, cell in row.added.items():
            had = {each.added[name] for each in history if name in each.added}
            if cell and had and cell not in had and name != LINK_COLUMN:
                names.append(name)
        return names


def _shown(added: dict[str, str], like: EditedRow | None = None) -> tuple[str, ...]:
    """A person may have deleted some of these columns."""
    names = (LABEL_COLUMN, CONFIDENCE_COLUMN, STATUS_COLUMN)
    return tuple(added.get(name, "") for name in names if like is None or name in like.added)
