"""Where an endpoint is, and the secrets that open it. The two are kept apart from the start."""

import os
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from linker.errors import UsageError

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper

_SECRET_PARAMETER = re.compile(r"key|token|secret|password|passwd|auth", re.IGNORECASE)
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Access:
    # Safe to show and to store.
    url: str
    parameters: tuple[tuple[str, str], ...] = ()
    digest: bool = False
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)
    secret_headers: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    secret_parameters: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def trusts(self, url: str) -> bool:
        """Whether secrets may follow a redirect: to the same server, or to its HTTPS."""
        ours, theirs = _origin(self.url), _origin(url)
        return theirs == ours or (ours[::2] == ("http", 80) and theirs == ("https", ours[1], 443))

    def without_secrets(self, text: str) -> str:
        """Servers quote requests in their errors."""
        values = [value for _, value in (*self.secret_headers, *self.secret_parameters)]
        for secret in filter(None, [self.password, *(v.removeprefix("Bearer ") for v in values)]):
            text = text.replace(secret, "***")
        return text


def access_to(url: str, *variables: str, digest: bool = False) -> Access:
    """Credentials come from the URL, or from the first of these prefixes set in the environment."""
    try:
        parts = urlsplit(url.strip())
        _origin(url.strip())
    except ValueError as error:
        raise UsageError(f"The endpoint's URL is not valid: {error}. Check it.") from error
    if not parts.hostname:
        raise UsageError("The endpoint's URL has no host. Write it as https://host/sparql.")
    query = parse_qsl(parts.query, keep_blank_values=True)
    secret = [pair for pair in query if _SECRET_PARAMETER.search(pair[0])]
    public = urlencode([pair for pair in query if pair not in secret and pair[0] != "query"])
    found = [
        [os.environ.get(f"{prefix}_{name}", "") for name in ("USER", "PASSWORD", "TOKEN")]
        for prefix in variables
    ]
    user, password, token = next(filter(any, found), ["", "", ""])
    if parts.username:
        user, password = unquote(parts.username), unquote(parts.password or password)
    if not token.strip().isascii() or not token.strip().isprintable():
        raise UsageError("The token in the environment has a character that no header may hold.")
    return Access(
        parts._replace(netloc=parts.netloc.rpartition("@")[2], query=public, fragment="").geturl(),
        digest=digest,
        user=user,
        password=password,
        secret_headers=(("Authorization", f"Bearer {token.strip()}"),) if token else (),
        secret_parameters=tuple(secret),
    )


def access_of(wrapper: "SPARQLWrapper") -> Access:
    """All that a user has set on a SPARQLWrapper: credentials, headers, graphs and parameters."""
    plain = access_to(wrapper.endpoint)
    parameters = [(name, v) for name, values in wrapper.parameters.items() for v in values]
    secret = [pair for pair in parameters if _SECRET_PARAMETER.search(pair[0])]
    return Access(
        plain.url,
        tuple(pair for pair in parameters if pair not in secret),
        wrapper.http_auth == "DIGEST",
        wrapper.user or plain.user,
        wrapper.passwd or plain.password,
        tuple(wrapper.customHttpHeaders.items()),
        (*plain.secret_parameters, *secret),
    )


def is_loopback(host: str) -> bool:
    from ipaddress import ip_address

    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _origin(url: str) -> tuple[str, str | None, int | None]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or _DEFAULT_PORTS.get(parts.scheme)
