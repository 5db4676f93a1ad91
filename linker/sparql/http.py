"""HTTP exchanges with one server: credentials, certificates, redirects and bounds."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import requests
from requests.adapters import HTTPAdapter
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from linker.errors import EndpointError, PartialAnswer, QueryError, TooLarge, UsageError
from linker.settings import EndpointSettings, Settings
from linker.sparql import faults
from linker.sparql.access import Access
from linker.sparql.budget import Budget
from linker.sparql.csv_results import AS_CSV, is_csv, parse_csv
from linker.sparql.faults import Blame, Fault, Response
from linker.sparql.results import NotResults, ResultSet, parse
from linker.sparql.templates import fill
from linker.version import __version__

Parameters = Sequence[tuple[str, str]]

_MOST_REDIRECTS = 6
_CONNECT_SECONDS = 10.0
# Servers and their proxies seldom take a longer URL.
_LONGEST_GET = 7000


class Reply(NamedTuple):
    table: ResultSet
    body: bytes
    # Virtuoso's word that the answer has as many rows as it will ever send.
    capped: bool = False
    # What the server calls itself.
    server: str = ""


def user_agent(contact: str) -> str:
    """In the form that Wikimedia asks for."""
    printable = " ".join(contact.encode("ascii", "replace").decode().split())
    about = f" ({printable})" if printable else ""
    return f"sparql-linker-bot/{__version__}{about} python-requests/{requests.__version__}"


class Http:
    """Speaks the SPARQL protocol."""

    accept = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
    by_get = False

    def __init__(self, access: Access, settings: Settings, budget: Budget) -> None:
        self.access = access
        self.budget = budget
        self._url = access.url
        self._settings = settings.endpoint
        self._most_bytes = settings.limits.answer_megabytes << 20
        self._session = _session(settings.endpoint, self.accept)
        self._auth = _authentication(access)

    def ping(self) -> Parameters:
        """The lightest of questions: it tells a server that is down from a query at fault."""
        return [("query", fill("sparql/ping"))]

    def select(self, parameters: Parameters, timeout: float) -> Reply:
        url = self._url
        for _ in range(_MOST_REDIRECTS):
            by_get = self.by_get
            response = self.exchange(url, parameters, by_get, timeout)
            if 300 <= response.status < 400 and "Location" in response.headers:
                # Followed by hand, since a client library turns the POST into a GET with no query.
                moved = urljoin(url, response.headers["Location"])
                url = _without(moved, [*parameters, *self.access.secret_parameters])
            elif response.status in (405, 501) and not by_get:
                self.by_get = True
            elif response.status == 406 and AS_CSV in parameters:
                raise QueryError(f"{self.access.url} does not answer in CSV.")
            elif response.status >= 300:
                raise faults.of_status(response, self.access, self._settings)
            else:
                reply = self.read(response)
                self._url = url
                return reply
        raise EndpointError(f"{self.access.url} redirects in a circle. Check the URL.")

    def read(self, response: Response) -> Reply:
        status, headers, body = response
        if "X-SQL-State" in headers or (status == 206 and "X-SPARQL-MaxRows" not in headers):
            raise Fault("it ran out of time and sent part of an answer", Blame.UNCLEAR)
        try:
            table, is_whole = parse_csv(body) if is_csv(body) else (parse(body), True)
        except NotResults:
            if b"html" in body[:200].lower() or "html" in headers.get("Content-Type", ""):
                raise Fault("it sent a web page, not SPARQL results", Blame.SERVER) from None
            raise Fault("its answer was cut short or not SPARQL results", Blame.UNCLEAR) from None
        cap = headers.get("X-SPARQL-MaxRows", "")
        capped = cap.isdigit() and 0 < int(cap) <= len(table.rows)
        if not (is_whole or capped):
            raise Fault("its answer was cut short", Blame.UNCLEAR)
        return Reply(table, body, capped, headers.get("Server", ""))

    def exchange(self, url: str, parameters: Parameters, by_get: bool, timeout: float) -> Response:
        """One request. Secrets go only to the server that they were given for."""
        access, settings = self.access, self._settings
        trusted = access.trusts(url)
        in_url = list(access.secret_parameters) if trusted else []
        if by_get:
            if len(urlencode(parameters)) > _LONGEST_GET:
                raise TooLarge("The endpoint takes only GET, and the query is too long for a URL.")
            in_url += parameters
        headers = dict(access.secret_headers) if trusted else {}
        if AS_CSV in parameters:
            headers["Accept"] = "text/csv"
        self.budget.count_request()
        deadline = time.monotonic() + timeout
        try:
            with self._session.request(
                "GET" if by_get else "POST",
                url,
                params=in_url,
                data=None if by_get else list(parameters),
                headers=headers,
                auth=self._auth if trusted else None,
                timeout=(min(timeout, _CONNECT_SECONDS), timeout),
                allow_redirects=False,
                stream=True,
                # Given with each request, since the environment outranks a session's own.
                verify=settings.ca_bundle or True,
                proxies=dict.fromkeys(("http", "https"), settings.proxy) if settings.proxy else {},
            ) as sent:
                return Response(sent.status_code, sent.headers, self._body(sent, deadline))
        except requests.RequestException as error:
            # The library's message holds the URL with its secrets, so it is not chained.
            raise faults.of_connection(error, access.url, timeout) from None

    def close(self) -> None:
        self._session.close()

    def _body(self, response: requests.Response, deadline: float) -> bytes:
        body = bytearray()
        for piece in response.iter_content(1 << 16):
            body += piece
            self.budget.count_bytes(len(piece))
            if len(body) > self._most_bytes:
                raise PartialAnswer("An answer passed limits.answer_megabytes. Raise it.")
            if time.monotonic() > deadline:
                raise requests.Timeout
        return bytes(body)


def _session(settings: EndpointSettings, accept: str) -> requests.Session:
    for key in ("ca_bundle", "client_certificate"):
        if (path := getattr(settings, key)) and not Path(path).exists():
            raise UsageError(f"The setting endpoint.{key} names {path}, which does not exist.")
    session = requests.Session()
    session.cert = settings.client_certificate or None
    session.headers.update({"Accept": accept, "User-Agent": user_agent(settings.contact)})
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(pool_maxsize=settings.concurrency))
    return session


def _authentication(access: Access) -> AuthBase | None:
    if not access.user:
        return None
    if access.digest:
        return HTTPDigestAuth(access.user, access.password)
    return HTTPBasicAuth(access.user.encode(), access.password.encode())


def _without(url: str, parameters: Parameters) -> str:
    names = {name for name, _ in parameters}
    parts = urlsplit(url)
    kept = [(name, value) for name, value in parse_qsl(parts.query) if name not in names]
    return parts._replace(query=urlencode(kept)).geturl()
