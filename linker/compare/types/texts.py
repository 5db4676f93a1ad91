"""Any other text: a name, a list of names, a phrase."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from linker.compare.text import STOP_WORDS, fold
from linker.compare.types.base import Level, ValueType

_BETWEEN_ITEMS = re.compile(r"[;|/()]|, | & | and ")
_MOST_WORDS = 60
# Edit distance costs the square of the length, and says little about prose.
_LONGEST_SPELT = 120
_LONGEST_CODE = 4


class Phrase(NamedTuple):
    text: str
    items: frozenset[str]
    words: frozenset[str]


class Texts(ValueType[Phrase]):
    name = "text"
    levels = (
        Level("the same", 0.5, 0.03),
        Level("nearly the same", 0.08, 0.006),
        Level("one within the other", 0.15, 0.03),
        Level("much alike", 0.04, 0.03),
        Level("perhaps abbreviated", 0.05, 0.02),
        Level("a little alike", 0.03, 0.08),
        Level("unlike", 0.15, 0.8),
    )
    agreeing = 3

    def _read(self, text: str) -> Phrase | None:
        folded = fold(text)
        items = frozenset(map(fold, _BETWEEN_ITEMS.split(text))) - {""}
        words = frozenset(folded.split()[:_MOST_WORDS]) - STOP_WORDS
        return Phrase(folded, items, words) if folded else None

    def level(self, ours: Phrase, theirs: Phrase, scale: float = 1.0) -> int:
        if ours.text == theirs.text:
            return 0
        shared = len(ours.words & theirs.words)
        by_words = 2 * shared / max(len(ours.words) + len(theirs.words), 1)
        # Unrelated texts share about a third of their characters.
        by_edits = (fuzz.ratio(ours.text[:_LONGEST_SPELT], theirs.text[:_LONGEST_SPELT]) - 35) / 65
        alike = max(by_words, by_edits)
        if alike >= 0.82:
            return 1
        if ours.items & theirs.items or 0 < shared == min(len(ours.words), len(theirs.words)):
            return 2
        if alike >= 0.58:
            return 3
        if _is_code_for(ours.text, theirs.text) or _is_code_for(theirs.text, ours.text):
            return 4
        return 5 if alike >= 0.3 else 6

    def marks(self, value: Phrase) -> Iterable[Hashable]:
        return [value.text, *(word for word in value.words if len(word) > 1)]

    def fits(self, cells: Sequence[str], share: float) -> bool:
        return True


def _is_code_for(code: str, text: str) -> bool:
    """As "tx" is for "texas", and "us" for "usa"."""
    if len(code) > _LONGEST_CODE or code[0] != text[0] or not code.isalpha():
        return False
    letters = iter(text)
    return all(letter in letters for letter in code)


TEXT = Texts()
