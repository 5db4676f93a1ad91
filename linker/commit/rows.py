"""Read the source's rows, and find what became of those that a state knows."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from linker.commit.row_tracking import Succession, identity_of, successions
from linker.dataset.dataset import Dataset
from linker.dataset.names import IRI_NAME
from linker.dataset.opening import table_behind
from linker.files.load import DEFAULT_BASE
from linker.model import Description, Literal, path_name
from linker.run.job import Pipeline
from linker.run.spool import BATCH, Spool, batches
from linker.run.stored import stored_job
from linker.state.instances import SourceRow
from linker.state.state import State

# Enough to know a row again, and to show it.
_MOST_VALUES = 20
_LONGEST_VALUE = 300

DEFAULT_BASE_NOTE = (
    f"The rows' IRIs start with {DEFAULT_BASE}, as do those of any other table. Give "
    "--base-iri before you publish these links or merge them with others."
)


@dataclass
class SourceScan:
    """The source as it is now."""

    rows: Spool[list[SourceRow]] = field(default_factory=lambda: Spool(list[SourceRow]))
    fingerprints: dict[str, str] = field(default_factory=dict)
    # Why an instance could not be read. It is taken to be as it was.
    failed: dict[str, str] = field(default_factory=dict)

    def has(self, iri: str) -> bool:
        return iri in self.fingerprints or iri in self.failed


@dataclass
class RowChanges:
    """The rows that are not as the state knows them. Keys are the IRIs that they had."""

    before: dict[str, SourceRow] = field(default_factory=dict)
    # Each is certainly the same thing, under this IRI, which may be the one that it had.
    followed: dict[str, str] = field(default_factory=dict)
    # Each may have become this row.
    doubted: dict[str, str] = field(default_factory=dict)
    # New or changed rows that are not certainly an old one.
    arrived: dict[str, SourceRow] = field(default_factory=dict)
    # Judged rows that had left the source, and seem to be back.
    returned: list[Succession] = field(default_factory=list)
    # Those of the followed rows in which a value that bears on identity has changed.
    reworded: set[str] = field(default_factory=set)

    @property
    def moved(self) -> dict[str, str]:
        return {old: new for old, new in self.followed.items() if old != new}

    @property
    def gone(self) -> list[str]:
        return [iri for iri in self.before if iri not in self.followed]


def survey_of(source: Dataset, instances: Sequence[str]) -> SourceScan:
    survey, table = SourceScan(), table_behind(source)
    identifiers = table.ids if table else {}
    for batch in batches(instances):
        described = source.describe(batch, incoming=False).noting_failures(survey.failed)
        things = [each for each in described.values() if source.is_instance(each)]
        survey.rows.append([_row(each, identifiers.get(each.iri, "")) for each in things])
        survey.fingerprints |= {each.iri: each.fingerprint() for each in things}
        if len(instances) > BATCH:
            source.forget()
    return survey


def under_default_base(instances: Iterable[str]) -> bool:
    return any(iri.startswith(DEFAULT_BASE) for iri in instances)


def changes_in(survey: SourceScan, state: State) -> RowChanges:
    known = state.instances.iris()
    if not known and not state.judgements.all():
        return RowChanges()
    before = state.instances.rows(iri for iri in known if not survey.has(iri))
    now = {}
    for batch in survey.rows:
        stored = state.instances.rows(row.iri for row in batch)
        for row in batch:
            if row.iri not in stored:
                now[row.iri] = row
            elif stored[row.iri].values != row.values:
                before[row.iri], now[row.iri] = stored[row.iri], row
    _fill_in_version_one(before, now, survey, state)
    return changes_between(before, now, survey.rows, state)


def changes_between(
    before: dict[str, SourceRow],
    now: dict[str, SourceRow],
    source: Spool[list[SourceRow]],
    state: State,
) -> RowChanges:
    """`before` and `now` are the rows that differ. `source` holds all that there are now."""
    changes, entries = RowChanges(before, arrived=dict(now)), state.judgements.all()
    judged = {each.judgement.source for each in entries}
    old = [before[iri] for iri in sorted(before)]
    absent: list[SourceRow] = []
    for entry in entries:
        if entry.validity == "gone" and entry.about and entry.about not in absent:
            absent.append(entry.about)
    _, pipeline = stored_job(state)
    incidental = incidental_columns(pipeline, [*old, *absent], now.values())
    for each in successions(old, _sorted(now), _rows_but(source, now), judged, incidental):
        if each.certain:
            if identity_of(each.old, incidental) != identity_of(each.new, incidental):
                changes.reworded.add(each.old.iri)
            changes.followed[each.old.iri] = each.new.iri
            del changes.arrived[each.new.iri]
        else:
            changes.doubted[each.old.iri] = each.new.iri
    changes.doubted = {old: new for old, new in changes.doubted.items() if new in changes.arrived}

    staying = _rows_but(source, changes.arrived)
    changes.returned = successions(absent, _sorted(changes.arrived), staying, judged, incidental)
    return changes


def incidental_columns(
    pipeline: Pipeline, old: Iterable[SourceRow], new: Iterable[SourceRow]
) -> set[str]:
    """The columns of a table's rows that neither name a thing nor are compared with the target."""
    if not pipeline.plan.is_table:
        return set()
    identifying = identifying_columns(pipeline)
    before = set(chain.from_iterable(row.values for row in old))
    after = set(chain.from_iterable(row.values for row in new))
    # If one that is compared has gone, any new column may be that one under another name.
    may_be_renamed = (before & identifying) - after
    return (before if may_be_renamed else before | after) - identifying


def identifying_columns(pipeline: Pipeline) -> set[str]:
    source, plan = pipeline.source, pipeline.plan
    paths = [*source.name_paths, *source.joined_name, *plan.pointers, *plan.name_paths]
    paths += [each.source for each in pipeline.learnt.correspondences]
    paths += [path for path, _ in plan.mapped]
    return set(map(path_name, paths))


def _sorted(rows: dict[str, SourceRow]) -> list[SourceRow]:
    return [rows[iri] for iri in sorted(rows)]


def _rows_but(source: Spool[list[SourceRow]], left_out: Collection[str]) -> Iterator[SourceRow]:
    for batch in source:
        yield from (row for row in batch if row.iri not in left_out)


def _fill_in_version_one(
    before: dict[str, SourceRow], now: dict[str, SourceRow], survey: SourceScan, state: State
) -> None:
    """That version kept no values. A row with the same fingerprint has the same ones."""
    blank = [row for row in before.values() if not row.values]
    records = state.instances.records() if blank else {}
    by_fingerprint = {survey.fingerprints[iri]: row for iri, row in now.items()}
    for row in blank:
        fingerprint = records[row.iri].fingerprint
        if survey.fingerprints.get(row.iri) == fingerprint:
            del before[row.iri], now[row.iri]
        elif fingerprint in by_fingerprint:
            before[row.iri] = replace(by_fingerprint[fingerprint], iri=row.iri)


def _row(description: Description, identifier: str) -> SourceRow:
    """A neighbour stands by its name, where it has one."""
    named = {path[:-1] for path in description.values}
    values: dict[str, list[str]] = {}
    for path, terms in description.values.items():
        if path == IRI_NAME or any(step.startswith("^") for step in path):
            continue
        texts = {term.text for term in terms if isinstance(term, Literal)}
        if path not in named:
            texts.update(term for term in terms if isinstance(term, str))
        for text in sorted(texts)[:_MOST_VALUES]:
            values.setdefault(path_name(path), []).append(text[:_LONGEST_VALUE])
    return SourceRow(description.iri, description.label, values, identifier)
