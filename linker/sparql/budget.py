"""Count what a run costs an endpoint, and stop it at the limits that it was given."""

import math
import threading
import time

from linker.errors import BudgetSpent
from linker.model import Cost


class Budget:
    def __init__(self, cost: Cost) -> None:
        self._cost = cost
        self._lock = threading.Lock()
        self._deadline = self._last_request = math.inf

    def limit(self, seconds: float = 0, requests: int = 0) -> None:
        """From now on, stop after this long or this many requests. 0 is no limit."""
        self._deadline = time.monotonic() + seconds if seconds else math.inf
        self._last_request = self._cost.requests + requests if requests else math.inf

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def require_time(self, seconds: float) -> None:
        if seconds > self.seconds_left:
            raise BudgetSpent("The run has used the time that it was given.")

    def count_request(self) -> None:
        self.require_time(0)
        with self._lock:
            if self._cost.requests >= self._last_request:
                raise BudgetSpent("The run has used the requests that it was given.")
            self._cost.requests += 1

    def count_bytes(self, size: int) -> None:
        with self._lock:
            self._cost.bytes += size

    def count_rows(self, rows: int) -> None:
        with self._lock:
            self._cost.rows += rows
