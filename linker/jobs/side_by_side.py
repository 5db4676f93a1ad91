"""A source row beside its candidates, value by value, for a person to judge."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from linker.compare.text import fold
from linker.errors import LinkerError, UsageError
from linker.jobs.catalogue import Catalogue, aligned, is_own
from linker.jobs.judging import require_outcome
from linker.jobs.lookup import Query
from linker.jobs.source_rows import SourceRows
from linker.jobs.stored import stored_job
from linker.jobs.workspace import Workspace
from linker.methods.findings import shortened
from linker.model import (
    Candidate,
    Description,
    Evidence,
    Outcome,
    Path,
    Status,
    is_writable,
    local_name,
    path_name,
)
from linker.retrieve.tokens import readable, summary_of

# Keys 1 to 9 choose a candidate.
_MOST_CANDIDATES = 9
_MOST_FACTS = 40
_MOST_KINDS = 2
_SHORTEST_CODE = 4
_OPENING = 40
_CAMEL_HUMP = re.compile(r"(?<=[a-z])[A-Z](?=[a-z])")
_ROWS_REMEMBERED = 200
# In log-odds. Lighter evidence is marked neither way.
_TELLING_WEIGHT = 0.25


class Mark(StrEnum):
    AGREES = "agrees"
    # Not the same words, but the model counts them in favour.
    SIMILAR = "similar"
    CONTRADICTS = "contradicts"
    NONE = ""


@dataclass(frozen=True)
class Fact:
    """A column and its cell, or a property and its values."""

    name: str
    text: str
    mark: Mark = Mark.NONE


@dataclass(frozen=True)
class Option:
    """A candidate, as a person sees it."""

    iri: str
    label: str
    confidence: float
    kind: str
    description: str
    # What it has for each of the row's cells, in their order; then all else that it has.
    beside: Sequence[Fact]
    more: Sequence[Fact]
    evidence: Sequence[Evidence]
    linked: bool
    # A person's verdict on it, if there is one.
    same: bool | None


@dataclass(frozen=True)
class Sheet:
    source: str
    label: str
    status: Status
    reason: str
    cells: Sequence[Fact]
    options: Sequence[Option]
    # Other rows that say just the same.
    identical: Sequence[str]
    # Why the target's records could not be shown in full.
    warning: str = ""


class _Record(NamedTuple):
    kind: str = ""
    description: str = ""
    facts: Mapping[Path, Fact] = {}
    # Every value of each path, folded.
    folded: Mapping[Path, set[str]] = {}


class SideBySide:
    """Safe to share between threads."""

    def __init__(self, space: Workspace, catalogue: Catalogue) -> None:
        self._space, self._catalogue = space, catalogue
        self.rows = SourceRows(space)
        # A row is shown again after each judgement, and the target need not hear of that.
        self._records = lru_cache(_ROWS_REMEMBERED)(self._fetch_records)

    def sheet(self, source: str) -> Sheet:
        outcome = require_outcome(self._space.state(), source)
        candidates = [*outcome.matches, *outcome.others]
        return self._sheet(outcome, candidates[:_MOST_CANDIDATES])

    def pair(self, source: str, target: str) -> Sheet:
        """The row beside one entity, which need not be among its candidates."""
        outcome = require_outcome(self._space.state(), source)
        known = [each for each in (*outcome.matches, *outcome.others) if each.iri == target]
        return self._sheet(outcome, known or [Candidate(target, local_name(target), 0.0)])

    def search(self, source: str, text: str) -> Sheet:
        """The row beside what a search finds, or beside the entity whose IRI was pasted."""
        outcome = require_outcome(self._space.state(), source)
        text = text.strip().removeprefix("<").removesuffix(">")
        query = typed_query(text, _MOST_CANDIDATES)
        [hits] = self._space.finder().find([query], strict=False) if query.name else [[]]
        if "://" in text and is_writable(text):
            hits = [hit for hit in hits if hit.confidence == 1]
            if not hits:
                raise UsageError(
                    f"The target knows no entity {text}. Paste its IRI, which may differ from "
                    "the address of its page, or search by name."
                )
        # The evidence is of the typed text, and says nothing of the row.
        return self._sheet(outcome, [Candidate(hit.iri, hit.label, 0.0) for hit in hits])

    def _sheet(self, outcome: Outcome, candidates: Sequence[Candidate]) -> Sheet:
        state, warning = self._space.state(), ""
        # The row's own candidates show which property a column means, for those of a search too.
        own = [*outcome.matches, *outcome.others][:_MOST_CANDIDATES]
        try:
            records = self._records(_iris(own)) | self._records(_iris(candidates))
        except LinkerError as error:
            records, warning = {}, f"Only the values that were compared are shown. {error}"
        row = self.rows.cells(outcome)
        cells = [Fact(column, text) for column, text in row.items() if text != outcome.source]
        _, learning = stored_job(state)
        learnt = _by_column(aligned(learning))
        paths = [learnt.get(cell.name) or _holding(cell, records.values()) for cell in cells]
        verdicts = {
            each.target: each.same
            for each in state.judgements.current()
            if each.source == outcome.source
        }
        options = []
        for each in candidates:
            record = records.get(each.iri, _Record())
            beside = [
                _beside(cell, path, record, each) for cell, path in zip(cells, paths, strict=True)
            ]
            options.append(
                Option(
                    iri=each.iri,
                    label=each.label,
                    confidence=each.confidence,
                    kind=record.kind,
                    description=record.description,
                    beside=beside,
                    more=_others(record, beside, each.label),
                    evidence=each.evidence,
                    linked=each.iri in _iris(outcome.matches),
                    same=verdicts.get(each.iri),
                )
            )
        return Sheet(
            source=outcome.source,
            label=outcome.label,
            status=outcome.status,
            reason=outcome.reason,
            cells=cells,
            options=options,
            identical=self.rows.identical(outcome),
            warning=warning,
        )

    def _fetch_records(self, iris: tuple[str, ...]) -> dict[str, _Record]:
        described = self._catalogue.describe(iris)
        # Named together here, they cost no request for each candidate.
        kinds: set[str] = set()
        predicates: set[str] = set()
        for instance in described.values():
            kinds.update(instance.types[:_MOST_KINDS])
            predicates.update(*instance.values)
        self._catalogue.names(kinds)
        self._catalogue.property_names(filter(is_own, predicates))
        return {iri: self._record(instance) for iri, instance in described.items()}

    def _record(self, instance: Description) -> _Record:
        kind = kind_of(instance.types, self._catalogue)
        folded = {path: set(map(fold, texts)) for path, texts in readable(instance).items()}
        facts, summary = facts_of(instance, self._catalogue), summary_of(instance)
        # Where the target has no description, the summary only lists values that are shown anyway.
        opening = summary[:_OPENING]
        told_by = [path for path, fact in facts.items() if fact.text[:_OPENING] == opening]
        if told_by and len(summary) > _OPENING:
            del facts[told_by[0]]
        return _Record(kind, summary if told_by else "", facts, folded)


def facts_of(instance: Description, catalogue: Catalogue) -> dict[Path, Fact]:
    """An instance's own values under the names of their properties, words before numbers."""
    texts = {path: found for path, found in readable(instance).items() if is_own(path[0])}
    names = catalogue.property_names(set().union(*texts))
    facts = {}
    for path in sorted(texts, key=lambda path: not any(map(str.isalpha, texts[path][0]))):
        # A neighbour is shown by its name, and that last step goes without saying.
        steps = path[:-1] if len(path) > 1 and catalogue.is_name(path[-1]) else path
        name = " / ".join(names[step] for step in steps)
        facts[path] = Fact(_in_words(name), shortened(texts[path]))
    return facts


