"""Notice duplicates on either side, from pairs that would be matches if they had no rival."""

import numpy as np

from linker.compare.vectors import Indexes
from linker.methods.auto.model import FEWEST_EXAMPLES, Model

# Duplicates are a habit of the data if this share of the matches have one.
_HABIT = 0.08


def sources_repeat(model: Model) -> bool:
    return bool(_with_duplicates(model, model.pairs.right))


def duplicated_targets(model: Model) -> int:
    """How many sources have duplicates for candidates, if so many do that it is no accident."""
    return _with_duplicates(model, model.pairs.left)


def _with_duplicates(model: Model, groups: Indexes) -> int:
    """Namesakes share a name. Duplicates share other values too, each as much as the best."""
    scores, support = model.scores(), model.support()
    best = np.full(len(groups) and groups.max() + 1, -np.inf, np.float32)
    np.maximum.at(best, groups, support)
    good = (scores > 3) & (support >= np.maximum(3, 0.7 * best[groups]))
    counts = np.bincount(groups[good])
    several = int((counts > 1).sum())
    return several if several >= max(FEWEST_EXAMPLES / 2, _HABIT * (counts > 0).sum()) else 0
