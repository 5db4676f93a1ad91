"""What a name is worth: by its likeness, its length, its other bearers and their prominence."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence

from linker.compare.likeness import Likeness
from linker.methods.auto import constants
from linker.methods.auto.features import NameRate
from linker.retrieve.records import Record


def name_ratio(rates: Sequence[NameRate], likeness: Likeness) -> float:
    """How many matches there are for each stranger, among candidates whose names are this alike."""
    same, rate = rates[Likeness.SAME], rates[likeness]
    ratio = math.log(rate.in_matches / rate.by_chance)
    # Levels are cuts through a slope. Left alone, training would turn each cut into a cliff.
    if Likeness.HALF_ALIKE < likeness <= Likeness.UNLIKE:
        ratio = max(ratio, name_ratio(rates, Likeness(likeness - 1)) - constants.STEEPEST_STEP)
    elif Likeness.ALIAS < likeness < Likeness.HALF_ALIKE:
        ratio = max(ratio, name_ratio(rates, Likeness.HALF_ALIKE))
    return min(ratio, max(math.log(same.in_matches / same.by_chance), 2.0))


def bearers_among(levels: Iterable[Likeness]) -> Mapping[Likeness, int]:
    """For each level of a source's hits, how many of them are at least that alike."""
    ordered = sorted(levels)
    # A qualifier shows that the name has another bearer, even if that one was not found.
    unseen = ordered[:1] == [Likeness.SAME_BUT_QUALIFIER] and ordered.count(ordered[0]) == 1
    return {level: bisect_right(ordered, max(level, Likeness.ALIAS)) + unseen for level in ordered}


def crowding(
    rates: Sequence[NameRate], likeness: Likeness, bearers: int, length: float = 0.0
) -> float:
    """A name that has more bearers than usual is the likelier to have one more by chance.

    What is usual depends on the name's `length`, as the feature of that name gives it.
    """
    usual = usual_bearers(rates, likeness) * math.exp(-length)
    return max(
        math.log((constants.EVENNESS + bearers - 1) / (constants.EVENNESS + usual)),
        least_crowding(likeness),
    )


def least_crowding(likeness: Likeness) -> float:
    """That few names share some of a name's words says little for those that do."""
    return -2.0 if likeness > Likeness.TARGET_ADDS_WORDS else -math.inf


def usual_bearers(rates: Sequence[NameRate], likeness: Likeness) -> float:
    at_least_as_alike = rates[Likeness.REWORDED : max(likeness, Likeness.ALIAS) + 1]
    return sum(each.by_chance for each in at_least_as_alike)


def length_of(letters: float) -> float:
    """In log-odds: how much seldomer than usual so many letters are shared by chance."""
    length = constants.LENGTH_POWER * math.log(max(letters, 1) / constants.USUAL_LETTERS)
    return min(max(length, constants.LEAST_FOR_LENGTH), constants.MOST_FOR_LENGTH)


def fame(target: Record, likeness: Likeness, power: float) -> float:
    is_plain = likeness is Likeness.SAME or likeness is Likeness.REWORDED
    return math.pow(1 + target.description.prominence, power) * (
        constants.UNQUALIFIED if is_plain else 1
    )


def by_prominence(scores: Sequence[float], fames: Sequence[float]) -> list[float]:
    """What each namesake gains or loses. Fame says which is meant, not that one of them is."""
    top = max(scores)
    odds = [math.exp(score - top) for score in scores]
    usual = sum(a * b for a, b in zip(odds, fames, strict=True)) / sum(odds)
    return [math.log(each / usual) for each in fames]
