"""Recognise a Wikibase, or a part of Wikidata, and read it in its own vocabulary."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from linker.model import RDF_TYPE, Literal, text_of
from linker.settings import Settings, load_settings
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import fill

ONTOLOGY = "http://wikiba.se/ontology#"
DIRECT_CLAIM = ONTOLOGY + "directClaim"
_DIRECT = "prop/direct/"
_INSTANCE_OF, _SUBCLASS_OF = "instance of", "subclass of"


@dataclass(frozen=True)
class Wikibase:
    # What the IRIs of its entities and of its properties start with.
    base: str
    # Each Wikibase numbers its properties anew. Empty if it has no such property.
    type_predicate: str = ""
    subclass_predicate: str = ""
    # Its api.php, if that was found to answer.
    search_api: str = ""

    @property
    def entities(self) -> str:
        return self.base + "entity/"

    @property
    def properties(self) -> str:
        return self.base + _DIRECT


WIKIDATA = Wikibase(
    "http://www.wikidata.org/",
    "http://www.wikidata.org/prop/direct/P31",
    "http://www.wikidata.org/prop/direct/P279",
)


def wikibase_of(endpoint: Endpoint, some_property: str) -> Wikibase:
    """The Wikibase that has this property entity."""
    base = some_property.rpartition("entity/")[0]
    if base == WIKIDATA.base:
        return WIKIDATA
    labels: list[Literal] = []
    for label in (_INSTANCE_OF, _SUBCLASS_OF):
        labels += [Literal(text, "en") for text in (label, label.capitalize(), label.title())]
    predicates: dict[str, str] = {}
    rows = endpoint.select(fill("dataset/wikibase", labels=labels))
    for found, predicate in sorted(rows, key=str):
        if found and isinstance(predicate, str) and predicate.startswith(base):
            predicates.setdefault(text_of(found).lower(), predicate)
    is_a, below = predicates.get(_INSTANCE_OF, ""), predicates.get(_SUBCLASS_OF, "")
    api = base + "w/api.php"
    return Wikibase(base, is_a, below, api if endpoint.has_api_at(api) else "")


def may_be_wikibase(settings: Settings) -> bool:
    """Whether the way in which classes are stated is a default, and not the user's own word."""
    return settings.vocabulary.type_predicate in (RDF_TYPE, WIKIDATA.type_predicate)


def read_as(wikibase: Wikibase, settings: Settings) -> Settings:
    """The settings, with the `wikidata` preset's vocabulary moved to this Wikibase."""
    given = settings.vocabulary
    if given.type_predicate == wikibase.type_predicate or not may_be_wikibase(settings):
        return settings
    preset = load_settings(preset="wikidata").vocabulary
    # A part of Wikidata may have been given links to other data. In a Wikibase, they are merges.
    merges = () if wikibase == WIKIDATA else preset.redirect_predicates
    namespaces = [each.replace(WIKIDATA.base, wikibase.base) for each in preset.skip_namespaces]
    vocabulary = replace(
        given,
        type_predicate=wikibase.type_predicate or given.type_predicate,
        subclass_predicate=wikibase.subclass_predicate or given.subclass_predicate,
        prominence_predicates=given.prominence_predicates or preset.prominence_predicates,
        redirect_predicates=_both(given.redirect_predicates, merges),
        name_classes=_both(given.name_classes, preset.name_classes),
        skip_predicates=_both(given.skip_predicates, preset.skip_predicates),
        skip_namespaces=_both(given.skip_namespaces, namespaces),
    )
    return replace(settings, vocabulary=vocabulary)


def _both(given: Sequence[str], more: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*given, *more]))
