"""Read a long answer in pages, and believe them only if they add up to its count."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

from linker import progress
from linker.errors import PartialAnswer, QueryError
from linker.model import Literal
from linker.sparql.results import Capped, ResultSet, Row
from linker.sparql.templates import Fragment, fill, window

if TYPE_CHECKING:
    from linker.sparql.endpoint import Endpoint

logger = logging.getLogger(__name__)


class Pager:
    def __init__(self, endpoint: "Endpoint", name: str, query: str) -> None:
        self._endpoint, self._name, self._query = endpoint, name, Fragment(query)
        self._counting = fill("sparql/count", query=self._query)
        self._variables: list[Fragment] = []
        self._asked: list[str] = []

    def all_rows(self, total: int) -> list[Row]:
        """For a query with no limit of its own, whose rows have been counted."""
        self._endpoint.find_row_cap(min(total, self._endpoint.most_rows))
        return self._checked(self._query, total)

    def rest_of(self, first: ResultSet) -> list[Row]:
        """For a bounded query that has more rows than the server sends at once."""
        total = self._count()
        if total > self._endpoint.most_rows:
            raise Capped(first)
        self._note_variables(first)
        return self._checked(
            fill("sparql/inner", variables=self._variables, query=self._query), total
        )

    def _checked(self, query: str, total: int) -> list[Row]:
        """Unsorted pages are cheap, but may overlap. Sorted ones are the second try."""
        rows = self._read(query, total, is_sorted=False)
        if rows is None:
            self._forget()
            try:
                in_order = fill("sparql/sorted", variables=self._variables, query=self._query)
                rows = self._read(in_order, self._count(), is_sorted=True)
            except QueryError as error:
                logger.info("Sorted pages failed too: %s", error)
        if rows is None:
            self._forget()
            raise PartialAnswer(
                f"{self._endpoint.name} changed its data, or its order, while {total:,} rows were "
                "paged. Try again, or give a class to page fewer."
            )
        return rows

    def _read(self, query: str, total: int, *, is_sorted: bool) -> list[Row] | None:
        """None as soon as a page repeats a row of another, or if they do not add up."""
        endpoint = self._endpoint
        # A page as long as the row cap could not be told from one that is cut.
        cap = endpoint.row_cap
        size = max(1, min(endpoint.most_rows, cap - 1)) if cap else endpoint.most_rows
        pages = [window(query, size, offset) for offset in range(0, total, size)]
        self._asked += pages
        rows: list[Row] = []
        seen: set[Row] = set()
        with progress.step(self._name, total) as advance:
            for page in endpoint.in_parallel(endpoint.table_for(total), pages):
                self._note_variables(page)
                repeated = seen.intersection(page.rows)
                if is_sorted and rows:
                    repeated.discard(rows[-1])  # equal rows may lie on both sides of a break
                if repeated:
                    return None
                rows += page.rows
                seen.update(page.rows)
                advance(len(page.rows))
        return rows if len(rows) == total else None

    def _count(self) -> int:
        self._asked.append(self._counting)
        counts: Sequence[Row] = self._endpoint.table(self._counting).rows
        return sum(int(count.text) for (count,) in counts if isinstance(count, Literal))

    def _note_variables(self, table: ResultSet) -> None:
        self._variables = [Fragment(f"?{name}") for name in table.variables]

    def _forget(self) -> None:
        self._endpoint.uncache(self._asked)
        self._asked = []
