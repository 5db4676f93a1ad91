"""Evidence from aligned paths: how well their values agree, and what that is worth.

Agreement is graded in levels. A level's worth is how much likelier it is in a match than in
another candidate, as in the model of Fellegi and Sunter.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from linker.compare.likeness import Likeness
from linker.compare.text import words_of_term
from linker.compare.types import TYPES
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import PLACE, REVERSED_PLACE
from linker.compare.types.texts import TEXT
from linker.methods.auto import constants
from linker.methods.auto.parameters import Field
from linker.model import Path, local_name
from linker.retrieve.records import QUALIFIER, YEARS_IN_NAME, ColumnTypes, Record

_STEM = 5
_SELDOM_SHARED = (IDENTIFIER.name, PLACE.name, REVERSED_PLACE.name)
_SAME_STEM = {"born": "birth", "dob": "birth", "died": "death"}
_VAGUE = frozenset(("date", "year", "of", "in", "has", "the", "no", "total"))


class Agreement(NamedTuple):
    level: int
    # The target's path on which it is best.
    path: Path


def agreement(field: Field, source: Record, target: Record) -> Agreement | None:
    """None where either side has no value."""
    kind, best = TYPES[field.type], None
    ours = source.values(field.source, kind)
    for path in field.targets if ours else ():
        if path in target.texts or path in target.addresses:
            for theirs in target.values(path, kind, of_target=True):
                level = min(kind.level(value, theirs, field.scale) for value in ours)
                if best is None or level < best.level:
                    best = Agreement(level, path)
    return best


def ratios_of(field: Field) -> tuple[float, ...]:
    if field.ratios:
        return field.ratios
    kind = TYPES[field.type]
    ratios = [level.ratio for level in kind.levels]
    # Nothing has shown yet that the two sides would use the same words for one thing.
    return tuple(max(ratio, 0) if kind is TEXT else ratio for ratio in ratios)


def coincidence(likeness: Likeness, ratios: Mapping[Field, float]) -> float:
    """How much of the best field's worth is owed to searching, where the names are unlike.

    Someone in a large target shares any birthday, and is found for just that reason.
    """
    if not likeness.is_unlike:
        return 0.0
    common = [r for field, r in ratios.items() if field.type not in _SELDOM_SHARED]
    return max(max(common, default=0.0) - constants.WORTH_OF_A_COINCIDENCE, 0.0)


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
        elif ours in (QUALIFIER, YEARS_IN_NAME):
            continue
        else:
            paths = [path for path in theirs if _are_called_alike(ours, path)]
        for kind in kinds if ours in given else kinds[:1]:
            readable = [p for p in sorted(paths) if theirs[p].values(p, kind, of_target=True)]
            if readable:
                fields.append(Field(ours, tuple(readable), kind.name))
                break
    return fields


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
