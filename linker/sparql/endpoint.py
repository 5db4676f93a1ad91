"""What every store is asked through: single queries, batches of keys, and pages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from linker.model import Cost
from linker.sparql.batches import BatchCost, Batched, Batcher
from linker.sparql.cache import Cache
from linker.sparql.pacing import Pacer
from linker.sparql.paging import Pager
from linker.sparql.policy import FetchPolicy
from linker.sparql.results import Capped, ResultSet, Row

__all__ = ["RETRIES", "Batched", "Endpoint"]

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
R = TypeVar("R")

# How often a query that cannot be made smaller is retried, when the fault may be its own.
RETRIES = 4
# Virtuoso ships with this row cap.
_USUAL_CAP = 10_000
# For more keys than this, an entry for each would take longer than it could save.
_MOST_CACHED_BY_KEY = 10_000
_MANY_ROWS = 500


class Endpoint(ABC):
    name: str
    policy: FetchPolicy
    cache: Cache | None = None
    dialect = "detect"
    # Whether names are searched through a Wikibase's API, at one request each, and the seconds
    # between two of those.
    has_search_api = False
    search_pause = 0.0
    concurrency = 1
    # The most rows that the server sends, once known, and the most that it has been seen to send.
    row_cap: int | None = None
    uncut_rows = 10
    # The most rows that are asked for at once, and the time that a batch should stay under.
    most_rows = 20_000
    batch_seconds = float("inf")

    def __init__(self) -> None:
        self.cost = Cost()
        self._estimates: dict[str, BatchCost] = {}

    @abstractmethod
    def table(self, query: str, retries: int = RETRIES) -> ResultSet:
        """The whole answer from one request, or `Capped`."""

    def long_table(self, query: str, retries: int = RETRIES) -> ResultSet:
        """The same, for an answer that is expected to be long, and so worth a leaner format."""
        return self.table(query, retries)

    def table_for(self, rows: float) -> Callable[..., ResultSet]:
        """The way to ask for about so many rows."""
        return self.long_table if rows >= _MANY_ROWS else self.table

    @abstractmethod
    def engine(self) -> str:
        """The store's product name, or "" if it does not show."""

    @abstractmethod
    def close(self) -> None: ...

    def assume(self, engine: str, row_cap: int | None, uncut_rows: int) -> None:
        """Take what an earlier run found out, so that it is not asked again."""
        self.row_cap = self.row_cap or row_cap
        self.uncut_rows = max(self.uncut_rows, uncut_rows)

    @property
    def joins_names(self) -> bool:
        """Whether it is quick to add the names of what a query finds, with OPTIONAL."""
        return True

    @property
    def seconds_answering(self) -> float:
        """How long a server has worked on this thread's queries."""
        return 0.0

    def limit(self, seconds: float = 0, requests: int = 0) -> None:  # noqa: B027
        """From now on, stop after this long or this many requests to a server. 0 is no limit."""

    def pace_with(self, pacer: Pacer) -> None:  # noqa: B027
        """Take turns at a server with others."""

    def announce(self, names: int) -> None:  # noqa: B027
        """Before so many names are looked up: warn if a setting would spare much waiting."""

    def search_through(self, api: str) -> None:  # noqa: B027
        """Search names through this Wikibase API, unless the settings say how to search."""

    def has_api_at(self, api: str) -> bool:
        """Whether this is the URL of a Wikibase API that would be used, and that answers."""
        return False

    def recall(self, queries: Sequence[str]) -> dict[int, list[Row]]:
        """The rows that have been remembered, by the places of their queries."""
        return {}

    def remember(self, answers: Mapping[str, Sequence[Row]]) -> None:  # noqa: B027
        """Keep the rows that each query would bring, which came as part of a larger one."""

    def uncache(self, queries: Sequence[str]) -> None:  # noqa: B027
        """Drop answers that have turned out not to fit together."""

    def find_row_cap(self, rows: int) -> int | None:
        """The row cap, having made sure of it if it is not above `rows`."""
        return self.row_cap

    @property
    def row_limit(self) -> int:
        return min(self.row_cap or self.most_rows, self.most_rows)

    @property
    def likely_row_limit(self) -> int:
        """What batches are sized for: one that meets the cap is fetched for nothing."""
        if self.row_cap or self.uncut_rows > _USUAL_CAP or self.engine() != "Virtuoso":
            return self.row_limit
        return min(_USUAL_CAP, self.row_limit)

    @contextmanager
    def without_system_graphs(self) -> Iterator[None]:
        """For questions about the data at large, which would also bring a store's own triples."""
        yield

    def select(self, query: str) -> list[Row]:
        """The rows of a bounded query."""
        try:
            return self.table(query).rows
        except Capped as capped:
            return Pager(self, "Paging", query).rest_of(capped.table)

    def select_batched(
        self,
        name: str,
        keys: Sequence[K],
        build: Callable[[Sequence[K]], str],
        *,
        size: int,
        rows_per_key: float = 1.0,
        most_per_key: int | None = None,
        is_cut: Callable[[Sequence[Row]], bool] = lambda _: False,
        by_key: bool = False,
    ) -> Batched[K]:
        """The rows of all keys, at most `size` keys a request. `build` adds no LIMIT of its own.

        A batch that fails or is cut is halved, until the key at fault stands alone. `is_cut`
        tells from a batch's rows whether its counts stopped at a limit.

        With `by_key`, each row starts with its key and does not depend on the batch. Then a key's
        rows are cached on their own, so that a run with a few other keys asks only for those.
        """
        estimate = self._estimates.setdefault(name, BatchCost(max(rows_per_key, 1.0)))
        batcher = Batcher(self, build, most_per_key, estimate, is_cut)
        if by_key and self.cache and 0 < len(keys) <= _MOST_CACHED_BY_KEY:
            return batcher.ask_the_new(name, keys, size)
        return batcher.ask(name, keys, size)

    def select_paged(self, name: str, query: str, total: int) -> list[Row]:
        """All rows of a query that has no LIMIT. `total` is their count."""
        return Pager(self, name, query).all_rows(total)

    def in_parallel(self, ask: Callable[[T], R], questions: Sequence[T]) -> Iterator[R]:
        """The answers, in the order of the questions."""
        if len(questions) < 2 or self.concurrency == 1:
            yield from map(ask, questions)
            return
        executor = ThreadPoolExecutor(self.concurrency)
        context = copy_context()
        try:
            yield from executor.map(lambda question: context.copy().run(ask, question), questions)
        finally:
            executor.shutdown(cancel_futures=True)
