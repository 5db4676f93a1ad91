"""Turn verdicts and judgements into the state's links."""

from collections.abc import Collection, Mapping, Sequence

from linker.errors import UsageError
from linker.jobs.records import Learning, Task, cardinality_of
from linker.jobs.run import with_seeds
from linker.methods.assignment import assign
from linker.methods.chunks import Chunk
from linker.methods.protocol import Findings
from linker.model import Judgement, Outcome, is_writable
from linker.settings import Settings
from linker.state.instances import Verdicts
from linker.state.state import State


def stored_job(state: State) -> tuple[Task, Learning]:
    task, learning = state.get("task", Task), state.get("learning", Learning)
    if task is None or learning is None:
        raise UsageError(
            f"No run has finished in {state.folder}. Run linker link with it again: "
            "it goes on where it stopped."
        )
    return task, learning


def verdicts_in(chunk: Chunk) -> dict[str, Verdicts]:
    found = chunk.findings
    return {
        iri: Verdicts(
            label,
            found.proposed.get(iri, ()),
            found.rejected.get(iri, ()),
            found.failed.get(iri, ""),
            found.asked.get(iri, ()),
        )
        for iri, label in chunk.labels.items()
    }


def settle(
    state: State,
    verdicts: Mapping[str, Verdicts],
    task: Task,
    learning: Learning,
    settings: Settings,
) -> list[Outcome]:
    """Assign these sources among the links of all others. Call it inside a transaction."""
    findings = Findings(
        proposed={iri: list(each.proposed) for iri, each in verdicts.items()},
        rejected={iri: list(each.rejected) for iri, each in verdicts.items()},
        failed={iri: each.failure for iri, each in verdicts.items() if each.failure},
        asked={iri: list(each.asked) for iri, each in verdicts.items()},
    )
    judgements = with_seeds(task, state.judgements.current())
    wanted = {candidate.iri for each in verdicts.values() for candidate in each.proposed}
    outcomes = assign(
        {iri: each.label for iri, each in verdicts.items()},
        findings,
        cardinality_of(settings, learning),
        settings.link,
        judgements=judgements,
        existing=state.instances.links(wanted),
    )
    state.instances.save_outcomes(outcomes, _settled(judgements, outcomes))
    return outcomes


def judge(state: State, settings: Settings, judgement: Judgement, author: str) -> None:
    if judgement.target is not None and not is_writable(judgement.target):
        raise UsageError(f"{judgement.target} is not a full IRI. Give the target's IRI.")
    task, learning = stored_job(state)
    with state.transaction():
        before = require_outcome(state, judgement.source)
        state.judgements.add(judgement, author, cardinality_of(settings, learning))
        _settle_around(state, before, judgement, task, learning, settings)


def undo(state: State, settings: Settings, source: str) -> None:
    task, learning = stored_job(state)
    with state.transaction():
        before = require_outcome(state, source)
        judgement = state.judgements.undo(source)
        if judgement is None:
            raise UsageError(f"{source} has no judgement to undo.")
        _settle_around(state, before, judgement, task, learning, settings)


def require_outcome(state: State, source: str) -> Outcome:
    for outcome in state.instances.outcomes([source]):
        return outcome
    raise UsageError(
        f"The state knows no instance {source}. Give its full IRI; if it is new, sync."
    )


def _settle_around(
    state: State,
    before: Outcome,
    judgement: Judgement,
    task: Task,
    learning: Learning,
    settings: Settings,
) -> None:
    """A judgement may take a target from another source, or free one for it."""
    targets = {match.iri for match in before.matches} | set(filter(None, [judgement.target]))
    claiming = {each.source for each in state.judgements.current() if each.target in targets}
    affected = {before.source, *claiming, *state.instances.rivals(targets)}
    settle(state, state.instances.verdicts(affected), task, learning, settings)


def _settled(judgements: Sequence[Judgement], outcomes: Sequence[Outcome]) -> Collection[str]:
    """Sources with nothing left to review."""
    refused = {(each.source, each.target) for each in judgements if not each.same}
    decided = {each.source for each in judgements if each.same or not each.target}
    return decided | {
        each.source
        for each in outcomes
        if all((each.source, c.iri) in refused for c in (*each.matches, *each.others))
    }
