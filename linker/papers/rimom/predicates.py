"""Align predicates. The paper is given them, and so is this method if `rimom.pairs` is set."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

from linker.matching.protocol import Problem
from linker.model import Pair, Path, path_name
from linker.papers.rimom import constants
from linker.papers.rimom.blocking import Side, Sides
from linker.papers.rimom.preprocess import EVERYTHING, OBJECTS
from linker.papers.rimom.scoring import Comparer, PredicatePair

# For each relation of the source, those of the target that mean the same.
Relations = dict[Path, set[Path]]


def given(problem: Problem) -> list[PredicatePair]:
    return [
        PredicatePair((each.source,), (each.target,), each.similarity)
        for each in problem.settings.rimom.pairs
    ]


def possible(problem: Problem, sides: Sides, *, all_words: bool) -> list[PredicatePair]:
    """The keys of retrieval, and, as in section 2, the predicates that have the same name."""
    texts = [(EVERYTHING, EVERYTHING)] if all_words else []
    texts += [(key.source, key.target) for key in problem.retriever.plan.keys]
    texts += _namesakes(_text_predicates(sides.sources), _text_predicates(sides.targets))
    pairs = [PredicatePair(ours, theirs, "cosine") for ours, theirs in dict.fromkeys(texts)]
    our_objects, their_objects = _objects(sides.sources), _objects(sides.targets)
    for ours, theirs in _namesakes(set(our_objects), set(their_objects)):
        if not our_objects[ours].isdisjoint(their_objects[theirs]):
            pairs.append(PredicatePair(ours, theirs, OBJECTS))
    return pairs


def confirmed(
    pairs: Sequence[PredicatePair], unique: Sequence[Pair], sides: Sides, comparer: Comparer
) -> list[PredicatePair]:
    """The pairs that agree on unique subjects, or else the first. All words are always compared."""
    examples = unique[:: 1 + len(unique) // constants.MOST_EXAMPLES]
    fitted = [_fitted(pair, examples, sides, comparer) for pair in pairs]
    kept = {}
    for pair, agrees in fitted:
        if agrees or pair.source == EVERYTHING:
            kept[pair.source, pair.target] = pair
    return list(kept.values()) or [pair for pair, _ in fitted[:1]]


def _fitted(
    pair: PredicatePair, examples: Sequence[Pair], sides: Sides, comparer: Comparer
) -> tuple[PredicatePair, bool]:
    """The pair with the function that suits its values, and whether the examples agree on it."""
    values = []
    for source, target in examples:
        ours, theirs = pair.ours(sides.sources[source]), pair.theirs(sides.targets[target])
        if ours and theirs:
            values.append((ours, theirs))
    if not values:
        return pair, False
    kind = pair.similarity
    length = statistics.median(len(ours[0]) for ours, _ in values)
    if kind != OBJECTS and length <= constants.SHORT_VALUE:
        kind = "edit"
    scores = sorted(comparer.similarity(kind, ours, theirs) for ours, theirs in values)
    usual = scores[int(constants.OUTLIERS * len(scores))]
    full = max(usual, constants.LEAST_FULL)
    return pair._replace(similarity=kind, full=full), usual >= constants.LEAST_SIMILARITY


def relations(unique: Sequence[Pair], sides: Sides) -> Relations:
    """The pairs of predicates that join the same unique subjects."""
    links = dict(unique)
    joined: Counter[tuple[Path, Path]] = Counter()
    for source, target in links.items():
        our_objects, their_objects = sides.sources[source].objects, sides.targets[target].objects
        for ours, theirs in product(our_objects, their_objects):
            images = {links.get(iri) for iri in our_objects[ours]}
            joined[ours, theirs] += len(images.intersection(their_objects[theirs]))
    found: Relations = {}
    for (ours, theirs), count in joined.items():
        if count >= constants.FEWEST_JOINED:
            found.setdefault(ours, set()).add(theirs)
    return found


def _text_predicates(side: Side) -> set[Path]:
    paths: set[Path] = set()
    for instance in side.values():
        paths.update(path for path in instance.texts if len(path) == 1)
    return paths - {EVERYTHING}


def _objects(side: Side) -> dict[Path, set[str]]:
    objects = defaultdict(set)
    for instance in side.values():
        for path, iris in instance.objects.items():
            objects[path].update(iris)
    return objects


def _namesakes(ours: set[Path], theirs: set[Path]) -> list[tuple[Path, Path]]:
    by_name = {path_name(path): path for path in sorted(theirs)}
    outgoing = [path for path in sorted(ours) if not path[0].startswith("^")]
    return [(path, by_name[path_name(path)]) for path in outgoing if path_name(path) in by_name]
