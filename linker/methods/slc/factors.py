"""The weight, frequency and category factors of a property: equations 1, 4 and 5."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from linker.graph.dataset import Dataset
from linker.graph.names import IRI_NAME
from linker.model import Description, Literal, Path

_SAMPLED_VALUES = 200
_MOST_COUNTED = 100_000


class Factors(NamedTuple):
    weight: float
    frequency: float

    @property
    def category(self) -> float:
        """Low for a property that all instances have and few differ in: one to group by."""
        return self.weight / self.frequency if self.frequency else math.inf


def factors(distinct: float, holders: float, instances: float) -> Factors:
    scale = math.log(max(instances, holders, 2))
    return Factors(math.log(max(distinct, 1)) / scale, math.log(max(holders, 1)) / scale)


def in_source(sources: Sequence[Description], path: Path) -> Factors:
    values = [tuple(texts) for each in sources if (texts := each.texts(path))]
    # One instance says nothing of how values differ.
    return (
        factors(len(set(values)), len(values), len(sources)) if len(sources) > 1 else Factors(1, 1)
    )


def in_target(
    target: Dataset, seen: Sequence[Description], paths: Sequence[Path]
) -> dict[Path, Factors]:
    """The target is asked how many instances have each path, and how many share sampled values."""
    sizes = (
        dict(zip(paths, target.lookups.sizes(paths, _MOST_COUNTED), strict=True)) if paths else {}
    )
    found = {}
    for path, holders in sizes.items():
        texts = [text for each in seen for text in each.texts(path)[:1]]
        sample = [Literal(text) for text in texts[:: 1 + len(texts) // _SAMPLED_VALUES]]
        counts = target.lookups.frequency(path, sample) if path != IRI_NAME else {}
        distinct_share = statistics.fmean(
            [1 / max(counts.get(each, 1), 1) for each in sample] or [1]
        )
        found[path] = factors(holders * distinct_share, holders, max(sizes.values()))
    return found
