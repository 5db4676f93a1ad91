"""What OpenRefine shows while a person types or points: suggestions, flyouts and previews."""

from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import unquote

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from linker.compare.text import fold
from linker.dataset.names import name_in_iri
from linker.errors import UsageError
from linker.model import is_writable, local_name
from linker.pages import render
from linker.review.catalogue import Catalogue, Property
from linker.review.side_by_side import facts_of
from linker.run.lookup import Query
from linker.run.workspace import Workspace
from linker.service.guard import json_response
from linker.service.identifiers import Ids, IdSpace, ids_of
from linker.service.parameters import whole_number

KINDS = ("entity", "type", "property")
_SUGGESTED = 10
_MOST_PROPOSED = 50
_MOST_FACTS = 8
_LONGEST_PREFIX = 200
_TYPES_SHOWN = 3
# How well a typed text fits a name, best first.
_EQUAL, _STARTS_A_WORD, _INSIDE, _NO_FIT = range(4)


class Suggestions:
    def __init__(self, space: Workspace, catalogue: Catalogue) -> None:
        self._space, self._catalogue = space, catalogue

    @property
    def _ids(self) -> Ids:
        return ids_of(self._space)

    def routes(self) -> list[Route]:
        return [
            Route("/reconcile/preview", self.preview),
            Route("/reconcile/propose", self.propose),
            Route("/reconcile/suggest/entity", self.suggest_entity),
            Route("/reconcile/suggest/type", self.suggest_type),
            Route("/reconcile/suggest/property", self.suggest_property),
            *(Route(f"/reconcile/flyout/{kind}", self.flyout) for kind in KINDS),
        ]

    def preview(self, request: Request) -> Response:
        # OpenRefine leaves & and ? in the id as they are, so the id is the whole query string.
        iri = unquote(request.url.query.removeprefix("id="))
        return HTMLResponse(self._about(iri, "preview.html"))

    def flyout(self, request: Request) -> Response:
        iri = request.query_params.get("id", "")
        return json_response({"id": iri, "html": self._about(iri, "flyout.html")})

    def propose(self, request: Request) -> Response:
        limit = whole_number(request, "limit") or _MOST_PROPOSED
        usual = self._catalogue.properties(self._type_in(request))[:limit]
        return json_response(
            {
                "type": request.query_params.get("type", ""),
                "limit": limit,
                "properties": entries(
                    {each.iri: each.name for each in usual}, self._ids.properties
                ),
            }
        )

    def suggest_entity(self, request: Request) -> Response:
        typed = self._ids.entities.iri_of(_prefix_in(request))
        skip = whole_number(request, "cursor")
        query = Query(typed, limit=skip + _SUGGESTED, prefix=True)
        [hits] = self._space.finder().find([query]) if typed else [[]]
        found, ids = [], self._ids.entities
        for hit in hits:
            kinds = entries(self._catalogue.names(hit.types[:_TYPES_SHOWN]), ids)
            about = {"name": hit.label, "description": hit.description, "notable": kinds}
            found.append({"id": ids.id_of(hit.iri), **about})
        return _page_of(found, request)

    def suggest_type(self, request: Request) -> Response:
        ids = self._ids.entities
        typed = ids.iri_of(_prefix_in(request))
        names = self._catalogue.names([*_typed_iri(typed), *self._catalogue.classes()])
        fits = {iri: _fit(typed, [name, name_in_iri(iri)], iri) for iri, name in names.items()}
        fitting = sorted((iri for iri in names if fits[iri] != _NO_FIT), key=fits.__getitem__)
        return _page_of(
            [_entry(ids.id_of(iri), names[iri]) | {"description": iri} for iri in fitting], request
        )

    def suggest_property(self, request: Request) -> Response:
        """People type their column's name, so the type's usual properties follow those that fit."""
        ids = self._ids.properties
        typed = ids.iri_of(_prefix_in(request))
        known = self._catalogue.properties(self._type_in(request))
        unseen = set(_typed_iri(typed)).difference(each.iri for each in known)
        properties = [*(Property(iri, local_name(iri)) for iri in unseen), *known]
        properties.sort(key=lambda each: _rank(typed, each))
        found = [
            _entry(ids.id_of(each.iri), each.name) | {"description": _hint(each)}
            for each in properties
        ]
        return _page_of(found, request)

    def _type_in(self, request: Request) -> str | None:
        given = self._ids.entities.iri_of(request.query_params.get("type", ""))
        return given if is_writable(given) else None

    def _about(self, given: str, template: str) -> str:
        # A Wikibase describes its properties among its entities.
        iri = self._ids.entities.iri_of(given)
        if not is_writable(iri):
            raise UsageError("The id must be a full IRI.")
        instance = self._catalogue.presented([iri])[iri]
        facts = facts_of(instance, self._catalogue).values()
        return render(
            template,
            instance=instance,
            kinds=self._catalogue.names(instance.types[:_TYPES_SHOWN]).values(),
            facts=[fact for fact in facts if fact.text != instance.label][:_MOST_FACTS],
        )


def entries(names: Mapping[str, str], ids: IdSpace) -> list[dict[str, str]]:
    return [_entry(ids.id_of(iri), name) for iri, name in names.items()]


def _entry(iri: str, name: str) -> dict[str, str]:
    # OpenRefine puts the name of a type or a property into its page as markup.
    return {"id": iri, "name": name.replace("<", "‹").replace(">", "›")}


def _page_of(found: Sequence[object], request: Request) -> Response:
    skip = whole_number(request, "cursor")
    return json_response({"result": found[skip : skip + _SUGGESTED]})


def _prefix_in(request: Request) -> str:
    return request.query_params.get("prefix", "").strip()[:_LONGEST_PREFIX]


def _typed_iri(typed: str) -> list[str]:
    """Any IRI may be typed in full, since a sample cannot have seen them all."""
    return [typed] if "/" in typed and is_writable(typed) else []


def _fit(typed: str, names: Iterable[str], iri: str) -> int:
    if _typed_iri(typed):
        if iri == typed:
            return _EQUAL
        return _STARTS_A_WORD if iri.startswith(typed) else _NO_FIT
    wanted, folded = _plain(typed), [_plain(name) for name in names]
    if wanted in folded:
        return _EQUAL
    if any(f" {wanted}" in f" {name}" for name in folded):
        return _STARTS_A_WORD
    return _INSIDE if any(wanted in name for name in folded) else _NO_FIT


def _rank(typed: str, known: Property) -> tuple[int, int]:
    """A word inside another, as "city" is in "capacity", must not outrank the usual properties."""
    fit = _fit(typed, [*known.columns, known.name, *known.aliases], known.iri)
    return min(fit, _INSIDE), min(_fit(typed, known.columns, ""), _INSIDE)


def _plain(text: str) -> str:
    return fold(text.replace("_", " "))


def _hint(known: Property) -> str:
    parts = []
    if known.columns:
        parts.append(f"Like the column {', '.join(known.columns)}.")
    if known.examples:
        parts.append(f"For example: {known.examples}")
    return " ".join(parts) or known.iri
