"""From the scores of single pairs to posteriors that respect the cardinality."""

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats, Indexes
from linker.model import Cardinality

_ROUNDS = 20
_LARGEST_SCORE = 25

Doubles = NDArray[np.float64]


def posterior_of(
    scores: NDArray[np.floating], left: Indexes, right: Indexes, cardinality: Cardinality
) -> Floats:
    """The marginals over matchings, in which every instance may also stay unmatched."""
    odds = _odds(scores) * np.exp(lost_to_rivals(scores, left, right, cardinality))
    return np.asarray(odds / (1 + odds), np.float32)


def lost_to_rivals(
    scores: NDArray[np.floating], left: Indexes, right: Indexes, cardinality: Cardinality
) -> Doubles:
    """In log-odds: the chance that no other pair takes the source, or the target."""
    odds, target_free = _odds(scores), np.ones(len(scores))
    if cardinality is Cardinality.ONE_TO_ONE:
        target_free = chance_of_being_free(scores, left, right)
    elif cardinality.one_source:
        target_free = _free(right, odds)
    source_free = _free(left, odds * target_free) if cardinality.one_target else 1.0
    return np.log(source_free * target_free)


def chance_of_being_free(scores: NDArray[np.floating], left: Indexes, right: Indexes) -> Doubles:
    """That no other source takes a pair's target in a 1:1 matching, by belief propagation."""
    odds, target_free = _odds(scores), np.ones(len(scores))
    for _ in range(_ROUNDS):
        target_free = _free(right, odds * _free(left, odds * target_free))
    return target_free


def logit(chances: Floats, largest: float) -> Floats:
    least = 1 / (1 + np.exp(largest))
    bounded = np.clip(chances, least, 1 - least)
    return np.log(bounded / (1 - bounded)).astype(np.float32)


def _odds(scores: NDArray[np.floating]) -> Doubles:
    return np.exp(np.clip(scores.astype(np.float64), -_LARGEST_SCORE, _LARGEST_SCORE))


def _free(groups: Indexes, claims: Doubles) -> Doubles:
    """The chance that no other pair of the group takes its instance."""
    return np.asarray(1 / (1 + np.maximum(np.bincount(groups, claims)[groups] - claims, 0)))
