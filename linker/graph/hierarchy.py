"""Which classes lie above and below a class, fetched as they are needed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from linker.graph.clauses import S
from linker.model import is_writable
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import fill, path_from, union

_STEPS_A_REQUEST = 3
_MOST_REQUESTS = 3
_CLASSES_A_REQUEST = 200
# A query can name this many classes. With more, hits are filtered once they have arrived.
_MOST_SUBCLASSES = 200


class Hierarchy:
    def __init__(self, endpoint: Endpoint, subclass_predicate: str) -> None:
        self._endpoint = endpoint
        self._predicate = subclass_predicate
        self._above: dict[str, set[str]] = {}
        self._below: dict[str, tuple[str, ...]] = {}

    def above(self, classes: Iterable[str], *, far: bool = False) -> dict[str, set[str]]:
        """Each class's superclasses: the near ones, which say most, or also the `far` ones."""
        reached = {kind: {kind} for kind in classes}
        for _ in range(_MOST_REQUESTS if far else 1):
            new = set[str]().union(*reached.values()).difference(self._above)
            self._above |= self._step(sorted(new), self._predicate)
            for found in reached.values():
                found.update(*[self._above[kind] for kind in found])
        return {kind: found - {kind} for kind, found in reached.items()}

    def below(self, kind: str) -> tuple[str, ...]:
        """The class and its subclasses, or none if they are too many to name in a query."""
        if kind not in self._below:
            found, new = {kind}, {kind}
            while new and len(found) <= _MOST_SUBCLASSES:
                steps = self._step(sorted(new), f"^{self._predicate}")
                new = set[str]().union(*steps.values()) - found
                found |= new
            self._below[kind] = () if new else tuple(sorted(found))
        return self._below[kind]

    def _step(self, classes: Sequence[str], step: str) -> dict[str, set[str]]:
        def query(batch: Sequence[str]) -> str:
            patterns = [
                path_from("s", (step,) * length, "o") for length in range(1, _STEPS_A_REQUEST + 1)
            ]
            steps = [fill("graph/among", variable=S, keys=batch, pattern=p) for p in patterns]
            return fill("graph/hierarchy", steps=union(steps))

        answer = self._endpoint.select_batched(
            "Following subclasses",
            list(filter(is_writable, classes)),
            query,
            size=_CLASSES_A_REQUEST,
            most_per_key=_MOST_SUBCLASSES + 1,
        )
        found: dict[str, set[str]] = defaultdict(set)
        for kind, other in answer.whole("Subclasses could not be followed."):
            found[str(kind)].add(str(other))
        return {kind: found[kind] for kind in classes}
