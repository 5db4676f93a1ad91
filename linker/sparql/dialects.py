"""How each kind of store is asked to search its text index."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from linker.model import OWL, Literal
from linker.sparql.templates import Fragment, fill, listed, together

SYSTEM_GRAPHS = ("http://www.openlinksw.com/schemas/virtrdf#", "http://www.w3.org/ns/ldp#", OWL)
_WORD = re.compile(r"[^\W_]+(?:\.[^\W_]+)*")
_MOST_WORDS = 12
# Lucene cuts its hits before other patterns filter them.
_HITS_TO_FILTER = 2000


class Search(NamedTuple):
    """Names that hold all the phrases, and one of `any_of` if that is given."""

    phrases: tuple[str, ...]
    any_of: tuple[str, ...] = ()
    limit: int = 10
    # Only instances that point to one of these.
    linked_to: tuple[str, ...] = ()
    of_class: str | None = None
    # Whether the last word is only the start of one.
    unfinished: bool = False


class Scope(NamedTuple):
    name_predicate: str
    type_predicate: str
    language: str = ""
    # Whether only some of the store's graphs are read.
    some_graphs: bool = False


class Dialect:
    """Plain SPARQL 1.1, which has no text search."""

    name = "plain"

    def pattern(self, search: Search, scope: Scope) -> Fragment | None:
        """A pattern that binds ?s, or None if the search holds nothing to search for."""
        hits = self._hits(search, scope)
        if hits is None:
            return None
        s, link = Fragment("?s"), Fragment("?link")
        filters = []
        if search.of_class:
            kind = search.of_class
            filters += [
                fill("graph/triple", subject=s, predicate=scope.type_predicate, object=kind)
            ]
        if search.linked_to:
            filters += [fill("search/linked_to", link=link, nodes=listed(search.linked_to))]
        return together(hits, *filters)

    def _hits(self, search: Search, scope: Scope) -> Fragment | None:
        return None

    def _expression(self, search: Search) -> Literal | None:
        required = list(filter(None, map(self._phrase, search.phrases)))
        if search.unfinished:
            *whole, start = _WORD.findall(" ".join(search.phrases))[:_MOST_WORDS] or [""]
            required = list(filter(None, [*map(self._phrase, whole), self._prefix(start)]))
        optional = list(filter(None, map(self._phrase, search.any_of)))
        if not required:
            return None
        return Literal(" AND ".join(required + [f"({' OR '.join(optional)})"] * bool(optional)))

    def _phrase(self, text: str) -> str:
        return ""

    def _prefix(self, word: str) -> str:
        return ""


class Virtuoso(Dialect):
    name = "virtuoso"

    def _hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self._expression(search)
        return words and fill("search/virtuoso", name=scope.name_predicate, words=words)

    def _phrase(self, text: str) -> str:
        """Only clean words, since anything else fails the whole batch.

        Whether the index keeps accents depends on the server's set-up, so both forms are sent.
        """
        forms = [_WORD.findall(form)[:_MOST_WORDS] for form in _with_and_without_accents(text)]
        return _either([f'"{" ".join(words)}"' for words in forms if words])

    def _prefix(self, word: str) -> str:
        """A wildcard after fewer than four letters is an error."""
        return f'"{word}*"' if len(word) >= 4 and word.isascii() and word.isalnum() else ""


class Fuseki(Dialect):
    name = "fuseki"

    def _hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self._expression(search)
        # Each name of an instance is a hit of its own.
        filtered = search.of_class or search.linked_to or scope.some_graphs
        limit = _HITS_TO_FILTER if filtered else 3 * search.limit
        return words and fill("search/fuseki", name=scope.name_predicate, words=words, limit=limit)

    def _phrase(self, text: str) -> str:
        """Inside quotes, Lucene's only special characters are the quote and the backslash."""
        forms = [re.sub(r'["\\]', " ", form) for form in _with_and_without_accents(text)]
        return _either([f'"{form}"' for form in forms if _WORD.search(form)])

    def _prefix(self, word: str) -> str:
        return f"{word.lower()}*" if len(word) >= 2 else ""


class Wikidata(Dialect):
    """EntitySearch matches the start of a label or alias, and cannot be narrowed by words."""

    name = "wikidata"

    def _hits(self, search: Search, scope: Scope) -> Fragment | None:
        text = " ".join(search.phrases)
        if search.any_of or not _WORD.search(text):
            return None
        limit = 50 if search.of_class or search.linked_to else search.limit
        language = Literal(scope.language or "en")
        return fill("search/wikidata", words=Literal(text), language=language, limit=limit)


DIALECTS = {each.name: each for each in (Dialect(), Virtuoso(), Fuseki(), Wikidata())}


def dialects_to_try(setting: str, engine: str) -> list[Dialect]:
    """A proxy may hide the engine's name, so an unknown one is tried in each way."""
    if setting != "detect":
        names = [setting]
    else:
        names = [engine.lower()] if engine else ["virtuoso", "fuseki"]
    return [DIALECTS[name] for name in names if name in DIALECTS and name != "plain"]


def is_unindexed(failure: str) -> bool:
    """Virtuoso refuses a phrase of which it indexes no word: that is an answer, not a failure."""
    return "noise words exclusively" in failure


def is_system_graph(graph: str) -> bool:
    return graph in SYSTEM_GRAPHS or graph.endswith(("/sparql", "/DAV/"))


def _with_and_without_accents(text: str) -> list[str]:
    pieces = unicodedata.normalize("NFD", text)
    bare = "".join(piece for piece in pieces if not "\u0300" <= piece <= "\u036f")
    return list(dict.fromkeys(unicodedata.normalize("NFC", form) for form in (text, bare)))


def _either(phrases: Sequence[str]) -> str:
    return f"({' OR '.join(phrases)})" if len(phrases) > 1 else "".join(phrases)
