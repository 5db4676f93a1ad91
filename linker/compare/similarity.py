"""A quick similarity of names, by which retrieval chooses what is worth a closer look."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain, product

from rapidfuzz import fuzz

from linker.compare.names import Reading, are_namesakes, parts_of, read_name
from linker.compare.text import JOINING_WORDS, words

# Similarities from which two names are called the same, nearly the same, and alike.
NAMESAKE, NEARLY_THE_SAME, ALIKE = 1.0, 0.75, 0.45
# Words that start with so many equal letters count as forms of one word.
_STEM = 5
_WORTH_OF_AN_INITIAL = 0.75
# Unrelated names share about this much of their letters.
_BY_CHANCE = 0.45
# Counts in fewer rows than this say little, so they are read as if among this many.
_FEWEST_ROWS = 12
_LEAST_WEIGHT = 0.1


class WordWeights:
    """IDF from 0.1 to 1, by how many rows have a word in their name or in a candidate's.

    Counting rows, not candidates, keeps a word rare that one row was searched by.
    """

    def __init__(self, rows: int = 0, counts: Mapping[str, int] | None = None) -> None:
        self.rows, self.counts = rows, dict(counts or {})
        scale = math.log(max(rows, _FEWEST_ROWS))
        self._weights = {
            word: max(1 - math.log(count) / scale, _LEAST_WEIGHT)
            for word, count in self.counts.items()
        }
        self._weights |= dict.fromkeys(JOINING_WORDS, _LEAST_WEIGHT)

    def __call__(self, word: str) -> float:
        return self._weights.get(word, 1.0)

    @classmethod
    def counted(cls, rows: Iterable[Iterable[str]]) -> "WordWeights":
        """Each row is given as all the texts that belong to it."""
        counts, total = Counter[str](), 0
        for texts in rows:
            counts.update(set(chain.from_iterable(map(words, texts))))
            total += 1
        return cls(total, {word: count for word, count in sorted(counts.items()) if count > 1})


_UNCOUNTED = WordWeights()


def name_similarity(
    ours: Sequence[str], theirs: Sequence[str], weight: Callable[[str], float] = _UNCOUNTED
) -> float:
    """From 0 to 1, for the two names that fit best. Ours may hold theirs in one of its parts."""
    best = 0.0
    for our, their in product(map(read_name, ours), map(read_name, theirs)):
        if are_namesakes(our, their):
            return NAMESAKE
        parts = parts_of(our.written)
        for part in (our.main, *(parts if len(parts) > 1 else ())):
            best = max(best, _by_words_or_letters(part, their.core, weight))
    return min(best, 0.99)


def _by_words_or_letters(ours: Reading, theirs: Reading, weight: Callable[[str], float]) -> float:
    our_stems = {word[:_STEM]: weight(word) for word in ours.words}
    their_stems = {word[:_STEM]: weight(word) for word in theirs.words}
    shared = sum(value for stem, value in our_stems.items() if stem in their_stems)
    only_ours, only_theirs = our_stems.keys() - their_stems, their_stems.keys() - our_stems
    if shared:
        initials = _initials_of(only_ours, only_theirs) + _initials_of(only_theirs, only_ours)
        shared += _WORTH_OF_AN_INITIAL * sum(map(weight, initials))
    total = sum(our_stems.values()) + sum(their_stems.values())
    by_letters = (fuzz.ratio(ours.key, theirs.key) / 100 - _BY_CHANCE) / (1 - _BY_CHANCE)
    return max(2 * shared / total if total else 0.0, by_letters)


def _initials_of(letters: Collection[str], found: Collection[str]) -> list[str]:
    """Those of `letters` that one of the `found` words starts with."""
    return [each for each in {word[0] for word in found} if each in letters and each.isalpha()]
