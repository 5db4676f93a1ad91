"""Bring a state's links up to date with both sides."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from linker.errors import BudgetSpent, DataError, EndpointError
from linker.formats.writing import write_patch
from linker.graph.dataset import spread
from linker.jobs.publishing import LAST_RUN, unpublished
from linker.jobs.records import Details, Learning
from linker.jobs.result import Result
from linker.jobs.run import Pass, Run, digest
from linker.jobs.settling import settle, stored_job, verdicts_in
from linker.methods.chunks import merged
from linker.model import Link, Outcome, Status
from linker.sparql.remote import RemoteEndpoint
from linker.state.instances import Record
from linker.state.state import State

_DAY = 86400
_WATCHED_LINKS = 100
# Under a budget, chunks are small, so that each run finishes some.
_BUDGETED_CHUNK = 200
_DESCRIBED_AT_ONCE = 10_000


@dataclass
class Changes:
    present: list[str]
    # New and changed instances, and those whose look-up failed.
    changed: list[str]
    deleted: list[str]


def sync(run: Run, state: State, patch: Path | None, *, force: bool, retrain: bool) -> Result:
    settings, (_, learning) = run.settings.sync, stored_job(state)
    run.source.profile, run.target.profile = learning.source, learning.target
    records, before = state.instances.records(), state.instances.links()
    changes = _changes(run, records)
    if not force:
        _require_source_whole(run, len(changes.deleted), len(records))
    drift = (state.get("changes", int) or 0) + len(changes.changed) + len(changes.deleted)
    judged_since = digest(run.judgements()) != learning.judged
    retrain = bool(changes.present) and (
        retrain or judged_since or drift > settings.retrain_share * learning.size
    )
    due = sorted({*changes.changed, *_scheduled(run, records, set(changes.present))})

    if isinstance(endpoint := run.target.endpoint, RemoteEndpoint):
        endpoint.cache = None
        endpoint.transport.limit(settings.max_seconds, settings.max_requests)
    if _target_has_shrunk(run, before, force):
        due = changes.present
    with run.journal() as discard_journal:
        done = _relink(run, learning, changes, due, before, retrain)
        if (
            done.stopped_by
            and not done.chunk.labels
            and not isinstance(done.stopped_by, BudgetSpent)
        ):
            raise done.stopped_by
        failed = _save(
            run, state, done, changes, records, drift if done.learning is learning else 0
        )
        if not done.stopped_by:
            discard_journal()

    # Since the last run ended, so that a judgement made in between is a change too.
    changed = unpublished(state, LAST_RUN, run.settings)
    counts = state.instances.counts()
    notes = [*done.chunk.findings.notes, *islice(failed.values(), 1)]
    pending = len(done.left) if isinstance(done.stopped_by, BudgetSpent) else 0
    if pending:
        notes.append(f"{done.stopped_by} {pending:,} instances are left for the next sync.")
    summary = replace(
        run.summary(counts, done.learning, notes),
        failed=max(len(failed), counts[Status.FAILED]),
        added=len(changed.added),
        removed=len(changed.removed),
        pending=pending,
    )
    judged = state.judgements.current()
    # If this fails, the next sync reports the same changes again.
    if patch:
        write_patch(changed.added, changed.removed, patch)
    with state.transaction():
        state.note_published(LAST_RUN, changed.added, changed.removed)
        state.log_run("sync", summary)
    details = Details(
        run.task, done.learning, run.settings.output, judged, state_folder=state.folder
    )
    return Result(summary, lambda: _outcomes(state.folder), details)


def _outcomes(folder: Path) -> list[Outcome]:
    with closing(State(folder)) as state:
        return state.instances.outcomes()


def _changes(run: Run, records: Mapping[str, Record]) -> Changes:
    source, changes = run.source, Changes([], [], [])
    iris = source.instances(run.task.of_class)
    for start in range(0, len(iris), _DESCRIBED_AT_ONCE):
        described = source.describe(iris[start : start + _DESCRIBED_AT_ONCE], incoming=False)
        if described.failed:
            raise EndpointError(f"{min(described.failed.values())} So nothing was changed.")
        for iri, description in described.items():
            if not source.is_instance(description):
                continue
            changes.present.append(iri)
            if iri not in records or records[iri].fingerprint != description.fingerprint():
                changes.changed.append(iri)
        source.forget()
    changes.deleted = sorted(set(records).difference(changes.present))
    return changes


def _scheduled(run: Run, records: Mapping[str, Record], present: set[str]) -> list[str]:
    """The instances that are due for another look, since the target changes too. Oldest first."""
    settings, now = run.settings.sync, time.time()
    due = []
    for iri, record in records.items():
        linked = record.status is Status.LINKED
        days = settings.recheck_links_days if linked else settings.retry_unmatched_days
        if iri in present and now - record.checked >= days * _DAY:
            due.append((record.checked, iri))
    return [iri for _, iri in sorted(due)[: settings.recheck_limit]]


def _require_source_whole(run: Run, lost: int, had: int) -> None:
    if lost > max(run.settings.sync.max_loss * had, 1) or 0 < had == lost:
        raise DataError(
            f"{run.source.name} has lost {lost:,} of its {had:,} instances, so nothing was "
            "changed. If that is meant, sync with --force."
        )


def _target_has_shrunk(run: Run, links: Sequence[Link], force: bool) -> bool:
    watched = spread(sorted({link.target for link in links}), _WATCHED_LINKS)
    lost = len(watched) - run.target.lookups.count_existing(watched) if watched else 0
    shrunk = lost > max(run.settings.sync.max_loss * len(watched), 1) or 0 < len(watched) == lost
    if shrunk and not force:
        raise DataError(
            f"{run.target.name} has lost {lost} of {len(watched)} linked instances that were "
            "sampled, so nothing was changed. If that is meant, sync with --force."
        )
    return shrunk


def _relink(
    run: Run,
    learning: Learning,
    changes: Changes,
    due: list[str],
    links: Sequence[Link],
    retrain: bool,
) -> Pass:
    if retrain:
        run.source.reset()
        run.target.reset()
        try:
            return run.link(changes.present)
        except BudgetSpent as error:
            return Pass(merged([]), learning, changes.present, error)
    if not due:
        return Pass(merged([]), learning)
    gone = {*due, *changes.deleted}
    known = [link for link in links if link.source not in gone]
    budgeted = run.settings.sync.max_seconds or run.settings.sync.max_requests
    before = [link for link in links if link.source in gone]
    return run.link(due, learning, known, _BUDGETED_CHUNK if budgeted else None, before)


def _save(
    run: Run, state: State, done: Pass, changes: Changes, records: Mapping[str, Record], drift: int
) -> dict[str, str]:
    """Returns why instances failed. One that was known keeps what it had, and is tried again."""
    chunk = done.chunk
    if done.stopped_by and not isinstance(done.stopped_by, BudgetSpent):
        chunk.labels |= dict.fromkeys(done.left, "")
        chunk.findings.failed |= dict.fromkeys(done.left, str(done.stopped_by))
    kept = {iri for iri in chunk.findings.failed if iri in records}
    verdicts = {iri: each for iri, each in verdicts_in(chunk).items() if iri not in kept}
    with state.transaction():
        old_links = state.instances.links()
        state.put("task", run.task)
        state.put("learning", done.learning)
        state.put(
            "changes", drift - len(set(done.left).intersection(changes.changed)) if drift else 0
        )
        state.instances.remove(changes.deleted)
        state.instances.save_verdicts(verdicts, chunk.fingerprints)
        state.instances.mark_due([*kept, *done.left])
        # An instance that lost its target to one of these may have it now.
        gone = {*verdicts, *changes.deleted}
        freed = {link.target for link in old_links if link.source in gone}
        linked = {link.source for link in old_links}
        waiting = state.instances.verdicts(state.instances.rivals(freed) - gone - linked)
        # Those that held a link go first: a newcomer does not take an existing one.
        held = {iri: each for iri, each in verdicts.items() if iri in linked and drift}
        settle(state, held, run.task, done.learning, run.settings)
        rest = {iri: each for iri, each in verdicts.items() if iri not in held}
        settle(state, waiting | rest, run.task, done.learning, run.settings)
        state.clear_staged()
    return chunk.findings.failed
