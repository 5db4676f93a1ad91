"""Sections 3.4 and 3.5: three strategies in turn until none aligns a pair, then validation."""

import heapq
import statistics
from collections import deque
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import product
from typing import NamedTuple

from linker.matching.protocol import Problem
from linker.model import Cardinality, Pair
from linker.papers.departures import Rimom
from linker.papers.rimom.blocking import Sides
from linker.papers.rimom.constants import FULL_JACCARD, MOST_NEIGHBOUR_PAIRS, TIE_BREAK
from linker.papers.rimom.predicates import Relations
from linker.papers.rimom.scoring import Comparer, PredicatePair, exp_agg, jaccard

UNIQUE_SUBJECT, ONE_LEFT, SCORE = "unique subject", "one-left object", "score"


class _Neighbours(NamedTuple):
    """Those of a source and of a target, along two relations that mean the same."""

    relation: PredicatePair
    ours: list[str]
    theirs: list[str]


class Alignment:
    def __init__(
        self,
        problem: Problem,
        sides: Sides,
        pairs: Sequence[PredicatePair],
        relations: Relations,
        comparer: Comparer,
        departures: Set[Rimom],
    ) -> None:
        self._sides, self._pairs, self._relations = sides, pairs, relations
        self._comparer, self._departures = comparer, departures
        self._threshold = problem.settings.rimom.threshold
        self._cardinality = problem.cardinality or Cardinality.ONE_TO_MANY
        self._refused = set(problem.different)
        self._links = {link.source: link.target for link in problem.known}
        self._taken = set(self._links.values())
        self._by_values: dict[Pair, dict[PredicatePair, float]] = {}
        self._by_score: list[tuple[float, Pair]] = []
        self._newly_aligned: deque[Pair] = deque()
        # Aligned pairs with a neighbour in the target that has not been described.
        self._unfinished: list[Pair] = []
        # The strategy that aligned each pair.
        self.aligned: dict[Pair, str] = {}
        # Every compatible neighbour that has come up, whether or not its target is described.
        self.compatible: set[Pair] = set()

    def start(self, candidates: Iterable[Pair], unique: Iterable[Pair]) -> None:
        for pair in candidates:
            self._enqueue(pair)
        for pair in unique:
            self._align_directly(pair, UNIQUE_SUBJECT)
        self._iterate()

    def resume(self) -> None:
        """Go on, now that more targets are described."""
        self._newly_aligned.extend(self._unfinished)
        self._unfinished = []
        self._iterate()

    def validate(self) -> None:
        for pair in list(self.aligned):
            if self.score(pair) < self._threshold:
                del self.aligned[pair]

    def score(self, pair: Pair) -> float:
        found = self.similarities(pair)
        if not found:
            return 0.0
        if Rimom.USUAL_SIMILARITY in self._departures:
            score = exp_agg(min(value / each.full, 1) for each, value in found.items())
        else:
            score = exp_agg(found.values())
        if Rimom.TIE_BREAK in self._departures:
            score = (1 - TIE_BREAK) * score + TIE_BREAK * statistics.fmean(found.values())
        return score

    def similarities(self, pair: Pair) -> dict[PredicatePair, float]:
        """Over the predicates that both have."""
        if pair not in self._by_values:
            self._by_values[pair] = self._compare_values(*pair)
        found = dict(self._by_values[pair])
        for relation, ours, theirs in self._neighbours(*pair):
            if Rimom.ALIGNED_NEIGHBOURS in self._departures:
                ours = [iri for iri in ours if iri in self._links]
                theirs = [iri for iri in theirs if iri in self._taken]
            if ours and theirs:
                images = {self._links.get(iri, iri) for iri in ours}
                found[relation] = jaccard(images, set(theirs))
        return found

    def _iterate(self) -> None:
        """Score matching takes one pair, and only when the other two strategies have none."""
        while self._newly_aligned or self._by_score:
            if self._newly_aligned:
                self._propagate(self._newly_aligned.popleft())
            else:
                self._match_best_score()

    def _match_best_score(self) -> None:
        negated_score, pair = heapq.heappop(self._by_score)
        if not self._is_free(pair):
            return
        if self.score(pair) < -negated_score:
            self._enqueue(pair)
        else:
            self._align(pair, SCORE)

    def _propagate(self, pair: Pair) -> None:
        """Align the compatible neighbours that are left no choice, and score the others again."""
        is_unfinished = False
        for neighbours in self._neighbours(*pair):
            open_ours = [iri for iri in neighbours.ours if self._is_open_source(iri)]
            open_theirs = [iri for iri in neighbours.theirs if iri not in self._taken]
            if len(open_ours) * len(open_theirs) > MOST_NEIGHBOUR_PAIRS:
                continue
            strategy = self._direct_strategy(neighbours)
            for source, target in product(open_ours, open_theirs):
                self.compatible.add((source, target))
                if target not in self._sides.targets:
                    is_unfinished = True
                elif strategy:
                    self._align_directly((source, target), strategy)
                else:
                    self._enqueue((source, target))
        if is_unfinished:
            self._unfinished.append(pair)

    def _direct_strategy(self, neighbours: _Neighbours) -> str | None:
        """The strategy that aligns the last of these neighbours with no score, if one does."""
        relation, ours, theirs = neighbours
        if len(ours) != len(theirs):
            return None
        if relation.source[0].startswith("^"):
            # Each is the only instance of its side that has this predicate and object.
            return UNIQUE_SUBJECT if len(ours) == 1 else None
        images = {self._links.get(iri) for iri in ours}
        return ONE_LEFT if len(images.intersection(theirs)) == len(ours) - 1 else None

    def _compare_values(self, source: str, target: str) -> dict[PredicatePair, float]:
        found = {}
        for pair in self._pairs:
            ours = pair.ours(self._sides.sources[source])
            theirs = pair.theirs(self._sides.targets[target])
            if ours and theirs:
                found[pair] = self._comparer.similarity(pair.similarity, ours, theirs)
        return found

    def _neighbours(self, source: str, target: str) -> Iterator[_Neighbours]:
        their_objects = self._sides.targets[target].objects
        for path, ours in self._sides.sources[source].objects.items():
            for other in sorted(their_objects.keys() & self._relations.get(path, ())):
                relation = PredicatePair(path, other, "jaccard", FULL_JACCARD)
                yield _Neighbours(relation, ours, their_objects[other])

    def _is_open_source(self, iri: str) -> bool:
        return iri in self._sides.sources and iri not in self._links

    def _is_free(self, pair: Pair) -> bool:
        source, target = pair
        return not (
            pair in self.aligned
            or pair in self._refused
            or (self._cardinality.one_target and source in self._links)
            or (self._cardinality.one_source and target in self._taken)
        )

    def _enqueue(self, pair: Pair) -> None:
        score = self.score(pair)
        if score >= self._threshold:
            heapq.heappush(self._by_score, (-score, pair))

    def _align_directly(self, pair: Pair, strategy: str) -> None:
        needs_score = Rimom.EARLY_THRESHOLD in self._departures
        if self._is_free(pair) and not (needs_score and self.score(pair) < self._threshold):
            self._align(pair, strategy)

    def _align(self, pair: Pair, strategy: str) -> None:
        source, target = pair
        self.aligned[pair] = strategy
        self._links.setdefault(source, target)
        self._taken.add(target)
        self._newly_aligned.append(pair)
