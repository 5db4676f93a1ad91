"""The matches to start from: given, already in the data, or found by a strict heuristic."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from linker.blocking.candidates import CandidateSet
from linker.compare.text import fold
from linker.matching.protocol import Problem
from linker.model import SAME_AS, Description, Pair, Path

# Shorter values, such as initials, are unique only by chance.
_SHORTEST_VALUE = 3


class _Values(NamedTuple):
    """An instance's values, and those that no other has on the same path.

    The path matters because a name is also in the descriptions of its bearer's neighbours.
    """

    held: set[str]
    unique: set[str]


def stated(problem: Problem, retrieved: CandidateSet) -> list[Pair]:
    """Those of `--seeds`, and owl:sameAs in either direction. Their targets become candidates."""
    sources = {each.iri: each for each in problem.sources}
    pairs = [(source, target) for source, target in problem.same if source in sources]
    for source in problem.sources:
        said = source.values.get((SAME_AS,), ())
        pairs += [(source.iri, iri) for iri in said if isinstance(iri, str)]
    for target in retrieved.targets.values():
        said = target.values.get((SAME_AS,), ())
        pairs += [(iri, target.iri) for iri in said if isinstance(iri, str) and iri in sources]
    for source_iri, target_iri in pairs:
        retrieved.offer(source_iri, [target_iri], "seed")
    retrieved.describe()
    known = {
        (source, target) for source, target in pairs if target in retrieved.found.get(source, ())
    }
    return sorted(known)


def unaided(problem: Problem, retrieved: CandidateSet) -> list[Pair]:
    """Pairs that share more values than either does with anyone else, one of them theirs alone."""
    ours, theirs = _values(problem.sources), _values(retrieved.targets.values())
    shared = {}
    of_source, of_target = defaultdict(list), defaultdict(list)
    for source in ours:
        for target in retrieved.found.get(source, ()):
            count = len(ours[source].held & theirs[target].held)
            shared[source, target] = count
            of_source[source].append(count)
            of_target[target].append(count)
    found = []
    for (source, target), count in shared.items():
        if (
            ours[source].unique & theirs[target].unique
            and _is_sole_best(count, of_source[source])
            and _is_sole_best(count, of_target[target])
        ):
            found.append((source, target))
    return sorted(found)


def _is_sole_best(count: int, counts: list[int]) -> bool:
    return count == max(counts) and counts.count(count) == 1


def _values(instances: Iterable[Description]) -> dict[str, _Values]:
    statements = {}
    bearers: Counter[tuple[Path, str]] = Counter()
    for instance in instances:
        folded = {(path, fold(literal.text)) for path, literal in instance.literals()}
        kept = {(path, value) for path, value in folded if len(value) >= _SHORTEST_VALUE}
        statements[instance.iri] = kept
        bearers.update(kept)
    values = {}
    for iri, kept in statements.items():
        unique = {value for path, value in kept if bearers[path, value] == 1}
        values[iri] = _Values({value for _, value in kept}, unique)
    return values
