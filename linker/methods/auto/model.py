"""Score candidate pairs, and learn how to from the pairs themselves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linker.compare.vectors import Floats, group_maxima
from linker.methods.auto import weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.classes import Classes
from linker.methods.auto.content import content_features, similar_descriptions
from linker.methods.auto.dictionary import Dictionary
from linker.methods.auto.fields import Fields
from linker.methods.auto.names import name_features
from linker.methods.auto.neighbours import Neighbours
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Parameters
from linker.model import Cardinality, Link

K = {"rounds": 8, "floor": 0.02, "off": ()}
HOOK = lambda *a: None


class Model:
    def __init__(self, pairs: Pairs, parameters: Parameters, cardinality: Cardinality, known: Sequence[Link]) -> None:
        self.pairs = pairs
        self.parameters = replace(parameters, rarity=pairs.rarity)
        self.cardinality = cardinality
        self._neighbours = Neighbours(pairs, known)
        self._classes = Classes(pairs, parameters.classes if parameters.trained else None)
        self._dictionary = Dictionary(pairs)
        self._compare()

    def _compare(self) -> None:
        self._fields = Fields(self.pairs)
        self._fixed = {weights.BIAS: np.ones(len(self.pairs), np.float32)}
        self._fixed |= name_features(self.pairs) | content_features(self.pairs)
        self.features = dict(self._fixed)

    def start(self) -> None:
        pairs = self.pairs
        scores = weights.log_odds(self.features, {})
        self.beliefs = propagate(scores, pairs.left, pairs.right, self.cardinality)
        HOOK(self, "prior")
        self._learn_features(align=True)
        self.beliefs = self._believe()
        HOOK(self, "prior2")

    def train(self, rounds: int) -> None:
        for round in range(rounds):
            self._learn_features(align=round == 1)
            fitted = weights.fit(self.features, self.beliefs, np.ones(len(self.pairs), np.float32), self.parameters.weights)
            matches = float(self.beliefs.sum())
            self.parameters = replace(
                self.parameters,
                weights=fitted,
                source_rate=min(matches / len(self.pairs.sources), 1),
                target_rate=min(matches / len(self.pairs.targets), 1),
            )
            self.beliefs = self._believe()
            HOOK(self, round)

    def widen(self, found, count) -> None:
        pairs = self.pairs
        suggested = {"similar description": similar_descriptions(pairs, count)}
        if self._neighbours.exist:
            suggested["linked neighbours"] = self._neighbours.suggestions(self.beliefs, count)
        for rung, (left, right) in suggested.items():
            for s, t in zip(left.tolist(), right.tolist()):
                found[pairs.sources.instances[s].iri].setdefault(pairs.targets.instances[t].iri, rung)
        before = pairs.left * len(pairs.targets) + pairs.right
        pairs.choose(found)
        beliefs = np.zeros(len(pairs), np.float32)
        beliefs[np.searchsorted(pairs.left * len(pairs.targets) + pairs.right, before)] = self.beliefs
        self.beliefs = beliefs
        self._compare()

    def _learn_features(self, *, align: bool) -> None:
        beliefs, p = self.beliefs, self.parameters
        fields = self._fields.align(beliefs) if align else self._fields.estimated(p.fields, beliefs)
        classes, class_features = self._classes.learn(beliefs)
        dictionary = self._dictionary.learn(beliefs)
        kept = {k: v for k, v in p.weights.items() if not (align and k.startswith("field"))}
        self.parameters = p = replace(p, fields=tuple(fields), classes=classes, dictionary=dictionary, weights=kept)
        self.features = self._fixed | self._fields.features(fields) | class_features | self._dictionary.features(dictionary)
        if self._neighbours.exist:
            self.parameters = p = replace(p, reliability=self._neighbours.reliability(beliefs))
            self.features |= self._neighbours.features(beliefs, p.reliability)
        self.features = {k: v for k, v in self.features.items() if not k.startswith(K["off"])}

    def _believe(self) -> Floats:
        p = self.parameters
        scores = weights.log_odds(self.features, p.weights)
        if self.cardinality.one_target:
            scores -= np.log(max(1 - p.source_rate, K["floor"]))
        if self.cardinality.one_source:
            scores -= np.log(max(1 - p.target_rate, K["floor"]))
        return propagate(scores, self.pairs.left, self.pairs.right, self.cardinality)
