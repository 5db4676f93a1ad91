"""Evidence from whole descriptions, which needs no alignment. A job learns what it is worth."""

import numpy as np

from linker.compare.vectors import Nearest, row_sums, shared, unit_rows, weighted
from linker.methods.auto import features
from linker.methods.auto.pairs import Features, Pairs
from linker.model import Pair


def content_features(pairs: Pairs) -> Features:
    left, right, rarity = pairs.left, pairs.right, pairs.word_rarity
    (our_names, their_names), (ours, theirs) = pairs.name_words, pairs.context_words
    # Without the words of the names, which have been counted.
    ours, theirs = ours - ours.multiply(our_names), theirs - theirs.multiply(their_names)
    total, rarest = shared(weighted(ours, rarity / pairs.rarest), theirs, left, right)
    known = np.minimum(
        row_sums(weighted(ours, rarity / pairs.rarest))[left],
        row_sums(weighted(theirs, rarity / pairs.rarest))[right],
    )
    return {
        features.ALL_WORDS: pairs.cosine(*pairs.all_words, rarity),
        features.ALL_SPELLING: pairs.cosine(*pairs.all_grams, pairs.gram_rarity),
        features.OTHER_WORDS: np.sqrt(pairs.cosine(ours, theirs, rarity)),
        features.RAREST_WORD: rarest,
        features.WORDS_NOT_SHARED: np.log1p(np.maximum(known - total, 0)),
    }


def similar_descriptions(pairs: Pairs, count: int) -> list[Pair]:
    """For each source, the targets at hand whose descriptions are most like its own."""
    ours, theirs = (unit_rows(weighted(words, pairs.word_rarity)) for words in pairs.all_words)
    left, right, _ = Nearest(theirs)(ours, count)
    return pairs.named(left, right)
