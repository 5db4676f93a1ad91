"""Which classes lie above and below a class, fetched as they are needed."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from linker.dataset.clauses import S
from linker.errors import QueryError
from linker.model import is_writable
from linker.sparql.endpoint import Endpoint
from linker.sparql.haste import briefly
from linker.sparql.templates import fill, path_from, union

logger = logging.getLogger(__name__)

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
        self._is_slow = False

    def above(self, classes: Iterable[str], *, far: bool = False) -> dict[str, set[str]]:
        """Each class's superclasses: the near ones, which say most, or also the `far` ones.

        The far ones decide what belongs to a class, so they must come. The near ones are a help,
        which a store that is slow to give them is not asked for again.
        """
        reached = {kind: {kind} for kind in classes}
        for _ in range(_MOST_REQUESTS if far else 1):
            new = sorted(set[str]().union(*reached.values()).difference(self._above))
            self._above |= self._step(new, self._predicate) if far else self._near(new)
            for found in reached.values():
                found.update(*[self._above.get(kind, ()) for kind in found])
        return {kind: found - {kind} for kind, found in reached.items()}

    def below(self, kind: str) -> tuple[str, ...]:
        """The class and its subclasses, or none if they are too many to find or to name."""
        if kind not in self._below:
            found, new = {kind}, {kind}
            with suppress(QueryError), briefly():
                while new and len(found) <= _MOST_SUBCLASSES:
                    steps = self._step(sorted(new), f"^{self._predicate}")
                    new = set[str]().union(*steps.values()) - found
                    found |= new
            self._below[kind] = () if new else tuple(sorted(found))
        return self._below[kind]

    def _near(self, classes: Sequence[str]) -> dict[str, set[str]]:
        try:
            with briefly():
                return {} if self._is_slow else self._step(classes, self._predicate)
        except QueryError as error:
            logger.info("%s", error)
            self._is_slow = True
            return {}

    def _step(self, classes: Sequence[str], step: str) -> dict[str, set[str]]:
        def query(batch: Sequence[str]) -> str:
            patterns = [
                path_from("s", (step,) * length, "o") for length in range(1, _STEPS_A_REQUEST + 1)
            ]
            steps = [fill("dataset/among", variable=S, keys=batch, pattern=p) for p in patterns]
            return fill("dataset/hierarchy", steps=union(steps))

        answer = self._endpoint.select_batched(
            "Following subclasses",
            list(filter(is_writable, classes)),
            query,
            size=_CLASSES_A_REQUEST,
            most_per_key=_MOST_SUBCLASSES + 1,
        )
        found: dict[str, set[str]] = defaultdict(set)
        failed: dict[str, str] = {}
        for kind, other in answer.noting_failures(failed):
            found[str(kind)].add(str(other))
        if failed:
            raise QueryError(f"{min(failed.values())} Subclasses could not be followed.")
        return {kind: found[kind] for kind in classes}
