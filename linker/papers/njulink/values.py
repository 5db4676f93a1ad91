"""Preprocess values, and compare those of two properties: equations 1 to 6."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from linker.compare.isub import isub
from linker.compare.text import STOP_WORDS, words
from linker.compare.values import parse_number
from linker.model import RDF_TYPE, XSD, Description, Literal, Path, Term, is_blank, local_name
from linker.papers.njulink.constants import LONGEST_VALUE, MOST_VALUES

RESOURCE, PLAIN, TYPED = "resource", "plain", "typed"


class Value(NamedTuple):
    kind: str
    text: str
    language: str = ""


Properties = dict[Path, list[Value]]


class Overlap(NamedTuple):
    """How the values of two properties agree, seen from the one that has fewer."""

    best: float
    matched: int
    unmatched: int
    matched_sum: float


@lru_cache(maxsize=1 << 17)
def preprocess(term: Term) -> Value:
    if not isinstance(term, Literal):
        return Value(RESOURCE, local_name(term).lower()[:LONGEST_VALUE])
    if term.datatype and term.datatype != XSD + "string" and not term.language:
        return Value(TYPED, _canonical(term.text).lower())
    tokens = words(term.text)
    kept = [token for token in tokens if token not in STOP_WORDS] or tokens
    language, _, _ = term.language.partition("-")
    return Value(PLAIN, "".join(kept)[:LONGEST_VALUE], language.lower())


def _canonical(text: str) -> str:
    """Stores respell numbers, and without its punctuation 1.5 would be 15."""
    number = None if text.isdigit() else parse_number(text)
    if number is None:
        return text.strip()
    return str(int(number)) if number.is_integer() else repr(number)


def properties(instance: Description, *, nested: bool) -> Properties:
    """The preprocessed values of each property. `nested` adds those of parts and neighbours."""
    found = {}
    outgoing: dict[Path, Sequence[Term]] = {(RDF_TYPE,): instance.types}
    for path, terms in instance.values.items():
        if not path[0].startswith("^") and (nested or len(path) == 1):
            outgoing[path] = terms
    for path, objects in outgoing.items():
        values = dict.fromkeys(preprocess(term) for term in objects if not is_blank(term))
        if kept := [value for value in values if value.text]:
            found[path] = kept[:MOST_VALUES]
    return found


def value_similarity(a: Value, b: Value) -> float:
    """From 0 to 1. It is 0 for values of different kinds, or in different languages."""
    if a.kind != b.kind or (a.language and b.language and a.language != b.language):
        return 0.0
    if a.kind == TYPED:
        return 1.0 if a.text == b.text else 0.0
    return max(0.0, isub(a.text, b.text))


def overlap(ours: Sequence[Value], theirs: Sequence[Value], threshold: float) -> Overlap:
    fewer, more = sorted((ours, theirs), key=len)
    best = [_best_similarity(value, more) for value in fewer]
    matched = [score for score in best if score > threshold or score == 1]
    return Overlap(max(best, default=0.0), len(matched), len(best) - len(matched), sum(matched))


def _best_similarity(value: Value, others: Sequence[Value]) -> float:
    return max(value_similarity(value, other) for other in others)
