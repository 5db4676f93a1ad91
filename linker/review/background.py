"""Work that waits for the target, on threads that nobody has to wait for."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

# A target that hangs is not sent one more question for each row that is looked at.
_MOST_AT_ONCE = 4
_MOST_KEPT = 400


def started(work: Callable[[], V]) -> Future[V]:
    future: Future[V] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    # An executor's thread would keep the process from ending until the target answers.
    threading.Thread(target=run, daemon=True).start()
    return future


class BackgroundCache(Generic[K, V]):
    """Remembers a slow function's results, but not its errors. Safe to share between threads."""

    def __init__(self, fetch: Callable[[K], V]) -> None:
        self._fetch = fetch
        self._futures: dict[K, Future[V]] = {}
        self._lock = threading.Lock()

    def get(self, key: K, seconds: float | None) -> V | None:
        """None if it takes longer than `seconds`. The work goes on, for the next call to find."""
        future = self._future(key, may_decline=seconds is not None)
        if future is None or not wait([future], seconds).done:
            return None
        if future.exception():
            with self._lock:
                self._futures.pop(key, None)
        return future.result()

    def _future(self, key: K, *, may_decline: bool) -> Future[V] | None:
        with self._lock:
            if key in self._futures:
                return self._futures[key]
            running = {each: future for each, future in self._futures.items() if not future.done()}
            if may_decline and len(running) >= _MOST_AT_ONCE:
                return None
            if len(self._futures) > _MOST_KEPT:
                self._futures = running
            self._futures[key] = started(lambda: self._fetch(key))
            return self._futures[key]
