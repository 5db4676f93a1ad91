"""How each kind of store is asked to search its text index."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from linker.model import OWL, Literal
from linker.sparql.templates import Fragment, fill, listed, path_pattern, together

SYSTEM_GRAPHS = ("http://www.openlinksw.com/schemas/virtrdf#", "http://www.w3.org/ns/ldp#", OWL)
# To `re`, the vowel signs of Indian scripts and other combining marks are no part of a word.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x2100)) if unicodedata.category(c)[0] == "M")
_LETTERS = rf"[^\W_](?:[^\W_]|[{_MARKS}])*"
_WORD = re.compile(rf"{_LETTERS}(?:\.{_LETTERS})*")
_MOST_WORDS = 12
# Virtuoso fails a whole batch for one word of a hundred letters.
_LONGEST_WORD = 64
# An index cuts its hits before other patterns filter them, so a filtered search asks for many.
_HITS_TO_FILTER = 2000
# An index of literals also holds those of other predicates and languages.
_LITERALS_FOR_A_HIT = 10
# The most that Wikibase's search gives to a client that is not logged in.
MOST_ENTITIES = 50
_LUCENE_STOP_WORDS = _WORD.findall(
    "a an and are as at be but by for if in into is it no not of on or such that the their then "
    "there these they this to was will with"
)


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
    # The name that the phrases were picked from, for a search that matches whole starts of names.
    written: str = ""


class Scope(NamedTuple):
    name_predicate: str
    type_predicate: str
    language: str = ""
    # Whether only some of the store's graphs are read.
    some_graphs: bool = False
    # Where names stand on nodes of their own, the predicate that leads to those.
    label_predicate: str = ""

    @property
    def naming(self) -> dict[str, object]:
        """The holes that every search template has."""
        holder = Fragment("?label" if self.label_predicate else "?s")
        return {"holder": holder, "name": self.name_predicate}


class Dialect:
    """Plain SPARQL 1.1, which has no text search."""

    name = "plain"
    # A store that does not know a SERVICE calls the host in its IRI, so none is sent as a guess.
    uses_service = False
    # Whether a word is found wherever it stands in a name, and not only at the start.
    finds_words = True
    # Whether a hit is whatever holds the text, which may be a label node, or the thing itself.
    finds_labels = True

    def pattern(self, search: Search, scope: Scope) -> Fragment | None:
        """A pattern that binds ?s, or None if the search holds nothing to search for."""
        hits = self.hits(search, scope)
        if hits is None:
            return None
        clauses = [hits]
        if scope.label_predicate and self.finds_labels:
            clauses.append(path_pattern("s", (scope.label_predicate,), "label"))
        if search.of_class:
            subject, is_a = Fragment("?s"), scope.type_predicate
            clauses.append(
                fill("dataset/triple", subject=subject, predicate=is_a, object=search.of_class)
            )
        if search.linked_to:
            nodes = listed(search.linked_to)
            clauses.append(fill("search/linked_to", link=Fragment("?link"), nodes=nodes))
        return together(*clauses)

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        """The part of the pattern that asks the index."""
        return None


class BooleanDialect(Dialect):
    """An index that takes phrases, AND and OR, by default in Lucene's syntax."""

    def expression(self, search: Search) -> Literal | None:
        if search.unfinished:
            *whole, start = _words(" ".join(search.phrases)) or [""]
            required = [*map(self.phrase, whole), self.prefix(start)]
        else:
            required = [self.phrase(text) for text in search.phrases]
        if not any(required):
            return None
        required.append(_either(map(self.phrase, search.any_of)))
        return Literal(" AND ".join(filter(None, required)))

    def phrase(self, text: str) -> str:
        """Inside quotes, Lucene's only special characters are the quote and the backslash."""
        # It drops signs such as "²", and a phrase with nothing left finds everything in Fuseki.
        if not any(each.isalpha() or each.isdecimal() for each in text):
            return ""
        cleaned = re.sub(r'["\\]', " ", text)
        return _either(f'"{form}"' for form in _with_and_without_accents(cleaned))

    def prefix(self, word: str) -> str:
        return f"{word.lower()}*" if len(word) >= 2 else ""


class Virtuoso(BooleanDialect):
    name = "virtuoso"

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self.expression(search)
        return words and fill("search/virtuoso", **scope.naming, words=words)

    def phrase(self, text: str) -> str:
        """Only clean words, since anything else fails the whole batch."""
        forms = [" ".join(_words(form)) for form in _with_and_without_accents(text)]
        return _either(f'"{form}"' for form in forms if form)

    def prefix(self, word: str) -> str:
        """A wildcard after fewer than four letters is an error."""
        is_plain = word.isascii() and (word.isalnum() or word.replace(".", "", 1).isdecimal())
        return f'"{word}*"' if len(word) >= 4 and is_plain else ""


class Fuseki(BooleanDialect):
    name = "fuseki"

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self.expression(search)
        # Each name of an instance is a hit of its own.
        limit = _HITS_TO_FILTER if _is_filtered(search, scope) else 3 * search.limit
        return words and fill("search/fuseki", **scope.naming, words=words, limit=limit)


class Rdf4j(BooleanDialect):
    name = "rdf4j"

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self.expression(search)
        return words and fill("search/rdf4j", **scope.naming, words=words)


