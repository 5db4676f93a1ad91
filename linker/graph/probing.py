"""The first questions to a dataset: what it calls things, and how it can be searched."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from linker.graph import clauses
from linker.graph.clauses import O, P, S
from linker.graph.names import STANDARD_NAMES
from linker.graph.pages import leads_to
from linker.graph.profile import Profile, observed
from linker.model import Description
from linker.sparql.detection import detect_dialect

if TYPE_CHECKING:
    from linker.graph.dataset import Dataset

# Where instances have a name of the usual kind, a few of them show all that must be known.
_FEW, _MANY = 8, 300
_MOSTLY_NAMED = 0.8
# Until a job shows which languages it needs, an endpoint is asked for these.
_FIRST_LANGUAGES = ("en", "mul")
_NAMES_IN_MANY_LANGUAGES = 10
_TYPED = "typed"


def probe(dataset: "Dataset") -> list[Description]:
    """Give the dataset its profile. Returns the instances that it was read from."""
    settings, vocabulary = dataset.settings, dataset.settings.vocabulary
    leading = (*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates)
    naming = (*vocabulary.name_predicates, *STANDARD_NAMES)
    predicates = (*leading, *naming, vocabulary.subclass_predicate)
    patterns = {each: clauses.triple(S, each, O) for each in predicates}
    patterns[_TYPED] = clauses.triple(S, vocabulary.type_predicate, dataset.of_class or O)
    found = dataset.at_large("Profiling", patterns, _FEW)
    # A guess at the name keeps the first sample from folding in its whole neighbourhood.
    guess = [*vocabulary.name_predicates, *filter(found.get, STANDARD_NAMES)][:1]
    dataset.profile = Profile(
        name_paths=tuple((predicate,) for predicate in guess),
        alias_predicates=tuple(filter(found.get, leading)),
        wanted_languages=settings.link.languages,
        has_subclasses=bool(found[vocabulary.subclass_predicate]),
    )
    few = list(found[_TYPED])
    if guess and not (dataset.of_class and few):
        few += found[guess[0]][: _FEW // 2]
    sample = [] if dataset.endpoint.local or not guess else _described(dataset, few)
    # A page of a skipped class is known to be there, and is no sign that the sample is a poor one.
    counted = [each for each in sample if set(each.types).isdisjoint(vocabulary.skip_classes)]
    named = [each for each in counted if each.texts((guess[0],)) and dataset.is_instance(each)]
    if not named or len(named) < _MOSTLY_NAMED * len(counted):
        sample = _described(dataset, larger_sample(dataset))

    things = [each for each in sample if not leads_to(each, vocabulary)]
    dataset.profile = observed(dataset.profile, things or sample, settings)
    probe_search(dataset, sample)
    return sample


def larger_sample(dataset: "Dataset") -> list[str]:
    """A few hundred instances: evenly spread in a file, the first to come from an endpoint."""
    found = _some_instances(dataset, dataset.of_class)
    # A class may have all its instances through its subclasses, as is usual in Wikidata.
    if dataset.of_class and not found:
        found = _some_instances(dataset, None)
    return spread(found, _MANY)


def _some_instances(dataset: "Dataset", of_class: str | None) -> list[str]:
    if dataset.endpoint.local:
        return dataset.instances(of_class)
    is_a = dataset.settings.vocabulary.type_predicate
    patterns = [clauses.triple(S, is_a, of_class or O)]
    if not of_class:
        patterns += [clauses.triple(S, each, O) for each in (P, *STANDARD_NAMES)]
    found = dataset.at_large("Sampling", dict(enumerate(patterns)), _MANY)
    return sorted(set[str]().union(*found.values()))


def probe_search(dataset: "Dataset", sample: Sequence[Description]) -> None:
    profile, names = dataset.profile, dict[str, str]()
    for each in sample if profile.name_predicate else ():
        names |= dict.fromkeys(each.texts(profile.name_paths[0])[:1], each.iri)
    dialect = detect_dialect(dataset.endpoint, dataset.scope, names) if names else "plain"
    dataset.profile = replace(profile, dialect=dialect, engine=dataset.endpoint.engine())


def spread(iris: Iterable[str], count: int) -> list[str]:
    """A repeatable sample, which depends on neither the order nor the spelling of the IRIs."""
    return sorted(sorted(set(iris), key=lambda iri: (zlib.crc32(iri.encode()), iri))[:count])


def _described(dataset: "Dataset", iris: Sequence[str]) -> list[Description]:
    weights = dataset.weigh(iris, keep_prose=dataset.endpoint.local)
    profile = dataset.profile
    name = weights.get(profile.name_predicate or "")
    if name and name.values_each > _NAMES_IN_MANY_LANGUAGES and not profile.wanted_languages:
        dataset.profile = replace(profile, wanted_languages=_FIRST_LANGUAGES)
    return list(dataset.describe(iris, incoming=len(iris) > 2 * _FEW).whole().values())
