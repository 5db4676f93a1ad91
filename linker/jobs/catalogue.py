"""The target's classes, properties and values, by name: what a person picks from."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from linker.errors import EndpointError
from linker.graph.dataset import Dataset
from linker.graph.names import name_in_iri
from linker.jobs.workspace import Workspace
from linker.model import Description, Literal, Term, is_writable, local_name

_MOST_NAMES_KEPT = 50_000


class Catalogue:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._names: dict[str, str] = {}

    @property
    def _target(self) -> Dataset:
        return self._space.finder().target

    def classes(self) -> list[str]:
        return list(self._target.profile.classes)

    def properties(self, of_class: str | None) -> list[str]:
        """Those that a sample has, the commonest first."""
        target, paths = self._target, self._target.profile.paths
        if of_class:
            sample = Dataset(
                target.endpoint, target.settings, of_class=of_class, profile=target.profile
            ).sample()
            counts = Counter(path for each in sample for path in each.values)
            paths = tuple(path for path, _ in counts.most_common()) or paths
        return list(
            dict.fromkeys(
                p[0] for p in paths if p[0][0] != "^" and not p[0].startswith("urn:linker:")
            )
        )

    def names(self, iris: Iterable[str]) -> dict[str, str]:
        """The target is asked only about an IRI that does not spell a name, and only once."""
        wanted, names = list(iris), self._names
        predicate = self._target.profile.name_predicate
        opaque = sorted(
            {i for i in wanted if i not in names and not name_in_iri(i) and is_writable(i)}
        )
        if predicate and opaque and len(names) < _MOST_NAMES_KEPT:
            found = self.values(predicate, opaque)
            for iri in opaque:
                names[iri] = next(
                    (v.text for v in found.get(iri, ()) if isinstance(v, Literal)), ""
                )
        return {iri: names.get(iri) or local_name(iri) for iri in wanted}

    def values(self, predicate: str, iris: Sequence[str]) -> Mapping[str, Mapping[Term, str]]:
        found = self._target.lookups.values(predicate, iris)
        if found.failed:
            raise EndpointError(min(found.failed.values()))
        return found

    def describe(self, iri: str) -> Description:
        found = self._target.apart().describe([iri], incoming=False)
        if found.failed:
            raise EndpointError(found.failed[iri])
        return found[iri]
