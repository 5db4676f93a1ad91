"""Notice duplicates on either side, from pairs that would be matches if they had no rival."""

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.types import TYPES
from linker.compare.types.texts import TEXT
from linker.compare.vectors import Indexes, Mask
from linker.methods.auto import constants
from linker.methods.auto.model import Model


def sources_repeat(model: Model) -> bool:
    return bool(_with_duplicates(model, model.pairs.right))


def duplicated_targets(model: Model) -> int:
    """How many sources have duplicates for candidates, if so many do that it is no accident."""
    left = model.pairs.left
    # Duplicates split a belief, and so teach that their values agree by chance: go by agreement.
    is_twin = (model.beliefs >= constants.SHARED_BELIEF) & _agrees_in_a_value(model)
    return max(_with_duplicates(model, left), _groups_of_several(left[is_twin]))


def _agrees_in_a_value(model: Model) -> Mask:
    """A text does not count: namesakes are often in one country, or of one genre."""
    agrees = np.zeros(len(model.pairs), np.bool_)
    for field in model.parameters.fields:
        if field.type != TEXT.name:
            places, levels = model.levels.of_field(field)
            agrees[places[levels < TYPES[field.type].agreeing]] = True
    return agrees


def _with_duplicates(model: Model, groups: Indexes) -> int:
    """Namesakes share a name. Duplicates share other values too, each as much as the best."""
    scores, support = model.scores(), model.support()
    best = np.full(len(groups) and groups.max() + 1, -np.inf, np.float32)
    np.maximum.at(best, groups, support)
    good = (scores > 3) & (support >= np.maximum(3, 0.7 * best[groups]))
    # Things that merely share a value or a neighbour have unlike names.
    good &= ~np.isin(model.levels.names, (Likeness.HARDLY_ALIKE, Likeness.UNLIKE))
    return _groups_of_several(groups[good])


def _groups_of_several(groups: Indexes) -> int:
    counts = np.bincount(groups)
    several = int((counts > 1).sum())
    return (
        several
        if several >= max(constants.FEWEST_EXAMPLES / 2, constants.HABIT * (counts > 0).sum())
        else 0
    )
