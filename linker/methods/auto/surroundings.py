"""Evidence from what the matches have in common beside their class, such as one country.

In a list of Swedish parties, "Left Party" is the one in Sweden, though no column says so.
"""

import math
from collections import Counter
from collections.abc import Sequence

from linker.compare.text import fold
from linker.methods.auto import constants
from linker.methods.auto.parameters import Surroundings
from linker.retrieve.records import QUALIFIER, Record

_LONGEST_VALUE = 30
_MOST_VALUES = 20


def values_of(target: Record) -> frozenset[str]:
    """Its short texts under any path, so that a qualifier meets a neighbour's name."""
    found = set[str]()
    for texts in target.texts.values():
        found.update(fold(text) for text in texts if len(text) <= _LONGEST_VALUE)
    # A qualifier in small letters names a kind, which has been counted.
    found.difference_update(text for text in target.texts.get(QUALIFIER, ()) if text.islower())
    return frozenset(value for value in found if value[:1].isalpha())


def fit_of_values(surroundings: Surroundings, values: frozenset[str]) -> float:
    """In log-odds. Such values imply one another, as a town does its country: the best counts."""
    gains = [gain for value, gain in surroundings.gains.items() if value in values]
    return max(gains, default=surroundings.loss if values else 0.0)


def learn_surroundings(
    values: Sequence[frozenset[str]], matches: Sequence[float], strangers: Sequence[float]
) -> Surroundings:
    """For each target: its values, and how far it is a match, and a stranger of the same kind."""
    in_matches, by_chance = _tally(values, matches), _tally(values, strangers)
    total, others = in_matches.pop("", 0.0), by_chance.pop("", 0.0)
    gains: dict[str, float] = {}
    loss = 0.0
    for value in sorted(in_matches, key=lambda each: (-in_matches[each], each)):
        holders = in_matches[value]
        if (
            holders < max(constants.FEWEST_WITH_A_VALUE, constants.LEAST_SHARE_WITH_A_VALUE * total)
            or len(gains) == _MOST_VALUES
        ):
            break
        # A candidate is no evidence for itself.
        share = (holders - 0.7) / total
        chance = (by_chance[value] + constants.STRANGERS_FOR_VALUES * share) / (
            others + constants.STRANGERS_FOR_VALUES
        )
        chance = max(chance, constants.LEAST_VALUE_BY_CHANCE)
        if share > 1.5 * chance:
            gains[value] = round(math.log(share / chance), 3)
            loss = min(loss, math.log((1 - share) / (1 - chance)))
    return Surroundings(gains, round(max(loss, constants.WORST_FOR_VALUES), 3))


def _tally(values: Sequence[frozenset[str]], masses: Sequence[float]) -> dict[str, float]:
    """The mass of each value's holders. That of all which have some value is under ""."""
    tally: dict[str, float] = Counter()  # type: ignore[assignment]
    for held, mass in zip(values, masses, strict=True):
        if held and mass > 0.01:
            for value in ("", *held):
                tally[value] += mass
    return tally
