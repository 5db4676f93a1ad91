"""Blocking against a live target. Each pass adds candidates, for many sources at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

from linker.blocking import languages
from linker.blocking.candidates import CandidateSet
from linker.blocking.paged_keys import PagedKeys
from linker.blocking.passes import searches, text_index
from linker.blocking.passes.crowds import ranked_bearers
from linker.blocking.passes.forms import (
    MOST_NAMES,
    forms_of,
    guessed_iris,
    likely_forms,
    names_of,
    unlikely_forms,
)
from linker.blocking.passes.neighbours import compatible, corresponding_relations
from linker.blocking.passes.pointers import FOUND_BY_POINTER, iris_in
from linker.blocking.passes.ranges import range_around, within
from linker.blocking.passes.text_index import SourceSearch, texts_of
from linker.blocking.plan import Key, Pages, Plan
from linker.compare.similarity import NEARLY_THE_SAME, name_similarity
from linker.compare.texts import first_number
from linker.dataset.dataset import Dataset
from linker.dataset.names import IRI_NAME
from linker.model import Description, Pair, Path, path_name, text_of

if TYPE_CHECKING:
    from linker.blocking.index import KeyIndex

K = TypeVar("K")
BlockingPass = Callable[[CandidateSet, Sequence[Description]], None]
Convinced = Callable[[CandidateSet, Description], bool]

_MOST_LINKED = 4
# A key other than the name is looked up if at least this share of anchors had it identical.
_LEAST_EQUAL, _LEAST_ENTROPY = 0.2, 0.85
# A search that is narrowed to a name's bearers, or to a class, may bring this many times the hits.
_WIDER = 2
# A value with more bearers than this many times `retrieval.candidates` tells none of them apart.
_LARGEST_GROUP = 3
# For fewer sources, the index is searched in less time than more requests would take.
_WORTH_OVERLAPPING = 4000


class Retriever:
    """`size` is the number of source instances in the whole job: the paging budget follows it."""

    def __init__(
        self,
        target: Dataset,
        plan: Plan,
        size: int,
        target_class: str | None = None,
        earlier_pages: Callable[[], Pages] = dict,
        on_paged: Callable[[Pages], None] = lambda _: None,
    ) -> None:
        self.target = target
        self.plan = plan
        self._target_class = target_class
        self._count = target.settings.retrieval.candidates
        self._paged = PagedKeys(target, plan, size, target_class, earlier_pages, on_paged)

    def apart(self) -> "Retriever":
        """One for another thread: it shares the index, but not the descriptions."""
        other = copy(self)
        other.target = self.target.apart()
        return other

    def candidate_set(self, *, incoming: bool = True) -> CandidateSet:
        return CandidateSet(self.target, self._target_class, self.plan, incoming=incoming)

    def frugal_candidate_set(self) -> CandidateSet:
        """One that fetches of an endpoint only what the plan has found a use for."""
        plan = self.plan
        if not self.target.policy.frugal:
            return self.candidate_set()
        target = self.target.apart(plan.unused)
        return CandidateSet(
            target, self._target_class, plan, incoming=not plan.is_table, frugal=True
        )

    def retrieve(
        self,
        retrieved: CandidateSet,
        sources: Sequence[Description],
        convinced: Convinced | None = None,
    ) -> None:
        """Run every pass. A source that is `convinced` by what it has skips the rest."""
        for run_pass in (*self.first_passes(), *self.further_passes()):
            if convinced:
                sources = [source for source in sources if not convinced(retrieved, source)]
            run_pass(retrieved, sources)
            retrieved.describe()

    def first_passes(self) -> list[BlockingPass]:
        """The passes that find an instance by its identifiers and its name."""
        if self.index is not None and self.has_whole_index:
            return [self.by_identifiers, self.by_other_names, self.by_index, self.by_crowds]
        exact = [self.by_identifiers, self.by_exact_keys, self.by_other_names, self.by_crowds]
        if self.index is None:
            return [*exact, self.by_text, self.by_narrowed_text]
        # Where the index stands in for the exact look-up, it is the one to find the crowds.
        finds_crowds = self._has_all_names and self.plan.narrowing
        return [*exact, self.by_index, *([self.by_crowds] if finds_crowds else [])]

    def further_passes(self, classes: Sequence[str] = ()) -> list[BlockingPass]:
        """The passes for an instance that its name did not find. Its match may have `classes`."""
        by_kind = partial(self.by_kind, classes=tuple(classes))
        by_name: list[BlockingPass] = [self.by_unlikely_forms, self.by_any_language]
        if self.index is None:
            paging = partial(self.by_paged_names, classes=tuple(classes))
            by_name = [paging, self.by_text_after_all, *by_name]
            return [*by_name, by_kind, self.by_shared_keys, self.by_range]
        passes: list[BlockingPass] = [
            CandidateSet.offer_the_rest,
            self.by_crowds,
            self.by_sound,
            by_kind,
        ]
        if self._paged.is_whole:
            return [*passes, self.by_any_language]
        return [*passes, *by_name, self.by_shared_keys]

    def by_pointers(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """Cells that name the target outright."""
        for path in self.plan.pointers:
            guesses = {each.iri: iris_in(each, path, self.target.profile) for each in sources}
            for source, iri in self._existing(retrieved, guesses, FOUND_BY_POINTER):
                retrieved.point(source, iri)

    def by_identifiers(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """The target's own, and others in each of their usual forms."""
        self.by_pointers(retrieved, sources)
        for key in self._exact_keys():
            if key.is_identifier:
                self.by_key(retrieved, sources, key, self._count)

    def by_exact_keys(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """The name, and other values that few instances have."""
        # A table's other columns seldom lead anywhere, so they wait until a name has failed.
        for key in self._exact_keys()[: 1 if self.plan.is_table else None]:
            is_indexed = key is self.plan.keys[0] and self._has_all_names
            if not key.is_identifier and not is_indexed:
                self.by_key(retrieved, sources, key, self._count)

    def by_other_names(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """Among the target's other names, such as its acronyms, unless those have been paged."""
        paths = [p for p in self.target.profile.name_paths[1:] if not self._paged.has_all_of(p)]
        self._by_names(retrieved, sources, paths, likely_forms, "exact other name")

    def by_unlikely_forms(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        paths = [
            path for path in self.target.profile.name_paths if not self._paged.has_all_of(path)
        ]
        self._by_names(retrieved, sources, paths, unlikely_forms, "another form of the name")

    def by_crowds(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """Of the many bearers of a name, those that agree with the source in other values."""
        crowds = {s.iri: retrieved.unseen[s.iri] for s in sources if s.iri in retrieved.unseen}
        ranked = ranked_bearers(self.target, self.plan, crowds, sources, retrieved.failed)
        for source, bearers in ranked.items():
            retrieved.offer(source, bearers[: self._count], "exact name, narrowed by other values")
            retrieved.unseen[source] = bearers[self._count :]

    def by_paged_names(
        self, retrieved: CandidateSet, sources: Sequence[Description], classes: tuple[str, ...]
    ) -> None:
        """Where many names were not found, all of the target's may be few enough to search here."""
        before = self.target.endpoint.cost.bytes
        if names := self._paged.page_names(len(sources), classes):
            megabytes = (self.target.endpoint.cost.bytes - before) / 1e6
            retrieved.notes.append(
                f"{len(sources):,} names were not found as written, so {names:,} of the target's "
                f"were fetched to be searched here ({megabytes:.1f} MB)."
            )
            self.by_index(retrieved, sources)
            retrieved.offer_the_rest(sources)
            self.by_sound(retrieved, sources)

    def by_sound(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """In the local index: names that are romanised otherwise, or have the formal given name."""
        if self.index is not None and sources:
            for source, iris in self.index.sounding_alike(sources).items():
                retrieved.offer(source, iris, "a name that sounds alike")

    def by_any_language(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """The name in whichever language has it, so that a wrong guess does not end the search."""
        if self.target.settings.link.languages or not self.target.profile.wanted_languages:
            return
        asked = {each.iri: searches.whole_names(each) for each in sources}
        found = languages.bearers_in_any(self.target, _all(asked))
        for source, names in asked.items():
            for hits in retrieved.answered(source, names, found):
                near = {}
                for iri, texts in texts_of(hits).items():
                    scores = {text: name_similarity(names, [text]) for text in texts}
                    if texts and max(scores.values()) >= NEARLY_THE_SAME:
                        near[iri] = [max(texts, key=scores.__getitem__)]
                retrieved.offer_under(source, near, "text search in any language")

    def by_shared_keys(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """Values that some more instances have, such as a date."""
        for key in self._exact_keys():
            # A table's country or genre has far too many bearers to be worth counting.
            is_telling = key.entropy >= _LEAST_ENTROPY or not self.plan.is_table
            if (
                is_telling
                and key.target not in self.target.profile.name_paths
                and not key.is_identifier
            ):
                self.by_key(retrieved, sources, key, MOST_NAMES if self.plan.is_table else 0)

    def by_key(
        self, retrieved: CandidateSet, sources: Sequence[Description], key: Key, most: int = 0
    ) -> None:
        """A value with over `most` bearers brings none, unless it is a name."""
        profile = self.target.profile
        is_name = key.target in profile.name_paths
        questions = {each.iri: forms_of(each, key, is_name=is_name) for each in sources}
        if key.target == IRI_NAME:
            guesses = {s: guessed_iris(profile.namespace, names) for s, names in questions.items()}
            for source, iri in self._existing(retrieved, guesses, "guessed IRI"):
                retrieved.offer(source, [iri], "guessed IRI")
            return
        most = 0 if is_name or key.is_identifier else most or _LARGEST_GROUP * self._count
        # A redirect has no class: what it leads to is checked later.
        of_class = None if is_name and profile.alias_predicates else self._target_class
        found = self.target.lookups.find(key.target, _all(questions), of_class, most)
        found_by = f"exact {path_name(key.target)}"
        for source, terms in questions.items():
            retrieved.asked[source] += [
                f'{found_by}: "{text_of(term)}"' for term in terms[:MOST_NAMES]
            ]
            answers = retrieved.answered(source, terms, found)
            if is_name:
                self._offer_bearers(retrieved, source, answers, found_by)
            for hits in () if is_name else answers:
                retrieved.offer(source, hits[: _LARGEST_GROUP * self._count], found_by)

    def by_text(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """The words of the name, unless an exact look-up has found all its bearers."""
        if not self.plan.has_qualifiers:
            retrieved.unsearched.update(s.iri for s in sources if s.iri in retrieved.named)
        self._by_text(retrieved, [s for s in sources if s.iri not in retrieved.unsearched])

    def by_text_after_all(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        waiting = [each for each in sources if each.iri in retrieved.unsearched]
        retrieved.unsearched.difference_update(each.iri for each in waiting)
        retrieved.named.difference_update(each.iri for each in waiting)
        if self.index is None:
            self._by_text(retrieved, waiting)

    def by_narrowed_text(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """For a crowded name: its very bearers, and those with another thing the source knows."""
        wanted = [each.value for each in self.plan.restrictions]
        questions = []
        for each in sources:
            if each.iri in retrieved.crowded and each.iri not in retrieved.unsearched:
                hinted = searches.with_header(each, self.plan.header)
                for search in (*searches.narrowed(each, *wanted), *hinted):
                    questions.append(SourceSearch(each, "narrowed text search", search))
                for search in searches.namesakes(each):
                    questions.append(
                        SourceSearch(each, "search for namesakes", search, namesakes=True)
                    )
        self._search(retrieved, questions, _WIDER * self._count)

    def by_kind(
        self, retrieved: CandidateSet, sources: Sequence[Description], classes: tuple[str, ...]
    ) -> None:
        """The name and its rarest words, among things of the right kind if that is known."""
        if self.index is not None:
            self._by_kind_in_index(retrieved, sources, classes)
            return
        common, questions = set(self.plan.common_words), []
        for each in sources:
            if classes and each.iri in retrieved.crowded:
                step = "search within the kind"
                for search in searches.namesakes(each):
                    questions.append(SourceSearch(each, step, search, classes, namesakes=True))
                questions += [
                    SourceSearch(each, step, s, classes) for s in searches.by_name(each)[:1]
                ]
            questions += [
                SourceSearch(each, "search by a part", s) for s in searches.by_parts(each)
            ]
            if self.target.finds_words:
                questions += text_index.by_words(self.target, each, classes, common)
        retrieved.named.difference_update(each.iri for each in sources)
        self._search(retrieved, questions, _WIDER * self._count if classes else self._count)

    def by_linked_neighbours(
        self, retrieved: CandidateSet, sources: Sequence[Description], links: Mapping[str, str]
    ) -> None:
        """For a crowded name: its bearers that point to the match of a neighbour."""
        questions = []
        for each in sources:
            linked = dict.fromkeys(links[iri] for _, iri in each.neighbours() if iri in links)
            if linked and each.iri in retrieved.crowded:
                for search in searches.by_name(each)[:1]:
                    among = search._replace(linked_to=tuple(linked)[:_MOST_LINKED])
                    questions.append(SourceSearch(each, "search among linked neighbours", among))
        self._search(retrieved, questions, self._count)

    def by_compatible_neighbours(
        self,
        retrieved: CandidateSet,
        everyone: Sequence[Description],
        sources: Sequence[Description],
        links: Mapping[str, str],
    ) -> None:
        """With no request of its own: the matches' neighbours are in their descriptions."""
        relations = corresponding_relations(everyone, retrieved.targets, links)
        for source, iris in compatible(sources, retrieved.targets, links, relations):
            retrieved.offer(source, iris, "neighbour of a link")

    def by_range(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """Measured numbers, such as a pair of coordinates, that are nearly the same."""
        keys = [key for key in self.plan.keys if key.tolerance is not None][:2]
        boxes = {}
        for each in sources:
            ranges = [range_around(first_number(each, key.source), key) for key in keys]
            if keys and all(ranges):
                boxes[each.iri] = [tuple(filter(None, ranges))]
        found = within(self.target, _all(boxes), self._count, self._target_class)
        found_by = "range of " + " and ".join(path_name(key.target) for key in keys)
        for source, asked in boxes.items():
            retrieved.asked[source].append(found_by)
            for hits in retrieved.answered(source, asked, found):
                retrieved.offer(source, hits, found_by)

    def by_index(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        """The local index, if the target's keys fit the budget."""
        index = self.index
        if index is None or not sources:
            return
        found_by = "local index of keys"
        namesakes = list(map(index.namesakes, sources))
        if self.target.policy.waits and len(sources) >= _WORTH_OVERLAPPING:
            # A name's few bearers are sure to be wanted, so they are fetched during the search.
            few = (each for each in namesakes if len(each) <= self._count)
            with ThreadPoolExecutor(1) as executor:
                searching = executor.submit(index.hits, sources, self._count)
                retrieved.fetch_ahead(chain.from_iterable(few))
            hits = searching.result()
        else:
            hits = index.hits(sources, self._count)
        for source, iris, bearers in zip(sources, hits, namesakes, strict=True):
            retrieved.asked[source.iri].append(f'{found_by}: "{source.label}"')
            retrieved.offer_first(source.iri, iris, found_by, bearers)
            retrieved.hits[source.iri].update(index.labels(retrieved.put_off(source.iri)))
            if unseen := sorted(set(bearers).difference(iris)):
                retrieved.unseen[source.iri] = unseen

    def shelve_index(self) -> None:
        self._paged.shelve()

    @property
    def index(self) -> "KeyIndex | None":
        return self._paged.index

    @property
    def has_whole_index(self) -> bool:
        """Whether one has been built, and holds every key of every instance."""
        return self._paged.is_whole

    @property
    def _has_all_names(self) -> bool:
        return any(self._paged.has_all_of(key.target) for key in self.plan.keys[:1])

    def _search(
        self, retrieved: CandidateSet, questions: Sequence[SourceSearch], limit: int
    ) -> set[str]:
        return text_index.ask(self.target, self._target_class, retrieved, questions, limit)

    def _by_text(self, retrieved: CandidateSet, sources: Sequence[Description]) -> None:
        questions = []
        for each in sources:
            questions += [SourceSearch(each, "text search", s) for s in searches.by_name(each)]
        retrieved.crowded |= self._search(retrieved, questions, self._count)

    def _by_names(
        self,
        retrieved: CandidateSet,
        sources: Sequence[Description],
        paths: Sequence[Path],
        spell: Callable[[str], list[str]],
        found_by: str,
    ) -> None:
        paths = [path for path in paths if path != IRI_NAME]
        questions = {each.iri: names_of(each, spell) for each in sources} if paths else {}
        found = self.target.lookups.find_under(paths, _all(questions))
        for source, terms in questions.items():
            answers = retrieved.answered(source, terms, found)
            if spell is likely_forms:
                self._offer_bearers(retrieved, source, answers, found_by)
            else:
                few = [hits for hits in answers if len(hits) <= self._count]
                retrieved.offer(source, [*chain.from_iterable(few)][: self._count], found_by)

    def _offer_bearers(
        self, retrieved: CandidateSet, source: str, answers: Sequence[list[str]], found_by: str
    ) -> None:
        """A crowd is not offered, but left for `by_crowds`."""
        for hits in filter(None, answers):
            retrieved.named.add(source)
            if len(hits) <= _LARGEST_GROUP * self._count // 2:
                retrieved.offer(source, hits, found_by)
            else:
                retrieved.crowded.add(source)
                retrieved.unseen[source] = sorted({*retrieved.unseen.get(source, ()), *hits})

    def _exact_keys(self) -> list[Key]:
        return [
            key
            for place, key in enumerate(self.plan.keys)
            if key.tolerance is None and (place == 0 or key.equal * key.entropy >= _LEAST_EQUAL)
        ]

    def _by_kind_in_index(
        self, retrieved: CandidateSet, sources: Sequence[Description], classes: tuple[str, ...]
    ) -> None:
        if self.index is None or not sources or not classes:
            return
        similar = self.index.similar_names(sources, _WIDER * _WIDER * self._count)
        of_kind = self.target.lookups.instances_of(classes, _all(similar))
        for source, iris in similar.items():
            fitting = [iri for iri in iris if any(retrieved.answered(source, [iri], of_kind))]
            retrieved.offer(source, fitting[:MOST_NAMES], "search within the kind")

    def _existing(
        self, retrieved: CandidateSet, guesses: Mapping[str, Sequence[str]], found_by: str
    ) -> Iterator[Pair]:
        found = self.target.lookups.existing(_all(guesses))
        for source, iris in guesses.items():
            retrieved.asked[source] += [f"{found_by}: {iri}" for iri in iris[:MOST_NAMES]]
            for iri in iris:
                if any(retrieved.answered(source, [iri], found)):
                    yield source, iri


def _all(questions: Mapping[str, Sequence[K]]) -> list[K]:
    return list(chain.from_iterable(questions.values()))
