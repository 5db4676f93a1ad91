"""Evidence from aligned paths, as in the model of Fellegi and Sunter.

Agreement is graded in levels. A level's m is its rate in matches, and its u that in random pairs.
The features sum up the fields' log m/u, and the model says what those sums are worth.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linker.compare.record import Record
from linker.compare.types import TYPES
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.texts import TEXT
from linker.compare.vectors import Floats, Mask
from linker.matching.features.catalogue import Values
from linker.matching.model.estimates import Field
from linker.matching.pairs import Pairs, Sides
from linker.model import Path

PairLevels = NDArray[np.int8]

# The levels of a pair in which the target has no value, and in which the source has none.
TARGET_LACKS, SOURCE_LACKS = -1, -2
# A type's own m and u count as this many matches and random pairs.
_MATCHES_OF_THE_PRIOR, _PAIRS_OF_THE_PRIOR = 3.0, 30.0
_RANDOM_PAIRS = 300
_WEIGHT_OF_A_SUSPECT = 0.15
_TYPES = ("identifier", "date", "place", "number", "text")


class Comparison(NamedTuple):
    level: int
    # The target's path on which it is best.
    path: Path


def compared(field: Field, source: Record, target: Record, only: Path = ()) -> Comparison:
    kind, best = TYPES[field.type], Comparison(TARGET_LACKS, ())
    ours = source.values(field.source, kind)
    if not ours:
        return Comparison(SOURCE_LACKS, ())
    for path in (only,) if only else field.targets:
        if path in target.paths:
            for theirs in target.values(path, kind, of_target=True):
                level = min(kind.level(value, theirs, field.scale) for value in ours)
                if best.level < 0 or level < best.level:
                    best = Comparison(level, path)
                if not level:
                    return best
    return best


def shown_comparison(field: Field, source: Record, target: Record) -> Comparison:
    """Where no path agrees, the likeliest that has a value. Another is less unlike by chance."""
    best = compared(field, source, target)
    if best.level < TYPES[field.type].agreeing:
        return best
    on_each = (compared(field, source, target, path) for path in field.targets)
    return next(each for each in on_each if each.level >= 0)


class Levels:
    """Each field's level for some pairs. A pair is compared once, however often it is asked for."""

    def __init__(self) -> None:
        self._known: dict[object, dict[tuple[Record, Record], int]] = {}

    def forget(self) -> None:
        self._known.clear()

    def of(self, field: Field, pairs: Pairs) -> PairLevels:
        sides, kind = pairs.sides, TYPES[field.type]
        has_ours = _holding(sides.kept(_source_paths), [field.source], len(sides.sources))
        for row in np.flatnonzero(has_ours).tolist():
            has_ours[row] = bool(sides.sources.records[row].values(field.source, kind))
        has_theirs = _holding(sides.kept(_target_paths), field.targets, len(sides.targets))
        levels = np.where(has_ours[pairs.left], TARGET_LACKS, SOURCE_LACKS).astype(np.int8)
        places = np.flatnonzero(has_ours[pairs.left] & has_theirs[pairs.right])
        known = self._known.setdefault((field.source, field.targets, field.type, field.scale), {})
        both = pairs.records(places)
        for pair in both:
            if pair not in known:
                known[pair] = compared(field, *pair).level
        levels[places] = [known[pair] for pair in both]
        return levels


def _holding(holders: Mapping[Path, list[int]], paths: Iterable[Path], count: int) -> Mask:
    holds = np.zeros(count, bool)
    for path in paths:
        holds[holders.get(path, [])] = True
    return holds


def _source_paths(sides: Sides) -> dict[Path, list[int]]:
    return _holders(sides.sources.records)


def _target_paths(sides: Sides) -> dict[Path, list[int]]:
    return _holders(sides.targets.records)


def _holders(records: Sequence[Record]) -> dict[Path, list[int]]:
    holders = defaultdict(list)
    for row, record in enumerate(records):
        for path in record.paths:
            holders[path].append(row)
    return holders


def with_chance(field: Field, pairs: Pairs, levels: Levels) -> Field:
    """Counts the levels of sources that are paired with other sources' candidates."""
    random = np.random.default_rng(0)
    ours, theirs = random.integers(len(pairs), size=(2, min(_RANDOM_PAIRS, 8 * len(pairs))))
    names = pairs.sides.name_numbers[pairs.left]
    apart = (names[ours] != names[theirs]) & (pairs.right[ours] != pairs.right[theirs])
    shuffled = Pairs(pairs.sides, pairs.left[ours[apart]], pairs.right[theirs[apart]])
    found = levels.of(field, shuffled)
    counts = np.bincount(found[found >= 0], minlength=len(TYPES[field.type].levels))
    # A few rows make the same few pairs again and again.
    distinct = len(np.unique(shuffled.cells)) / max(len(shuffled), 1)
    return replace(field, by_chance=tuple((counts * distinct).round(2).tolist()))


