"""Algorithm 1: index both sides by predicate and top words, for candidates and unique instances."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product

from linker.blocking.candidates import CandidateSet
from linker.matching.cross_script.word_counts import word_counts
from linker.matching.protocol import Problem
from linker.model import Description, Literal, Pair, Path, Term
from linker.papers.rimom.constants import LARGEST_BLOCK
from linker.papers.rimom.preprocess import EVERYTHING, OBJECTS, Instance, Words, clean
from linker.papers.rimom.scoring import PredicatePair

Side = dict[str, Instance]
# The place of a pair of predicates, and a word.
BlockingKey = tuple[int, str]


@dataclass
class Sides:
    """The sources, and the targets that have been fetched."""

    sources: Side
    targets: Side


def counts_in_names(problem: Problem, sources: Side) -> dict[str, int]:
    """How many names of the whole target hold each word of the sources' names."""
    words: set[str] = set()
    for source, path in product(sources.values(), problem.retriever.plan.name_paths):
        words.update(*source.texts.get(path, ()))
    return word_counts(problem.retriever, sorted(words))


def word_idf(sides: Sides, in_names: Mapping[str, int]) -> dict[str, float]:
    """Each word's IDF. One that has not been seen is as rare as can be."""
    counts: Counter[str] = Counter()
    for instance in chain(sides.sources.values(), sides.targets.values()):
        counts.update(*instance.texts[EVERYTHING])
    size = max(len(sides.sources) + len(sides.targets), *in_names.values(), 1)
    idf = defaultdict(lambda: math.log(1 + size))
    for word, count in counts.items():
        idf[word] = math.log(1 + size / max(count, in_names.get(word, 0)))
    return idf


class Blocks:
    """An instance's keys are its predicates, each with its `top` words that both sides use."""

    def __init__(
        self, sides: Sides, pairs: Sequence[PredicatePair], idf: Mapping[str, float], top: int
    ) -> None:
        self._idf, self._top = idf, top
        self._source_keys: dict[str, set[BlockingKey]] = defaultdict(set)
        self._target_keys: dict[str, set[BlockingKey]] = defaultdict(set)
        for place, pair in enumerate(pairs):
            ours = {iri: _bag(pair.ours(each)) for iri, each in sides.sources.items()}
            theirs = {iri: _bag(pair.theirs(each)) for iri, each in sides.targets.items()}
            on_both = set().union(*ours.values()) & set().union(*theirs.values())
            for keys, bags in ((self._source_keys, ours), (self._target_keys, theirs)):
                for iri, bag in bags.items():
                    keys[iri].update((place, word) for word in self._top_words(bag, on_both))

    def share_key(self, source: str, target: str) -> bool:
        return not self._source_keys[source].isdisjoint(self._target_keys[target])

    def pairs(self) -> list[Pair]:
        """Those of the blocks that are small enough to list."""
        sources, targets = _inverted(self._source_keys), _inverted(self._target_keys)
        found: set[Pair] = set()
        for key in sources:
            if len(sources[key]) * len(targets[key]) <= LARGEST_BLOCK:
                found.update(product(sources[key], targets[key]))
        return sorted(found)

    def unique(self) -> list[tuple[str, Pair]]:
        """Each word of a key that one instance of each side has, with those two."""
        sources, targets = _inverted(self._source_keys), _inverted(self._target_keys)
        found = []
        for key in sources:
            if len(sources[key]) == len(targets[key]) == 1:
                _, word = key
                found.append((word, (sources[key][0], targets[key][0])))
        return found

    def _top_words(self, bag: Counter[str], usable: set[str]) -> list[str]:
        words = sorted(usable.intersection(bag))
        words.sort(key=lambda word: -bag[word] * self._idf[word])
        return words[: self._top]


def unique_subjects(
    problem: Problem,
    retrieved: CandidateSet,
    sides: Sides,
    pairs: Sequence[PredicatePair],
    blocks: Blocks,
    in_names: Mapping[str, int],
) -> list[Pair]:
    """The pairs that alone have a key or a whole value. Those with the most come first."""
    votes = Counter(pair for word, pair in blocks.unique() if in_names.get(word, 1) == 1)
    for pair in pairs:
        if pair.target == EVERYTHING:
            continue
        ours = _sole_bearers(sides.sources, pair.source, pair.similarity)
        theirs = _sole_bearers(sides.targets, pair.target, pair.similarity)
        shared = [value for value in ours if value in theirs]
        written = {
            value: _as_written(retrieved.targets[theirs[value]], pair, value) for value in shared
        }
        counts = problem.target.lookups.frequency(
            pair.target, chain(*written.values())
        ).ignoring_failures()
        for value, terms in written.items():
            # A value that is no literal of the target, such as a name in an IRI, cannot be counted.
            if not terms or any(term in counts and counts[term] <= 1 for term in terms):
                votes[ours[value], theirs[value]] += 1
    return sorted(votes, key=lambda each: (-votes[each], each))


def _as_written(target: Description, pair: PredicatePair, value: Words) -> list[Term]:
    if pair.similarity == OBJECTS:
        return list(value)
    texts = target.texts(pair.target)
    # A bare name is counted by the name that it was cut from.
    whole = [text for text in texts if clean(text) == value]
    return [Literal(text) for text in whole or texts]


def _bag(values: Iterable[Words]) -> Counter[str]:
    return Counter(chain.from_iterable(values))


def _inverted(keys: Mapping[str, set[BlockingKey]]) -> dict[BlockingKey, list[str]]:
    bearers = defaultdict(list)
    for iri, held in keys.items():
        for key in held:
            bearers[key].append(iri)
    return bearers


def _sole_bearers(side: Side, path: Path, similarity: str) -> dict[Words, str]:
    bearers = defaultdict(list)
    for iri, instance in side.items():
        for value in instance.values(path, similarity):
            bearers[value].append(iri)
    return {value: iris[0] for value, iris in bearers.items() if len(iris) == 1}
