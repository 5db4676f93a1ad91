"""The Reconciliation Service API, version 0.2."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import Annotated, Literal

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.errors import UsageError
from linker.model import OWL, RDFS, is_writable
from linker.review.catalogue import Catalogue
from linker.run.lookup import Hit, Query
from linker.run.workspace import Workspace
from linker.service.deadlines import Patience
from linker.service.extension import Extension, extend
from linker.service.guard import json_response
from linker.service.identifiers import Ids, ids_of
from linker.service.suggestions import KINDS, entries
from linker.version import __version__

_MOST_RESULTS = 50
_MOST_PROPERTIES = 20
_MOST_TYPES = 3
_DEFAULT_TYPES = 5
# Everything is of these types, so they tell nothing.
_UNIVERSAL_TYPES = (OWL + "Thing", OWL + "NamedIndividual", RDFS + "Resource")


class _Entity(msgspec.Struct):
    id: str
    name: str = ""


_Value = str | int | float | bool | _Entity | None


class _Property(msgspec.Struct):
    pid: str
    v: _Value | Annotated[list[_Value], msgspec.Meta(max_length=_MOST_RESULTS)]


class _Query(msgspec.Struct):
    query: Annotated[str, msgspec.Meta(max_length=2000)] = ""
    type: str | list[str] | None = None
    limit: Annotated[float, msgspec.Meta(ge=0)] = 5
    properties: Annotated[list[_Property], msgspec.Meta(max_length=_MOST_PROPERTIES)] = []
    type_strict: Literal["any", "all", "should"] = "any"


class Reconciliation:
    def __init__(self, space: Workspace, catalogue: Catalogue) -> None:
        self._space, self._catalogue = space, catalogue
        settings = space.settings().serve
        self._batch_size = settings.batch_size
        self._patience = Patience(settings.answer_seconds)

    def routes(self) -> list[Route]:
        return [
            Route("/reconcile", self.root, methods=["GET", "POST"]),
            Route("/reconcile/", self.root, methods=["GET", "POST"]),
        ]

    async def root(self, request: Request) -> Response:
        async with request.form(max_files=0) as form:
            fields = {name: str(value) for name, value in {**request.query_params, **form}.items()}
        base = f"{str(request.base_url).rstrip('/')}/reconcile"
        return json_response(await run_in_threadpool(self._answer, fields, base))

    def _answer(self, fields: Mapping[str, str], base: str) -> object:
        if "queries" in fields:
            batch = msgspec.json.decode(fields["queries"], type=dict[str, _Query])
            return self._patience.answer(fields["queries"], partial(self._reconcile, batch))
        if "extend" in fields:
            asked = msgspec.json.decode(fields["extend"], type=Extension)
            return self._patience.answer(fields["extend"], partial(self._extend, asked))
        return self._manifest(base)

    def _extend(self, asked: Extension) -> object:
        return extend(asked, self._catalogue, ids_of(self._space))

    def _reconcile(self, batch: dict[str, _Query]) -> object:
        if len(batch) > self._batch_size:
            raise HTTPException(413, f"A batch may hold {self._batch_size} queries. Send fewer.")
        ids = ids_of(self._space)
        queries = {key: _query(given, ids) for key, given in batch.items()}
        asked = {key: query for key, query in queries.items() if query.name or query.properties}
        found = self._space.finder().find(list(asked.values()), strict=False) if asked else []
        # One request names the types of the whole batch.
        self._catalogue.names(set[str]().union(*map(_types, chain.from_iterable(found))))
        hits = dict(zip(asked, found, strict=True))
        result = partial(self._result, ids)
        return {key: {"result": [*map(result, hits.get(key, ()))]} for key in batch}

    def _result(self, ids: Ids, hit: Hit) -> object:
        return {
            "id": ids.entities.id_of(hit.iri),
            "name": hit.label,
            "description": hit.description,
            "score": _score(hit.confidence),
            "match": hit.match,
            "type": entries(self._catalogue.names(_types(hit)), ids.entities),
            "features": [{"id": each.name, "value": each.weight} for each in hit.evidence],
        }

    def _manifest(self, base: str) -> object:
        classes = [kind for kind in self._catalogue.classes() if kind not in _UNIVERSAL_TYPES]
        ids, suggest = ids_of(self._space), {}
        for kind in KINDS:
            suggest[kind] = {
                "service_url": base,
                "service_path": f"/suggest/{kind}",
                "flyout_service_url": base,
                "flyout_service_path": f"/flyout/{kind}?id=${{id}}",
            }
        return {
            "versions": ["0.2"],
            "name": f"linker: {self._space.finder().title}",
            "identifierSpace": ids.entities.name,
            "schemaSpace": ids.properties.name,
            "serviceVersion": __version__,
            "batchSize": self._batch_size,
            "defaultTypes": entries(self._catalogue.names(classes[:_DEFAULT_TYPES]), ids.entities),
            "view": {"url": ids.entities.namespace + "{{id}}"},
            "preview": {"url": base + "/preview?id={{id}}", "width": 420, "height": 220},
            "suggest": suggest,
            "extend": {"propose_properties": {"service_url": base, "service_path": "/propose"}},
        }


def _query(given: _Query, ids: Ids) -> Query:
    types = [given.type] if isinstance(given.type, str) else given.type or []
    classes = tuple(map(ids.entities.iri_of, filter(None, types)))
    if not all(map(is_writable, classes)):
        raise UsageError("A type must be a full IRI. /reconcile/suggest/type lists some.")
    properties: dict[str, list[str]] = {}
    for each in given.properties:
        for value in each.v if isinstance(each.v, list) else [each.v]:
            for text in filter(str.strip, _texts(value, ids)):
                properties.setdefault(ids.properties.iri_of(each.pid), []).append(text)
    return Query(
        given.query.strip(),
        properties,
        classes,
        prefer=given.type_strict == "should",
        limit=int(min(given.limit, _MOST_RESULTS)),
    )


def _texts(value: _Value, ids: Ids) -> list[str]:
    if isinstance(value, _Entity):
        return [ids.entities.iri_of(value.id), value.name]
    return [] if value is None else [str(value)]


def _types(hit: Hit) -> list[str]:
    return [kind for kind in hit.types if kind not in _UNIVERSAL_TYPES][:_MOST_TYPES]


def _score(confidence: float) -> int:
    """Out of 100, and whole. Beside a 98, people read 0.55 as 55% and 1 as certain."""
    score = round(100 * confidence)
    return score if score > 1 else 0
