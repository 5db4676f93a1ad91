"""Evidence from names: how alike they are, what is left unexplained, and who else bears them."""

import numpy as np

from linker.compare.strings import edit_similarity
from linker.compare.vectors import (
    Floats,
    Indexes,
    Matrix,
    crossed,
    dot,
    group_maxima,
    row_sums,
    weighted,
)
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.weights import NAMESAKES


def name_features(pairs: Pairs) -> Features:
    sources, targets = pairs.sources, pairs.targets
    full_grams, full_edit = _best(pairs, sources.own_names, targets.own_names)
    bare_grams, bare_edit = _best(pairs, sources.bare_names, targets.bare_names)
    grams, edit = np.maximum(full_grams, bare_grams), np.maximum(full_edit, bare_edit)
    same = (edit > 0.999).astype(np.float32)
    return {
        "name: spelling": grams,
        "name: close spelling": np.maximum(grams - 0.7, 0) / 0.3,
        "name: full spelling": full_grams,
        "name: edits": np.maximum(edit - 0.5, 0) * 2,
        "name: same": same,
        "name: same in full": (full_edit > 0.999).astype(np.float32),
        NAMESAKES: _rivals(pairs.left, grams),
        **_word_features(pairs),
    }


def _best(pairs: Pairs, ours: Matrix, theirs: Matrix) -> tuple[Floats, Floats]:
    pair, a, b = crossed(ours, theirs, pairs.left, pairs.right)
    by_grams = dot(pairs.text_vectors, pairs.text_vectors, a, b)
    by_edits = edit_similarity(pairs.folded, a, b)
    return group_maxima(pair, by_grams, len(pairs)), group_maxima(pair, by_edits, len(pairs))


def _rivals(groups: Indexes, similarity: Floats) -> Floats:
    """A name proves less the more candidates bear it."""
    bearers = np.bincount(groups, similarity > 0.95)[groups]
    return (np.log(np.maximum(bearers, 1)) * (similarity > 0.95)).astype(np.float32)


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
    our_extra = found(ours - our_bare, all_theirs, theirs=False)
    their_extra = found(theirs - their_bare, all_ours, theirs=True)
    return {
        "name: words": pairs.cosine(ours, theirs, rarity),
        "name: rare words": np.log1p(np.minimum(in_target, in_source)),
        "name: words missing in target": not_in_target
        / np.maximum(in_target + not_in_target, 1e-6),
        "name: words missing in source": not_in_source
        / np.maximum(in_source + not_in_source, 1e-6),
        "qualifier: confirmed": np.minimum(our_extra[0] + their_extra[0], 1),
        "qualifier: of source unconfirmed": np.minimum(our_extra[1], 1),
        "qualifier: of target unconfirmed": np.minimum(their_extra[1], 1),
    }
