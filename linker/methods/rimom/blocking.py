"""Algorithm 1: index both sides by predicate and top words, for candidates and unique instances."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from linker.methods.protocol import Job
from linker.methods.rimom.preprocess import EVERYTHING, Words
from linker.methods.rimom.scoring import PredicatePair
from linker.model import Literal, Pair, Path
from linker.retrieve.pool import Pool
from linker.retrieve.word_counts import word_counts

Side = Mapping[str, Mapping[Path, Sequence[Words]]]

# A key that more pairs share than this is not distinctive.
_LARGEST_BLOCK = 25


def counts_in_names(job: Job, sources: Side) -> dict[str, int]:
    """How many names of the whole target hold each word of the sources' names."""
    names = (
        values.get(path, ())
        for values in sources.values()
        for path in job.retriever.plan.name_paths
    )
    return word_counts(
        job.retriever, sorted({word for found in names for name in found for word in name})
    )


def rarities(sources: Side, targets: Side, in_names: Mapping[str, int]) -> dict[str, float]:
    """Each word's IDF."""
    counts = Counter(
        word
        for side in (sources, targets)
        for each in side.values()
        for word in each[EVERYTHING][0]
    )
    size = max(len(sources) + len(targets), *in_names.values(), 1)
    return {word: math.log(1 + size / max(n, in_names.get(word, 0))) for word, n in counts.items()}


def blocks(
    sources: Side,
    targets: Side,
    pairs: Sequence[PredicatePair],
    rarity: Mapping[str, float],
    top: int,
) -> Iterator[Pair]:
    """The pairs that share a predicate and one of their `top` words."""
    for pair in pairs:
        ours, theirs = _bags(sources, pair.source), _bags(targets, pair.target)
        on_both = set().union(*ours.values()) & set().union(*theirs.values())
        index: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for side, bags in enumerate((ours, theirs)):
            for iri, bag in bags.items():
                for word in sorted(
                    on_both.intersection(bag), key=lambda w: (-bag[w] * rarity[w], w)
                )[:top]:
                    index[word][side].append(iri)
        for left, right in index.values():
            if len(left) * len(right) <= _LARGEST_BLOCK:
                yield from ((source, target) for source in left for target in right)


def unique_subjects(
    job: Job,
    pool: Pool,
    sources: Side,
    targets: Side,
    pairs: Sequence[PredicatePair],
    in_names: Mapping[str, int],
) -> list[Pair]:
    """The pairs that alone have a value or a word, in the source and the whole target."""
    found = []
    for pair in pairs:
        ours, theirs = _bearers(sources, pair.source), _bearers(targets, pair.target)
        alone = {
            key: (ours[key][0], theirs[key][0])
            for key in ours
            if len(ours[key]) == len(theirs.get(key, ())) == 1
        }
        if pair.target == EVERYTHING:
            found += [each for (word,), each in alone.items() if in_names.get(word, 1) == 1]
            continue
        values = {t: [*map(Literal, pool.targets[t].texts(pair.target))] for _, t in alone.values()}
        counts = job.target.lookups.frequency(
            pair.target, (v for each in values.values() for v in each)
        )
        found += [
            (s, t)
            for s, t in alone.values()
            if not values[t] or any(counts.get(v, 2) <= 1 for v in values[t])
        ]
    votes = Counter(found)
    return sorted(votes, key=lambda each: (-votes[each], each))


def _bags(side: Side, path: Path) -> dict[str, Counter[str]]:
    return {
        iri: Counter(w for ws in values[path] for w in ws)
        for iri, values in side.items()
        if path in values
    }


def _bearers(side: Side, path: Path) -> dict[Words, list[str]]:
    bearers = defaultdict(list)
    for iri, values in side.items():
        found = values.get(path, ())
        for value in [(word,) for word in found[0]] if path == EVERYTHING else found:
            bearers[value].append(iri)
    return bearers
