"""Search a Wikibase through `wbsearchentities`, which does not depend on the engine behind it.

Queries are written for the query service's own bridge to that API, mwapi. Here each use of the
bridge is replaced by the hits that the API gives. If the API is down and the
service has the bridge, it is left in.
"""

import json
import logging
import re
from collections.abc import Callable
from functools import cache

import msgspec

from linker.errors import BudgetSpent, EndpointError, QueryError
from linker.model import is_writable
from linker.settings import Settings
from linker.sparql import wikimedia
from linker.sparql.access import access_to
from linker.sparql.budget import Budget
from linker.sparql.dialects import MOST_ENTITIES
from linker.sparql.faults import Blame, Fault, Response, Unwelcome, retry_after
from linker.sparql.haste import briefly
from linker.sparql.http import Http, Parameters, Reply
from linker.sparql.pacing import Pacer
from linker.sparql.results import ResultSet, Row
from linker.sparql.templates import Fragment, fill
from linker.sparql.transport import Transport

logger = logging.getLogger(__name__)

# A search costs the server far less than a query. They still go one at a time.
_SEARCHES_FOR_A_QUERY = 3
_RETRIES = 2
# For the warning of a job that has not said how large it is.
_USUAL_NAMES = 100
_SLOW_DOWN = ("maxlag", "ratelimited")

# Gives the body of an answer from the cache, or else from the function.
Cached = Callable[[object, Callable[[], bytes]], bytes]


class _Entity(msgspec.Struct):
    concepturi: str


class _Error(msgspec.Struct):
    code: str
    info: str = ""


class _Answer(msgspec.Struct):
    search: list[_Entity] | None = None
    error: _Error | None = None


class _ApiHttp(Http):
    accept = "application/json"
    by_get = True

    def ping(self) -> Parameters:
        return _parameters("a", "en", 1)

    def read(self, response: Response) -> Reply:
        try:
            answer = msgspec.json.decode(response.body, type=_Answer)
        except (msgspec.MsgspecError, UnicodeDecodeError):
            answer = _Answer()
        # The API reports its errors under status 200.
        if (error := answer.error) and error.code in _SLOW_DOWN:
            raise Fault(f"it answered {error.code}", Blame.BUSY, retry_after(response))
        if error:
            raise QueryError(f"{self.access.url} refused a search: {error.code} ({error.info}).")
        if answer.search is None:
            raise Fault("its answer was cut short or not a list of entities", Blame.UNCLEAR)
        rows: list[Row] = [(entity.concepturi,) for entity in answer.search]
        return Reply(ResultSet(["s"], rows), response.body)


def search_api_of(url: str, settings: Settings) -> str:
    """The URL of the API that goes with an endpoint, or ""."""
    given = settings.endpoint.search_api
    if given == "none" or settings.endpoint.dialect not in ("detect", "wikidata"):
        return ""
    # Only the public service brings its API along. A mirror's user has not asked for Wikimedia's.
    is_public = wikimedia.host_of(url) in (*wikimedia.OLD_HOSTS, *wikimedia.NEW_HOSTS)
    return given or (wikimedia.WIKIDATA_API if is_public else "")


def searches_a_second(api: str, settings: Settings) -> float:
    rate = _SEARCHES_FOR_A_QUERY * settings.endpoint.requests_per_second
    if wikimedia.is_wikimedia(api):
        return min(rate, wikimedia.searches_a_second(has_contact=bool(settings.endpoint.contact)))
    return rate


class SearchApi:
    def __init__(self, url: str, settings: Settings, budget: Budget, cached: Cached) -> None:
        # The endpoint's credentials are not for this server.
        http = _ApiHttp(access_to(url), settings, budget)
        self._transport = Transport(http, settings)
        self._transport.pacer = Pacer(searches_a_second(url, settings), 1)
        self.url = http.access.url
        self._cached = cached
        self._must_warn = wikimedia.is_wikimedia(url) and not settings.endpoint.contact
        self._is_down = False
        # A name that was tried with a smaller limit is then in the cache when it is needed.
        self._least_limit = min(settings.retrieval.candidates, MOST_ENTITIES)

    def announce(self, names: int) -> None:
        if self._must_warn:
            self._must_warn = False
            logger.warning("%s", wikimedia.pace_without_contact(names))

    def answers(self) -> bool:
        try:
            with briefly():
                self._search("a", "en", 1)
        except BudgetSpent:
            raise
        except EndpointError as error:
            logger.info("%s", error)
            return False
        return True

    def with_hits(self, query: str, *, has_bridge: bool) -> str:
        """The query, with each search in it replaced by its hits."""
        if self._is_down:
            return query
        try:
            hits = self._hits(query)
        except (QueryError, BudgetSpent, Unwelcome):
            raise
        except EndpointError as error:
            logger.info("%s", error)
            problem = (
                f"{self.url} does not answer as a Wikibase's api.php (see endpoint.search_api)."
            )
            if not has_bridge:
                raise EndpointError(f"{problem} Check the URL, or try again later.") from error
            logger.warning("%s Names are searched through the query service instead.", problem)
            self._is_down = True
            return query

        def found(use: re.Match[str]) -> str:
            best = hits[use["words"], use["language"]][: int(use["limit"])]
            return fill("search/found", hits=best)

        return _bridge().sub(found, query)

    def close(self) -> None:
        self._transport.http.close()

    def _hits(self, query: str) -> dict[tuple[str, str], list[str]]:
        """Each text is searched once, with the largest limit that the query has for it."""
        limits: dict[tuple[str, str], int] = {}
        for use in _bridge().finditer(query):
            asked = use["words"], use["language"]
            limits[asked] = max(limits.get(asked, self._least_limit), int(use["limit"]))
        hits = {}
        for (words, language), limit in limits.items():
            # The escapes that a query's strings are written with are all JSON's too.
            hits[words, language] = self._search(json.loads(words), json.loads(language), limit)
        return hits

    def _search(self, text: str, language: str, limit: int) -> list[str]:
        parameters = _parameters(text, language, limit)

        def fetch() -> bytes:
            self.announce(_USUAL_NAMES)
            rows = self._transport.select(parameters, _RETRIES).table.rows
            return json.dumps([iri for (iri,) in rows]).encode()

        hits = json.loads(self._cached((self.url, parameters), fetch))
        return list(filter(is_writable, hits))


def _parameters(text: str, language: str, limit: int) -> Parameters:
    return [
        ("action", "wbsearchentities"),
        ("format", "json"),
        ("type", "item"),
        ("props", ""),
        ("language", language),
        ("uselang", language),
        ("limit", str(limit)),
        ("search", text),
    ]


@cache
def _bridge() -> re.Pattern[str]:
    """Matches the filled template. That spans lines, which no string in a query does."""
    string = r'"(?:[^"\\]|\\.)*"'
    holes = {"words": string, "language": string, "limit": r"\d+"}
    marks = {name: Fragment(f"HOLE_{name}") for name in holes}
    pattern = re.escape(fill("search/wikidata", **marks))
    for name, content in holes.items():
        pattern = pattern.replace(marks[name], f"(?P<{name}>{content})")
    return re.compile(pattern)
