"""Score candidate pairs, and learn how to from the pairs themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats, best_in_groups, group_maxima
from linker.methods.auto import alignment, estimation, features, leads, weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.classes import Classes
from linker.methods.auto.comparison import Comparer, doubt
from linker.methods.auto.content import content_features
from linker.methods.auto.contradictions import excess_of_names
from linker.methods.auto.dictionary import Dictionary
from linker.methods.auto.embeddings import embedding_features
from linker.methods.auto.features import Group
from linker.methods.auto.fields import evident_fields
from linker.methods.auto.givens import Givens
from linker.methods.auto.kinds import Traits, learn_kind
from linker.methods.auto.levels import Levels
from linker.methods.auto.names import name_features
from linker.methods.auto.neighbours import Neighbours
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Field, Kind, Parameters, Surroundings
from linker.methods.auto.surroundings import learn_surroundings
from linker.model import Cardinality, Pair
from linker.retrieve.records import ColumnTypes, Record
from linker.settings import AutoSettings

SURE = 0.9
# Fewer convincing pairs than this teach no weights, and training on them would invent matches.
FEWEST_EXAMPLES = 10
_MOST_ROUNDS = 10
# Learning stops when a round moves less than this share of the matches.
_SETTLED = 0.01
# Beliefs spread this many steps through the graph when nothing is being learnt.
_PASSES = 3
_SUGGESTIONS = 3
_SHARPNESS = 1.25
_UNFORESEEN = 0.01
# A pair is used to align paths from this belief up, since namesakes share theirs.
_PLAUSIBLE = 0.1
_ALIGNED_PAIRS = 1500
_LEAST_FREE = 0.03


class Model:
    """`beliefs` holds each pair's probability, and `features` what it follows from."""

    def __init__(
        self,
        pairs: Pairs,
        comparer: Comparer,
        parameters: Parameters,
        givens: Givens,
        settings: AutoSettings,
    ) -> None:
        self.pairs, self.comparer, self.parameters = pairs, comparer, parameters
        self._givens, self._settings = givens, settings
        self._neighbours = Neighbours(pairs, givens.known)
        self._classes: Classes | None = None
        self._dictionary = Dictionary(pairs)
        self.beliefs = np.zeros(len(pairs), np.float32)
        self._compare()

    @property
    def offset(self) -> float:
        """Weights are fitted to single pairs; odds that rivals will share must start higher."""
        p, offset = self.parameters, float(np.log(self.parameters.match_rate))
        if p.rivalry.one_target:
            offset -= float(np.log(1 - p.match_rate))
        if p.rivalry.one_source:
            offset -= float(np.log(max(1 - p.taken_rate, _LEAST_FREE)))
        return offset

    def apply(self) -> None:
        """Score with the parameters as they are. Beliefs still spread through the graph."""
        if self.parameters.trained:
            self._add_refinements()
        self._gather()
        self._believe()
        for _ in range(_PASSES - 1 if self._neighbours.exist else 0):
            self._gather()
            self._believe()

    def align(self, types: ColumnTypes, mapped: Sequence[tuple[tuple[str, ...], str]]) -> None:
        """Learn which paths correspond, and what type of value they hold."""
        labels, levels = self._labels_of_values(), self.levels
        is_open = (self.best() < 0.5)[self.pairs.left]
        plausible = (labels >= _PLAUSIBLE) | (is_open & (levels.names <= Likeness.MOSTLY_ALIKE))
        options = alignment.possible_fields(levels.sample(plausible, _ALIGNED_PAIRS), types)
        given = dict(mapped)
        options = [
            each
            for each in options
            if given.get(each.source, each.targets[0][0]) == each.targets[0][0]
        ]
        # Enough rows would have shown it, if a path of the same name meant the same.
        is_small = len(levels.sources) < FEWEST_EXAMPLES
        unproven = {path: kinds for path, kinds in types.items() if is_small or path in given}
        evident = evident_fields(unproven, levels.targets, mapped)
        options += [each for each in evident if all(each.source != o.source for o in options)]
        self.parameters = replace(
            self.parameters,
            fields=(),
            weights={
                key: weight
                for key, weight in self.parameters.weights.items()
                if not key.startswith("field")
            },
        )
        step = 1 + len(levels.sources) // _ALIGNED_PAIRS
        support, rivalling = (
            np.zeros(len(labels), np.float32),
            _rivalling(self.scores() - self.support()),
        )
        tried = [
            self._estimated(each, labels, labels, support, rivalling, step) for each in options
        ]
        best = alignment.best_fields(tried, types)
        distinct = alignment.without_echoes({f: levels.field_ratios(f, step) for f in best})
        self.parameters = replace(self.parameters, fields=tuple(distinct))
        self._gather()
        self._believe()

    def estimate(self) -> None:
        """EM on the rates alone, which a table of five rows can afford."""
        for _ in range(_MOST_ROUNDS):
            before = self._labels()
            self._estimate_rates()
            self._gather()
            self._believe()
            if self._has_settled(before):
                break

    def believe_leaders(self) -> None:
        """Take the matches that the priors overlook as examples, until training has ended."""
        self._overlooked = leads.overlooked(self.pairs, self.best() < 0.5, FEWEST_EXAMPLES)
        self.beliefs[self._overlooked] = SURE

    def train(self) -> None:
        """EM on the rates and the weights together, with the evidence that only a job can teach."""
        self._add_refinements()
        lead = self._lead()
        for round_ in range(_MOST_ROUNDS):
            before = self._labels()
            self._estimate_rates()
            self._gather(self._learn_refinements(before) | lead)
            self._fit(before)
            if round_ and self._has_settled(before):
                break
        self._overlooked[:] = False
        self.parameters = replace(self.parameters, trained=True)

    def finish(self) -> None:
        """Fit once more without the lead, which depends on who else is in the chunk."""
        if self.features.pop(features.LEAD, None) is not None:
            self._fit(self._labels())

    def temper(self) -> None:
        """The last step, for a table: training would only learn to make up for it."""
        if not self.comparer.is_table or not len(self.pairs):
            return
        left, scores, support = self.pairs.left, self.scores() + self.prominence, self.support()
        fits = self.features.get(features.KIND, np.zeros(len(left)))
        doubts = np.zeros(len(self.pairs.sources), np.float32)
        for at in best_in_groups(left, scores, 1).tolist():
            likeness = Likeness(self.levels.names[at])
            doubts[left[at]] = doubt(scores[at], likeness, fits[at], support[at])
        self.features[features.DOUBT] = doubts[left]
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

    def _compare(self) -> None:
        pairs = self.pairs
        self.levels = Levels(pairs, self.comparer)
        self._fixed = {features.BIAS: np.ones(len(pairs), np.float32)} | self.levels.own
        if self._settings.embeddings:
            self._fixed |= embedding_features(pairs, self._settings.embeddings)
        self.features: Features = dict(self._fixed)
        self.prominence = np.zeros(len(pairs), np.float32)
        self._overlooked = np.zeros(len(pairs), bool)
        rivalry = self.parameters.rivalry
        self._said, self._trust = self._givens.verdicts(pairs, rivalry)
        self._taken = self._givens.taken(pairs) if rivalry.one_source else 0.0

    def _add_refinements(self) -> None:
        if features.SPELLING not in self._fixed:
            self._fixed |= name_features(self.pairs) | content_features(self.pairs)
        if self._classes is None:
            known = self.parameters.classes if self.parameters.trained else None
            self._classes = Classes(self.pairs, known)

    def _learn_refinements(self, labels: Floats) -> Features:
        assert self._classes is not None
        classes, class_features = self._classes.learn(labels)
        dictionary = self._dictionary.learn(labels)
        self.parameters = replace(self.parameters, classes=classes, dictionary=dictionary)
        return class_features

    def _gather(self, instead: Features | None = None) -> None:
        """All features, from the parameters and the beliefs as they are now."""
        p, levels = self.parameters, self.levels
        found = self._fixed | levels.name_features(p.name_rates) | levels.kind_features(p.kind)
        found |= levels.surroundings_features(p.surroundings)
        found |= levels.field_features(p.fields) | self._dictionary.features(p.dictionary)
        if instead is None and self._classes:
            instead = self._classes.features(p.classes)
        if self._neighbours.exist:
            found |= self._neighbours.features(self._labels(), p.reliability)
        found |= instead or {}
        unwanted = self._settings.without
        self.features = {
            f: values for f, values in found.items() if f.group.setting not in unwanted
        }

    def _estimate_rates(self) -> None:
        pairs, levels, p, labels = self.pairs, self.levels, self.parameters, self._labels()
        if p.rivalry.one_target and len(pairs):
            total = np.minimum(np.bincount(pairs.left, self.beliefs), 1)[pairs.left]
            sharp = total**_SHARPNESS / (total**_SHARPNESS + (1 - total) ** _SHARPNESS)
            labels = np.where(np.isnan(self._said), self.beliefs * sharp / np.maximum(total, 1e-9), self._said).astype(np.float32)
        if not len(pairs):
            return
        matched = np.minimum(np.bincount(pairs.left, labels), 1).sum()
        claimed = np.minimum(np.bincount(pairs.right, labels)[pairs.right] - labels, 1)
        # Only those strangers count that could have been taken for a match.
        strangers = (1 - labels) * np.where(levels.names <= Likeness.MOSTLY_ALIKE, 1, 0.1)
        masses = (
            np.bincount(levels.kinds, each, len(levels.traits)) for each in (labels, strangers)
        )
        namesakes = levels.names <= Likeness.ALIAS
        rate = estimation.match_rate(float(matched), len(pairs.sources))
        kind = learn_kind(*(self._by_traits(each) for each in masses), float(matched / max(levels.has_namesake.sum(), 1)))
        self.parameters = replace(
            p,
            match_rate=rate,
            taken_rate=float(strangers @ claimed / (strangers.sum() + FEWEST_EXAMPLES)),
            name_rates=estimation.name_rates(levels, pairs.left, labels, self._corroborated()),
            prominence_power=estimation.prominence_power(
                levels.prominence[namesakes], labels[namesakes]
            ),
            kind=kind,
            surroundings=self._surroundings(kind, labels, strangers),
            fields=self._estimated_fields(self._labels_of_values()),
            reliability=self._neighbours.reliability(labels) if self._neighbours.exist else {},
        )

    def _surroundings(self, kind: Kind, labels: Floats, strangers: Floats) -> Surroundings:
        if not self.comparer.is_table or not kind.main:
            return Surroundings()
        levels, right = self.levels, self.pairs.right
        of_kind = levels.kind_features(kind)[features.KIND] > -1
        masses = (np.bincount(right, each * of_kind, len(levels.targets)) for each in (labels, strangers))
        return learn_surroundings(levels.short_values, *(each.tolist() for each in masses))

    def _corroborated(self) -> NDArray[np.bool_]:
        return np.logical_or(self.support() >= features.CORROBORATION, self._said == 1)

    def _by_traits(self, masses: NDArray[np.number]) -> dict[Traits, float]:
        return {
            t: mass
            for t, mass in zip(self.levels.traits, masses.tolist(), strict=True)
            if mass > 0.01
        }

    def _estimated_fields(self, labels: Floats) -> tuple[Field, ...]:
        p, scores = self.parameters, self.scores()
        support: Floats = np.where(self._said == 1, np.inf, self.support())
        fields = []
        for place, field in enumerate(p.fields):
            feature = features.of_field(place)
            own = self.features.get(feature, 0.0) * p.weight(feature)
            # Only its contradictions are taken back: it may still choose among namesakes.
            apart = propagate(
                scores - np.minimum(own, 0),
                self.pairs.left,
                self.pairs.right,
                Cardinality.MANY_TO_ONE if p.rivalry.one_target else Cardinality.MANY_TO_MANY,
            )
            fields.append(
                self._estimated(field, labels, apart, support - own, _rivalling(scores - own))
            )
        return tuple(fields)

    def _estimated(
        self,
        field: Field,
        labels: Floats,
        apart: Floats,
        support: Floats,
        rivalling: Floats,
        step: int = 1,
    ) -> Field:
        places, levels = self.levels.of_field(field, step)
        corroborated = support[places] >= features.CORROBORATION
        return estimation.estimated(
            field,
            levels,
            self.pairs.left[places],
            labels[places],
            apart[places],
            corroborated,
            rivalling[places],
        )

    def _lead(self) -> Features:
        """The lead as a feature, if it is needed."""
        pairs, p = self.pairs, self.parameters
        needed = features.LEAD.key in p.weights or self._overlooked.any()
        if p.rivalry is not Cardinality.ONE_TO_ONE:
            return {
                features.LEAD: leads.lead(
                    pairs, pairs.left if p.rivalry.one_target else pairs.right
                )
            }
        # Under 1:1, rivalry on both sides usually does the lead's work.
        return {features.LEAD: leads.lead(pairs, pairs.left, pairs.right)} if needed else {}

    def _fit(self, labels: Floats) -> None:
        trust = self._trust * ~self._unforeseen()
        offset = float(np.log(self.parameters.match_rate))
        fitted = weights.fit(self.features, offset, labels, trust, self.parameters)
        self.parameters = replace(self.parameters, weights=fitted)
        self._believe()

    def _unforeseen(self) -> NDArray[np.bool_]:
        """A person may know what the data does not show. No weight could learn from that."""
        accepted = (self._said == 1) & (self.beliefs < _UNFORESEEN)
        rejected = (self._said == 0) & (self.beliefs > 1 - _UNFORESEEN)
        # Many such matches are a pattern. Values that agree never speak against a pair.
        return np.logical_or(
            accepted & (accepted.sum() < FEWEST_EXAMPLES),
            rejected & (self.support() >= features.CORROBORATION),
        )

    def _labels(self) -> Floats:
        """What people have said, else beliefs: sharpened, so that a faint one cannot grow."""
        sharp, against = self.beliefs**_SHARPNESS, np.maximum(1 - self.beliefs, 0) ** _SHARPNESS
        believed = np.maximum(sharp / (sharp + against), self._overlooked)
        labels = np.where(np.isnan(self._said), believed, self._said)
        return labels.astype(np.float32)

    def _labels_of_values(self) -> Floats:
        """The labels to learn fields from, which an unforeseen judgement says nothing of."""
        return np.where(self._unforeseen(), self.beliefs, self._labels())

    def _has_settled(self, before: Floats) -> bool:
        return bool(abs(self._labels() - before).sum() <= _SETTLED * before.sum())

    def _believe(self) -> None:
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


def _rivalling(scores: Floats) -> Floats:
    """Far-fetched candidates were found by their other values, so these agree too often."""
    return np.clip(np.exp(np.minimum(scores + 3, 0)), 0.02, 1)
