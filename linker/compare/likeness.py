"""How alike two names are, as one of a few levels that a person would tell apart."""

from collections.abc import Callable, Container, Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from rapidfuzz import fuzz
from rapidfuzz.distance import OSA

from linker.compare.names import Change, Name, Reading
from linker.compare.text import JOINING_WORDS, STOP_WORDS, fold, words

# From 0, for a word that most names have, to 1.
Weight = Callable[[str], float]

# A word that weighs less says what kind of thing this is, as "Lake" does, and not which.
COMMON = 0.5
_MOST_WORDS = 24
_PREPOSITIONS = STOP_WORDS - {"a", "an", "the", "and", "or"}
# A word that is respelt or cut short counts for this much of the word itself.
_INEXACT = 0.85


class Likeness(IntEnum):
    SAME = 0
    SAME_BUT_QUALIFIER = 1
    REWORDED = 2
    ALIAS = 3
    MISSPELT = 4
    TARGET_ADDS_COMMON_WORDS = 5
    ABBREVIATED = 6
    SOURCE_ADDS_COMMON_WORDS = 7
    SAME_BEFORE_COMMA = 8
    OTHER_COMMON_WORDS = 9
    MOSTLY_ALIKE = 10
    TARGET_ADDS_WORDS = 11
    SOURCE_ADDS_WORDS = 12
    HALF_ALIKE = 13
    PARTLY_ALIKE = 14
    HARDLY_ALIKE = 15
    UNLIKE = 16
    NO_NAME = 17

    @property
    def is_namesake(self) -> bool:
        return self <= Likeness.ALIAS

    @property
    def is_unlike(self) -> bool:
        return Likeness.HARDLY_ALIKE <= self <= Likeness.UNLIKE


_BY_SHARE = (
    (0.75, Likeness.MOSTLY_ALIKE),
    (0.55, Likeness.HALF_ALIKE),
    (0.35, Likeness.PARTLY_ALIKE),
    (0.15, Likeness.HARDLY_ALIKE),
)


class NameMatch(NamedTuple):
    likeness: Likeness
    # From 0 to 1: how much of the two names is shared.
    share: float = 0.0
    # How many letters the shared words have, not counting common ones in full.
    letters: float = 0.0

    @property
    def rank(self) -> tuple[int, float]:
        return self.likeness, -self.share


def plain_weight(word: str) -> float:
    """For when nothing is known of which words are common."""
    return 0.1 if word in JOINING_WORDS else 1.0


def best_match(
    ours: Sequence[Name],
    theirs: Sequence[Name],
    weight: Weight = plain_weight,
    context: Container[str] = (),
) -> NameMatch:
    """The first name of each side is its main one. Words in `context` may be added at no cost."""
    best = NameMatch(Likeness.NO_NAME)
    for our_place, our in enumerate(ours):
        for their_place, their in enumerate(theirs):
            is_alias = bool(our_place or their_place)
            if is_alias and best.likeness <= Likeness.ALIAS:
                return best
            match = _equal(our, their, weight) or _by_words(our, their, weight, context)
            if match.likeness is Likeness.SAME_BUT_QUALIFIER and _confirms(context, their):
                match = match._replace(likeness=Likeness.SAME)
            if is_alias and match.likeness < Likeness.ALIAS:
                match = match._replace(likeness=Likeness.ALIAS)
            if match.rank < best.rank:
                best = match
    return best


def _confirms(context: Container[str], theirs: Name) -> bool:
    """Whether the row says all that their qualifier does, as "Ohio" beside "Salem, Ohio"."""
    qualifier = words(" ".join((theirs.tail, *theirs.notes)))
    return bool(qualifier) and all(word in context for word in qualifier)


def _equal(ours: Name, theirs: Name, weight: Weight) -> NameMatch | None:
    found = []
    if bool(ours.notes) != bool(theirs.notes) and fold(ours.written) == fold(theirs.written):
        return NameMatch(Likeness.SAME, 1.0, len(ours.main.key))
    for our in ours.readings:
        for their in theirs.readings:
            if our.key == their.key:
                letters = sum(len(word) * weight(word) for word in our.words)
                found.append(NameMatch(_how_equal(ours, our, theirs, their), 1.0, letters))
    return min(found, default=None)


def _how_equal(ours: Name, our: Reading, theirs: Name, their: Reading) -> Likeness:
    if our.change is Change.SHORTENED:
        return Likeness.SAME_BEFORE_COMMA
    if Change.ALTERNATIVE in (our.change, their.change):
        return Likeness.ALIAS
    if their.change is Change.SHORTENED or (theirs.notes and theirs.notes != ours.notes):
        return Likeness.SAME_BUT_QUALIFIER
    if our.change or their.change or ours.generation != theirs.generation:
        return Likeness.REWORDED
    return Likeness.SAME


def _by_words(ours: Name, theirs: Name, weight: Weight, context: Container[str]) -> NameMatch:
    our_readings = [each for each in ours.readings if each.change is not Change.SHORTENED]
    alternatives = [each for each in theirs.readings if each.change is Change.ALTERNATIVE]
    pairs = product(our_readings, (theirs.main, *alternatives))
    matches = [_aligned(our, their, weight, context) for our, their in pairs]
    for our in our_readings if theirs.tail else ():
        before_comma = _aligned(our, theirs.core, weight, context)
        # "Ann Lee" does not merely add a word to "Lee, Bob".
        if before_comma.likeness is not Likeness.SOURCE_ADDS_WORDS:
            matches.append(before_comma)
    return min(matches, key=lambda match: match.rank)


