"""Sort the sources into classes, and choose each class's keys by entropy: equation 1."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from linker.model import Description, Path
from linker.retrieve.keys import Key

LONGEST_VALUE = 200
NO_CLASS = ""


def classes_worth_a_chunk(sources: Sequence[Description], chunk_size: int) -> list[str]:
    """The sources' classes, in the order in which they claim an instance.

    The narrowest class that fills a chunk says most. Smaller ones follow, the largest first.
    """
    sizes = Counter(kind for source in sources for kind in set(source.types))
    large = sorted((size, kind) for kind, size in sizes.items() if size >= chunk_size)
    small = sorted((-size, kind) for kind, size in sizes.items() if size < chunk_size)
    return [kind for _, kind in (*large, *small)]


def by_class(
    sources: Sequence[Description], classes: Sequence[str]
) -> dict[str, list[Description]]:
    """Each source under the first of `classes` that it has."""
    rank = {kind: place for place, kind in enumerate(classes)}
    members = defaultdict(list)
    for source in sorted(sources, key=lambda each: each.iri):
        known = [kind for kind in source.types if kind in rank]
        members[min(known, key=rank.__getitem__, default=NO_CLASS)].append(source)
    return dict(sorted(members.items()))


def entropy(values: Iterable[str]) -> float:
    """In bits."""
    counts = Counter(values)
    total = counts.total()
    return sum(count / total * math.log2(total / count) for count in counts.values())


def choose_keys(sources: Sequence[Description], found: Sequence[Key]) -> list[Key]:
    """Of the keys that were `found` to reach the target, those of at least average entropy."""
    values: dict[Path, list[str]] = defaultdict(list)
    for source in sources:
        for path, literal in source.literals():
            if len(literal.text) < LONGEST_VALUE:
                values[path].append(literal.text)
    bits = {path: entropy(texts) for path, texts in values.items()}
    average = statistics.fmean(bits.values()) if bits else 0.0
    # Jaro-Winkler says nothing about a measured number, and an instance is what it points to.
    usable = [
        key
        for key in found
        if key.tolerance is None and not any(p[0].startswith("^") for p in (key.source, key.target))
    ]
    usable.sort(key=lambda key: -bits.get(key.source, 0.0))
    chosen = [key for key in usable if bits.get(key.source, 0.0) >= average - 1e-9]
    return chosen or usable
