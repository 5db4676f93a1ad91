"""Whether one name may be a shorter form of another."""

from collections.abc import Sequence

from rapidfuzz import fuzz

from linker.compare.text import JOINING_WORDS, words

_MISSPELT = 80


def one_holds_the_other(ours: str, theirs: str) -> bool:
    """So it is with "O. Finch" and "Orla Finch", but not with "Oscar Finch" and "Orla Finch"."""
    our_words, their_words = _telling_words(ours), _telling_words(theirs)
    return (
        _are_among(our_words, their_words)
        or _are_among(their_words, our_words)
        or "".join(our_words) == "".join(their_words)
        or are_initials(ours, theirs)
        or are_initials(theirs, ours)
    )


def are_initials(letters: str, name: str) -> bool:
    initials = "".join(word[0] for word in _telling_words(name))
    return len(initials) > 1 and "".join(words(letters)) == initials


def _telling_words(name: str) -> list[str]:
    return [word for word in words(name) if word not in JOINING_WORDS]


def _are_among(some: Sequence[str], others: Sequence[str]) -> bool:
    return all(any(_is_form_of(word, other) for other in others) for word in some)


def _is_form_of(word: str, other: str) -> bool:
    if word.isdecimal() or other.isdecimal():
        return word == other
    return word.startswith(other) or other.startswith(word) or fuzz.ratio(word, other) >= _MISSPELT
