"""One self-contained page about a run."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from linker.formats.atomic import replacing
from linker.jobs.records import Details, Summary
from linker.model import Candidate, Outcome
from linker.pages import render
from linker.retrieve.rules import in_words
from linker.version import __version__

_MOST_DOUBTFUL = 50
_LEAST_DOUBT = 0.02
_BARS = 10


class Bar(NamedTuple):
    size: int
    height: float
    linked: bool


def write_report(
    summary: Summary, outcomes: Sequence[Outcome], details: Details, path: Path
) -> None:
    learnt, unlinked = details.learning.learnt, defaultdict(list)
    for outcome in outcomes:
        if not outcome.matches:
            unlinked[outcome.reason].append(outcome)
    in_doubt = (each for each in outcomes if each.doubt >= _LEAST_DOUBT)
    doubtful = [
        (o, (o.matches or o.others)[0])
        for o in heapq.nlargest(_MOST_DOUBTFUL, in_doubt, lambda o: o.doubt)
    ]
    page = render(
        "report.html",
        summary=summary,
        version=__version__,
        source=_shown(details.linkage.source),
        target=_shown(details.linkage.target),
        histogram=_histogram(outcomes),
        correspondences=learnt.correspondences,
        rules=[(in_words(rule), rule) for rule in learnt.rules],
        doubtful=[(outcome, best, _against(best)) for outcome, best in doubtful],
        unlinked=sorted(unlinked.items(), key=lambda item: -len(item[1])),
    )
    with replacing(path) as stream:
        stream.write(page)


def _shown(address: str) -> str:
    """A colleague has no use for the folders of this machine."""
    return address if "://" in address else Path(address).name or "data in memory"


def _histogram(outcomes: Sequence[Outcome]) -> list[Bar]:
    sizes: Counter[int] = Counter()
    links: Counter[int] = Counter()
    for outcome in outcomes:
        for each in outcome.matches or outcome.others[:1]:
            place = min(int(each.confidence * _BARS), _BARS - 1)
            sizes[place] += 1
            links[place] += bool(outcome.matches)
    tallest = math.log1p(max(sizes.values(), default=1))
    return [
        Bar(sizes[at], math.log1p(sizes[at]) / tallest, 2 * links[at] > sizes[at])
        for at in range(_BARS)
    ]


def _against(candidate: Candidate) -> str:
    negative = [each for each in candidate.evidence if each.weight < 0 and each.name != "prior"]
    return ", ".join(each.name for each in sorted(negative, key=lambda each: each.weight)[:2])
