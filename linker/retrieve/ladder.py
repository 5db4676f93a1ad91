"""The retrieval ladder. Each rung adds candidates to a pool, for many sources at once."""

import logging
import threading
from collections.abc import Callable, Container, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import quote

from linker.compare.text import bare_name, fold, variants
from linker.errors import QueryError
from linker.graph.dataset import Dataset
from linker.graph.lookups import Range
from linker.graph.names import IRI_NAME
from linker.model import Answers, Description, Literal, Path, Term, path_name
from linker.retrieve.index import KeyIndex, first_number
from linker.retrieve.keys import Key, Plan
from linker.retrieve.neighbours import compatible, corresponding_relations
from linker.retrieve.pool import Pool
from linker.retrieve.tokens import context
from linker.sparql.dialects import Search

K = TypeVar("K")
V = TypeVar("V")
Rung = Callable[[Pool, Sequence[Description]], None]
Convinced = Callable[[Pool, Description], bool]

logger = logging.getLogger(__name__)

_MOST_NAMES = 3
_LONGEST_KEY = 300
_MOST_NARROWING = 8
_MOST_LINKED = 4
# A key other than the name is looked up if at least this share of anchors had it identical.
_LEAST_EQUAL = 0.2
# A range is this many times as wide as the usual gap between the numbers of a matching pair.
_RANGE_WIDTH = 3


@dataclass
class _Paged:
    """Rung 5's index, which is built on first need."""

    index: KeyIndex | None = None
    # Whether it holds every key of every instance that may be linked to.
    is_whole: bool = False
    tried: bool = False
    lock: threading.Lock = field(default_factory=threading.Lock)


