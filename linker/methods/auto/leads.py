"""How far a pair is ahead of its rivals. That shows a match whose sides have little in common."""

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats, Indexes, best_in_groups, group_maxima
from linker.methods.auto.pairs import Pairs

# Twice as alike as any rival. Of sources that have no match, a few in a hundred get so far ahead.
_CLEAR = 0.5
_MOST_BY_CHANCE = 0.1


def lead(pairs: Pairs, *sides: Indexes) -> Floats:
    """From 0 to 1, over the next best pair that has the same instance on one of the `sides`."""
    alike = pairs.cosine(*pairs.all_grams, pairs.gram_rarity)
    second = np.zeros(len(pairs), np.float32)
    for side in sides:
        others = alike.copy()
        others[best_in_groups(side, alike, 1)] = 0
        second = np.maximum(second, group_maxima(side, others, int(side.max()) + 1)[side])
    ahead = np.maximum(1 - second / np.maximum(alike, 1e-6), 0)
    return np.where(second > 0, ahead, 0).astype(np.float32)


def overlooked(pairs: Pairs, unconvinced: NDArray[np.bool_], fewest: int) -> NDArray[np.bool_]:
    """The clear leaders among the pairs of unconvinced sources, if they are too many for chance.

    Across languages the priors believe only what is spelt the same, and would teach just that.
    """
    clear = (lead(pairs, pairs.left, pairs.right) > _CLEAR) & unconvinced[pairs.left]
    # In a small target, one shared word such as a surname puts a stranger far ahead.
    respelt = clear & (pairs.cosine(*pairs.all_words, pairs.word_rarity) == 0)
    least = max(_MOST_BY_CHANCE * unconvinced.sum(), fewest)
    return clear if respelt.sum() > least else np.zeros_like(clear)
