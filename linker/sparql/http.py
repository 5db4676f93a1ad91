"""One HTTP exchange, with every way that it can go wrong sorted by what to do next."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import requests
from requests.adapters import HTTPAdapter
from requests.auth import AuthBase, HTTPBasicAuth, HTTPDigestAuth

from linker.errors import EndpointError, PartialAnswer, QueryError, TooLarge, UsageError
from linker.settings import Settings
from linker.sparql.access import Access
from linker.sparql.results import NotResults, Table, parse
from linker.version import __version__

Parameters = Sequence[tuple[str, str]]

_ACCEPT = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
_MOST_REDIRECTS = 6
_CONNECT_SECONDS = 10.0
# Servers and their proxies seldom take a longer URL.
_LONGEST_GET = 7000
# Virtuoso sends these errors of syntax and of text search under status 500.
_QUERY_AT_FAULT = re.compile(r"Error (SP|XM|FT)\d+")
_MARKUP = re.compile(r"<(script|style).*?</\1>|<[^>]*>|[\x00-\x1f\x7f]", re.DOTALL)


class Blame(Enum):
    BUSY = auto()  # the server asks for patience
    SERVER = auto()  # the query played no part
    UNCLEAR = auto()  # the query may be too heavy, or hold a key that the server chokes on


class Fault(Exception):
    """A failure that may pass."""

    def __init__(self, what: str, blame: Blame, wait: float | None = None) -> None:
        super().__init__(what)
        self.blame = blame
        self.wait = wait


class Reply(NamedTuple):
    table: Table
    body: bytes
    # Virtuoso's word that the answer has as many rows as it will ever send.
    capped: bool = False


def user_agent(contact: str) -> str:
    about = f" ({contact.encode('ascii', 'replace').decode()})" if contact else ""
    return f"sparql-linker-bot/{__version__}{about} python-requests/{requests.__version__}"


class Http:
    """`before` is called ahead of each request, and `received` with the size of each body."""

    def __init__(
        self,
        access: Access,
        settings: Settings,
        before: Callable[[], None],
        received: Callable[[int], None],
    ) -> None:
        self.access = access
        # What the server calls itself, from its headers.
        self.signature = ""
        self._url, self._by_get = access.url, False
        self._before, self._received = before, received
        self._most_bytes = settings.limits.answer_megabytes << 20
        self._session, self._auth = _session(settings), _authentication(access)
        endpoint = settings.endpoint
        # Given with each request, since the environment outranks a session's own.
        self._verify = endpoint.ca_bundle or True
        self._proxies = dict.fromkeys(("http", "https"), endpoint.proxy) if endpoint.proxy else {}

    def select(self, parameters: Parameters, timeout: float) -> Reply:
        url = self._url
        for _ in range(_MOST_REDIRECTS):
            by_get = self._by_get
            status, headers, body = self._exchange(url, parameters, by_get, timeout)
            if 300 <= status < 400 and "Location" in headers:
                # Followed by hand, since a client library turns the POST into a GET with no query.
                url = _without(urljoin(url, headers["Location"]), self._own_names(parameters))
            elif status in (405, 501) and not by_get:
                self._by_get = True
            else:
                reply = self._reply(status, headers, body)
                self._url = url
                return reply
        raise EndpointError(f"{self.access.url} redirects in a circle. Check the URL.")

    def close(self) -> None:
        self._session.close()

    def _own_names(self, parameters: Parameters) -> set[str]:
        return {name for name, _ in (*parameters, *self.access.secret_parameters)}

    def _exchange(
        self, url: str, parameters: Parameters, by_get: bool, timeout: float
    ) -> tuple[int, Mapping[str, str], bytes]:
        access, trusted = self.access, self.access.trusts(url)
        secret = access.secret_parameters if trusted else ()
        if by_get and len(urlencode(parameters)) > _LONGEST_GET:
            raise TooLarge("The endpoint takes only GET, and the query is too long for a URL.")
        self._before()
        deadline, body = time.monotonic() + timeout, bytearray()
        try:
            with self._session.request(
                "GET" if by_get else "POST",
                url,
                params=[*secret, *(parameters if by_get else ())],
                data=None if by_get else list(parameters),
                headers=dict(access.secret_headers) if trusted else None,
                auth=self._auth if trusted else None,
                timeout=(min(timeout, _CONNECT_SECONDS), timeout),
                allow_redirects=False,
                stream=True,
                verify=self._verify,
                proxies=dict(self._proxies),
            ) as response:
                for piece in response.iter_content(1 << 16):
                    body += piece
                    if len(body) > self._most_bytes:
                        raise PartialAnswer("An answer passed limits.answer_megabytes. Raise it.")
                    if time.monotonic() > deadline:
                        raise requests.Timeout
                return response.status_code, response.headers, bytes(body)
        except requests.RequestException as error:
            # The library's message holds the URL with its secrets, so it is not chained.
            raise self._translated(error, timeout) from None
        finally:
            self._received(len(body))

    def _translated(self, error: requests.RequestException, timeout: float) -> Exception:
        text = str(error)
        if isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE" in text.upper():
            return EndpointError(
                f"The certificate of {self.access.url} is not trusted, or it wants one of yours. "
                "Set endpoint.ca_bundle or endpoint.client_certificate."
            )
        if isinstance(error, requests.exceptions.ProxyError):
            return Fault("the proxy did not connect", Blame.SERVER)
        if isinstance(error, requests.ConnectTimeout):
            return Fault("the connection timed out", Blame.SERVER)
        if isinstance(error, requests.Timeout) or "timed out" in text:
            return Fault(f"no whole answer came in {timeout:g} s", Blame.UNCLEAR)
        if "refused" in text:
            return Fault("the connection was refused", Blame.SERVER)
        if "resolve" in text:
            return Fault("its host name is not known", Blame.SERVER)
        return Fault("the connection broke", Blame.UNCLEAR)

    def _reply(self, status: int, headers: Mapping[str, str], body: bytes) -> Reply:
        if status >= 300:
            raise self._refusal(status, headers, body)
        if "X-SQL-State" in headers or (status == 206 and "X-SPARQL-MaxRows" not in headers):
            raise Fault("it ran out of time and sent part of an answer", Blame.UNCLEAR)
        try:
            table = parse(body)
        except NotResults:
            if b"html" in body[:200].lower() or "html" in headers.get("Content-Type", ""):
                raise Fault("it sent a web page, not SPARQL results", Blame.SERVER) from None
            raise Fault("its answer was cut short or not SPARQL results", Blame.UNCLEAR) from None
        self.signature = headers.get("Server", "") + " Fuseki" * ("Fuseki-Request-Id" in headers)
        cap = headers.get("X-SPARQL-MaxRows", "")
        return Reply(table, body, cap.isdigit() and 0 < int(cap) <= len(table.rows))

    def _refusal(self, status: int, headers: Mapping[str, str], body: bytes) -> Exception:
        text = self.access.without_secrets(body[:4000].decode(errors="replace"))
        said = " ".join(_MARKUP.sub(" ", text.partition("SPARQL query:")[0]).split())[:160]
        what, url = f"status {status}" + f" ({said})" * bool(said), self.access.url
        if status == 429 and "timed out" in text:  # QLever's way of saying so
            return Fault(what, Blame.UNCLEAR)
        if status in (429, 503):
            return Fault(what, Blame.BUSY, _retry_after(headers.get("Retry-After", "")))
        if status in (413, 414, 431):
            return TooLarge(f"The endpoint found a query too long: status {status}.")
        if status in (401, 403, 407):
            return EndpointError(
                f"{url} refused access: status {status}. Set LINKER_USER and LINKER_PASSWORD, or "
                'LINKER_TOKEN; for digest authentication, also endpoint.auth = "digest".'
            )
        if status in (404, 405, 406, 410, 415, 501):
            return EndpointError(
                f"{url} is not a SPARQL endpoint: status {status}. Check the URL; "
                "it often ends in /sparql or /query."
            )
        if (status >= 500 or status == 408) and not _QUERY_AT_FAULT.search(said):
            return Fault(what, Blame.SERVER if status == 502 else Blame.UNCLEAR)
        return QueryError(f"{url} refused a query: {what}.")


def _session(settings: Settings) -> requests.Session:
    endpoint, session = settings.endpoint, requests.Session()
    for key in ("ca_bundle", "client_certificate"):
        if (path := getattr(endpoint, key)) and not Path(path).exists():
            raise UsageError(f"The setting endpoint.{key} names {path}, which does not exist.")
    session.cert = endpoint.client_certificate or None
    session.headers.update({"Accept": _ACCEPT, "User-Agent": user_agent(endpoint.contact)})
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(pool_maxsize=endpoint.concurrency))
    return session


def _authentication(access: Access) -> AuthBase | None:
    if not access.user:
        return None
    if access.digest:
        return HTTPDigestAuth(access.user, access.password)
    return HTTPBasicAuth(access.user.encode(), access.password.encode())


def _without(url: str, names: set[str]) -> str:
    parts = urlsplit(url)
    kept = [pair for pair in parse_qsl(parts.query) if pair[0] not in names]
    return parts._replace(query=urlencode(kept)).geturl()


def _retry_after(value: str) -> float | None:
    """The header holds a number of seconds, or a date."""
    if value.strip().isdecimal():
        return float(value)
    try:
        date = parsedate_to_datetime(value)
    except ValueError:
        return None
    return max(0.0, (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
