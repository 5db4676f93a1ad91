"""A store behind HTTP."""

import logging
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from urllib.parse import urlsplit

from linker.errors import QueryError
from linker.settings import Settings
from linker.sparql.access import Access, is_loopback
from linker.sparql.cache import Cache
from linker.sparql.dialects import SYSTEM_GRAPHS
from linker.sparql.endpoint import Capped, Endpoint
from linker.sparql.results import Table, parse
from linker.sparql.templates import Fragment, fill, together
from linker.sparql.transport import Transport

logger = logging.getLogger(__name__)

_ENGINES = ("Virtuoso", "Fuseki", "Oxigraph", "GraphDB", "Blazegraph", "QLever")
_FIRST_CAP_PROBE = 1100
_PROBE_RETRIES = 4


class RemoteEndpoint(Endpoint):
    local = False

    def __init__(self, access: Access, settings: Settings, graphs: Sequence[str]) -> None:
        super().__init__()
        self.name = access.url
        self.dialect = settings.endpoint.dialect
        self.concurrency = settings.endpoint.concurrency
        self.row_cap = settings.endpoint.row_cap or None
        self.batch_seconds = settings.endpoint.timeout_seconds / 4
        self.transport = Transport(access, settings, self.cost)
        # A store on this machine is cheap to ask, and often changes under the same URL.
        nearby = is_loopback(urlsplit(access.url).hostname or "") and not settings.cache.loopback
        self.cache = None if nearby else Cache(settings.cache)
        self._parameters = [*access.parameters, *(("default-graph-uri", each) for each in graphs)]
        self._identity = access.url, access.user, access.secret_headers, access.secret_parameters
        self._probing = threading.Lock()
        self._exclusions: Fragment | None = None
        self._excluding = False

    def engine(self) -> str:
        if self._system_graphs():
            return "Virtuoso"
        signature = self.transport.http.signature.lower()
        return next((name for name in _ENGINES if name.lower() in signature), "")

    def close(self) -> None:
        self.transport.http.close()

    @contextmanager
    def without_system_graphs(self) -> Iterator[None]:
        self._system_graphs()
        self._excluding = True
        try:
            yield
        finally:
            self._excluding = False

    def find_row_cap(self, rows: int) -> int | None:
        """Some servers cut answers with no sign. Rows that hold nothing are a cheap way to see."""
        with self._probing:
            if self.row_cap is None and rows >= self.uncut_rows:
                wanted = max(_FIRST_CAP_PROBE, min(4 * rows, self.most_rows), rows + 1)
                side = list(range(math.isqrt(wanted) + 1))
                query = fill("sparql/empty_rows", numbers=side)
                try:
                    sent = len(self.transport.select([("query", query)], _PROBE_RETRIES).table.rows)
                except QueryError as error:
                    logger.info("The row cap could not be probed: %s", error)
                    sent = 0
                if sent == len(side) ** 2:
                    self.uncut_rows = sent
                else:
                    # Where the probe shows nothing, an answer this long is distrusted.
                    self.row_cap = sent if sent >= self.uncut_rows else rows
        return self.row_cap

    def _table(self, query: str, patience: int) -> Table:
        if self._excluding and self._exclusions:
            query = f"{self._exclusions}\n{query}"
        parameters = [("query", query), *self._parameters]
        key = self._identity, parameters
        if self.cache and (body := self.cache.get(key)):
            self.cost.cached += 1
            return parse(body)
        table, body, capped = self.transport.select(parameters, patience)
        if capped:
            self.row_cap = len(table.rows)
        if len(table.rows) == self.find_row_cap(len(table.rows)):
            raise Capped(table)
        if self.cache:
            self.cache.put(key, body)
        return table

    def _system_graphs(self) -> Fragment:
        """Pragmas that hide Virtuoso's own graphs; on any other store, nothing."""
        if self._exclusions is None:
            parameters = [("query", fill("sparql/system_graphs")), *self._parameters]
            rows = self.transport.select(parameters, _PROBE_RETRIES).table.rows
            found = sorted(str(row[0]) for row in rows)
            services = [graph for graph in found if graph.endswith("/sparql")]
            folders = [graph.removesuffix("sparql") + "DAV/" for graph in services]
            own = [*SYSTEM_GRAPHS, *services, *folders] if SYSTEM_GRAPHS[0] in found else []
            self._exclusions = together(*(fill("sparql/exclude", graph=graph) for graph in own))
        return self._exclusions
