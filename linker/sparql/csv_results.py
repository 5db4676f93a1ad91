"""Long answers as CSV, which Virtuoso writes in a third of the time and half the bytes of JSON."""

import csv
import io
import re
from sys import intern

from linker.model import Literal, Term
from linker.sparql.results import NotResults, ResultSet
from linker.sparql.templates import Fragment, fill

# Virtuoso's own parameter. A request that has it accepts nothing else.
AS_CSV = ("format", "text/csv")

_PLAIN_PROJECTION = re.compile(r"SELECT (?:DISTINCT )?(?P<variables>(?:\?\w+\s+)+)WHERE")
_LAST_COLUMN = "is_last"


def for_csv(query: str) -> str | None:
    """The query, so that its CSV says all that JSON would. None if it selects an expression."""
    projection = _PLAIN_PROJECTION.match(query)
    if not projection:
        return None
    variables = list(map(Fragment, projection["variables"].split()))
    sorts = [
        fill("sparql/sort_of_term", variable=each, sort=Fragment(f"{each}_sort"))
        for each in variables
    ]
    return fill("sparql/for_csv", variables=variables, sorts=sorts, query=Fragment(query))


def is_csv(body: bytes) -> bool:
    return body.startswith(b'"')


def parse_csv(body: bytes) -> tuple[ResultSet, bool]:
    """The answer to such a query, and whether its last row came."""
    try:
        header, *rows = csv.reader(io.StringIO(body.decode(), newline=""), strict=True)
        is_whole = bool(rows) and rows[-1][-1:] == ["1"] and body.endswith(b"\n")
        *columns, marks = zip(header, *rows[: -1 if is_whole else None], strict=True)
    except (csv.Error, ValueError) as error:
        raise NotResults(str(error)) from error
    if marks[0] != _LAST_COLUMN or any(marks[1:]):
        raise NotResults("its last row is out of place")
    width, terms, read = len(columns) // 2, _Terms(), []
    for texts, sorts in zip(columns[:width], columns[width:], strict=True):
        read.append(map(terms.__getitem__, zip(texts[1:], sorts[1:], strict=True)))
    return ResultSet(header[:width], list(zip(*read, strict=True))), is_whole


class _Terms(dict[tuple[str, str], Term | None]):
    def __missing__(self, cell: tuple[str, str]) -> Term | None:
        text, sort = cell
        term: Term | None
        if not sort:
            term = intern(text) or None
        elif sort == "_":
            term = f"_:{text}"
        elif sort.startswith("@"):
            term = Literal(text, intern(sort[1:].lower()))
        else:
            term = Literal(text, "", intern(sort))
        self[cell] = term
        return term
