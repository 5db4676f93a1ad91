"""One run of the method: learn on the first chunk, apply that to the rest, and save each."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Protocol

import msgspec

from linker import progress
from linker.blocking.plan import Pages, Plan
from linker.blocking.retriever import Retriever
from linker.dataset.dataset import Dataset
from linker.dataset.opening import table_behind
from linker.errors import EndpointError
from linker.matching.protocol import Findings, Problem
from linker.matching.rules.mining import Mapper
from linker.model import Judgement, Link, Status
from linker.run.chunks import Chunk, links_in, plan_retrieval, run_chunk, run_chunks, split
from linker.run.guesses import understood
from linker.run.job import Linkage, Pipeline, Summary, cardinality_of, given_cardinality
from linker.run.kept_keys import KeptKeys
from linker.run.spool import Spool
from linker.settings import Settings
from linker.state.database import plain_number
from linker.state.state import State


class Workers(Protocol):
    @property
    def mapper(self) -> Mapper: ...

    def run(
        self, problem: Problem, pipeline: Pipeline, size: int, chunks: Sequence[Sequence[str]]
    ) -> Iterator[Chunk]: ...


@dataclass
class Draft:
    """What a run has found, before any of it is assigned or committed."""

    pipeline: Pipeline
    chunks: Spool[Chunk] = field(default_factory=lambda: Spool(Chunk))
    notes: list[str] = field(default_factory=list)
    # Why the look-up of an instance failed.
    failed: dict[str, str] = field(default_factory=dict)
    # The instances that were not reached, and why.
    left: list[str] = field(default_factory=list)
    stopped_by: EndpointError | None = None

    def add(self, chunk: Chunk) -> None:
        if not self.chunks:
            self.notes += chunk.findings.notes
        self.failed |= chunk.findings.failed
        self.chunks.append(chunk)

    def failure_notes(self, counts: dict[Status, int]) -> list[str]:
        notes = list(self.failed.values())[:1]
        if (kept := len(self.failed) - counts[Status.FAILED]) > 0:
            notes.append(
                f"{kept:,} instances that failed keep their earlier verdicts until a sync."
            )
        return notes

    def fail_the_rest(self) -> None:
        if self.left:
            failed = dict.fromkeys(self.left, str(self.stopped_by))
            self.add(Chunk(dict.fromkeys(self.left, ""), Findings(failed=failed)))
            self.left = []


class _Checkpoint(NamedTuple):
    chunk: Chunk
    # Only the first chunk has it.
    pipeline: Pipeline | None = None


@dataclass
class Run:
    """Both sides, open, with all that one call of link or sync was given."""

    linkage: Linkage
    settings: Settings
    source: Dataset
    target: Dataset
    # Where finished chunks are kept, so that a run which is stopped can go on.
    state: State | None = None
    translate: Callable[[str], str] | None = None
    workers: Workers | None = None
    started: float = field(default_factory=time.monotonic)
    # The files that it reads, which no output may overwrite.
    inputs: tuple[Path, ...] = ()
    # The target's keys, if this run has paged them and has a state to keep them in.
    _pages: Pages = field(default_factory=dict, init=False)

    def learn_and_link(self, instances: Sequence[str], judgements: Sequence[Judgement]) -> Draft:
        """An endpoint that goes down after the first chunk ends the run early, with no error."""
        first, *rest = split(instances, self.settings.link.chunk_size)
        run_key = digest(self.linkage, judgements, self.source.revision)
        problem = None
        checkpoint = self._restored(run_key, first)
        if checkpoint is None:
            problem, checkpoint = self._learn(instances, first, judgements)
            self._save(run_key, first, checkpoint)
        assert checkpoint.pipeline is not None
        draft = Draft(checkpoint.pipeline)
        draft.add(checkpoint.chunk)

        self._use_profiles(draft.pipeline)
        problem = problem or self._problem(
            self._retriever(draft.pipeline.plan, len(instances)), judgements
        )
        known = links_in(checkpoint.chunk, self.settings.link.min_confidence)
        self._link_chunks(draft, replace(problem, known=known), rest, len(instances), run_key)
        return draft

    def link_as_learnt(
        self,
        instances: Sequence[str],
        judgements: Sequence[Judgement],
        pipeline: Pipeline,
        links: Sequence[Link],
        chunk_size: int,
    ) -> Draft:
        """`links` are the present ones. Those of these instances give candidates again."""
        asked = set(instances)
        known = [link for link in links if link.source not in asked]
        earlier = [link for link in links if link.source in asked]
        run_key = digest(self.linkage, judgements, known, pipeline, self.source.revision)

        self._use_profiles(pipeline)
        kept = self._kept_keys(pipeline)
        retriever = self._retriever(pipeline.plan, len(instances), kept.read if kept else dict)
        problem = self._problem(retriever, judgements)
        draft, chunks = Draft(pipeline), split(instances, chunk_size)
        problem = replace(problem, known=known, earlier=earlier)
        self._link_chunks(draft, problem, chunks, len(instances), run_key)
        return draft

    def keep_keys(self, draft: Draft) -> None:
        """Call it after the commit: what a refused run saw of the target must not be kept."""
        kept = self._kept_keys(draft.pipeline)
        if kept and self._pages:
            kept.write(self._pages)

    def summary(
        self, counts: dict[Status, int], pipeline: Pipeline, notes: Sequence[str]
    ) -> Summary:
        cost, table = self.target.endpoint.cost, table_behind(self.source)
        return Summary(
            linked=counts[Status.LINKED],
            uncertain=counts[Status.UNCERTAIN],
            no_match=counts[Status.NO_MATCH],
            failed=counts[Status.FAILED],
            requests=cost.requests,
            rows=cost.rows,
            bytes=cost.bytes,
            cached=cost.cached,
            seconds=round(time.monotonic() - self.started, 2),
            cardinality=cardinality_of(self.settings, pipeline).value,
            notes=tuple(notes),
            understood=(*(table.remarks if table else ()), *understood(pipeline)),
        )

    def _learn(
        self, instances: Sequence[str], first: Sequence[str], judgements: Sequence[Judgement]
    ) -> tuple[Problem, _Checkpoint]:
        plan = plan_retrieval(self.source, instances, self.target, self.linkage.target_class)
        problem = self._problem(self._retriever(plan, len(instances)), judgements)
        chunk = run_chunk(problem, first)
        pipeline = Pipeline(
            source=self.source.profile,
            target=self.target.kept_profile(),
            plan=plan,
            learnt=chunk.findings.learnt,
            size=len(instances),
            judged=digest(judgements),
        )
        return problem, _Checkpoint(chunk, pipeline)

    def _link_chunks(
        self,
        draft: Draft,
        problem: Problem,
        chunks: Sequence[Sequence[str]],
        size: int,
        run_key: str,
    ) -> None:
        waiting = []
        for instances in chunks:
            if checkpoint := self._restored(run_key, instances):
                draft.add(checkpoint.chunk)
            else:
                waiting.append(instances)
        problem = replace(problem, learnt=draft.pipeline.learnt)
        if self.workers:
            results = self.workers.run(problem, draft.pipeline, size, waiting)
        else:
            results = run_chunks(problem, waiting)
        finished = 0
        try:
            with progress.step("Linking the rest", sum(map(len, waiting))) as advance:
                for instances, chunk in zip(waiting, results, strict=True):
                    self._save(run_key, instances, _Checkpoint(chunk))
                    draft.add(chunk)
                    advance(len(instances))
                    finished += 1
        except EndpointError as error:
            draft.stopped_by = error
            for instances in waiting[finished:]:
                draft.left += instances

    def _use_profiles(self, pipeline: Pipeline) -> None:
        self.source.adopt(pipeline.source)
        self.target.adopt(pipeline.target)

    def _retriever(self, plan: Plan, size: int, earlier: Callable[[], Pages] = dict) -> Retriever:
        target_class = self.linkage.target_class
        return Retriever(self.target, plan, size, target_class, earlier, self._hold)

    def _hold(self, pages: Pages) -> None:
        self._pages = pages if self.state else {}

    def _kept_keys(self, pipeline: Pipeline) -> KeptKeys | None:
        if self.state is None or not self.target.policy.keeps_answers:
            return None
        linkage, settings = self.linkage, self.settings
        scope = linkage.target, linkage.target_class, settings.endpoint.graphs
        return KeptKeys(self.state.folder, digest(scope, pipeline.plan.keys), settings.sync)

    def _problem(self, retriever: Retriever, judgements: Sequence[Judgement]) -> Problem:
        same, different, unmatched = [], [], []
        for each in judgements:
            if each.target is None:
                unmatched.append(each.source)
            elif each.same:
                same.append((each.source, each.target))
            else:
                different.append((each.source, each.target))
        return Problem(
            sources=(),
            retriever=retriever,
            settings=self.settings,
            source=self.source,
            cardinality=given_cardinality(self.settings),
            same=same,
            different=different,
            unmatched=unmatched,
            translate=self.translate,
            mapper=self.workers.mapper if self.workers else map,
        )

    def _restored(self, run_key: str, instances: Sequence[str]) -> _Checkpoint | None:
        packed = self.state.staged(digest(run_key, instances)) if self.state else None
        return msgspec.msgpack.decode(packed, type=_Checkpoint) if packed else None

    def _save(self, run_key: str, instances: Sequence[str], checkpoint: _Checkpoint) -> None:
        if self.state and not checkpoint.chunk.findings.failed:
            packed = msgspec.msgpack.encode(checkpoint, enc_hook=plain_number)
            self.state.stage(digest(run_key, instances), packed)


def digest(*values: object) -> str:
    encoded = msgspec.json.encode(values, order="deterministic", enc_hook=plain_number)
    return hashlib.sha256(encoded).hexdigest()
