"""Send a small sample of each kind of query that a run sends, and see how the store takes it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain
from typing import NamedTuple, TypeVar

from anyascii import anyascii

from linker.dataset.dataset import Dataset
from linker.dataset.hierarchy import Hierarchy
from linker.dataset.lookups import Range
from linker.dataset.names import IRI_NAME
from linker.dataset.profile import is_numeric
from linker.errors import EndpointError, QueryError
from linker.model import Answers, Description, Literal, Path
from linker.sparql.dialects import Search

K = TypeVar("K")
V = TypeVar("V")

ROWS = 300
_END_OF_LATIN = "\u0370"
_THINGS, _SEARCHED, _HITS = 5, 2, 50
# For a few keys. A run asks about hundreds at once.
_SLOW_SECONDS = 2.0
# Measured on tables of that size: the requests that do not depend on how large descriptions are,
# and how many candidates are described for a row.
_USUAL_REQUESTS, _CANDIDATES = 18, 2
_LIKELY_LANGUAGES = ("en", "de", "fr", "es", "mul", "")
_RAISE_TIMEOUT = "If a run fails on this, raise endpoint.timeout_seconds."


class Verdict(StrEnum):
    WORKS = "works"
    SLOW = "slow"
    MISSES = "misses"
    FAILS = "fails"


@dataclass(frozen=True)
class Finding:
    title: str
    verdict: Verdict
    seconds: float
    requests: int
    answer_bytes: int
    # What went wrong, and which setting helps.
    advice: str = ""


class Forecast(NamedTuple):
    """What a table of `ROWS` rows would cost."""

    requests: int
    answer_bytes: int
    least_seconds: float


class _Check(NamedTuple):
    title: str
    # Whether the answer holds what it must.
    ask: Callable[[], bool]
    cure: str = _RAISE_TIMEOUT


class CheckUp:
    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self.sample: list[Description] = []
        self.profiling = self._measured(_Check("Profile", self._profile))
        self._path = dataset.profile.name_path
        named = [each for each in self.sample if self._path and each.texts(self._path)]
        self._things = (named or self.sample)[:_THINGS]
        self._names = {each.iri: self._name(each) for each in named[:_THINGS]}
        self._findings: dict[str, Finding] = {}
        self._too_many_names = True
        self._described_rows = 0

    def findings(self) -> Iterator[Finding]:
        """One after another, as they are made."""
        yield self.profiling
        for check in self._checks():
            with self._dataset.briefly():
                finding = self._measured(check)
            self._findings[check.title] = finding
            yield finding

    def forecast(self) -> Forecast:
        """After the findings. Larger batches take longer, so the time is a lower bound."""
        endpoint, described = self._dataset.endpoint, self._findings.get("Descriptions")
        scale = ROWS * _CANDIDATES / max(len(self._things), 1)
        batches = math.ceil(scale * self._described_rows / endpoint.likely_row_limit)
        queries = self.profiling.requests + _USUAL_REQUESTS
        queries += 2 * batches * (described.requests if described else 1)
        timed = [self.profiling, *self._findings.values()]
        each = sum(one.seconds for one in timed) / max(sum(one.requests for one in timed), 1)
        seconds = queries * max(each, 1 / self._dataset.settings.endpoint.requests_per_second)
        searches = ROWS if endpoint.has_search_api else 0
        size = self.profiling.answer_bytes + scale * (described.answer_bytes if described else 0)
        return Forecast(queries + searches, round(size), seconds + searches * endpoint.search_pause)

    def advice(self) -> Iterator[str]:
        """After the findings: what would help, beyond what they say."""
        dataset = self._dataset
        if self._names and not dataset.searchable and self._too_many_names:
            yield (
                "It has no text index, and too many names to page, so only names that are spelt "
                "alike will be found. Give --target-class, or raise retrieval.max_key_rows."
            )
        if dataset.profile.wikibase and not dataset.searchable:
            yield "It is a Wikibase. Set endpoint.search_api to its api.php to search its names."
        if self.sample and not dataset.profile.name_paths:
            yield "No names were found. Set vocabulary.name_predicates."

    def _profile(self) -> bool:
        try:
            self.sample = self._dataset.sample()
        except QueryError as error:
            raise EndpointError(f"{error} Without it there is no profile.") from error
        return True

    def _seconds(self) -> float:
        return self._dataset.endpoint.seconds_answering

    def _measured(self, check: _Check) -> Finding:
        cost = self._dataset.endpoint.cost
        before, started = replace(cost), self._seconds()
        advice = check.cure
        try:
            verdict = Verdict.WORKS if check.ask() else Verdict.MISSES
        except QueryError as error:
            verdict, advice = Verdict.FAILS, f"{error} {advice}"
        seconds, requests = self._seconds() - started, cost.requests - before.requests
        if verdict is Verdict.WORKS and seconds > _SLOW_SECONDS * max(requests, 1):
            verdict = Verdict.SLOW
        advice = "" if verdict is Verdict.WORKS else advice
        return Finding(check.title, verdict, seconds, requests, cost.bytes - before.bytes, advice)

    def _checks(self) -> Iterator[_Check]:
        dataset, path = self._dataset, self._path
        if not self._things:
            return
        yield _Check(
            "Descriptions",
            self._describes,
            "Add bulky predicates to vocabulary.skip_predicates, give --language, or set "
            "limits.incoming_per_instance = 0.",
        )
        if dataset.profile.has_subclasses and any(each.types for each in self._things):
            yield _Check("Superclasses", self._has_hierarchy, "Leave out --target-class.")
        if box := _box_around(self._things):
            cure = "Give --ignore-column for columns of coordinates."
            yield _Check("Number ranges", lambda: any(self._within(box)), cure)
        if path is None or not self._names:
            return
        yield _Check("Exact names", lambda: self._finds(path))
        yield _Check("Languages", lambda: self._has_languages(path), "Give --language.")
        yield _Check("Values anywhere", self._has_occurrences, "Give --name-column.")
        yield _Check("Counts", lambda: self._counts(path))
        pointing = [held[0] for held, _ in self._things[0].neighbours() if _is_own(held)]
        yield _Check("One property", lambda: self._has_values(min(pointing, default=path[0])))
        if dataset.searchable:
            cure = 'Set endpoint.dialect = "plain" to do without the text index.'
            yield _Check("Text search", lambda: self._searches(self._names), cure)
        if dataset.searchable and (bare := self._without_accents()):
            cure = "The index keeps accents, so write names with theirs."
            yield _Check("Without accents", lambda: self._searches(bare), cure)
        if dataset.settings.retrieval.key_rows:
            cure = "Set retrieval.key_rows = 0 and retrieval.min_key_rows = 0."
            yield _Check("Size of names", lambda: self._has_size(path), cure)

    def _name(self, thing: Description) -> Literal:
        path = self._path or IRI_NAME
        names = [name for held, name in thing.literals() if held == path]
        return min(names, key=lambda name: name.text != thing.label)

    def _describes(self) -> bool:
        cost = self._dataset.endpoint.cost
        before = cost.rows
        described = self._dataset.apart().describe(each.iri for each in self._things)
        self._described_rows = cost.rows - before
        return all(each.values or each.types for each in _whole(described).values())

    def _has_hierarchy(self) -> bool:
        below = self._dataset.settings.vocabulary.subclass_predicate
        classes = chain.from_iterable(each.types for each in self._things)
        Hierarchy(self._dataset.endpoint, below).above(classes, far=True)
        return True

    def _within(self, box: tuple[Range, ...]) -> list[str]:
        lookups = self._dataset.lookups
        pattern = lookups.in_ranges(box, None)
        return _whole(lookups.some("Looking up ranges", {box: pattern}, 1))[box]

    def _finds(self, path: Path) -> bool:
        return all(_whole(self._dataset.lookups.find(path, self._names.values())).values())

    def _has_languages(self, path: Path) -> bool:
        forms = list(self._names.values())
        for name in self._names.values():
            forms += [Literal(name.text, tag) for tag in _LIKELY_LANGUAGES]
        return bool(self._dataset.lookups.held(path, forms))

    def _has_occurrences(self) -> bool:
        texts = [Literal(name.text) for name in self._names.values()]
        return any(_whole(self._dataset.lookups.occurrences(texts)).values())

    def _counts(self, path: Path) -> bool:
        lookups = self._dataset.lookups
        patterns = {name: lookups.with_key(path, [name]) for name in self._names.values()}
        return all(_whole(lookups.counts(patterns, _HITS)).values())

    def _has_values(self, predicate: str) -> bool:
        """A run tells the bearers of a name apart by a few such values."""
        iris = [each.iri for each in self._things]
        return bool(_whole(self._dataset.lookups.values(predicate, iris)))

    def _without_accents(self) -> dict[str, Literal]:
        bare = {}
        for each in self.sample:
            text = self._name(each).text if self._path and each.texts(self._path) else ""
            if not text.isascii() and max(text) < _END_OF_LATIN:
                bare[each.iri] = Literal(anyascii(text))
        return bare

    def _searches(self, names: dict[str, Literal]) -> bool:
        patterns = {}
        for iri, name in list(names.items())[:_SEARCHED]:
            if pattern := self._dataset.search_pattern(Search((name.text,), limit=_HITS)):
                patterns[iri] = pattern
        found = _whole(self._dataset.lookups.some_named("Searching", patterns, _HITS))
        return not found or any(iri in hits or len(hits) == _HITS for iri, hits in found.items())

    def _has_size(self, path: Path) -> bool:
        limits = self._dataset.settings.retrieval
        most = limits.key_rows * ROWS if self._dataset.searchable else limits.max_key_rows
        [size] = self._dataset.lookups.sizes([path], most + 1)
        self._too_many_names = size > most
        return size > 0


def _whole(answers: Answers[K, V]) -> dict[K, V]:
    """A failed key is one query's fault, which the next check need not share."""
    failed: dict[K, str] = {}
    answered = answers.noting_failures(failed)
    if failed:
        raise QueryError(min(failed.values()))
    return answered


def _is_own(path: Path) -> bool:
    return len(path) == 1 and not path[0].startswith("^")


def _box_around(things: Sequence[Description]) -> tuple[Range, ...]:
    """Around a measured number that one of them has, if any does."""
    for each in things:
        for path, literal in each.literals():
            if _is_own(path) and is_numeric(literal) and "." in literal.text:
                number = float(literal.text)
                margin = abs(number) / 1000 + 0.001
                return (Range(path, number - margin, number + margin),)
    return ()
