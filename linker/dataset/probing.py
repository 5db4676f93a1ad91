"""The first questions to a dataset: what it calls things, and how it can be searched."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from linker.dataset import clauses, wikibase
from linker.dataset.clauses import O, P, S
from linker.dataset.lookups import Lookups
from linker.dataset.names import LITERAL_FORM, STANDARD_ALIASES, STANDARD_NAMES, XL_LABELS
from linker.dataset.pages import is_label_node, is_page_class, is_wiki_page, leads_to
from linker.dataset.profile import Profile, observed
from linker.dataset.wikibase import DIRECT_CLAIM, WIKIDATA, Wikibase
from linker.model import RDF_TYPE, SKOS, Description, Path, Term
from linker.sparql.detection import detect_dialect

if TYPE_CHECKING:
    from linker.dataset.dataset import Dataset

# Where instances have a name of the usual kind, a few of them show all that must be known.
_FEW, _MANY = 8, 300
_MOSTLY_NAMED = 0.8
# Until a job shows which languages it needs, an endpoint is asked for these.
_FIRST_LANGUAGES = ("en", "mul")
_NAMES_IN_MANY_LANGUAGES = 10
_TYPED = "typed"


def probe(dataset: "Dataset") -> list[Description]:
    """Give the dataset its profile. Returns the instances that it was read from."""
    given, found = dataset.settings.vocabulary, _holders(dataset)
    site = _wikibase(dataset, found)
    dataset.adopt(_first_guess(dataset, found, site))
    if dataset.settings.vocabulary != given:
        found = _holders(dataset)
        dataset.adopt(_first_guess(dataset, found, site))
    if dataset.of_class and not found[_TYPED]:
        dataset.require_class(dataset.of_class)

    guess, sample = dataset.profile.name_path, []
    if guess and dataset.endpoint.policy.frugal:
        few = list(found[_TYPED])
        if not (dataset.of_class and few):
            few += found[guess[0]][: _FEW // 2]
        sample = _weighed_sample(dataset, few)
    if not guess or not _is_mostly_named(dataset, sample, guess):
        sample = _weighed_sample(dataset, larger_sample(dataset))

    vocabulary = dataset.settings.vocabulary
    things = [each for each in sample if not (leads_to(each, vocabulary) or is_label_node(each))]
    dataset.adopt(observed(dataset.profile, things or sample, dataset.settings))
    probe_search(dataset, things or sample)
    return sample


def larger_sample(dataset: "Dataset") -> list[str]:
    """Some hundred instances spread evenly over a file, or some dozen of an endpoint's first."""
    found = _some_instances(dataset, dataset.of_class)
    # A class may have all its instances through its subclasses, as is usual in Wikidata.
    if dataset.of_class and not found:
        found = _some_instances(dataset, None)
    things = [iri for iri in found if not is_wiki_page(iri)]
    most = dataset.endpoint.policy.sampled_instances
    return spread(things, most) if things else spread(found, _FEW)


def described_sample(dataset: "Dataset", iris: Sequence[str]) -> list[Description]:
    most_parts = dataset.endpoint.policy.sampled_parts
    described = dataset.outline(iris, most_parts) if most_parts else dataset.describe(iris)
    return list(described.whole().values())


def _holders(dataset: "Dataset") -> dict[str, list[str]]:
    """A few subjects of each predicate that has a meaning for linking, in one request."""
    vocabulary = dataset.settings.vocabulary
    predicates = [*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates]
    predicates += [*vocabulary.name_predicates, *STANDARD_NAMES, *STANDARD_ALIASES, *XL_LABELS]
    predicates += [vocabulary.subclass_predicate, DIRECT_CLAIM, WIKIDATA.type_predicate]
    patterns = {each: clauses.triple(S, each, O) for each in predicates}
    patterns[_TYPED] = clauses.triple(S, vocabulary.type_predicate, dataset.of_class or O)
    return dataset.at_large("Profiling", patterns, _FEW)


