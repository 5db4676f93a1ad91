"""Tell the many bearers of a name apart in the store, by what else a row says."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from anyascii import anyascii

from linker.graph.echoes import is_iri
from linker.model import Answers, Literal, Path, Term, text_of
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import Fragment, fill, listed, union

if TYPE_CHECKING:
    from linker.graph.lookups import Lookups

K = TypeVar("K")

_CROWDS_A_REQUEST, _MOST_BEARERS = 20, 10_000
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


def narrowed(
    endpoint: Endpoint,
    lookups: "Lookups",
    name_paths: Sequence[Path],
    path: Path,
    narrowings: Mapping[K, Narrowing],
    limit: int,
) -> Answers[K, dict[str, int]]:
    """One request finds what the values name, and another counts them for each bearer."""
    keys = [key for key, each in narrowings.items() if each.names and each.values]
    texts = {v for key in keys for v in narrowings[key].values if isinstance(v, Literal)}
    unnamed: dict[Term, str] = {}
    named = lookups.find_under(name_paths or [path], sorted(texts)).noting_failures(unnamed)

    def branch(index: int) -> Fragment:
        narrowing = narrowings[keys[index]]
        bearers = lookups.with_key(path, narrowing.names)
        tests = _value_tests(_wanted_texts(narrowing, named))
        bounds = {"most": _MOST_BEARERS, "limit": limit}
        return fill("graph/narrowed", bearers=bearers, tests=tests, index=index, **bounds)

    answer = endpoint.select_batched(
        "Narrowing crowds",
        range(len(keys)),
        lambda batch: fill("graph/narrowings", branches=union(map(branch, batch))),
        size=_CROWDS_A_REQUEST,
    )
    unanswered: dict[int, str] = {}
    found: dict[K, dict[str, int]] = {key: {} for key in narrowings}
    rows = cast(list[tuple[Literal, str, Literal]], answer.noting_failures(unanswered))
    counted = [(index, iri, int(count.text)) for index, iri, count in rows if is_iri(iri)]
    for index, iri, count in sorted(counted, key=_most_first):
        found[keys[int(index.text)]][iri] = count
    failed = {keys[index]: reason for index, reason in unanswered.items()}
    for key in keys:
        for value in filter(unnamed.__contains__, narrowings[key].values):
            failed[key] = unnamed[value]
    return Answers(found, failed)


def _most_first(counted: tuple[Literal, str, int]) -> tuple[int, str]:
    _, iri, count = counted
    return -count, iri


def _wanted_texts(narrowing: Narrowing, named: Mapping[Term, Sequence[str]]) -> list[str]:
    """Its values, and the IRIs of what they name."""
    texts = [text_of(value) for value in narrowing.values]
    for value in narrowing.values:
        things = named.get(value, ())
        texts += things if len(things) <= _MOST_NAMED else ()
    return list(dict.fromkeys(texts))


def _value_tests(texts: Sequence[str]) -> Fragment:
    starts = [f"{text}-" for text in texts if _YEAR.fullmatch(text)]
    starts += filter(_DAY.fullmatch, texts)
    tests = [fill("graph/value_among", texts=listed(map(Literal, texts)))]
    tests += [fill("graph/value_starts", start=Literal(start)) for start in starts]
    return Fragment(" || ".join(tests))
