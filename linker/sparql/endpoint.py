"""What every store is asked through: single queries, batches of keys, and pages."""

import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic
from typing import Generic, TypeVar

from linker import progress
from linker.errors import PartialAnswer, QueryError, TooLarge
from linker.model import Cost, Literal
from linker.sparql.results import Row, Table
from linker.sparql.templates import Fragment, fill

logger = logging.getLogger(__name__)

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
R = TypeVar("R")

# How often a query is retried when the fault may be its own.
_PATIENT, _HASTY = 4, 1
# Batches aim at this share of the row limit, since some keys bring more rows than others.
_FILL = 0.7


class Capped(PartialAnswer):
    """The answer stopped at a row limit."""

    def __init__(self, table: Table) -> None:
        super().__init__(f"The answer was cut at {len(table.rows):,} rows.")
        self.table = table


@dataclass
class Batched(Generic[K]):
    rows: list[Row] = field(default_factory=list)
    failed: dict[K, str] = field(default_factory=dict)
    # Keys with more rows than `most_per_key`: that many of them are in `rows`.
    cut: list[K] = field(default_factory=list)

    def add(self, other: "Batched[K]") -> None:
        self.rows += other.rows
        self.failed |= other.failed
        self.cut += other.cut


@dataclass
class _Habit:
    """What one kind of query has been seen to cost."""

    rows_per_key: float
    most_keys: float = float("inf")


