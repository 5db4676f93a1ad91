"""Preprocess values, and compare those of two properties: equations 1 to 6."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from linker.compare.isub import isub
from linker.compare.text import STOP_WORDS, words
from linker.compare.values import parse_number
from linker.model import XSD, Description, Literal, Path, Term, is_blank, local_name

RESOURCE, PLAIN, TYPED = "resource", "plain", "typed"

# I-Sub costs up to the cube of the length, and two lists the product of theirs.
_LONGEST_VALUE = 200
_MOST_VALUES = 30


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
        return Value(RESOURCE, local_name(term).lower()[:_LONGEST_VALUE])
    if term.datatype and term.datatype != XSD + "string" and not term.language:
        # Stores respell numbers, and without its punctuation 1.5 would be 15.
        number = parse_number(term.text) if not term.text.isdigit() else None
        whole = number is not None and number.is_integer()
        text = term.text.strip() if number is None else repr(int(number) if whole else number)
        return Value(TYPED, text.lower())
    tokens = words(term.text)
    kept = [token for token in tokens if token not in STOP_WORDS] or tokens
    return Value(PLAIN, "".join(kept)[:_LONGEST_VALUE], term.language.partition("-")[0].lower())


def properties(instance: Description) -> Properties:
    """The preprocessed values on each outgoing path."""
    found = {}
    for path, terms in instance.values.items():
        if not path[0].startswith("^"):
            values = dict.fromkeys(preprocess(term) for term in terms if not is_blank(term))
            if kept := [value for value in values if value.text][:_MOST_VALUES]:
                found[path] = kept
    return found


def value_similarity(a: Value, b: Value) -> float:
    """From 0 to 1. It is 0 for values of different kinds, or in different languages."""
    if a.kind != b.kind or (a.language and b.language and a.language != b.language):
        return 0.0
    return float(a.text == b.text) if a.kind == TYPED else max(0.0, isub(a.text, b.text))


def overlap(ours: Sequence[Value], theirs: Sequence[Value], threshold: float) -> Overlap:
    fewer, more = (ours, theirs) if len(ours) <= len(theirs) else (theirs, ours)
    best = [max(value_similarity(a, b) for b in more) for a in fewer]
    matched = [score for score in best if score > threshold or score == 1]
    return Overlap(max(best, default=0.0), len(matched), len(best) - len(matched), sum(matched))
