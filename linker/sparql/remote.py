"""A store behind HTTP."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import msgspec

from linker.errors import EndpointError, QueryError, TooLarge
from linker.settings import Settings
from linker.sparql import wikimedia
from linker.sparql.access import Access, is_loopback
from linker.sparql.budget import Budget
from linker.sparql.cache import Cache
from linker.sparql.csv_results import AS_CSV, for_csv, is_csv, parse_csv
from linker.sparql.endpoint import RETRIES, Endpoint
from linker.sparql.haste import is_brief
from linker.sparql.http import Http, Parameters
from linker.sparql.pacing import Pacer
from linker.sparql.policy import LIVE
from linker.sparql.results import Capped, ResultSet, Row, parse
from linker.sparql.survey import FEWEST_EMPTY_ROWS, Survey, empty_rows, survey
from linker.sparql.templates import fill, together
from linker.sparql.transport import Transport
from linker.sparql.wikibase import SearchApi, search_api_of, searches_a_second

logger = logging.getLogger(__name__)

# A store goes on with a query that its client has left, unless it is told when to stop.
_TIME_LIMITS = {"Virtuoso": "timeout", "Blazegraph": "maxQueryTimeMillis"}
_decode_rows = msgspec.msgpack.Decoder(list[Row]).decode


class RemoteEndpoint(Endpoint):
    policy = LIVE

    def __init__(self, access: Access, settings: Settings, graphs: Sequence[str]) -> None:
        super().__init__()
        self.name = access.url
        self.dialect = settings.endpoint.dialect
        self.concurrency = settings.endpoint.concurrency
        self.row_cap = settings.endpoint.row_cap or None
        self.batch_seconds = settings.endpoint.timeout_seconds / 4
        budget = Budget(self.cost)
        self.transport = Transport(Http(access, settings, budget), settings)
        # A store on this machine is cheap to ask, and often changes under the same URL.
        nearby = is_loopback(urlsplit(access.url).hostname or "") and not settings.cache.loopback
        self.cache = None if nearby else Cache(settings.cache)
        self._settings = settings
        self._search_api: SearchApi | None = None
        if api := search_api_of(access.url, settings):
            self._use_api(self._api_at(api))
        self._parameters = [*access.parameters, *(("default-graph-uri", each) for each in graphs)]
        self._identity = access.url, access.user, access.secret_headers, access.secret_parameters
        self._probing = threading.RLock()
        self._engine: str | None = None
        self._survey: Survey | None = None
        self._csv_has_failed = False
        # One entry for each `without_system_graphs` that is under way.
        self._pragmas: list[str] = []
        # Such settings, as the DBpedia preset has, leave nothing to find out.
        if self.dialect == "virtuoso" and self.row_cap and graphs:
            self._survey = Survey("Virtuoso")
        # Its proxy does not say what it is.
        if wikimedia.host_of(access.url) in wikimedia.NEW_HOSTS:
            self._engine = "QLever"
        is_anonymous = wikimedia.is_wikimedia(access.url) and not settings.endpoint.contact
        if is_anonymous and not self.has_search_api:
            logger.warning(
                "Wikimedia may block a client that gives no contact. %s.", wikimedia.GIVE_CONTACT
            )

    @property
    def joins_names(self) -> bool:
        # QLever would read every name in the store, and Blazegraph those of an item, in hundreds
        # of languages, once for each row that points to it.
        return self.dialect != "wikidata" and not self.has_search_api and self.engine() != "QLever"

    @property
    def seconds_answering(self) -> float:
        return self.transport.seconds_answering

    def limit(self, seconds: float = 0, requests: int = 0) -> None:
        self.transport.limit(seconds, requests)

    def pace_with(self, pacer: Pacer) -> None:
        self.transport.pacer = pacer

    def announce(self, names: int) -> None:
        if self._search_api:
            self._search_api.announce(names)

    def search_through(self, api: str) -> None:
        if self._may_choose_api(api):
            self._use_api(self._api_at(api))

    def has_api_at(self, api: str) -> bool:
        if not self._may_choose_api(api):
            return False
        with closing(self._api_at(api)) as search_api:
            return search_api.answers()

    def engine(self) -> str:
        return self._surveyed().engine if self._engine is None else self._engine

    def assume(self, engine: str, row_cap: int | None, uncut_rows: int) -> None:
        super().assume(engine, row_cap, uncut_rows)
        self._engine = engine or self._engine or ""

    def close(self) -> None:
        self.transport.http.close()
        if self._search_api:
            self._search_api.close()

    @contextmanager
    def without_system_graphs(self) -> Iterator[None]:
        hidden = self._surveyed().system_graphs if self.engine() == "Virtuoso" else ()
        self._pragmas.append(together(*(fill("sparql/exclude", graph=graph) for graph in hidden)))
        try:
            yield
        finally:
            self._pragmas.pop()

    def find_row_cap(self, rows: int) -> int | None:
        """Some servers cut answers with no sign. Rows that hold nothing are a cheap way to see."""
        with self._probing:
            if self.row_cap is None and rows >= self.uncut_rows:
                wanted = max(FEWEST_EMPTY_ROWS, min(4 * rows, self.most_rows), rows + 1)
                try:
                    sent, is_whole = empty_rows(self.transport, wanted)
                except QueryError as error:
                    logger.info("The row cap could not be probed: %s", error)
                    sent, is_whole = 0, False
                if is_whole:
                    self.uncut_rows = sent
                else:
                    # Where the probe shows nothing, an answer this long is distrusted.
                    self.row_cap = sent if sent >= self.uncut_rows else rows
        return self.row_cap

    def table(self, query: str, retries: int = RETRIES) -> ResultSet:
        query = self._for_engine(query)
        if self.cache and (body := self.cache.get(self._key(query))):
            self.cost.cached += 1
            return parse(body)
        sent = query
        if self._search_api:
            has_bridge = self.dialect == "wikidata" and self.engine() == "Blazegraph"
            sent = self._search_api.with_hits(query, has_bridge=has_bridge)
        reply = self.transport.select([*self._asking(sent), *self._time_limit()], retries)
        rows = len(reply.table.rows)
        if reply.capped:
            self.row_cap = rows
        if rows == self.find_row_cap(rows):
            raise Capped(reply.table)
        if self.cache:
            self.cache.put(self._key(query), reply.body)
        return reply.table

    def long_table(self, query: str, retries: int = RETRIES) -> ResultSet:
        """In CSV, where the store is Virtuoso. After one failure of that, all is asked in JSON."""
        may_try = self.engine() == "Virtuoso" and not (self._csv_has_failed or self._search_api)
        if may_try and (wrapped := for_csv(query)):
            try:
                return self._csv_table(self._for_engine(wrapped))
            except (Capped, TooLarge):
                raise
            except QueryError as error:
                logger.info("Answers are asked for in JSON from now on: %s", error)
                self._csv_has_failed = True
        return self.table(query, retries)

    def recall(self, queries: Sequence[str]) -> dict[int, list[Row]]:
        kept = self.cache.get_all(map(self._key_of_rows, queries)) if self.cache else {}
        self.cost.cached += bool(kept)
        return {place: _decode_rows(body) for place, body in kept.items()}

    def remember(self, answers: Mapping[str, Sequence[Row]]) -> None:
        if self.cache and answers:
            bodies = map(msgspec.msgpack.encode, answers.values())
            self.cache.put_all(zip(map(self._key_of_rows, answers), bodies, strict=True))

    def uncache(self, queries: Sequence[str]) -> None:
        if self.cache:
            asked = [*queries, *filter(None, map(for_csv, queries))]
            self.cache.drop(self._key(self._for_engine(query)) for query in asked)

    def _csv_table(self, query: str) -> ResultSet:
        if self.cache and (body := self.cache.get(self._key(query))):
            self.cost.cached += 1
            table, _ = parse_csv(body)
            return table
        reply = self.transport.select([*self._asking(query), AS_CSV, *self._time_limit()], 0)
        if not is_csv(reply.body):
            raise QueryError(f"{self.name} did not answer in CSV.")
        if reply.capped:
            self.row_cap = len(reply.table.rows)
            raise Capped(reply.table)
        if self.cache:
            self.cache.put(self._key(query), reply.body)
        return reply.table

    def _may_choose_api(self, api: str) -> bool:
        """The data names this URL, so it is trusted only on the host that the user gave."""
        given = self._settings.endpoint
        is_open = not (given.search_api or self.has_search_api)
        is_own = wikimedia.host_of(api) == wikimedia.host_of(self.name)
        return is_open and is_own and given.dialect in ("detect", "wikidata")

    def _api_at(self, url: str) -> SearchApi:
        return SearchApi(url, self._settings, self.transport.http.budget, self._cached)

    def _use_api(self, api: SearchApi) -> None:
        self._search_api, self.has_search_api = api, True
        self.search_pause = 1 / searches_a_second(api.url, self._settings)

    def _time_limit(self) -> Parameters:
        parameter = _TIME_LIMITS.get(self.engine()) if is_brief() else None
        # A second after the client's own limit, which so decides.
        milliseconds = round(1000 * (self._settings.endpoint.probe_seconds + 1))
        return [(parameter, str(milliseconds))] if parameter else []

    def _for_engine(self, query: str) -> str:
        if self.engine() == "Blazegraph":
            # The first brace opens the outermost group, since no projection holds one.
            return query.replace("{", "{ " + fill("sparql/in_written_order"), 1)
        pragmas = max(self._pragmas, default="")
        return f"{pragmas}\n{query}" if pragmas else query

    def _asking(self, query: str) -> Parameters:
        return [("query", query), *self._parameters]

    def _key(self, query: str) -> object:
        return self._identity, self._asking(query)

    def _key_of_rows(self, query: str) -> object:
        return "rows", self._key(self._for_engine(query))

    def _cached(self, key: object, fetch: Callable[[], bytes]) -> bytes:
        if self.cache and (body := self.cache.get(key)):
            self.cost.cached += 1
            return body
        body = fetch()
        if self.cache:
            self.cache.put(key, body)
        return body

    def _surveyed(self) -> Survey:
        def fetch() -> bytes:
            try:
                return msgspec.json.encode(survey(self.transport, self._parameters))
            except QueryError as error:
                # No key is at fault, so a batch must not be halved for it.
                raise EndpointError(
                    f"{error} It was asked which engine it is. Try again; if that does not help, "
                    "check that it takes SPARQL 1.1."
                ) from error

        with self._probing:
            if self._survey is None:
                found = msgspec.json.decode(self._cached(self._key("survey"), fetch), type=Survey)
                if found.is_cut:
                    self.row_cap = self.row_cap or found.rows
                else:
                    self.uncut_rows = max(self.uncut_rows, found.rows)
                self._survey = found
        return self._survey
