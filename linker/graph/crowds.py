"""Tell the many bearers of a name apart in the store, by what else a row says."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from linker.model import Literal, Term, text_of
from linker.sparql.templates import Fragment, fill, listed

# A value that names more things than this is compared as a text alone.
_MOST_NAMED = 200
_YEAR, _DAY = re.compile(r"\d{4}"), re.compile(r"\d{4}-\d\d-\d\d")


class Narrowing(NamedTuple):
    """The spellings of a name, and values that its bearer may have under any predicate."""

    names: tuple[Literal, ...]
    # A text stands for itself, for the things that it names, and for a time that starts with it.
    values: tuple[Term, ...]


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
