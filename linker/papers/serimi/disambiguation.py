"""Score the pseudo-homonym sets of one class, chunk by chunk, and select from each. Section 4.4."""

import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from linker.model import Description
from linker.papers.serimi.similarity import crds, features, group, urds
from linker.settings import SerimiSettings

# Each source's pseudo-homonym set. None is empty.
Sets = Mapping[str, Sequence[Description]]
# What the CRDS of a source's candidate is multiplied by.
Weigh = Callable[[str, Description], float]


@dataclass
class Member:
    """A member of a set, with how well it fits the class."""

    target: Description
    urds: float
    crds: float
    score: float
    selected: bool = False


def unweighted(source: str, target: Description) -> float:
    return 1.0


def disambiguate(
    sets: Sets,
    settings: SerimiSettings,
    singletons: Sequence[Description] = (),
    weigh: Weigh = unweighted,
) -> tuple[dict[str, list[Member]], list[Description]]:
    """Each source's set, best first, and the singletons that now stand for the class."""
    ranked: dict[str, list[Member]] = {}
    singletons = list(singletons)
    for chunk in _chunks(sets, settings.chunk_size):
        scored = _scored(chunk, singletons, weigh)
        _select(list(scored.values()), settings)
        ranked |= scored
        winners = [members[0] for members in scored.values() if members[0].target not in singletons]
        best = max(winners, key=lambda member: member.urds, default=None)
        # With nothing to compare it with, a winner says nothing of the class.
        if best and best.urds > 0 and len(singletons) < settings.chunk_size:
            singletons.append(best.target)
    return ranked, singletons


def mean_threshold(scores: Sequence[float]) -> float:
    """The paper's δm."""
    return max(statistics.fmean(scores), statistics.median(scores))


def _chunks(sets: Sets, size: int) -> Iterator[Sets]:
    """A set is judged by the others in its chunk, so none is left alone if that can be helped."""
    size = max(size, 2)
    waiting = list(sets)
    while waiting:
        count = size + 1 if len(waiting) == size + 1 else size
        yield {source: sets[source] for source in waiting[:count]}
        del waiting[:count]


def _scored(
    chunk: Sets, singletons: Sequence[Description], weigh: Weigh
) -> dict[str, list[Member]]:
    groups = {source: group(targets) for source, targets in chunk.items()}
    reinforcing = [group([each]) for each in singletons]
    scored = {}
    for source, targets in chunk.items():
        others = [each for other, each in groups.items() if other != source] + reinforcing
        sums = [urds(features([target]), others) for target in targets]
        members = []
        for target, total, share in zip(targets, sums, crds(sums), strict=True):
            members.append(Member(target, total, share, share * weigh(source, target)))
        scored[source] = sorted(members, key=lambda member: (-member.score, -member.urds))
    return scored


def _select(sets: Sequence[Sequence[Member]], settings: SerimiSettings) -> None:
    if settings.selection == "top-k":
        for members in sets:
            for member in members[: settings.top_k]:
                member.selected = True
        return
    everyone: list[Member] = []
    for members in sets:
        everyone += members
    least = settings.delta
    if settings.selection == "mean":
        least = mean_threshold([member.crds for member in everyone])
    for member in everyone:
        member.selected = member.crds >= least
