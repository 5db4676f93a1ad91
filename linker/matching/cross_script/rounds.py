"""Links spread in rounds: each round's are the next one's evidence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from linker.compare.vectors import Floats, Indexes, Mask, best_in_groups
from linker.matching.cross_script import evidence
from linker.matching.cross_script.evidence import Signals
from linker.matching.cross_script.graphs import (
    Graph,
    Links,
    Relations,
    Surroundings,
    corresponding,
)
from linker.matching.cross_script.spelling import Lexicon, Spelling
from linker.matching.features.job import SURE
from linker.matching.model.posterior import posterior_of
from linker.model import Cardinality, Description, Pair

_LEAST_POSTERIOR = 0.1
# For each source in each round: the candidates of each kind, and those kept from the last round.
_SUGGESTED, _KEPT = 4, 2
# Unseen nodes are described for each source in a round, in all, and from this chance of its role.
_FETCHED, _MOST_FETCHED, _LEAST_CHANCE = 3, 10, 0.02
# In log-odds: values are compared only in pairs that they might still save.
_HOPELESS = -6.0
# Spreading stops when a round adds less than this share to the links.
_PAYING = 0.005
_MOST_ROUNDS = 40


class Target(Protocol):
    def describe(self, wanted: Sequence[Pair]) -> Iterable[Description]:
        """The targets that were wanted for these sources, if they may be linked to."""

    def values(self, pairs: Sequence[Pair]) -> Sequence[float]:
        """What the values of each pair's aligned paths say of it, in log-odds."""


@dataclass(frozen=True)
class Lessons:
    """What propagation has learnt, for later chunks and syncs."""

    relations: Relations = field(default_factory=dict)
    lexicon: Lexicon = field(default_factory=dict)


@dataclass(frozen=True)
class Start:
    """What is known before the first round."""

    sources: Sequence[Description]
    # Those at hand. Their descriptions may lack relations that had shown no worth.
    targets: Sequence[Description]
    # Links that stand, in this chunk or outside it.
    seeds: Mapping[Pair, float]
    # The sources still to be matched, and how far some of their candidates are believed.
    unsure: Sequence[str]
    opinions: Mapping[Pair, float]
    different: Sequence[Pair]
    rivalry: Cardinality
    without: Sequence[str] = ()


