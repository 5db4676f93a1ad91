"""Whether one name may be a shorter form of another."""

from collections.abc import Sequence

from rapidfuzz import fuzz

from linker.compare.text import JOINING_WORDS, words

_MISSPELT = 80


def is_short_for(ours: str, theirs: str) -> bool:
    """As "O. Finch" is for "Orla Finch", and "Oscar Finch" is not.

    More words make a narrower thing, as in "Organic chemistry", unless they are initials or follow
    a name of several words.
    """
    our_words, their_words = telling_words(ours), telling_words(theirs)
    spelt_out = [word for word in our_words if len(word) > 1]
    return (
        _are_among(our_words, their_words)
        or (len(their_words) > 1 and _are_among(their_words, spelt_out[: len(their_words)]))
        or "".join(our_words) == "".join(their_words)
        or are_initials(ours, theirs)
        or are_initials(theirs, ours)
    )


def are_initials(letters: str, name: str) -> bool:
    initials = "".join(word[0] for word in telling_words(name))
    return len(initials) > 1 and "".join(words(letters)) == initials


def telling_words(name: str) -> list[str]:
    return [word for word in words(name) if word not in JOINING_WORDS]


def _are_among(some: Sequence[str], others: Sequence[str]) -> bool:
    return all(any(_is_form_of(word, other) for other in others) for word in some)


def _is_form_of(word: str, other: str) -> bool:
    if word.isdecimal() or other.isdecimal():
        return word == other
    return word.startswith(other) or other.startswith(word) or fuzz.ratio(word, other) >= _MISSPELT
