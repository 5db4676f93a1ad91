"""Write to a store by SPARQL Update."""

import time
from collections.abc import Sequence
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import (
    HTTPDigestAuthHandler,
    HTTPPasswordMgrWithDefaultRealm,
    HTTPRedirectHandler,
    HTTPSHandler,
    ProxyHandler,
    build_opener,
)

from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

from linker.errors import EndpointError
from linker.model import Triple
from linker.settings import Settings
from linker.sparql.access import Access
from linker.sparql.http import user_agent
from linker.sparql.templates import fill


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would turn the update into a GET, and carry its credentials along."""

    def redirect_request(self, *_: object) -> None:
        return None


class Updater:
    def __init__(self, access: Access, settings: Settings) -> None:
        import ssl

        from SPARQLWrapper import POST, SPARQLWrapper

        self._access, self._settings = access, settings.endpoint
        secret = urlencode(access.secret_parameters)
        url = access.url + (("&" if "?" in access.url else "?") + secret if secret else "")
        self._wrapper = wrapper = SPARQLWrapper(url, agent=user_agent(self._settings.contact))
        wrapper.setMethod(POST)
        for name, value in access.secret_headers:
            wrapper.addCustomHttpHeader(name, value)
        # SPARQLWrapper's own way to send installs digest credentials for the whole process.
        passwords = HTTPPasswordMgrWithDefaultRealm()
        if access.user and access.digest:
            passwords.add_password(None, url, access.user, access.password)
        elif access.user:
            wrapper.setCredentials(access.user, access.password)
        tls = ssl.create_default_context(cafile=self._settings.ca_bundle or None)
        if self._settings.client_certificate:
            tls.load_cert_chain(self._settings.client_certificate)
        proxies = (
            dict.fromkeys(("http", "https"), self._settings.proxy) if self._settings.proxy else None
        )
        self._opener = build_opener(
            _NoRedirects,
            HTTPDigestAuthHandler(passwords),
            HTTPSHandler(context=tls),
            ProxyHandler(proxies),
        )

    def insert(self, graph: str, triples: Sequence[Triple]) -> None:
        self._update("update/insert", graph, triples)

    def delete(self, graph: str, triples: Sequence[Triple]) -> None:
        self._update("update/delete", graph, triples)

    def _update(self, template: str, graph: str, triples: Sequence[Triple]) -> None:
        lines = [fill("graph/triple", subject=s, predicate=p, object=o) for s, p, o in triples]
        self._wrapper.setQuery(fill(template, graph=graph, triples=lines))
        retrying = Retrying(
            retry=retry_if_exception(_may_pass),
            stop=stop_after_attempt(self._settings.retries + 1),
            wait=wait_exponential(self._settings.backoff_seconds),
            reraise=True,
        )
        try:
            retrying(self._send)
        except (OSError, HTTPException, ValueError) as error:
            problem = f"status {error.code}" if isinstance(error, HTTPError) else str(error)
            raise EndpointError(
                f"{self._access.url} did not take the update: "
                f"{self._access.without_secrets(problem)}. "
                "Check that it is the store's update URL, and set LINKER_USER and LINKER_PASSWORD "
                "(with --auth digest for Virtuoso) or LINKER_TOKEN. Publishing again is safe."
            ) from None

    def _send(self) -> None:
        time.sleep(1 / self._settings.requests_per_second)
        request = self._wrapper._createRequest()
        with self._opener.open(request, timeout=self._settings.timeout_seconds) as response:
            body = response.read(1 << 16).lower()
        if b"<html" in body and not any(word in body for word in (b"success", b"done")):
            raise ValueError("it answered with a web page")


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, HTTPError):
        return error.code == 429 or error.code >= 500
    return isinstance(error, OSError | HTTPException)
