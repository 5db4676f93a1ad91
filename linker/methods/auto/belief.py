"""Turn the odds of single pairs into probabilities that respect the cardinality."""

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats, Indexes
from linker.model import Cardinality

_ROUNDS = 30
_LARGEST_LOG_ODDS = 25


def propagate(
    log_odds: NDArray[np.floating], left: Indexes, right: Indexes, cardinality: Cardinality
) -> Floats:
    """Belief propagation over matchings, in which every instance may also stay unmatched."""
    odds = np.exp(np.clip(log_odds.astype(np.float64), -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS))
    source_free = target_free = np.ones(len(odds))
    for _ in range(_ROUNDS if cardinality is Cardinality.ONE_TO_ONE else 1):
        if cardinality.one_target:
            source_free = _free(left, odds * target_free)
        if cardinality.one_source:
            target_free = _free(right, odds * source_free)
    if cardinality.one_target:
        claims = odds * target_free
        return np.asarray(claims / (1 + np.bincount(left, claims)[left]), np.float32)
    claims = odds * target_free
    return np.asarray(claims / (1 + claims), np.float32)


def _free(groups: Indexes, claims: NDArray[np.float64]) -> NDArray[np.float64]:
    """The chance that no other pair of the group takes its instance."""
    return np.asarray(1 / (1 + np.maximum(np.bincount(groups, claims)[groups] - claims, 0)))
