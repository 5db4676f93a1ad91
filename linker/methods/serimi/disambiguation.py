"""Score the pseudo-homonym sets of one class, chunk by chunk, and select from each."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from linker.methods.serimi.similarity import crds, features, group, urds
from linker.model import Description
from linker.settings import SerimiSettings

Sets = Mapping[str, Sequence[Description]]


class Verdict(NamedTuple):
    target: Description
    urds: float
    crds: float
    selected: bool = False


def disambiguate(
    sets: Sets, settings: SerimiSettings, singletons: Sequence[Description] = ()
) -> tuple[dict[str, list[Verdict]], list[Description]]:
    """Each source's candidates, best first, and the singletons that now stand for the class.

    No set is empty. Candidates that score alike stay in the order of their set.
    """
    verdicts: dict[str, list[Verdict]] = {}
    singletons = list(singletons)
    for chunk in _chunks(sets, settings.chunk_size):
        scored = _scored(chunk, singletons)
        verdicts |= _selected(scored, settings)
        winners = [ranked[0] for ranked in scored.values() if ranked[0].target not in singletons]
        # With nothing to compare it with, a winner says nothing of the class.
        best = max(winners, key=lambda verdict: verdict.urds, default=None)
        if best and best.urds > 0 and len(singletons) < settings.chunk_size:
            singletons.append(best.target)
    return verdicts, singletons


def mean_threshold(scores: Sequence[float]) -> float:
    """The paper's δm."""
    return max(statistics.fmean(scores), statistics.median(scores))


def _chunks(sets: Sets, size: int) -> Iterator[Sets]:
    """A set is judged by the others in its chunk, so none is left alone if that can be helped."""
    sources, size = list(sets), max(size, 2)
    starts = range(0, max(len(sources) - 1, 1), size) if sources else range(0)
    for start in starts:
        end = len(sources) if start == starts[-1] else start + size
        yield {source: sets[source] for source in sources[start:end]}


def _scored(chunk: Sets, singletons: Sequence[Description]) -> dict[str, list[Verdict]]:
    groups = {source: group(members) for source, members in chunk.items()}
    reinforcing = [group([each]) for each in singletons]
    scored = {}
    for source, members in chunk.items():
        others = [each for other, each in groups.items() if other != source] + reinforcing
        scores = [urds(features([member]), others) for member in members]
        verdicts = map(Verdict, members, scores, crds(scores))
        scored[source] = sorted(verdicts, key=lambda verdict: -verdict.urds)
    return scored


def _selected(
    scored: Mapping[str, Sequence[Verdict]], settings: SerimiSettings
) -> dict[str, list[Verdict]]:
    most, least = None, settings.delta
    if settings.selection == "top-k":
        most, least = settings.top_k, 0.0
    elif settings.selection == "mean":
        least = mean_threshold([each.crds for ranked in scored.values() for each in ranked])
    return {
        source: [
            each._replace(selected=each.crds >= least and (most is None or place < most))
            for place, each in enumerate(ranked)
        ]
        for source, ranked in scored.items()
    }
