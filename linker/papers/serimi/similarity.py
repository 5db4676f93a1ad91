"""How well a candidate fits the class that the other sources' candidates form: equations 2 to 5."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from linker.dataset.names import IRI_NAME
from linker.model import RDF_TYPE, Description, Literal, Path, Term


class Features(NamedTuple):
    """The paper's P, D, O and T."""

    predicates: Set[Path]
    literals: Set[Term]
    resources: Set[Term]
    statements: Set[tuple[Path, Term]]


class Group(NamedTuple):
    """A set of instances, as far as URDS needs to know it."""

    features: Features
    size: int


def features(instances: Sequence[Description]) -> Features:
    statements = set()
    for instance in instances:
        statements.update(_statements(instance))
    predicates = {path for path, _ in statements}
    values = {value for _, value in statements}
    literals: set[Term] = {value for value in values if isinstance(value, Literal)}
    return Features(predicates, literals, values - literals, statements)


def group(instances: Sequence[Description]) -> Group:
    return Group(features(instances), len(instances))


def set_sim(a: Set[object], b: Set[object]) -> float:
    """What two sets share, less at most a half for what they do not: one more shared item wins."""
    shared = len(a & b)
    either = len(a) + len(b) - shared
    return shared - (either - shared) / (2 * either) if either else 0.0


def rds(a: Features, b: Features) -> float:
    return sum(map(set_sim, a, b))


def urds(candidate: Features, others: Sequence[Group]) -> float:
    """A large set says less about the class, so it counts for less."""
    return sum(rds(candidate, other.features) / other.size for other in others)


def crds(scores: Sequence[float]) -> list[float]:
    """The URDS of one set's members, as shares of the best. None is below 0, and the best is 1."""
    best = max(scores)
    if best <= 0:
        return [1.0 if score == best else 0.0 for score in scores]
    return [max(score, 0.0) / best for score in scores]


def _statements(instance: Description) -> list[tuple[Path, Term]]:
    """The instance's outgoing triples. What a blank node holds is the instance's own."""
    statements: list[tuple[Path, Term]] = [((RDF_TYPE,), kind) for kind in instance.types]
    for path, terms in instance.values.items():
        of_neighbour = any(path[:length] in instance.values for length in range(1, len(path)))
        if path != IRI_NAME and not path[0].startswith("^") and not of_neighbour:
            statements += [(path, term) for term in terms]
    return statements
