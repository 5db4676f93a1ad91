"""Mine rules from matches: the M-step of EIFPS, which the default method uses too."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linker.graph.dataset import Dataset, spread
from linker.methods.equivalences import equivalences
from linker.model import Agreement, Cardinality, Condition, Description, Literal, Pair, Rule
from linker.retrieve.rules import Links, marks, select, similarity
from linker.settings import EifpsSettings

Match = tuple[Description, Description]
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_KEYS = (Agreement.EXACT, Agreement.NORMALISED, Agreement.LINKED)
_PAIRS_A_TASK = 5000
_CHECKED_SOURCES = 200
# A rule is restricted to a class that this share of its matches have.
_OF_CLASS = 0.98


def divergence(edges: Sequence[Pair], cardinality: Cardinality = Cardinality.ONE_TO_ONE) -> float:
    """Connected components for each edge. A side that may have many links is not held to one."""
    if not edges:
        return 0.0
    ours, theirs = (np.unique(side, return_inverse=True)[1] for side in zip(*edges, strict=True))
    sources, targets = int(ours.max()) + 1, int(theirs.max()) + 1
    if cardinality.one_source != cardinality.one_target:
        return (sources if cardinality.one_target else targets) / len(edges)
    if sources == targets == len(edges):
        return 1.0
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(edges)), (ours, theirs + sources)), (sources + targets,) * 2)
    return int(csgraph.connected_components(graph.tocsr(), directed=False)[0]) / len(edges)


def satisfied(conditions: Sequence[Condition], links: Links, pairs: Sequence[Match]) -> list[int]:
    """The map step: for each pair, a bit for each condition that it meets."""
    ours = {s.iri: s for s, _ in pairs}
    theirs = {t.iri: t for _, t in pairs}
    masks = [0] * len(pairs)
    for bit, each in enumerate(conditions):
        a = {
            iri: marks(each.agreement, s.values.get(each.source, ()), links)
            for iri, s in ours.items()
        }
        b = {
            iri: marks(each.agreement, t.values.get(each.target, ()), {})
            for iri, t in theirs.items()
        }
        for place, (source, target) in enumerate(pairs):
            if similarity(each, a[source.iri], b[target.iri]):
                masks[place] |= 1 << bit
    return masks


@dataclass
class Miner:
    target: Dataset
    settings: EifpsSettings
    cardinality: Cardinality
    # Runs the map step, here or on a cluster.
    mapper: Mapper = map

    def mine(
        self, matches: Sequence[Match], others: Sequence[Match], links: Links, most: int
    ) -> list[Rule]:
        """Up to `most` rules, the best supported first. `others` are pairs not known to match."""
        conditions = equivalences(matches, links, self.settings.min_support)
        pairs = [*matches, *others]
        tasks = [pairs[at : at + _PAIRS_A_TASK] for at in range(0, len(pairs), _PAIRS_A_TASK)]
        mapped = self.mapper(partial(satisfied, conditions, links), tasks)
        masks = np.array([mask for part in mapped for mask in part], np.int64)
        rules: list[Rule] = []
        covered = np.zeros(len(matches), int)
        tries = 2 * most
        for rule, supported in self._suites(conditions, matches, pairs, masks, links):
            # A second rule for a match is more evidence; a third is one more request.
            if (covered[supported] < 2).sum() < max(self.settings.min_support, len(matches) / 200):
                continue
            tries -= 1
            if checked := self._checked(rule, [matches[at][0] for at in supported], links):
                rules.append(checked)
                covered[supported] += 1
            if len(rules) == most or not tries:
                break
        return rules

    def _suites(
        self,
        conditions: Sequence[Condition],
        matches: Sequence[Match],
        pairs: Sequence[Match],
        masks: NDArray[np.int64],
        links: Links,
    ) -> Iterator[tuple[Rule, NDArray[np.intp]]]:
        """The suites that pass the divergence test and have no subset that does."""
        iris = [(source.iri, target.iri) for source, target in pairs]
        variety = [_variety(each, matches) for each in conditions]
        found: list[tuple[Rule, NDArray[np.intp]]] = []
        passed: list[int] = []
        for size in range(1, self.settings.max_suite + 1):
            for suite in combinations(range(len(conditions)), size):
                bits = sum(1 << place for place in suite)
                chosen = [conditions[place] for place in sorted(suite, key=lambda p: -variety[p])]
                meeting = np.flatnonzero(masks & bits == bits)
                supported = meeting[meeting < len(matches)]
                if (
                    len(supported) < self.settings.min_support
                    or any(bits & subset == subset for subset in passed)
                    or not (ordered := _key_first(chosen))
                ):
                    continue
                examples = [matches[at] for at in supported]
                edges = [*(iris[at] for at in meeting), *_clashes(ordered, examples, links)]
                score = divergence(list(dict.fromkeys(edges)), self.cardinality)
                if score >= self.settings.min_divergence:
                    passed.append(bits)
                    found.append((_rule(ordered, examples, score, links), supported))
        yield from sorted(found, key=lambda each: -each[0].support * each[0].confidence)

    def _checked(self, rule: Rule, sources: Sequence[Description], links: Links) -> Rule | None:
        """What is unique among the fetched candidates may not be unique in the target."""
        by_iri = {source.iri: source for source in sources}
        sample = [by_iri[iri] for iri in spread(list(by_iri), _CHECKED_SOURCES)]
        found = select(rule, sample, self.target, links)
        edges = [(source, target) for source, targets in found.items() for target in targets]
        score = divergence(edges, self.cardinality)
        if score < self.settings.min_divergence:
            return None
        # No number of examples makes a rule certain.
        confidence = min(rule.confidence, score) * (rule.support + 1) / (rule.support + 2)
        return replace(rule, confidence=round(confidence, 4))


def _key_first(conditions: list[Condition]) -> tuple[Condition, ...]:
    """The most varied condition that can be looked up leads. No path is used twice."""
    keys = [each for each in conditions if each.agreement in _KEYS]
    distinct = all(
        len({getattr(c, side) for c in conditions}) == len(conditions)
        for side in ("source", "target")
    )
    if not keys or not distinct:
        return ()
    return (keys[0], *(each for each in conditions if each is not keys[0]))


def _variety(condition: Condition, matches: Sequence[Match]) -> float:
    values = [
        marks(condition.agreement, t.values.get(condition.target, ()), {}) for _, t in matches
    ]
    return len(set(values)) / max(sum(map(bool, values)), 1)


def _clashes(
    conditions: Sequence[Condition], matches: Sequence[Match], links: Links
) -> Iterator[Pair]:
    """Matches with the same values would be joined by the rule, so an edge joins them here."""
    if any(each.agreement is Agreement.NUMBER for each in conditions):
        return
    first: dict[tuple[frozenset[object], ...], str] = {}
    for source, target in matches:
        shared = tuple(
            marks(each.agreement, source.values[each.source], links)
            & marks(each.agreement, target.values[each.target], {})
            for each in conditions
        )
        yield source.iri, first.setdefault(shared, target.iri)


def _rule(
    conditions: tuple[Condition, ...], matches: Sequence[Match], score: float, links: Links
) -> Rule:
    source, target = matches[0]
    example = []
    for each in conditions:
        ours = marks(each.agreement, source.values[each.source], links)
        agreeing = (t for t in target.values[each.target] if ours & marks(each.agreement, [t], {}))
        term = next(agreeing, target.values[each.target][0])
        example.append(term.text if isinstance(term, Literal) else term)
    classes = [_shared_class([match[side] for match in matches]) for side in (0, 1)]
    return Rule(conditions, len(matches), score, classes[0], classes[1], source.iri, tuple(example))


def _shared_class(instances: Sequence[Description]) -> str | None:
    counts = Counter(kind for each in instances for kind in each.types)
    shared = [kind for kind, count in counts.items() if count >= _OF_CLASS * len(instances)]
    # Of several, a class from the data's own vocabulary says more than owl:Thing.
    return min(shared, key=lambda kind: (kind.startswith("http://www.w3.org/"), kind), default=None)
