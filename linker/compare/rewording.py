"""Whether two texts are wordings of one name, rather than two names or a name and its slip."""

import re

from rapidfuzz.distance import OSA, Prefix

from linker.compare.containment import are_initials, telling_words
from linker.compare.names import are_namesakes, read_name
from linker.compare.text import bare_name

_BETWEEN_ITEMS = re.compile(r"[;|/]|, | & | and ")
_LONGEST_ABBREVIATION, _SHORTEST_STEM, _LONGEST_ENDING = 4, 4, 4


def is_reworded(ours: str, theirs: str) -> bool:
    """`theirs` may be several values, with semicolons between them."""
    values = theirs.split("; ")

    def is_held(text: str) -> bool:
        return any(_is_one_name(text, value) for value in values)

    items = _BETWEEN_ITEMS.split(ours)
    return is_held(ours) or (len(items) > 1 and all(map(is_held, items)))


def _is_one_name(ours: str, theirs: str) -> bool:
    if are_namesakes(read_name(ours), read_name(theirs)):
        return True
    a, b = telling_words(bare_name(ours)), telling_words(bare_name(theirs))
    # One word that is spelt otherwise may as well be another name.
    if not set(a) & set(b):
        return _abbreviate(a, b) or _abbreviate(b, a)
    ours_left, theirs_left = [w for w in a if w not in b], [w for w in b if w not in a]
    return _stand_for(ours_left, theirs_left) or _stand_for(theirs_left, ours_left)


def _abbreviate(short: list[str], long: list[str]) -> bool:
    return are_initials(" ".join(short), " ".join(long))


def _stand_for(short: list[str], long: list[str]) -> bool:
    """As nothing does for a middle initial, "EAD" for three words, and "St" for "Saint"."""
    if not all(map(str.isalpha, [*short, *long])):
        return False
    if not short:
        return all(len(word) == 1 for word in long)
    if _abbreviate(short, long):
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
