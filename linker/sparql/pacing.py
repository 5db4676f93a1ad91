"""Politeness: how often, and how many at a time, an endpoint is asked."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Pacer:
    def __init__(self, requests_per_second: float, concurrency: int) -> None:
        self.interval = 1 / requests_per_second
        self._places = threading.BoundedSemaphore(concurrency)
        self._lock = threading.Lock()
        self._next = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until a request may start, and hold a place while it runs."""
        with self._places:
            time.sleep(self.reserve(0.0, self.interval))
            yield

    def pause(self, seconds: float) -> None:
        """Let no request start for this long."""
        self.reserve(seconds, 0.0)

    def reserve(self, not_before: float, length: float) -> float:
        """Book the first free slot of `length` seconds, and return how long it is until then."""
        with self._lock:
            now = time.monotonic()
            start = max(self._next, now + not_before)
            self._next = start + length
        return start - now


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
