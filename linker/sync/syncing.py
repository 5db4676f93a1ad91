"""Bring a state's links up to date with both sides."""

import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

import msgspec

from linker.commit import carry_judgements
from linker.commit.commit import Commit, committing, is_too_much
from linker.commit.journal import journal
from linker.commit.rows import RowChanges, SourceScan, changes_in, survey_of
from linker.compare.text import fold
from linker.dataset.dataset import spread
from linker.dataset.opening import table_behind
from linker.errors import BudgetSpent, DataError, EndpointError
from linker.files.links.writing import link_predicate
from linker.linking.patches import start_patches, update_patch
from linker.linking.whole_source import Revise
from linker.model import Judgement, Link, Outcome, Pair, Status, is_writable
from linker.results.result import Result
from linker.run.job import Details, Linkage, Pipeline, Summary, exclusion_of, with_seeds
from linker.run.run import Draft, Run, digest
from linker.run.stored import stored_job
from linker.settings import SyncSettings
from linker.state.instances import Checked
from linker.state.published import LAST_RUN
from linker.state.state import State
from linker.sync.steady_links import SteadyLinks, steady_links

logger = logging.getLogger(__name__)

_DAY = 86400
_WATCHED_LINKS = 100
# Under a budget, chunks are small, so that each run finishes some.
_BUDGETED_CHUNK = 200


@dataclass
class _Agenda:
    """What a sync has to do."""

    survey: SourceScan
    changes: RowChanges
    # The judgements and the links, under the IRIs that their rows have now.
    judgements: list[Judgement]
    links: list[Link]
    due: list[str]
    retrain: bool
    # How many rows have come, changed or gone since the model was learnt.
    drift: int


def sync(
    run: Run, state: State, patch: Path | None, *, force: bool, retrain: bool, revise: Revise
) -> Result:
    _, pipeline = stored_job(state)
    run.source.adopt(pipeline.source)
    run.target.adopt(pipeline.target)
    start_patches(state)
    agenda = _agenda(run, state, pipeline, force=force, retrain=retrain)

    settings = run.settings.sync
    run.target.endpoint.cache = None
    run.target.endpoint.limit(settings.max_seconds, settings.max_requests)
    vanished = _vanished_targets(run, agenda.links, force)
    orphans = [link.source for link in agenda.links if link.target in vanished]
    agenda.due = sorted(agenda.survey.fingerprints if agenda.retrain else {*agenda.due, *orphans})

    with journal(run, state, lasting=_is_budgeted(settings)) as discard_journal:
        draft = _relink(run, agenda, pipeline)
        revise(draft, agenda.judgements, state)
        steady = _steady_links(run, state, agenda, draft)
        commit = _save(run, state, agenda, draft, steady, pipeline, force)
        run.keep_keys(draft)
        if not draft.stopped_by or (draft.left and draft.chunks):
            discard_journal()

    predicate = link_predicate(run.settings.output.predicate)
    if patch:
        update_patch(state, patch, predicate)
    with state.transaction():
        # Since the last run ended, so that a judgement made in between is a change too.
        added, removed = state.published.difference(LAST_RUN, predicate)
        state.published.note(LAST_RUN, added=added, removed=removed)
        summary = replace(
            _summary(run, state, draft, commit, steady), added=len(added), removed=len(removed)
        )
        state.history.save_summary(commit.run, summary)
        judged = state.judgements.current()
    details = Details(
        run.linkage, draft.pipeline, run.settings.output, judged, state.folder, run.inputs
    )
    return Result(summary, lambda: _outcomes(state.folder), details)


