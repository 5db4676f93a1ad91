"""Fill the templates in `queries/`. Every value passes through `escape`."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache

from linker.errors import QueryError
from linker.model import Literal, Path, is_writable
from linker.resources import shipped

_HOLE = re.compile(r"\{\{(\w+)\}\}")
_LANGUAGE = re.compile(r"[A-Za-z]+(-[A-Za-z0-9]+)*")
_UNSAFE = re.compile(r'\\[uU]?|["\x00-\x1f\x7f\ud800-\udfff]')
# Some parsers expand \u before they read strings, so no backslash is ever left before a "u".
_ESCAPES = {
    "\\": r"\\",
    "\\u": r"\\\u0075",
    "\\U": r"\\\u0055",
    '"': r"\"",
    "\n": r"\n",
    "\r": r"\r",
    "\t": r"\t",
}


class Fragment(str):
    """Query text that has been escaped already."""

    __slots__ = ()


def fill(name: str, /, **values: object) -> Fragment:
    return Fragment(_HOLE.sub(lambda hole: escape(values[hole[1]]), _template(name)))


def escape(value: object) -> str:
    """A string is an IRI, and a list is its distinct items with spaces between them."""
    if isinstance(value, Fragment):
        return value
    if isinstance(value, str):
        if not is_writable(value):
            raise QueryError(f"{value!r} is not a valid IRI, so no query can name it.")
        return f"<{value}>"
    if isinstance(value, Literal):
        return _literal(value)
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) and math.isfinite(value):
        return repr(float(value))
    if isinstance(value, list | tuple):
        # A term twice in VALUES is counted twice, and hangs Virtuoso 7.2.5 in COUNT(DISTINCT).
        return " ".join(dict.fromkeys(_flattened(value)))
    raise QueryError(f"{value!r} cannot be written in a query.")


def _flattened(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if isinstance(value, list | tuple) and not isinstance(value, Literal):
            yield from _flattened(value)
        else:
            yield escape(value)


def together(*clauses: Fragment) -> Fragment:
    return Fragment(" ".join(filter(None, clauses)))


def listed(values: Iterable[object]) -> Fragment:
    """With commas between them, as IN wants."""
    return Fragment(", ".join(map(escape, values)))


def union(patterns: Iterable[Fragment]) -> Fragment:
    """A balanced tree: a long chain of UNIONs overflows the stack of some parsers."""
    groups = list(patterns)
    if len(groups) == 1:
        return groups[0]
    halves = groups[: len(groups) // 2], groups[len(groups) // 2 :]
    return Fragment(" UNION ".join(f"{{ {union(half)} }}" for half in halves))


def window(query: str, limit: int, offset: int = 0) -> Fragment:
    template = "sparql/page" if offset else "sparql/limit"
    return fill(template, query=Fragment(query), limit=limit, offset=offset)


def path_pattern(start: str, path: Path, end: str | Fragment) -> Fragment:
    """Triples between the variable `start` and `end`, where it is `end` that is known.

    Some stores join in the order written, so the known end comes first.
    """
    return together(*reversed(_triples(start, path, end)))


def path_from(start: str, path: Path, end: str) -> Fragment:
    """The same triples, where it is `start` that is known."""
    return together(*_triples(start, path, end))


def _triples(start: str, path: Path, end: str | Fragment) -> list[Fragment]:
    last = end if isinstance(end, Fragment) else Fragment(f"?{end}")
    stem = "via" if isinstance(end, Fragment) else end
    nodes = [Fragment(f"?{start}"), *(Fragment(f"?{stem}_{n}") for n in range(1, len(path))), last]
    triples = []
    for step, near, far in zip(path, nodes, nodes[1:], strict=False):
        subject, value = (far, near) if step.startswith("^") else (near, far)
        triples.append(
            fill("dataset/triple", subject=subject, predicate=step.lstrip("^"), object=value)
        )
    return triples


def _literal(literal: Literal) -> str:
    quoted = f'"{_UNSAFE.sub(_escaped, literal.text)}"'
    if literal.language:
        if not _LANGUAGE.fullmatch(literal.language):
            raise QueryError(f"{literal.language!r} is not a valid language tag.")
        return f"{quoted}@{literal.language}"
    return f"{quoted}^^{escape(literal.datatype)}" if literal.datatype else quoted


def _escaped(match: re.Match[str]) -> str:
    # Stores refuse a NUL and half of a surrogate pair, however they are written.
    if match[0] == "\0" or match[0] >= "\ud800":
        return "\ufffd"
    return _ESCAPES.get(match[0]) or f"\\u{ord(match[0]):04X}"


@cache
def _template(name: str) -> str:
    lines = shipped(f"queries/{name}.rq").read_text("utf-8").splitlines()
    return "\n".join(line for line in lines if not line.startswith("#"))
