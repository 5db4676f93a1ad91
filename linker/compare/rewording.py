"""Whether two texts are wordings of one name, rather than two names or a name and its slip."""

import re

from rapidfuzz.distance import OSA, Prefix

from linker.compare.names import are_namesakes, read_name
from linker.compare.text import JOINING_WORDS, bare_name, words

_BETWEEN_ITEMS = re.compile(r"[;|/]|, | & | and ")
_LONGEST_ABBREVIATION, _SHORTEST_STEM, _LONGEST_ENDING = 4, 4, 4


def is_reworded(ours: str, theirs: str) -> bool:
    """`theirs` may be several values, with semicolons between them."""
    values = theirs.split("; ")
    if any(_is_one_name(ours, each) for each in values):
        return True
    items = _BETWEEN_ITEMS.split(ours)
    return len(items) > 1 and all(any(_is_one_name(i, v) for v in values) for i in items)


def _is_one_name(ours: str, theirs: str) -> bool:
    if are_namesakes(read_name(ours), read_name(theirs)):
        return True
    a, b = (_telling(bare_name(text)) for text in (ours, theirs))
    # One word that is spelt otherwise may as well be another name.
    if not set(a) & set(b):
        return "".join(a) == _initials(b) or "".join(b) == _initials(a)
    ours_left, theirs_left = [w for w in a if w not in b], [w for w in b if w not in a]
    return _stand_for(ours_left, theirs_left) or _stand_for(theirs_left, ours_left)


def _telling(text: str) -> list[str]:
    return [word for word in words(text) if word not in JOINING_WORDS]


def _initials(found: list[str]) -> str | None:
    return "".join(word[0] for word in found) if len(found) > 1 else None


def _stand_for(short: list[str], long: list[str]) -> bool:
    """As nothing does for a middle initial, "EAD" for three words, and "St" for "Saint"."""
    if not all(map(str.isalpha, [*short, *long])):
        return False
    if not short:
        return all(len(word) == 1 for word in long)
    if "".join(short) == _initials(long):
        return True
    return len(short) == len(long) and all(map(_is_form_of, short, long))


def _is_form_of(short: str, long: str) -> bool:
    stem, lost = Prefix.similarity(short, long), len(long) - len(short)
    if len(short) <= _LONGEST_ABBREVIATION and lost > 1:
        letters = iter(long)
        return stem > 0 and all(letter in letters for letter in short)
    # A slip changes one letter, and an ending more, as in "Comoro" and "Comorian".
    has_stem = stem >= max(_SHORTEST_STEM, len(long) - _LONGEST_ENDING)
    return has_stem and OSA.distance(short, long) > 1
