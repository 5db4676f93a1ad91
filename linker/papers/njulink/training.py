"""Build a training set with no help, and find the discriminative property pairs in it."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

from linker.blocking.candidates import CandidateSet
from linker.dataset.dataset import Dataset, spread
from linker.dataset.names import IRI_NAME
from linker.matching.protocol import Problem
from linker.model import Description, Pair, Path, Term, require_no_failure
from linker.papers.njulink.constants import POSITIVES, SEARCHED
from linker.papers.njulink.values import Properties, Value, overlap, preprocess
from linker.settings import NjulinkSettings

Statement = tuple[Path, Term]


class Sides(NamedTuple):
    """The preprocessed sources and candidates, by IRI."""

    sources: Mapping[str, Properties]
    targets: Mapping[str, Properties]


class Discriminative(NamedTuple):
    source: Path
    target: Path
    gain: float


def positives(problem: Problem, retrieved: CandidateSet, sides: Sides) -> list[Pair]:
    """The seeds, then pairs that share a value which no other instance has, on either side."""
    judged = [(s, t) for s, t in sorted(problem.same) if s in sides.sources and t in sides.targets]
    refused = set(problem.different)
    chosen: dict[str, str] = {}
    for source, target in (*judged, *_by_unique_values(problem, retrieved, sides)):
        is_new = source not in chosen and target not in chosen.values()
        if is_new and (source, target) not in refused and len(chosen) < POSITIVES:
            chosen[source] = target
    return list(chosen.items())


def negatives(matches: Sequence[Pair], targets: Mapping[str, Description]) -> list[Pair]:
    """Each positive's source with a random target of its match's class. None is used twice."""
    unused = sorted(targets, key=lambda iri: zlib.crc32(iri.encode()))
    non_matches = []
    for source, match in matches:
        classes = set(targets[match].types)
        possible = [iri for iri in unused if iri != match]
        if possible:
            non_match = max(possible, key=lambda iri: len(classes.intersection(targets[iri].types)))
            unused.remove(non_match)
            non_matches.append((source, non_match))
    return non_matches


def discriminative_pairs(
    matches: Sequence[Pair], non_matches: Sequence[Pair], sides: Sides, settings: NjulinkSettings
) -> list[Discriminative]:
    """The property pairs that are similar in most positives and gain enough, the best first."""

    def count_similar(pairs: Sequence[Pair], ours: Path, theirs: Path) -> int:
        count = 0
        for source, target in pairs:
            values = sides.sources[source].get(ours, ()), sides.targets[target].get(theirs, ())
            if overlap(*values, settings.min_similarity).matched:
                count += 1
        return count

    our_paths = _usual([sides.sources[source] for source, _ in matches])
    their_paths = _usual([sides.targets[target] for _, target in matches])
    found = []
    for ours, theirs in product(our_paths, their_paths):
        hits = count_similar(matches, ours, theirs)
        if hits > len(matches) / 2:
            false_hits = count_similar(non_matches, ours, theirs)
            gain = information_gain(hits, len(matches), false_hits, len(non_matches))
            if gain > settings.min_gain:
                found.append(Discriminative(ours, theirs, gain))
    return sorted(found, key=lambda pair: (-pair.gain, pair))


def information_gain(hits: int, matches: int, false_hits: int, non_matches: int) -> float:
    """In bits, of a test that passes `hits` of the matches and `false_hits` of the others."""
    passed, failed = (hits, false_hits), (matches - hits, non_matches - false_hits)
    left = (sum(passed) * _entropy(passed) + sum(failed) * _entropy(failed)) / (
        matches + non_matches
    )
    return _entropy((matches, non_matches)) - left


def _entropy(counts: Sequence[int]) -> float:
    total = sum(counts)
    return sum(count / total * math.log2(total / count) for count in counts if count)


def _usual(instances: Sequence[Properties]) -> list[Path]:
    """Only a property that most instances have can be similar in most pairs."""
    counts = Counter(chain.from_iterable(instances))
    return sorted(path for path, count in counts.items() if count > len(instances) / 2)


def _by_unique_values(problem: Problem, retrieved: CandidateSet, sides: Sides) -> list[Pair]:
    """The pairs that share unique values, those with the most first."""
    values = {iri: _untagged_values(source) for iri, source in sides.sources.items()}
    bearers = Counter(chain.from_iterable(values.values()))
    shared = {}
    for source in spread([iri for iri in sides.sources if retrieved.found.get(iri)], SEARCHED):
        rare = {value for value in values[source] if bearers[value] == 1}
        for target in retrieved.candidates(source):
            shared[source, target.iri] = _statements_with(target, sides.targets[target.iri], rare)
    unique = _unique(problem.target, chain.from_iterable(shared.values()))
    support = {}
    for pair, statements in shared.items():
        if found := {preprocess(term) for _, term in unique.intersection(statements)}:
            support[pair] = len(found)
    return sorted(support, key=lambda pair: (-support[pair], pair))


def _untagged_values(instance: Properties) -> set[Value]:
    return {value._replace(language="") for value in chain.from_iterable(instance.values())}


def _statements_with(
    target: Description, paths: Iterable[Path], wanted: set[Value]
) -> list[Statement]:
    statements = []
    for path in paths:
        for term in target.values.get(path, ()):
            if preprocess(term)._replace(language="") in wanted:
                statements.append((path, term))
    return statements


def _unique(target: Dataset, statements: Iterable[Statement]) -> set[Statement]:
    """Those that one instance has in the whole target, not just among those fetched."""
    asked: dict[Path, list[Term]] = defaultdict(list)
    for path, term in statements:
        asked[path].append(term)
    # The name in an IRI is no triple that could be counted.
    unique = {(IRI_NAME, term) for term in asked.pop(IRI_NAME, ())}
    failed: dict[Term, str] = {}
    for path, terms in asked.items():
        counts = target.lookups.frequency(path, terms).noting_failures(failed)
        unique |= {(path, term) for term, count in counts.items() if count == 1}
    if not unique:
        require_no_failure(failed, "With no value counted, nothing is learnt.")
    return unique
