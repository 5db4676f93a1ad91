"""Evidence from the words of two names: which pair off, and what is left unexplained on each side.

A word is also explained if the other side has it among its values. This one measure stands in for
rules on titles, qualifiers, addresses, siblings and parts.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from linker.compare.names import is_unspaced, parts_of
from linker.compare.record import is_telling_class
from linker.compare.similarity import WordWeights
from linker.compare.text import JOINING_WORDS, words_of_term
from linker.compare.vectors import (
    Floats,
    Indexes,
    Mask,
    Matrix,
    Vocabulary,
    group_maxima,
    through,
    widened,
)
from linker.compare.word_similarity import word_similarities
from linker.matching.features.catalogue import Values
from linker.matching.features.names import BestNames
from linker.matching.model.estimates import NameWords
from linker.matching.pairs import Pairs, Sides
from linker.model import local_name

_MOST_WORDS, _MOST_PARTS = 40, 16
# A word is paired off from this similarity.
_PAIRED = 0.5
# The similarity of a word that the other name holds inside one of its own, or as initials.
_WITHIN, _SHORTEST_WITHIN = 0.75, 4
_FEWEST_ROWS = 12


class Leftovers(NamedTuple):
    """A row for each pair: the words of one side's name that the other lacks, and that it has."""

    left: Matrix
    kept: Matrix
    words: Sequence[str]

    def followed_by(self, later: "Leftovers") -> "Leftovers":
        """The `later` pairs have the same words, and perhaps more."""
        width = later.left.shape[1]
        left = vstack([widened(self.left, width), later.left], format="csr")
        kept = vstack([widened(self.kept, width), later.kept], format="csr")
        return Leftovers(left, kept, later.words)


class _Words(NamedTuple):
    """The words of one side's names, one after another."""

    pair: Indexes
    word: Indexes
    # Which stretch between commas or brackets it stands in.
    part: Indexes
    starts: Indexes
    counts: Indexes


class _Split(NamedTuple):
    """One name's words, the part that each stands in, its letters, and its telling initials."""

    words: tuple[str, ...]
    parts: bytes
    letters: str
    initials: str


class _Bags(NamedTuple):
    """A row of words for each instance of one side."""

    vocabulary: Vocabulary[str]
    matrix: Matrix


def counted_name_words(pairs: Pairs, best: BestNames) -> NameWords:
    """Rows of one name count once."""
    sides = pairs.sides
    theirs: dict[int, set[str]] = {name: set() for name in sides.name_numbers.tolist()}
    names = sides.name_numbers[pairs.left[best.places]].tolist()
    for name, text in zip(names, best.theirs.tolist(), strict=True):
        theirs[name].update(_words_of(sides.texts[text]))
    ours = {
        name: set(_words_of(each.label) if each.names else ())
        for name, each in zip(sides.name_numbers.tolist(), sides.sources.instances, strict=True)
    }
    targets = {frozenset(_words_of(each.label)) for each in sides.targets.instances}
    telling_apart = Counter[str]()
    for name_words in targets:
        telling_apart.update(word for word in name_words if name_words - {word} in targets)
    return NameWords(
        len(ours),
        _repeated(ours.values()),
        _repeated(theirs.values()),
        _repeated(ours[name] | theirs[name] for name in ours),
        dict(sorted(telling_apart.items())),
    )