class Retriever:
    """`size` is the number of source instances in the whole job: the paging budget follows it."""

    def __init__(
        self, target: Dataset, plan: Plan, size: int, target_class: str | None = None
    ) -> None:
        self.target = target
        self.plan = plan
        self._size = size
        self._target_class = target_class
        self._count = target.settings.retrieval.candidates
        self._paged = _Paged()

    def apart(self) -> "Retriever":
        """One for another thread: it shares the index, but not the descriptions."""
        other = copy(self)
        other.target = self.target.apart()
        return other

    def pool(self, *, incoming: bool = True) -> Pool:
        return Pool(self.target, self._target_class, incoming=incoming)

    def climb(
        self, pool: Pool, sources: Sequence[Description], convinced: Convinced | None = None
    ) -> None:
        """Take the sources up the ladder. One that is `convinced` by what it has leaves it."""
        for rung in (*self.first_rungs(), *self.further_rungs()):
            if convinced:
                sources = [source for source in sources if not convinced(pool, source)]
            rung(pool, sources)
            pool.settle()

    def first_rungs(self) -> list[Rung]:
        """The rungs that find an instance by its name."""
        if self.index is None:
            return [self.by_exact_keys, self.by_text, self.by_narrowed_text]
        return [self.by_index] if self._paged.is_whole else [self.by_exact_keys, self.by_index]

    def further_rungs(self) -> list[Rung]:
        """The rungs for an instance that its name did not find."""
        if self.index is None:
            return [self.by_single_words, self.by_shared_keys, self.by_range]
        return [] if self._paged.is_whole else [self.by_shared_keys]

    def by_exact_keys(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 2, for the name, and for other values that few instances have."""
        for key in self._exact_keys():
            self.by_key(pool, sources, key, self._count)

    def by_shared_keys(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 2, for values that some more instances have, such as a date."""
        for key in self._exact_keys():
            if key.target not in self.target.profile.name_paths:
                self.by_key(pool, sources, key)

    def by_key(self, pool: Pool, sources: Sequence[Description], key: Key, most: int = 0) -> None:
        """Rung 2, for one key. A value with over `most` bearers brings none, unless a name."""
        is_name = key.target in self.target.profile.name_paths
        spellings = {each.iri: _spellings(each, key.source, vary=is_name) for each in sources}
        if key.target == IRI_NAME:
            self._by_guessed_iri(pool, spellings)
            return
        questions: dict[str, list[Term]] = {s: [*map(Literal, t)] for s, t in spellings.items()}
        most = 0 if is_name else most or 3 * self._count
        found = self.target.lookups.find(key.target, _all(questions), self._target_class, most)
        rung = f"exact {path_name(key.target)}"
        for source, terms in questions.items():
            pool.asked[source] += [f'{rung}: "{text}"' for text in spellings[source]]
            for hits in _answered(pool, source, terms, found):
                if len(hits) <= 3 * self._count:
                    pool.offer(source, hits, rung)
                else:
                    pool.crowded.add(source)
                    pool.offer(source, hits[: self._count], rung)

    def by_text(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 3: the name as a phrase."""
        searches = {
            each.iri: [self._search(name) for name in _bare_names(each)[:_MOST_NAMES]]
            for each in sources
        }
        pool.crowded |= self._by_searches(pool, searches, "text search")

    def by_narrowed_text(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 3, for a crowded name: with any other thing that the source knows."""
        searches = {}
        for each in sources:
            if each.iri in pool.crowded:
                name = bare_name(each.label)
                known = [each.label.removeprefix(name), *map(bare_name, context(each))]
                others = [text for text in known if fold(text) not in fold(name)]
                if others:
                    any_of = tuple(dict.fromkeys(others))[:_MOST_NARROWING]
                    searches[each.iri] = [self._search(name)._replace(any_of=any_of)]
        self._by_searches(pool, searches, "narrowed text search")

    def by_single_words(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 3, for a name that is spelt otherwise: its rarest words, together and alone."""
        common = set(self.plan.common_words)
        searches = {}
        for each in sources:
            rare = rare_words(each.label, common)
            if rare != [bare_name(each.label)]:
                searches[each.iri] = [self._search(word) for word in rare[:2]]
                searches[each.iri] += [self._search(*rare[:2])] if len(rare) > 1 else []
        self._by_searches(pool, searches, "word search")

    def by_linked_neighbours(
        self, pool: Pool, sources: Sequence[Description], links: Mapping[str, str]
    ) -> None:
        """Rung 4, for a crowded name: its bearers that point to the match of a neighbour."""
        searches = {}
        for each in sources:
            linked = dict.fromkeys(links[iri] for _, iri in each.neighbours() if iri in links)
            if linked and each.iri in pool.crowded:
                search = self._search(bare_name(each.label))
                searches[each.iri] = [search._replace(linked_to=tuple(linked)[:_MOST_LINKED])]
        self._by_searches(pool, searches, "search among linked neighbours")

    def by_compatible_neighbours(
        self,
        pool: Pool,
        everyone: Sequence[Description],
        sources: Sequence[Description],
        links: Mapping[str, str],
    ) -> None:
        """Rung 4, with no request of its own: the matches' neighbours are in their descriptions."""
        relations = corresponding_relations(everyone, pool.targets, links)
        for source, iris in compatible(sources, pool.targets, links, relations):
            pool.offer(source, iris, "neighbour of a link")

    def by_range(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 4: measured numbers, such as a pair of coordinates, that are nearly the same."""
        keys = [key for key in self.plan.keys if key.tolerance is not None][:2]
        boxes = {}
        for each in sources:
            ranges = [_around(first_number(each, key.source), key) for key in keys]
            if keys and all(ranges):
                boxes[each.iri] = [tuple(filter(None, ranges))]
        found = self.target.lookups.within(_all(boxes), self._count, self._target_class)
        rung = "range of " + " and ".join(path_name(key.target) for key in keys)
        for source, asked in boxes.items():
            pool.asked[source].append(rung)
            for hits in _answered(pool, source, asked, found):
                pool.offer(source, hits, rung)

    def by_index(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Rung 5, if the target's keys fit the budget."""
        if self.index is None or not sources:
            return
        rung = "local index of keys"
        hits: list[list[str]] = [[] for _ in sources]
        for place, iri in self.index.hits(sources, self._count):
            hits[place].append(iri)
        for source, iris in zip(sources, hits, strict=True):
            pool.asked[source.iri].append(f'{rung}: "{source.label}"')
            pool.offer(source.iri, dict.fromkeys(iris), rung)

    @property
    def index(self) -> KeyIndex | None:
        paged = self._paged
        with paged.lock:
            if not paged.tried:
                paged.index, paged.tried = self._build_index(), True
        return paged.index

    def _exact_keys(self) -> list[Key]:
        return [
            key
            for place, key in enumerate(self.plan.keys)
            if key.tolerance is None and (place == 0 or key.equal * key.entropy >= _LEAST_EQUAL)
        ]

    def _build_index(self) -> KeyIndex | None:
        paths = list(dict.fromkeys(key.target for key in self.plan.keys))
        budget, lookups = self._budget(), self.target.lookups
        if not paths or not budget:
            return None
        # The inferred class is a guess, so it is used only where nothing else fits.
        for of_class in dict.fromkeys([self._target_class, self.plan.target_class]):
            try:
                sizes = _fitting(paths, lookups.sizes(paths, budget + 1, of_class), budget)
                pages = {path: lookups.page(path, size, of_class) for path, size in sizes.items()}
            except QueryError as error:
                if not self.target.searchable:
                    raise
                logger.info("The target's keys could not be paged, so they are searched: %s", error)
                return None
            if pages:
                self._paged.is_whole = of_class == self._target_class and len(pages) == len(paths)
                return KeyIndex(self.plan.keys, pages)
        if not self.target.searchable:
            logger.warning(
                "The target has no text index, and too many names to page: only names that are "
                "spelt exactly alike will be found. Give --target-class, or raise "
                "retrieval.max_key_rows."
            )
        return None

    def _budget(self) -> int:
        settings = self.target.settings
        limits = settings.retrieval
        if not self.target.searchable:
            return limits.max_key_rows
        if self._size < settings.auto.min_training:
            return 0
        return min(max(limits.min_key_rows, limits.key_rows * self._size), limits.max_key_rows)

    def _search(self, *phrases: str) -> Search:
        return Search(phrases, limit=self._count, of_class=self._target_class)

    def _by_searches(self, pool: Pool, searches: dict[str, list[Search]], rung: str) -> set[str]:
        """Returns the sources for which a search reached its limit."""
        if not self.target.searchable or not any(searches.values()):
            return set()
        found, full = self.target.search(_all(searches)), set()
        for source, asked in searches.items():
            pool.asked[source] += [f"{rung}: {_in_words(search)}" for search in asked]
            for hits in _answered(pool, source, asked, found):
                pool.offer(source, hits, rung)
                if len(hits) >= self._count:
                    full.add(source)
        return full

    def _by_guessed_iri(self, pool: Pool, spellings: dict[str, list[str]]) -> None:
        namespace = self.target.profile.namespace
        guesses = {s: guessed_iris(namespace, names) for s, names in spellings.items()}
        found = self.target.lookups.existing(_all(guesses))
        for source, iris in guesses.items():
            pool.asked[source] += [f"guessed IRI: {iri}" for iri in iris]
            for iri in iris:
                if any(_answered(pool, source, [iri], found)):
                    pool.offer(source, [iri], "guessed IRI")


def rare_words(name: str, common: Container[str]) -> list[str]:
    """The words of a name that are worth searching for: codes first, then the longest."""
    pieces = bare_name(name).replace("-", " ").replace("/", " ").split()
    rare = [word for word in pieces if len(fold(word)) > 2 and fold(word) not in common]
    return sorted(dict.fromkeys(rare), key=lambda word: (-any(map(str.isdigit, word)), -len(word)))


def _all(questions: Mapping[str, Sequence[K]]) -> list[K]:
    return [question for asked in questions.values() for question in asked]


def _answered(pool: Pool, source: str, asked: Sequence[K], answers: Answers[K, V]) -> list[V]:
    """The answers to a source's questions. One that failed marks the source as failed."""
    for question in asked:
        if question in answers.failed:
            pool.failed[source] = answers.failed[question]
    return [answers[question] for question in asked if question in answers]


def _spellings(source: Description, path: Path, *, vary: bool) -> list[str]:
    texts = [text for text in source.texts(path) if text.strip() and len(text) <= _LONGEST_KEY]
    texts = texts[:_MOST_NAMES]
    others = [spelling for text in texts for spelling in variants(text)] if vary else []
    return list(dict.fromkeys(texts + others))


def _bare_names(source: Description) -> list[str]:
    names = (bare_name(name) for name in source.names if len(name) <= _LONGEST_KEY)
    return [name for name in dict.fromkeys(names) if fold(name)]


def guessed_iris(namespace: str, names: Sequence[str]) -> list[str]:
    joined = [name.replace(" ", "_") for name in names if namespace]
    escaped = ["".join(c if c.isalnum() else quote(c, "(),'!*:") for c in name) for name in joined]
    forms = [*escaped, *(quote(name, safe="") for name in joined)]
    return [namespace + form for form in dict.fromkeys(forms)]


def _around(number: float | None, key: Key) -> Range | None:
    if number is None:
        return None
    # Some stores print only six digits, so the range is never narrower than that.
    width = max(_RANGE_WIDTH * (key.tolerance or 0), 1e-5 * abs(number))
    return Range(key.target, number - width, number + width)


def _fitting(paths: Sequence[Path], sizes: Sequence[int], budget: int) -> dict[Path, int]:
    """The paths that fit the budget together, in order; none if the first does not."""
    fitting: dict[Path, int] = {}
    for path, size in zip(paths, sizes, strict=True):
        if sum(fitting.values()) + size <= budget:
            fitting[path] = size
        elif not fitting:
            break
    return fitting


def _in_words(search: Search) -> str:
    text = " and ".join(f'"{phrase}"' for phrase in search.phrases)
    return f"{text} with any of: {', '.join(search.any_of)}" if search.any_of else text
