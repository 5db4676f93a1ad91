"""Which of an instance's classes tells a person most: Scientist, and not Agent."""

from collections.abc import Collection, Sequence

from linker.dataset.dataset import Dataset
from linker.matching.features.kinds import is_plain_class
from linker.model import OWL, Description, is_writable

# Classes with more instances than this are all alike broad.
_MOST_COUNTED = 20_000


class TellingClasses:
    """Asks about each class once. `sought` is the class that a job's matches have."""

    def __init__(self, target: Dataset, sought: str) -> None:
        self._target, self._sought = target, sought
        self._above: dict[str, set[str]] = {}
        self._sizes: dict[str, int] = {}

    def of(self, instances: Collection[Description]) -> dict[str, tuple[str, ...]]:
        """Each instance's classes, the most telling first. It takes one request at most."""
        rivalling: set[str] = set()
        for each in instances:
            if len(plain := list(filter(_is_plain, each.types))) > 1:
                rivalling.update(plain)
        self._learn(sorted(rivalling.difference(self._above, self._sizes)))
        return {each.iri: self._ordered(each.types) for each in instances}

    def _learn(self, classes: Sequence[str]) -> None:
        if not classes:
            return
        if self._target.profile.has_subclasses:
            self._above |= self._target.superclasses(classes)
        else:
            lookups = self._target.lookups
            patterns = {kind: lookups.of_classes([kind]) for kind in classes}
            self._sizes |= lookups.counts(patterns, _MOST_COUNTED).ignoring_failures()

    def _ordered(self, types: Sequence[str]) -> tuple[str, ...]:
        plain = list(filter(_is_plain, types))

        def breadth(kind: str) -> tuple[int, ...]:
            if kind not in plain:
                return 2, kind.startswith(OWL), self._target.profile.classes.get(kind, 0)
            if kind == self._sought:
                return (0,)
            below = sum(kind in self._above.get(other, ()) for other in plain)
            return 1, below, -len(self._above.get(kind, ())), self._sizes.get(kind, _MOST_COUNTED)

        return tuple(sorted(sorted(types), key=breadth))


def _is_plain(kind: str) -> bool:
    # YAGO's classes are many, and too narrow to tell a reader what a thing is.
    return is_plain_class(kind) and is_writable(kind)
