"""Anchor-Flood: align classes and properties, outward from those that look alike."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from itertools import product

from linker.compare.isub import isub
from linker.compare.text import fold
from linker.model import Description, Path, local_name

# A class is its IRI, and a property its path from the instance.
Concept = str | Path
Schema = dict[Concept, set[Concept]]
Aligned = dict[tuple[Concept, Concept], float]

_LEAST_SIMILARITY = 0.6
# What a concept gains from lying next to an aligned one.
_STRUCTURE = 0.1


def schema_of(instances: Iterable[Description]) -> Schema:
    """Each concept's neighbours: a class and its properties, a property and those of its values."""
    schema: Schema = defaultdict(set)
    for kinds, paths in {(tuple(each.types), tuple(each.values)) for each in instances}:
        for path in paths:
            owners: Iterable[Concept] = [path[:-1]] if len(path) > 1 else kinds or [""]
            for owner in owners:
                schema[owner].add(path)
                schema[path].add(owner)
    return dict(schema)


def flood(ours: Schema, theirs: Schema, by_values: Mapping[tuple[Path, Path], float]) -> Aligned:
    """`by_values` holds properties whose values look alike, for vocabularies that share no word."""
    names = defaultdict(list)
    for concept in theirs:
        names[_name(concept)].append(concept)
    anchors: Aligned = {
        (a, b): 1.0
        for a in ours
        if isinstance(a, str)
        for b in names.get(_name(a), ())
        if isinstance(b, str)
    }
    anchors |= {
        (a, b): 1.0 + alike for (a, b), alike in by_values.items() if a in ours and b in theirs
    }
    aligned: Aligned = {}
    used: set[tuple[int, Concept]] = set()
    waiting: deque[tuple[Concept, Concept]] = deque()

    def accept(found: Aligned) -> None:
        for pair in sorted(found, key=lambda each: (-found[each], str(each))):
            # An instance may have several classes, but a property has one counterpart.
            if pair not in aligned and (
                isinstance(pair[0], str) or used.isdisjoint(enumerate(pair))
            ):
                aligned[pair] = min(found[pair], 1.0)
                used.update(enumerate(pair))
                waiting.append(pair)

    accept(anchors)
    while waiting:
        a, b = waiting.popleft()
        near = {
            pair: _similarity(*pair, isinstance(a, tuple)) for pair in product(ours[a], theirs[b])
        }
        accept({pair: score for pair, score in near.items() if score >= _LEAST_SIMILARITY})
    return aligned


def _similarity(a: Concept, b: Concept, of_property: bool) -> float:
    if isinstance(a, str) or isinstance(b, str):
        # The classes that own two aligned properties are aligned, whatever they are called.
        return (
            _LEAST_SIMILARITY if of_property and isinstance(a, str) and isinstance(b, str) else 0.0
        )
    if a[-1].startswith("^") != b[-1].startswith("^"):
        return 0.0
    return isub(_name(a), _name(b)) + _STRUCTURE


def _name(concept: Concept) -> str:
    return fold(local_name(concept if isinstance(concept, str) else concept[-1])).replace(" ", "")
