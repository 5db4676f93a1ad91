"""Link a whole source."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from linker.commit import carry_judgements
from linker.commit.commit import Commit, committing, is_too_much, refusal
from linker.commit.journal import journal
from linker.commit.rows import (
    DEFAULT_BASE_NOTE,
    RowChanges,
    SourceScan,
    changes_in,
    survey_of,
    under_default_base,
)
from linker.dataset.dataset import Dataset, spread
from linker.errors import DataError, UsageError
from linker.files.links.writing import link_predicate
from linker.linking.earlier_job import EarlierJob
from linker.linking.patches import start_patches
from linker.matching.assignment import assign
from linker.model import Judgement, Outcome, Status, local_name, path_name
from linker.results.result import Result, SpooledOutcomes
from linker.run.job import (
    Details,
    Linkage,
    Summary,
    cardinality_of,
    exclusion_of,
    only_repeats_share,
    status_counts,
    with_seeds,
)
from linker.run.run import Draft, Run
from linker.run.stored import stored_job, stored_linkage
from linker.state.judgements import Entry
from linker.state.published import LAST_RUN
from linker.state.state import State

# It may mend a draft before that is assigned. The state holds the rows that the draft lacks.
Revise = Callable[[Draft, Sequence[Judgement], State | None], None]


def link(
    run: Run,
    limit: int | None,
    *,
    force: bool,
    like: EarlierJob | None = None,
    revise: Revise = lambda *_: None,
) -> Result:
    instances = source_instances(run.source, run.linkage.of_class)
    chosen = spread(instances, limit) if limit else instances
    state = run.state
    earlier = state and stored_linkage(state)
    leaves_job_alone = earlier and len(chosen) < len(instances)
    if state and not leaves_job_alone:
        _require_same_target(state, run.linkage)
        return _link_into(state, run, chosen, len(instances), force, like, revise)

    judged = []
    if state and earlier and earlier.target == run.linkage.target:
        judged = _judgements_after(run, state, changes_in(survey_of(run.source, instances), state))
    adopted = like.entries_for(survey_of(run.source, instances)) if like else []
    judged = _with_adopted(judged, adopted)
    draft, outcomes = _link_alone(replace(run, state=None), chosen, judged, revise)
    if like:
        draft.notes.append(like.note(adopted))
    if state:
        draft.notes.append(f"The job in {state.folder} was left as it is.")
    summary = _summary(run, draft, status_counts(outcomes), chosen, len(instances))
    return _result(run, draft, summary, outcomes, judged, None)


def _link_alone(
    run: Run, instances: Sequence[str], judged: Sequence[Judgement], revise: Revise
) -> tuple[Draft, Sequence[Outcome]]:
    """With no state to keep it in."""
    judgements = with_seeds(run.linkage, judged)
    draft = run.learn_and_link(instances, judgements)
    revise(draft, judgements, None)
    draft.fail_the_rest()
    if len(draft.chunks) > 1:
        return draft, _assigned_on_disk(run, draft, judgements)
    [chunk] = draft.chunks
    return draft, assign(
        chunk.labels,
        chunk.findings,
        cardinality_of(run.settings, draft.pipeline),
        run.settings.link,
        judgements=judgements,
        only_repeats_share=only_repeats_share(run.settings, draft.pipeline),
    )


def _assigned_on_disk(run: Run, draft: Draft, judgements: Sequence[Judgement]) -> SpooledOutcomes:
    """Through a state that is thrown away, so that memory holds no more than a batch of reasons."""
    with (
        TemporaryDirectory(prefix="linker-") as folder,
        closing(State(Path(folder), create=True)) as scratch,
    ):
        with committing(
            scratch, "link", run.linkage, draft.pipeline, run.settings, guarded=False
        ) as commit:
            commit.assume(judgements)
            for chunk in draft.chunks:
                commit.save(chunk, incumbents_first=False)
        return SpooledOutcomes(scratch)


def _link_into(
    state: State,
    run: Run,
    instances: Sequence[str],
    total: int,
    force: bool,
    like: EarlierJob | None,
    revise: Revise,
) -> Result:
    earlier = stored_linkage(state)
    guarded = not force and bool(state.judgements.unretired() or state.published.to_a_store())
    survey = survey_of(run.source, instances)
    changes = changes_in(survey, state)
    if guarded:
        _require_linked_rows(state, run, survey, changes)
    adopted = like.entries_for(survey) if like else []
    judged = _with_adopted(_judgements_after(run, state, changes), _new_to(state, adopted))

    with journal(run, state) as discard_journal:
        judgements = with_seeds(run.linkage, judged)
        draft = run.learn_and_link(instances, judgements)
        revise(draft, judgements, None)
        draft.fail_the_rest()
        check = carry_judgements.check_targets(run.target, [] if draft.stopped_by else judged)
        with state.transaction():
            with committing(
                state, "link", run.linkage, draft.pipeline, run.settings, guarded=guarded
            ) as commit:
                commit.follow_rows(changes)
                if earlier and earlier.target != run.linkage.target:
                    commit.remove(state.instances.iris())
                if like:
                    commit.adopt(_new_to(state, adopted), like.target_labels)
                commit.follow_targets(check)
                for chunk in draft.chunks:
                    commit.save(chunk, incumbents_first=False)
                commit.save_rows(survey)
            state.put("changes", 0)
            state.put("retraining", False)
            if not draft.stopped_by:
                state.clear_staged()
            state.published.note_all(LAST_RUN, link_predicate(run.settings.output.predicate))
            start_patches(state)

            if like:
                draft.notes.append(like.note(adopted))
            draft.notes += commit.notes
            if earlier:
                draft.notes.append(_replacement_note(state, commit))
            summary = _summary(run, draft, state.instances.counts(), instances, total)
            summary = replace(summary, questioned=commit.newly_questioned)
            state.history.save_summary(commit.run, summary)
            outcomes, judged = SpooledOutcomes(state), state.judgements.current()
        run.keep_keys(draft)
        if not draft.stopped_by:
            discard_journal()
    return _result(run, draft, summary, outcomes, judged, state.folder)


def _with_adopted(judged: Sequence[Judgement], adopted: Sequence[Entry]) -> list[Judgement]:
    """A state's own judgement of a row outranks those of an earlier job."""
    own = {each.source for each in judged}
    held = [each.judgement for each in adopted if each.validity == "holds"]
    return [*judged, *(each for each in held if each.source not in own)]


