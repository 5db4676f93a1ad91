"""Align the two schemas, and give each property of each class its factors."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain
from typing import Any

import msgspec
from msgspec import Struct

from linker.blocking.candidates import CandidateSet
from linker.dataset.dataset import spread
from linker.matching.protocol import Problem
from linker.model import RDF_TYPE, Description, Path
from linker.papers.departures import Slc
from linker.papers.slc import constants, factors, hierarchy
from linker.papers.slc.agreement import agreeing
from linker.papers.slc.anchor_flood import ConceptPair, Schema, flood
from linker.papers.slc.clouds import Cloud, Comparer, Property
from linker.papers.slc.hierarchy import Parents
from linker.papers.source_classes import NO_CLASS, by_class, ranked_classes

PathPair = tuple[Path, Path]

# Classes are part of a cloud, but do not group it: their alignment has done that.
_TYPE: Path = (RDF_TYPE,)


class Model(Struct):
    """What is kept for later chunks and runs."""

    aligned_classes: list[tuple[str, str]]
    # The classes that have factors of their own, as they claim instances. The rest are NO_CLASS.
    order: list[str]
    properties: dict[str, list[Property]]


@dataclass
class Side:
    instances: Mapping[str, Description]
    clouds: Mapping[str, Cloud]
    superclasses: Parents

    def classes_of(self, iri: str) -> set[str]:
        stated = self.instances[iri].types or [NO_CLASS]
        return hierarchy.with_ancestors(stated, self.superclasses)


def stored_model(stored: Mapping[str, Any]) -> Model:
    if "schemas" not in stored:
        return msgspec.convert(stored, Model)
    # State format 1 has one list of properties, each with the sum of its two weights.
    classes, rows = stored["schemas"]
    properties = [
        Property(tuple(source), tuple(target), weight / 2, weight / 2, tuple(groups) or None)
        for source, target, weight, groups in rows
    ]
    return Model([(ours, theirs) for ours, theirs in classes], [], {NO_CLASS: properties})


@dataclass
class Learner:
    problem: Problem
    retrieved: CandidateSet
    sources: Side
    targets: Side
    comparer: Comparer
    departures: Set[Slc]

    def model(self) -> Model:
        aligned = self._aligned()
        classes = []
        paths: list[PathPair] = [(_TYPE, _TYPE)]
        for ours, theirs in sorted(aligned, key=lambda pair: (-aligned[pair], str(pair))):
            if isinstance(ours, str) and isinstance(theirs, str):
                classes.append((ours, theirs))
            elif isinstance(ours, tuple) and isinstance(theirs, tuple):
                paths.append((ours, theirs))
        order = self._largest_classes()
        members = by_class(self.problem.sources, order)
        # A later source may be of a class that was not seen here.
        members.setdefault(NO_CLASS, list(self.problem.sources))
        properties: dict[str, list[Property]] = {}
        for kind, sources in members.items():
            counterpart = next((theirs for ours, theirs in classes if ours == kind), None)
            iris = [source.iri for source in sources]
            properties[kind] = self._properties(iris, counterpart if kind else None, paths)
        return Model(sorted(classes), order, properties)

    def _aligned(self) -> dict[ConceptPair, float]:
        sources, targets = self.sources.instances.values(), self.targets.instances.values()
        ours = Schema(
            sources,
            self.sources.superclasses,
            hierarchy.superproperties(self.problem.source, sources),
        )
        theirs = Schema(
            targets,
            self.targets.superclasses,
            hierarchy.superproperties(self.problem.target, targets),
        )
        by_values = []
        if Slc.VALUE_ANCHORS in self.departures:
            for place, key in enumerate(self.problem.retriever.plan.keys):
                if place == 0 or key.alike >= constants.ALIKE_VALUES:
                    by_values.append((key.source, key.target))
        return flood(ours, theirs, by_values)

    def _largest_classes(self) -> list[str]:
        ranked = ranked_classes(self.problem.sources, constants.SMALLEST_CLASS)
        sizes = {kind: len(each) for kind, each in by_class(self.problem.sources, ranked).items()}
        large = [kind for kind in ranked if sizes.get(kind, 0) >= constants.SMALLEST_CLASS]
        largest = sorted(large, key=lambda kind: -sizes[kind])[: constants.MOST_CLASSES]
        return [kind for kind in ranked if kind in largest]

    def _properties(
        self, sources: Sequence[str], target_class: str | None, aligned: Sequence[PathPair]
    ) -> list[Property]:
        candidates = sorted(set().union(*(self.retrieved.found.get(iri, ()) for iri in sources)))
        seen = [self.targets.instances[iri] for iri in candidates]
        # A store counts only the instances that state a class, not those of its subclasses.
        of_class = [each for each in seen if target_class in each.types]
        if not of_class:
            of_class, target_class = seen, None
        ours = [self.sources.clouds[iri] for iri in sources]
        theirs = [self.targets.clouds[iri] for iri in candidates]
        pairs = _by_use(aligned, ours, theirs, self._wrappers())
        if Slc.DEEP_CLOUDS not in self.departures:
            pairs = [pair for pair in pairs if max(map(len, pair)) <= constants.DIRECT_PATH]
        if Slc.AGREEING_PROPERTIES in self.departures:
            pairs = self._agreeing(sources, pairs)
        pairs = pairs[: constants.MOST_PROPERTIES]
        their_paths = list(dict.fromkeys(path for _, path in pairs))
        in_target = factors.in_target(self.problem.target, target_class, of_class, their_paths)
        properties = []
        for our_path, their_path in pairs:
            our_factors, their_factors = factors.in_source(ours, our_path), in_target[their_path]
            groups = None
            # Equation 6: a property groups the instances if it suits on both sides.
            category = max(our_factors.category, their_factors.category)
            if category < self.problem.settings.slc.max_category and our_path != _TYPE:
                common = _common_values(ours, our_path) & _common_values(theirs, their_path)
                groups = tuple(sorted(common))
            weights = round(our_factors.weight, 4), round(their_factors.weight, 4)
            properties.append(Property(our_path, their_path, *weights, groups))
        return properties

    def _wrappers(self) -> set[str]:
        """The predicates by which a node holds its value or its name."""
        found: set[str] = set()
        for dataset in filter(None, (self.problem.source, self.problem.target)):
            found.update(dataset.profile.wrappers)
            found.update(path[-1] for path in dataset.profile.name_paths)
        return found

    def _agreeing(self, sources: Sequence[str], paths: Sequence[PathPair]) -> list[PathPair]:
        """The source's weights stand for both sides, so the target counts only what is kept."""
        ours = [self.sources.clouds[iri] for iri in sources]
        properties = []
        for our_path, their_path in paths:
            weight = factors.in_source(ours, our_path).weight
            properties.append(Property(our_path, their_path, weight, weight))
        pairs = []
        for source in spread(sources, constants.SAMPLED_SOURCES):
            pairs += [(source, target) for target in sorted(self.retrieved.found.get(source, ()))]
        kept = agreeing(properties, pairs, self.sources.clouds, self.targets.clouds, self.comparer)
        return [(each.source, each.target) for each in kept]


