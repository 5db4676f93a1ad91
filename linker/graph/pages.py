"""Tell things from the pages about them: redirects, sitelinks, categories, ontology terms."""

import re

from linker.graph.profile import Profile, is_wrapper
from linker.model import OWL, RDF, RDFS, SKOS, Description, local_name
from linker.settings import VocabularySettings

_ONTOLOGY_CLASSES = frozenset(
    [RDF + "Property", RDFS + "Class", RDFS + "Datatype"]
    + [OWL + kind for kind in ("Class", "Ontology", "Restriction")]
    + [f"{OWL}{kind}Property" for kind in ("Object", "Datatype", "Annotation", "Functional")]
)
_WIKI_PAGE = re.compile(r"(Category|Template|File|Portal|Wikipedia):[^_ ]")
# Other languages have other words for "Category", but their categories are concepts all the same.
_PREFIXED = re.compile(r"[^\W\d_]+:[^_ ]")
_NAME_ITEM = re.compile(r"((family|given|first|last)_?name|surname|forename)$", re.IGNORECASE)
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
    return pages


def is_instance(description: Description, profile: Profile, vocabulary: VocabularySettings) -> bool:
    """Whether this is something that a link may start or end at."""
    types = description.types
    if not _ONTOLOGY_CLASSES.isdisjoint(types) or not set(types).isdisjoint(
        vocabulary.skip_classes
    ):
        return False
    if description.iri.count(":") > 1 or "%3A" in description.iri:
        name = local_name(description.iri)
        is_wiki = description.iri.startswith("http")
        if is_wiki and (
            _WIKI_PAGE.match(name) or (SKOS + "Concept" in types and _PREFIXED.match(name))
        ):
            return False
    return not (profile.wrappers and is_wrapper(description, profile.wrappers))


def is_name_item(description: Description, vocabulary: VocabularySettings) -> bool:
    """Whether it stands for a given name or a surname, and not for anyone who bears it."""
    return any(
        kind in vocabulary.name_classes or _NAME_ITEM.search(kind) for kind in description.types
    )
