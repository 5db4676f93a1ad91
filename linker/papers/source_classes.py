"""Sort the sources into classes, for the papers that work on one class at a time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from linker.model import Description

NO_CLASS = ""

# The classes that an instance may be put in.
ClassesOf = Callable[[Description], Iterable[str]]


def stated_classes(instance: Description) -> list[str]:
    return instance.types


def ranked_classes(
    sources: Sequence[Description], enough: int, classes_of: ClassesOf = stated_classes
) -> list[str]:
    """The sources' classes, in the order in which they claim an instance.

    The narrowest class with `enough` instances says most. Smaller ones follow, the largest first.
    """
    sizes: Counter[str] = Counter()
    for source in sources:
        sizes.update(set(classes_of(source)))
    large = [kind for kind in sorted(sizes) if sizes[kind] >= enough]
    small = [kind for kind in sorted(sizes) if sizes[kind] < enough]
    large.sort(key=lambda kind: sizes[kind])
    small.sort(key=lambda kind: -sizes[kind])
    return large + small


def by_class(
    sources: Sequence[Description], classes: Sequence[str], classes_of: ClassesOf = stated_classes
) -> dict[str, list[Description]]:
    """Each source under the first of `classes` that it has."""
    rank = {kind: place for place, kind in enumerate(classes)}
    members = defaultdict(list)
    for source in sorted(sources, key=lambda each: each.iri):
        known = [kind for kind in classes_of(source) if kind in rank]
        members[min(known, key=rank.__getitem__, default=NO_CLASS)].append(source)
    return dict(sorted(members.items()))
