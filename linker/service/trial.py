"""Before a run: show a table's first rows, and try a few to learn what linker makes of them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from linker.compare.record import COORDINATES
from linker.compare.types.places import is_latitude, is_longitude
from linker.errors import UsageError
from linker.files.load import read_table
from linker.files.tables.table import Table
from linker.model import Description, Outcome, Status, local_name
from linker.results.result import Result, details_of
from linker.review.catalogue import Catalogue, aligned, is_own
from linker.run.workspace import Workspace, overlaid
from linker.settings import Tables, load_settings

TRIED_ROWS = 20
_FIRST_ROWS = 5
_MOST_KINDS = 40
_MOST_PROPERTIES = 100


@dataclass(frozen=True)
class Choices:
    """Where a person has overruled a guess. What is empty is left to linker."""

    sheet: str = ""
    header: Literal["yes", "no", ""] = ""
    name_columns: tuple[str, ...] = ()
    kind: str = ""
    ignored: tuple[str, ...] = ()
    # For a column, the target's property that it means.
    properties: dict[str, str] = field(default_factory=dict)

    def over(self, tables: Tables) -> dict[str, dict[str, Any]]:
        """The operator's settings with these on top, as flags would have put them."""
        link = {
            "name_columns": list(self.name_columns) or None,
            "ignore_columns": list(self.ignored) or None,
            "map": self.properties or None,
        }
        reading = {"sheet": self.sheet or None, "header": self.header or None}
        return overlaid(tables, {"link": link, "input": reading})


@dataclass(frozen=True)
class Preview:
    columns: Sequence[str]
    # The cells of the first rows, by their numbers in the file.
    rows: Mapping[int, Sequence[str]]
    size: int
    has_header: bool
    id_column: str
    # The one that was read comes first.
    sheets: Sequence[str]


@dataclass(frozen=True)
class TriedRow:
    number: int
    label: str
    status: Status
    # Of its link, or of the candidate that it may have.
    target: str = ""
    target_label: str = ""
    confidence: float = 0.0


@dataclass(frozen=True)
class Trial:
    choices: Choices
    rows: list[TriedRow]
    # The guesses. `compared` gives the name of each column's counterpart.
    name_columns: list[str]
    kind: str
    compared: dict[str, str]
    # What there is to choose from: names by IRI.
    kinds: dict[str, str]
    properties: dict[str, str]
    # Why look-ups failed, if any did.
    problem: str


def preview_of(path: Path, tables: Tables) -> Preview:
    table = _table(path, tables)
    layout, grid = table.layout, table.grid
    return Preview(
        columns=layout.names,
        rows={row.line: row.cells for row in layout.body[:_FIRST_ROWS]},
        size=len(layout.body),
        has_header=layout.header is not None,
        id_column=table.id_column,
        sheets=[grid.sheet, *grid.other_sheets] if grid.other_sheets else [],
    )


def trial_of(result: Result, choices: Choices, tables: Tables) -> Trial:
    """`result` is that of a run on a few rows, with these settings."""
    details = details_of(result)
    linkage, pipeline = details.linkage, details.pipeline
    table = _table(Path(linkage.source), tables)
    numbers = dict(zip(table.iris, (row.line for row in table.layout.body), strict=True))
    rows = [_tried(outcome, numbers[outcome.source]) for outcome in result.outcomes]
    names = pipeline.source.joined_name or pipeline.source.name_paths[:1]
    counterparts = aligned(pipeline)
    failed = [each for each in result.outcomes if each.status is Status.FAILED]

    with closing(Workspace(linkage.target, None, tables)) as space:
        catalogue = Catalogue(space)
        # The candidates show the kinds and the properties that matter here, even in a huge target.
        seen = list(catalogue.presented(_candidates(result.outcomes)).values())
        kinds = _commonest([each.types for each in seen], list(pipeline.target.classes))
        used = [path[0] for path in counterparts.values()]
        predicates = [*used, *_commonest([_predicates(each) for each in seen], [])]
        properties = catalogue.property_names(filter(is_own, predicates[:_MOST_PROPERTIES]))
        kind_names = catalogue.names(filter(None, [choices.kind, *kinds[:_MOST_KINDS]]))
    compared = {
        local_name(ours[0]): properties.get(theirs[0]) or local_name(theirs[0])
        for ours, theirs in counterparts.items()
    }
    if COORDINATES in counterparts:
        axes = [name for name in table.layout.names if is_latitude(name) or is_longitude(name)]
        compared |= dict.fromkeys(axes, "coordinates")
    return Trial(
        choices=choices,
        rows=sorted(rows, key=lambda row: row.number),
        name_columns=[local_name(path[0]) for path in names],
        kind=pipeline.learnt.kind,
        compared=compared,
        kinds=kind_names,
        properties=properties,
        problem=next((each.reason for each in failed), ""),
    )


def _table(path: Path, tables: Tables) -> Table:
    if table := read_table(path, load_settings(tables)):
        return table
    raise UsageError(f"{path.name} is RDF, not a table. Drop a workbook or a CSV file.")


def _tried(outcome: Outcome, number: int) -> TriedRow:
    possible = outcome.others if outcome.status is Status.UNCERTAIN else ()
    for best in outcome.matches or possible:
        return TriedRow(
            number, outcome.label, outcome.status, best.iri, best.label, best.confidence
        )
    return TriedRow(number, outcome.label, outcome.status)


def _candidates(outcomes: Sequence[Outcome]) -> set[str]:
    found: set[str] = set()
    for outcome in outcomes:
        found.update(each.iri for each in (*outcome.matches, *outcome.others)[:2])
    return found


def _predicates(instance: Description) -> list[str]:
    return sorted({path[0] for path in instance.values})


def _commonest(groups: Sequence[Sequence[str]], then: Sequence[str]) -> list[str]:
    counts: Counter[str] = Counter()
    for group in groups:
        counts.update(group)
    return list(dict.fromkeys([*(each for each, _ in counts.most_common()), *then]))
