"""Ask until there is an answer, or it is clear whether the query or the server is at fault."""

import logging
import math
import threading
import time

from tenacity import RetryCallState, Retrying, retry_if_exception_type

from linker.errors import EndpointError, PartialAnswer, QueryError, TooLarge
from linker.settings import Settings
from linker.sparql import wikimedia
from linker.sparql.faults import Blame, Fault, Unwelcome
from linker.sparql.haste import is_brief
from linker.sparql.http import Http, Parameters, Reply
from linker.sparql.pacing import Pacer, duration

logger = logging.getLogger(__name__)

_LONGEST_WAIT = 600
_PING_SECONDS = 10.0
# A wait from this long is shown, so that nobody takes it for a hang.
_NOTICEABLE_WAIT = 5.0
# A URL that has never answered is more likely wrong than down.
_FIRST_RETRIES = 2
# Isolating a few bad keys fails this many queries in a row only if nearly every query fails.
_MOST_FAILURES_IN_A_ROW = 48


class Transport:
    def __init__(self, http: Http, settings: Settings) -> None:
        self.http = http
        self.pacer = Pacer(settings.endpoint.requests_per_second, settings.endpoint.concurrency)
        self._settings = settings.endpoint
        self._answered_at: float | None = None
        self._failures = 0
        self._thread = threading.local()

    @property
    def seconds_answering(self) -> float:
        """How long the server has worked on this thread's requests. Pauses are no part of it."""
        return float(getattr(self._thread, "seconds", 0.0))

    def limit(self, seconds: float = 0, requests: int = 0) -> None:
        """From now on, stop after this long or this many requests. 0 is no limit."""
        self.http.budget.limit(seconds, requests)

    def select(self, parameters: Parameters, retries: int) -> Reply:
        """`retries` is how often to retry a failure that may be the query's own fault."""
        if is_brief():
            return self._brief_answer(parameters)
        try:
            return self._answer(parameters, retries)
        except TooLarge:
            raise
        except QueryError as error:
            self._failures += 1
            if self._failures >= _MOST_FAILURES_IN_A_ROW:
                self._failures = 0
                raise EndpointError(f"{error} It fails every query, so try again later.") from None
            raise

    def _answer(self, parameters: Parameters, retries: int) -> Reply:
        started = time.monotonic()
        try:
            return self._retrying(parameters, retries, self._settings.timeout_seconds)
        except Fault as fault:
            if fault.blame is not Blame.UNCLEAR:
                raise self._unusable(fault) from None
            if (self._answered_at or 0) < started:
                self._ping()
            raise PartialAnswer(f"{self.http.access.url} failed a query: {fault}.") from None

    def _brief_answer(self, parameters: Parameters) -> Reply:
        seconds = min(self._settings.probe_seconds, self._settings.timeout_seconds)
        try:
            # A broken connection is worth another try, but a query that took its time is not.
            return self._retrying(parameters, 1, seconds, give_up_after=seconds / 2)
        except Fault as fault:
            if fault.blame is not Blame.UNCLEAR:
                raise self._unusable(fault) from None
            raise PartialAnswer(f"{self.http.access.url} failed a query: {fault}.") from None

    def _ping(self) -> None:
        failures, timeout = self._failures, min(self._settings.timeout_seconds, _PING_SECONDS)
        try:
            self._retrying(self.http.ping(), self._settings.retries, timeout)
        except Fault as fault:
            raise self._unusable(fault) from None
        self._failures = failures

    def _retrying(
        self,
        parameters: Parameters,
        unclear_retries: int,
        timeout: float,
        give_up_after: float = math.inf,
    ) -> Reply:
        deadline = self.seconds_answering + give_up_after

        def enough(state: RetryCallState) -> bool:
            fault, retries = _fault(state), self._settings.retries
            if fault.blame is Blame.UNCLEAR:
                retries = min(retries, unclear_retries if self.seconds_answering < deadline else 0)
            if fault.blame is not Blame.BUSY and self._answered_at is None:
                retries = min(retries, _FIRST_RETRIES)
            return state.attempt_number > retries or (fault.wait or 0) > _LONGEST_WAIT

        retrying = Retrying(
            retry=retry_if_exception_type(Fault),
            stop=enough,
            wait=self._wait,
            before_sleep=self._before_wait,
            reraise=True,
        )
        return retrying(self._once, parameters, timeout)

    def _once(self, parameters: Parameters, timeout: float) -> Reply:
        with self.pacer.turn():
            left, started = self.http.budget.seconds_left, time.monotonic()
            try:
                reply = self.http.select(parameters, max(min(timeout, left), 0.01))
            finally:
                self._thread.seconds = self.seconds_answering + time.monotonic() - started
        self._answered_at, self._failures = time.monotonic(), 0
        self.http.budget.count_rows(len(reply.table.rows))
        return reply

    def _wait(self, state: RetryCallState) -> float:
        fault = _fault(state)
        backoff = self._settings.backoff_seconds * 2.0 ** (state.attempt_number - 1)
        wait = backoff if fault.wait is None else fault.wait
        self.http.budget.require_time(wait)
        if fault.blame is Blame.BUSY and wait <= _LONGEST_WAIT:
            self.pacer.pause(wait)
        return wait

    def _before_wait(self, state: RetryCallState) -> None:
        wait, url = state.upcoming_sleep, self.http.access.url
        level = logging.WARNING if wait >= _NOTICEABLE_WAIT else logging.INFO
        logger.log(level, "Waiting %s for %s: %s.", duration(wait), url, _fault(state))

    def _unusable(self, fault: Fault) -> EndpointError:
        url = self.http.access.url
        if fault.blame is Blame.BUSY:
            later = f"in {duration(fault.wait)}" if fault.wait else "later"
            cure = "A lower endpoint.requests_per_second may help."
            if wikimedia.is_wikimedia(url):
                cure = wikimedia.when_throttled(url, self._settings.contact) or cure
            return Unwelcome(
                f"{url} is too busy: {fault}. Try again {later}: the same command then goes on "
                f"from the answers in the cache or the state. {cure}"
            )
        if self._answered_at is None:
            return EndpointError(
                f"Cannot use {url} as a SPARQL endpoint: {fault}. Check that the server is up and "
                "that the URL is right; it often ends in /sparql or /query."
            )
        return EndpointError(f"{url} has stopped answering: {fault}. Try again when it is back.")


def _fault(state: RetryCallState) -> Fault:
    fault = state.outcome.exception() if state.outcome else None
    assert isinstance(fault, Fault)
    return fault
