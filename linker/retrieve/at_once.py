"""The ladder for look-ups. A person is waiting, so several rungs share one request."""

from collections.abc import Iterator, Mapping, Sequence

from linker.compare.text import bare_name, fold, variants
from linker.model import Description, Literal, Path, Rule, path_name
from linker.retrieve import rules
from linker.retrieve.ladder import Retriever, rare_words
from linker.retrieve.pool import Pool
from linker.retrieve.tokens import context
from linker.sparql.dialects import Search
from linker.sparql.templates import Fragment

Question = tuple[str, Fragment | None]

_MOST_NARROWING = 4
_LONGEST_KEY = 300


class AtOnce:
    """`aligned` gives the target's path for a source's. `classes` limits a source's candidates."""

    def __init__(
        self, retriever: Retriever, mined: Sequence[Rule], aligned: Mapping[Path, Path]
    ) -> None:
        self._retriever, self._target = retriever, retriever.target
        self._rules, self._aligned = mined, aligned
        self._count = retriever.target.settings.retrieval.candidates

    def first(
        self, pool: Pool, sources: Sequence[Description], classes: Mapping[str, str | None]
    ) -> None:
        """Rules, exact keys, and the name as a phrase, alone and narrowed."""
        if self._target.endpoint.local:
            self._retriever.by_index(pool, sources)
        self._ask(pool, {each.iri: list(self._first(each, classes[each.iri])) for each in sources})

    def further(
        self, pool: Pool, sources: Sequence[Description], classes: Mapping[str, str | None]
    ) -> None:
        """For a name that is spelt otherwise: its rare words, or else the target's paged keys."""
        if not self._target.searchable:
            self._retriever.by_index(pool, sources)
        self._ask(
            pool, {each.iri: list(self._further(each, classes[each.iri])) for each in sources}
        )

    def _first(self, source: Description, kind: str | None) -> Iterator[Question]:
        lookups, name = self._target.lookups, source.label[:_LONGEST_KEY]
        for rule in self._rules:
            if keys := rules.keys(rule, source, {}):
                yield rules.name_of(rule), lookups.with_key(rule.conditions[0].target, keys, kind)
        if source.names:
            for key in self._retriever.plan.keys:
                if key.target in self._target.profile.name_paths:
                    yield (
                        "exact name",
                        lookups.with_key(key.target, map(Literal, variants(name)), kind),
                    )
            search = Search((bare_name(name),), limit=self._count, of_class=kind)
            yield "text search", self._target.search_pattern(search)
            if others := _other_words(source):
                yield (
                    "narrowed text search",
                    self._target.search_pattern(search._replace(any_of=others)),
                )
        for path, terms in list(source.values.items())[: _MOST_NARROWING + 1]:
            target_path = self._aligned.get(path, path)
            keys = [
                t
                for t in terms[:_MOST_NARROWING]
                if isinstance(t, str) or len(t.text) <= _LONGEST_KEY
            ]
            if (
                keys
                and target_path not in self._target.profile.name_paths
                and "urn:linker:" not in target_path[0]
            ):
                pattern = lookups.with_key(target_path, keys, kind)
                yield f"exact {path_name(target_path)}", pattern
                # A crowded name may be alone with this value.
                if source.names and (
                    phrase := self._target.search_pattern(
                        search._replace(of_class=None, limit=1000)
                    )
                ):
                    yield (
                        f"text search with {path_name(target_path)}",
                        Fragment(f"{phrase} {pattern}"),
                    )

    def _further(self, source: Description, kind: str | None) -> Iterator[Question]:
        rare = rare_words(source.label, self._retriever.plan.common_words) if source.names else []
        for words in dict.fromkeys(
            filter(None, [tuple(rare[:2]), *((word,) for word in rare[:3])])
        ):
            yield (
                "word search",
                self._target.search_pattern(Search(words, limit=self._count, of_class=kind)),
            )

    def _ask(self, pool: Pool, questions: Mapping[str, Sequence[Question]]) -> None:
        patterns = {
            pattern: pattern for asked in questions.values() for _, pattern in asked if pattern
        }
        found = self._target.lookups.some("Looking up", patterns, self._count)
        for source, asked in questions.items():
            for rung, pattern in asked:
                if pattern in found.failed:
                    pool.failed[source] = found.failed[pattern]
                elif pattern:
                    pool.offer(source, found[pattern], rung)
        pool.settle()


def _other_words(source: Description) -> tuple[str, ...]:
    name = bare_name(source.label)
    known = [source.label.removeprefix(name), *map(bare_name, context(source))]
    return tuple(text for text in known if fold(text) not in fold(name))[:_MOST_NARROWING]
