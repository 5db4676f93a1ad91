"""The departure `agreeing-properties`: leave out aligned properties that say nothing of identity.

Two catalogues may both have an `identifier` and never the same one, and both a date of export
that is the same for everything. The paper gives each the highest weight.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from linker.model import Pair
from linker.papers.slc.clouds import Cloud, Comparer, Property
from linker.papers.slc.constants import FEWEST_BELIEVED, LEAST_AGREEMENT, MOST_BY_CHANCE


def agreeing(
    properties: Sequence[Property],
    pairs: Sequence[Pair],
    sources: Mapping[str, Cloud],
    targets: Mapping[str, Cloud],
    comparer: Comparer,
) -> list[Property]:
    """Those that are equal in the likeliest of these pairs, and not between any two instances."""

    def rates(among: Iterable[Pair]) -> dict[Property, float]:
        compared: Counter[Property] = Counter()
        agreed: Counter[Property] = Counter()
        for source, target in among:
            shares = comparer.shares(sources[source], targets[target], properties)
            compared.update(shares.keys())
            agreed.update(each for each, share in shares.items() if share.equal)
        return {each: agreed[each] / compared[each] for each in compared}

    by_chance = rates(_strangers(pairs))
    properties = [each for each in properties if by_chance.get(each, 0) <= MOST_BY_CHANCE]
    weights = {}
    for source, target in pairs:
        shares = comparer.shares(sources[source], targets[target], properties)
        weights[source, target] = sum(share.equal for share in shares.values())
    best = _mutually_best(weights)
    # Many sources may have no match, so only the better half is believed.
    in_likeliest = rates(best[: max(len(best) // 2, FEWEST_BELIEVED)])
    return [each for each in properties if in_likeliest.get(each, 0) >= LEAST_AGREEMENT]


def _strangers(pairs: Sequence[Pair]) -> list[Pair]:
    """Each source with a target that is a candidate of the next source, and not its own."""
    candidates = dict(pairs)
    targets = list(candidates.values())
    shifted = zip(candidates, targets[1:] + targets[:1], strict=True)
    return sorted(set(shifted).difference(pairs))


def _mutually_best(scores: Mapping[Pair, float]) -> list[Pair]:
    """The best first."""
    best_target: dict[str, str] = {}
    best_source: dict[str, str] = {}
    for source, target in sorted(sorted(scores), key=scores.__getitem__, reverse=True):
        if scores[source, target] > 0:
            best_target.setdefault(source, target)
            best_source.setdefault(target, source)
    return [(s, t) for s, t in best_target.items() if best_source[t] == s]
