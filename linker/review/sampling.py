"""Choose a stratified sample, and estimate shares of the whole from it, with intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TAIL = 0.025
# Enough that an interval's ends are steady to the digit that is shown.
_DRAWS = 10_000
# The confidences are what is being tested, so no stratum is planned as if it had fewer errors.
_LEAST_PLANNED_RATE = 0.05
# Keeps a stratum whose few answers all agree from counting as certain.
_SUPPOSED_ELSEWHERE = 0.25


@dataclass(frozen=True)
class Estimate:
    """A share from 0 to 1, and its 95% interval."""

    value: float
    low: float
    high: float


class Tally(NamedTuple):
    """Of a stratum's `size` members, `judged` were looked at, and `errors` of those were errors."""

    size: int
    judged: int
    errors: int


class Errors(NamedTuple):
    """How many errors the strata hold: the estimate, and simulated totals for each bound."""

    expected: float
    fewest: NDArray[np.int64]
    most: NDArray[np.int64]


def allocate(sizes: Sequence[int], error_rates: Sequence[float], budget: int) -> list[int]:
    """How many to draw from each stratum: each draw goes where it cuts the variance most."""
    drawn = [0] * len(sizes)

    def gain(stratum: int) -> float:
        if not drawn[stratum]:
            return math.inf
        rate = min(max(error_rates[stratum], _LEAST_PLANNED_RATE), 0.5)
        return sizes[stratum] ** 2 * rate * (1 - rate) / (drawn[stratum] * (drawn[stratum] + 1))

    for _ in range(min(budget, sum(sizes))):
        unfinished = [stratum for stratum, size in enumerate(sizes) if drawn[stratum] < size]
        drawn[max(unfinished, key=gain)] += 1
    return drawn


def errors_in(tallies: Sequence[Tally], seed: int) -> Errors:
    """Simulate the members that were not judged. Every stratum needs a judgement.

    A sample with no error does not prove that there is none. So the upper bound supposes one more
    error, and the lower bound one more right answer, in the stratum where a judgement stands for
    most members, and a fraction of that in the others. For one large stratum, that is the
    Clopper-Pearson interval.
    """
    random = np.random.default_rng(seed)
    expected, fewest, most = 0.0, np.zeros(_DRAWS, np.int64), np.zeros(_DRAWS, np.int64)
    heaviest = max(tallies, key=lambda tally: tally.size / tally.judged, default=None)
    for tally in tallies:
        unseen, right = tally.size - tally.judged, tally.judged - tally.errors
        supposed = 1.0 if tally is heaviest else _SUPPOSED_ELSEWHERE
        expected += tally.size * tally.errors / tally.judged
        fewest += tally.errors + _unseen_errors(random, unseen, tally.errors, right + supposed)
        most += tally.errors + _unseen_errors(random, unseen, tally.errors + supposed, right)
    return Errors(expected, fewest, most)


def precision(links: int, wrong: Errors) -> Estimate:
    return _estimate(1 - wrong.expected / links, 1 - wrong.most / links, 1 - wrong.fewest / links)


def share_missed(links: int, wrong: Errors, missed: Errors) -> Estimate:
    """The unlinked rows that have a match, as a share of those and the right links together."""
    matches = missed.expected + links - wrong.expected
    return _estimate(
        missed.expected / matches if matches else 0.0,
        missed.fewest / np.maximum(missed.fewest + links - wrong.fewest, 1),
        missed.most / np.maximum(missed.most + links - wrong.most, 1),
    )


def _unseen_errors(
    random: np.random.Generator, unseen: int, errors: float, right: float
) -> NDArray[np.int64]:
    if not errors or not right:
        return np.full(_DRAWS, unseen if errors else 0)
    return random.binomial(unseen, random.beta(errors, right, _DRAWS))


def _estimate(value: float, lows: NDArray[np.float64], highs: NDArray[np.float64]) -> Estimate:
    low, high = float(np.quantile(lows, _TAIL)), float(np.quantile(highs, 1 - _TAIL))
    return Estimate(value, min(low, value), max(high, value))