def _agenda(run: Run, state: State, pipeline: Pipeline, *, force: bool, retrain: bool) -> _Agenda:
    survey = survey_of(run.source, run.source.instances(run.linkage.of_class))
    if survey.failed:
        raise EndpointError(f"{min(survey.failed.values())} So nothing was changed.")
    changes, records = changes_in(survey, state), state.instances.records()
    moved, gone = changes.moved, set(changes.gone)
    deleted = [iri for iri in gone if not survey.has(iri) and iri not in changes.doubted]
    if not force and is_too_much(len(deleted), len(records), run.settings):
        raise DataError(
            f"{run.source.name} has lost {len(deleted):,} of its {len(records):,} instances, so "
            "nothing was changed. If that is meant, sync with --force."
        )
    table = table_behind(run.source)
    if table and table.repeated_ids and changes.arrived:
        logger.warning("%s", table.repeated_ids_warning)

    changed, unfinished = {*changes.arrived, *moved.values()}, set()
    for iri, fingerprint in survey.fingerprints.items():
        if iri in records and not records[iri].fingerprint:
            unfinished.add(iri)
        elif iri not in records or records[iri].fingerprint != fingerprint:
            changed.add(iri)
    due = changed | unfinished | set(_scheduled(run.settings.sync, records, survey))

    run.linkage = _with_moved_seeds(run.linkage, changes)
    judged = carry_judgements.judgements_after(state, changes, exclusion_of(run.settings, pipeline))
    judgements = with_seeds(run.linkage, judged)
    links = []
    for link in state.instances.links():
        if link.source not in gone:
            links.append(replace(link, source=moved.get(link.source, link.source)))

    drift = (state.get("changes", int) or 0) + len(changed) + len(deleted)
    retrain = (
        retrain
        or bool(state.get("retraining", bool))
        or digest(judgements) != pipeline.judged
        or drift > run.settings.sync.retrain_share * pipeline.size
    )
    retrain = retrain and bool(survey.fingerprints)
    return _Agenda(survey, changes, judgements, links, sorted(due), retrain, drift)


def _scheduled(
    settings: SyncSettings, records: Mapping[str, Checked], survey: SourceScan
) -> list[str]:
    """The instances that are due for another look, since the target changes too. Oldest first."""
    now, due = time.time(), []
    for iri, record in records.items():
        linked = record.status is Status.LINKED
        days = settings.recheck_links_days if linked else settings.retry_unmatched_days
        if survey.has(iri) and now - record.checked >= days * _DAY:
            due.append((record.checked, iri))
    return [iri for _, iri in sorted(due)[: settings.recheck_limit]]


def _with_moved_seeds(linkage: Linkage, changes: RowChanges) -> Linkage:
    """A seed follows its row, and does not pass to another row that takes its IRI."""
    taken_over = {*changes.arrived, *changes.moved.values()}.intersection(changes.gone)

    def followed(seeds: Sequence[Pair]) -> tuple[Pair, ...]:
        kept = [(source, target) for source, target in seeds if source not in taken_over]
        return tuple((changes.followed.get(source, source), target) for source, target in kept)

    unmatched = [
        changes.followed.get(each, each) for each in linkage.unmatched if each not in taken_over
    ]
    return replace(
        linkage,
        same=followed(linkage.same),
        different=followed(linkage.different),
        unmatched=tuple(unmatched),
    )


def _is_budgeted(settings: SyncSettings) -> bool:
    return bool(settings.max_seconds or settings.max_requests)


def _vanished_targets(run: Run, links: Sequence[Link], force: bool) -> set[str]:
    """A sample of the linked targets is watched. If any of those has gone, all are tried."""
    targets, lookups = sorted({link.target for link in links}), run.target.lookups
    watched = spread(targets, _WATCHED_LINKS)
    lost = len(watched) - lookups.count_existing(watched) if watched else 0
    if is_too_much(lost, len(watched), run.settings) and not force:
        raise DataError(
            f"{run.target.name} has lost {lost} of {len(watched)} linked instances that were "
            "sampled, so nothing was changed. If that is meant, sync with --force."
        )
    if not lost and run.target.policy.frugal:
        return set()
    existing: dict[str, bool] = {}
    with suppress(BudgetSpent):
        existing = lookups.existing(targets).ignoring_failures()
    return {target for target, exists in existing.items() if not exists}


def _steady_links(run: Run, state: State, agenda: _Agenda, draft: Draft) -> SteadyLinks:
    changes, due = agenda.changes, set(agenda.due)
    untouched = {iri: iri for iri in state.instances.iris(due) if iri not in changes.before}
    for old, new in changes.followed.items():
        if old not in changes.reworded:
            untouched[old] = new
    least = run.settings.link.min_confidence
    steady = steady_links(state, untouched, agenda.links, agenda.judgements, least)
    for chunk in draft.chunks:
        steady.check(chunk, run.target)
    return steady


