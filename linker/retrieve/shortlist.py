"""Choose by their names which hits are worth describing."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from linker.compare.likeness import Likeness, best_match
from linker.compare.names import read_name
from linker.compare.text import JOINING_WORDS, words
from linker.model import Description
from linker.retrieve.tokens import all_words, context

_MOST_NAMESAKES = 12
# How many other hits are kept, where the name has been found and where it has not.
_BESIDE_A_NAMESAKE, _INSTEAD_OF_ONE = 1, 4
# Counts in fewer rows than this say little, so they are read as if among this many.
_FEWEST_ROWS = 12


class WordWeights:
    """How much each word tells, by how many rows have it in their name or in a hit's.

    Counting rows, not hits, keeps a word rare that one row was searched by.
    """

    def __init__(self, rows: int = 0, counts: Mapping[str, int] | None = None) -> None:
        self.rows, self.counts = rows, dict(counts or {})
        scale = math.log(max(rows, _FEWEST_ROWS))
        self._weights = {
            word: max(1 - math.log(count) / scale, 0.1) for word, count in self.counts.items()
        }
        self._weights |= dict.fromkeys(JOINING_WORDS, 0.1)

    def __call__(self, word: str) -> float:
        return self._weights.get(word, 1.0)

    @classmethod
    def counted(cls, rows: Iterable[Iterable[str]]) -> "WordWeights":
        """Each row is given as all the texts that belong to it."""
        counts, total = Counter[str](), 0
        for texts in rows:
            counts.update(set(all_words(texts)))
            total += 1
        return cls(total, {word: count for word, count in sorted(counts.items()) if count > 1})


def count_of_a_common_word(rows: int) -> int:
    """A word that so many rows have weighs a third."""
    return math.ceil(math.pow(max(rows, _FEWEST_ROWS), 2 / 3))


def common_words(sample: Sequence[Description]) -> tuple[str, ...]:
    counts = Counter[str]()
    for each in sample:
        counts.update(set(words(each.label)))
    least = max(4, len(sample) / 150)
    return tuple(sorted(word for word, count in counts.items() if count > least))


def shortlist(
    source: Description, hits: Mapping[str, Sequence[str]], weights: WordWeights, *, is_found: bool
) -> list[str]:
    """`hits` has the names of each IRI. One that has none cannot be judged, and is kept."""
    ours = [read_name(name) for name in source.names]
    known = set(all_words(context(source)))
    matches = {
        iri: best_match(ours, list(map(read_name, names)), weights, known)
        for iri, names in hits.items()
        if names
    }

    def promise(iri: str) -> tuple[int, float, int]:
        explained = len(known.intersection(all_words(hits[iri])))
        return matches[iri].likeness, -matches[iri].share, -explained

    ranked = sorted(matches, key=promise)
    namesakes = [iri for iri in ranked if matches[iri].likeness.is_namesake]
    others = [iri for iri in ranked[len(namesakes) :] if matches[iri].likeness < Likeness.UNLIKE]
    if namesakes or is_found:
        others = [iri for iri in others if matches[iri].likeness <= Likeness.MOSTLY_ALIKE]
        others = others[:_BESIDE_A_NAMESAKE]
    unnamed = [iri for iri in hits if iri not in matches]
    return [*namesakes[:_MOST_NAMESAKES], *others[:_INSTEAD_OF_ONE], *unnamed]
