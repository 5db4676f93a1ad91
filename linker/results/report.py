"""One self-contained page about a run."""

import heapq
import math
import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from linker.blocking.passes.rules import in_words
from linker.files.atomic import replacing
from linker.matching.features.catalogue import Group
from linker.model import Candidate, Outcome
from linker.pages import render
from linker.results.disagreements import DIFFERS, disagreements_in
from linker.results.table.output_table import SourceTable
from linker.review.audit import Audit, belief_in, members_of, stored_audit
from linker.review.worklist import LEAST_DOUBT
from linker.run.job import Details, Summary
from linker.state.state import State
from linker.version import __version__

_MOST_DOUBTFUL = 50
_MOST_OBJECTIONS = 2
_BARS = 10


class Bar(NamedTuple):
    size: int
    height: float
    linked: bool


class DoubtfulPair(NamedTuple):
    outcome: Outcome
    best: Candidate
    objections: list[str]


def write_report(
    summary: Summary,
    outcomes: Sequence[Outcome],
    details: Details,
    table: SourceTable | None,
    path: Path,
) -> None:
    learnt, folder = details.pipeline.learnt, details.state_folder
    decided = {each.source for each in details.judgements if each.same or not each.target}
    in_doubt = [
        each for each in outcomes if each.doubt > LEAST_DOUBT and each.source not in decided
    ]
    found = disagreements_in(table, outcomes, details.pipeline) if table else []
    page = render(
        "report.html",
        summary=summary,
        version=__version__,
        source=_shown(details.linkage.source),
        target=_shown(details.linkage.target),
        state=shlex.quote(_shown_folder(folder)) if folder else "",
        belief=belief_in(members_of(outcomes), details.judgements),
        audit=_audit_in(folder) if folder else None,
        histogram=_histogram(outcomes),
        correspondences=learnt.correspondences,
        rules=[(in_words(rule), rule) for rule in learnt.rules],
        is_table=table is not None,
        differing=[each for each in found if each.finding == DIFFERS],
        lacking=Counter(each.column for each in found if each.finding != DIFFERS),
        in_doubt=len(in_doubt),
        doubtful=_most_doubtful(in_doubt),
        unlinked=_unlinked_by_reason(outcomes),
    )
    with replacing(path) as stream:
        stream.write(page)


def _shown(address: str) -> str:
    """A colleague has no use for the folders of this machine."""
    return address if "://" in address else Path(address).name or "data in memory"


def _shown_folder(folder: Path) -> str:
    return folder.name if folder.is_absolute() else str(folder)


def _audit_in(folder: Path) -> Audit | None:
    with closing(State(folder)) as state:
        return stored_audit(state)


def _most_doubtful(outcomes: Sequence[Outcome]) -> list[DoubtfulPair]:
    pairs = []
    for outcome in heapq.nlargest(_MOST_DOUBTFUL, outcomes, lambda each: each.doubt):
        # One that a person has rejected has no confidence left.
        for best in (outcome.matches or outcome.others)[:1]:
            pairs += [DoubtfulPair(outcome, best, _objections(best))] if best.confidence else []
    return pairs


def _objections(candidate: Candidate) -> list[str]:
    against = [each for each in candidate.evidence if each.weight < 0 and each.name != Group.PRIOR]
    against.sort(key=lambda each: each.weight)
    objections = []
    for each in against[:_MOST_OBJECTIONS]:
        is_told = each.column or not each.level
        values = f"“{each.source_value}” and “{each.target_value}”"
        said = [values if is_told and each.source_value and each.target_value else "", each.level]
        details = ", ".join(filter(None, said))
        objections.append(f"{each.column or each.name}: {details}" if details else each.name)
    return objections


def _unlinked_by_reason(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        if not outcome.matches:
            groups[outcome.reason].append(outcome)
    return sorted(groups.values(), key=len, reverse=True)


def _histogram(outcomes: Sequence[Outcome]) -> list[Bar]:
    sizes: Counter[int] = Counter()
    links: Counter[int] = Counter()
    for outcome in outcomes:
        for each in outcome.matches or outcome.others[:1]:
            place = min(int(each.confidence * _BARS), _BARS - 1)
            sizes[place] += 1
            if outcome.matches:
                links[place] += 1
    tallest = math.log1p(max(sizes.values(), default=1))
    return [
        Bar(sizes[at], math.log1p(sizes[at]) / tallest, 2 * links[at] > sizes[at])
        for at in range(_BARS)
    ]
