"""Score the candidates of one source by itself: the same evidence, with no rival sources."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from linker.compare.likeness import Likeness
from linker.compare.types import TYPES
from linker.compare.types.texts import TEXT
from linker.methods.auto import constants, features, name_odds
from linker.methods.auto.comparison import Comparer, Values
from linker.methods.auto.doubt import doubt
from linker.methods.auto.features import Group, NameRate
from linker.methods.auto.fields import agreement, coincidence, evident_fields, ratios_of
from linker.methods.auto.kinds import fit, is_foreign, traits_of
from linker.methods.auto.parameters import Field, Parameters, Rarity
from linker.methods.auto.reasons import by_group, reasons
from linker.methods.auto.surroundings import fit_of_values, values_of
from linker.methods.findings import candidate
from linker.model import Candidate, Description
from linker.retrieve.candidates import CandidateSet
from linker.retrieve.records import Record, column_types
from linker.retrieve.shortlist import WordWeights

_LARGEST_LOG_ODDS = 25


def rank(
    description: Description,
    retrieved: CandidateSet,
    comparer: Comparer,
    parameters: Parameters,
    class_fit: Callable[[Description], float] | None,
) -> list[Candidate]:
    """Best first. `class_fit`, in log-odds, takes the place of the kind that was learnt.

    Features keep their prior weights: those of a job allow for evidence that a look-up lacks.
    """
    source = comparer.source(description)
    targets = [comparer.target(iri) for iri in sorted(retrieved.found.get(source.iri, ()))]
    if not targets:
        return []
    comparer.weigh(parameters.name_rarity or Rarity(), parameters.rarity or _rarity(targets))
    fields = _fields(source, targets, parameters.fields)
    likeness = [comparer.compare(source, target).match.likeness for target in targets]
    bearers = name_odds.bearers_among([*likeness, *comparer.passed_over(source)])

    weights, supports, rates = [], [], _name_rates(parameters)
    for target, level in zip(targets, likeness, strict=True):
        values = _values(source, target, fields, parameters.fields, comparer)
        length = values.get(features.LENGTH, 0.0)
        values[features.NAME] = name_odds.name_ratio(rates, level)
        values[features.CROWDING] = name_odds.crowding(rates, level, bearers[level], length)
        if class_fit:
            fits = class_fit(target.description)
            # What was found by a value alone was sought in the class, so having it shows nothing.
            values[features.ASKED_KIND] = min(fits, 0.0) if level.is_unlike else fits
        else:
            values[features.KIND] = fit(parameters.kind, traits_of(target))
            values[features.SURROUNDINGS] = fit_of_values(
                parameters.surroundings, values_of(target)
            )
        supports.append(sum(v * f.prior for f, v in values.items() if features.corroborates(f)))
        weights.append(by_group({each: value * each.prior for each, value in values.items()}))
        weights[-1][Group.PRIOR] = math.log(constants.LOOK_UP_RATE / (1 - constants.LOOK_UP_RATE))
    _add_prominence(weights, targets, likeness, parameters.prominence_power)
    foreign = [not class_fit and is_foreign(parameters.kind, traits_of(each)) for each in targets]
    _add_doubt(weights, likeness, supports, foreign)

    odds = [math.exp(min(sum(each.values()), _LARGEST_LOG_ODDS)) for each in weights]
    found = []
    for target, its_weights, its_odds in zip(targets, weights, odds, strict=True):
        belief = its_odds / (1 + sum(odds))
        why = reasons(source, target, its_weights, belief, fields, parameters.kind, comparer)
        found.append(candidate(retrieved, source.iri, target.iri, belief, *why))
    return sorted(found, key=lambda each: -each.confidence)


def _name_rates(parameters: Parameters) -> Sequence[NameRate]:
    """A job knew its matches with far-fetched names by other evidence, which a look-up may lack."""
    if not parameters.trained:
        return parameters.name_rates
    learnt = parameters.name_rates[: Likeness.PARTLY_ALIKE]
    return [*learnt, *Parameters().name_rates[len(learnt) :]]


def _fields(source: Record, targets: Sequence[Record], learnt: Sequence[Field]) -> list[Field]:
    known = {field.source for field in learnt}
    types = column_types([source], is_table=True)
    new = {path: kinds for path, kinds in types.items() if path not in known}
    return [*learnt, *(_tried(field, source, targets) for field in evident_fields(new, targets))]


def _tried(field: Field, source: Record, targets: Sequence[Record]) -> Field:
    """Once a candidate shows that both sides use the same words, other words count against."""
    found = filter(None, (agreement(field, source, target) for target in targets))
    if all(each.level for each in found):
        return field
    return replace(field, ratios=tuple(level.ratio for level in TYPES[field.type].levels))


def _values(
    source: Record,
    target: Record,
    fields: Sequence[Field],
    learnt: Sequence[Field],
    comparer: Comparer,
) -> Values:
    compared = comparer.compare(source, target)
    values, ratios = dict(compared.values), {}
    for place, field in enumerate(fields):
        if found := agreement(field, source, target):
            values[features.of_field(place)] = ratios[field] = ratios_of(field)[found.level]
    texts = [field for field, ratio in ratios.items() if field.type == TEXT.name and ratio > 0]
    for field in sorted(texts, key=lambda each: -ratios[each])[1:]:
        if field not in learnt:
            values[features.of_field(fields.index(field))] *= constants.FURTHER_TEXT
    values[features.COINCIDENCE] = coincidence(compared.match.likeness, ratios)
    return values | comparer.of_words(source, target, [field.source for field in ratios])


def _add_prominence(
    weights: Sequence[dict[Group | int, float]],
    targets: Sequence[Record],
    likeness: Sequence[Likeness],
    power: float,
) -> None:
    if places := [place for place, level in enumerate(likeness) if level.is_namesake]:
        scores = [sum(weights[place].values()) for place in places]
        prominence = [name_odds.fame(targets[place], likeness[place], power) for place in places]
        for place, shift in zip(places, name_odds.by_prominence(scores, prominence), strict=True):
            weights[place][Group.PROMINENCE] = shift


def _add_doubt(
    weights: Sequence[dict[Group | int, float]],
    likeness: Sequence[Likeness],
    supports: Sequence[float],
    foreign: Sequence[bool],
) -> None:
    scores = [sum(each.values()) for each in weights]
    best = scores.index(max(scores))
    kind_fit = weights[best].get(Group.KIND, 0.0)
    lost = doubt(scores[best], likeness[best], kind_fit, supports[best], is_foreign=foreign[best])
    if lost:
        for each in weights:
            each[Group.DOUBT] = -lost


def _rarity(targets: Sequence[Record]) -> Rarity:
    counted = WordWeights.counted(each.other_words for each in targets)
    return Rarity(counted.rows, counted.counts)
