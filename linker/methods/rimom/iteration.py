"""The three strategies, in turn, until none aligns another pair; then validation."""

import heapq
import statistics
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence

from linker.methods.protocol import Job
from linker.methods.rimom.blocking import Side
from linker.methods.rimom.scoring import PredicatePair, exp_agg, jaccard, similarity
from linker.model import Cardinality, Pair, Path
from linker.retrieve.neighbours import Relations
from linker.retrieve.pool import Pool

# Compatible neighbours are paired only along relations with at most this many pairs of ends.
_MOST_NEIGHBOUR_PAIRS = 25
_TIE_BREAK = 0.1
# Two sides seldom list all the same neighbours.
_FULL_JACCARD = 0.25


class Alignment:
    def __init__(
        self,
        job: Job,
        pool: Pool,
        sides: tuple[Side, Side],
        pairs: Sequence[PredicatePair],
        relations: Relations,
        rarity: Mapping[str, float],
    ) -> None:
        self._pool, self._pairs, self._relations, self._rarity = pool, pairs, relations, rarity
        self._sources = {each.iri: each for each in job.sources}
        self._ours, self._theirs = sides
        self._threshold = job.settings.rimom.threshold
        self._cardinality = job.cardinality or Cardinality.ONE_TO_MANY
        self._refused = set(job.different)
        self._by_text: dict[Pair, dict[PredicatePair, float]] = {}
        self._queue: list[tuple[float, Pair]] = []
        self._fresh: deque[Pair] = deque()
        # Which strategy aligned each pair.
        self.aligned: dict[Pair, str] = {}
        self.links = {link.source: link.target for link in job.known}
        self._taken = set(self.links.values())

    def run(self, unique: Iterable[Pair]) -> None:
        for source, found in self._pool.found.items():
            for target in found:
                self._enqueue((source, target))
        for pair in unique:
            if self.score(pair) >= self._threshold:
                self._align(pair, "unique subject")
        while self._fresh or self._queue:
            if self._fresh:
                self._propagate(self._fresh.popleft())
            else:
                stale, pair = heapq.heappop(self._queue)
                if self._is_free(pair) and (score := self.score(pair)) >= self._threshold:
                    if score < -stale:
                        heapq.heappush(self._queue, (-score, pair))
                    else:
                        self._align(pair, "score")
        self.aligned = {
            p: how for p, how in self.aligned.items() if self.score(p) >= self._threshold
        }

    def score(self, pair: Pair) -> float:
        """Of pairs that agree in full, the more similar one scores a little higher."""
        found = self.similarities(pair)
        scaled = exp_agg(min(value / each.full, 1) for each, value in found.items())
        return (1 - _TIE_BREAK) * scaled + _TIE_BREAK * statistics.fmean(found.values() or [0])

    def similarities(self, pair: Pair) -> dict[PredicatePair, float]:
        """Over the predicates that both have. Neighbours are compared once they are aligned."""
        if pair not in self._by_text:
            ours, theirs = self._ours[pair[0]], self._theirs[pair[1]]
            self._by_text[pair] = {
                each: similarity(
                    each.similarity, ours[each.source], theirs[each.target], self._rarity
                )
                for each in self._pairs
                if each.source in ours and each.target in theirs
            }
        found = dict(self._by_text[pair])
        for paths, near, far in self._ends(pair):
            images = [self.links[end] for end in near if end in self.links]
            if images and (aligned := self._taken.intersection(far)):
                found[PredicatePair(*paths, "jaccard", _FULL_JACCARD)] = jaccard(images, aligned)
        return found

    def _ends(self, pair: Pair) -> Iterator[tuple[tuple[Path, Path], list[str], list[str]]]:
        source, target = self._sources[pair[0]].values, self._pool.targets[pair[1]].values
        for ours in filter(self._relations.__contains__, source):
            for theirs in sorted(self._relations[ours].intersection(target)):
                near, far = (
                    [t for t in terms if isinstance(t, str)]
                    for terms in (source[ours], target[theirs])
                )
                yield (ours, theirs), near, far

    def _is_free(self, pair: Pair) -> bool:
        return not (
            pair in self.aligned
            or pair in self._refused
            or (self._cardinality.one_target and pair[0] in self.links)
            or (self._cardinality.one_source and pair[1] in self._taken)
        )

    def _align(self, pair: Pair, strategy: str) -> None:
        if self._is_free(pair):
            self.aligned[pair] = strategy
            self.links.setdefault(*pair)
            self._taken.add(pair[1])
            self._fresh.append(pair)

    def _enqueue(self, pair: Pair) -> None:
        if (score := self.score(pair)) >= self._threshold:
            heapq.heappush(self._queue, (-score, pair))

    def _propagate(self, pair: Pair) -> None:
        """One-left object matching, and new scores for the pair's compatible neighbours."""
        for _, near, far in self._ends(pair):
            near = [end for end in near if end in self._sources and end not in self.links]
            far = [end for end in far if end in self._theirs and end not in self._taken]
            if len(near) * len(far) <= _MOST_NEIGHBOUR_PAIRS:
                for other in ((source, target) for source in near for target in far):
                    self._pool.found[other[0]].setdefault(other[1], "compatible neighbour")
                    if len(near) == len(far) == 1 and self.score(other) >= self._threshold:
                        self._align(other, "one-left object")
                    else:
                        self._enqueue(other)
