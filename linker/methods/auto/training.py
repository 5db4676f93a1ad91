"""Learn a model's parameters from its own beliefs, by expectation-maximisation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats, Mask
from linker.methods.auto import alignment, constants, estimation, features, margins, weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.fields import evident_fields
from linker.methods.auto.kind_estimation import estimated_kind, estimated_surroundings
from linker.methods.auto.model import Model
from linker.methods.auto.pairs import Features
from linker.methods.auto.parameters import Field
from linker.model import Cardinality, Path
from linker.retrieve.records import ColumnTypes

_LARGEST_SHIFT = 3.0
_ALIGNED_PAIRS = 1500


def align(model: Model, types: ColumnTypes, mapped: Sequence[tuple[Path, str]]) -> None:
    """Learn which paths correspond, and what type of value they hold."""
    labels = _labels_of_values(model)
    options = _possible_fields(model, labels, types, mapped)
    others = {k: w for k, w in model.parameters.weights.items() if not k.startswith("field")}
    model.parameters = replace(model.parameters, fields=(), weights=others)

    step = 1 + len(model.levels.sources) // _ALIGNED_PAIRS
    no_support = np.zeros(len(labels), np.float32)
    rivalling = _rivalling(model.scores() - model.support())
    tried = [_field(model, each, labels, labels, no_support, rivalling, step) for each in options]
    best = alignment.best_fields(tried, types)
    distinct = alignment.without_echoes({f: model.levels.field_ratios(f, step) for f in best})
    model.parameters = replace(model.parameters, fields=tuple(distinct))
    model.gather()
    model.believe()


def estimate(model: Model) -> None:
    """EM on the rates alone, which a table of five rows can afford."""
    for _ in range(constants.MOST_ROUNDS):
        before = model.labels()
        _estimate_rates(model)
        model.gather()
        model.believe()
        if _has_converged(model, before):
            break


def believe_clear_winners(model: Model) -> None:
    """Take the matches that the priors overlook as examples, until training has ended."""
    model.overlooked = margins.overlooked(
        model.pairs, model.best() < 0.5, constants.FEWEST_EXAMPLES
    )
    model.beliefs[model.overlooked] = constants.SURE


def train(model: Model) -> None:
    """EM on the rates and the weights together, with the evidence that only a job can teach."""
    model.add_refinements()
    margin = _margin(model)
    # A table has little beside its names, so long training would only teach it its own mistakes.
    for round_ in range(
        constants.MOST_ROUNDS if model.comparer.is_table else constants.MOST_TRAINING_ROUNDS
    ):
        before = model.labels()
        _estimate_rates(model)
        model.gather(model.learn_refinements(before) | margin)
        _fit(model, before)
        if round_ and _has_converged(model, before):
            break
    model.overlooked[:] = False
    model.parameters = replace(model.parameters, trained=True)


def finish(model: Model) -> None:
    """Fit once more without the margin, which depends on who else is in the chunk."""
    if model.features.pop(features.MARGIN, None) is not None:
        labels, matches = model.labels(), float(model.beliefs.sum())
        _fit(model, labels)
        _restore_matches(model, matches)


def _restore_matches(model: Model, matches: float) -> None:
    """Blunter evidence spreads belief over rivals. It must not thereby believe in fewer matches."""
    from scipy.optimize import brentq

    pairs, parameters, scores = model.pairs, model.parameters, model.scores() + model.prominence

    def surplus(shift: float) -> float:
        beliefs = propagate(scores + shift, pairs.left, pairs.right, parameters.rivalry)
        return float(beliefs.sum()) - matches

    if surplus(0) < -constants.CONVERGED * matches and surplus(_LARGEST_SHIFT) > 0:
        bias = parameters.weight(features.BIAS) + brentq(surplus, 0, _LARGEST_SHIFT, xtol=0.05)
        shifted = parameters.weights | {features.BIAS.key: round(bias, 4)}
        model.parameters = replace(parameters, weights=shifted)
        model.believe()


def _possible_fields(
    model: Model, labels: Floats, types: ColumnTypes, mapped: Sequence[tuple[Path, str]]
) -> list[Field]:
    levels, given = model.levels, dict(mapped)
    is_open = (model.best() < 0.5)[model.pairs.left] & (levels.names <= Likeness.MOSTLY_ALIKE)
    plausible = (labels >= constants.PLAUSIBLE) | is_open
    options = []
    for field in alignment.possible_fields(levels.sample(plausible, _ALIGNED_PAIRS), types):
        predicate, *_ = field.targets[0]
        if given.get(field.source, predicate) == predicate:
            options.append(field)
    # Enough rows would have shown it, if a path of the same name meant the same.
    is_small = len(levels.sources) < constants.FEWEST_EXAMPLES
    unproven = {path: kinds for path, kinds in types.items() if is_small or path in given}
    aligned = {field.source for field in options}
    evident = evident_fields(unproven, levels.targets, mapped)
    return options + [field for field in evident if field.source not in aligned]


def _estimate_rates(model: Model) -> None:
    """The M-step for the rates: Fellegi and Sunter's m and u, for each level of each field."""
    pairs, levels = model.pairs, model.levels
    if not len(pairs):
        return
    labels = model.labels_by_source()
    matched = float(np.minimum(np.bincount(pairs.left, labels), 1).sum())
    claimed = np.minimum(np.bincount(pairs.right, labels)[pairs.right] - labels, 1)
    # Only those strangers count that could have been taken for a match.
    strangers = (1 - labels) * np.where(levels.names <= Likeness.MOSTLY_ALIKE, 1, 0.1)
    namesakes = levels.names <= Likeness.ALIAS
    kind = estimated_kind(model, labels, strangers, matched)
    model.parameters = replace(
        model.parameters,
        match_rate=estimation.match_rate(matched, len(pairs.sources)),
        taken_rate=float(strangers @ claimed / (strangers.sum() + constants.FEWEST_EXAMPLES)),
        name_rates=estimation.name_rates(levels, pairs.left, labels, model.corroborated()),
        prominence_power=estimation.prominence_power(
            levels.prominence[namesakes], labels[namesakes]
        ),
        kind=kind,
        surroundings=estimated_surroundings(model, kind, labels, strangers),
        fields=_fields(model),
        reliability=model.neighbours.reliability(labels) if model.neighbours.exist else {},
    )


