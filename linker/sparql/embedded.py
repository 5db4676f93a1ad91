"""A file, loaded into a store in this process and asked the same questions as an endpoint."""

import os
import re
from collections.abc import Sequence
from sys import intern
from typing import cast

from pyoxigraph import NamedNode, QueryResultsFormat, QuerySolutions, Store

from linker.errors import QueryError, UsageError
from linker.model import XSD, Literal, Term
from linker.sparql.endpoint import Endpoint
from linker.sparql.policy import FILE
from linker.sparql.results import ResultSet, Row

_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"t": "\t", "n": "\n", "r": "\r"}


class EmbeddedEndpoint(Endpoint):
    policy = FILE
    dialect = "plain"
    most_rows = 200_000
    concurrency = min(os.cpu_count() or 1, 4)

    def __init__(self, store: Store, name: str, graphs: Sequence[str]) -> None:
        super().__init__()
        self.name = name
        self._store = store
        try:
            self._graphs = [NamedNode(graph) for graph in graphs] or None
        except ValueError as error:
            raise UsageError(f"A graph's name must be a full IRI: {error}.") from error
        self._has_graphs = next(store.named_graphs(), None) is not None

    def engine(self) -> str:
        return "embedded store"

    def close(self) -> None:
        self._store = Store()

    def select_paged(self, name: str, query: str, total: int) -> list[Row]:
        return self.select(query)

    def table(self, query: str, retries: int = 0) -> ResultSet:
        try:
            # One call that writes text is several times faster than a Python object for each cell.
            # The solutions get no name: a profiler that kept this frame would free them on its own
            # thread, which Oxigraph forbids.
            written = cast(
                QuerySolutions,
                self._store.query(
                    query,
                    default_graph=self._graphs,  # type: ignore[arg-type]
                    use_default_graph_as_union=self._has_graphs and not self._graphs,
                ),
            ).serialize(format=QueryResultsFormat.TSV)
        except SyntaxError as error:
            raise QueryError(f"The embedded store refused a query: {error.msg}") from error
        text = (written or b"").decode()
        header, _, body = text.partition("\n")
        variables = header.replace("?", "").split("\t")
        terms = _Terms()
        cells = [terms[cell] for cell in body.replace("\n", "\t").split("\t")[:-1]]
        columns = [cells[place :: len(variables)] for place in range(len(variables))]
        return ResultSet(variables, list(zip(*columns, strict=True)))


class _Terms(dict[str, Term | None]):
    def __missing__(self, cell: str) -> Term | None:
        term = self[cell] = _term(cell) if cell else None
        return term


def _term(cell: str) -> Term:
    if cell[0] == "<":
        return intern(cell[1:-1])
    if cell[0] == '"':
        text, _, suffix = cell[1:].rpartition('"')
        if "\\" in text:
            text = _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text)
        if suffix.startswith("@"):
            return Literal(text, intern(suffix[1:]))
        return Literal(text, "", intern(suffix[3:-1]))
    if cell[0] == "_":
        return cell
    if cell in ("true", "false"):
        return Literal(cell, "", XSD + "boolean")
    if "e" in cell.lower():
        return Literal(cell, "", intern(XSD + "double"))
    return Literal(cell, "", intern(XSD + ("decimal" if "." in cell else "integer")))
