"""The seven features of a pair, and the pass down their ranking: equations 14 to 19."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from linker.model import Cardinality, Pair, Path, path_name
from linker.papers.njulink.constants import DIGITS
from linker.papers.njulink.training import Discriminative
from linker.papers.njulink.values import Overlap, Properties, overlap


class Features(NamedTuple):
    """In order of importance, so that tuples compare as the paper ranks."""

    discriminative: int
    gain: float
    detailed_gain: float
    detailed_similarity: float
    common: int
    common_similarity: float
    same_names: int


def agreeing(
    source: Properties, target: Properties, pairs: Sequence[Discriminative], threshold: float
) -> dict[Discriminative, Overlap]:
    """The discriminative property pairs that are similar for these two instances."""
    overlaps = {
        pair: overlap(source[pair.source], target[pair.target], threshold)
        for pair in pairs
        if pair.source in source and pair.target in target
    }
    return {pair: found for pair, found in overlaps.items() if found.matched}


def features(
    source: Properties, target: Properties, pairs: Sequence[Discriminative], threshold: float
) -> Features:
    similar = agreeing(source, target, pairs, threshold)
    namesakes = _namesakes(source, target)
    special = {(pair.source, pair.target) for pair in pairs}
    common = [
        overlap(source[a], target[b], threshold) for a, b in namesakes if (a, b) not in special
    ]
    return Features(
        len(similar),
        _total(pair.gain for pair in similar),
        _total((each.matched - each.unmatched) * pair.gain for pair, each in similar.items()),
        _total(each.matched_sum * pair.gain for pair, each in similar.items()),
        sum(each.matched > 0 for each in common),
        _total(each.best for each in common if each.matched),
        len(namesakes),
    )


def select(
    scored: Mapping[Pair, Features], cardinality: Cardinality, taken: Iterable[str] = ()
) -> list[Pair]:
    """Go down the ranking, and keep each pair whose instances are free. Targets may be `taken`.

    Where both sides may have many links, a pair must still be the best of one of its instances.
    """
    sources: set[str] = set()
    targets = set(taken)
    kept = []
    for source, target in sorted(sorted(scored), key=scored.__getitem__, reverse=True):
        old_source, old_target = source in sources, target in targets
        if not (
            (old_source and old_target)
            or (old_source and cardinality.one_target)
            or (old_target and cardinality.one_source)
        ):
            kept.append((source, target))
            sources.add(source)
            targets.add(target)
    return kept


def _total(terms: Iterable[float]) -> float:
    return round(sum(terms), DIGITS)


@lru_cache(maxsize=1 << 14)
def _name(path: Path) -> str:
    return path_name(path).lower()


def _namesakes(source: Properties, target: Properties) -> list[tuple[Path, Path]]:
    """The property pairs with the same local names."""
    by_name = defaultdict(list)
    for path in target:
        by_name[_name(path)].append(path)
    pairs = []
    for ours in source:
        pairs += [(ours, theirs) for theirs in by_name.get(_name(ours), ())]
    return pairs