def _fields(model: Model) -> tuple[Field, ...]:
    pairs, parameters = model.pairs, model.parameters
    labels, scores = _labels_of_values(model), model.scores()
    support: Floats = np.where(model.said == 1, np.inf, model.support())
    rivalry = Cardinality.MANY_TO_ONE if parameters.rivalry.one_target else Cardinality.MANY_TO_MANY
    fields = []
    for place, field in enumerate(parameters.fields):
        feature = features.of_field(place)
        own = model.features.get(feature, 0.0) * parameters.weight(feature)
        # Only its contradictions are taken back: it may still choose among namesakes.
        apart = propagate(scores - np.minimum(own, 0), pairs.left, pairs.right, rivalry)
        fields.append(_field(model, field, labels, apart, support - own, _rivalling(scores - own)))
    return tuple(fields)


def _field(
    model: Model,
    field: Field,
    labels: Floats,
    apart: Floats,
    support: Floats,
    rivalling: Floats,
    step: int = 1,
) -> Field:
    places, levels = model.levels.of_field(field, step)
    return estimation.estimated(
        field,
        levels,
        model.pairs.left[places],
        labels[places],
        apart[places],
        support[places] >= constants.CORROBORATION,
        rivalling[places],
    )


def _margin(model: Model) -> Features:
    """The margin as a feature, if it is needed."""
    pairs, parameters = model.pairs, model.parameters
    if parameters.rivalry is not Cardinality.ONE_TO_ONE:
        side = pairs.left if parameters.rivalry.one_target else pairs.right
        return {features.MARGIN: margins.margin(pairs, side)}
    # Under 1:1, rivalry on both sides usually does the margin's work.
    if features.MARGIN.key in parameters.weights or model.overlooked.any():
        return {features.MARGIN: margins.margin(pairs, pairs.left, pairs.right)}
    return {}


def _fit(model: Model, labels: Floats) -> None:
    """The M-step for the weights, which correct for evidence that overlaps."""
    trust = model.trust * ~_unforeseen(model)
    offset = float(np.log(model.parameters.match_rate))
    fitted = weights.fit(model.features, offset, labels, trust, model.parameters)
    model.parameters = replace(model.parameters, weights=fitted)
    model.believe()


def _unforeseen(model: Model) -> Mask:
    """A person may know what the data does not show. No weight could learn from that."""
    accepted = (model.said == 1) & (model.beliefs < constants.UNFORESEEN)
    rejected = (model.said == 0) & (model.beliefs > 1 - constants.UNFORESEEN)
    # Many such matches are a pattern. Values that agree never speak against a pair.
    accepted &= accepted.sum() < constants.FEWEST_EXAMPLES
    rejected &= model.support() >= constants.CORROBORATION
    return np.asarray(accepted | rejected, np.bool_)


def _labels_of_values(model: Model) -> Floats:
    """The labels to learn fields from, which an unforeseen judgement says nothing of."""
    return np.where(_unforeseen(model), model.beliefs, model.labels())


def _has_converged(model: Model, before: Floats) -> bool:
    change, matches = model.labels() - before, before.sum()
    is_steady = abs(change).sum() <= constants.CONVERGED * matches
    return bool(is_steady and change.sum() <= constants.STILL_GROWING * matches)


def _rivalling(scores: Floats) -> Floats:
    """Far-fetched candidates were found by their other values, so these agree too often."""
    return np.clip(np.exp(np.minimum(scores + 3, 0)), 0.02, 1)
