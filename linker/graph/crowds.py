"""Tell the many bearers of a name apart in the store, by what else a row says."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from anyascii import anyascii

from linker.model import Literal, Term, text_of
from linker.sparql.templates import Fragment, fill, listed

# A value that names more things than this is compared as a text alone.
_MOST_NAMED = 200
# The hits hold the name's words already, so any accented letter may stand for any plain one.
_ACCENTED = "\u00c0-\u024f\u1e00-\u1eff"
_SPECIAL = r"\.?*+{}()[]|^$"
_YEAR, _DAY = re.compile(r"\d{4}"), re.compile(r"\d{4}-\d\d-\d\d")


class Narrowing(NamedTuple):
    """The spellings of a name, and values that its bearer may have under any predicate."""

    names: tuple[Literal, ...]
    # A text stands for itself, for the things that it names, and for a time that starts with it.
    values: tuple[Term, ...]


def bearing(name: str) -> str:
    """A regex for the name in lower case, with any accents, an article, and a qualifier."""
    letters = "".join(map(_any_accent, unicodedata.normalize("NFC", name.lower())))
    return f"^(the )?{letters}($| [(]|, )"


def _any_accent(letter: str) -> str:
    plain = anyascii(letter).lower()
    if letter.isalpha() and len(plain) == 1 and "LATIN" in unicodedata.name(letter, ""):
        return f"[{plain}{_ACCENTED}]"
    # SPARQL's regular expressions refuse a backslash before any other character.
    return f"\\{letter}" if letter in _SPECIAL else letter


def wanted_texts(narrowing: Narrowing, named: Mapping[Term, Sequence[str]]) -> list[str]:
    """Its values, and the IRIs of what they name."""
    texts = [text_of(value) for value in narrowing.values]
    for value in narrowing.values:
        things = named.get(value, ())
        texts += things if len(things) <= _MOST_NAMED else ()
    return list(dict.fromkeys(texts))


def value_tests(texts: Sequence[str]) -> Fragment:
    starts = [f"{text}-" for text in texts if _YEAR.fullmatch(text)]
    starts += filter(_DAY.fullmatch, texts)
    tests = [fill("graph/value_among", texts=listed(map(Literal, texts)))]
    tests += [fill("graph/value_starts", start=Literal(start)) for start in starts]
    return Fragment(" || ".join(tests))
