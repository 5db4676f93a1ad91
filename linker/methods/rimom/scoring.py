"""The matching score: a similarity for each pair of predicates, aggregated by ExpAgg."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from linker.methods.rimom.preprocess import Words
from linker.model import Path

# The paper's w''; its w' is 1 for every predicate.
_STEEPNESS = 5


class PredicatePair(NamedTuple):
    source: Path
    target: Path
    similarity: str
    # The similarity that counts as full agreement, where the two sides never write quite the same.
    full: float = 1.0


def exp_agg(similarities: Iterable[float]) -> float:
    terms = [math.exp(_STEEPNESS * (similarity - 1)) for similarity in similarities]
    return sum(terms) / len(terms) if terms else 0.0


def similarity(
    kind: str, ours: Sequence[Words], theirs: Sequence[Words], rarity: Mapping[str, float]
) -> float:
    """Of the two closest values."""
    if not set(ours).isdisjoint(theirs):
        return 1.0
    return max(_FUNCTIONS[kind](a, b, rarity) for a in ours for b in theirs)


def jaccard(ours: Iterable[str], theirs: Iterable[str]) -> float:
    a, b = set(ours), set(theirs)
    return len(a & b) / len(a | b)


def _cosine(ours: Words, theirs: Words, rarity: Mapping[str, float]) -> float:
    a, b = set(ours), set(theirs)
    if a.isdisjoint(b):
        return 0.0
    shared, in_a, in_b = (math.fsum(rarity[word] ** 2 for word in each) for each in (a & b, a, b))
    return shared / math.sqrt(in_a * in_b)


_FUNCTIONS: dict[str, Callable[[Words, Words, Mapping[str, float]], float]] = {
    "equal": lambda a, b, _: float(a == b),
    "jaccard": lambda a, b, _: jaccard(a, b),
    "cosine": _cosine,
    "edit": lambda a, b, _: fuzz.ratio(" ".join(a), " ".join(b)) / 100,
}
