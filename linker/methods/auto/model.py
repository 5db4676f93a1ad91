"""Score candidate pairs with a set of parameters, and turn the scores into beliefs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats, Mask, best_in_groups, group_maxima
from linker.methods.auto import constants, features, weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.classes import Classes
from linker.methods.auto.comparison import Comparer
from linker.methods.auto.content import content_features
from linker.methods.auto.dictionary import Dictionary
from linker.methods.auto.doubt import doubt, excess_of_names
from linker.methods.auto.embeddings import embedding_features
from linker.methods.auto.features import Group
from linker.methods.auto.kinds import is_foreign
from linker.methods.auto.levels import Levels
from linker.methods.auto.names import name_features
from linker.methods.auto.neighbours import Neighbours
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Parameters
from linker.methods.auto.supervision import Supervision
from linker.model import Pair
from linker.retrieve.records import Record
from linker.settings import AutoSettings

# Beliefs spread this many steps through the graph when nothing is being learnt.
_PASSES = 3


class Model:
    """`beliefs` holds each pair's probability, and `features` what it follows from."""

    def __init__(
        self,
        pairs: Pairs,
        comparer: Comparer,
        parameters: Parameters,
        supervision: Supervision,
        settings: AutoSettings,
    ) -> None:
        self.pairs, self.comparer, self.parameters = pairs, comparer, parameters
        self._supervision, self._settings = supervision, settings
        self.neighbours = Neighbours(pairs, supervision.known)
        self._classes: Classes | None = None
        self._dictionary = Dictionary(pairs)
        self.beliefs = np.zeros(len(pairs), np.float32)
        self.features: Features = {}
        self._compare()

    @property
    def offset(self) -> float:
        """Weights are fitted to single pairs; odds that rivals will share must start higher."""
        p, offset = self.parameters, float(np.log(self.parameters.match_rate))
        if p.rivalry.one_target:
            offset -= float(np.log(1 - p.match_rate))
        if p.rivalry.one_source:
            offset -= float(np.log(max(1 - p.taken_rate, constants.LEAST_FREE)))
        return offset

    def apply(self) -> None:
        """Score with the parameters as they are. Beliefs still spread through the graph."""
        if self.parameters.trained:
            self.add_refinements()
        self.gather()
        self.believe()
        for _ in range(_PASSES - 1 if self.neighbours.exist else 0):
            self.gather()
            self.believe()

    def add_doubt(self) -> None:
        """The last step, for a table: training would only learn to make up for it."""
        if not self.comparer.is_table or not len(self.pairs):
            return
        left, scores, support = self.pairs.left, self.scores() + self.prominence, self.support()
        fits = self.features.get(features.KIND, np.zeros(len(left)))
        doubts = np.zeros(len(self.pairs.sources), np.float32)
        for at in best_in_groups(left, scores, 1).tolist():
            likeness = Likeness(self.levels.names[at])
            foreign = is_foreign(self.parameters.kind, self.levels.traits[self.levels.kinds[at]])
            doubts[left[at]] = doubt(
                scores[at], likeness, fits[at], support[at], is_foreign=foreign
            )
        self.features[features.DOUBT] = doubts[left]
        self.believe()

    def suggestions(self) -> list[Pair]:
        """For each source, the targets at hand that lie among its neighbours' matches."""
        if not self.neighbours.exist:
            return []
        return self.pairs.named(*self.neighbours.suggestions(self.beliefs, constants.SUGGESTIONS))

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

    def scores(self) -> Floats:
        """The log-odds of each pair, before it meets its rivals."""
        return weights.log_odds(self.features, self.parameters) + self.offset + self._taken

    def support(self) -> Floats:
        """What speaks for each pair beside its name and its kind, in log-odds."""
        beside = {f: values for f, values in self.features.items() if features.corroborates(f)}
        return weights.log_odds(beside, self.parameters) + np.zeros(len(self.pairs), np.float32)

    def favourites(self) -> list[tuple[Record, str]]:
        """Each source with the target that it would take if it had no rival."""
        scores = self.scores() - self._taken + self.prominence
        best = best_in_groups(self.pairs.left, scores, 1)
        chosen = [self.levels.records[place] for place in best[scores[best] > -2].tolist()]
        return [(source, target.iri) for source, target in chosen]

    def add_refinements(self) -> None:
        """The evidence whose worth only a job of some size can teach."""
        if features.SPELLING not in self._fixed:
            self._fixed |= name_features(self.pairs) | content_features(self.pairs)
        if self._classes is None:
            known = self.parameters.classes if self.parameters.trained else None
            self._classes = Classes(self.pairs, known)

    def learn_refinements(self, labels: Floats) -> Features:
        assert self._classes is not None
        classes, class_features = self._classes.learn(labels)
        dictionary = self._dictionary.learn(labels)
        self.parameters = replace(self.parameters, classes=classes, dictionary=dictionary)
        return class_features

    def gather(self, instead: Features | None = None) -> None:
        """All features, from the parameters and the beliefs as they are now."""
        p, levels = self.parameters, self.levels
        found = self._fixed | levels.name_features(p.name_rates) | levels.kind_features(p.kind)
        found |= levels.surroundings_features(p.surroundings)
        found |= levels.field_features(p.fields) | self._dictionary.features(p.dictionary)
        if instead is None and self._classes:
            instead = self._classes.features(p.classes)
        if self.neighbours.exist:
            found |= self.neighbours.features(self.labels(), p.reliability)
        found |= instead or {}
        unwanted = self._settings.without
        self.features = {
            f: values for f, values in found.items() if f.group.setting not in unwanted
        }

    def corroborated(self) -> Mask:
        """Whether more than its name and its kind speak for each pair."""
        is_supported: Mask = self.support() >= constants.CORROBORATION
        is_accepted: Mask = self.said == 1
        return is_supported | is_accepted

    def labels(self) -> Floats:
        """What people have said of each pair, or else what is believed."""
        return self._unless_said(np.maximum(_sharpened(self.beliefs), self.overlooked))

    def labels_by_source(self) -> Floats:
        """Labels that leave namesakes their shares: only a source's whole belief is sharpened."""
        if not self.parameters.rivalry.one_target:
            return self.labels()
        whole = np.minimum(np.bincount(self.pairs.left, self.beliefs), 1)[self.pairs.left]
        return self._unless_said(self.beliefs * _sharpened(whole) / np.maximum(whole, 1e-9))

    def believe(self) -> None:
        """The E-step: each pair's probability, from the features and its rivals."""
        if self.comparer.is_table and features.BIAS in self.features:
            excess = excess_of_names(self.features, self.parameters, self.offset)
            self.features[features.CONTRADICTED] = excess
        scores = self.scores()
        if Group.PROMINENCE.setting not in self._settings.without:
            self.prominence = self.levels.by_prominence(scores, self.parameters.prominence_power)
        rivalry = self.parameters.rivalry
        self.beliefs = propagate(
            scores + self.prominence, self.pairs.left, self.pairs.right, rivalry
        )

    def _compare(self) -> None:
        pairs = self.pairs
        self.levels = Levels(pairs, self.comparer)
        self._fixed = {features.BIAS: np.ones(len(pairs), np.float32)} | self.levels.own
        if self._settings.embeddings:
            self._fixed |= embedding_features(pairs, self._settings.embeddings)
        self.features = dict(self._fixed)
        self.prominence = np.zeros(len(pairs), np.float32)
        self.overlooked = np.zeros(len(pairs), bool)
        rivalry = self.parameters.rivalry
        self.said, self.trust = self._supervision.verdicts(pairs, rivalry)
        self._taken = self._supervision.taken(pairs) if rivalry.one_source else 0.0

    def _unless_said(self, believed: Floats) -> Floats:
        return np.where(np.isnan(self.said), believed, self.said).astype(np.float32)


def _sharpened(beliefs: Floats) -> Floats:
    """So that a faint belief cannot grow by learning from itself."""
    sharp, against = beliefs**constants.SHARPNESS, np.maximum(1 - beliefs, 0) ** constants.SHARPNESS
    return np.asarray(sharp / (sharp + against), np.float32)
