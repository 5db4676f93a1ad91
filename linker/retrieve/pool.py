"""The candidates that have been found so far, and what was asked to find them."""

from collections import defaultdict
from collections.abc import Iterable

from linker.graph.dataset import Dataset
from linker.model import Description


class Pool:
    """Rungs `offer` IRIs; `settle` describes them in one go, and keeps the instances."""

    def __init__(self, target: Dataset, target_class: str | None, *, incoming: bool = True) -> None:
        self._target = target
        self._target_class = target_class
        self._incoming = incoming
        self._offered: list[tuple[str, str, str]] = []
        # For each source, its candidates and the rule or rung that found each first.
        self.found: dict[str, dict[str, str]] = defaultdict(dict)
        self.targets: dict[str, Description] = {}
        self.asked: dict[str, list[str]] = defaultdict(list)
        # Sources with a look-up that failed: they may have candidates that nobody has seen.
        self.failed: dict[str, str] = {}
        # Sources whose name has more bearers than were fetched.
        self.crowded: set[str] = set()

    @property
    def size(self) -> int:
        return sum(map(len, self.found.values()))

    @property
    def offered(self) -> set[str]:
        """The sources with an offer that is not settled yet."""
        return {source for source, _, _ in self._offered}

    def offer(self, source: str, iris: Iterable[str], found_by: str) -> None:
        known = self.found[source]
        self._offered += [(source, iri, found_by) for iri in iris if iri not in known]

    def settle(self) -> None:
        offered, self._offered = self._offered, []
        if not offered:
            return
        resolved = self._target.resolve(
            (iri for _, iri, _ in offered), incoming=self._incoming, of_class=self._target_class
        )
        for source, iri, found_by in offered:
            if iri in resolved.failed:
                self.failed[source] = resolved.failed[iri]
            for candidate in resolved.get(iri, ()):
                self.targets[candidate.iri] = candidate
                self.found[source].setdefault(candidate.iri, found_by)

    def candidates(self, source: str) -> list[Description]:
        return [self.targets[iri] for iri in self.found.get(source, ())]
