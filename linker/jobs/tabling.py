"""Join a run's outcomes, and values of the target, to the user's own table."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from linker.errors import UsageError
from linker.formats.added import Added
from linker.formats.extending import extended, table_writer_for
from linker.formats.grid import LIST_SEPARATOR, value_text
from linker.formats.load import is_rdf_file, read_table
from linker.formats.tables import Table
from linker.graph import properties
from linker.graph.dataset import Dataset
from linker.graph.opening import Location, is_live, open_dataset
from linker.graph.profile import Profile
from linker.jobs.mentions import LinkedColumn, stored_columns
from linker.jobs.stored import stored_job
from linker.model import XSD, Candidate, Literal, Outcome, Status, is_blank, local_name
from linker.settings import Settings
from linker.state.state import State

# The status of a row that a trial left out, or that was added since the state's last run.
NOT_TRIED = "not tried"
# A link below this confidence is worth a person's glance.
_SURE = 0.8
_WHOLE = {
    XSD + kind for kind in ("integer", "int", "long", "nonNegativeInteger", "positiveInteger")
}
_FRACTIONAL = {XSD + kind for kind in ("decimal", "double", "float")}
# Beyond this, a spreadsheet rounds a whole number.
_LARGEST_NUMBER = 10**15


@dataclass(frozen=True)
class SourceTable:
    """A source that was a table, and all that is needed to give it back."""

    table: Table
    target: Location
    profile: Profile
    settings: Settings
    linked_columns: Sequence[LinkedColumn] = field(default_factory=list)

    def extended(self, outcomes: Sequence[Outcome], add: Sequence[str]) -> Any:
        return extended(self.table, self._added(outcomes, add))

    def write(self, outcomes: Sequence[Outcome], add: Sequence[str], path: Path) -> None:
        write = table_writer_for(path)
        write(self.table, self._added(outcomes, add), path)

    def _added(self, outcomes: Sequence[Outcome], add: Sequence[str]) -> list[Added]:
        by_source = {outcome.source: outcome for outcome in outcomes}
        rows = [[by_source[iri]] if iri in by_source else None for iri in self.table.iris]
        added = _link_columns("linker_", rows)
        if add:
            with closing(self._opened_target()) as target:
                wanted = [add] if isinstance(add, str) else add
                added += _value_columns(target, wanted, rows, {each.name for each in added})
        for column in self.linked_columns:
            added += _link_columns(f"{column.name}_linker_", column.by_row(self.table.iris))
        return added

    def _opened_target(self) -> Dataset:
        return open_dataset(self.target, self.settings, "target", profile=self.profile)


def write_stored_table(
    state: State, settings: Settings, path: Path, add: Sequence[str] = ()
) -> None:
    """Write the state's source, as its file is now, with the links as they stand."""
    with state.snapshot():
        linkage, pipeline = stored_job(state)
        outcomes, columns = state.instances.outcomes(), stored_columns(state)
    is_file = linkage.source and not is_live(linkage.source)
    table = read_table(linkage.source, settings) if is_file else None
    if table is None:
        raise no_table()
    SourceTable(table, linkage.target, pipeline.target, settings, columns).write(
        outcomes, add, path
    )


def require_table(source: str, settings: Settings) -> None:
    if is_live(source) or is_rdf_file(Path(source).expanduser(), settings):
        raise no_table()


def no_table() -> UsageError:
    return UsageError(
        "The source is not a table, so it has no columns to give back or to link. "
        "Write the links with -o; as .csv, they make a table of their own."
    )


# For each row, the outcomes of the things that it names; None if it was not tried.
_Rows = Sequence[Sequence[Outcome] | None]


