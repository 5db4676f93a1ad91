"""Score candidate pairs, and learn how to from the pairs themselves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from linker.compare.vectors import Floats, group_maxima
from linker.methods.auto import leads, weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.classes import Classes
from linker.methods.auto.content import content_features
from linker.methods.auto.dictionary import Dictionary
from linker.methods.auto.embeddings import embedding_features
from linker.methods.auto.fields import Fields
from linker.methods.auto.givens import Givens
from linker.methods.auto.names import name_features
from linker.methods.auto.neighbours import Neighbours
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Parameters
from linker.model import Cardinality, Pair
from linker.settings import AutoSettings

SURE = 0.9
# However well a job has gone, this share of instances may still have no match.
_LEAST_UNMATCHED = 0.02
_MOST_ROUNDS = 10
# Training stops when a round moves less than this share of the matches.
_SETTLED = 0.01
_PASSES = 3
_SUGGESTIONS = 3
_SHARPNESS = 1.25
# Fewer convincing pairs than this teach nothing, and training on them would invent matches.
FEWEST_EXAMPLES = 10
_UNFORESEEN = 0.01


class Model:
    """`beliefs` holds each pair's probability, and `features` what it follows from."""

    def __init__(
        self,
        pairs: Pairs,
        parameters: Parameters,
        cardinality: Cardinality,
        givens: Givens,
        settings: AutoSettings,
    ) -> None:
        self.pairs = pairs
        self.parameters = replace(parameters, rarity=pairs.rarity)
        self.cardinality = cardinality
        self._givens, self._settings = givens, settings
        self._neighbours = Neighbours(pairs, givens.known)
        self._classes = Classes(pairs, parameters.classes if parameters.trained else None)
        self._dictionary = Dictionary(pairs)
        self._compare()
        self.beliefs = np.zeros(len(pairs), np.float32)

    @property
    def offset(self) -> float:
        """Weights are fitted to single pairs; odds that rivals will share must start higher."""
        p, cardinality = self.parameters, self.cardinality
        rates = [p.source_rate] * cardinality.one_target + [p.target_rate] * cardinality.one_source
        return -sum(float(np.log(max(1 - rate, _LEAST_UNMATCHED))) for rate in rates)

    def apply(self) -> None:
        """Score with the parameters as they are. Beliefs still spread through the graph."""
        p = self.parameters
        steady = self._fixed | self.fields.features(p.fields) | self._classes.features(p.classes)
        steady |= self._dictionary.features(p.dictionary)
        for _ in range(_PASSES if self._neighbours.exist else 1):
            self._set_features(steady)
            self._believe()

    def start(self) -> None:
        """First beliefs, from the priors and the evidence that needs no learning."""
        self.parameters = replace(self.parameters, source_rate=0.0)
        self._believe()
        self.parameters = replace(self.parameters, source_rate=Parameters.source_rate)

    def align(self) -> None:
        """Learn what corresponds to what, but leave the weights at their priors."""
        self._learn_features(align=True)
        self._believe()

    def train(self) -> None:
        """EM: fit the weights to the beliefs, and the beliefs to the weights, until they settle."""
        pairs, lead = self.pairs, self._lead()
        for round_ in range(_MOST_ROUNDS):
            self._learn_features(align=round_ == 1 and not self.parameters.trained)
            self.features |= lead
            before, matches = self._labels(), float(self.beliefs.sum())
            self.parameters = replace(
                self.parameters,
                weights=self._fitted(before),
                source_rate=min(matches / len(pairs.sources), 1),
                target_rate=min(matches / len(pairs.targets), 1),
            )
            self._believe()
            if round_ and abs(self._labels() - before).sum() < _SETTLED * matches:
                break
        self.parameters = replace(self.parameters, trained=True)

    def finish(self) -> None:
        """Fit once more without the lead, which depends on who else is in the chunk."""
        if self.features.pop(weights.LEAD, None) is None:
            return
        self.parameters = replace(self.parameters, weights=self._fitted(self._labels()))
        self._believe()

    def suggestions(self) -> list[Pair]:
        """For each source, the targets at hand that lie among its neighbours' matches."""
        if not self._neighbours.exist:
            return []
        return self.pairs.named(*self._neighbours.suggestions(self.beliefs, _SUGGESTIONS))

    def widen(self, found: Mapping[str, Mapping[str, str]]) -> None:
        """Compare more pairs of the same instances. Beliefs carry over."""
        pairs = self.pairs
        before, beliefs = pairs.cells, self.beliefs
        pairs.choose(found)
        self.beliefs = np.zeros(len(pairs), np.float32)
        self.beliefs[np.searchsorted(pairs.cells, before)] = beliefs
        self._compare()

    def best(self) -> Floats:
        """For each source, the belief in its likeliest candidate."""
        return group_maxima(self.pairs.left, self.beliefs, len(self.pairs.sources))

    def likely(self, least: float) -> dict[Pair, float]:
        places = np.flatnonzero(self.beliefs >= least)
        return dict(zip(self.pairs.iris(places), self.beliefs[places].tolist(), strict=True))

    def resume(self, beliefs: Mapping[Pair, float]) -> None:
        places, values = self.pairs.places(beliefs)
        self.beliefs[places] = values

    def _compare(self) -> None:
        pairs = self.pairs
        self.fields = Fields(pairs)
        self._fixed = {weights.BIAS: np.ones(len(pairs), np.float32)}
        self._fixed |= name_features(pairs) | content_features(pairs)
        if self._settings.embeddings:
            self._fixed |= embedding_features(pairs, self._settings.embeddings)
        self.features = self._wanted(self._fixed)
        self._said, self._trust = self._givens.verdicts(pairs, self.cardinality)
        self._taken = self._givens.taken(pairs) if self.cardinality.one_source else 0.0

    def _lead(self) -> Features:
        """The lead as a feature, if it is needed. Overlooked leaders are believed at once."""
        pairs, needed = self.pairs, weights.LEAD in self.parameters.weights
        # With an aligned field, names and fields teach each other, and nothing is overlooked.
        if not (self.parameters.trained or self.parameters.fields):
            overlooked = leads.overlooked(pairs, self.best() < 0.5, FEWEST_EXAMPLES)
            self.beliefs[overlooked], needed = SURE, bool(overlooked.any())
        if self.cardinality is not Cardinality.ONE_TO_ONE:
            side = pairs.left if self.cardinality.one_target else pairs.right
            return {weights.LEAD: leads.lead(pairs, side)}
        # Under 1:1, rivalry on both sides usually does the lead's work.
        return {weights.LEAD: leads.lead(pairs, pairs.left, pairs.right)} if needed else {}

    def _fitted(self, labels: Floats) -> dict[str, float]:
        # A person may know what the data does not show. A few such matches are no pattern.
        unforeseen = (self._said == 1) & (self.beliefs < _UNFORESEEN)
        ignored = unforeseen & (unforeseen.sum() < FEWEST_EXAMPLES)
        return weights.fit(self.features, labels, self._trust * ~ignored, self.parameters.weights)

    def _labels(self) -> Floats:
        """What people have said, else beliefs: sharpened, so that a faint one cannot grow."""
        sharp, against = self.beliefs**_SHARPNESS, np.maximum(1 - self.beliefs, 0) ** _SHARPNESS
        labels = np.where(np.isnan(self._said), sharp / (sharp + against), self._said)
        return labels.astype(np.float32)

    def _learn_features(self, *, align: bool) -> None:
        beliefs, p = self._labels(), self.parameters
        fields = self.fields.align(beliefs) if align else self.fields.estimated(p.fields, beliefs)
        classes, class_features = self._classes.learn(beliefs)
        dictionary = self._dictionary.learn(beliefs)
        self.parameters = replace(
            p,
            fields=tuple(fields),
            classes=classes,
            dictionary=dictionary,
            weights={k: v for k, v in p.weights.items() if not (align and k.startswith("field"))},
            reliability=self._neighbours.reliability(beliefs) if self._neighbours.exist else {},
        )
        learnt = (
            self.fields.features(fields) | class_features | self._dictionary.features(dictionary)
        )
        self._set_features(self._fixed | learnt)

    def _set_features(self, steady: Features) -> None:
        if self._neighbours.exist:
            steady = steady | self._neighbours.features(self._labels(), self.parameters.reliability)
        self.features = self._wanted(steady)

    def _wanted(self, features: Features) -> Features:
        unwanted = self._settings.without
        return {name: each for name, each in features.items() if weights.kind(name) not in unwanted}

    def _believe(self) -> None:
        scores = (
            weights.log_odds(self.features, self.parameters.weights) + self.offset + self._taken
        )
        self.beliefs = propagate(scores, self.pairs.left, self.pairs.right, self.cardinality)
