"""Link a whole source."""

from dataclasses import replace

from linker.errors import DataError, UsageError
from linker.graph.dataset import Dataset, spread
from linker.jobs.publishing import LAST_RUN, unpublished
from linker.jobs.records import Details, Summary, Task, cardinality_of, status_counts
from linker.jobs.result import Result
from linker.jobs.run import Pass, Run
from linker.jobs.settling import settle, verdicts_in
from linker.methods.assignment import assign
from linker.model import Outcome, Status, path_name
from linker.state.state import State


def link(run: Run, limit: int | None) -> Result:
    if run.state:
        _require_same_target(run.state, run.task)
    instances = source_instances(run.source, run.task.of_class)
    chosen = spread(instances, limit) if limit else instances
    with run.journal() as discard_journal:
        done = run.link(chosen)
        if done.stopped_by:
            done.chunk.labels |= dict.fromkeys(done.left, "")
            done.chunk.findings.failed |= dict.fromkeys(done.left, str(done.stopped_by))
        outcomes = _saved(run, run.state, done) if run.state else _assigned(run, done)
        if not done.stopped_by:
            discard_journal()

    counts, notes = status_counts(outcomes), list(done.chunk.findings.notes)
    if counts[Status.FAILED]:
        notes.append(next(each.reason for each in outcomes if each.status is Status.FAILED))
    elif not counts[Status.LINKED]:
        notes.append(_why_no_links(run, done, counts))
    summary = run.summary(counts, done.learning, notes)
    if len(chosen) < len(instances):
        summary = replace(summary, notes=(*notes, _estimate(summary, len(chosen), len(instances))))
    if run.state:
        run.state.log_run("link", summary)
    judged = run.state.judgements.current() if run.state else []
    details = Details(
        run.task,
        done.learning,
        run.settings.output,
        judged,
        done.chunk.findings.compared,
        run.state.folder if run.state else None,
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


def _require_same_target(state: State, task: Task) -> None:
    stored = state.get("task", Task)
    if stored and stored.target != task.target and state.judgements.current():
        raise UsageError(
            f"{state.folder} holds judgements about {stored.target}. Use another folder; "
            "if that target has moved, run linker sync with --target."
        )


def _assigned(run: Run, done: Pass) -> list[Outcome]:
    cardinality, chunk = cardinality_of(run.settings, done.learning), done.chunk
    return assign(
        chunk.labels, chunk.findings, cardinality, run.settings.link, judgements=run.judgements()
    )


def _saved(run: Run, state: State, done: Pass) -> list[Outcome]:
    verdicts = verdicts_in(done.chunk)
    with state.transaction():
        state.put("task", run.task)
        state.put("learning", done.learning)
        state.put("changes", 0)
        state.instances.remove(state.instances.records())
        state.instances.save_verdicts(verdicts, done.chunk.fingerprints)
        if not done.stopped_by:
            state.clear_staged()
        outcomes = settle(state, verdicts, run.task, done.learning, run.settings)
        changed = unpublished(state, LAST_RUN, run.settings)
        state.note_published(LAST_RUN, changed.added, changed.removed)
    return outcomes


def _why_no_links(run: Run, done: Pass, counts: dict[Status, int]) -> str:
    target, wanted = run.target, run.task.target_class
    if not done.chunk.labels:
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
    if any(done.chunk.findings.compared.values()):
        return (
            "No links: candidates were found, but none was enough like its source. "
            "Check that both sides describe the same things; linker explain shows each comparison."
        )
    tried = ", ".join(dict.fromkeys(path_name(key.source) for key in done.learning.plan.keys))
    return (
        f"No links: the two sides share no key. No value of {tried or 'the source'} was found in "
        f"{target.name}. Check --language, and see what linker probe says of the target."
    )


def _estimate(summary: Summary, tried: int, total: int) -> str:
    times = total / tried
    return (
        f"This was a trial on {tried:,} of {total:,} instances. The whole run would link about "
        f"{summary.linked * times:,.0f}, and cost up to {summary.requests * times:,.0f} requests "
        f"and {summary.seconds * times:,.0f} s: less, as it profiles once and fills its batches."
    )
