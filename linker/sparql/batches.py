"""Ask about many keys at once, and halve a batch until the key at fault stands alone."""

import logging
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Generic, TypeVar

from linker import progress
from linker.errors import QueryError, TooLarge
from linker.model import Literal, require_no_failure
from linker.sparql.haste import is_brief
from linker.sparql.results import Capped, ResultSet, Row
from linker.sparql.templates import window

if TYPE_CHECKING:
    from linker.sparql.endpoint import Endpoint

logger = logging.getLogger(__name__)

K = TypeVar("K", bound=Hashable)

# Batches aim at this share of the row limit, since some keys bring more rows than others.
_FILL = 0.7
_BATCHES_A_WORKER = 4


class Batched(Generic[K]):
    """The rows for a batch of keys. None is given until the failed keys have been seen to."""

    def __init__(
        self, rows: Iterable[Row] = (), failed: Mapping[K, str] | None = None, cut: Iterable[K] = ()
    ) -> None:
        self._rows = list(rows)
        self._failed = dict(failed or {})
        # Keys with more rows than `most_per_key`: they bring that many.
        self.cut = list(cut)
        # The keys of each batch in which a count stopped at its limit.
        self.miscounted: list[K] = []

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def whole(self, consequence: str = "") -> list[Row]:
        """The rows of every key, or `EndpointError`, whose message ends with `consequence`."""
        require_no_failure(self._failed, consequence)
        return self._rows

    def noting_failures(self, failures: dict[K, str]) -> list[Row]:
        """The rows that came. Each key that failed goes into `failures`, with the reason."""
        failures.update(self._failed)
        return self._rows

    def by_key(self, keys: Sequence[K]) -> dict[K, list[Row]]:
        """For those that were answered in full. None, if a row does not show whose it is."""
        rows: dict[object, list[Row]] = {_echo(key): [] for key in keys}
        if len(rows) < len(keys) or any(_echo(row[0]) not in rows for row in self._rows):
            return {}
        for row in self._rows:
            rows[_echo(row[0])].append(row)
        partial = {*self._failed, *self.cut, *self.miscounted}
        return {key: rows[_echo(key)] for key in keys if key not in partial}

    def add(self, other: "Batched[K]") -> None:
        self._rows += other.noting_failures(self._failed)
        self.cut += other.cut
        self.miscounted += other.miscounted


@dataclass
class BatchCost:
    """What one kind of query has been seen to cost."""

    rows_per_key: float
    most_keys: float = float("inf")