def _new_to(state: State, adopted: Sequence[Entry]) -> list[Entry]:
    """When the command is run again, what was adopted or judged here since is left alone."""
    own = state.judgements.all()
    judged = {each.judgement.source for each in own if each.validity != "gone"}
    known = {(each.author, each.made, each.judgement.target) for each in own}
    new = []
    for each in adopted:
        if each.validity == "gone":
            is_known = (each.author, each.made, each.judgement.target) in known
        else:
            is_known = each.judgement.source in judged
        if not is_known:
            new.append(each)
    return new


def _replacement_note(state: State, commit: Commit) -> str:
    note = f"This replaced the job in {state.folder}"
    earlier = [each.number for each in state.history.revisions() if each.number < commit.run]
    if not commit.links_lost or not earlier:
        return f"{note}."
    return (
        f"{note}, and {commit.links_lost:,} of its {commit.links_before:,} links went. "
        f"To go back: linker restore {max(earlier)} --state {state.folder}"
    )


def _judgements_after(run: Run, state: State, changes: RowChanges) -> list[Judgement]:
    if not state.judgements.unretired():
        return []
    _, pipeline = stored_job(state)
    return carry_judgements.judgements_after(state, changes, exclusion_of(run.settings, pipeline))


def _require_linked_rows(state: State, run: Run, survey: SourceScan, changes: RowChanges) -> None:
    """The commit would refuse too, but only after the target has been asked."""
    absent = [iri for iri in changes.gone if not survey.has(iri)]
    lost = [(link.source, link.target) for link in state.instances.links_of(absent)]
    had = state.instances.count_links()
    if is_too_much(len(lost), had, run.settings):
        raise refusal("link", lost, had, {iri: row.label for iri, row in changes.before.items()})


