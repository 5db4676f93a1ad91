"""The text that a description's values carry."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from textwrap import shorten

from linker.compare.text import words
from linker.compare.values import parse_number
from linker.dataset.names import name_in_iri
from linker.model import RDFS, SKOS, Description, Literal, Path, Term, local_name

_DESCRIBING = (
    "http://schema.org/description",
    "https://schema.org/description",
    "http://purl.org/dc/terms/description",
    "http://dbpedia.org/ontology/description",
    SKOS + "definition",
    RDFS + "comment",
)
# Two letters, since a number may have an exponent.
_WORD = re.compile(r"[^\W\d_]{2}")
_SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?E[-+][0-9]{2}")
_LONGEST_SUMMARY = 160


def term_text(term: Term) -> str:
    return term.text if isinstance(term, Literal) else name_in_iri(term) or local_name(term)


def readable(description: Description) -> dict[Path, list[str]]:
    """The texts under each path. An IRI speaks for a neighbour of which nothing else is known."""
    if description.readable is not None:
        return description.readable
    values = description.values
    followed = set[Path]()
    for path in values:
        followed.update(path[:length] for length in range(1, len(path)))
    texts = {}
    for path, terms in values.items():
        found = [
            _written_out(each.text) for each in terms if isinstance(each, Literal) and each.text
        ]
        if path not in followed and len(found) < len(terms):
            found += filter(None, (name_in_iri(term) for term in terms if isinstance(term, str)))
        if found:
            texts[path] = found
    description.readable = texts
    return texts


def _written_out(text: str) -> str:
    """A spreadsheet's "4E+00" is 4, and must not lend the rows a common word."""
    is_scientific = text[-4:-3] == "E" and _SCIENTIFIC.fullmatch(text)
    return f"{Decimal(text).normalize():f}" if is_scientific else text


def first_number(description: Description, path: Path) -> float | None:
    return next(map(parse_number, description.texts(path)), None)


def all_words(texts: Iterable[str]) -> list[str]:
    return list(chain.from_iterable(map(words, texts)))


def context(description: Description) -> list[str]:
    """What is known of an instance beside its names: its neighbours' names and short values."""
    names = set(description.names)
    texts = chain.from_iterable(readable(description).values())
    return [text for text in dict.fromkeys(texts) if text not in names and len(text) <= 60]


def short_text(description: Description) -> str:
    """The start of the first value that is a sentence or more, if there is one."""
    own = (
        t.text
        for path, t in description.literals()
        if len(path) == 1 and t.text not in description.names
    )
    return next((text[:_LONGEST_SUMMARY] for text in own if text.count(" ") > 3), "")


def summary_of(description: Description) -> str:
    """One line that tells an instance from its namesakes."""
    told = chain.from_iterable(description.texts((path,)) for path in _DESCRIBING)
    own = Description(
        description.iri,
        {p: v for p, v in description.values.items() if p[0][0] != "^"},
        description.names,
    )
    facts = sorted(context(own), key=lambda text: not _WORD.search(text))
    return shorten(next(told, "") or ", ".join(facts[:5]), _LONGEST_SUMMARY, placeholder="…")