def teaching_weights(fields: Sequence[Field], levels: PairLevels) -> Floats:
    """How far each pair counts towards each field's m. `levels` has a row for each field.

    A contradiction that only the name speaks against is more likely a namesake than an error. If
    it counted in full, namesakes would make their field look noisy, and so let one another in.
    """
    agrees, contradicts = _agreements_and_contradictions(fields, levels)
    is_identifier = np.array([each.type == IDENTIFIER.name for each in fields], bool)[:, None]
    is_suspect = contradicts & (is_identifier | ~agrees.any(axis=0))
    return np.where(is_suspect, _WEIGHT_OF_A_SUSPECT, 1).astype(np.float32)


def _agreements_and_contradictions(
    fields: Sequence[Field], levels: PairLevels
) -> tuple[Mask, Mask]:
    agrees, contradicts = np.zeros((2, *levels.shape), bool)
    for row, field in enumerate(fields):
        kind, has_both = TYPES[field.type], levels[row] >= 0
        agrees[row] = has_both & (levels[row] < kind.agreeing)
        is_contradiction = np.array([each.contradicts for each in kind.levels])
        contradicts[row] = has_both & is_contradiction[levels[row]]
    return agrees, contradicts


def with_matches(field: Field, levels: PairLevels, posterior: Floats) -> Field:
    has_both = levels >= 0
    counts = np.bincount(levels[has_both], posterior[has_both], len(TYPES[field.type].levels))
    presence = (counts.sum() + 0.5) / (posterior[levels != SOURCE_LACKS].sum() + 1)
    return replace(
        field, in_matches=tuple(counts.round(2).tolist()), presence=round(float(presence), 3)
    )


def level_ratios(field: Field, own: NDArray[np.floating] | None = None) -> NDArray[np.float64]:
    """Log m/u for each level. With `own` counts, a row for each source, which leaves those out."""
    levels = TYPES[field.type].levels
    in_matches = np.array(field.in_matches or [0.0] * len(levels))
    in_matches = in_matches if own is None else np.maximum(in_matches - own, 0)
    m = in_matches + _MATCHES_OF_THE_PRIOR * np.array([each.in_matches for each in levels])
    u = np.array(field.by_chance or [0.0] * len(levels))
    u = u + _PAIRS_OF_THE_PRIOR * np.array([each.by_chance for each in levels])
    ratios = np.log(m / m.sum(axis=-1, keepdims=True)) - np.log(u / u.sum())
    # Nothing has shown that the two sides would use the same words for one thing.
    is_assumed = field.type == TEXT.name and not field.is_proven and bool(field.in_matches)
    return np.asarray(np.maximum(ratios, 0) if is_assumed else ratios)


def pair_ratios(field: Field, levels: PairLevels, pairs: Pairs, own: Floats) -> Floats:
    """`own` is what each pair added to the field's counts."""
    has_both, width = levels >= 0, len(TYPES[field.type].levels)
    cells = pairs.left[has_both] * width + levels[has_both]
    counts = np.bincount(cells, own[has_both], len(pairs.sides.sources) * width)
    ratios = np.zeros(len(pairs), np.float32)
    ratios[has_both] = level_ratios(field, counts.reshape(-1, width).astype(float)).ravel()[cells]
    return ratios


def field_features(fields: Sequence[Field], levels: PairLevels, ratios: Floats) -> Values:
    """`levels` and `ratios` have a row for each field, and a column for each pair."""
    has_both = levels >= 0
    agrees, contradicts = _agreements_and_contradictions(fields, levels)
    worth = -np.log1p(-0.95 * np.array([each.presence for each in fields], np.float32))

    def where_any(values: NDArray[np.floating], rows: list[int] | slice = slice(None)) -> Floats:
        return np.where(has_both[rows].any(axis=0), values, np.nan).astype(np.float32)

    features = {
        "fields_for": np.maximum(ratios, 0).sum(axis=0),
        "best_field": ratios.max(axis=0, initial=0),
        "fields_against": np.minimum(ratios, 0).sum(axis=0),
        "worst_field": ratios.min(axis=0, initial=0),
        "fields_net": ratios.sum(axis=0),
        "share_agreeing": where_any(agrees.sum(axis=0) / np.maximum(has_both.sum(axis=0), 1)),
        "contradictions": (contradicts * np.maximum(-ratios, 0)).sum(axis=0),
        "fields_missing": worth @ (levels == TARGET_LACKS),
    }
    for name in _TYPES:
        rows = [row for row, field in enumerate(fields) if field.type.startswith(name)]
        features[f"{name}_ratio"] = where_any(ratios[rows].sum(axis=0), rows)
    return features