def _link_columns(prefix: str, rows: _Rows) -> list[Added]:
    iris, labels, confidences, statuses = [], [], [], []
    iri_links, label_links, doubtful = [], [], []
    for outcomes in rows:
        matches = _matches(outcomes)
        # A close call shows its candidate, but gets no IRI that could be taken for a link.
        shown = matches or _close_calls(outcomes)
        confidence = min((candidate.confidence for candidate in shown), default=None)
        iris.append(_joined([match.iri for match in matches]))
        labels.append(_joined([each.label or local_name(each.iri) for each in shown]))
        confidences.append(None if confidence is None else round(confidence, 4))
        statuses.append(_status(outcomes))
        iri_links.append(matches[0].iri if len(matches) == 1 else "")
        label_links.append(shown[0].iri if len(shown) == 1 and not matches else "")
        doubtful.append(any(map(_is_doubtful, outcomes or ())))
    return [
        Added(f"{prefix}iri", iris, iri_links, doubtful),
        Added(f"{prefix}label", labels, label_links, doubtful),
        Added(f"{prefix}confidence", confidences, doubtful=doubtful),
        Added(f"{prefix}status", statuses, doubtful=doubtful),
    ]


def _matches(outcomes: Sequence[Outcome] | None) -> list[Candidate]:
    matches: list[Candidate] = []
    for outcome in outcomes or ():
        matches += outcome.matches
    return matches


def _close_calls(outcomes: Sequence[Outcome] | None) -> list[Candidate]:
    uncertain = [each for each in outcomes or () if each.status is Status.UNCERTAIN]
    return [outcome.others[0] for outcome in uncertain if outcome.others]


def _status(outcomes: Sequence[Outcome] | None) -> str | None:
    if outcomes is None:
        return NOT_TRIED
    statuses = [outcome.status.value for outcome in outcomes]
    return _joined(statuses[:1] if len(set(statuses)) == 1 else statuses)


def _is_doubtful(outcome: Outcome) -> bool:
    if outcome.status in (Status.UNCERTAIN, Status.FAILED):
        return True
    return any(match.confidence < _SURE for match in outcome.matches)


def _value_columns(
    target: Dataset, wanted: Sequence[str], rows: _Rows, taken: set[str]
) -> list[Added]:
    matches_by_row = [_matches(outcomes) for outcomes in rows]
    linked = sorted({match.iri for match in chain.from_iterable(matches_by_row)})
    in_use = properties.predicates_of(target, linked)
    columns = []
    for name in dict.fromkeys(wanted):
        values: Mapping[str, list[properties.Value]] = {}
        if linked:
            values = properties.values_of(
                target, properties.find_property(target, name, in_use), linked
            )
        cells, links = [], []
        for matches in matches_by_row:
            found = list(chain.from_iterable(values.get(match.iri, ()) for match in matches))
            cells.append(_cell(found))
            links.append(
                found[0].term if len(found) == 1 and isinstance(found[0].term, str) else ""
            )
        heading = _heading(name, taken)
        taken.add(heading)
        columns.append(Added(heading, _of_one_type(cells), links))
    return columns


def _heading(wanted: str, taken: set[str]) -> str:
    *_, unprefixed = local_name(wanted.strip("<> ")).split(":")
    name = "_".join(unprefixed.split())
    heading, number = f"linker_{name}", 1
    while heading in taken:
        number += 1
        heading = f"linker_{name}_{number}"
    return heading


def _cell(values: Sequence[properties.Value]) -> str | float | None:
    shown: list[str | float] = []
    for term, name in values:
        if isinstance(term, Literal):
            shown.append(_typed(term))
        elif name or not is_blank(term):
            shown.append(name or term)
    distinct = list(dict.fromkeys(shown))
    return distinct[0] if len(distinct) == 1 else _joined([value_text(each) for each in distinct])


def _typed(literal: Literal) -> str | float:
    if literal.datatype in _WHOLE | _FRACTIONAL:
        with suppress(ValueError):
            number = float(literal.text)
            if math.isfinite(number) and abs(number) < _LARGEST_NUMBER:
                return int(number) if number.is_integer() else number
    # Wikidata writes every date with a time.
    is_moment = literal.datatype == XSD + "dateTime"
    return literal.text.removesuffix("T00:00:00Z") if is_moment else literal.text


def _of_one_type(cells: Sequence[str | float | None]) -> Sequence[str | float | None]:
    """Frames and Parquet want one type in a column."""
    types = {type(cell) for cell in cells}
    if str in types:
        return [None if cell is None else value_text(cell) for cell in cells]
    if float in types:
        return [None if cell is None else float(cell) for cell in cells]
    return cells


def _joined(texts: Sequence[str]) -> str | None:
    return LIST_SEPARATOR.join(texts) or None