def _relink(run: Run, agenda: _Agenda, pipeline: Pipeline) -> Draft:
    """Instances are left over only if the budget runs out. After an outage they have failed."""
    if agenda.retrain:
        _forget_lost_columns(run)
        run.source.reset()
        run.target.reset()
        try:
            draft = run.learn_and_link(agenda.due, agenda.judgements)
        except BudgetSpent as error:
            return Draft(pipeline, left=agenda.due, stopped_by=error)
    elif agenda.due:
        size = _BUDGETED_CHUNK if _is_budgeted(run.settings.sync) else run.settings.link.chunk_size
        draft = run.link_as_learnt(agenda.due, agenda.judgements, pipeline, agenda.links, size)
    else:
        return Draft(pipeline)
    if draft.stopped_by and not isinstance(draft.stopped_by, BudgetSpent):
        if not draft.chunks:
            raise draft.stopped_by
        draft.fail_the_rest()
    return draft


def _forget_lost_columns(run: Run) -> None:
    """What the user said of a column lapses while the table lacks it. A name is needed, though."""
    table, link = table_behind(run.source), run.settings.link
    if table is None:
        return
    headings = set(map(fold, table.layout.names))

    def is_lost(column: str) -> bool:
        return fold(column) not in headings and not is_writable(column)

    if lost := list(filter(is_lost, link.name_columns)):
        raise DataError(
            f"{run.source.name} has lost the column {lost[0]}, which names its rows, so nothing "
            "was changed. Put it back, or run linker link again with another --name-column."
        )
    for column in filter(is_lost, link.map):
        logger.warning("The source has no column %s any more, so its --map is not used.", column)
    link = msgspec.structs.replace(
        link,
        ignore_columns=tuple(filterfalse(is_lost, link.ignore_columns)),
        map={column: meant for column, meant in link.map.items() if not is_lost(column)},
    )
    run.source.settings = msgspec.structs.replace(run.source.settings, link=link)


def _save(
    run: Run,
    state: State,
    agenda: _Agenda,
    draft: Draft,
    steady: SteadyLinks,
    earlier_pipeline: Pipeline,
    force: bool,
) -> Commit:
    reached = set(agenda.due).difference(draft.left, draft.failed)
    seeds = {*run.linkage.same, *run.linkage.different}
    judged = [
        each
        for each in agenda.judgements
        if each.source in reached and (each.source, each.target) not in seeds
    ]
    check = carry_judgements.check_targets(run.target, judged)
    retrained = draft.pipeline is not earlier_pipeline
    with committing(
        state, "sync", run.linkage, draft.pipeline, run.settings, guarded=not force
    ) as commit:
        commit.follow_rows(agenda.changes)
        commit.follow_targets(check)
        commit.steady(steady.sources, steady.released)
        for chunk in draft.chunks:
            commit.save(steady.applied_to(chunk), incumbents_first=True)
        commit.keep(draft.left)
        commit.save_rows(agenda.survey)
        # New rows that were not reached will be counted again.
        recounted = set(draft.left).intersection(agenda.changes.arrived)
        state.put("changes", 0 if retrained else agenda.drift - len(recounted))
        state.put("retraining", agenda.retrain and not retrained)
        state.clear_staged()
    return commit


def _summary(run: Run, state: State, draft: Draft, commit: Commit, steady: SteadyLinks) -> Summary:
    counts = state.instances.counts()
    notes = [*draft.notes, *draft.failure_notes(counts), *commit.notes, *steady.notes]
    if draft.left:
        notes.append(
            f"{draft.stopped_by} {len(draft.left):,} instances are left for the next sync."
        )
    return replace(
        run.summary(counts, draft.pipeline, notes),
        failed=max(len(draft.failed), counts[Status.FAILED]),
        without_verdict=counts[Status.FAILED],
        disputed=len(steady.disputed),
        pending=len(draft.left),
        questioned=commit.newly_questioned,
    )


def _outcomes(folder: Path) -> list[Outcome]:
    with closing(State(folder)) as state:
        return state.instances.outcomes()
