"""Retrieval for look-ups. A person is waiting, so several steps share one request."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from linker.blocking.candidates import CandidateSet, Hits
from linker.blocking.passes import rules, searches
from linker.blocking.passes.forms import guessed_iris, likely_forms, unlikely_forms
from linker.blocking.passes.identifiers import identifier_forms
from linker.blocking.passes.text_index import texts_of
from linker.blocking.retriever import Retriever
from linker.compare.similarity import NEARLY_THE_SAME, WordWeights, name_similarity
from linker.compare.text import joinings
from linker.compare.types.identifiers import IDENTIFIER
from linker.dataset.names import IRI_NAME
from linker.model import Description, Literal, Path, Rule, Term, path_name
from linker.sparql.dialects import Search
from linker.sparql.templates import Fragment, together

_MOST_NARROWING = 4
_CROWD = 500
# A value that no more instances have than this may find one whatever it is called.
_FEW_BEARERS = 3
# A capital inside a word, where a target may have a space: "DeKalb" is "De Kalb".
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


class Wanted(NamedTuple):
    source: Description
    # Candidates are sought in each of these classes; None is any.
    classes: Sequence[str | None]
    prefix: bool = False


class Request(NamedTuple):
    step: str
    pattern: Fragment | None
    # Up to so many hits are worth describing whatever their names.
    most_unnamed: int = 0


class AtOnce:
    """`aligned` gives the target's path for a source's; `kind` the types that matches have had."""

    def __init__(
        self,
        retriever: Retriever,
        mined: Sequence[Rule],
        aligned: Mapping[Path, Path],
        kind: Sequence[str],
        weights: WordWeights,
    ) -> None:
        self._retriever, self._target = retriever, retriever.target
        self._rules, self._aligned, self._kind, self._weights = mined, aligned, kind, weights
        self._count = retriever.target.settings.retrieval.candidates

    def first(self, retrieved: CandidateSet, wanted: Sequence[Wanted]) -> list[Wanted]:
        """Rules, exact keys, and the words of the name, alone and narrowed.

        Returns those whose hits are promising. The others have been sought `further` already, so
        that one request describes all that was found.
        """
        is_local = not self._target.policy.frugal
        if is_local:
            self._retriever.by_index(retrieved, [each.source for each in wanted])
        found = self._ask(retrieved, wanted, self._first)
        promising = [each for each in wanted if is_local or each.source.iri in found]
        self.further(
            retrieved, [each for each in wanted if not (is_local or each.source.iri in found)]
        )
        return promising

    def further(self, retrieved: CandidateSet, wanted: Sequence[Wanted]) -> None:
        """For a name that is spelt otherwise: its rare words, or else the target's paged keys."""
        if wanted and not self._target.searchable and self._target.policy.frugal:
            self._retriever.by_index(retrieved, [each.source for each in wanted])
        self._ask(retrieved, wanted, self._further)
        retrieved.describe()

    def _first(self, wanted: Wanted, kind: str | None) -> Iterator[Request]:
        source, target = wanted.source, self._target
        for rule in self._rules:
            if keys := rules.keys(rule, source, {}):
                pattern = target.lookups.with_key(rule.conditions[0].target, keys, kind)
                yield Request(rules.name_of(rule), pattern, _FEW_BEARERS)
        if source.names:
            yield from self._by_name(wanted, kind)
        for name, pattern in self._by_values(source, kind):
            yield Request(f"exact {name}", pattern, _FEW_BEARERS if source.names else self._count)
            # Both may be crowded, and only one instance have the two.
            for search in searches.by_name(source)[:1]:
                if named := target.search_pattern(search._replace(limit=_CROWD)):
                    both = together(named, pattern)
                    yield Request(f"text search with {name}", both, _FEW_BEARERS)

    def _by_values(self, source: Description, kind: str | None) -> Iterator[tuple[str, Fragment]]:
        """For each value beside the name: the target's path, and a pattern for its bearers."""
        for ours, terms in list(source.values.items())[: _MOST_NARROWING + 1]:
            path = self._aligned.get(ours, ours)
            values = list(chain.from_iterable(map(_forms, terms[:_MOST_NARROWING])))
            is_known = not path[0].startswith("urn:linker:")
            if values and is_known and path not in self._target.profile.name_paths[:1]:
                yield path_name(path), self._target.lookups.with_key(path, values, kind)

    def _by_name(self, wanted: Wanted, kind: str | None) -> Iterator[Request]:
        source, profile = wanted.source, self._target.profile
        spellings = [*map(Literal, likely_forms(source.label[: searches.LONGEST_KEY]))]
        for path in profile.name_paths:
            # A redirect has no class: what it leads to is checked later.
            pattern = self._exactly(path, spellings, None if profile.alias_predicates else kind)
            yield Request("exact name", pattern, _FEW_BEARERS)
        for search in searches.by_name(source):
            yield Request("text search", self._search(search, kind))
            if self._kind and not kind:
                yield Request("search within the kind", self._search(search, None, self._kind))
        for search in searches.namesakes(source):
            yield Request("search for namesakes", self._search(search, kind, namesakes=True))
            if wanted.prefix:
                unfinished = self._search(search._replace(unfinished=True), kind)
                yield Request("prefix search", unfinished, _FEW_BEARERS)
        for search in searches.narrowed(source):
            yield Request("narrowed text search", self._search(search, kind))

    def _further(self, wanted: Wanted, kind: str | None) -> Iterator[Request]:
        source, common = wanted.source, self._retriever.plan.common_words
        if source.names and self._target.profile.name_paths:
            spellings = [*map(Literal, unlikely_forms(source.label[: searches.LONGEST_KEY]))]
            yield Request(
                "exact name", self._exactly(self._target.profile.name_paths[0], spellings, kind)
            )
        # It may have been renamed, so a value's bearers are shown if they are all known.
        for name, pattern in self._by_values(source, kind):
            yield Request(f"exact {name}", pattern, self._count - 1)
        if _HUMP.search(source.label):
            apart = Description(source.iri, names=[_HUMP.sub(" ", source.label)])
            for search in searches.by_name(apart):
                yield Request("text search", self._search(search, kind))
        if self._target.finds_words:
            for search in (
                *searches.by_parts(source),
                *searches.by_rare_words(source, common),
                *searches.by_some_words(source, common),
            ):
                yield Request("word search", self._search(search, kind))

    def _search(
        self,
        search: Search,
        kind: str | None,
        types: Sequence[str] = (),
        *,
        namesakes: bool = False,
    ) -> Fragment | None:
        search = search._replace(limit=self._count, of_class=kind)
        return self._target.search_pattern(search, classes=types, namesakes=namesakes)

    def _exactly(self, path: Path, spellings: Sequence[Term], kind: str | None) -> Fragment | None:
        lookups = self._target.lookups
        if path != IRI_NAME:
            return lookups.with_key(path, spellings, kind)
        guesses = guessed_iris(self._target.profile.namespace, spellings)
        return lookups.among(guesses) if guesses else None

    def _ask(
        self,
        retrieved: CandidateSet,
        wanted: Sequence[Wanted],
        questions: Callable[[Wanted, str | None], Iterator[Request]],
    ) -> set[str]:
        """Returns the sources with a hit that its name, or a rare value, speaks for."""
        asked = []
        for each in wanted:
            for kind in each.classes:
                asked += [(each, q, q.pattern) for q in questions(each, kind) if q.pattern]
        patterns = {pattern: pattern for _, _, pattern in asked}
        failed: dict[Fragment, str] = {}
        answers = self._target.lookups.some_named("Looking up", patterns, self._count)
        found, promising = answers.noting_failures(failed), set()
        for (source, _, is_prefix), question, pattern in asked:
            if pattern in failed:
                retrieved.failed[source.iri] = failed[pattern]
                continue
            hits = texts_of(found[pattern])
            if is_prefix or len(hits) <= question.most_unnamed:
                retrieved.offer(source.iri, hits, question.step)
                promising.update([source.iri] if hits else [])
            else:
                retrieved.offer_hits(source, hits, question.step, self._weights)
            if source.iri not in promising and self._is_promising(source, hits):
                promising.add(source.iri)
        return promising

    def _is_promising(self, source: Description, hits: Hits) -> bool:
        return any(
            not names or name_similarity(source.names, names, self._weights) >= NEARLY_THE_SAME
            for names in hits.values()
        )


def _forms(term: Term) -> list[Term]:
    if isinstance(term, str):
        return [term]
    if len(term.text) > searches.LONGEST_KEY:
        return []
    texts = dict.fromkeys([*joinings(term.text), _HUMP.sub(" ", term.text)])
    forms: list[Term] = [*map(Literal, texts)]
    return forms + identifier_forms(term.text) if IDENTIFIER.read(term.text) else forms
