"""Run chunks on the workers of a Dask cluster. Assignment stays with the caller."""

import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from linker.blocking.retriever import Retriever
from linker.dataset.dataset import Dataset
from linker.dataset.opening import Location, open_dataset
from linker.errors import EndpointError, UsageError
from linker.matching.protocol import Problem
from linker.model import Cost
from linker.run.chunks import Chunk, run_chunk
from linker.run.job import Linkage, Pipeline
from linker.settings import Settings
from linker.sparql.pacing import Pacer

_CONNECT_SECONDS = 15
# A worker keeps the datasets of its latest run open, and links one chunk at a time.
_opened: dict[str, Problem] = {}
_working = threading.Lock()


@dataclass(frozen=True)
class _Order:
    """All that a worker needs. Its job has no datasets yet."""

    run: str
    source: Location
    target: Location
    linkage: Linkage
    pipeline: Pipeline
    size: int
    problem: Problem


class Cluster:
    def __init__(self, address: str, source: Location, target: Location, linkage: Linkage) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise UsageError(
                "--scheduler needs Dask: pip install 'sparql-linker[dask]'."
            ) from error
        if source == "-":
            raise UsageError("Workers cannot read standard input. Save the source to a file.")
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise EndpointError(
                f"No Dask scheduler answers at {address}. Start it first."
            ) from error
        self._sides, self._linkage = (source, target), linkage

    def mapper(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterable[Any]:
        results: list[Any] = self._client.gather(self._client.map(function, tasks, pure=False))
        return results

    def run(
        self, problem: Problem, pipeline: Pipeline, size: int, chunks: Sequence[Sequence[str]]
    ) -> Iterator[Chunk]:
        bare = replace(problem, retriever=None, source=None, mapper=map)  # type: ignore[arg-type]
        order = _Order(uuid.uuid4().hex, *self._sides, self._linkage, pipeline, size, bare)
        # A task, unlike scattered data, is made again if the worker that held it dies.
        shared = self._client.submit(_same, [_Sealed(order)], pure=False)
        futures = [self._client.submit(_work, shared, list(chunk), pure=False) for chunk in chunks]
        total = problem.target.endpoint.cost
        while futures:
            chunk, cost = futures.pop(0).result()
            for name in ("requests", "rows", "bytes", "cached"):
                setattr(total, name, getattr(total, name) + getattr(cost, name))
            yield chunk

    def close(self) -> None:
        self._client.close()


class _Sealed:
    """Keeps Dask from searching a large value for tasks."""

    def __init__(self, order: _Order) -> None:
        self.order = order


def _same(sealed: list[_Sealed]) -> _Sealed:
    return sealed[0]


class SharedPacer(Pacer):
    """The scheduler keeps the one calendar of request slots, and the places, for all workers."""

    def __init__(self, name: str, settings: Settings) -> None:
        from distributed import Semaphore, get_client

        endpoint = settings.endpoint
        super().__init__(endpoint.requests_per_second, endpoint.concurrency)
        self._name, self._client = name, get_client()
        self._leases: Any = Semaphore(endpoint.concurrency, f"{name} {endpoint.concurrency}")  # type: ignore[no-untyped-call]

    @contextmanager
    def turn(self) -> Iterator[None]:
        with self._leases:
            time.sleep(self.reserve(0.0, self.interval))
            yield

    def reserve(self, not_before: float, length: float) -> float:
        def book(name: str, dask_scheduler: Any) -> float:
            slots, now = vars(dask_scheduler).setdefault("linker_slots", {}), time.monotonic()
            start: float = max(slots.get(name, 0.0), now + not_before)
            slots[name] = start + length
            return start - now

        return float(self._client.run_on_scheduler(book, self._name))  # type: ignore[no-untyped-call]


def _work(sealed: _Sealed, instances: list[str]) -> tuple[Chunk, Cost]:
    order = sealed.order
    with _working:
        if order.run not in _opened:
            for earlier in _opened.values():
                for dataset in filter(None, (earlier.source, earlier.target)):
                    dataset.close()
            _opened.clear()
            _opened[order.run] = _open(order)
        problem = _opened[order.run]
        cost = problem.target.endpoint.cost
        chunk, spent = run_chunk(problem, instances), replace(cost)
        cost.requests = cost.rows = cost.bytes = cost.cached = 0
    return chunk, spent


def _open(order: _Order) -> Problem:
    settings, linkage, pipeline = order.problem.settings, order.linkage, order.pipeline
    source = open_dataset(
        order.source, settings, "source", of_class=linkage.of_class, profile=pipeline.source
    )
    target = open_dataset(
        order.target, settings, "target", of_class=linkage.target_class, profile=pipeline.target
    )
    for dataset in (source, target):
        _share_pace(dataset, settings)
    retriever = Retriever(target, pipeline.plan, order.size, linkage.target_class)
    return replace(order.problem, source=source, retriever=retriever)


def _share_pace(dataset: Dataset, settings: Settings) -> None:
    dataset.endpoint.pace_with(SharedPacer(f"linker {dataset.name}", settings))
