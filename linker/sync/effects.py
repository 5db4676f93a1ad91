"""What a sync changed, row by row, for the person who started it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from linker.model import Status
from linker.review.worklist import WorkItem, entries_of
from linker.run.job import Summary
from linker.state.state import State

_KEY = "effect"


@dataclass(frozen=True)
class Effect:
    # Rows that were in doubt and no longer are, and the other way round.
    settled: int
    unsettled: int
    links_added: int
    links_removed: int
    rows_removed: int
    # For each row that changed, how.
    rows: dict[str, str]
    # Of the run that it tells of.
    summary: Summary | None


def effect_of(sync: Callable[[], object], state: State) -> Effect:
    """Run the sync. What it changed is kept in the state until the next run."""
    before = {each.source: each for each in entries_of(state)}
    values_before = state.instances.rows()
    sync()
    after = {each.source: each for each in entries_of(state)}
    values = state.instances.rows()

    earlier, rows = _earlier_selves(before, after), {}
    for source, now in after.items():
        then = earlier.get(source)
        is_edited = then is not None and values_before[then.source].values != values[source].values
        remarks = ["Edited." if is_edited else "", _change(then, now)]
        if any(remarks):
            rows[source] = " ".join(filter(None, remarks))
    pairs = [(then, after[source]) for source, then in earlier.items()]
    kept_links = sum(1 for then, now in pairs if _link(then) and _link(then) == _link(now))
    effect = Effect(
        settled=sum(1 for then, now in pairs if then.doubt and not (now.doubt or now.done)),
        unsettled=sum(1 for then, now in pairs if now.doubt and not then.doubt),
        links_added=sum(1 for each in after.values() if _link(each)) - kept_links,
        links_removed=sum(1 for each in before.values() if _link(each)) - kept_links,
        rows_removed=len(before) - len(earlier),
        rows=rows,
        summary=state.history.latest_summary(Summary),
    )
    state.put(_KEY, effect)
    return effect


def stored_effect(state: State) -> Effect | None:
    effect = state.get(_KEY, Effect)
    return effect if effect and effect.summary == state.history.latest_summary(Summary) else None


def _earlier_selves(
    before: Mapping[str, WorkItem], after: Mapping[str, WorkItem]
) -> dict[str, WorkItem]:
    """In a table with no ids, an edited row has a new IRI. It keeps its name, or else its link."""
    earlier = {source: before[source] for source in after if source in before}
    gone = {source: each for source, each in before.items() if source not in after}
    for key in (_name_and_link, _name, _link):
        known = {key(each): each for each in gone.values() if key(each)}
        for source, now in after.items():
            if source not in earlier and key(now) in known:
                earlier[source] = gone.pop(known.pop(key(now)).source)
    return earlier


def _link(entry: WorkItem) -> str:
    return entry.target if entry.status is Status.LINKED else ""


def _name(entry: WorkItem) -> str:
    return entry.label


def _name_and_link(entry: WorkItem) -> str:
    return f"{entry.label} {_link(entry)}"


def _change(then: WorkItem | None, now: WorkItem) -> str:
    if then is None:
        return "New row."
    if now.judged > then.judged:
        return "Corrected by you." if _link(then) != _link(now) else ""
    if _link(then) != _link(now):
        return f"Was linked to “{then.target_label}”." if _link(then) else "Had no link."
    if bool(then.doubt) != bool(now.doubt):
        return "Newly in doubt." if now.doubt else "No longer in doubt."
    return ""
