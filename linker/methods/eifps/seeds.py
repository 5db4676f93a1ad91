"""The matches to start from: given, already in the data, or found by a strict heuristic."""

from collections import Counter

from linker.compare.text import fold
from linker.methods.protocol import Job
from linker.model import SAME_AS, Description, Pair
from linker.retrieve.pool import Pool

_SHORTEST_VALUE = 3


def stated(job: Job, pool: Pool) -> list[Pair]:
    """Those of `--seeds`, and owl:sameAs in either direction. Their targets join the pool."""
    sources = {each.iri: each for each in job.sources}
    pairs = [pair for pair in job.same if pair[0] in sources]
    for source in job.sources:
        said = source.values.get((SAME_AS,), ())
        pairs += [(source.iri, iri) for iri in said if isinstance(iri, str)]
    for target in pool.targets.values():
        said = target.values.get((SAME_AS,), ())
        pairs += [(iri, target.iri) for iri in said if isinstance(iri, str) and iri in sources]
    for source_iri, target_iri in pairs:
        pool.offer(source_iri, [target_iri], "seed")
    pool.settle()
    return sorted({pair for pair in pairs if pair[1] in pool.found.get(pair[0], ())})


def unaided(job: Job, pool: Pool) -> list[Pair]:
    """Pairs that share more values than either does with anyone else, one of them theirs alone."""
    ours = {each.iri: _values(each) for each in job.sources}
    theirs = {iri: _values(each) for iri, each in pool.targets.items()}
    bearers = Counter(
        value for side in (ours, theirs) for found in side.values() for value in found
    )
    shared = {
        (source, target): common
        for source in ours
        for target in pool.found.get(source, ())
        if (common := ours[source] & theirs[target])
    }
    best: dict[tuple[int, str], list[int]] = {}
    for pair, common in shared.items():
        for side in enumerate(pair):
            best[side] = sorted([*best.get(side, [0]), len(common)])[-2:]
    return sorted(
        pair
        for pair, common in shared.items()
        if any(bearers[value] == 2 for value in common)
        and all(best[side][0] < len(common) for side in enumerate(pair))
    )


def _values(instance: Description) -> set[str]:
    folded = {fold(literal.text) for _, literal in instance.literals()}
    return {value for value in folded if len(value) >= _SHORTEST_VALUE}