class Endpoint(ABC):
    name: str
    local: bool
    dialect = "detect"
    concurrency = 1
    # The most rows that the server sends, once known, and the most that it has been seen to send.
    row_cap: int | None = None
    uncut_rows = 10
    # The most rows that are asked for at once, and the time that a batch should stay under.
    most_rows = 20_000
    batch_seconds = float("inf")

    def __init__(self) -> None:
        self.cost = Cost()
        self._habits: dict[str, _Habit] = {}

    @abstractmethod
    def _table(self, query: str, patience: int) -> Table:
        """The whole answer, or `Capped`."""

    @abstractmethod
    def engine(self) -> str: ...

    @abstractmethod
    def close(self) -> None: ...

    def find_row_cap(self, rows: int) -> int | None:
        """The row cap, having made sure of it if it is not above `rows`."""
        return self.row_cap

    @contextmanager
    def without_system_graphs(self) -> Iterator[None]:
        """For questions about the data at large, which would also bring a store's own triples."""
        yield

    def select(self, query: str) -> list[Row]:
        try:
            return self._table(query, _PATIENT).rows
        except Capped as capped:
            return self._in_windows(query, capped.table)

    def select_batched(
        self,
        name: str,
        keys: Sequence[K],
        build: Callable[[Sequence[K]], str],
        *,
        size: int,
        rows_per_key: float = 1.0,
        most_per_key: int | None = None,
    ) -> Batched[K]:
        """The rows of all keys, at most `size` keys a request. `build` adds no LIMIT of its own.

        A batch that fails or is cut is halved, until the key at fault stands alone.
        """
        habit = self._habits.setdefault(name, _Habit(max(rows_per_key, 1.0)))
        answer: Batched[K] = Batched()
        done = 0
        with progress.step(name, len(keys)) as advance:
            while done < len(keys):
                fitting = _FILL * self._row_limit() / habit.rows_per_key
                step = max(1, int(min(size, fitting, habit.most_keys)))
                # Sizes change only between rounds, so that a repeated run repeats its queries.
                round_ = keys[done : done + step * (4 * self.concurrency if done else 1)]
                batches = [round_[start : start + step] for start in range(0, len(round_), step)]
                before = len(answer.rows)
                parts = self._map(lambda b: self._batch(b, build, most_per_key, habit), batches)
                for batch, part in zip(batches, parts, strict=True):
                    answer.add(part)
                    advance(len(batch))
                habit.rows_per_key = max((len(answer.rows) - before) / len(round_), 0.1)
                done += len(round_)
        return answer

    def select_paged(self, name: str, query: str, total: int) -> list[Row]:
        """All `total` distinct rows. Unsorted pages may overlap, so they are checked."""
        if self.local:
            return self.select(query)
        cap = self.find_row_cap(min(total, self.most_rows))
        size = min(self.most_rows, cap - 1 if cap else self.most_rows)
        pages = [_window(query, size, offset) for offset in range(0, total, size)]
        rows: list[Row] = []
        distinct = 0
        with progress.step(name, total) as advance:
            for page in self._map(self.select, pages):
                rows += page
                distinct += len(set(page))
                advance(len(page))
        if len(rows) != total or len(set(rows)) != distinct:
            raise PartialAnswer(
                f"{self.name} changed its data, or its order, while {total:,} rows were paged. "
                "Try again, or give a class to page fewer."
            )
        return rows

    def _row_limit(self) -> int:
        return min(self.row_cap or self.most_rows, self.most_rows)

    def _map(self, ask: Callable[[T], R], questions: Sequence[T]) -> Iterator[R]:
        if len(questions) < 2 or self.concurrency == 1:
            yield from map(ask, questions)
            return
        pool = ThreadPoolExecutor(self.concurrency)
        try:
            yield from pool.map(ask, questions)
        finally:
            pool.shutdown(cancel_futures=True)

    def _batch(
        self,
        keys: Sequence[K],
        build: Callable[[Sequence[K]], str],
        most_per_key: int | None,
        habit: _Habit,
        patience: int = _HASTY,
    ) -> Batched[K]:
        if len(keys) == 1:
            return self._single(keys[0], build, most_per_key)
        half, started = (len(keys) + 1) // 2, monotonic()
        parts = [keys[:half], keys[half:]]
        try:
            if len(keys) <= habit.most_keys:
                table = self._table(_window(build(keys), self.most_rows), patience)
                if len(table.rows) >= self.most_rows:
                    raise Capped(table)
                if monotonic() - started > self.batch_seconds:
                    habit.most_keys = half
                return self._without_hubs(keys, table, build, most_per_key)
        except Capped as capped:
            if hubs := _hubs(keys, capped.table, len(capped.table.rows) // 4):
                parts = [*([hub] for hub in hubs), [key for key in keys if key not in hubs]]
        except QueryError as error:
            if isinstance(error, TooLarge) or monotonic() - started > self.batch_seconds:
                habit.most_keys = min(habit.most_keys, half)
        answer: Batched[K] = Batched()
        for part in filter(None, parts):
            answer.add(self._batch(part, build, most_per_key, habit, patience=0))
        return answer

    def _without_hubs(
        self, keys: Sequence[K], table: Table, build: Callable[[Sequence[K]], str], most: int | None
    ) -> Batched[K]:
        """A key brings the same rows, whatever else is in its batch."""
        hubs = _hubs(keys, table, most) if most and len(table.rows) > most else []
        marks = set(map(_mark, hubs))
        answer: Batched[K] = Batched(table.rows)
        if hubs:
            answer.rows = [row for row in table.rows if _mark(row[0]) not in marks]
        for hub in hubs:
            answer.add(self._single(hub, build, most))
        return answer

    def _single(self, key: K, build: Callable[[Sequence[K]], str], most: int | None) -> Batched[K]:
        try:
            rows = self.select(_window(build([key]), most or self.most_rows))
            if most is None and len(rows) >= self.most_rows:
                raise Capped(Table([], rows))
        except QueryError as error:
            logger.info("The look-up of %r failed: %s", key, error)
            return Batched(failed={key: str(error)})
        return Batched(rows, cut=[key] if len(rows) == most else [])

    def _in_windows(self, query: str, first: Table) -> list[Row]:
        """The answer to a bounded query that has more rows than the server sends at once."""
        size = max(len(first.rows) - 1, 1)
        variables = [Fragment(f"?{name}") for name in first.variables]
        inner = fill("sparql/inner", variables=variables, query=Fragment(query))
        rows: list[Row] = []
        while len(rows) <= self.most_rows:
            page = self._table(_window(inner, size, len(rows)), _PATIENT).rows
            rows += page
            if len(page) < size:
                return rows
        raise Capped(first)


def _window(query: str, limit: int, offset: int = 0) -> str:
    template = "sparql/page" if offset else "sparql/limit"
    return fill(template, query=Fragment(query), limit=limit, offset=offset)


def _mark(term: object) -> object:
    """Stores change the language and the datatype of a key that they echo, but not its text."""
    return (term.text,) if isinstance(term, Literal) else term


def _hubs(keys: Sequence[K], table: Table, rows: int) -> list[K]:
    """The keys that stand in the first column of more than this many rows."""
    counts = Counter(_mark(row[0]) for row in table.rows)
    return [key for key in keys if counts[_mark(key)] > rows]
