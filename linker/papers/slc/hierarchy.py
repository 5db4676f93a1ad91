"""The hierarchies of classes and properties, fetched upward from those that are in use."""

from collections.abc import Iterable, Mapping, Sequence

from linker.dataset.dataset import Dataset
from linker.model import RDFS, Description, is_writable
from linker.papers.slc.constants import DEEPEST_HIERARCHY

# The direct superclasses of each class, or the direct superproperties of each property.
Parents = Mapping[str, Sequence[str]]


def superclasses(dataset: Dataset | None, instances: Iterable[Description]) -> Parents:
    if dataset is None:
        return {}
    classes: set[str] = set()
    for instance in instances:
        classes.update(instance.types)
    return _parents(dataset, dataset.settings.vocabulary.subclass_predicate, classes)


def superproperties(dataset: Dataset | None, instances: Iterable[Description]) -> Parents:
    if dataset is None:
        return {}
    predicates: set[str] = set()
    for instance in instances:
        predicates.update(path[0] for path in instance.values)
    return _parents(dataset, RDFS + "subPropertyOf", predicates)


def with_ancestors(classes: Iterable[str], parents: Parents) -> set[str]:
    found, waiting = set(), list(classes)
    while waiting:
        kind = waiting.pop()
        if kind not in found:
            found.add(kind)
            waiting += parents.get(kind, ())
    return found


def _parents(dataset: Dataset, predicate: str, start: set[str]) -> Parents:
    parents: dict[str, list[str]] = {}
    level = start
    for _ in range(DEEPEST_HIERARCHY):
        asked = sorted(filter(is_writable, level - parents.keys()))
        if not asked:
            break
        answers = dataset.lookups.values(predicate, asked).whole("Without it, no class is aligned.")
        level = set()
        for iri in asked:
            parents[iri] = [each for each in answers.get(iri, ()) if isinstance(each, str)]
            level.update(parents[iri])
    return parents
