"""Go back to the job and the links that an earlier run left. Judgements made since still hold."""

from linker.commit import carry_judgements
from linker.commit.commit import committing
from linker.commit.rows import changes_between
from linker.errors import UsageError
from linker.run.spool import Spool, batches
from linker.run.stored import job_after
from linker.settings import load_settings
from linker.state.history import Revision
from linker.state.instances import SourceRow
from linker.state.state import State


def restore(state: State, number: int) -> None:
    with state.exclusive_run(), state.transaction():
        wanted = _revision(state, number)
        linkage, pipeline = job_after(state, number)
        settings = load_settings(linkage.settings, preset=linkage.target)
        later = state.history.runs_after(number)
        with committing(state, "restore", linkage, pipeline, settings, guarded=False) as commit:
            before, now = _take_back(state, later, commit.run)
            changes = changes_between(before, now, _all_rows(state), state)
            commit.follow_judgements(changes)
            carry_judgements.review_judgements_in_doubt(state, changes, commit.exclusion)
            commit.reconsider(
                entry.judgement
                for entry in state.judgements.all()
                if max(entry.made, entry.retired or 0) >= wanted.ended
            )
        state.clear_staged()


def _revision(state: State, number: int) -> Revision:
    for revision in state.history.revisions():
        if revision.number == number:
            return revision
    raise UsageError(f"There is no run {number} to go back to. linker history lists them.")


def _take_back(
    state: State, runs: list[int], by: int
) -> tuple[dict[str, SourceRow], dict[str, SourceRow]]:
    """Returns the rows that this changes, as they were and as they are now."""
    history, instances = state.history, state.instances
    # The first run that touched an instance holds it as it is wanted.
    first_run: dict[str, int] = {}
    for run in reversed(runs):
        first_run |= dict.fromkeys(history.touched(run), run)
    before: dict[str, SourceRow] = {}
    now: dict[str, SourceRow] = {}
    for batch in batches(sorted(first_run)):
        old = instances.rows(batch)
        history.remember(by, batch)
        instances.remove(batch)
        for run in {first_run[iri] for iri in batch}:
            history.copy_back(run, {iri: iri for iri in batch if first_run[iri] == run})
        new = instances.rows(batch)
        # A row from a state of version 1 has only its name.
        same = {iri for iri in old.keys() & new.keys() if _is_same(old[iri], new[iri])}
        before |= {iri: row for iri, row in old.items() if iri not in same}
        now |= {iri: row for iri, row in new.items() if iri not in same}
    return before, now


def _is_same(one: SourceRow, other: SourceRow) -> bool:
    if one.values and other.values:
        return one.values == other.values
    return one.label == other.label


def _all_rows(state: State) -> Spool[list[SourceRow]]:
    rows = Spool(list[SourceRow])
    for batch in batches(state.instances.iris()):
        rows.append(list(state.instances.rows(batch).values()))
    return rows