def _summary(
    run: Run, draft: Draft, counts: dict[Status, int], chosen: Sequence[str], total: int
) -> Summary:
    notes = [*draft.notes, *draft.failure_notes(counts)]
    if not draft.failed and not counts[Status.LINKED]:
        notes.append(_why_no_links(run, draft, counts))
    if counts[Status.LINKED] and under_default_base(chosen):
        notes.append(DEFAULT_BASE_NOTE)
    summary = run.summary(counts, draft.pipeline, notes)
    if len(chosen) < total:
        notes.append(_estimate(summary, len(chosen), total))
    failed = max(summary.failed, len(draft.failed))
    return replace(summary, failed=failed, without_verdict=summary.failed, notes=tuple(notes))


def _result(
    run: Run,
    draft: Draft,
    summary: Summary,
    outcomes: Sequence[Outcome],
    judged: Sequence[Judgement],
    folder: Path | None,
) -> Result:
    details = Details(
        run.linkage, draft.pipeline, run.settings.output, judged, folder, run.inputs, draft.chunks
    )
    return Result(summary, lambda: outcomes, details)


def source_instances(source: Dataset, of_class: str | None) -> list[str]:
    if instances := source.instances(of_class):
        return instances
    if of_class and (classes := source.main_classes()):
        raise DataError(
            f"No instance in {source.name} has the class {of_class}. "
            f"Give --class one of: {', '.join(classes)}."
        )
    raise DataError(_nothing_in(source, of_class, "--source-graph"))


def _nothing_in(dataset: Dataset, of_class: str | None, flag: str) -> str:
    if graphs := dataset.named_graphs():
        return (
            f"The graph read from {dataset.name} is empty. Give {flag} one of: {', '.join(graphs)}."
        )
    if of_class:
        return f"No instance in {dataset.name} has the class {of_class}, or any. Leave out --class."
    return f"{dataset.name} is empty: it describes nothing with an IRI. Check that it is right."


def _require_same_target(state: State, linkage: Linkage) -> None:
    stored = stored_linkage(state)
    is_judged = state.judgements.unretired() or state.cell_judgements.current()
    if stored and stored.target != linkage.target and is_judged:
        raise UsageError(
            f"{state.folder} holds judgements about {stored.target}. Use another folder; "
            "if that target has moved, run linker sync with --target."
        )


def _why_no_links(run: Run, draft: Draft, counts: dict[Status, int]) -> str:
    target, wanted = run.target, run.linkage.target_class
    if not any(counts.values()):
        return "No links: the source holds only ontology terms, categories or wrapped values."
    if not target.has_instances(None):
        return "No links. " + _nothing_in(target, None, "--graph")
    if wanted and not target.has_instances(wanted):
        return (
            f"No links: no instance in {target.name} has the class {wanted}. "
            f"Give --target-class one of: {', '.join(target.main_classes())}."
        )
    if counts[Status.UNCERTAIN]:
        return "No links: every candidate was a close call. Review them, or give some --seeds."
    if any(any(chunk.findings.compared.values()) for chunk in draft.chunks):
        return (
            "No links: candidates were found, but none was enough like its source. "
            "Check that both sides describe the same things; linker explain shows each comparison."
        )
    if restrictions := draft.pipeline.plan.restrictions:
        asked = " and ".join(f'{local_name(r.predicate)} "{r.value}"' for r in restrictions)
        return (
            f"No links: no candidate has {asked}. Check --where: without it, --table with --add "
            "shows the values that the matches have."
        )
    tried = ", ".join(dict.fromkeys(path_name(key.source) for key in draft.pipeline.plan.keys))
    return (
        f"No links: the two sides share no key. No value of {tried or 'the source'} was found in "
        f"{target.name}. Check --language, and see what linker probe says of the target."
    )


def _estimate(summary: Summary, tried: int, total: int) -> str:
    times = total / tried
    cost = f"{summary.seconds * times:,.0f} s"
    if asked := summary.requests + summary.cached:
        cost = f"{asked * times:,.0f} requests and {cost}"
    return (
        f"This was a trial on {tried:,} of {total:,} instances. The whole run would link about "
        f"{summary.linked * times:,.0f}, and cost up to {cost}: less, as it profiles once and "
        "fills its batches."
    )
