"""Tell things from the pages about them: redirects, categories, templates, ontology terms."""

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


def leads_to(description: Description, vocabulary: VocabularySettings) -> list[str]:
    """Where a redirect or a disambiguation page sends its reader."""
    return [
        page
        for predicate in (*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates)
        for page in description.values.get((predicate,), ())
        if isinstance(page, str)
    ]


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
