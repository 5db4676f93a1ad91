"""Mine rules from matches: Algorithm 2 of EIFPS, which the default method uses too."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linker.blocking.passes.rules import Links, marks, select, similarity
from linker.dataset.dataset import Dataset, spread
from linker.matching.rules.equivalences import Match, equivalences
from linker.model import (
    Agreement,
    Cardinality,
    Condition,
    Description,
    Pair,
    Rule,
    text_of,
)
from linker.settings import EifpsSettings

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# The kinds of agreement that a store can look up. The paper, too, has no rule of numbers alone.
_KEYS = (Agreement.EXACT, Agreement.NORMALISED, Agreement.LINKED)
# Enough work to be worth sending to a worker.
_PAIRS_A_TASK = 5000
# A rule is checked in the target on this many sources, which fit one request.
_CHECKED_SOURCES = 200
# A second rule for a match is more evidence; a third is only one more request.
_RULES_A_MATCH = 2
# A rule is worth its requests if this share of the matches still need one.
_LEAST_NEEDED = 0.005
# Checks cost requests too, so there are at most this many for each rule that may be kept.
_CHECKS_A_RULE = 2
# A rule is restricted to a class that this share of its matches have: all but a few untyped ones.
_OF_CLASS = 0.98


def divergence(edges: Sequence[Pair], cardinality: Cardinality = Cardinality.ONE_TO_ONE) -> float:
    """Equation 6: connected components for each edge. A side with many links is not held to one."""
    if not edges:
        return 0.0
    sources = _numbered(source for source, _ in edges)
    targets = _numbered(target for _, target in edges)
    if cardinality is Cardinality.MANY_TO_ONE:
        return len(sources) / len(edges)
    if cardinality is Cardinality.ONE_TO_MANY:
        return len(targets) / len(edges)
    if len(sources) == len(targets) == len(edges):
        return 1.0
    from scipy.sparse import coo_array, csgraph

    starts = [sources[source] for source, _ in edges]
    ends = [len(sources) + targets[target] for _, target in edges]
    size = len(sources) + len(targets)
    graph = coo_array((np.ones(len(edges)), (starts, ends)), (size, size))
    components, _ = csgraph.connected_components(graph.tocsr(), directed=False)
    return int(components) / len(edges)


def satisfied(conditions: Sequence[Condition], links: Links, pairs: Sequence[Match]) -> list[int]:
    """The map step: for each pair, a bit for each condition that it meets."""
    sources = {source.iri: source for source, _ in pairs}
    targets = {target.iri: target for _, target in pairs}
    masks = [0] * len(pairs)
    for bit, condition in enumerate(conditions):
        ours = {iri: _ours(condition, source, links) for iri, source in sources.items()}
        theirs = {iri: _theirs(condition, target) for iri, target in targets.items()}
        for place, (source, target) in enumerate(pairs):
            if similarity(condition, ours[source.iri], theirs[target.iri]):
                masks[place] |= 1 << bit
    return masks


class _Suite(NamedTuple):
    rule: Rule
    # The places of the pairs that support it.
    supported: NDArray[np.intp]


@dataclass
class Miner:
    target: Dataset
    settings: EifpsSettings
    cardinality: Cardinality
    # Runs the map step, here or on a cluster.
    mapper: Mapper = map
    # Three departures from EIFPS, which docs/papers.md describes.
    normalises_text: bool = True
    keeps_few_rules: bool = True
    follows_cardinality: bool = True
    # The default method mines once, from its links, and only to find candidates later. So pairs
    # that it did not link support no rule, each rule is checked in the target at once, and a rule
    # that adds conditions to another is of no use. EIFPS itself sets this to False.
    for_retrieval: bool = True

    def mine(
        self, matches: Sequence[Match], others: Sequence[Match], links: Links, most: int
    ) -> list[Rule]:
        """Up to `most` rules, the best supported first. `others` are pairs not known to match."""
        pairs = [*matches, *others]
        transactions = matches if self.for_retrieval else pairs
        conditions = equivalences(
            transactions,
            matches,
            links,
            self.settings.min_support,
            normalise=self.normalises_text,
        )
        suites = list(self._suites(conditions, pairs, len(transactions), links))
        suites.sort(key=lambda suite: -suite.rule.support * suite.rule.confidence)
        few_rules = self.keeps_few_rules
        least_needed = max(self.settings.min_support, _LEAST_NEEDED * len(transactions))
        rules: list[Rule] = []
        covered = np.zeros(len(transactions), int)
        checks = 0
        for rule, supported in suites:
            if few_rules:
                if len(rules) == most or checks == _CHECKS_A_RULE * most:
                    break
                if (covered[supported] < _RULES_A_MATCH).sum() < least_needed:
                    continue
            if self.for_retrieval:
                checks += 1
                score = self._divergence_in_target(rule, [pairs[at] for at in supported], links)
                if score < self.settings.min_divergence:
                    continue
                # No number of examples makes a rule certain.
                discount = (rule.support + 1) / (rule.support + 2)
                rule = replace(rule, confidence=min(rule.confidence, score) * discount)
            rules.append(replace(rule, confidence=round(rule.confidence, 4)))
            covered[supported] += 1
        return rules

    def _suites(
        self, conditions: Sequence[Condition], pairs: Sequence[Match], supporting: int, links: Links
    ) -> Iterator[_Suite]:
        """Line 18: the suites whose divergence is high enough, and higher than any subset's.

        Only the first `supporting` pairs count as support.
        """
        variety = {condition: _variety(condition, pairs[:supporting]) for condition in conditions}
        iris = [(source.iri, target.iri) for source, target in pairs]
        masks = self._masks(conditions, pairs, links)
        kept: dict[int, float] = {}
        for places in _subsets(len(conditions), self.settings.max_suite):
            bits = sum(1 << place for place in places)
            to_beat = [score for subset, score in kept.items() if bits & subset == subset]
            if to_beat and (self.for_retrieval or max(to_beat) == 1):
                continue
            meeting = np.flatnonzero(masks & bits == bits)
            supported = meeting[meeting < supporting]
            chosen = [conditions[place] for place in places]
            ordered = _key_first(sorted(chosen, key=lambda condition: -variety[condition]))
            if len(supported) < self.settings.min_support or not ordered:
                continue
            examples = [pairs[at] for at in supported]
            edges = [iris[at] for at in meeting]
            edges += _clashes(ordered, examples, links)
            score = self._divergence(list(dict.fromkeys(edges)))
            if score >= self.settings.min_divergence and score > max(to_beat, default=0):
                kept[bits] = score
                yield _Suite(_rule(ordered, examples, score, links), supported)

    def _masks(
        self, conditions: Sequence[Condition], pairs: Sequence[Match], links: Links
    ) -> NDArray[np.int64]:
        tasks = [pairs[at : at + _PAIRS_A_TASK] for at in range(0, len(pairs), _PAIRS_A_TASK)]
        masks: list[int] = []
        for part in self.mapper(partial(satisfied, conditions, links), tasks):
            masks += part
        return np.array(masks, np.int64)

    def _divergence(self, edges: Sequence[Pair]) -> float:
        if self.follows_cardinality:
            return divergence(edges, self.cardinality)
        return divergence(edges)

    def _divergence_in_target(self, rule: Rule, matches: Sequence[Match], links: Links) -> float:
        """What is unique among the fetched candidates may not be unique in the target."""
        sources = {source.iri: source for source, _ in matches}
        sample = [sources[iri] for iri in spread(sources, _CHECKED_SOURCES)]
        edges = []
        for source, targets in select(rule, sample, self.target, links).ignoring_failures().items():
            edges += [(source, target) for target in targets]
        return self._divergence(edges)


def _numbered(iris: Iterable[str]) -> dict[str, int]:
    return {iri: number for number, iri in enumerate(dict.fromkeys(iris))}


def _subsets(count: int, largest: int) -> Iterator[tuple[int, ...]]:
    for size in range(1, largest + 1):
        yield from combinations(range(count), size)


def _ours(condition: Condition, source: Description, links: Links) -> frozenset[object]:
    return marks(condition.agreement, source.values.get(condition.source, ()), links)


def _theirs(condition: Condition, target: Description) -> frozenset[object]:
    return marks(condition.agreement, target.values.get(condition.target, ()), {})


def _key_first(conditions: list[Condition]) -> tuple[Condition, ...]:
    """The first condition that can be looked up leads. No path is used twice."""
    keys = [each for each in conditions if each.agreement in _KEYS]
    source_paths = {each.source for each in conditions}
    target_paths = {each.target for each in conditions}
    if not keys or min(len(source_paths), len(target_paths)) < len(conditions):
        return ()
    return (keys[0], *(each for each in conditions if each is not keys[0]))


def _variety(condition: Condition, matches: Sequence[Match]) -> float:
    values = [_theirs(condition, target) for _, target in matches]
    return len(set(values)) / max(sum(map(bool, values)), 1)


def _clashes(
    conditions: Sequence[Condition], matches: Sequence[Match], links: Links
) -> Iterator[Pair]:
    """Line 15: the rule would join matches that have the same values, so an edge joins them."""
    if any(each.agreement is Agreement.NUMBER for each in conditions):
        return
    first: dict[tuple[frozenset[object], ...], str] = {}
    for source, target in matches:
        shared = tuple(_ours(each, source, links) & _theirs(each, target) for each in conditions)
        yield source.iri, first.setdefault(shared, target.iri)


def _rule(
    conditions: tuple[Condition, ...], matches: Sequence[Match], score: float, links: Links
) -> Rule:
    first_source, first_target = matches[0]
    return Rule(
        conditions,
        support=len(matches),
        confidence=score,
        source_class=_shared_class([source for source, _ in matches]),
        target_class=_shared_class([target for _, target in matches]),
        example_source=first_source.iri,
        example=tuple(_example(each, first_source, first_target, links) for each in conditions),
    )


def _example(condition: Condition, source: Description, target: Description, links: Links) -> str:
    """The target's value that meets the condition."""
    ours, terms = _ours(condition, source, links), target.values[condition.target]
    agreeing = (term for term in terms if ours & marks(condition.agreement, [term], {}))
    return text_of(next(agreeing, terms[0]))


def _shared_class(instances: Sequence[Description]) -> str | None:
    """Section 4.2."""
    counts: Counter[str] = Counter()
    for instance in instances:
        counts.update(instance.types)
    shared = [kind for kind, count in counts.items() if count >= _OF_CLASS * len(instances)]
    # Of several, a class from the data's own vocabulary says more than owl:Thing.
    return min(shared, key=lambda kind: (kind.startswith("http://www.w3.org/"), kind), default=None)
