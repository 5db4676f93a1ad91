"""Algorithm 1: index both sides by predicate and top words, for candidates and unique instances."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from linker.methods.protocol import Job
from linker.methods.rimom.preprocess import Words
from linker.methods.rimom.scoring import PredicatePair
from linker.model import Literal, Pair, Path
from linker.retrieve.pool import Pool
from linker.retrieve.word_counts import word_counts

Side = Mapping[str, Mapping[Path, Sequence[Words]]]

# A key that more pairs share than this is not distinctive.
_LARGEST_BLOCK = 25


def rarities(job: Job, sources: Side, targets: Side) -> dict[str, float]:
    """Each word's IDF. For the words of names, the whole target is asked how frequent they are."""
    counts: Counter[str] = Counter()
    for side in (sources, targets):
        counts.update(
            w
            for values in side.values()
            for w in {w for found in values.values() for ws in found for w in ws}
        )
    in_names = {
        word
        for each in job.sources
        for found in [sources[each.iri].get(p, ()) for p in job.retriever.plan.name_paths]
        for ws in found
        for word in ws
    }
    asked = word_counts(job.retriever, sorted(in_names))
    size = max(len(sources) + len(targets), *asked.values(), 1)
    return {
        word: math.log(1 + size / max(count, asked.get(word, 0))) for word, count in counts.items()
    }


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
    job: Job, pool: Pool, sources: Side, targets: Side, pairs: Sequence[PredicatePair]
) -> list[Pair]:
    """The pairs that alone have some predicate and object, in the source and in the whole target."""
    found = []
    for pair in pairs:
        ours, theirs = _bearers(sources, pair.source), _bearers(targets, pair.target)
        alone = [
            (ours[v][0], theirs[v][0]) for v in ours if len(ours[v]) == len(theirs.get(v, ())) == 1
        ]
        values = {
            t: [Literal(text) for text in pool.targets[t].texts(pair.target)] for _, t in alone
        }
        counts = job.target.lookups.frequency(
            pair.target, (v for each in values.values() for v in each)
        )
        found += [
            (s, t)
            for s, t in alone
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
        for value in values.get(path, ()):
            bearers[value].append(iri)
    return bearers
