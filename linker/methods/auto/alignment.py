"""Find which of the target's paths each source path means, from pairs that seem to match."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from linker.compare.types import TYPES
from linker.compare.types.dates import DATE
from linker.compare.types.quantities import QUANTITY
from linker.compare.vectors import Floats
from linker.methods.auto import constants
from linker.methods.auto.parameters import Field
from linker.model import Path
from linker.retrieve.records import Agreement, ColumnTypes, Record, agreements

_MOST_PATHS = 6
_MOST_FIELDS = 40


def possible_fields(matches: Sequence[tuple[Record, Record]], types: ColumnTypes) -> list[Field]:
    """For each source path and each way to read it, the target paths that it agrees with."""
    ours, theirs = [source for source, _ in matches], [target for _, target in matches]
    half = len(matches) // 2
    strangers = list(zip(ours, theirs[half:] + theirs[:half], strict=True))
    agreed, by_chance = _counted(matches, types), _counted(strangers, types)
    sources = Counter[Agreement]()
    for found in agreed.values():
        sources.update(found)
    chance = Counter[Agreement]()
    for found in by_chance.values():
        chance.update(found)

    least = max(constants.FEWEST_AGREEING, constants.LEAST_SHARE_AGREEING * len(agreed))
    options: dict[tuple[Path, str, float], Counter[Path]] = defaultdict(Counter)
    for each, count in sorted(sources.items()):
        # With a factor to choose, numbers agree by chance more easily.
        is_scaled = each.type == QUANTITY.name and each.scale != 1
        if count < least + is_scaled:
            continue
        # Where few rows have a match, few agree: but then far more than do by chance.
        stands_out = count >= constants.TIMES_CHANCE * (chance[each] + 1)
        if stands_out or count - chance[each] / 2 >= constants.LEAST_RATE_AGREEING * _holding(
            each, matches
        ):
            options[each.source, each.type, each.scale][each.target] = 2 * count - chance[each]

    fields = []
    for (source, kind, scale), counts in options.items():
        best = max(counts.values())
        paths = [
            path
            for path, n in counts.most_common(_MOST_PATHS)
            if n >= constants.BESIDE_THE_BEST * best
        ]
        fields.append(Field(source, tuple(paths), kind, scale))

    def beyond_chance(field: Field) -> int:
        found = (Agreement(field.source, path, field.type, field.scale) for path in field.targets)
        return max(sources[each] - chance[each] for each in found)

    return sorted(fields, key=beyond_chance, reverse=True)[:_MOST_FIELDS]


def best_fields(fields: Sequence[Field], types: ColumnTypes) -> list[Field]:
    """One for each source path: the most telling, or its likeliest type if that is nearly so."""
    by_path = defaultdict(list)
    for field in fields:
        by_path[field.source].append(field)
    chosen = []
    for path, found in by_path.items():
        # As numbers, years agree no less, but a century apart they would not contradict.
        if types[path][0] is DATE and any(field.type == DATE.name for field in found):
            options = [f for f in found if f.type != QUANTITY.name or f.scale != 1]
        else:
            options = found
        most = max(field.information for field in options)
        good = [field for field in options if field.information >= min(0.7 * most, most)]
        chosen.append(min(good, key=lambda f: (types[path].index(TYPES[f.type]), -f.information)))
    return sorted(chosen, key=lambda field: (-field.information, field.source))


def without_echoes(ratios: Mapping[Field, Floats]) -> list[Field]:
    """Drop a field that only repeats an earlier one: a graph has many paths to one value."""
    kept: dict[Field, Floats] = {}
    for field, values in ratios.items():
        direction = values / max(float(np.linalg.norm(values)), 1e-6)
        is_column = len(field.source) == 1
        if is_column or all(direction @ other < constants.ECHO for other in kept.values()):
            kept[field] = direction
    return list(kept)


def _counted(
    pairs: Sequence[tuple[Record, Record]], types: ColumnTypes
) -> dict[str, set[Agreement]]:
    """By source: its namesakes are one chance to agree, not several."""
    found: dict[str, set[Agreement]] = defaultdict(set)
    for source, target in pairs:
        found[source.iri] |= agreements(source, target, types)
    return found


def _holding(agreement: Agreement, pairs: Sequence[tuple[Record, Record]]) -> int:
    """How many of the sources have the one path, and a candidate with the other."""
    ours, theirs = agreement.source, agreement.target
    return len({s.iri for s, t in pairs if ours in s.paths and theirs in t.paths})