class Propagation:
    """Pair `i` is of the nodes `left[i]` and `right[i]`. With `lessons`, nothing is learnt."""

    def __init__(self, start: Start, target: Target, lessons: Lessons | None = None) -> None:
        self._start, self._target, self._given = start, target, lessons
        self._ours, self._theirs, self._spelling = Graph(), Graph(), Spelling()
        ours = self._ours
        self._seeds = self._numbered(start.seeds)
        self._opinions = self._numbered(start.opinions)
        self._different = self._numbered(dict.fromkeys(start.different, 0.0))
        self._unsure = ours.numbers(start.unsure)
        ours.add(start.sources)
        nodes = ours.numbers(each.iri for each in start.sources)
        self._spelling.ours.add(nodes, (each.label for each in start.sources), len(ours.nodes))
        self._described: set[int] = set()
        self._asked: set[int] = set()
        self._budget = _MOST_FETCHED * len(start.unsure)
        self._admit(start.targets)
        self.left, self.right, self.posterior = self._opinions
        self.features: Signals = {}
        self.rounds, self.rivalry = 0, start.rivalry

    def run(self) -> None:
        linked = len(self._seeds.left)
        while self.rounds < _MOST_ROUNDS:
            self._round()
            self.rounds += 1
            before, linked = linked, len(self._links(SURE).left)
            # The first round's doubtful links may still convince one another in the second.
            if self.rounds > 1 and linked - before <= _PAYING * before:
                break

    def lessons(self) -> Lessons:
        left, right, _ = self._links(SURE)
        relations = corresponding(self._ours, self._theirs, left, right)
        return Lessons(relations, self._spelling.lexicon(left, right))

    def links(self) -> dict[str, str]:
        """The sure ones, those that it started from included."""
        left, right, _ = self._links(SURE)
        return dict(self.iris(left, right))

    def iris(self, left: Indexes, right: Indexes) -> list[Pair]:
        ours, theirs = self._ours.nodes.tokens, self._theirs.nodes.tokens
        return [(ours[a], theirs[b]) for a, b in zip(left.tolist(), right.tolist(), strict=True)]

    def _round(self) -> None:
        sure = self._links(SURE)
        around = self._surroundings()
        # Describing a link's target shows its neighbours, which can then be described too.
        if self._fetch(*around.matches_of_neighbours(self._unsure)):
            around = self._surroundings()
        if self._fetch(*self._frontier(around, np.setdiff1d(self._unsure, sure.left))):
            around = self._surroundings()
        if self._given:
            self._spelling.use(self._given.lexicon)
        else:
            self._spelling.learn(sure.left, sure.right)
        self._choose(around)
        scores = self._compare(around)
        self.posterior = posterior_of(scores, self.left, self.right, self._start.rivalry)

    def _surroundings(self) -> Surroundings:
        ours, theirs, sure = self._ours, self._theirs, self._links(SURE)
        if self._given:
            relations = self._given.relations
        else:
            relations = corresponding(ours, theirs, sure.left, sure.right)
        return Surroundings(ours, theirs, self._links(_LEAST_POSTERIOR), relations)

    def _frontier(self, around: Surroundings, sources: Indexes) -> tuple[Indexes, Indexes]:
        """The few unseen neighbours of links that may match, and the candidates seen in part."""
        unseen = ~self._mask(self._asked | self._described) & self._free()
        left, right, chances = around.by_role(sources, unseen, _FETCHED)
        likeliest = np.argsort(-chances, kind="stable")[: self._budget]
        chosen = likeliest[chances[likeliest] >= _LEAST_CHANCE]
        self._budget -= len(np.unique(right[chosen]))
        believed = self.posterior >= _LEAST_POSTERIOR
        return np.append(left[chosen], self.left[believed]), np.append(
            right[chosen], self.right[believed]
        )

    def _fetch(self, left: Indexes, right: Indexes) -> bool:
        """Describe the targets that have not been asked for. Returns whether there were any."""
        new = ~self._mask(self._asked)[right]
        self._asked.update(right[new].tolist())
        if new.any():
            self._admit(list(self._target.describe(self.iris(left[new], right[new]))))
        return bool(new.any())

    def _admit(self, targets: Sequence[Description]) -> None:
        theirs = self._theirs
        theirs.add(targets)
        new = [each for each in targets if theirs.nodes.columns[each.iri] not in self._described]
        nodes = theirs.numbers(each.iri for each in new)
        self._spelling.theirs.add(nodes, (each.label for each in new), len(theirs.nodes))
        self._described.update(nodes.tolist())

    def _choose(self, around: Surroundings) -> None:
        sources, wanted = self._unsure, self._mask(self._described) & self._free()
        if not self.rounds:
            self._sounding = self._spelling.by_sound(sources, wanted, _KEPT)
        kept = best_in_groups(self.left, self.posterior, _KEPT)
        by_role = around.by_role(sources, wanted, _SUGGESTED)
        found = [
            (self.left[kept], self.right[kept]),
            (by_role.left, by_role.right),
            around.by_neighbours(sources, wanted, _SUGGESTED),
            self._spelling.by_translation(sources, wanted, _SUGGESTED),
            self._sounding,
        ]
        cells = np.concatenate([self._cells(left, right) for left, right in found])
        cells = np.setdiff1d(cells, self._cells(self._different.left, self._different.right))
        left, right = np.divmod(cells, len(self._theirs.nodes))
        self.left, self.right = left[wanted[right]], right[wanted[right]]

    def _compare(self, around: Surroundings) -> Floats:
        left, right, opinions = self.left, self.right, self._opinions
        first, values = np.zeros((2, len(left)), np.float32)
        cells = self._cells(left, right), self._cells(opinions.left, opinions.right)
        _, places, at = np.intersect1d(*cells, assume_unique=True, return_indices=True)
        first[places] = -np.log1p(-np.minimum(opinions.posterior[at], SURE))
        found = {evidence.BIAS: np.ones(len(left), np.float32), evidence.FIRST_OPINION: first}
        found |= around.features(left, right) | self._spelling.features(left, right)
        found[evidence.VALUES] = values
        unwanted = self._start.without
        self.features = {f: v for f, v in found.items() if f.group.setting not in unwanted}
        hopeful = self.scores() > _HOPELESS
        values[hopeful] = self._target.values(self.iris(left[hopeful], right[hopeful]))
        return self.scores()

    def scores(self) -> Floats:
        terms = (values * feature.weight for feature, values in self.features.items())
        return np.asarray(sum(terms), np.float32)

    def _links(self, least: float) -> Links:
        seeds, kept = self._seeds, self.posterior >= least
        return Links(
            np.append(seeds.left, self.left[kept]),
            np.append(seeds.right, self.right[kept]),
            np.append(seeds.posterior, self.posterior[kept]),
        )

    def _numbered(self, posterior: Mapping[Pair, float]) -> Links:
        return Links(
            self._ours.numbers(source for source, _ in posterior),
            self._theirs.numbers(target for _, target in posterior),
            np.array(list(posterior.values()), np.float32),
        )

    def _cells(self, left: Indexes, right: Indexes) -> Indexes:
        return left * len(self._theirs.nodes) + right

    def _free(self) -> Mask:
        return ~self._mask(self._seeds.right.tolist() if self._start.rivalry.one_source else ())

    def _mask(self, nodes: Iterable[int]) -> Mask:
        mask = np.zeros(len(self._theirs.nodes), bool)
        mask[list(nodes)] = True
        return mask
