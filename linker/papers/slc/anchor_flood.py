"""Section 2.3, Anchor-Flood: align classes and properties, outward from those that look alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product

from linker.compare.isub import isub
from linker.compare.text import fold
from linker.model import Description, Path, local_name
from linker.papers.slc.constants import ALIKE_NAMES, ALIKE_STRUCTURE, FEWEST_ALIGNED_NEIGHBOURS
from linker.papers.slc.hierarchy import Parents, with_ancestors
from linker.papers.source_classes import NO_CLASS

# A class is its IRI, and a property its path from the instance.
Concept = str | Path
ConceptPair = tuple[Concept, Concept]


class Schema:
    """What lies next to each concept, among some instances and in the two hierarchies."""

    def __init__(
        self, instances: Iterable[Description], superclasses: Parents, superproperties: Parents
    ) -> None:
        self.neighbours: dict[Concept, set[Concept]] = defaultdict(set)
        self._siblings: dict[Concept, set[Concept]] = defaultdict(set)
        for classes, paths in {(tuple(each.types), tuple(each.values)) for each in instances}:
            # A property may be defined for any class above the one that an instance states.
            above = with_ancestors(classes or [NO_CLASS], superclasses)
            for kind in above:
                self.neighbours.setdefault(kind, set())
            for path in paths:
                owners: Iterable[Concept] = [path[:-1]] if len(path) > 1 else above
                for owner in owners:
                    self._join(owner, path)
        children: dict[Concept, set[Concept]] = defaultdict(set)
        for kind, parents in superclasses.items():
            for parent in parents:
                children[parent].add(kind)
        for predicate, parents in superproperties.items():
            for parent in parents:
                children[(parent,)].add((predicate,))
        for concept, family in children.items():
            for child in family:
                self._join(concept, child)
                self._siblings[child] |= family

    def block(self, anchor: Concept) -> set[Concept]:
        """The concepts that are compared once the anchor is aligned."""
        return (self.neighbours[anchor] | self._siblings[anchor]) - {anchor}

    def _join(self, one: Concept, other: Concept) -> None:
        self.neighbours[one].add(other)
        self.neighbours[other].add(one)


def flood(
    ours: Schema, theirs: Schema, by_values: Iterable[tuple[Path, Path]] = ()
) -> dict[ConceptPair, float]:
    """The aligned pairs, with their similarity.

    The properties of `by_values` are further anchors, where names have left either unaligned.
    """
    alignment = _Alignment(ours, theirs)
    alignment.accept(_anchors_by_name(ours, theirs))
    alignment.spread()
    for our_path, their_path in by_values:
        alignment.anchor_by_values(our_path, their_path)
    alignment.spread()
    return alignment.pairs


class _Alignment:
    def __init__(self, ours: Schema, theirs: Schema) -> None:
        self._ours, self._theirs = ours, theirs
        self._counterparts: dict[Concept, set[Concept]] = defaultdict(set)
        self._our_best: dict[Concept, float] = {}
        self._their_best: dict[Concept, float] = {}
        # Aligned pairs whose blocks are still to be compared.
        self._anchors: list[ConceptPair] = []
        self.pairs: dict[ConceptPair, float] = {}

    def spread(self) -> None:
        """Compare the blocks around the anchors. What that aligns is the next round's anchors."""
        while self._anchors:
            rivals: dict[Concept, set[Concept]] = defaultdict(set)
            for our_anchor, their_anchor in self._anchors:
                their_block = self._theirs.block(their_anchor)
                for concept in self._ours.block(our_anchor):
                    rivals[concept] |= their_block
            self._anchors = []
            scores = {}
            for ours, others in rivals.items():
                for theirs in others:
                    scores[ours, theirs] = self._similarity(ours, theirs)
            self.accept(scores)

    def accept(self, scores: Mapping[ConceptPair, float]) -> None:
        """A property has no counterpart but its best ones. An instance may have many classes."""
        alike = [pair for pair, score in scores.items() if score > 0 and pair not in self.pairs]
        for ours, theirs in sorted(alike, key=lambda pair: (-scores[pair], str(pair))):
            score = scores[ours, theirs]
            best = max(self._our_best.get(ours, 0), self._their_best.get(theirs, 0))
            if isinstance(ours, str) or score >= best:
                self._add(ours, theirs, score)

    def anchor_by_values(self, ours: Path, theirs: Path) -> None:
        """Align two properties, and the classes that own them, whatever they are called."""
        if ours not in self._ours.neighbours or theirs not in self._theirs.neighbours:
            return
        if ours not in self._our_best or theirs not in self._their_best:
            self._add(ours, theirs, ALIKE_NAMES)
        our_owners = _classes(self._ours.neighbours[ours[:1]])
        their_owners = _classes(self._theirs.neighbours[theirs[:1]])
        self.accept(dict.fromkeys(product(our_owners, their_owners), ALIKE_NAMES))

    def _add(self, ours: Concept, theirs: Concept, score: float) -> None:
        self.pairs[ours, theirs] = score
        self._our_best.setdefault(ours, score)
        self._their_best.setdefault(theirs, score)
        self._counterparts[ours].add(theirs)
        self._anchors.append((ours, theirs))

    def _similarity(self, ours: Concept, theirs: Concept) -> float:
        """Terminological, or else structural; 0 if they are alike in neither way."""
        if _kind(ours) != _kind(theirs):
            return 0.0
        by_name = isub(_name(ours), _name(theirs))
        if by_name >= ALIKE_NAMES:
            return by_name
        return ALIKE_NAMES if self._has_like_structure(ours, theirs) else 0.0

    def _has_like_structure(self, ours: Concept, theirs: Concept) -> bool:
        near, far = self._ours.neighbours[ours], self._theirs.neighbours[theirs]
        # Any two properties of the same classes have the same neighbours, so owners say nothing.
        if not isinstance(ours, str):
            near, far = near.difference(_classes(near)), far.difference(_classes(far))
        needed = max(ALIKE_STRUCTURE * max(len(near), len(far)), FEWEST_ALIGNED_NEIGHBOURS)
        if min(len(near), len(far)) < needed:
            return False
        return sum(not far.isdisjoint(self._counterparts[each]) for each in near) >= needed


def _anchors_by_name(ours: Schema, theirs: Schema) -> dict[ConceptPair, float]:
    by_name = defaultdict(list)
    for kind in _classes(theirs.neighbours):
        by_name[_name(kind)].append(kind)
    anchors: dict[ConceptPair, float] = {}
    for kind in _classes(ours.neighbours):
        for namesake in by_name[_name(kind)]:
            anchors[kind, namesake] = 1.0
    return anchors


def _classes(concepts: Iterable[Concept]) -> list[str]:
    return [concept for concept in concepts if isinstance(concept, str)]


def _kind(concept: Concept) -> str:
    if isinstance(concept, str):
        return "class"
    return "incoming" if concept[-1].startswith("^") else "outgoing"


@lru_cache(maxsize=1 << 14)
def _name(concept: Concept) -> str:
    iri = concept if isinstance(concept, str) else concept[-1]
    return fold(local_name(iri)).replace(" ", "")