def word_features(
    pairs: Pairs, best: BestNames, counted: NameWords, header: str
) -> tuple[Values, Leftovers, Leftovers]:
    """For the pairs at `best.places`. The name column's `header` explains a target's words."""
    sides, count = pairs.sides, len(best.places)
    vocabulary = sides.kept(_name_vocabulary)
    our_names = [_split(sides.texts[text]) for text in best.ours.tolist()]
    their_names = [_split(sides.texts[text]) for text in best.theirs.tolist()]
    ours, theirs = _laid_out(our_names, vocabulary), _laid_out(their_names, vocabulary)
    lexicon = _Lexicon(vocabulary.tokens, counted)

    our_entry, their_entry = _each_with_each(ours, theirs)
    similar = word_similarities(lexicon.words, ours.word[our_entry], theirs.word[their_entry])
    similar = _without_stand_ins(similar, our_entry, their_entry)
    our_fit = group_maxima(our_entry, similar, len(ours.word))
    their_fit = group_maxima(their_entry, similar, len(theirs.word))
    in_order = _in_order(ours, our_entry, their_entry, similar == 1, count)
    our_fit = _with_compounds(our_fit, ours, their_names, lexicon.words)
    their_fit = _with_compounds(their_fit, theirs, our_names, lexicon.words)

    # Names of the same letters differ in nothing, wherever their spaces are.
    is_same = np.array(
        [a.letters == b.letters for a, b in zip(our_names, their_names, strict=True)], bool
    )
    our_fit[is_same[ours.pair]] = their_fit[is_same[theirs.pair]] = 1

    left, right = pairs.left[best.places], pairs.right[best.places]
    (around_sources, around_targets), classes = sides.kept(_around), sides.kept(_class_words)
    our_context = _is_among(ours, right, lexicon.words, around_targets)
    our_context |= _is_among(ours, right, lexicon.words, classes)
    their_context = _is_among(theirs, left, lexicon.words, around_sources)
    their_context |= _is_among(theirs, right, lexicon.words, classes)
    their_context |= np.isin(lexicon.words, words_of_term(header))[theirs.word]
    source = _of_a_side(ours, our_fit, our_context, lexicon)
    target = _of_a_side(theirs, their_fit, their_context, lexicon)

    def summed(values: NDArray[np.floating]) -> Floats:
        return np.bincount(theirs.pair, values, count).astype(np.float32)

    shared = their_fit * lexicon.idf[theirs.word]
    features = {
        "shared_weight": summed(shared),
        "shared_letters": summed(shared * lexicon.lengths[theirs.word]),
        "numbers_shared": summed(their_fit * lexicon.is_number[theirs.word]),
        "in_order": in_order,
        "most_unexplained": np.maximum(source["share_unexplained"], target["share_unexplained"]),
        "words_exchanged": np.minimum(source["near_rarest"], target["near_rarest"]),
        "qualifiers_differ": np.minimum(source["far_unexplained"], target["far_unexplained"]),
        "numbers_differ": np.minimum(source["numbers_left"], target["numbers_left"]),
    }
    features |= {f"source_{name}": values for name, values in source.items()}
    features |= {f"target_{name}": values for name, values in target.items()}
    return (
        features,
        _leftovers(ours, our_fit, our_context, lexicon, best.places, len(pairs)),
        _leftovers(theirs, their_fit, their_context, lexicon, best.places, len(pairs)),
    )


class _Lexicon:
    """What is known of each word, by its number."""

    def __init__(self, words: Sequence[str], counted: NameWords) -> None:
        self.words = list(words)
        weight = WordWeights(counted.rows, counted.in_either)
        self.idf = np.array(list(map(weight, words)), np.float32)
        self.lengths = np.array(list(map(len, words)), np.float32)
        self.is_number = np.array([not word.isalpha() for word in words], bool)
        self.is_joining = np.array([word in JOINING_WORDS for word in words], bool)
        rows = max(counted.rows, _FEWEST_ROWS)
        self.in_sources = self._counts(counted.in_sources) / rows
        self.in_targets = self._counts(counted.in_targets) / rows
        self.telling_apart = self._counts(counted.telling_apart)

    def _counts(self, counts: Mapping[str, int]) -> Floats:
        return np.array([counts.get(word, 0) for word in self.words], np.float32)


