"""Find which of the target's paths each source path means, from pairs that seem to match."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from linker.compare.record import PARTS_OF_A_NAME, ColumnTypes, PathPair, Record, agreements
from linker.compare.text import words_of_term
from linker.compare.types import TYPES
from linker.compare.types.dates import DATE
from linker.compare.types.places import PLACE
from linker.compare.types.quantities import QUANTITY
from linker.matching.model.estimates import Field
from linker.model import Path, local_name

_MOST_PATHS, _MOST_FIELDS = 6, 24
# Until shuffled pairs have shown otherwise, values agree by chance this often, as if in so many.
_USUAL_CHANCE, _ROWS_OF_THE_PRIOR = 0.03, 4
# In nats, beside the logarithm of the number of columns: how unlikely chance must be.
_SIGNIFICANT, _MORE_WITH_A_FACTOR = 4.5, 4.0
# A further path counts if it agrees this share as often as the best one.
_BESIDE_THE_BEST = 0.2
_STEM = 5
_SAME_STEM = {"born": "birth", "dob": "birth", "died": "death"}
_VAGUE = frozenset(("date", "year", "of", "in", "has", "the", "no", "total"))


def proven_fields(matches: Sequence[tuple[Record, Record]], types: ColumnTypes) -> list[Field]:
    """For each source path, the reading and the target paths that agree most beyond chance."""
    ours, theirs = [source for source, _ in matches], [target for _, target in matches]
    half = len(matches) // 2
    shuffled = list(zip(ours, theirs[half:] + theirs[:half], strict=True))
    agreed, by_chance = _counted(matches, types), _counted(shuffled, types)
    held: dict[str, set[Path]] = defaultdict(set)
    for source, target in matches:
        held[source.iri].update(target.paths)
    sources = {source.iri: source for source in ours}

    least = _SIGNIFICANT + math.log(max(len(types), 1))
    options: dict[tuple[Path, str, float], dict[Path, float]] = defaultdict(dict)
    for each, count in sorted(agreed.items()):
        if count > 1:
            rows = sum(each.source in sources[s].paths and each.target in held[s] for s in held)
            surprise = _surprise(count, by_chance[each], rows)
            if surprise >= least + _MORE_WITH_A_FACTOR * (each.scale != 1):
                options[each.source, each.type, each.scale][each.target] = count - by_chance[each]

    readings: dict[Path, dict[Field, float]] = defaultdict(dict)
    for (path, kind, scale), counts in options.items():
        best = max(counts.values())
        ranked = sorted(counts, key=lambda each: (-counts[each], each))[:_MOST_PATHS]
        paths = tuple(each for each in ranked if counts[each] >= _BESIDE_THE_BEST * best)
        readings[path][Field(path, paths, kind, scale, is_proven=True)] = best
    chosen = dict(_likeliest_reading(found, types) for found in readings.values())
    return sorted(chosen, key=lambda field: (-chosen[field], field.source))[:_MOST_FIELDS]


def evident_fields(
    types: ColumnTypes, targets: Iterable[Record], mapped: Sequence[tuple[Path, str]] = ()
) -> list[Field]:
    """The fields that need no data to be seen: those given, places, and paths of one name."""
    theirs: dict[Path, Record] = {}
    for target in targets if types else ():
        theirs |= dict.fromkeys(target.paths, target)
    given, fields = dict(mapped), []
    for ours, kinds in types.items():
        if ours in given:
            paths = [path for path in theirs if path[0] == given[ours]]
        elif kinds[0] is PLACE:
            paths = list(theirs)
        elif ours in PARTS_OF_A_NAME:
            continue
        else:
            paths = [path for path in theirs if _are_called_alike(ours, path)]
        for kind in kinds if ours in given else kinds[:1]:
            readable = [p for p in sorted(paths) if theirs[p].values(p, kind, of_target=True)]
            if readable:
                fields.append(Field(ours, tuple(readable), kind.name, is_proven=ours in given))
                break
    return fields


def _surprise(agreeing: int, by_chance: int, rows: int) -> float:
    """The log-likelihood ratio of a binomial test against the rate of chance."""
    rows = max(rows, agreeing)
    chance = (by_chance + _USUAL_CHANCE * _ROWS_OF_THE_PRIOR) / (rows + _ROWS_OF_THE_PRIOR)
    rate = agreeing / rows
    if rate <= chance:
        return 0.0
    others = (rows - agreeing) * math.log(max(1 - rate, 1e-9) / (1 - chance))
    return agreeing * math.log(rate / chance) + others


def _likeliest_reading(found: dict[Field, float], types: ColumnTypes) -> tuple[Field, float]:
    """The one that agrees most, or the column's likeliest type if that does nearly as well."""
    # As numbers, years agree no less, but a century apart they would not contradict.
    if any(each.type == DATE.name and types[each.source][0] is DATE for each in found):
        found = {each: count for each, count in found.items() if each.type != QUANTITY.name}
    good = [each for each in found if found[each] >= 0.7 * max(found.values())]
    best = min(good, key=lambda each: (types[each.source].index(TYPES[each.type]), -found[each]))
    return best, found[best]


def _counted(pairs: Sequence[tuple[Record, Record]], types: ColumnTypes) -> Counter[PathPair]:
    """By source: its namesakes are one chance to agree, not several."""
    found: dict[str, set[PathPair]] = defaultdict(set)
    for source, target in pairs:
        found[source.iri] |= agreements(source, target, types)
    counts = Counter[PathPair]()
    for each in found.values():
        counts.update(each)
    return counts


def _are_called_alike(ours: Path, theirs: Path) -> bool:
    if theirs[0].startswith("^") != ours[0].startswith("^"):
        return False
    (our_name, our_stems), (their_name, their_stems) = _called(ours[0]), _called(theirs[0])
    return our_name == their_name or (bool(our_stems) and our_stems == their_stems)


@lru_cache(maxsize=1 << 14)
def _called(predicate: str) -> tuple[str, frozenset[str]]:
    """Its local name in lower case, and the stems of that name's telling words."""
    name = local_name(predicate)
    telling = [word for word in words_of_term(name) if word not in _VAGUE]
    return name.lower(), frozenset(_SAME_STEM.get(word, word)[:_STEM] for word in telling)