class GraphDB(BooleanDialect):
    """Written from its documentation, and never run."""

    name = "graphdb"

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words, limit = self.expression(search), _literals_to_ask(search, scope)
        return words and fill("search/graphdb", **scope.naming, words=words, limit=limit)


class Getty(BooleanDialect):
    """An older GraphDB's index. Written from published queries, and never run."""

    name = "getty"
    finds_labels = False

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = self.expression(search)
        return words and fill("search/getty", words=words)


class Blazegraph(Dialect):
    """Its index takes words in any order, folds accents, and leaves out stop words."""

    name = "blazegraph"
    uses_service = True

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        # It splits words itself, and keeps "O'Brien" whole.
        words = " ".join(search.phrases).replace("*", " ").split()[:_MOST_WORDS]
        text = " ".join(words)
        if not _WORD.search(text):
            return None
        if search.unfinished and len(words[-1]) >= 2:
            # One star makes a prefix of every word, and a stop word is then no longer left out.
            kept = [word for word in words[:-1] if word.lower() not in _LUCENE_STOP_WORDS]
            text = " ".join([*kept, words[-1] + "*"])
        limit = _HITS_TO_FILTER if search.any_of else _literals_to_ask(search, scope)
        found = fill("search/blazegraph", **scope.naming, words=Literal(text), limit=limit)
        return together(found, _holds_any(search.any_of))


class QLever(Dialect):
    """Written from its source, and never run. Its index takes words in any order."""

    name = "qlever"

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        words = _words(" ".join(search.phrases).replace(".", " ").lower())
        # It refuses a text search where graphs are chosen.
        if not words or scope.some_graphs:
            return None
        # Its index is in blocks by the first four letters, which a prefix must stay within.
        if search.unfinished and len(words[-1]) >= 4:
            words[-1] += "*"
        found = fill("search/qlever", **scope.naming, words=Literal(" ".join(words)))
        return together(found, _holds_any(search.any_of))


class Wikidata(Dialect):
    """Wikibase's search matches the start of a label or alias, and cannot be narrowed by words."""

    name = "wikidata"
    uses_service = True
    finds_words = False
    finds_labels = False

    def hits(self, search: Search, scope: Scope) -> Fragment | None:
        text = search.written or " ".join(search.phrases)
        if search.any_of or not _WORD.search(text):
            return None
        limit = MOST_ENTITIES if search.of_class or search.linked_to else search.limit
        # "mul" is not a language to search in: every language falls back on it.
        language = scope.language.lower() if scope.language not in ("", "mul") else "en"
        return fill(
            "search/wikidata",
            words=Literal(text),
            language=Literal(language),
            limit=min(limit, MOST_ENTITIES),
        )


DIALECTS = {
    kind.name: kind()
    for kind in (Dialect, Virtuoso, Fuseki, Rdf4j, GraphDB, Getty, Blazegraph, QLever, Wikidata)
}


def dialects_to_try(setting: str, engine: str) -> list[Dialect]:
    """The dialect that was named, or the engine's own. An unknown engine is tried in each way."""
    searching = [dialect for dialect in DIALECTS.values() if dialect.name != "plain"]
    if setting != "detect":
        return [dialect for dialect in searching if dialect.name == setting]
    if engine:
        own = ("graphdb", "getty") if engine == "GraphDB" else (engine.lower(),)
        return [dialect for dialect in searching if dialect.name in own]
    return [dialect for dialect in searching if not dialect.uses_service]


def is_unindexed(failure: str) -> bool:
    """Virtuoso refuses a phrase of which it indexes no word, and a start that too many words have.

    No other try would fare better, so that is an answer, not a failure.
    """
    return "noise words exclusively" in failure or "FT038" in failure


def is_system_graph(graph: str) -> bool:
    return graph in SYSTEM_GRAPHS or graph.endswith(("/sparql", "/DAV/"))


def _is_filtered(search: Search, scope: Scope) -> bool:
    return bool(search.of_class or search.linked_to or scope.some_graphs)


def _literals_to_ask(search: Search, scope: Scope) -> int:
    enough = _LITERALS_FOR_A_HIT * search.limit
    return max(enough, _HITS_TO_FILTER) if _is_filtered(search, scope) else enough


def _holds_any(texts: Sequence[str]) -> Fragment:
    tests: list[Fragment] = []
    for text in texts:
        for form in _with_and_without_accents(text.strip().lower()):
            if _WORD.search(form):
                tests.append(fill("search/holds", text=Literal(form)))
    return fill("search/holds_any", tests=Fragment(" || ".join(tests))) if tests else Fragment("")


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if len(word) <= _LONGEST_WORD][:_MOST_WORDS]


def _with_and_without_accents(text: str) -> list[str]:
    """Whether an index keeps accents depends on the server's set-up, so both forms are sent."""
    pieces = unicodedata.normalize("NFD", text)
    bare = "".join(piece for piece in pieces if not "\u0300" <= piece <= "\u036f")
    return list(dict.fromkeys(unicodedata.normalize("NFC", form) for form in (text, bare)))


def _either(alternatives: Iterable[str]) -> str:
    given = list(filter(None, alternatives))
    return f"({' OR '.join(given)})" if len(given) > 1 else "".join(given)
