"""The weight, frequency and category factors of a property: equations 1, 4 and 5."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from linker.dataset.dataset import Dataset
from linker.dataset.names import IRI_NAME
from linker.model import Description, Path, Term
from linker.papers.slc.clouds import Cloud, terms_of
from linker.papers.slc.constants import MOST_COUNTED, SAMPLED_VALUES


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


def in_source(clouds: Sequence[Cloud], path: Path) -> Factors:
    # One instance says nothing of how values differ.
    if len(clouds) < 2:
        return Factors(1, 1)
    values = [tuple(cloud[path]) for cloud in clouds if path in cloud]
    return factors(len(set(values)), len(values), len(clouds))


def in_target(
    target: Dataset, of_class: str | None, seen: Sequence[Description], paths: Sequence[Path]
) -> dict[Path, Factors]:
    """The target is asked how many instances have each path, and how many share sampled values."""
    if not paths:
        return {}
    sizes = target.lookups.sizes(paths, MOST_COUNTED, of_class)
    terms = [terms_of(instance) for instance in seen]
    found = {}
    for path, holders in zip(paths, sizes, strict=True):
        values = [each[path][0] for each in terms if each.get(path)]
        sample = values[:: 1 + len(values) // SAMPLED_VALUES]
        distinct = holders * _distinct_share(target, of_class, path, sample)
        found[path] = factors(distinct, holders, max(sizes))
    return found


def _distinct_share(
    target: Dataset, of_class: str | None, path: Path, sample: Sequence[Term]
) -> float:
    """A value that n instances share is 1/n of a distinct value for each of them."""
    if path == IRI_NAME or not sample:
        return 1.0
    counts = target.lookups.frequency(path, sample, of_class).ignoring_failures()
    return statistics.fmean(1 / max(counts.get(value, 1), 1) for value in sample)
