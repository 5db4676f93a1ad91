"""How each row stands for a reviewer, and how far the review has come."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Literal

import msgspec

from linker.compare.text import fold
from linker.model import Candidate, Judgement, Outcome, Status, local_name
from linker.review.audit import stored_sample
from linker.review.doubts import as_sentence, why_doubtful
from linker.state.state import State

# A row is worth a look if a candidate's confidence is further than this from both 0 and 1.
LEAST_DOUBT = 0.05
# Up to this many rows, reading their own judgements is quicker than reading all.
_FEW_ROWS = 100

Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Verdict = Literal["accepted", "no match", "rejected", ""]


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
class WorkItem:
    source: str
    label: str
    status: Status
    confidence: float
    done: bool
    verdict: Verdict
    # The number of its latest judgement, or 0. By it an undo says which verdict it means.
    judged: int
    # Above 0 if it waits for review; the closest calls have the most.
    doubt: float
    # Its link, or else the candidate that it may have or that was rejected.
    target: str
    target_label: str
    # Why it is in doubt, or has no link.
    why: str


@dataclass(frozen=True)
class Progress:
    done: int
    left: int


def entries_of(state: State, sources: Collection[str] | None = None) -> list[WorkItem]:
    """Of these rows, or of all."""
    with state.snapshot():
        outcomes = state.instances.outcomes(sources)
        doubts = {row.iri: row.doubt for row in state.instances.standings()}
        if sources is None or len(sources) > _FEW_ROWS:
            recorded = state.judgements.unretired()
        else:
            recorded = list(chain.from_iterable(map(state.judgements.history, sources)))
    judgements: dict[str, list[Judgement]] = defaultdict(list)
    latest = {}
    for each in recorded:
        if each.retired is None and each.validity == "holds":
            judgements[each.judgement.source].append(each.judgement)
            latest[each.judgement.source] = each.number
    return [
        _entry(each, judgements[each.source], latest.get(each.source, 0), doubts[each.source])
        for each in outcomes
    ]


def entries(state: State, wanted: Filter) -> list[WorkItem]:
    """The closest calls first; an audit's sample in the order in which it was drawn."""
    rows = sorted(entries_of(state), key=lambda row: -row.doubt)
    if wanted.show == "audit":
        known = {row.source: row for row in rows}
        rows = [known[source] for source in sampled(state) if source in known]
    words = fold(wanted.text).split()
    return [
        row
        for row in rows
        if _is_shown(row, wanted.show)
        and wanted.low <= row.confidence <= wanted.high
        and _mentions(row, words)
    ]


def sampled(state: State) -> list[str]:
    sample = stored_sample(state)
    return list(dict.fromkeys(each.source for each in sample.questions)) if sample else []


def progress(state: State) -> Progress:
    return Progress(len(finished(state)), state.instances.count_doubtful(LEAST_DOUBT))


def finished(state: State) -> set[str]:
    """The rows that a person has given a match, or none, or left with no plausible candidate."""
    judgements = state.judgements.current()
    done = {each.source for each in judgements if each.same or not each.target}
    rejecting = {each.source for each in judgements} - done
    if rejecting:
        done.update(each.source for each in entries_of(state, rejecting) if each.done)
    return done


def _entry(
    outcome: Outcome, judgements: Sequence[Judgement], judged: int, doubt: float
) -> WorkItem:
    rejected = [each.target for each in judgements if not each.same]
    candidates = [*outcome.matches, *(each for each in outcome.others if each.iri not in rejected)]
    plausible = [c for c in candidates if c in outcome.matches or c.confidence > LEAST_DOUBT]
    shown: Candidate | None = next(iter(plausible), None)
    verdict: Verdict = ""
    if any(each.same for each in judgements):
        verdict = "accepted"
    elif None in rejected:
        verdict, shown = "no match", None
    elif rejected and not plausible and outcome.status is not Status.FAILED:
        verdict = "rejected"
        shown = next((each for each in outcome.others if each.iri == rejected[0]), None)

    is_doubtful = not verdict and doubt > LEAST_DOUBT
    why = why_doubtful(outcome, plausible) if is_doubtful else as_sentence(outcome.reason)
    is_ruled_out = verdict in ("no match", "rejected")
    return WorkItem(
        source=outcome.source,
        label=outcome.label,
        status=outcome.status,
        confidence=candidates[0].confidence if candidates and not is_ruled_out else 0.0,
        done=bool(verdict),
        verdict=verdict,
        judged=judged,
        doubt=doubt if is_doubtful else 0.0,
        target=shown.iri if shown else "",
        target_label=shown.label if shown else "",
        why="" if verdict else why,
    )


def _is_shown(row: WorkItem, show: str) -> bool:
    if show == "doubtful":
        return row.doubt > 0
    if show == "judged":
        return row.done
    return show in ("all", "audit", row.status)


def _mentions(row: WorkItem, words: Sequence[str]) -> bool:
    if not words:
        return True
    text = fold(f"{row.label} {local_name(row.source)}")
    return all(word in text for word in words)