def _by_use(
    aligned: Iterable[PathPair], ours: Sequence[Cloud], theirs: Sequence[Cloud], wrappers: Set[str]
) -> list[PathPair]:
    """The pairs under which both sides have values, the most used first."""
    our_uses, their_uses = Counter(chain(*ours)), Counter(chain(*theirs))
    pairs = set()
    for our_path, their_path in aligned:
        if our_path in our_uses:
            their_path = _unwrapped(their_path, their_uses, wrappers)
        elif their_path in their_uses:
            our_path = _unwrapped(our_path, our_uses, wrappers)
        if our_path in our_uses and their_path in their_uses:
            pairs.add((our_path, their_path))

    def fewer_uses(pair: PathPair) -> int:
        our_path, their_path = pair
        return min(our_uses[our_path], their_uses[their_path])

    return sorted(sorted(pairs), key=fewer_uses, reverse=True)


def _unwrapped(path: Path, used: Container[Path], wrappers: Set[str]) -> Path:
    """Where one side has a value, the other may have a node that holds it."""
    paths = [path, *((*path, wrapper) for wrapper in sorted(wrappers))]
    return next((each for each in paths if each in used), path)


def _common_values(clouds: Sequence[Cloud], path: Path) -> set[str]:
    sizes: Counter[str] = Counter()
    for cloud in clouds:
        sizes.update(value.text for value in cloud.get(path, ()))
    return {text for text, size in sizes.items() if size >= constants.SMALLEST_GROUP}
