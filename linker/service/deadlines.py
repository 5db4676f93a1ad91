"""Answer before a client gives up, and lose no work when the target is slower than that."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait

from starlette.exceptions import HTTPException

from linker.review.background import started

# How long an answer that came too late waits for the client to ask again.
_KEPT_SECONDS = 600
_MOST_LATE = 20


class Patience:
    """Slow work goes on after its request is answered with 503, and a repeat picks it up.

    OpenRefine repeats a request that gets 503, but not one that times out.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._late: dict[Hashable, tuple[float, Future[object]]] = {}
        self._lock = threading.Lock()

    def answer(self, key: Hashable, work: Callable[[], object]) -> object:
        future = self._resumed(key) or started(work)
        if wait([future], self._seconds).done:
            return future.result()
        with self._lock:
            self._late[key] = time.monotonic(), future
        raise _ask_again("The target is slow. The work goes on: send the same request again.")

    def _resumed(self, key: Hashable) -> Future[object] | None:
        with self._lock:
            for each, (since, _) in list(self._late.items()):
                if time.monotonic() - since > _KEPT_SECONDS:
                    del self._late[each]
            if key in self._late:
                _, future = self._late.pop(key)
                return future
            if sum(not future.done() for _, future in self._late.values()) >= _MOST_LATE:
                raise _ask_again("The target has not answered earlier requests. Try again later.")
        return None


def _ask_again(message: str) -> HTTPException:
    return HTTPException(503, message, {"Retry-After": "1"})
