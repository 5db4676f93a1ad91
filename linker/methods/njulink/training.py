"""Build a training set with no help, and find the discriminative property pairs in it."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from linker.errors import EndpointError
from linker.graph.dataset import Dataset, spread
from linker.graph.names import IRI_NAME
from linker.methods.njulink.values import Properties, Value, overlap, preprocess, properties
from linker.methods.protocol import Job
from linker.model import Description, Path, Term
from linker.retrieve.pool import Pool
from linker.settings import NjulinkSettings

Example = tuple[Description, Description]

POSITIVES = 20
# Positives are sought among this many sources, which bounds the counts asked of the target.
_SEARCHED = 200


class Discriminative(NamedTuple):
    source: Path
    target: Path
    gain: float


def positives(job: Job, pool: Pool) -> list[Example]:
    """Pairs that share a value which no other instance has, on either side. The surest first."""
    sources = {source.iri: source for source in job.sources}
    bearers = Counter(value for source in job.sources for value in _all_values(properties(source)))
    searched = spread([iri for iri in sources if pool.found.get(iri)], _SEARCHED)
    shared = {
        (iri, target.iri): list(_shared(sources[iri], target, bearers))
        for iri in searched
        for target in pool.candidates(iri)
    }
    unique = _unique(job.target, [each for found in shared.values() for each in found])
    support = {
        pair: len({preprocess(term) for path, term in found if (path, term) in unique})
        for pair, found in shared.items()
    }
    ranked = sorted(filter(support.get, support), key=lambda pair: (-support[pair], pair))
    judged = [(s, t) for s, t in sorted(job.same) if s in sources and t in pool.targets]
    refused = set(job.different)
    chosen: dict[str, str] = {}
    for source, target in (*judged, *ranked):
        fresh = source not in chosen and target not in chosen.values()
        if fresh and (source, target) not in refused and len(chosen) < POSITIVES:
            chosen[source] = target
    return [(sources[source], pool.targets[target]) for source, target in chosen.items()]


def negatives(matches: Sequence[Example], others: Sequence[Description]) -> list[Example]:
    """Each positive's source with a random target of its match's class. None is used twice."""
    by_iri = {each.iri: each for each in others}
    unused = [by_iri[iri] for iri in sorted(by_iri, key=lambda iri: zlib.crc32(iri.encode()))]
    strangers = []
    for source, match in matches:
        kinds = set(match.types)
        possible = [each for each in unused if each.iri != match.iri]
        if possible:
            stranger = max(possible, key=lambda each: len(kinds.intersection(each.types)))
            unused = [each for each in unused if each is not stranger]
            strangers.append((source, stranger))
    return strangers


def discriminative_pairs(
    matches: Sequence[Example], strangers: Sequence[Example], settings: NjulinkSettings
) -> list[Discriminative]:
    """The property pairs that are similar in most positives and gain enough, the best first."""
    threshold = settings.min_similarity
    same = [(properties(source), properties(target)) for source, target in matches]
    different = [(properties(source), properties(target)) for source, target in strangers]
    found = []
    for ours, theirs in product(_usual([a for a, _ in same]), _usual([b for _, b in same])):
        hits = _similar(same, ours, theirs, threshold)
        if 2 * hits > len(same):
            false_hits = _similar(different, ours, theirs, threshold)
            gain = information_gain(hits, len(same), false_hits, len(different))
            # A pair that agrees among strangers more than among matches gains, but misleads.
            if gain > settings.min_gain and hits * len(different) > false_hits * len(same):
                found.append(Discriminative(ours, theirs, gain))
    return sorted(found, key=lambda pair: (-pair.gain, pair))


def information_gain(hits: int, matches: int, false_hits: int, strangers: int) -> float:
    """In bits, of a test that passes `hits` of the matches and `false_hits` of the strangers."""
    sides = (hits, false_hits), (matches - hits, strangers - false_hits)
    left = sum(sum(side) * _entropy(side) for side in sides) / (matches + strangers)
    return _entropy((matches, strangers)) - left


def _entropy(counts: Sequence[int]) -> float:
    total = sum(counts)
    return sum(count / total * math.log2(total / count) for count in counts if count)


def _usual(instances: Sequence[Properties]) -> list[Path]:
    """Only a property that most instances have can be similar in most pairs."""
    counts = Counter(path for each in instances for path in each)
    return sorted(path for path, count in counts.items() if 2 * count > len(instances))


def _similar(
    pairs: Sequence[tuple[Properties, Properties]], ours: Path, theirs: Path, threshold: float
) -> int:
    return sum(overlap(a.get(ours, ()), b.get(theirs, ()), threshold).matched > 0 for a, b in pairs)


def _all_values(instance: Properties) -> set[Value]:
    return {value._replace(language="") for values in instance.values() for value in values}


def _shared(
    source: Description, target: Description, bearers: Counter[Value]
) -> Iterator[tuple[Path, Term]]:
    """The target's values that this source has too, and no other source."""
    rare = {value for value in _all_values(properties(source)) if bearers[value] == 1}
    for path, terms in target.values.items():
        if not path[0].startswith("^"):
            yield from ((path, t) for t in terms if preprocess(t)._replace(language="") in rare)


def _unique(target: Dataset, values: Sequence[tuple[Path, Term]]) -> set[tuple[Path, Term]]:
    """The values that one instance has in the whole target, not just among those fetched."""
    asked: dict[Path, list[Term]] = defaultdict(list)
    for path, term in values:
        asked[path].append(term)
    # The name in an IRI is no triple that could be counted.
    unique = {(IRI_NAME, term) for term in asked.pop(IRI_NAME, ())}
    failed: list[str] = []
    for path, terms in asked.items():
        counts = target.lookups.frequency(path, terms)
        unique |= {(path, term) for term, count in counts.items() if count == 1}
        failed += counts.failed.values()
    if failed and not unique:
        raise EndpointError(f"{target.name} counts no values, so nothing is learnt: {min(failed)}")
    return unique
