"""Write to a store by SPARQL Update."""

import re
import time
from collections.abc import Sequence

from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from linker.errors import EndpointError
from linker.model import Cost, Triple
from linker.settings import Settings
from linker.sparql import faults
from linker.sparql.access import Access
from linker.sparql.budget import Budget
from linker.sparql.faults import Blame, Fault
from linker.sparql.http import Http
from linker.sparql.templates import fill

# How Fuseki, Virtuoso and Blazegraph report an update on a web page. Any other page is a log-in
# form or the like.
_SUCCESS = re.compile(r"update succeeded|-- (done|nothing to do)|mutationcount=", re.IGNORECASE)
_CHECK_ACCESS = (
    "Check that it is the store's update URL, and set LINKER_USER and LINKER_PASSWORD "
    "(with --auth digest for Virtuoso) or LINKER_TOKEN. Publishing again is safe."
)


class _UpdateHttp(Http):
    accept = "*/*"


class Updater:
    def __init__(self, access: Access, settings: Settings) -> None:
        self._access, self._settings = access, settings.endpoint
        self._http = _UpdateHttp(access, settings, Budget(Cost()))

    def insert(self, graph: str, triples: Sequence[Triple]) -> None:
        self._update("update/insert", graph, triples)

    def delete(self, graph: str, triples: Sequence[Triple]) -> None:
        self._update("update/delete", graph, triples)

    def _update(self, template: str, graph: str, triples: Sequence[Triple]) -> None:
        lines = [fill("dataset/triple", subject=s, predicate=p, object=o) for s, p, o in triples]
        retrying = Retrying(
            retry=retry_if_exception_type(Fault),
            stop=stop_after_attempt(self._settings.retries + 1),
            wait=wait_exponential(self._settings.backoff_seconds),
            reraise=True,
        )
        try:
            retrying(self._send, fill(template, graph=graph, triples=lines))
        except Fault as fault:
            raise self._refused(str(fault)) from None
        finally:
            self._http.close()

    def _send(self, update: str) -> None:
        """A redirect is not followed: it may lead to a page that takes the update for a visit."""
        time.sleep(1 / self._settings.requests_per_second)
        timeout = self._settings.timeout_seconds
        response = self._http.exchange(self._access.url, [("update", update)], False, timeout)
        if response.status >= 300:
            problem = faults.described(response, self._access)
            if "TriplesMode" in problem:
                cure = "Links are published to a named graph, which this store cannot hold."
                raise self._refused(problem, f"{cure} Load the file of links into it instead.")
            if response.status == 429 or response.status >= 500:
                raise Fault(problem, Blame.SERVER)
            raise self._refused(problem)
        page = response.body.decode(errors="replace")
        is_page = "html" in response.headers.get("Content-Type", "") or "<html" in page.lower()
        if is_page and page.strip() and not _SUCCESS.search(faults.visible_text(page)):
            raise self._refused("it answered with a web page")

    def _refused(self, problem: str, cure: str = _CHECK_ACCESS) -> EndpointError:
        return EndpointError(f"{self._access.url} did not take the update: {problem}. {cure}")
