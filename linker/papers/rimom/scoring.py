"""The matching score: a similarity for each pair of predicates, aggregated by ExpAgg."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple

from rapidfuzz import fuzz

from linker.model import Path
from linker.papers.rimom.constants import STEEPNESS
from linker.papers.rimom.preprocess import OBJECTS, Instance, Words


class PredicatePair(NamedTuple):
    source: Path
    target: Path
    similarity: str
    # The similarity that counts as full agreement, where the two sides never write quite the same.
    full: float = 1.0

    def ours(self, source: Instance) -> list[Words]:
        return source.values(self.source, self.similarity)

    def theirs(self, target: Instance) -> list[Words]:
        return target.values(self.target, self.similarity)


def exp_agg(similarities: Iterable[float]) -> float:
    terms = [math.exp(STEEPNESS * (similarity - 1)) for similarity in similarities]
    return sum(terms) / len(terms) if terms else 0.0


def jaccard(ours: Set[object], theirs: Set[object]) -> float:
    return len(ours & theirs) / len(ours | theirs)


@dataclass
class Comparer:
    """The similarity over one pair of predicates: section 3.3."""

    # Each word's IDF.
    idf: Mapping[str, float]
    # Whether to compare the two closest values, and not all values as one document.
    closest_values: bool

    def similarity(self, kind: str, ours: Sequence[Words], theirs: Sequence[Words]) -> float:
        if kind == OBJECTS:
            return jaccard(set(ours), set(theirs))
        if not self.closest_values:
            return self._of_words(kind, _document(ours), _document(theirs))
        if not set(ours).isdisjoint(theirs):
            return 1.0
        return max(self._of_words(kind, a, b) for a, b in product(ours, theirs))

    def _of_words(self, kind: str, ours: Words, theirs: Words) -> float:
        if ours == theirs:
            return 1.0
        if kind == "cosine":
            return self._cosine(ours, theirs)
        if kind == "jaccard":
            return jaccard(set(ours), set(theirs))
        if kind == "edit":
            return fuzz.ratio(" ".join(ours), " ".join(theirs)) / 100
        return 0.0

    def _cosine(self, ours: Words, theirs: Words) -> float:
        shared = set(ours).intersection(theirs)
        if not shared:
            return 0.0
        a, b = self._tf_idf(ours), self._tf_idf(theirs)
        dot = math.fsum(a[word] * b[word] for word in shared)
        return min(1.0, dot / (math.hypot(*a.values()) * math.hypot(*b.values())))

    def _tf_idf(self, words: Words) -> dict[str, float]:
        return {word: count * self.idf[word] for word, count in Counter(words).items()}


def _document(values: Sequence[Words]) -> Words:
    return tuple(chain.from_iterable(sorted(values)))
