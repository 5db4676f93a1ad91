"""A pair's score as evidence. The weights add up to the log-odds of its confidence."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from linker.compare.record import Record, population_of
from linker.compare.texts import all_words
from linker.compare.types import TYPES
from linker.compare.vectors import Floats, Indexes
from linker.matching.features.catalogue import FEATURES, Group
from linker.matching.features.fields import shown_comparison
from linker.matching.features.kinds import is_plain_class
from linker.matching.findings import shortened
from linker.matching.model.estimates import Field
from linker.matching.model.posterior import lost_to_rivals
from linker.matching.scoring import Scoring
from linker.model import Evidence, local_name, path_name

SMALLEST_SHOWN = 0.005
_COLUMNS = {group: place for place, group in enumerate(Group)}
_OF_FEATURES = {each.name: _COLUMNS[each.group] for each in FEATURES}
_MOST_WORDS_SHOWN = 6
_SLIGHT = 0.25
_PAIRS_AT_ONCE = 4096
_ALWAYS_SHOWN = (Group.PRIOR, Group.NAME, Group.FIELD, Group.DESCRIPTION, Group.RIVALS)
_MAY_BE_SLIGHT = np.array([group not in _ALWAYS_SHOWN for group in Group])
# What a group says where it speaks for the pair, and where it speaks against it.
WORDING = {
    Group.PRIOR: ("many rows have a match", "most candidates are no match"),
    Group.POINTER: ("a cell names this very thing", ""),
    Group.RELATION: ("it points to this thing", ""),
    Group.PLACEHOLDER: ("the name is none", "the name looks like one"),
    Group.NUMBERS: ("none of them differs", "they differ, or one name lacks them"),
    Group.KIND: ("like the other matches", "unlike the other matches, or not known"),
    Group.PROMINENCE: ("no better known thing fits as well", "others are as well known"),
    Group.FIELD: ("nothing contradicts it", "too little else bears it out"),
    Group.DESCRIPTION: ("they share words", "they share little beside the name"),
    Group.CODE: ("none of them differs", "they differ, or there is none"),
    Group.NEIGHBOURS: ("they agree, or there are none", "they disagree, or there are none"),
    Group.TRANSLATION: ("other links pair their words", "other links do not pair their words"),
    Group.FITTED: ("it agrees where they do", "it agrees less than they do"),
    Group.MEANING: ("the names mean much the same", ""),
    Group.CLAIMS: ("no other row fits it better", "another row fits it as well or better"),
    Group.RIVALS: ("it is the first of some duplicates", "other candidates fit too"),
}
# The first of these features that holds says how the names compare.
_NAME_LEVELS = (
    ("same_folded", "the same"),
    ("same_without_brackets", "the same but for what stands in brackets"),
    ("same_in_some_reading", "the same in another form"),
    ("same_as_a_part", "one part of the cell"),
    ("is_acronym", "one is the other's initials"),
)
_SIMILARITIES = ((0.85, "nearly the same"), (0.6, "much alike"), (0.35, "a little alike"))


def evidence_for(scoring: Scoring, places: Indexes) -> Iterator[tuple[Evidence, ...]]:
    """For each of the pairs at `places`."""
    pairs = scoring.pairs
    rivals = lost_to_rivals(scoring.scores, pairs.left, pairs.right, scoring.rivalry)
    for start in range(0, len(places), _PAIRS_AT_ONCE):
        yield from _evidence_for(scoring, places[start : start + _PAIRS_AT_ONCE], rivals)


def _evidence_for(
    scoring: Scoring, places: Indexes, rivals: Floats
) -> Iterator[tuple[Evidence, ...]]:
    pairs, forest = scoring.pairs, scoring.forest
    values = {name: each[places] for name, each in scoring.values.items()}
    weights = np.zeros((len(places), len(Group)))
    shares = forest.shares(values, len(places), _OF_FEATURES)
    weights[:, : shares.shape[1]] = shares
    weights[:, _COLUMNS[Group.PRIOR]] += forest.base
    for group, added in scoring.additions.items():
        weights[:, _COLUMNS[group]] += added[places]
    weights[:, _COLUMNS[Group.RIVALS]] += rivals[places]

    # What hardly moves the score is not worth a line, and is shown as part of the prior.
    slight = np.where((abs(weights) < _SLIGHT) & _MAY_BE_SLIGHT, weights, 0)
    weights -= slight
    weights[:, _COLUMNS[Group.PRIOR]] += slight.sum(axis=1)

    name_levels, ratios = _name_levels(scoring, places), scoring.fields.ratios[:, places].T.tolist()
    texts, names = pairs.sides.texts, scoring.compared.target_names[places].tolist()
    rows = zip(pairs.records(places), weights.tolist(), ratios, names, name_levels, strict=True)
    for (source, target), row, of_fields, name, level in rows:
        by_group = dict(zip(Group, row, strict=True))
        theirs = texts[name] if name >= 0 else target.description.label
        shown = source.description.label, theirs
        by_field = _of_fields(source, target, scoring.estimates.fields, of_fields, by_group)
        evidence = []
        for group, weight in by_group.items():
            if group is Group.FIELD:
                evidence += by_field
            if group is Group.NAME:
                evidence.append(Evidence(group.value, round(weight, 2), *shown, level=level))
            elif abs(weight) >= SMALLEST_SHOWN:
                values_shown = _shown(group, source, target, scoring)
                said = WORDING[group][weight < 0]
                evidence.append(Evidence(group.value, round(weight, 2), *values_shown, level=said))
        yield tuple(evidence)


def _name_levels(scoring: Scoring, places: Indexes) -> list[str]:
    values = {name: each[places] for name, each in scoring.compared.values.items()}
    similarity = np.minimum(values["source_share_similar"], values["target_share_similar"])
    similarity = np.maximum(similarity, values["gram_similarity"])
    cases = [(np.isnan(similarity), "one of them has no name")]
    cases += [(values[name] == 1, level) for name, level in _NAME_LEVELS]
    cases += [(similarity >= least, level) for least, level in _SIMILARITIES]
    levels = np.select([holds for holds, _ in cases], [level for _, level in cases], "unlike")
    is_alias = values["is_main_name"] == 0
    return [
        f"{level}, under another of its names" if alias else level
        for level, alias in zip(levels.tolist(), is_alias.tolist(), strict=True)
    ]


def _of_fields(
    source: Record,
    target: Record,
    fields: Sequence[Field],
    ratios: Sequence[float],
    by_group: dict[Group, float],
) -> list[Evidence]:
    """Takes what the values add out of `by_group`, and shares it among the compared fields."""
    found = {}
    for field, ratio in zip(fields, ratios, strict=True):
        if (comparison := shown_comparison(field, source, target)).level >= 0:
            found[field] = comparison, ratio
    total = by_group[Group.FIELD] + by_group[Group.DESCRIPTION]
    weights = _shared_out(total, [ratio for _, ratio in found.values()])
    if any(weights):
        by_group[Group.FIELD] = by_group[Group.DESCRIPTION] = 0.0
    evidence = []
    for (field, ((level, path), _)), weight in zip(found.items(), weights, strict=True):
        kind, column, predicate = TYPES[field.type], path_name(field.source), path_name(path)
        values = shortened(source.cells(field.source, kind)), shortened(target.cells(path, kind))
        about = column, predicate, kind.levels[level].name
        evidence.append(Evidence(f"{column} ~ {predicate}", round(weight, 2), *values, *about))
    return evidence


def _shared_out(total: float, ratios: Sequence[float]) -> list[float]:
    """Each keeps its sign: those in favour are multiplied by a factor, and the others divided.

    All are zero if no factor makes them add up to `total`.
    """
    gain = sum(ratio for ratio in ratios if ratio > 0)
    loss = sum(ratio for ratio in ratios if ratio < 0)
    if gain and loss:
        factor = (total + math.sqrt(total**2 - 4 * gain * loss)) / (2 * gain)
        return [ratio * factor if ratio > 0 else ratio / max(factor, 1e-9) for ratio in ratios]
    factor = max(total / (gain + loss), 0.0) if gain or loss else 0.0
    return [ratio * factor for ratio in ratios]


def telling_types(types: Sequence[str], main: str, counts: Mapping[str, int]) -> list[str]:
    """The job's own kind first, then the classes that fewest instances are known to have."""
    return sorted(types, key=lambda t: (t != main, not is_plain_class(t), counts.get(t, 0), t))


def _shown(group: Group, source: Record, target: Record, scoring: Scoring) -> tuple[str, str]:
    theirs = target.description
    if group is Group.KIND:
        main = scoring.estimates.kind.main
        types = telling_types(theirs.types, main, scoring.scorer.job.class_counts)
        return local_name(main), shortened([*map(local_name, types[:2])]) or "no class"
    if group is Group.PROMINENCE:
        people = population_of(theirs)
        return (
            "",
            f"population: {people:,.0f}" if people else f"links to it: {theirs.prominence:,.0f}",
        )
    if group is Group.DESCRIPTION:
        sides = scoring.pairs.sides
        common = sorted(_words(source) & _words(target) & sides.words.columns.keys())
        common.sort(key=lambda word: -sides.word_idf[sides.words.columns[word]])
        listed = ", ".join(common[:_MOST_WORDS_SHOWN])
        return listed, listed
    return "", ""


def _words(record: Record) -> set[str]:
    return set(all_words(chain.from_iterable(record.texts.values())))
