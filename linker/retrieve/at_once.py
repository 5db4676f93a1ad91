"""The ladder for look-ups. A person is waiting, so several rungs share one request."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from linker.compare.text import bare_name, fold, joinings, variants
from linker.graph.names import IRI_NAME
from linker.model import Description, Literal, Path, Rule, Term, path_name
from linker.retrieve import rules
from linker.retrieve.ladder import Retriever, guessed_iris, rare_words
from linker.retrieve.pool import Pool
from linker.retrieve.tokens import context
from linker.sparql.dialects import Search
from linker.sparql.templates import Fragment, together

Question = tuple[str, Fragment | None]

_MOST_NARROWING = 4
_LONGEST_KEY = 300
_CROWD = 500


class Wanted(NamedTuple):
    source: Description
    # Candidates are sought in each of these classes; None is any.
    classes: Sequence[str | None]
    prefix: bool = False


class AtOnce:
    """`aligned` gives the target's path for a source's."""

    def __init__(
        self, retriever: Retriever, mined: Sequence[Rule], aligned: Mapping[Path, Path]
    ) -> None:
        self._retriever, self._target = retriever, retriever.target
        self._rules, self._aligned = mined, aligned
        self._count = retriever.target.settings.retrieval.candidates

    def first(self, pool: Pool, wanted: Sequence[Wanted]) -> None:
        """Rules, exact keys, and the name as a phrase, alone and narrowed."""
        if self._target.endpoint.local:
            self._retriever.by_index(pool, [each.source for each in wanted])
        self._ask(pool, wanted, self._first)

    def further(self, pool: Pool, wanted: Sequence[Wanted]) -> None:
        """For a name that is spelt otherwise: its rare words, or else the target's paged keys."""
        if wanted and not self._target.searchable and not self._target.endpoint.local:
            self._retriever.by_index(pool, [each.source for each in wanted])
        self._ask(pool, wanted, self._further)

    def _first(self, wanted: Wanted, kind: str | None) -> Iterator[Question]:
        source, target = wanted.source, self._target
        lookups, names = target.lookups, target.profile.name_paths
        for rule in self._rules:
            if keys := rules.keys(rule, source, {}):
                yield rules.name_of(rule), lookups.with_key(rule.conditions[0].target, keys, kind)
        name = source.label[:_LONGEST_KEY] if source.names else ""
        search = Search((bare_name(name),), limit=self._count, of_class=kind)
        if name:
            for path in names[:2]:
                yield "exact name", self._exactly(path, variants(name), kind)
            yield "text search", target.search_pattern(search)
        if others := _other_words(source):
            yield "narrowed text search", target.search_pattern(search._replace(any_of=others))
        if wanted.prefix:
            yield "prefix search", target.search_pattern(search._replace(unfinished=True))
        for ours, terms in list(source.values.items())[: _MOST_NARROWING + 1]:
            path = self._aligned.get(ours, ours)
            values = [form for term in terms[:_MOST_NARROWING] for form in _forms(term)]
            if values and path not in names and not path[0].startswith("urn:linker:"):
                pattern = lookups.with_key(path, values, kind)
                yield f"exact {path_name(path)}", pattern
                # Both may be crowded, and only one instance have the two.
                if phrase := target.search_pattern(Search(search.phrases, limit=_CROWD)):
                    yield f"text search with {path_name(path)}", together(phrase, pattern)

    def _exactly(self, path: Path, spellings: Sequence[str], kind: str | None) -> Fragment | None:
        lookups = self._target.lookups
        if path != IRI_NAME:
            return lookups.with_key(path, map(Literal, spellings), kind)
        guesses = guessed_iris(self._target.profile.namespace, spellings)
        return lookups.among(guesses) if guesses else None

    def _further(self, wanted: Wanted, kind: str | None) -> Iterator[Question]:
        source = wanted.source
        rare = rare_words(source.label, self._retriever.plan.common_words) if source.names else []
        for words in dict.fromkeys(filter(None, [tuple(rare[:2]), *((w,) for w in rare[:3])])):
            search = Search(words, limit=self._count, of_class=kind)
            yield "word search", self._target.search_pattern(search)

    def _ask(
        self,
        pool: Pool,
        wanted: Sequence[Wanted],
        questions: Callable[[Wanted, str | None], Iterator[Question]],
    ) -> None:
        asked = [
            (each.source.iri, rung, pattern)
            for each in wanted
            for kind in each.classes
            for rung, pattern in questions(each, kind)
            if pattern
        ]
        found = self._target.lookups.some("Looking up", {p: p for _, _, p in asked}, self._count)
        for source, rung, pattern in asked:
            if pattern in found.failed:
                pool.failed[source] = found.failed[pattern]
            else:
                pool.offer(source, found[pattern], rung)
        pool.settle()


def _forms(term: Term) -> list[Term]:
    if isinstance(term, str):
        return [term]
    return [*map(Literal, joinings(term.text))] if len(term.text) <= _LONGEST_KEY else []


def _other_words(source: Description) -> tuple[str, ...]:
    name = bare_name(source.label)
    known = [source.label.removeprefix(name), *map(bare_name, context(source))]
    return tuple(text for text in known if fold(text) not in fold(name))[:_MOST_NARROWING]
