"""In a large job: whether a row's best candidate looks better than a row with no match would find.

A settled row's runner-up is a decoy: it is what that row would have found without its match. Where
far more rows reach some similarity than the decoys explain, those rows have their match. This is
the local false discovery rate of target-decoy searches.
"""

import numpy as np

from linker.compare.vectors import Floats, group_maxima
from linker.matching.features.fitting import SETTLED
from linker.matching.pairs import Pairs

# The fitted log-odds at which a curve is kept, and the width of the kernel that smooths it.
_GRID, _BANDWIDTH = np.linspace(-12, 12, 49), 0.5
# Hardly any match looks worse than this share of the decoys.
_POOR_DECOYS = 0.7
_LEAST_UNMATCHED = 0.03
_ODDS = (0.02, 1000.0)


def decoy_curve(pairs: Pairs, fitted: Floats, posterior: Floats) -> tuple[float, ...]:
    """For each fitted value of the grid: the log-odds of a match, if it is a row's best."""
    if not len(pairs) or np.isnan(fitted).any():
        return ()
    rows, lowest = pairs.choosers, _GRID[0]
    height, count = np.clip(fitted, lowest, _GRID[-1]) - lowest, rows.max() + 1
    is_winner = posterior >= SETTLED
    has_winner, has_loser = np.bincount(rows, is_winner) > 0, np.bincount(rows, ~is_winner) > 0
    bests = lowest + group_maxima(rows, height, count)[has_winner | has_loser]
    decoys = lowest + group_maxima(rows, height * ~is_winner, count)[has_winner & has_loser]
    poor = np.quantile(decoys, _POOR_DECOYS)
    unmatched = np.clip((bests <= poor).mean() / (decoys <= poor).mean(), _LEAST_UNMATCHED, 1)
    density = _density(bests)
    log_odds = np.log(np.clip(density / (unmatched * _density(decoys)) - 1, *_ODDS))
    return tuple(isotonic(log_odds, density + 1e-4).round(2).tolist())


def above_decoys(fitted: Floats, curve: tuple[float, ...]) -> Floats:
    if not curve:
        return np.full(len(fitted), np.nan, np.float32)
    return np.interp(fitted, _GRID, curve).astype(np.float32)


def _density(values: Floats) -> Floats:
    return np.asarray(np.exp(-abs(values[:, None] - _GRID) / _BANDWIDTH).mean(axis=0) + 1e-9)


def isotonic(values: Floats, weights: Floats) -> Floats:
    """Isotonic regression by its min-max formula, since scipy.optimize is slow to import."""
    sums, masses = np.cumsum([0, *(values * weights)]), np.cumsum([0, *weights])
    rising = np.full(len(values), -np.inf)
    for start in range(len(values)):
        means = (sums[start + 1 :] - sums[start]) / (masses[start + 1 :] - masses[start])
        rising[start:] = np.maximum(rising[start:], np.minimum.accumulate(means[::-1])[::-1])
    return rising
