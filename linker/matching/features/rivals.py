"""How a pair stands among its rivals: a source's other candidates, a target's other claimants."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from linker.compare.record import population_of
from linker.compare.vectors import Floats, Indexes, crossed, dot, group_maxima, widened
from linker.matching.features.catalogue import Values
from linker.matching.model.posterior import chance_of_being_free, logit
from linker.matching.pairs import Pairs
from linker.model import Link

_LARGEST_LOG_ODDS = 8.0
# In kilometres: distances say no more below the first, and above the second.
_NEAR, _FAR = 0.1, 30.0
# A row names a candidate if it holds this share of the candidate's name.
_NAMED = 0.7
# Once a pair leads its claimants by this much, more says nothing.
_CLEAR_LEAD, _CLEAR_SIMILARITY = 3.0, 0.2
# The features of a pair whose target no other source wants.
UNRIVALLED = {
    "claimed_by_other_names": 0.0,
    "claimed_by_namesakes": 0.0,
    "lead_over_claimants": _CLEAR_LEAD,
    "free_in_a_matching": 0.0,
    "name_lead_over_rows": _CLEAR_SIMILARITY,
    "cosine_lead_over_rows": _CLEAR_SIMILARITY,
}
_OF_CLAIMS = [name for name in UNRIVALLED if not name.endswith("_over_rows")]


def best_of_others(
    groups: Indexes, values: Floats, floor: float, owners: Indexes | None = None
) -> Floats:
    """For each value, the best in its group that has another owner, and at least `floor`."""
    if not len(groups):
        return values
    owners = np.arange(len(groups)) if owners is None else owners
    order = np.lexsort((values, groups))
    leaders = np.zeros(groups.max() + 1, np.intp)
    leaders[groups[order]] = order
    is_leading = owners == owners[leaders[groups]]
    seconds = np.full(len(leaders), floor, np.float32)
    np.maximum.at(seconds, groups[~is_leading], values[~is_leading])
    return np.where(is_leading, seconds[groups], np.maximum(values[leaders[groups]], floor))


def lead(pairs: Pairs, values: Floats, floor: float = 0.0) -> Floats:
    """Over the source's other candidates. The `floor` stands for those that were not fetched."""
    return values - best_of_others(pairs.choosers, values, floor)


def lead_over_rows(pairs: Pairs, values: Floats) -> Floats:
    """Over the target's other sources, leaving out those of the same name."""
    names = pairs.sides.name_numbers[pairs.left]
    return np.minimum(values - best_of_others(pairs.right, values, 0.0, names), _CLEAR_SIMILARITY)


def nearness_lead(pairs: Pairs, kilometres: Floats) -> Floats:
    """The logarithm of how many times further away the nearest other candidate is."""
    nearness = -np.log(np.nan_to_num(kilometres, nan=_FAR) + _NEAR)
    ahead = lead(pairs, nearness, -np.log(_FAR))
    return np.where(np.isnan(kilometres), np.nan, ahead)


def context_of_rivals(pairs: Pairs, named: Floats) -> Floats:
    """How fully the row names another candidate that has this one's name among its values.

    In "Salem Hospital, Salem" the town is the hospital's context. Two that point to each other, as
    a firm and its branch may, cancel out.
    """
    targets = pairs.sides.targets
    places = np.flatnonzero(named >= _NAMED)
    rows, shape = pairs.left[places], (len(pairs.sides.sources), len(pairs))
    by_row = csr_array((np.ones(len(places), np.float32), (rows, places)), shape)
    sources = np.unique(rows)
    _, own, rival = crossed(by_row, by_row, sources, sources)
    width = len(pairs.sides.texts) or 1
    names, values = widened(targets.main_names, width), widened(targets.context, width)
    is_held = dot(names, values, pairs.right[own], pairs.right[rival]) > 0
    is_held &= dot(names, values, pairs.right[rival], pairs.right[own]) == 0
    return group_maxima(own, named[rival] * is_held, len(pairs))


def prominence_features(pairs: Pairs, is_namesake: Floats) -> Values:
    """In logarithms, against the other candidates whose names fit as well. NaN if there is none."""
    targets = pairs.sides.targets.instances
    measures = {
        "degree_lead": [each.prominence for each in targets],
        "population_lead": [max(population_of(each), 0) for each in targets],
        "name_count_lead": [len(each.names) for each in targets],
        "size_lead": [len(each.values) for each in targets],
    }
    groups = 2 * pairs.choosers + (is_namesake > 0)
    features = {}
    for name, measure in measures.items():
        values = np.log1p(np.array(measure, np.float32))[pairs.right]
        others = best_of_others(groups, values, -1.0)
        features[name] = np.where(others < 0, np.nan, values - others).astype(np.float32)
    return features


def claim_features(
    pairs: Pairs, scores: Floats, posterior: Floats, known: Sequence[Link]
) -> Values:
    """`known` are the links of sources that are not among these."""
    # There, a target's sources have met as rivals already.
    if pairs.is_one_to_many:
        return {name: np.full(len(pairs), UNRIVALLED[name], np.float32) for name in _OF_CLAIMS}
    targets, names = pairs.sides.targets, pairs.sides.name_numbers[pairs.left]
    taken = np.zeros(len(targets), np.float32)
    for link in known:
        if link.target in targets.rows:
            taken[targets.rows[link.target]] = link.confidence
    taken = taken[pairs.right]
    by_others = np.maximum(best_of_others(pairs.right, posterior, 0.0, names), taken)
    _, with_name = np.unique(pairs.right * (len(pairs.sides.sources)) + names, return_inverse=True)
    odds = logit(posterior, _LARGEST_LOG_ODDS)
    rival = best_of_others(pairs.right, odds, -_LARGEST_LOG_ODDS)
    rival = np.maximum(rival, logit(taken, _LARGEST_LOG_ODDS))
    free = chance_of_being_free(scores, pairs.left, pairs.right) * np.maximum(1 - taken, 1e-3)
    return {
        "claimed_by_other_names": by_others,
        "claimed_by_namesakes": best_of_others(with_name, posterior, 0.0),
        "lead_over_claimants": np.where(
            rival > -_CLEAR_LEAD, np.minimum(odds - rival, _CLEAR_LEAD), _CLEAR_LEAD
        ),
        "free_in_a_matching": np.log(np.maximum(free, 1e-6)).astype(np.float32),
    }
