"""Evidence from words that a job's matches show to correspond, such as "lac" and "lake"."""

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
from linker.matching.features.catalogue import Values
from linker.matching.pairs import Pairs

_LEAST_POSTERIOR = 0.7
_FEWEST_PAIRS, _LEAST_DICE = 3, 0.3
# Texts with more words than this have too many to pair with one another.
_MOST_WORDS = 60


def estimated_dictionary(pairs: Pairs, posterior: Floats) -> dict[str, str]:
    sides, sure = pairs.sides, posterior > _LEAST_POSTERIOR
    tokens, entries = sides.words.tokens, {}
    for ours, theirs in (sides.context_words, sides.name_words):
        ours, theirs = ours[pairs.left[sure]], theirs[pairs.right[sure]]
        for word, translation in zip(*_translations(ours, theirs), strict=True):
            entries[tokens[word]] = tokens[translation]
    return entries


def dictionary_features(pairs: Pairs, entries: dict[str, str]) -> Values:
    """How much the cosine of the two gains in translation."""
    sides, known = pairs.sides, pairs.sides.words.columns
    cells = [(known[a], known[b]) for a, b in entries.items() if a in known and b in known]
    size = sides.name_words.ours.shape[1]
    places = np.array(cells, np.intp).reshape(-1, 2).T
    table = csr_array((np.ones(len(cells), np.float32), places), (size, size))
    gains = {}
    texts = {"translated_name": sides.name_words, "translated_context": sides.context_words}
    for feature, (ours, theirs) in texts.items():
        new = binary(ours @ table)
        gains[feature] = _gain(pairs, ours, new - new.multiply(ours), theirs)
    return gains


def _gain(pairs: Pairs, ours: Matrix, new: Matrix, theirs: Matrix) -> Floats:
    squares = pairs.sides.word_idf**2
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
