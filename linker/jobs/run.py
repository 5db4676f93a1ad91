"""One pass over some instances: learn on the first chunk, apply that to the rest, save each."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

import msgspec

from linker import progress
from linker.errors import EndpointError
from linker.graph.dataset import Dataset
from linker.jobs.records import Learning, Summary, Task, cardinality_of, given_cardinality
from linker.jobs.understanding import understood
from linker.methods.chunks import (
    Chunk,
    links_in,
    merged,
    plan_retrieval,
    run_chunk,
    run_chunks,
    split,
)
from linker.methods.mining import Mapper
from linker.methods.protocol import Job
from linker.model import Cost, Judgement, Link, Status
from linker.retrieve.ladder import Retriever
from linker.settings import Settings
from linker.sparql.cache import Cache
from linker.sparql.remote import RemoteEndpoint
from linker.state.state import State

_JOURNAL = "unfinished.sqlite"


class Workers(Protocol):
    @property
    def mapper(self) -> Mapper: ...

    def run(
        self, job: Job, learning: Learning, size: int, chunks: Sequence[Sequence[str]]
    ) -> Iterator[Chunk]: ...


@dataclass
class Pass:
    chunk: Chunk
    learning: Learning
    # The instances that were not reached, and why.
    left: list[str] = field(default_factory=list)
    stopped_by: EndpointError | None = None


@dataclass
class Run:
    task: Task
    settings: Settings
    source: Dataset
    target: Dataset
    state: State | None = None
    translate: Callable[[str], str] | None = None
    workers: Workers | None = None
    started: float = field(default_factory=time.monotonic)
    # What the target had been asked before this run.
    spent: Cost = field(default_factory=Cost)

    def judgements(self) -> list[Judgement]:
        """The seeds, then the state's judgements, which outrank them."""
        judged = self.state.judgements.current() if self.state else []
        return with_seeds(self.task, judged)

    def link(
        self,
        instances: Sequence[str],
        learning: Learning | None = None,
        known: Sequence[Link] = (),
        chunk_size: int | None = None,
        earlier: Sequence[Link] = (),
    ) -> Pass:
        """With no `learning`, it is learnt first. An endpoint that goes down ends it early."""
        judgements, size = self.judgements(), len(instances)
        chunks = split(instances, chunk_size or self.settings.link.chunk_size)
        run_key = digest(self.task, judgements, known, learning, self.source.revision)
        keys = {id(chunk): digest(run_key, chunk) for chunk in chunks}
        done: list[Chunk] = []
        job = None
        if learning is None:
            first = chunks.pop(0)
            if saved := self._restored(keys[id(first)]):
                chunk, learning = saved
            else:
                job, chunk, learning = self._learn(instances, first, judgements)
                self._stage(keys[id(first)], chunk, learning)
            assert learning is not None
            done.append(chunk)
            known = [*known, *links_in(chunk, self.settings.link.min_confidence)]

        self.source.profile, self.target.profile = learning.source, learning.target
        retriever = Retriever(self.target, learning.plan, size, self.task.target_class)
        job = replace(
            job or self._job(retriever, judgements),
            learnt=learning.learnt,
            known=known,
            earlier=earlier,
        )
        restored = {id(chunk): self._restored(keys[id(chunk)]) for chunk in chunks}
        done += [saved[0] for saved in restored.values() if saved]
        chunks = [chunk for chunk in chunks if not restored[id(chunk)]]
        if self.workers:
            results = self.workers.run(job, learning, size, chunks)
        else:
            results = run_chunks(job, chunks)
        try:
            with progress.step("Linking the rest", sum(map(len, chunks))) as advance:
                for chunk in results:
                    self._stage(keys[id(chunks[0])], chunk, None)
                    done.append(chunk)
                    advance(len(chunks[0]))
                    chunks = chunks[1:]
        except EndpointError as error:
            return Pass(merged(done), learning, [iri for each in chunks for iri in each], error)
        return Pass(merged(done), learning)

    def summary(
        self, counts: dict[Status, int], learning: Learning, notes: Sequence[str]
    ) -> Summary:
        cost, before = self.target.endpoint.cost, self.spent
        return Summary(
            linked=counts[Status.LINKED],
            uncertain=counts[Status.UNCERTAIN],
            no_match=counts[Status.NO_MATCH],
            failed=counts[Status.FAILED],
            requests=cost.requests - before.requests,
            rows=cost.rows - before.rows,
            bytes=cost.bytes - before.bytes,
            cached=cost.cached - before.cached,
            seconds=round(time.monotonic() - self.started, 2),
            cardinality=cardinality_of(self.settings, learning).value,
            notes=tuple(notes),
            understood=understood(learning),
        )

    @contextmanager
    def journal(self) -> Iterator[Callable[[], None]]:
        """Keep the target's answers beside the state, until what this yields is called.

        A run that was stopped inside a chunk then asks only what it has not asked yet.
        """
        endpoint = self.target.endpoint
        if not self.state or not isinstance(endpoint, RemoteEndpoint):
            yield lambda: None
            return
        usual, journal = endpoint.cache, Cache(self.settings.cache, self.state.folder / _JOURNAL)
        endpoint.cache = journal
        try:
            yield journal.delete
        finally:
            endpoint.cache = usual

    def _learn(
        self, instances: Sequence[str], first: Sequence[str], judgements: Sequence[Judgement]
    ) -> tuple[Job, Chunk, Learning]:
        plan = plan_retrieval(self.source, instances, self.target, self.task.target_class)
        retriever = Retriever(self.target, plan, len(instances), self.task.target_class)
        job = self._job(retriever, judgements)
        chunk = run_chunk(job, first)
        profiles = self.source.profile, self.target.kept_profile()
        learning = Learning(
            *profiles, plan, chunk.findings.learnt, len(instances), digest(judgements)
        )
        return job, chunk, learning

    def _job(self, retriever: Retriever, judgements: Sequence[Judgement]) -> Job:
        pairs = [(each.same, (each.source, each.target)) for each in judgements if each.target]
        return Job(
            sources=(),
            retriever=retriever,
            settings=self.settings,
            source=self.source,
            cardinality=given_cardinality(self.settings),
            same=[pair for same, pair in pairs if same],
            different=[pair for same, pair in pairs if not same],
            unmatched=[each.source for each in judgements if not each.target],
            translate=self.translate,
            mapper=self.workers.mapper if self.workers else map,
        )

    def _restored(self, key: str) -> tuple[Chunk, Learning | None] | None:
        saved = self.state.staged(key) if self.state else None
        return msgspec.msgpack.decode(saved, type=tuple[Chunk, Learning | None]) if saved else None

    def _stage(self, key: str, chunk: Chunk, learning: Learning | None) -> None:
        if self.state and not chunk.findings.failed:
            self.state.stage(key, msgspec.msgpack.encode((chunk, learning)))


def with_seeds(task: Task, judged: Sequence[Judgement]) -> list[Judgement]:
    decided = {(each.source, each.target) for each in judged}
    settled = {each.source for each in judged if each.same or not each.target}
    same = [Judgement(*pair, True) for pair in task.same if pair[0] not in settled]
    seeds = [*same, *(Judgement(*pair, False) for pair in task.different)]
    return [*(each for each in seeds if (each.source, each.target) not in decided), *judged]


def digest(*values: object) -> str:
    return hashlib.sha256(msgspec.json.encode(values, order="deterministic")).hexdigest()
