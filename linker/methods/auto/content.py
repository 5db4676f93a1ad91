"""Evidence from whole descriptions, which needs no alignment: words, codes and numerals."""

from collections.abc import Callable

import numpy as np

from linker.compare.text import codes, numerals
from linker.compare.vectors import (
    Matrix,
    Nearest,
    Vocabulary,
    binary,
    dot,
    frequencies,
    row_sums,
    shared,
    through,
    unit_rows,
    weighted,
)
from linker.methods.auto.pairs import Features, Pairs
from linker.model import Pair


def content_features(pairs: Pairs) -> Features:
    return _word_features(pairs) | _code_features(pairs) | _numeral_features(pairs)


def similar_descriptions(pairs: Pairs, count: int) -> list[Pair]:
    """For each source, the targets at hand whose descriptions are most like its own."""
    ours, theirs = (unit_rows(weighted(words, pairs.word_rarity)) for words in pairs.all_words)
    return pairs.named(*Nearest(theirs)(ours, count)[:2])


def _word_features(pairs: Pairs) -> Features:
    left, right, rarity = pairs.left, pairs.right, pairs.word_rarity
    (our_names, their_names), (ours, theirs) = pairs.name_words, pairs.context_words
    whole = pairs.cosine(*pairs.all_words, rarity)
    spelling = pairs.cosine(*pairs.all_grams, pairs.gram_rarity)
    # Without the words of the names, which have been counted.
    ours, theirs = ours - ours.multiply(our_names), theirs - theirs.multiply(their_names)
    total, rarest = shared(weighted(ours, rarity / pairs.rarest), theirs, left, right)
    known = np.minimum(
        row_sums(weighted(ours, rarity / pairs.rarest))[left],
        row_sums(weighted(theirs, rarity / pairs.rarest))[right],
    )
    return {
        "description: words": whole,
        "description: spelling": spelling,
        "description: other words": np.sqrt(pairs.cosine(ours, theirs, rarity)),
        "description: shared words": np.log1p(total),
        "description: rarest shared word": rarest,
        "description: words not shared": np.log1p(np.maximum(known - total, 0)),
    }


def _tokens(pairs: Pairs, cut: Callable[[str], list[str]]) -> list[Matrix]:
    """The tokens of the sources' names and of all their texts; then the same for the targets."""

    def make() -> list[Matrix]:
        by_text = Vocabulary[str]().matrix([cut(text) for text in pairs.texts] or [[]])
        found = []
        for side in (pairs.sources, pairs.targets):
            names = through(side.own_names, by_text)
            found += [names, binary(names + through(side.context, by_text))]
        return found

    return pairs.kept(cut, make)


def _code_features(pairs: Pairs) -> Features:
    our_names, ours, their_names, theirs = _tokens(pairs, codes)
    uniqueness = 1 / np.maximum(frequencies(theirs), 1)
    left, right = pairs.left, pairs.right
    _, anywhere = shared(weighted(ours, uniqueness), theirs, left, right)
    in_name = np.maximum(
        shared(weighted(our_names, uniqueness), theirs, left, right)[1],
        shared(weighted(ours, uniqueness), their_names, left, right)[1],
    )
    both = (row_sums(our_names)[left] > 0) & (row_sums(their_names)[right] > 0)
    return {
        "code: shared": anywhere,
        "code: shared in name": in_name,
        "code: differs in name": (both & (in_name == 0)).astype(np.float32),
    }


def _numeral_features(pairs: Pairs) -> Features:
    our_names, ours, their_names, theirs = _tokens(pairs, numerals)
    left, right = pairs.left, pairs.right
    ours_missing = row_sums(our_names)[left] - dot(our_names, theirs, left, right)
    theirs_missing = row_sums(their_names)[right] - dot(ours, their_names, left, right)
    return {
        "numbers: in name, missing in target": np.minimum(ours_missing, 1),
        "numbers: in name, missing in source": np.minimum(theirs_missing, 1),
        "numbers: in name, differ": np.minimum(np.minimum(ours_missing, theirs_missing), 1),
    }
