"""Where an endpoint is, and the secrets that open it. The two are kept apart from the start."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from linker.errors import UsageError

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper

_Pairs = Sequence[tuple[str, str]]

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
        is_plain_web = ours == _Origin("http", ours.host, 80)
        return theirs == ours or (is_plain_web and theirs == _Origin("https", ours.host, 443))

    def without_secrets(self, text: str) -> str:
        """Servers quote requests in their errors."""
        for _, value in (("", self.password), *self.secret_headers, *self.secret_parameters):
            if secret := value.removeprefix("Bearer "):
                text = text.replace(secret, "***")
        return text


class _Origin(NamedTuple):
    scheme: str
    host: str | None
    port: int | None


def access_to(url: str, *variables: str, digest: bool = False) -> Access:
    """Credentials come from the URL, or from the first of these prefixes set in the environment."""
    try:
        parts = urlsplit(url.strip())
        _origin(url.strip())
    except ValueError as error:
        raise UsageError(f"The endpoint's URL is not valid: {error}. Check it.") from error
    if not parts.hostname:
        raise UsageError("The endpoint's URL has no host. Write it as https://host/sparql.")
    public, secret = _apart(parse_qsl(parts.query, keep_blank_values=True))
    query = urlencode([(name, value) for name, value in public if name != "query"])
    user, password, token = _from_environment(variables)
    if parts.username:
        user, password = unquote(parts.username), unquote(parts.password or password)
    if not token.strip().isascii() or not token.strip().isprintable():
        raise UsageError("The token in the environment has a character that no header may hold.")
    *_, host_and_port = parts.netloc.split("@")
    return Access(
        parts._replace(netloc=host_and_port, query=query, fragment="").geturl(),
        digest=digest,
        user=user,
        password=password,
        secret_headers=(("Authorization", f"Bearer {token.strip()}"),) if token else (),
        secret_parameters=tuple(secret),
    )


def access_of(wrapper: "SPARQLWrapper") -> Access:
    """All that a user has set on a SPARQLWrapper: credentials, headers, graphs and parameters."""
    plain = access_to(wrapper.endpoint)
    parameters = []
    for name, values in wrapper.parameters.items():
        parameters += [(name, value) for value in values]
    public, secret = _apart(parameters)
    return Access(
        plain.url,
        tuple(public),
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


def _apart(parameters: _Pairs) -> tuple[_Pairs, _Pairs]:
    """The parameters that may be shown, and those that are secret."""
    public = [(name, value) for name, value in parameters if not _SECRET_PARAMETER.search(name)]
    return public, [pair for pair in parameters if pair not in public]


def _from_environment(prefixes: Sequence[str]) -> list[str]:
    for prefix in prefixes:
        found = [os.environ.get(f"{prefix}_{name}", "") for name in ("USER", "PASSWORD", "TOKEN")]
        if any(found):
            return found
    return ["", "", ""]


def _origin(url: str) -> _Origin:
    parts = urlsplit(url)
    return _Origin(parts.scheme, parts.hostname, parts.port or _DEFAULT_PORTS.get(parts.scheme))