def _aligned(ours: Reading, theirs: Reading, weight: Weight, context: Container[str]) -> NameMatch:
    """Pair the words off, and judge by those that are left."""
    our_rest, their_rest = [], list(theirs.words[:_MOST_WORDS])
    shared = letters = 0.0
    for word in ours.words[:_MOST_WORDS]:
        if word in their_rest:
            their_rest.remove(word)
            shared += weight(word)
            letters += len(word) * weight(word)
        else:
            our_rest.append(word)
    _drop_compounds(our_rest, their_rest)

    inexact = None
    if shared >= COMMON and _drop_acronym(our_rest, their_rest):
        inexact, shared = Likeness.ABBREVIATED, shared + COMMON
    for word in list(our_rest):
        for other in their_rest:
            if how := _variant(word, other, anchored=shared > 0):
                our_rest.remove(word)
                their_rest.remove(other)
                worth = _INEXACT * min(weight(word), weight(other))
                shared += worth
                letters += worth * min(len(word), len(other))
                # "Mt" for "Mount" is no doubt about which mountain is meant.
                if worth >= COMMON * _INEXACT:
                    inexact = max(inexact or how, how)
                break

    def extra(word: str) -> float:
        # A middle initial may be left out, but one that stands against another word is no match.
        if len(word) == 1 and word.isalpha():
            is_light = not (our_rest and their_rest)
        else:
            # The first of a series often goes without its number.
            is_light = word in context or word == "1"
        if is_light:
            return min(weight(word), 0.3)
        # However many names have a number or an initial, it is what sets one apart from its kin.
        return 1.0 if len(word) == 1 else weight(word)

    our_extra = [extra(word) for word in our_rest if word not in STOP_WORDS]
    their_extra = [extra(word) for word in their_rest if word not in STOP_WORDS]
    our_extra += _opening_preposition(ours, our_rest)
    their_extra += _opening_preposition(theirs, their_rest)
    share = 2 * shared / (2 * shared + sum(our_extra) + sum(their_extra) + 1e-9)
    level = _by_what_is_left(our_extra, their_extra, inexact, share) if shared >= COMMON else None
    if level is None:
        # Cognates and transliterations share letters, where they share no word.
        spelt = (fuzz.ratio(ours.key, theirs.key) / 100 - 0.45) / 0.6
        is_one_slip = OSA.distance(ours.key, theirs.key, score_cutoff=1) <= 1
        share = max(share, min(spelt, 0.74) if shared and not is_one_slip else spelt)
        level = next((level for least, level in _BY_SHARE if share >= least), Likeness.UNLIKE)
        letters = max(letters, share * len(ours.key))
    return NameMatch(level, share, letters)


def _opening_preposition(name: Reading, unpaired: Sequence[str]) -> list[float]:
    """Its weight, if there is one: "In Bruges" is not Bruges."""
    opens_so = bool(name.words) and name.words[0] in _PREPOSITIONS and name.words[0] in unpaired
    return [1.0] if opens_so else []


def _by_what_is_left(
    ours: Sequence[float], theirs: Sequence[float], inexact: Likeness | None, share: float
) -> Likeness | None:
    if not ours and not theirs:
        return inexact or Likeness.REWORDED
    if max((*ours, *theirs)) < COMMON:
        if inexact:
            return Likeness.MOSTLY_ALIKE
        if ours and theirs:
            return Likeness.OTHER_COMMON_WORDS
        return Likeness.SOURCE_ADDS_COMMON_WORDS if ours else Likeness.TARGET_ADDS_COMMON_WORDS
    if inexact or not 0.45 <= share < 0.8:
        return None
    if not ours:
        return Likeness.TARGET_ADDS_WORDS
    return None if theirs else Likeness.SOURCE_ADDS_WORDS


def _drop_compounds(ours: list[str], theirs: list[str]) -> None:
    """Write "star craft" as the other side's "starcraft", so that the two pair off."""
    for parts, wholes in ((ours, theirs), (theirs, ours)):
        for place in range(len(parts) - 2, -1, -1):
            joined = "".join(parts[place : place + 2])
            if joined in wholes:
                parts[place : place + 2] = [joined]


def _drop_acronym(ours: list[str], theirs: list[str]) -> bool:
    """Pair "football club" off with the other side's "fc". Returns whether it could."""
    for long, short in ((ours, theirs), (theirs, ours)):
        initials = "".join(word[0] for word in long)
        for word in short:
            if len(word) > 1 and word.isalpha() and plain_weight(word) == 1 and word in initials:
                start = initials.index(word)
                del long[start : start + len(word)]
                short.remove(word)
                return True
    return False


def _variant(word: str, other: str, *, anchored: bool) -> Likeness | None:
    """Whether our word may stand for the other. A short form needs another word in common."""
    if word == other:
        return Likeness.REWORDED
    # People seldom get a first letter wrong, and a number is never misspelt.
    if word[0] != other[0] or not (word + other).isalpha():
        return None
    short, long = sorted((word, other), key=len)
    allowed = 2 if len(short) >= 9 else 1 if len(long) >= 5 else 0
    if OSA.distance(word, other, score_cutoff=allowed) <= allowed:
        return Likeness.MISSPELT
    # A target spells its words out, so one of four letters there is a word: Kent is not Kentucky.
    longest = 4 if short == word else 3
    if anchored and len(short) <= longest and is_short_for(short, long):
        return Likeness.ABBREVIATED
    # An ending is added where a language inflects, or writes "lake" as part of the name.
    if len(word) >= 5 and other.startswith(word) and len(other) - len(word) <= 3:
        return Likeness.ABBREVIATED
    return None


def is_short_for(short: str, long: str) -> bool:
    """As "j" is for "john", "univ" for "university" and "intl" for "international"."""
    if long.startswith(short):
        return True
    letters = iter(long)
    return short[-1] == long[-1] and len(long) > len(short) + 1 and all(c in letters for c in short)