@dataclass
class Batcher(Generic[K]):
    endpoint: "Endpoint"
    build: Callable[[Sequence[K]], str]
    most_per_key: int | None
    estimate: BatchCost
    is_cut: Callable[[Sequence[Row]], bool]
    # Why a brief step has been given up.
    given_up: str = ""

    def ask(self, name: str, keys: Sequence[K], most_keys: int) -> Batched[K]:
        answer: Batched[K] = Batched()
        done = 0
        with progress.step(name, len(keys)) as advance:
            while done < len(keys):
                # Sizes change only between rounds, so that a repeated run repeats its queries.
                size = self._fitting_size(most_keys)
                count = _BATCHES_A_WORKER * self.endpoint.concurrency if done else 1
                asked = keys[done : done + size * count]
                batches = [asked[start : start + size] for start in range(0, len(asked), size)]
                rows_before = answer.row_count
                parts = self.endpoint.in_parallel(self._batch, batches)
                for batch, part in zip(batches, parts, strict=True):
                    answer.add(part)
                    advance(len(batch))
                self.estimate.rows_per_key = max((answer.row_count - rows_before) / len(asked), 0.1)
                done += len(asked)
        return answer

    def ask_the_new(self, name: str, keys: Sequence[K], most_keys: int) -> Batched[K]:
        """Only for the keys whose rows the endpoint does not recall."""
        try:
            queries = {key: self.build([key]) for key in keys}
        except QueryError:
            return self.ask(name, keys, most_keys)
        recalled = self.endpoint.recall(list(queries.values()))
        new = [key for place, key in enumerate(queries) if place not in recalled]
        answer = self.ask(name, new, most_keys)
        self.endpoint.remember({queries[key]: rows for key, rows in answer.by_key(new).items()})
        answer.add(Batched(chain.from_iterable(recalled.values())))
        return answer

    def _fitting_size(self, most_keys: int) -> int:
        fitting = _FILL * self.endpoint.likely_row_limit / self.estimate.rows_per_key
        return max(1, int(min(most_keys, fitting, self.estimate.most_keys)))

    def _batch(self, keys: Sequence[K], retries: int = 1) -> Batched[K]:
        if self.given_up:
            return Batched(failed=dict.fromkeys(keys, self.given_up))
        if len(keys) == 1:
            return self._single(keys[0])
        if len(keys) > self.estimate.most_keys:
            return self._in_parts(_halves(keys))
        try:
            table = self._whole(keys, retries)
        except Capped as capped:
            hubs = _hubs(keys, capped.table, len(capped.table.rows) // 4)
            if not hubs:
                return self._in_parts(_halves(keys))
            others = [key for key in keys if key not in hubs]
            return self._in_parts([*([hub] for hub in hubs), others])
        except QueryError as error:
            self._note(error)
            return self._in_parts(_halves(keys))
        answer = self._with_hubs_cut(keys, table)
        answer.miscounted += keys if self.is_cut(table.rows) else ()
        return answer

    def _note(self, error: QueryError) -> None:
        if is_brief() and not isinstance(error, TooLarge | Capped):
            self.given_up = str(error)

    def _whole(self, keys: Sequence[K], retries: int) -> ResultSet:
        """The answer to one query. If it is slow or too long, later batches are smaller."""
        endpoint, started, too_long = self.endpoint, self.endpoint.seconds_answering, False
        ask = endpoint.table_for(len(keys) * self.estimate.rows_per_key)
        try:
            table = ask(window(self.build(keys), endpoint.most_rows), retries)
        except TooLarge:
            too_long = True
            raise
        finally:
            if too_long or endpoint.seconds_answering - started > endpoint.batch_seconds:
                self.estimate.most_keys = min(self.estimate.most_keys, (len(keys) + 1) // 2)
        if len(table.rows) >= endpoint.most_rows:
            raise Capped(table)
        return table

    def _in_parts(self, parts: Sequence[Sequence[K]]) -> Batched[K]:
        answer: Batched[K] = Batched()
        for part in filter(None, parts):
            answer.add(self._batch(part, retries=0))
        return answer

    def _with_hubs_cut(self, keys: Sequence[K], table: ResultSet) -> Batched[K]:
        """A key brings the same rows, whatever else is in its batch."""
        most = self.most_per_key
        hubs = _hubs(keys, table, most) if most and len(table.rows) > most else []
        if not hubs:
            return Batched(table.rows)
        echoes = set(map(_echo, hubs))
        answer: Batched[K] = Batched([row for row in table.rows if _echo(row[0]) not in echoes])
        for hub in hubs:
            answer.add(self._single(hub))
        return answer

    def _single(self, key: K) -> Batched[K]:
        limit = self.most_per_key or self.endpoint.most_rows
        try:
            rows = self.endpoint.select(window(self.build([key]), limit))
            if self.most_per_key is None and len(rows) >= limit:
                raise Capped(ResultSet([], rows))
        except QueryError as error:
            logger.info("The look-up of %r failed: %s", key, error)
            self._note(error)
            return Batched(failed={key: str(error)})
        return Batched(rows, cut=[key] if len(rows) == self.most_per_key else [])


def _halves(keys: Sequence[K]) -> list[Sequence[K]]:
    middle = (len(keys) + 1) // 2
    return [keys[:middle], keys[middle:]]


def _echo(key: object) -> object:
    """Stores change the language and the datatype of a key that they echo, but not its text."""
    if isinstance(key, int):
        return Literal(str(key))
    return Literal(key.text) if isinstance(key, Literal) else key


def _hubs(keys: Sequence[K], table: ResultSet, most_rows: int) -> list[K]:
    """The keys that stand in the first column of more than this many rows."""
    counts = Counter(_echo(row[0]) for row in table.rows)
    return [key for key in keys if counts[_echo(key)] > most_rows]
