"""Limits on what a name can do for a row, however well names have served the rest of its table."""

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats
from linker.methods.auto import constants, features
from linker.methods.auto.features import Feature, Group
from linker.methods.auto.pairs import Features
from linker.methods.auto.parameters import Parameters

_IN_THE_NAME = (features.OTHER_GENERATION, features.OTHER_INITIALS, features.OTHER_NUMBER)


def excess_of_names(found: Features, parameters: Parameters, offset: float) -> Floats:
    """For each contradicted pair, what its name and the prior give it beyond what they can show."""
    by_name = np.full(len(found[features.BIAS]), offset, np.float32)
    is_contradicted = np.zeros(len(by_name), np.bool_)
    for feature, values in found.items():
        if feature in _IN_THE_NAME:
            is_contradicted |= values > 0
        elif feature.group is Group.FIELD:
            is_contradicted |= values <= constants.CONTRADICTION
        elif _follows_from_the_name(feature):
            by_name += values * parameters.weight(feature)
    return np.where(is_contradicted, np.maximum(by_name - constants.MOST_FOR_A_NAME, 0), 0)


def _follows_from_the_name(feature: Feature) -> bool:
    """A whole description has the name in it too."""
    if feature in (features.ALL_WORDS, features.ALL_SPELLING):
        return True
    is_of_names = feature.group in (Group.PRIOR, Group.NAME, Group.KIND, Group.TRANSLATION)
    return is_of_names and feature is not features.CONTRADICTED


def doubt(
    score: float, likeness: Likeness, kind_fit: float, support: float, *, is_foreign: bool
) -> float:
    """In log-odds: what a source's best candidate loses if it may be a mere relative.

    A genus, a sister company or a region resembles the thing that is meant more than rates of
    chance foresee. So a loose name, or an unusual kind, is never sure without other support,
    and an unlike name or a wholly other kind is then no link.
    """
    lacking = 1 - support / constants.CORROBORATION
    if likeness.is_unlike or (is_foreign and kind_fit < -2 * constants.MISFIT):
        # Support that is half what corroborates lifts none of this doubt.
        return min(max(lacking + 0.5, 0), 1) * max(score - constants.MOST_FOR_A_STRANGER, 0)
    lost = 0.0
    if Likeness.ABBREVIATED < likeness < Likeness.NO_NAME or kind_fit <= -constants.MISFIT:
        # Where each name has a telling word of its own, the two are more often kin than the same.
        is_kin = Likeness.HALF_ALIKE <= likeness <= Likeness.PARTLY_ALIKE
        halved = score / 2 + (constants.KINSHIP if is_kin else 0.0)
        lost = max(halved, score - constants.MOST_UNSUPPORTED)
    elif likeness is Likeness.ALIAS:
        lost = score - constants.MOST_UNSUPPORTED
    return min(max(lacking, 0), 1) * max(lost, 0)
