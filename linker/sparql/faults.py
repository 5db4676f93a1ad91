"""Sort every way that a request can go wrong by what to do next."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from enum import Enum, auto
from typing import NamedTuple

import requests

from linker.errors import EndpointError, QueryError, TooLarge
from linker.settings import EndpointSettings
from linker.sparql.access import Access
from linker.sparql.wikimedia import is_wikimedia

# Virtuoso's errors of syntax, of text search and of cost, and Blazegraph's, all under status 500.
_QUERY_AT_FAULT = re.compile(
    r"Error (SP|X[MP]|FT)\d+|No free text index|estimated execution time"
    r"|QuadsOperationInTriplesMode"
)
_MARKUP = re.compile(r"<(script|style).*?</\1>|<[^>]*>|[\x00-\x1f\x7f]", re.S | re.I)
_JAVA_CAUSE = re.compile(r"^(?:Caused by: )?(?:\w+\.)+(\w+(?:Exception|Error)\b.*)", re.MULTILINE)
_LONGEST_QUOTE = 160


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


class Unwelcome(EndpointError):
    """The server has refused this client, or asked it to stay away for now."""


class Response(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes


def of_connection(error: requests.RequestException, url: str, timeout: float) -> Exception:
    text = str(error)
    if isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE" in text.upper():
        return EndpointError(
            f"The certificate of {url} is not trusted, or it wants one of yours. "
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


def of_status(response: Response, access: Access, settings: EndpointSettings) -> Exception:
    status, url, what = response.status, access.url, described(response, access)
    if status == 429 and b"timed out" in response.body:  # QLever's way of saying so
        return Fault(what, Blame.UNCLEAR)
    if status in (429, 503):
        return Fault(what, Blame.BUSY, retry_after(response))
    if status in (413, 414, 431):
        return TooLarge(f"The endpoint found a query too long: status {status}.")
    if status == 403 and (settings.dialect == "wikidata" or is_wikimedia(url)):
        return Unwelcome(f"{url} refused access: status 403. {_wikimedia_policy(settings)}")
    if status in (401, 403, 407):
        return Unwelcome(
            f"{url} refused access: status {status}. Set LINKER_USER and LINKER_PASSWORD, or "
            'LINKER_TOKEN; for digest authentication, also endpoint.auth = "digest".'
        )
    if status in (404, 405, 406, 410, 415, 501):
        return EndpointError(
            f"{url} is not a SPARQL endpoint: status {status}. Check the URL; "
            "it often ends in /sparql or /query."
        )
    if (status >= 500 or status == 408) and not _QUERY_AT_FAULT.search(what):
        return Fault(what, Blame.SERVER if status == 502 else Blame.UNCLEAR)
    return QueryError(f"{url} refused a query: {what}.")


def described(response: Response, access: Access) -> str:
    """The status, and the server's own words without the query or the stack trace around them."""
    text = access.without_secrets(response.body[:200_000].decode(errors="replace"))
    causes = _JAVA_CAUSE.findall(text)
    text = causes[-1] if causes else text[:4000].partition("SPARQL query:")[0]
    said = visible_text(text)[:_LONGEST_QUOTE]
    return f"status {response.status} ({said})" if said else f"status {response.status}"


def visible_text(page: str) -> str:
    return " ".join(_MARKUP.sub(" ", page).split())


def retry_after(response: Response) -> float | None:
    """The header holds a number of seconds, or a date."""
    value = response.headers.get("Retry-After", "")
    if value.strip().isdecimal():
        return float(value)
    try:
        date = parsedate_to_datetime(value)
    except ValueError:
        return None
    return max(0.0, (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def _wikimedia_policy(settings: EndpointSettings) -> str:
    policy = "Wikimedia's policy asks for a way to reach you in the User-Agent"
    ban = "bans a client that does not slow down when told to, as a rule for a day"
    if settings.contact:
        return f"{policy}, which was sent. It also {ban}: wait, and run one job at a time."
    return f"{policy}: give --contact (endpoint.contact). It also {ban}."
