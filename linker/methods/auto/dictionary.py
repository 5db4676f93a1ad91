"""Evidence from a learnt dictionary: the words that one side uses for the other's.

It covers translations ("anglais", "english"), abbreviations and the two sides' habits alike.
"""

import numpy as np
from scipy.sparse import csr_array

from linker.compare.vectors import (
    Floats,
    Matrix,
    best_in_groups,
    binary,
    dot,
    frequencies,
    row_sums,
    weighted,
)
from linker.methods.auto.features import TRANSLATED_DESCRIPTION, TRANSLATED_NAME
from linker.methods.auto.pairs import Features, Pairs

_FEWEST_PAIRS = 3
_LEAST_DICE = 0.25
# The words of prose are too many to pair with one another.
_MOST_WORDS = 60


class Dictionary:
    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs
        self._names, self._context = pairs.name_words, pairs.context_words

    def learn(self, beliefs: Floats) -> dict[str, str]:
        sure = beliefs > 0.7
        tokens, entries = self._pairs.words.tokens, {}
        for ours, theirs in (self._context, self._names):
            ours, theirs = ours[self._pairs.left[sure]], theirs[self._pairs.right[sure]]
            for word, translation in zip(*_translations(ours, theirs), strict=True):
                entries[tokens[word]] = tokens[translation]
        return entries

    def features(self, entries: dict[str, str]) -> Features:
        """How much more alike the two are in translation."""
        pairs, known = self._pairs, self._pairs.words.columns
        cells = [(known[a], known[b]) for a, b in entries.items() if a in known and b in known]
        if not cells:
            return {}
        size = self._names.ours.shape[1]
        table = csr_array((np.ones(len(cells), np.float32), np.array(cells).T), (size, size))
        gains = {}
        sides = {TRANSLATED_NAME: self._names, TRANSLATED_DESCRIPTION: self._context}
        for feature, (ours, theirs) in sides.items():
            new = binary(ours @ table)
            gains[feature] = _gain(pairs, ours, new - new.multiply(ours), theirs)
        return gains


def _gain(pairs: Pairs, ours: Matrix, new: Matrix, theirs: Matrix) -> Floats:
    squares = pairs.word_rarity**2
    lengths = (
        row_sums(weighted(ours, squares))[pairs.left]
        * row_sums(weighted(theirs, squares))[pairs.right]
    )
    gained = dot(weighted(new, squares), theirs, pairs.left, pairs.right)
    return np.asarray(np.minimum(gained / np.sqrt(np.maximum(lengths, 1e-6)), 1), np.float32)


def _translations(ours: Matrix, theirs: Matrix) -> tuple[list[int], list[int]]:
    """Pair the words that each side of a match has and the other lacks."""
    both = ours.multiply(theirs)
    ours, theirs = csr_array(ours - both), csr_array(theirs - both)
    short = np.flatnonzero(np.maximum(np.diff(ours.indptr), np.diff(theirs.indptr)) <= _MOST_WORDS)
    ours, theirs = ours[short], theirs[short]
    together = (ours.T @ theirs).tocoo()
    dice = 2 * together.data / (frequencies(ours)[together.row] + frequencies(theirs)[together.col])
    good = np.flatnonzero((together.data >= _FEWEST_PAIRS) & (dice >= _LEAST_DICE))
    best = good[best_in_groups(together.row[good].astype(np.intp), dice[good], 1)]
    return together.row[best].tolist(), together.col[best].tolist()
