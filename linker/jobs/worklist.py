"""Which rows a reviewer sees, how far the review has come, and what learning from it settles."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import msgspec

from linker.compare.text import fold
from linker.jobs.audit import stored_sample
from linker.model import Status, local_name
from linker.state.instances import Standing
from linker.state.state import State

# A row is worth a look if a candidate's confidence is further than this from both 0 and 1.
LEAST_DOUBT = 0.05

Share = Annotated[float, msgspec.Meta(ge=0, le=1)]


@dataclass(frozen=True)
class Filter:
    show: Literal[
        "doubtful", "all", "linked", "uncertain", "no match", "failed", "judged", "audit"
    ] = "doubtful"
    # The confidence of the row's link, or else of its best candidate.
    low: Share = 0.0
    high: Share = 1.0
    text: str = ""


@dataclass(frozen=True)
class Entry:
    source: str
    label: str
    status: Status
    confidence: float
    done: bool


@dataclass(frozen=True)
class Progress:
    done: int
    left: int


@dataclass(frozen=True)
class Effect:
    """What learning did to the rows that nobody has judged."""

    # Rows that were in doubt and no longer are, and the other way round.
    settled: int
    unsettled: int
    links_added: int
    links_removed: int


def entries(state: State, wanted: Filter) -> list[Entry]:
    """The closest calls first; an audit's sample in the order in which it was drawn."""
    rows = sorted(state.instances.standings(), key=lambda row: -row.doubt)
    if wanted.show == "audit":
        rows = _sampled(state, rows)
    done = finished(state)
    words = fold(wanted.text).split()
    return [
        Entry(row.iri, row.label, row.status, row.confidence, row.iri in done)
        for row in rows
        if _is_shown(row, wanted.show, done)
        and wanted.low <= row.confidence <= wanted.high
        and _mentions(row, words)
    ]


def entries_of(state: State, sources: Collection[str]) -> list[Entry]:
    done, found = finished(state), []
    for outcome in state.instances.outcomes(sources):
        best = max((each.confidence for each in outcome.matches or outcome.others), default=0.0)
        is_done = outcome.source in done
        found.append(Entry(outcome.source, outcome.label, outcome.status, best, is_done))
    return found


def progress(state: State) -> Progress:
    return Progress(len(finished(state)), state.instances.count_doubtful(LEAST_DOUBT))


def finished(state: State) -> set[str]:
    """The rows that a person has given a match, or none, or whose every candidate was rejected."""
    judgements = state.judgements.current()
    done = {each.source for each in judgements if each.same or not each.target}
    rejected = {(each.source, each.target) for each in judgements if each.source not in done}
    for outcome in state.instances.outcomes({source for source, _ in rejected}):
        candidates = (*outcome.matches, *outcome.others)
        if all((outcome.source, each.iri) in rejected for each in candidates):
            done.add(outcome.source)
    return done


def effect_of(learn: Callable[[], object], state: State) -> Effect:
    doubtful_before, links_before = _doubtful_and_links(state)
    learn()
    doubtful, links = _doubtful_and_links(state)
    return Effect(
        settled=len(doubtful_before - doubtful - finished(state)),
        unsettled=len(doubtful - doubtful_before),
        links_added=len(links - links_before),
        links_removed=len(links_before - links),
    )


def _doubtful_and_links(state: State) -> tuple[set[str], set[tuple[str, str]]]:
    with state.snapshot():
        doubtful = {row.iri for row in state.instances.standings() if row.doubt > LEAST_DOUBT}
        return doubtful, {(link.source, link.target) for link in state.instances.links()}


def _sampled(state: State, rows: Sequence[Standing]) -> list[Standing]:
    sample = stored_sample(state)
    sources = dict.fromkeys(each.source for each in sample.questions) if sample else {}
    known = {row.iri: row for row in rows}
    return [known[source] for source in sources if source in known]


def _is_shown(row: Standing, show: str, done: Collection[str]) -> bool:
    if show == "doubtful":
        return row.doubt > LEAST_DOUBT
    if show == "judged":
        return row.iri in done
    return show in ("all", "audit", row.status)


def _mentions(row: Standing, words: Sequence[str]) -> bool:
    if not words:
        return True
    text = fold(f"{row.label} {local_name(row.iri)}")
    return all(word in text for word in words)
