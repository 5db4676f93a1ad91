"""The retrieval ladder. Each rung adds candidates to a pool, for many sources at once."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, TypeVar
from urllib.parse import quote

from linker.compare.names import respellings_of, spellings_of
from linker.graph.dataset import Dataset
from linker.graph.lookups import Range
from linker.graph.names import IRI_NAME, punctuated
from linker.model import Answers, Description, Literal, Term, path_name
from linker.retrieve import searches
from linker.retrieve.identifiers import identifier_forms
from linker.retrieve.neighbours import compatible, corresponding_relations
from linker.retrieve.paging import PagedKeys, Pages
from linker.retrieve.plan import Key, Plan
from linker.retrieve.pointers import FOUND_BY_POINTER, iris_in
from linker.retrieve.pool import Pool
from linker.retrieve.shortlist import WordWeights
from linker.retrieve.tokens import first_number
from linker.sparql.dialects import Search

if TYPE_CHECKING:
    from linker.retrieve.index import KeyIndex

K = TypeVar("K")
V = TypeVar("V")
Rung = Callable[[Pool, Sequence[Description]], None]
Convinced = Callable[[Pool, Description], bool]

_MOST_NAMES = 3
_MOST_LINKED = 4
_UNSAFE_IN_IRI = re.compile(r"[^\w(),'!*:.~-]")
# A key other than the name is looked up if at least this share of anchors had it identical.
_LEAST_EQUAL = 0.2
# A range is this many times as wide as the usual gap between the numbers of a matching pair.
_RANGE_WIDTH = 3
# A search that is narrowed to a name's bearers, or to a class, may bring this many times the hits.
_WIDER = 2


class Question(NamedTuple):
    """One search for one source, and the step that asks it."""

    source: Description
    step: str
    search: Search
    classes: tuple[str, ...] = ()
    namesakes: bool = False
    # A predicate to search in place of the main name's.
    under: str = ""


class Retriever:
    """`size` is the number of source instances in the whole job: the paging budget follows it."""

    def __init__(
        self,
        target: Dataset,
        plan: Plan,
        size: int,
        target_class: str | None = None,
        earlier_pages: Callable[[], Pages] = dict,
    ) -> None:
        self.target = target
        self.plan = plan
        self._target_class = target_class
        self._count = target.settings.retrieval.candidates
        self._paged = PagedKeys(target, plan, size, target_class, earlier_pages)

    def apart(self) -> "Retriever":
        """One for another thread: it shares the index, but not the descriptions."""
        other = copy(self)
        other.target = self.target.apart()
        return other

    def pool(self, *, incoming: bool = True) -> Pool:
        restrictions = self.plan.restrictions
        return Pool(self.target, self._target_class, incoming=incoming, restrictions=restrictions)

    def frugal_pool(self) -> Pool:
        """One that fetches of an endpoint only what the plan has found a use for."""
        plan = self.plan
        if self.target.endpoint.local:
            return self.pool()
        return Pool(
            self.target.apart(plan.unused),
            self._target_class,
            incoming=not plan.is_table,
            frugal=True,
            restrictions=plan.restrictions,
        )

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
        """The rungs that find an instance by its identifiers and its name."""
        if self.index is None:
            return [self.by_identifiers, self.by_exact_keys, self.by_text, self.by_narrowed_text]
        if self._paged.is_whole:
            return [self.by_identifiers, self.by_index]
        return [self.by_identifiers, self.by_exact_keys, self.by_index]

    def further_rungs(self, classes: Sequence[str] = ()) -> list[Rung]:
        """The rungs for an instance that its name did not find. Its match may have `classes`."""
        by_kind = partial(self.by_kind, classes=tuple(classes))
        if self.index is None:
            return [self.by_other_names, by_kind, self.by_shared_keys, self.by_range]
        if self._paged.is_whole:
            return [Pool.offer_the_rest, self.by_other_names, by_kind]
        return [Pool.offer_the_rest, self.by_other_names, by_kind, self.by_shared_keys]

    def by_pointers(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Cells that name the target outright."""
        for path in self.plan.pointers:
            guesses = {each.iri: iris_in(each, path, self.target.profile) for each in sources}
            self._by_iri(pool, guesses, FOUND_BY_POINTER)

    def by_identifiers(self, pool: Pool, sources: Sequence[Description]) -> None:
        """The target's own, and others in each of their usual forms."""
        self.by_pointers(pool, sources)
        for key in self._exact_keys():
            if key.is_identifier:
                self.by_key(pool, sources, key, self._count)

    def by_exact_keys(self, pool: Pool, sources: Sequence[Description]) -> None:
        """The name, and other values that few instances have."""
        # A table's other columns seldom lead anywhere, so they wait until a name has failed.
        for key in self._exact_keys()[: 1 if self.plan.is_table else None]:
            if not key.is_identifier:
                self.by_key(pool, sources, key, self._count)

    def by_other_names(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Among the target's other names, such as its acronyms, and in unlikelier spellings."""
        profile = self.target.profile
        paths = [path for path in profile.name_paths if path != IRI_NAME]
        questions = {each.iri: _names(each, _all_spellings) for each in sources} if paths else {}
        found = self.target.lookups.find_under(paths, _all(questions))
        for source, terms in questions.items():
            for hits in _answered(pool, source, terms, found):
                pool.offer(source, hits[: self._count], "exact other name")

    def by_shared_keys(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Values that some more instances have, such as a date."""
        for key in self._exact_keys():
            if key.target not in self.target.profile.name_paths and not key.is_identifier:
                self.by_key(pool, sources, key, _MOST_NAMES if self.plan.is_table else 0)

    def by_key(self, pool: Pool, sources: Sequence[Description], key: Key, most: int = 0) -> None:
        """A value with over `most` bearers brings none, unless it is a name."""
        profile = self.target.profile
        is_name = key.target in profile.name_paths
        questions = {each.iri: _forms(each, key, is_name=is_name) for each in sources}
        if key.target == IRI_NAME:
            guesses = {s: guessed_iris(profile.namespace, names) for s, names in questions.items()}
            self._by_iri(pool, guesses, "guessed IRI")
            return
        most = 0 if is_name or key.is_identifier else most or 3 * self._count
        # A redirect has no class: what it leads to is checked later.
        of_class = None if is_name and profile.alias_predicates else self._target_class
        found = self.target.lookups.find(key.target, _all(questions), of_class, most)
        rung = f"exact {path_name(key.target)}"
        for source, terms in questions.items():
            pool.asked[source] += [f'{rung}: "{_text(term)}"' for term in terms[:_MOST_NAMES]]
            for hits in _answered(pool, source, terms, found):
                if hits and is_name:
                    pool.named.add(source)
                if len(hits) <= 3 * self._count:
                    pool.offer(source, hits, rung)
                else:
                    pool.crowded.add(source)
                    pool.offer(source, hits[: self._count], rung)

    def by_text(self, pool: Pool, sources: Sequence[Description]) -> None:
        """The words of the name."""
        questions = []
        for each in sources:
            questions += [Question(each, "text search", s) for s in searches.by_name(each)]
        pool.crowded |= self.ask(pool, questions, self._count)

    def by_narrowed_text(self, pool: Pool, sources: Sequence[Description]) -> None:
        """For a crowded name: its very bearers, and those with another thing the source knows."""
        header = " ".join(map(path_name, self.plan.name_paths)) if self.plan.is_table else ""
        wanted = [each.value for each in self.plan.restrictions]
        questions = []
        for each in sources:
            if each.iri in pool.crowded:
                hinted = searches.with_header(each, header) if each.iri not in pool.named else []
                for search in (*searches.narrowed(each, *wanted), *hinted):
                    questions.append(Question(each, "narrowed text search", search))
                for search in searches.namesakes(each):
                    questions.append(Question(each, "search for namesakes", search, namesakes=True))
        self.ask(pool, questions, _WIDER * self._count)

    def by_kind(self, pool: Pool, sources: Sequence[Description], classes: tuple[str, ...]) -> None:
        """The name and its rarest words, among things of the right kind if that is known."""
        if self.index is not None:
            self._by_kind_in_index(pool, sources, classes)
            return
        common, questions = set(self.plan.common_words), []
        for each in sources:
            if classes and each.iri in pool.crowded:
                step = "search within the kind"
                for search in searches.namesakes(each):
                    questions.append(Question(each, step, search, classes, namesakes=True))
                questions += [Question(each, step, s, classes) for s in searches.by_name(each)[:1]]
            if self.target.finds_words:
                questions += self._by_words(each, classes, common)
        pool.named.difference_update(each.iri for each in sources)
        self.ask(pool, questions, _WIDER * self._count if classes else self._count)

    def by_linked_neighbours(
        self, pool: Pool, sources: Sequence[Description], links: Mapping[str, str]
    ) -> None:
        """For a crowded name: its bearers that point to the match of a neighbour."""
        questions = []
        for each in sources:
            linked = dict.fromkeys(links[iri] for _, iri in each.neighbours() if iri in links)
            if linked and each.iri in pool.crowded:
                for search in searches.by_name(each)[:1]:
                    among = search._replace(linked_to=tuple(linked)[:_MOST_LINKED])
                    questions.append(Question(each, "search among linked neighbours", among))
        self.ask(pool, questions, self._count)

    def by_compatible_neighbours(
        self,
        pool: Pool,
        everyone: Sequence[Description],
        sources: Sequence[Description],
        links: Mapping[str, str],
    ) -> None:
        """With no request of its own: the matches' neighbours are in their descriptions."""
        relations = corresponding_relations(everyone, pool.targets, links)
        for source, iris in compatible(sources, pool.targets, links, relations):
            pool.offer(source, iris, "neighbour of a link")

    def by_range(self, pool: Pool, sources: Sequence[Description]) -> None:
        """Measured numbers, such as a pair of coordinates, that are nearly the same."""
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
        """The local index, if the target's keys fit the budget."""
        if self.index is None or not sources:
            return
        rung, pool.is_indexed = "local index of keys", True
        hits: list[list[str]] = [[] for _ in sources]
        for place, iri in self.index.hits(sources, self._count):
            hits[place].append(iri)
        for source, iris in zip(sources, hits, strict=True):
            pool.asked[source.iri].append(f'{rung}: "{source.label}"')
            pool.offer_first(source.iri, iris, rung, self.index.namesakes(source))
            pool.hits[source.iri].update(self.index.labels(pool.put_off(source.iri)))

    def ask(self, pool: Pool, questions: Sequence[Question], limit: int) -> set[str]:
        """Put searches to the text index. Returns the sources for which one reached the limit."""
        target, asked = self.target, []
        for each in questions if target.searchable else ():
            search = each.search._replace(limit=limit, of_class=self._target_class)
            if pattern := target.search_pattern(
                search, classes=each.classes, namesakes=each.namesakes, under=each.under
            ):
                asked.append((each, pattern))
        found = target.lookups.some_named("Searching", {p: p for _, p in asked}, limit)
        hits: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(dict)
        full = set()
        for each, pattern in asked:
            iri = each.source.iri
            pool.asked[iri].append(f"{each.step}: {searches.in_words(each.search)}")
            for answer in _answered(pool, iri, [pattern], found):
                if each.under:
                    # Their main names say nothing of why they were found.
                    pool.offer(iri, answer if len(answer) <= _MOST_NAMES else (), each.step)
                    continue
                hits[iri, each.step] |= texts_of(answer)
                if len(answer) >= limit:
                    full.add(iri)
        sources = {each.source.iri: each.source for each in questions}
        weights = WordWeights.counted(
            [sources[iri].label, *_all(named)] for (iri, _), named in hits.items()
        )
        for (iri, step), named in hits.items():
            pool.offer_hits(sources[iri], named, step, weights)
        return full

    @property
    def index(self) -> "KeyIndex | None":
        return self._paged.index

    @property
    def fetched_pages(self) -> Pages:
        return self._paged.fetched

    def _by_words(
        self, source: Description, classes: tuple[str, ...], common: set[str]
    ) -> list[Question]:
        step = "word search"
        questions = [
            Question(source, step, s, classes) for s in searches.by_rare_words(source, common)
        ]
        questions += [Question(source, step, s) for s in searches.by_some_words(source, common)]
        for path in self.target.profile.name_paths[1:_MOST_NAMES]:
            for search in searches.by_name(source) if len(path) == 1 else ():
                questions.append(
                    Question(source, "search of other names", search, classes, under=path[0])
                )
        return questions

    def _exact_keys(self) -> list[Key]:
        return [
            key
            for place, key in enumerate(self.plan.keys)
            if key.tolerance is None and (place == 0 or key.equal * key.entropy >= _LEAST_EQUAL)
        ]

    def _by_kind_in_index(
        self, pool: Pool, sources: Sequence[Description], classes: tuple[str, ...]
    ) -> None:
        if self.index is None or not sources or not classes:
            return
        similar = self.index.similar_names(sources, _WIDER * _WIDER * self._count)
        of_kind = self.target.lookups.instances_of(classes, _all(similar))
        for source, iris in similar.items():
            fitting = [iri for iri in iris if any(_answered(pool, source, [iri], of_kind))]
            pool.offer(source, fitting[:_MOST_NAMES], "search within the kind")

    def _by_iri(self, pool: Pool, guesses: Mapping[str, Sequence[str]], rung: str) -> None:
        found = self.target.lookups.existing(_all(guesses))
        for source, iris in guesses.items():
            pool.asked[source] += [f"{rung}: {iri}" for iri in iris[:_MOST_NAMES]]
            for iri in iris:
                if any(_answered(pool, source, [iri], found)):
                    pool.offer(source, [iri], rung)


def texts_of(hits: Mapping[str, Sequence[Literal]]) -> dict[str, list[str]]:
    texts = {}
    for iri, names in hits.items():
        texts[iri] = list(dict.fromkeys(punctuated(name.text, iri) for name in names))
    return texts


def _all(questions: Mapping[str, Sequence[K]]) -> list[K]:
    return [question for asked in questions.values() for question in asked]


def _answered(pool: Pool, source: str, asked: Sequence[K], answers: Answers[K, V]) -> list[V]:
    """The answers to a source's questions. One that failed marks the source as failed."""
    found = answers.for_askers({source: asked}, pool.failed)
    return [found[question] for question in asked if question in found]


def _text(term: Term) -> str:
    return term.text if isinstance(term, Literal) else term


def _names(source: Description, spell: Callable[[str], list[str]] = spellings_of) -> list[Term]:
    names = [name for name in source.names[:_MOST_NAMES] if len(name) <= searches.LONGEST_KEY]
    return [*map(Literal, dict.fromkeys(chain.from_iterable(map(spell, names))))]


def _all_spellings(name: str) -> list[str]:
    return spellings_of(name) + respellings_of(name)


def _forms(source: Description, key: Key, *, is_name: bool) -> list[Term]:
    terms = source.values.get(key.source, [])[:_MOST_NAMES]
    terms = [term for term in terms if 0 < len(_text(term).strip()) <= searches.LONGEST_KEY]
    if key.is_identifier:
        forms = (identifier_forms(_text(term), key.examples) for term in terms)
        return list(dict.fromkeys(chain.from_iterable(forms)))
    texts = [term.text for term in terms if isinstance(term, Literal)]
    if is_name and (not texts or texts[0] in source.names):
        return _names(source)
    return [*map(Literal, dict.fromkeys(texts))]


def guessed_iris(namespace: str, names: Sequence[Term]) -> list[str]:
    joined = [_text(name).replace(" ", "_") for name in names if namespace]
    escaped = [_UNSAFE_IN_IRI.sub(lambda found: quote(found[0], ""), name) for name in joined]
    forms = [*escaped, *(quote(name, safe="") for name in joined)]
    return [namespace + form for form in dict.fromkeys(forms)]


def _around(number: float | None, key: Key) -> Range | None:
    if number is None:
        return None
    # Some stores print only six digits, so the range is never narrower than that.
    width = max(_RANGE_WIDTH * (key.tolerance or 0), 1e-5 * abs(number))
    return Range(key.target, number - width, number + width)
