"""Turn a pair's features into reasons. Their weights add up to the log-odds of its confidence."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from linker.compare.types import TYPES
from linker.methods.auto import wording
from linker.methods.auto.comparison import Comparer
from linker.methods.auto.features import Feature, Group
from linker.methods.auto.fields import agreement
from linker.methods.auto.parameters import Field, Kind
from linker.methods.findings import shortened
from linker.model import OWL, Description, Evidence, Path, local_name, path_name
from linker.retrieve.records import Record

SMALLEST_SHOWN = 0.005
_CLOSEST_TO_CERTAIN = 1e-6


class Reasons(NamedTuple):
    evidence: list[Evidence]
    in_words: list[str]


def reasons(
    source: Record,
    target: Record,
    weights: Mapping[Group | int, float],
    belief: float,
    fields: Sequence[Field],
    kind: Kind,
    comparer: Comparer,
) -> Reasons:
    """`weights` are by group, and a field's by its place."""
    weights = {**weights, Group.RIVALS: lost_to_rivals(sum(weights.values()), belief)}

    by_field, counted = Reasons([], []), []
    for place, field in enumerate(fields):
        if place in weights and (found := agreement(field, source, target)):
            counted.append(field.source)
            ours = shortened(source.cells(field.source, TYPES[field.type]))
            theirs = shortened(target.cells(found.path, TYPES[field.type]))
            title = f"{path_name(field.source)} ~ {path_name(found.path)}"
            about = path_name(field.source), path_name(found.path)
            level = TYPES[field.type].levels[found.level].name
            weight = round(weights[place], 2)
            by_field.evidence.append(Evidence(title, weight, ours, theirs, *about, level))
            by_field.in_words.append(wording.of_field(field, found.level))

    evidence, in_words = [], []
    for group in Group:
        weight = weights.get(group, 0.0)
        if group is Group.FIELD:
            evidence += by_field.evidence
            in_words += by_field.in_words
        elif group is Group.NAME or abs(weight) >= SMALLEST_SHOWN:
            shown = _shown(group, source, target, kind, comparer, counted)
            evidence.append(Evidence(group.value, round(weight, 2), *shown))
            if group is Group.NAME:
                in_words.append(wording.of_names(comparer.compare(source, target), weight))
            else:
                in_words.append(wording.of_group(group, weight))
    told = zip(evidence, in_words, strict=True)
    return Reasons([each._replace(level=each.level or said) for each, said in told], in_words)


def lost_to_rivals(score: float, belief: float) -> float:
    """In log-odds, from what a pair scores alone to what it is believed."""
    sure = min(max(belief, _CLOSEST_TO_CERTAIN), 1 - _CLOSEST_TO_CERTAIN)
    return min(math.log(sure / (1 - sure)) - min(score, math.log(1 / _CLOSEST_TO_CERTAIN)), 0)


def by_group(weighted: Mapping[Feature, float]) -> dict[Group | int, float]:
    sums: dict[Group | int, float] = defaultdict(float)
    for feature, value in weighted.items():
        sums[group_of(feature)] += value
    return sums


def group_of(feature: Feature) -> Group | int:
    return int(feature.name) if feature.group is Group.FIELD else feature.group


def telling_types(target: Description, kind: Kind, counts: Mapping[str, int]) -> list[str]:
    """The job's own kind first, then the classes that fewest instances are known to have."""

    def rank(each: str) -> tuple[bool, bool, bool, int, str]:
        # YAGO's classes are many, and too narrow to tell a reader what a thing is.
        return each != kind.main, each.startswith(OWL), "/yago/" in each, counts.get(each, 0), each

    return sorted(target.types, key=rank)


def _shown(
    group: Group,
    source: Record,
    target: Record,
    kind: Kind,
    comparer: Comparer,
    counted: Sequence[Path],
) -> tuple[str, str]:
    if group in (Group.NAME, Group.NUMBERS, Group.PLACEHOLDER):
        return source.description.label, target.description.label
    if group is Group.KIND:
        types = telling_types(target.description, kind, comparer.class_counts)
        return local_name(kind.main), shortened([*map(local_name, types[:2])]) or "no class"
    if group is Group.PROMINENCE:
        return "", f"links to it: {target.description.prominence:,.0f}"
    if group is Group.DESCRIPTION:
        # A trained model compares whole descriptions too, names and fields included.
        shared = comparer.shared_words(source, target, counted) or sorted(
            (source.name_words | source.other_words) & (target.name_words | target.other_words)
        )
        shared.sort(key=comparer.word_weights, reverse=True)
        return (shortened([", ".join(shared[:6])]),) * 2
    if group is Group.CODE:
        shared = sorted(source.codes & target.codes)
        return shortened(shared or sorted(source.name_codes)), shortened(
            shared or sorted(target.name_codes)
        )
    return "", ""