def _first_guess(
    dataset: "Dataset", found: Mapping[str, list[str]], site: Wikibase | None
) -> Profile:
    """A guess at the name keeps the first sample from folding in its whole neighbourhood."""
    vocabulary = dataset.settings.vocabulary
    leading = (*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates)
    labels: list[Path] = [(each, LITERAL_FORM) for each in XL_LABELS if found[each]]
    names: list[Path] = [(each,) for each in vocabulary.name_predicates]
    names += [] if found[SKOS + "prefLabel"] else labels[:1]
    names += [(each,) for each in STANDARD_NAMES if found[each]]
    return Profile(
        name_paths=tuple(names[:1]),
        alias_paths=(*((each,) for each in STANDARD_ALIASES if found[each]), *labels),
        alias_predicates=tuple(filter(found.get, leading)),
        wanted_languages=dataset.settings.link.languages,
        has_subclasses=bool(found[vocabulary.subclass_predicate]),
        wikibase=site,
    )


def _wikibase(dataset: "Dataset", found: Mapping[str, list[str]]) -> Wikibase | None:
    is_a = dataset.settings.vocabulary.type_predicate
    if is_a == RDF_TYPE and dataset.of_class and found[_TYPED]:
        return None
    if found[DIRECT_CLAIM]:
        return wikibase.wikibase_of(dataset.endpoint, found[DIRECT_CLAIM][0])
    if is_a != RDF_TYPE:
        return WIKIDATA if is_a == WIKIDATA.type_predicate else None
    # Other data borrows Wikidata's properties too, but then has classes of its own.
    items = found[WIKIDATA.type_predicate]
    if items:
        types = Lookups(dataset.endpoint, Profile(), RDF_TYPE, list).values(RDF_TYPE, items).whole()
        classes = set[Term]().union(*types.values())
        if all(str(each).startswith(wikibase.ONTOLOGY) for each in classes):
            return WIKIDATA
    return None


def _is_mostly_named(dataset: "Dataset", sample: Sequence[Description], name: Path) -> bool:
    """A page of a skipped class is known to be there, and is no sign of a poor sample."""
    skipped = dataset.settings.vocabulary.skip_classes
    counted = []
    for each in sample:
        is_skipped = any(kind in skipped or is_page_class(kind) for kind in each.types)
        if not is_skipped and not is_label_node(each):
            counted.append(each)
    named = [each for each in counted if each.texts(name) and dataset.is_instance(each)]
    return bool(named) and len(named) >= _MOSTLY_NAMED * len(counted)


def _some_instances(dataset: "Dataset", of_class: str | None) -> list[str]:
    if not dataset.endpoint.policy.frugal:
        return dataset.instances(of_class)
    is_a = dataset.settings.vocabulary.type_predicate
    patterns = [clauses.triple(S, is_a, of_class or O)]
    if not of_class:
        patterns += [clauses.triple(S, each, O) for each in (P, *STANDARD_NAMES, XL_LABELS[0])]
    found = dataset.at_large("Sampling", dict(enumerate(patterns)), _MANY)
    return sorted(set[str]().union(*found.values()))


def probe_search(dataset: "Dataset", sample: Sequence[Description]) -> None:
    profile, names = dataset.profile, dict[str, str]()
    for each in sample if profile.name_path else ():
        names |= dict.fromkeys(each.texts(profile.name_paths[0])[:1], each.iri)
    dialect = detect_dialect(dataset.endpoint, dataset.scope, names) if names else "plain"
    dataset.adopt(replace(profile, dialect=dialect, engine=dataset.endpoint.engine()))


def spread(iris: Iterable[str], count: int) -> list[str]:
    """A repeatable sample, which depends on neither the order nor the spelling of the IRIs."""
    return sorted(sorted(set(iris), key=lambda iri: (zlib.crc32(iri.encode()), iri))[:count])


def _weighed_sample(dataset: "Dataset", iris: Sequence[str]) -> list[Description]:
    """They are weighed first, so that an endpoint is asked for no more than a sample needs."""
    policy = dataset.endpoint.policy
    weights = dataset.weigh(iris, keep_prose=not policy.frugal)
    profile = dataset.profile
    name = weights.get(profile.name_path[0] if profile.name_path else "")
    if name and name.values_each > _NAMES_IN_MANY_LANGUAGES and not profile.wanted_languages:
        dataset.adopt(replace(profile, wanted_languages=_FIRST_LANGUAGES))
    triples = sum(each.values for key, each in weights.items() if key not in profile.bulky)
    if triples > policy.sampled_triples:
        iris = spread(iris, max(len(iris) * policy.sampled_triples // triples, 2 * _FEW))
    return described_sample(dataset, iris)
