"""The candidates that have been found so far, and what was asked to find them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import TypeVar

from linker.blocking.passes.ancestors import Ancestors
from linker.blocking.passes.pointers import FOUND_BY_POINTER
from linker.blocking.plan import Plan, Restriction
from linker.blocking.shortlist import shortlist
from linker.compare.similarity import WordWeights
from linker.compare.text import bare_name, fold
from linker.compare.texts import readable
from linker.dataset.dataset import Dataset
from linker.model import Answers, Description, Pair, local_name

K = TypeVar("K")
V = TypeVar("V")
Hits = Mapping[str, Sequence[str]]


class CandidateSet:
    """Steps `offer` IRIs; `describe` fetches them in one go, and keeps the instances.

    A `frugal` set describes only those hits of a search whose names are promising.
    """

    def __init__(
        self,
        target: Dataset,
        target_class: str | None,
        plan: Plan,
        *,
        incoming: bool = True,
        frugal: bool = False,
    ) -> None:
        self._target = target
        self._target_class = target_class
        self._incoming = incoming
        self._frugal = frugal
        self._restrictions = plan.restrictions
        self._ancestors = Ancestors(target, plan.ancestors)
        self._put_off: dict[str, dict[str, str]] = {}
        self._offered: list[tuple[str, str, str]] = []
        self._pointers: set[Pair] = set()
        # The pairs in which the source names its target outright.
        self.pointed: set[Pair] = set()
        # For each source, its candidates and the rule or step that found each first.
        self.found: dict[str, dict[str, str]] = defaultdict(dict)
        self.targets: dict[str, Description] = {}
        # For each source, the names of all that its searches hit, described or not.
        self.hits: dict[str, dict[str, Sequence[str]]] = defaultdict(dict)
        self.asked: dict[str, list[str]] = defaultdict(list)
        # Sources with a look-up that failed: they may have candidates that nobody has seen.
        self.failed: dict[str, str] = {}
        # Sources whose name has more bearers than were fetched.
        self.crowded: set[str] = set()
        # Sources whose very name is a target's.
        self.named: set[str] = set()
        # Those of them whose name has not been put to the text index.
        self.unsearched: set[str] = set()
        # For each source, the bearers of its very name that were too many to describe.
        self.unseen: dict[str, list[str]] = {}
        # Names under which a target was found, and which its description may lack.
        self.other_names: dict[str, list[str]] = defaultdict(list)
        # What the user should know of the cost.
        self.notes: list[str] = []

    @property
    def size(self) -> int:
        return sum(map(len, self.found.values()))

    @property
    def offered(self) -> set[str]:
        """The sources with an offer that is not described yet."""
        return {source for source, _, _ in self._offered}

    def offer(self, source: str, iris: Iterable[str], found_by: str) -> None:
        known = self.found[source]
        self._offered += [(source, iri, found_by) for iri in iris if iri not in known]

    def withdraw_offers(self) -> None:
        self._offered = []

    def point(self, source: str, iri: str) -> None:
        """The source names this target outright."""
        self._pointers.add((source, iri))
        self._offered.append((source, iri, FOUND_BY_POINTER))

    def offer_hits(
        self, source: Description, hits: Hits, found_by: str, weights: WordWeights
    ) -> None:
        self.hits[source.iri].update(hits)
        chosen = list(hits)
        if self._frugal:
            chosen = shortlist(source, hits, weights, is_found=source.iri in self.named)
        self.offer(source.iri, chosen, found_by)

    def offer_first(
        self, source: str, iris: Sequence[str], found_by: str, namesakes: Collection[str]
    ) -> None:
        """`iris` has the best first. A frugal set puts off the others, if namesakes are there."""
        first = dict.fromkeys(iris)
        if self._frugal and namesakes:
            first = dict.fromkeys([*iris[:1], *filter(set(namesakes).__contains__, iris)])
            self._put_off[source] = {iri: found_by for iri in iris if iri not in first}
        self.offer(source, first, found_by)

    def offer_under(self, source: str, names: Hits, found_by: str) -> None:
        """Offer targets together with the names that they were found by."""
        for iri, found in names.items():
            self.other_names[iri] += found
            self._offered.append((source, iri, found_by))

    def put_off(self, source: str) -> Iterable[str]:
        return self._put_off.get(source, ())

    def offer_the_rest(self, sources: Sequence[Description]) -> None:
        for each in sources:
            for iri, found_by in self._put_off.pop(each.iri, {}).items():
                self.offer(each.iri, [iri], found_by)

    def fetch_ahead(self, iris: Iterable[str]) -> None:
        """For those that will be offered. One that fails now is asked for again then."""
        new = (iri for iri in iris if iri not in self.targets)
        self._resolve(new).ignoring_failures()

    def describe(self) -> None:
        offered, self._offered = self._offered, []
        if not offered:
            return
        failed: dict[str, str] = {}
        asked = dict.fromkeys(iri for _, iri, _ in offered)
        resolved = {iri: [self.targets[iri]] for iri in asked if iri in self.targets}
        resolved |= self._resolve(iri for iri in asked if iri not in resolved).noting_failures(
            failed
        )
        # A redirect may lead to one that is here already.
        for found in resolved.values():
            found[:] = [self.targets.get(each.iri, each) for each in found]
        new = {each.iri: each for each in chain.from_iterable(resolved.values())}
        failed |= self._ancestors.add_to([new[iri] for iri in new.keys() - self.targets.keys()])
        for source, iri, found_by in offered:
            if iri in failed:
                self.failed[source] = failed[iri]
            for candidate in resolved.get(iri, ()):
                others = self.other_names.pop(iri, ())
                candidate.names += [name for name in others if name not in candidate.names]
                if all(_meets(candidate, each) for each in self._restrictions):
                    self.targets[candidate.iri] = candidate
                    self.found[source].setdefault(candidate.iri, found_by)
                    if (source, iri) in self._pointers:
                        self.pointed.add((source, candidate.iri))
            # It is counted as a candidate now, or it is none.
            self.hits[source].pop(iri, None)

    def answered(self, source: str, asked: Sequence[K], answers: Answers[K, V]) -> list[V]:
        """The answers to a source's questions. One that failed marks the source as failed."""
        found = answers.for_askers({source: asked}, self.failed)
        return [found[question] for question in asked if question in found]

    def forget_triples(self) -> None:
        """Keep the candidates' descriptions, but not what they were built from."""
        self._target.forget()

    def candidates(self, source: str) -> list[Description]:
        return [self.targets[iri] for iri in self.found.get(source, ())]

    def _resolve(self, iris: Iterable[str]) -> Answers[str, list[Description]]:
        return self._target.resolve(iris, incoming=self._incoming, of_class=self._target_class)


def _meets(target: Description, restriction: Restriction) -> bool:
    """The value may be given as a text, or as a neighbour's name, IRI or local name."""
    held = [iri for path, iri in target.neighbours() if path == (restriction.predicate,)]
    texts = [*held, *map(local_name, held)]
    for path, found in readable(target).items():
        if path[0] == restriction.predicate:
            texts += [*found, *map(bare_name, found)]
    return fold(restriction.value) in map(fold, texts)
