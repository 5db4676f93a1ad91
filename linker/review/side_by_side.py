"""A source row beside its candidates, value by value, for a person to judge."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from linker.compare.text import fold
from linker.compare.texts import readable, summary_of
from linker.errors import LinkerError, UsageError
from linker.matching.findings import shortened
from linker.model import (
    Candidate,
    Description,
    Evidence,
    Outcome,
    Path,
    Status,
    is_writable,
    local_name,
)
from linker.review.background import BackgroundCache
from linker.review.catalogue import Catalogue, aligned, is_own
from linker.review.comparison_rows import Fact, Facts, Lines
from linker.review.judging import require_outcome
from linker.review.source_rows import SourceRows
from linker.run.lookup import Hit, Query
from linker.run.stored import stored_job
from linker.run.workspace import Workspace

# Keys 1 to 9 choose a candidate.
_MOST_CANDIDATES = 9
_MOST_FACTS = 40
_MOST_KINDS = 2
_OPENING = 40
_CAMEL_HUMP = re.compile(r"(?<=[a-z])[A-Z](?=[a-z])")
_WORD = re.compile(r"[^\W\d_]{2}")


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
    in_words: Sequence[str]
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
    # Whether they are still on their way.
    pending: bool = False
    # The values that were typed after a name, and that the search could not compare.
    unused: Sequence[str] = ()


class SideBySide:
    """Safe to share between threads."""

    def __init__(self, space: Workspace, catalogue: Catalogue) -> None:
        self._space, self._catalogue = space, catalogue
        self.rows = SourceRows(space)
        # The labels of what searches have found. Such a target is accepted without asking again.
        self.found: dict[str, str] = {}
        self._records = BackgroundCache(self._fetch_records)

    def sheet(self, source: str, seconds: float | None = None) -> Sheet:
        """If the target takes longer than `seconds`, the sheet has only what the state knows."""
        outcome = require_outcome(self._space.state(), source)
        return self._sheet(outcome, self._own_candidates(outcome), seconds)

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
        self.found |= {hit.iri: hit.label for hit in hits}
        # The evidence is of the typed text, and says nothing of the row.
        sheet = self._sheet(outcome, [Candidate(hit.iri, hit.label, 0.0) for hit in hits])
        return replace(sheet, unused=unused_values(query, hits[0]) if hits else ())

    def _own_candidates(self, outcome: Outcome) -> list[Candidate]:
        """In the model's order, so that a rejection does not change which key chooses which."""
        said = self._space.state().instances.verdicts([outcome.source])[outcome.source]
        believed = {each.iri: each.confidence for each in (*said.proposed, *said.rejected)}
        others = sorted(outcome.others, key=lambda each: -believed.get(each.iri, 0.0))
        return [*outcome.matches, *others][:_MOST_CANDIDATES]

    def _sheet(
        self, outcome: Outcome, candidates: Sequence[Candidate], seconds: float | None = None
    ) -> Sheet:
        state, warning, is_pending = self._space.state(), "", False
        # The row's own candidates show which property a column means, for those of a search too.
        wanted = frozenset(_iris([*self._own_candidates(outcome), *candidates]))
        try:
            fetched = self._records.get(wanted, seconds) if wanted else {}
            records, is_pending = fetched or {}, fetched is None
        except LinkerError as error:
            records, warning = {}, f"Only the values that were compared are shown. {error}"
        row = self.rows.cells(outcome)
        cells = [Fact(column, text) for column, text in row.items() if text != outcome.source]
        _, pipeline = stored_job(state)
        lines = Lines(cells, aligned(pipeline), pipeline.target.name_paths, records.values())
        verdicts = {
            each.judgement.target: each.judgement.same
            for each in state.judgements.history(outcome.source)
            if each.retired is None and each.validity == "holds"
        }
        options = []
        for each in candidates:
            record = records.get(each.iri, Facts())
            beside = lines.beside(each, record)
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
                    in_words=each.in_words,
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
            pending=is_pending,
        )

    def _fetch_records(self, iris: frozenset[str]) -> dict[str, Facts]:
        described = self._catalogue.presented(sorted(iris))
        # Named together here, they cost no request for each candidate.
        kinds: set[str] = set()
        predicates: set[str] = set()
        for instance in described.values():
            kinds.update(instance.types[:_MOST_KINDS])
            predicates.update(*instance.values)
        self._catalogue.names(kinds)
        self._catalogue.property_names(filter(is_own, predicates))
        return {iri: self._record(instance) for iri, instance in described.items()}

    def _record(self, instance: Description) -> Facts:
        kind = kind_of(instance.types, self._catalogue)
        values = {}
        for path, texts in readable(instance).items():
            values[path] = {fold(text): text for text in map(_without_midnight, texts)}
        facts, summary = facts_of(instance, self._catalogue), summary_of(instance)
        # Where the target has no description, the summary only lists values that are shown anyway.
        told_by = _path_that_opens_with(summary, instance)
        if told_by in facts and len(summary) > _OPENING:
            del facts[told_by]
        return Facts(kind, summary if told_by else "", facts, values)


def facts_of(instance: Description, catalogue: Catalogue) -> dict[Path, Fact]:
    """An instance's own values under the names of their properties, words before numbers."""
    texts = {path: found for path, found in readable(instance).items() if is_own(path[0])}
    names = catalogue.property_names(set().union(*texts))
    facts = {}
    for path in sorted(texts, key=lambda path: not _WORD.search(texts[path][0])):
        # A neighbour is shown by its name, and that last step goes without saying.
        steps = path[:-1] if len(path) > 1 and catalogue.is_name(path[-1]) else path
        name = " / ".join(names[step] for step in steps)
        facts[path] = Fact(_in_words(name), shortened([*map(_without_midnight, texts[path])]))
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


def unused_values(query: Query, hit: Hit) -> list[str]:
    """The query's values that no evidence of the hit names, as they were typed."""
    # A key may also be the target's word for a column, so the compared value counts too.
    compared = [each for each in hit.evidence if each.column]
    weighed = {fold(each.column) for each in compared}
    weighed_values = {fold(each.source_value) for each in compared}
    unused = []
    for key, values in query.properties.items():
        for value in filter(None, map(str.strip, values)):
            if fold(key) not in weighed and fold(value) not in weighed_values:
                unused.append(f"{key}={value}")
    return unused


def _path_that_opens_with(summary: str, instance: Description) -> Path | None:
    opening = summary.removesuffix("…")
    for path, literal in instance.literals():
        if opening and len(path) == 1 and " ".join(literal.text.split()).startswith(opening):
            return path
    return None


def _without_midnight(text: str) -> str:
    """Wikidata writes every date with a time."""
    return text.removesuffix("T00:00:00Z")


def _in_words(name: str) -> str:
    return _CAMEL_HUMP.sub(lambda hump: f" {hump[0].lower()}", name)


def _iris(candidates: Iterable[Candidate]) -> tuple[str, ...]:
    return tuple(each.iri for each in candidates)


def _others(record: Facts, beside: Sequence[Fact], label: str) -> list[Fact]:
    shown = {fact.name for fact in beside}
    facts = (fact for fact in record.facts.values() if fact.name not in shown)
    return [fact for fact in facts if fact.text != label][:_MOST_FACTS]
