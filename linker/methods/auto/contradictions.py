"""A name cannot outweigh a contradiction, however well names have served the rest of a table."""

import numpy as np

from linker.compare.vectors import Floats
from linker.methods.auto import features
from linker.methods.auto.features import Feature, Group
from linker.methods.auto.pairs import Features
from linker.methods.auto.parameters import Parameters

# In log-odds. A field that the job has shown to be noisy never counts this much against a pair.
_CONTRADICTION = -4.5
# A table without namesakes cannot teach that its names are surer than this.
_MOST_FOR_A_NAME = 3.5
_IN_THE_NAME = (features.OTHER_GENERATION, features.OTHER_NUMBER)


def excess_of_names(found: Features, parameters: Parameters, offset: float) -> Floats:
    """For each contradicted pair, what its name and the prior give it beyond what they can show."""
    by_name = np.full(len(found[features.BIAS]), offset, np.float32)
    is_contradicted = np.zeros(len(by_name), np.bool_)
    for feature, values in found.items():
        if feature in _IN_THE_NAME:
            is_contradicted |= values > 0
        elif feature.group is Group.FIELD:
            is_contradicted |= values <= _CONTRADICTION
        elif _follows_from_the_name(feature):
            by_name += values * parameters.weight(feature)
    return np.where(is_contradicted, np.maximum(by_name - _MOST_FOR_A_NAME, 0), 0)


def _follows_from_the_name(feature: Feature) -> bool:
    """A whole description has the name in it too."""
    if feature in (features.ALL_WORDS, features.ALL_SPELLING):
        return True
    is_of_names = feature.group in (Group.PRIOR, Group.NAME, Group.KIND, Group.TRANSLATION)
    return is_of_names and feature is not features.CONTRADICTED
