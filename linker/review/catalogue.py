"""The target's classes, properties and values, by name: what a person picks from."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from linker.compare.texts import readable
from linker.dataset import clauses
from linker.dataset.dataset import Dataset, spread
from linker.dataset.names import STANDARD_NAMES, name_in_iri
from linker.dataset.properties import property_labels
from linker.matching.findings import shortened
from linker.model import (
    Description,
    Literal,
    Path,
    Term,
    is_writable,
    local_name,
)
from linker.run.job import Pipeline
from linker.run.stored import pipeline_revision, stored_job
from linker.run.workspace import Workspace

_MOST_NAMES_KEPT = 50_000
_MOST_SAMPLES_KEPT = 100
# OpenRefine waits 7 s for a type's properties, so the sample that shows them is small.
_SAMPLE_SIZE = 20
_MOST_LABELLED = 200


@dataclass(frozen=True)
class Property:
    iri: str
    name: str
    # Its other names: the target's own, and the words of its IRI.
    aliases: tuple[str, ...] = ()
    # The source's columns that the state has aligned with it.
    columns: tuple[str, ...] = ()
    examples: str = ""


class Catalogue:
    """Safe to share between threads."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._names: dict[str, str] = {}
        self._properties: dict[tuple[int, str | None], list[Property]] = {}
        self._sampling = threading.Lock()

    @property
    def _target(self) -> Dataset:
        return self._space.finder().target

    def classes(self) -> list[str]:
        return list(self._target.profile.classes)

    def properties(self, of_class: str | None) -> list[Property]:
        """Those of the class, or else of the state's matches: the commonest first."""
        model = pipeline_revision(self._space.state()) if self._space.folder else 0
        with self._sampling:
            if len(self._properties) > _MOST_SAMPLES_KEPT:
                self._properties.clear()
            if (model, of_class) not in self._properties:
                self._properties[model, of_class] = self._sampled_properties(of_class)
            return self._properties[model, of_class]

    def names(self, iris: Iterable[str]) -> dict[str, str]:
        """The target is asked only about an IRI that does not spell a name, and only once."""
        wanted = list(iris)
        predicate, unknown = self._target.profile.name_predicate, self._unnamed(wanted)
        if predicate and unknown:
            found = self.values(predicate, unknown)
            for iri in unknown:
                texts = (term.text for term in found.get(iri, ()) if isinstance(term, Literal))
                self._names[iri] = next(texts, "")
        return {iri: self._names.get(iri) or local_name(iri) for iri in wanted}

    def property_names(self, predicates: Iterable[str]) -> dict[str, str]:
        """Like `names`. A Wikibase keeps a predicate's label on another node."""
        wanted = list(predicates)
        if unknown := self._unnamed(wanted):
            for iri, labels in property_labels(self._target, unknown).items():
                self._names[iri] = labels[0] if labels else ""
        return {iri: self._names.get(iri) or local_name(iri) for iri in wanted}

    def is_name(self, predicate: str) -> bool:
        return predicate in STANDARD_NAMES or (predicate,) in self._target.profile.name_paths

    def values(self, predicate: str, iris: Sequence[str]) -> Mapping[str, Mapping[Term, str]]:
        return self._target.lookups.values(predicate, iris).whole()

    def describe(self, iris: Iterable[str]) -> Mapping[str, Description]:
        return self._target.apart().describe(iris, incoming=False).whole()

    def presented(self, iris: Iterable[str]) -> Mapping[str, Description]:
        """Like `describe`, with the most telling class first."""
        described = self.describe(iris)
        types = self._space.finder().telling.of(described.values())
        return {iri: replace(each, types=list(types[iri])) for iri, each in described.items()}

    def _unnamed(self, iris: Iterable[str]) -> list[str]:
        if len(self._names) > _MOST_NAMES_KEPT:
            self._names.clear()
        opaque = {iri for iri in iris if is_writable(iri) and not name_in_iri(iri)}
        return sorted(opaque.difference(self._names))

    def _sampled_properties(self, of_class: str | None) -> list[Property]:
        examples = _examples(self._sample(of_class))
        columns: dict[str, list[str]] = defaultdict(list)
        if self._space.folder:
            _, pipeline = stored_job(self._space.state())
            for column, path in aligned(pipeline).items():
                columns[path[0]].append(local_name(column[0]))
        usual = [path[0] for path in self._target.profile.paths]
        iris = list(filter(is_own, dict.fromkeys([*columns, *examples, *usual])))

        labels = property_labels(self._target, iris[:_MOST_LABELLED])
        properties = []
        for iri in iris:
            names = [*labels.get(iri, ()), local_name(iri)]
            if iri == self._target.profile.name_predicate:
                names += ["name", "title"]
            name, *aliases = dict.fromkeys([*names, name_in_iri(iri)])
            properties.append(
                Property(iri, name, tuple(aliases), tuple(columns[iri]), examples.get(iri, ""))
            )
        return properties

    def _sample(self, of_class: str | None) -> Iterable[Description]:
        target = self._target
        if not of_class and self._space.folder:
            matches = {link.target for link in self._space.state().instances.links()}
            return self.describe(spread(matches, _SAMPLE_SIZE)).values()
        of_class = of_class or next(iter(self.classes()), None)
        if not of_class:
            return []
        is_a = clauses.triple(clauses.S, target.settings.vocabulary.type_predicate, of_class)
        found = target.lookups.some("Sampling", {of_class: is_a}, _SAMPLE_SIZE).whole()
        return self.describe(found[of_class]).values()


def aligned(pipeline: Pipeline) -> dict[Path, Path]:
    """For each of the source's paths, the one path of the target that says the same thing.

    A station is often named after its town, so a town may correspond to the target's names too.
    That helps to find a match, but it is not what the column means.
    """
    their_names, our_names = pipeline.target.name_paths, pipeline.plan.name_paths
    paths: dict[Path, Path] = {}
    if our_names and their_names:
        paths[our_names[0]] = their_names[0]
    strongest_first = sorted(pipeline.learnt.correspondences, key=lambda each: -each.strength)
    for each in strongest_first:
        if each.target not in their_names:
            paths.setdefault(each.source, each.target)
    for each in strongest_first:
        if each.source in our_names:
            paths.setdefault(each.source, each.target)
    return paths


def is_own(predicate: str) -> bool:
    """Whether it leads from an instance to a value that the data states."""
    return not predicate.startswith(("^", "urn:linker:"))


def _examples(sample: Iterable[Description]) -> dict[str, str]:
    """A few values of each predicate, the predicates that most instances have first."""
    values: dict[str, list[str]] = defaultdict(list)
    users: Counter[str] = Counter()
    for instance in sample:
        users.update({path[0] for path in instance.values})
        for path, texts in readable(instance).items():
            values[path[0]].append(texts[0])
    commonest_first = sorted(users, key=lambda predicate: (-users[predicate], predicate))
    return {predicate: shortened(values[predicate]) for predicate in commonest_first}