def _of_a_side(side: _Words, fit: Floats, in_context: Mask, lexicon: _Lexicon) -> Values:
    count, idf = len(side.counts), lexicon.idf[side.word]

    def summed(values: NDArray[np.floating] | Mask) -> Floats:
        return np.bincount(side.pair, values, count).astype(np.float32)

    def largest(values: NDArray[np.floating]) -> Floats:
        return group_maxima(side.pair, values, count)

    is_telling = ~lexicon.is_joining[side.word]
    parts = side.pair * _MOST_PARTS + side.part
    best_part = group_maxima(parts, idf * fit, count * _MOST_PARTS)
    paired_weight = np.bincount(parts, idf * fit * is_telling, count * _MOST_PARTS)
    # A part that shares a stray word, as a department may with a university, is not the name.
    fullest = paired_weight.reshape(count, _MOST_PARTS).max(axis=1, initial=0)
    is_near = (best_part[parts] > 0) & (paired_weight[parts] >= 0.4 * fullest[side.pair])
    is_near |= fullest[side.pair] == 0
    unexplained = idf * (1 - fit) * ~in_context
    is_left = (fit < _PAIRED) & is_telling
    is_open = is_left & ~in_context
    is_first = np.diff(parts, prepend=-1) != 0
    is_last = np.diff(parts, append=-1) != 0
    total = np.maximum(summed(idf), 1e-6)
    has_open = summed(is_open) > 0

    def least_among_open(shares: Floats) -> Floats:
        return np.where(has_open, 1 - largest((1 - shares[side.word]) * is_open), np.nan)

    is_number = lexicon.is_number[side.word]
    return {
        "word_count": side.counts.astype(np.float32),
        "share_equal": summed(idf * (fit == 1)) / total,
        "share_similar": summed(idf * fit) / total,
        "share_unexplained": summed(unexplained) / total,
        "rarest_unexplained": largest(unexplained),
        "explained_by_values": summed(idf * (1 - fit) * in_context),
        "near_unexplained": summed(unexplained * is_near),
        "near_rarest": largest(unexplained * is_near),
        "near_count": summed(is_left & is_near),
        "far_unexplained": summed(unexplained * ~is_near),
        "first_word_left": summed((fit < _PAIRED) & is_near & is_first),
        "last_word_left": summed((fit < _PAIRED) & is_near & is_last),
        "initials_left": summed(is_open & (lexicon.lengths[side.word] == 1) & ~is_number),
        "head_left": summed(~is_near & (side.part == 0) & is_first),
        "left_tells_targets_apart": largest(lexicon.telling_apart[side.word] * is_open),
        "left_usual_in_sources": least_among_open(lexicon.in_sources),
        "left_usual_in_targets": least_among_open(lexicon.in_targets),
        "numbers_left": summed(is_open & is_number & is_near),
    }


def _laid_out(names: Sequence[_Split], vocabulary: Vocabulary[str]) -> _Words:
    words = [name.words for name in names]
    counts = np.array(list(map(len, words)), np.intp)
    numbers = map(vocabulary.columns.__getitem__, chain.from_iterable(words))
    parts = chain.from_iterable(name.parts for name in names)
    return _Words(
        np.repeat(np.arange(len(names)), counts),
        np.fromiter(numbers, np.intp, counts.sum()),
        np.fromiter(parts, np.intp, counts.sum()),
        np.cumsum(counts) - counts,
        counts,
    )


def _each_with_each(ours: _Words, theirs: _Words) -> tuple[Indexes, Indexes]:
    """The places of each of our words and each of theirs in the same pair."""
    sizes = ours.counts * theirs.counts
    pair = np.repeat(np.arange(len(sizes)), sizes)
    within = np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair]
    first, second = np.divmod(within, theirs.counts[pair])
    return ours.starts[pair] + first, theirs.starts[pair] + second


def _without_stand_ins(similar: Floats, our_entry: Indexes, their_entry: Indexes) -> Floats:
    """A word that has its equal is not also abbreviated: the C of "Cable C" is no "Cable"."""
    is_equal = similar == 1
    is_taken = np.bincount(our_entry, is_equal)[our_entry] > 0
    is_taken |= np.bincount(their_entry, is_equal)[their_entry] > 0
    return np.where(is_taken & (similar < _WITHIN), 0, similar)


def _in_order(
    ours: _Words, our_entry: Indexes, their_entry: Indexes, is_equal: Mask, count: int
) -> Floats:
    """The share of the equal words that follow one another directly in both names."""
    a, b = our_entry[is_equal], their_entry[is_equal]
    width = their_entry.max(initial=0) + 2
    follows = np.isin((a + 1) * width + b + 1, a * width + b)
    follows &= a + 1 < (ours.starts + ours.counts)[ours.pair[a]]
    equal = np.bincount(ours.pair[np.unique(a)], minlength=count)
    share = np.bincount(ours.pair[a], follows, count) / np.maximum(equal - 1, 1)
    return np.where(equal > 1, np.minimum(share, 1), np.nan).astype(np.float32)


