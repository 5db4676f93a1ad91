"""Tell things from the pages about them: redirects, sitelinks, categories, ontology terms."""

import re
from functools import lru_cache

from linker.dataset.names import LITERAL_FORM, SKOS_XL
from linker.dataset.profile import Profile, is_wrapper
from linker.model import OWL, RDF, RDFS, SKOS, Description, local_name
from linker.settings import VocabularySettings

PROXY_FOR = "http://www.openarchives.org/ore/terms/proxyFor"
_ONTOLOGY_CLASSES = frozenset(
    [RDF + "Property", RDFS + "Class", RDFS + "Datatype"]
    + [OWL + kind for kind in ("Class", "Ontology", "Restriction")]
    + [f"{OWL}{kind}Property" for kind in ("Object", "Datatype", "Annotation", "Functional")]
)
# Disambiguation pages (of any name, and of people's), categories, templates and modules.
_WIKIMEDIA_PAGES = frozenset(
    f"http://www.wikidata.org/entity/Q{number}"
    for number in (4167410, 22808320, 4167836, 11266439, 15184295)
)
_PAGE_CLASS = re.compile(
    r"disambiguation([ _]?(page|item|article))?$"
    r"|^(wikimedia|wikipedia|mediawiki)[ _]?(category|template)",
    re.IGNORECASE,
)
_WIKI_PAGE = re.compile(r"(Category|Template|File|Portal|Wikipedia):[^_ ]")
# Other languages have other words for "Category", but their categories are concepts all the same.
_PREFIXED = re.compile(r"[^\W\d_]+:[^_ ]")
_NAME_ITEM = re.compile(r"((family|given|first|last)[_ ]?name|surname|forename)$", re.IGNORECASE)
# A paper is about something too, so these mark a mere page only where it is a wiki's.
_ABOUT = (
    "http://schema.org/about",
    "https://schema.org/about",
    "http://xmlns.com/foaf/0.1/primaryTopic",
)


def is_sitelink(page: Description) -> bool:
    return "/wiki/" in page.iri and any((predicate,) in page.values for predicate in _ABOUT)


def leads_to(description: Description, vocabulary: VocabularySettings) -> list[str]:
    """Where a redirect, a disambiguation page or a sitelink sends its reader."""
    predicates = [*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates]
    if is_sitelink(description):
        predicates += _ABOUT
    pages = []
    for predicate in predicates:
        pages += [
            each for each in description.values.get((predicate,), ()) if isinstance(each, str)
        ]
    return [page for page in pages if page != description.iri]


def is_label_node(description: Description) -> bool:
    return (LITERAL_FORM,) in description.values or SKOS_XL + "Label" in description.types


def is_deprecated(description: Description) -> bool:
    flags = description.texts((OWL + "deprecated",))
    return any(flag.lower() in ("true", "1") for flag in flags)


@lru_cache(maxsize=1 << 14)
def is_page_class(name: str) -> bool:
    """Whether a class, by its IRI or its label, is that of a wiki's own pages."""
    return name in _WIKIMEDIA_PAGES or bool(_PAGE_CLASS.search(name))


def is_wiki_page(iri: str) -> bool:
    """Whether the IRI alone shows a category, a template or a disambiguation page."""
    if not iri.startswith("http") or not (iri.count(":") > 1 or "%" in iri or iri[-1] == ")"):
        return False
    name = local_name(iri)
    return bool(_WIKI_PAGE.match(name)) or name.endswith("_(disambiguation)")


def is_instance(description: Description, profile: Profile, vocabulary: VocabularySettings) -> bool:
    """Whether this is something that a link may start or end at."""
    iri, types = description.iri, description.types
    if not _ONTOLOGY_CLASSES.isdisjoint(types) or any(
        kind in vocabulary.skip_classes for kind in types
    ):
        return False
    if is_wiki_page(iri) or is_label_node(description) or any(map(is_page_class, types)):
        return False
    if SKOS + "Concept" in types and iri.startswith("http") and _PREFIXED.match(local_name(iri)):
        return False
    return not (profile.wrappers and is_wrapper(description, profile.wrappers))


def is_name_class(name: str, vocabulary: VocabularySettings) -> bool:
    """Whether a class, by its IRI or its label, is of given names or surnames, not of people."""
    return name in vocabulary.name_classes or bool(_NAME_ITEM.search(name))
