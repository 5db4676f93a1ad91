"""How far a pair is ahead of its rivals. That shows a match whose names have little in common.

Across languages the priors believe only what is spelt the same, and would teach just that.
"""

import numpy as np

from linker.compare.vectors import (
    Floats,
    Indexes,
    Mask,
    best_in_groups,
    dot,
    frequencies,
    group_maxima,
    row_sums,
)
from linker.methods.auto import constants
from linker.methods.auto.pairs import Pairs

# A word is frequent in this share of the names, and foreign if the target has it so much less.
_FREQUENT, _FEWEST_NAMES = 0.02, 5
_RARER = 5


def margin(pairs: Pairs, *sides: Indexes) -> Floats:
    """From 0 to 1, over the next best pair that has the same instance on one of the `sides`."""
    alike = pairs.cosine(*pairs.all_grams, pairs.gram_rarity)
    second = np.zeros(len(pairs), np.float32)
    for side in sides:
        others = alike.copy()
        others[best_in_groups(side, alike, 1)] = 0
        second = np.maximum(second, group_maxima(side, others, int(side.max()) + 1)[side])
    ahead = np.maximum(1 - second / np.maximum(alike, 1e-6), 0)
    return np.where(second > 0, ahead, 0).astype(np.float32)


def overlooked(pairs: Pairs, unconvinced: Mask, fewest: int) -> Mask:
    """The clear winners among the pairs of unconvinced sources, if they are too many for chance.

    A margin alone is not enough: a namesake or a sibling has one where the match is absent.
    """
    if unconvinced.sum() <= fewest or not len(pairs):
        return np.zeros(len(pairs), bool)
    margins = margin(pairs, pairs.left, pairs.right) * unconvinced[pairs.left]
    least = max(constants.MOST_WINNERS_BY_CHANCE * unconvinced.sum(), fewest)
    # In a small target, one shared word such as a surname puts a stranger far ahead.
    respelt = (margins > constants.CLEAR_MARGIN) & (
        pairs.cosine(*pairs.all_words, pairs.word_rarity) == 0
    )
    if respelt.sum() > least:
        return margins > constants.CLEAR_MARGIN
    # Names that differ speak against a pair, unless they are in two languages.
    if _names_are_foreign(pairs):
        translated = margins > constants.MARGIN_WITH_VALUES
        translated[translated] = _shared_values(pairs, translated) >= constants.FEWEST_SHARED_VALUES
        if translated.sum() > least / 2:
            return translated
    return np.zeros(len(pairs), bool)


def _names_are_foreign(pairs: Pairs) -> bool:
    """Whether the target's names lack most of the words that are frequent in the source's."""
    ours, theirs = (frequencies(words) for words in pairs.name_words)
    frequent = ours >= max(_FREQUENT * len(pairs.sources), _FEWEST_NAMES)
    lacking = _RARER * theirs / len(pairs.targets) < ours / len(pairs.sources)
    return bool(ours[frequent & lacking].sum() > ours[frequent & ~lacking].sum())


def _shared_values(pairs: Pairs, chosen: Mask) -> Floats:
    """How many of a source's other values have all their words in the target's description."""
    left, right = pairs.left[chosen], pairs.right[chosen]
    texts = pairs.sources.context[left].tocoo()
    found = dot(
        pairs.text_words, pairs.all_words.theirs, texts.col.astype(np.intp), right[texts.row]
    )
    is_shared = (found > 0) & (found == row_sums(pairs.text_words)[texts.col])
    return np.bincount(texts.row, is_shared, len(left)).astype(np.float32)