def kind_of(types: Sequence[str], catalogue: Catalogue) -> str:
    return _in_words(", ".join(catalogue.names(types[:_MOST_KINDS]).values()))


def typed_query(text: str, limit: int) -> Query:
    """The text is a name, then any KEY=VALUE after semicolons."""
    if "://" in text and is_writable(text):
        return Query(text, limit=limit)
    name, *others = text.split(";")
    properties: dict[str, list[str]] = defaultdict(list)
    for other in others:
        key, _, value = other.rpartition("=")
        properties[key.strip() or "other"].append(value)
    return Query(name.strip(), dict(properties), limit=limit)


def _in_words(name: str) -> str:
    return _CAMEL_HUMP.sub(lambda hump: f" {hump[0].lower()}", name)


def _by_column(paths: Mapping[Path, Path]) -> dict[str, Path]:
    columns = {path_name(ours): theirs for ours, theirs in paths.items()}
    for ours, theirs in paths.items():
        columns.setdefault(local_name(ours[0]), theirs)
    return columns


def _iris(candidates: Iterable[Candidate]) -> tuple[str, ...]:
    return tuple(each.iri for each in candidates)


def _holding(cell: Fact, records: Iterable[_Record]) -> Path | None:
    """The first property that has just the cell's value. A rank of 3 would find one by chance."""
    wanted = fold(cell.text)
    if len(wanted) < _SHORTEST_CODE and not wanted.isalpha():
        return None
    for record in records:
        for path in record.facts:
            if wanted in record.folded[path]:
                return path
    return None


def _others(record: _Record, beside: Sequence[Fact], label: str) -> list[Fact]:
    shown = {fact.name for fact in beside}
    facts = (fact for fact in record.facts.values() if fact.name not in shown)
    return [fact for fact in facts if fact.text != label][:_MOST_FACTS]


def _beside(cell: Fact, path: Path | None, record: _Record, candidate: Candidate) -> Fact:
    """The candidate's value of the column's property; else of one with its value or its name."""
    wanted, evidence = fold(cell.text), _evidence_on(cell, path, candidate)
    if path not in record.facts:
        called_so = (
            key for key, fact in record.facts.items() if fold(fact.name) == fold(cell.name)
        )
        path = _holding(cell, [record]) or next(called_so, None)
        evidence = None if path else evidence
    if path is not None and path in record.facts:
        fact = record.facts[path]
        if wanted and wanted in record.folded[path]:
            return Fact(fact.name, fact.text, Mark.AGREES)
        return Fact(fact.name, fact.text, _mark(evidence))
    if evidence:
        _, _, name = evidence.name.partition(" ~ ")
        equal = fold(evidence.target_value) == wanted
        return Fact(name, evidence.target_value, Mark.AGREES if equal else _mark(evidence))
    return Fact("", "")


def _evidence_on(cell: Fact, path: Path | None, candidate: Candidate) -> Evidence | None:
    compared = [each for each in candidate.evidence if each.target_value]
    titles = {f"{cell.name} ~ {path_name(path)}"} if path else set()
    for each in compared:
        if each.name in titles:
            return each
    for each in compared:
        if (each.source_value, each.target_value) == (cell.text, candidate.label) and path:
            return each
    return None


def _mark(evidence: Evidence | None) -> Mark:
    if evidence is None or abs(evidence.weight) < _TELLING_WEIGHT:
        return Mark.NONE
    return Mark.SIMILAR if evidence.weight > 0 else Mark.CONTRADICTS