def _with_compounds(
    fit: Floats, side: _Words, other_names: Sequence[_Split], words: Sequence[str]
) -> Floats:
    """ "craft" is within "starcraft", and "fc" within the initials of "football club"."""
    open_places = np.flatnonzero(fit < _WITHIN)
    entries = zip(side.word[open_places].tolist(), side.pair[open_places].tolist(), strict=True)
    within = [_is_within(words[word], other_names[pair]) for word, pair in entries]
    fit[open_places[np.array(within, bool)]] = _WITHIN
    return fit


def _is_within(word: str, name: _Split) -> bool:
    if len(word) >= _SHORTEST_WITHIN and word in name.letters:
        return not word.isdecimal()
    return len(word) > 1 and word in name.initials and word not in JOINING_WORDS and word.isalpha()


def _is_among(side: _Words, owners: Indexes, words: Sequence[str], bags: _Bags) -> Mask:
    known = bags.vocabulary.columns
    columns = np.array([known.get(word, -1) for word in words], np.intp)[side.word]
    is_among = columns >= 0
    if is_among.any():
        is_among[is_among] = bags.matrix[owners[side.pair[is_among]], columns[is_among]] > 0
    return np.asarray(is_among)


def _leftovers(
    side: _Words, fit: Floats, in_context: Mask, lexicon: _Lexicon, places: Indexes, count: int
) -> Leftovers:
    def matrix(chosen: Mask) -> Matrix:
        cells = places[side.pair[chosen]], side.word[chosen]
        shape = count, max(len(lexicon.words), 1)
        found: Matrix = csr_array((np.ones(chosen.sum(), np.float32), cells), shape)
        found.data[:] = 1
        return found

    is_telling = ~lexicon.is_joining[side.word]
    is_left = (fit < _PAIRED) & ~in_context & is_telling
    return Leftovers(matrix(is_left), matrix((fit >= _PAIRED) & is_telling), lexicon.words)


def _name_vocabulary(_: Sides) -> Vocabulary[str]:
    return Vocabulary[str]()


def _around(sides: Sides) -> tuple[_Bags, _Bags]:
    """The words of each source's and each target's values, but not of its names."""
    vocabulary, split = Vocabulary[str](), []
    for written, folded in zip(sides.texts, sides.folded, strict=True):
        is_spaced = written.isascii() or not is_unspaced(written)
        split.append(folded.split() if is_spaced else _words_of(written))
    by_text = vocabulary.matrix(split or [[]])
    ours, theirs = (through(side.context, by_text) for side in (sides.sources, sides.targets))
    return _Bags(vocabulary, ours), _Bags(vocabulary, theirs)


def _class_words(sides: Sides) -> _Bags:
    vocabulary = Vocabulary[str]()
    bags = [_words_of_classes(tuple(each.types)) for each in sides.targets.instances]
    return _Bags(vocabulary, vocabulary.matrix(bags))


@lru_cache(maxsize=1 << 12)
def _words_of_classes(classes: tuple[str, ...]) -> tuple[str, ...]:
    telling = filter(is_telling_class, classes)
    return tuple(chain.from_iterable(words_of_term(local_name(each)) for each in telling))


def _words_of(name: str) -> tuple[str, ...]:
    return _split(name).words


@lru_cache(maxsize=1 << 16)
def _split(name: str) -> _Split:
    words, parts = list[str](), list[int]()
    for number, part in enumerate(parts_of(name)[:_MOST_PARTS]):
        words += part.words
        parts += [number] * len(part.words)
    del words[_MOST_WORDS:], parts[_MOST_WORDS:]
    initials = "".join(word[0] for word in words if word not in JOINING_WORDS)
    return _Split(tuple(words), bytes(parts), "".join(words), initials)


def _repeated(bags: Iterable[set[str]]) -> dict[str, int]:
    counts = Counter(chain.from_iterable(bags))
    return {word: count for word, count in sorted(counts.items()) if count > 1}
