"""Finer measures of how alike two names are. A job learns what they are worth."""

import numpy as np

from linker.compare.vectors import Floats, Matrix, crossed, dot, group_maxima, row_sums, weighted
from linker.methods.auto import features
from linker.methods.auto.pairs import Features, Pairs


def name_features(pairs: Pairs) -> Features:
    sources, targets = pairs.sources, pairs.targets
    in_full = _spelling(pairs, sources.own_names, targets.own_names)
    bare = _spelling(pairs, sources.bare_names, targets.bare_names)
    return {features.SPELLING: np.maximum(in_full, bare)} | _word_features(pairs)


def _spelling(pairs: Pairs, ours: Matrix, theirs: Matrix) -> Floats:
    pair, a, b = crossed(ours, theirs, pairs.left, pairs.right)
    return group_maxima(pair, dot(pairs.text_vectors, pairs.text_vectors, a, b), len(pairs))


def _word_features(pairs: Pairs) -> Features:
    left, right, rarity = pairs.left, pairs.right, pairs.word_rarity
    sources, targets = pairs.sources, pairs.targets
    (ours, theirs), (all_ours, all_theirs) = pairs.name_words, pairs.all_words
    our_bare, their_bare = pairs.words_of(sources.bare_names), pairs.words_of(targets.bare_names)

    def found(words: Matrix, among: Matrix, *, theirs: bool) -> tuple[Floats, Floats]:
        """The weight of the words that the other side has somewhere, and of those it lacks."""
        weights = weighted(words, rarity / pairs.rarest)
        own, other = (right, left) if theirs else (left, right)
        present = dot(weights, among, own, other)
        return present, np.maximum(row_sums(weights)[own] - present, 0)

    in_target, not_in_target = found(our_bare, all_theirs, theirs=False)
    in_source, not_in_source = found(their_bare, all_ours, theirs=True)
    our_confirmed, our_unconfirmed = found(ours - our_bare, all_theirs, theirs=False)
    their_confirmed, _ = found(theirs - their_bare, all_ours, theirs=True)
    return {
        features.OUR_WORDS_MISSING: not_in_target / np.maximum(in_target + not_in_target, 1e-6),
        features.THEIR_WORDS_MISSING: not_in_source / np.maximum(in_source + not_in_source, 1e-6),
        features.QUALIFIER_CONFIRMED: np.minimum(our_confirmed + their_confirmed, 1),
        features.OUR_QUALIFIER_UNCONFIRMED: np.minimum(our_unconfirmed, 1),
    }
