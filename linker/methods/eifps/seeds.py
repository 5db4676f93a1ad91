"""The matches to start from: given, already in the data, or found by a strict heuristic."""

from collections import Counter
from collections.abc import Iterable

from linker.compare.text import fold
from linker.methods.protocol import Job
from linker.model import SAME_AS, Description, Pair
from linker.retrieve.pool import Pool

_Values = dict[str, set[str]]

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
    (ours, only_ours), (theirs, only_theirs) = _values(job.sources), _values(pool.targets.values())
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
        if only_ours[pair[0]] & only_theirs[pair[1]]
        and all(best[side][0] < len(common) for side in enumerate(pair))
    )


def _values(instances: Iterable[Description]) -> tuple[_Values, _Values]:
    """Each instance's values, and those that no other has on the same path.

    The path matters because a name is also in the descriptions of its bearer's neighbours.
    """
    held = {
        each.iri: {
            (path, value)
            for path, literal in each.literals()
            if len(value := fold(literal.text)) >= _SHORTEST_VALUE
        }
        for each in instances
    }
    bearers = Counter(entry for entries in held.values() for entry in entries)
    return (
        {iri: {value for _, value in entries} for iri, entries in held.items()},
        {iri: {each[1] for each in entries if bearers[each] == 1} for iri, entries in held.items()},
    )
