"""List the cells that contradict a row's match, and those that the match lacks.

The run has compared them all, and its evidence says how well each agreed. So nothing is asked.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from linker.compare.placeholders import is_missing
from linker.compare.record import COORDINATES, PARTS_OF_A_NAME
from linker.compare.rewording import is_reworded
from linker.compare.text import fold
from linker.compare.types import TYPES, ValueType
from linker.compare.types.places import is_latitude, is_longitude
from linker.files.export.datatypes import term_from
from linker.files.export.extending import write_rows
from linker.files.tables.table import Table, column_iri
from linker.matching.assignment import JUDGED_UNMATCHED
from linker.matching.model.estimates import Field, estimates_of
from linker.model import Candidate, Evidence, Outcome, path_name, text_of
from linker.results.mentions import LinkedColumn
from linker.results.table.output_table import SourceTable
from linker.run.job import Pipeline

DIFFERS, TARGET_LACKS = "differs", "target lacks it"

_HEADINGS = (
    *("Row", "Name", "Column", "Finding", "Cell", "Target's value", "How", "Property", "IRI"),
    "Linked",
)
# These agree well enough to link rows. In a column that is mostly exact, they are slips.
_NEAR_MISSES = ("nearly the same", "within 1.5%")
_EXACT = ("the same", "the same but for rounding")
_NEARLY_ALWAYS, _MOSTLY, _SELDOM = 0.8, 0.5, 0.2
_ABBREVIATED = "perhaps abbreviated"
# From this many rows, a pair of values may be two words for one thing.
_FEWEST_FOR_A_HABIT = 3


@dataclass(frozen=True)
class Disagreement:
    """A cell that the target does not bear out.

    Attributes:
        row: The row's number, as a spreadsheet shows it.
        label: The row's name.
        column: The cell's heading.
        finding: `"differs"` or `"target lacks it"`.
        value: The cell.
        target_value: What the target has instead.
        level: How far apart they are, such as `"years apart"`.
        property: The target's path that the column is compared with.
        target: The IRI of the row's match.
        is_linked: False if it would be the match, but for a cell that differs.

    Examples:
        >>> result.disagreements()
        []
    """

    row: int
    label: str
    column: str
    finding: str
    value: str
    target_value: str
    level: str
    property: str
    target: str
    is_linked: bool = True


class _Compared(NamedTuple):
    # In the table's body.
    place: int
    outcome: Outcome
    match: Candidate
    evidence: Evidence | None


def disagreements_in(
    source: SourceTable, outcomes: Sequence[Outcome], pipeline: Pipeline
) -> list[Disagreement]:
    """Those that differ come first, then in the order of the rows."""
    table, found = source.table, []
    by_source = {each.source: each for each in outcomes}
    mapped = dict(pipeline.plan.mapped)
    for field in estimates_of(pipeline.learnt).fields:
        headings = _headings_of(field, table)
        is_mapped = field.source in mapped
        if headings and (field.is_proven or is_mapped):
            linked = [each for each in source.linked_columns if [each.name] == headings]
            compared = list(_comparisons(table, by_source, field))
            found += _in_column(
                table, headings, field, compared, next(iter(linked), None), is_mapped=is_mapped
            )
    return sorted(found, key=lambda each: (each.finding != DIFFERS, each.row))


def write_disagreements(found: Sequence[Disagreement], path: Path) -> None:
    rows = ((*cells, "yes" if is_linked else "no") for *cells, is_linked in map(astuple, found))
    write_rows(_HEADINGS, rows, path)


def _headings_of(field: Field, table: Table) -> list[str]:
    """None for what is only a part of the name."""
    if field.source == COORDINATES:
        north, east = filter(is_latitude, table.terms), filter(is_longitude, table.terms)
        return [*list(north)[:1], *list(east)[:1]]
    return [name for name in table.terms if (column_iri(table.base, name),) == field.source]


def _comparisons(
    table: Table, outcomes: Mapping[str, Outcome], field: Field
) -> Iterator[_Compared]:
    """A match that a person found by hand was never compared, and has no evidence at all."""
    column = path_name(field.source)
    for place, iri in enumerate(table.iris):
        for match in _matches(outcomes[iri]) if iri in outcomes else ():
            if match.in_words:
                evidence = next((each for each in match.evidence if each.column == column), None)
                yield _Compared(place, outcomes[iri], match, evidence)


def _matches(outcome: Outcome) -> Sequence[Candidate]:
    """An error may have cost the row its link, so a candidate that one cell bars counts too."""
    if outcome.matches or outcome.reason == JUDGED_UNMATCHED:
        return outcome.matches
    return [each for each in outcome.others if each.barred_by]


def _in_column(
    table: Table,
    headings: Sequence[str],
    field: Field,
    compared: Sequence[_Compared],
    linked: LinkedColumn | None,
    *,
    is_mapped: bool,
) -> list[Disagreement]:
    kind, found = TYPES[field.type], []
    habits = _Habits(kind, [each.evidence for each in compared if each.evidence])
    # Two columns may be aligned by a word that they share, as "Map of Chad" and "Chad.svg" are.
    if not (is_mapped or habits.is_one_property):
        return []
    cells = [table.column(name) for name in headings]
    converted = f", with the cell times {field.scale:.4g}" if field.scale != 1 else ""
    mentions = linked.by_row(table.iris) if linked else [None] * len(table.iris)
    for place, outcome, match, evidence in compared:
        if evidence is None or not habits.trusts(evidence, field):
            terms = [table.terms[name][place] for name in headings]
            is_new = field.targets[0] not in PARTS_OF_A_NAME and _is_value(terms, kind)
            if not is_new or not outcome.matches:
                continue
            finding, evidence = TARGET_LACKS, Evidence("", 0, property=path_name(field.targets[0]))
        elif habits.differs(evidence) and not _names_the_value(mentions[place], evidence):
            finding = DIFFERS
        else:
            continue
        found.append(
            Disagreement(
                row=table.layout.body[place].line,
                label=outcome.label,
                column=", ".join(headings),
                finding=finding,
                value=", ".join(column[place] for column in cells),
                target_value=evidence.target_value,
                level=evidence.level and evidence.level + converted,
                property=evidence.property,
                target=match.iri,
                is_linked=bool(outcome.matches),
            )
        )
    return found


def _is_value(terms: Sequence[str], kind: ValueType[Any]) -> bool:
    if not all(terms):
        return False
    text = ", ".join(text_of(term_from(term)) for term in terms)
    return not is_missing(text, among_codes=False) and kind.read(text) is not None


def _names_the_value(mentions: Sequence[Outcome] | None, evidence: Evidence) -> bool:
    """A cell "PS2" that is linked to PlayStation 2 agrees with it."""
    theirs = set(map(fold, evidence.target_value.split("; ")))
    return any(fold(each.matches[0].label) in theirs for each in mentions or () if each.matches)


class _Habits:
    """How one column usually agrees with the target, and which words it has for the target's."""

    def __init__(self, kind: ValueType[Any], evidence: Sequence[Evidence]) -> None:
        self._is_text = kind.name == "text"
        self._agreeing = {level.name for level in kind.levels[: kind.agreeing]}
        self._exact = Counter(each.property for each in evidence if each.level in _EXACT)
        if self._exact.total() >= (_NEARLY_ALWAYS if self._is_text else _MOSTLY) * len(evidence):
            self._agreeing.difference_update(_NEAR_MISSES)
        abbreviated = sum(each.level == _ABBREVIATED for each in evidence)
        self._abbreviates = abbreviated > (1 - _NEARLY_ALWAYS) * len(evidence)
        self._our_words: dict[str, Counter[str]] = defaultdict(Counter)
        self._their_words: dict[str, Counter[str]] = defaultdict(Counter)
        for each in evidence:
            self._our_words[fold(each.target_value)][fold(each.source_value)] += 1
            self._their_words[fold(each.source_value)][fold(each.target_value)] += 1
        self._wider = self._wider_values(evidence)
        agreeing = sum(not self.differs(each) for each in evidence)
        self.is_one_property = not self._is_text or agreeing >= _SELDOM * len(evidence)

    def trusts(self, evidence: Evidence, field: Field) -> bool:
        """A further property may just share words with the column, as a demonym with a currency."""
        is_main = evidence.property == path_name(field.targets[0])
        is_proven = self._exact[evidence.property] >= _FEWEST_FOR_A_HABIT
        return is_main or is_proven or evidence.level in self._agreeing

    def differs(self, evidence: Evidence) -> bool:
        if evidence.level in self._agreeing:
            return False
        if not self._is_text:
            return True
        ours, theirs = fold(evidence.source_value), fold(evidence.target_value)
        if ours.replace(" ", "") == theirs.replace(" ", "") or ours in self._wider:
            return False
        if is_reworded(evidence.source_value, evidence.target_value):
            return False
        times = self._our_words[theirs][ours]
        is_usual = times == max(self._our_words[theirs].values())
        if evidence.level == _ABBREVIATED:
            # "MA" is no word for Montana where the other rows say "MT".
            return self._abbreviates and not is_usual
        is_mutual = is_usual and times == max(self._their_words[ours].values())
        return not (is_mutual and times >= _FEWEST_FOR_A_HABIT)

    def _wider_values(self, evidence: Sequence[Evidence]) -> set[str]:
        """Cells for which the target has something else in most rows, as towns for a country."""
        instead = defaultdict(set)
        for each in evidence:
            if each.level not in self._agreeing:
                instead[fold(each.source_value)].add(each.target_value)
        wider = set()
        for cell, found in instead.items():
            if len(found) >= max(_FEWEST_FOR_A_HABIT, self._their_words[cell].total() / 2):
                wider.add(cell)
        return wider
