"""The Reconciliation Service API, version 0.2."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal
from urllib.parse import unquote

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from linker.errors import UsageError
from linker.jobs.catalogue import Catalogue
from linker.jobs.lookup import Hit, Query
from linker.jobs.workspace import Workspace
from linker.methods.findings import shortened
from linker.model import RDFS, is_writable
from linker.pages import render
from linker.retrieve.tokens import readable
from linker.service.extension import Extension, extend
from linker.service.guard import json_response
from linker.version import __version__

_SUGGESTED = 10
_MOST_RESULTS = 50
_MOST_PROPERTIES = 20
_PREVIEWED_FACTS = 8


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
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._catalogue = Catalogue(space)
        self._batch_size = space.settings().serve.batch_size

    def routes(self) -> list[Route]:
        return [
            Route("/reconcile", self.root, methods=["GET", "POST"]),
            Route("/reconcile/", self.root, methods=["GET", "POST"]),
            Route("/reconcile/preview", self.preview),
            Route("/reconcile/propose", self.propose),
            Route("/reconcile/suggest/entity", self.suggest_entity),
            Route("/reconcile/suggest/type", self.suggest_type),
            Route("/reconcile/suggest/property", self.suggest_property),
        ]

    async def root(self, request: Request) -> Response:
        async with request.form(max_files=0) as form:
            fields = {name: str(value) for name, value in {**request.query_params, **form}.items()}
        base = f"{str(request.base_url).rstrip('/')}/reconcile"
        return json_response(await run_in_threadpool(self._answer, fields, base))

    def preview(self, request: Request) -> Response:
        # OpenRefine leaves & and ? in the id as they are, so the id is the whole query string.
        iri = unquote(request.url.query.removeprefix("id="))
        if not is_writable(iri):
            raise UsageError("The id must be a full IRI.")
        instance = self._catalogue.describe(iri)
        values = [
            (p, shortened(texts)) for p, texts in readable(instance).items() if p[0][0] != "^"
        ]
        facts = [(path, text) for path, text in values if text != instance.label][:_PREVIEWED_FACTS]
        return HTMLResponse(render("preview.html", instance=instance, facts=facts))

    def propose(self, request: Request) -> Response:
        kind = request.query_params.get("type", "")
        limit = _number(request, "limit") or _MOST_RESULTS
        properties = self._named(
            self._catalogue.properties(kind if is_writable(kind) else None)[:limit]
        )
        return json_response({"type": kind, "limit": limit, "properties": properties})

    def suggest_entity(self, request: Request) -> Response:
        skip, prefix = _number(request, "cursor"), request.query_params.get("prefix", "")[:200]
        query = Query(prefix, limit=skip + _SUGGESTED, prefix=True)
        hits = self._space.finder().find([query])[0][skip:] if prefix.strip() else []
        found = [
            {
                "id": h.iri,
                "name": h.label,
                "description": h.description,
                "notable": self._named(h.types[:3]),
            }
            for h in hits
        ]
        return json_response({"result": found})

    def suggest_type(self, request: Request) -> Response:
        return self._suggest(request, self._catalogue.classes())

    def suggest_property(self, request: Request) -> Response:
        return self._suggest(request, self._catalogue.properties(None))

    def _suggest(self, request: Request, iris: Iterable[str]) -> Response:
        """Any IRI may be typed in full, since the sample cannot have seen them all."""
        prefix, skip = request.query_params.get("prefix", "").strip(), _number(request, "cursor")
        typed = [prefix] if "/" in prefix and is_writable(prefix) else []
        named = self._named(dict.fromkeys([*typed, *iris]))
        found = [
            each
            for each in named
            if prefix.lower() in each["name"].lower() or each["id"].startswith(prefix)
        ]
        return json_response(
            {"result": [e | {"description": e["id"]} for e in found[skip : skip + _SUGGESTED]]}
        )

    def _answer(self, fields: Mapping[str, str], base: str) -> object:
        if "queries" in fields:
            return self._reconcile(msgspec.json.decode(fields["queries"], type=dict[str, _Query]))
        if "extend" in fields:
            return extend(msgspec.json.decode(fields["extend"], type=Extension), self._catalogue)
        return self._manifest(base)

    def _reconcile(self, batch: dict[str, _Query]) -> object:
        if len(batch) > self._batch_size:
            raise HTTPException(413, f"A batch may hold {self._batch_size} queries. Send fewer.")
        found = self._space.finder().find([_query(each) for each in batch.values()], strict=False)
        self._catalogue.names(kind for hits in found for hit in hits for kind in hit.types[:5])
        return {
            key: {"result": [*map(self._result, hits)]}
            for key, hits in zip(batch, found, strict=True)
        }

    def _result(self, hit: Hit) -> object:
        return {
            "id": hit.iri,
            "name": hit.label,
            "description": hit.description,
            "score": round(100 * hit.confidence, 2),
            "match": hit.match,
            "type": self._named(hit.types[:5]),
            "features": [{"id": each.name, "value": each.weight} for each in hit.evidence],
        }

    def _manifest(self, base: str) -> object:
        finder = self._space.finder()
        kinds = ("entity", "type", "property")
        return {
            "versions": ["0.2"],
            "name": f"linker: {finder.title}",
            "identifierSpace": RDFS + "Resource",
            "schemaSpace": RDFS + "Resource",
            "serviceVersion": __version__,
            "batchSize": self._batch_size,
            "defaultTypes": self._named(self._catalogue.classes()[:5]),
            "view": {"url": "{{id}}"},
            "preview": {"url": base + "/preview?id={{id}}", "width": 420, "height": 220},
            "suggest": {
                kind: {"service_url": base, "service_path": f"/suggest/{kind}"} for kind in kinds
            },
            "extend": {"propose_properties": {"service_url": base, "service_path": "/propose"}},
        }

    def _named(self, iris: Iterable[str]) -> list[dict[str, str]]:
        return [{"id": iri, "name": name} for iri, name in self._catalogue.names(iris).items()]


def _query(given: _Query) -> Query:
    classes = [given.type] if isinstance(given.type, str) else given.type or []
    if not all(map(is_writable, filter(None, classes))):
        raise UsageError("A type must be a full IRI. /reconcile/suggest/type lists some.")
    properties: dict[str, list[str]] = {}
    for each in given.properties:
        for value in each.v if isinstance(each.v, list) else [each.v]:
            texts = (
                [value.id, value.name]
                if isinstance(value, _Entity)
                else []
                if value is None
                else [str(value)]
            )
            properties.setdefault(each.pid, []).extend(texts)
    limit, prefer = int(min(given.limit, _MOST_RESULTS)), given.type_strict == "should"
    return Query(given.query, properties, tuple(filter(None, classes)), prefer, limit)


def _number(request: Request, name: str) -> int:
    text = request.query_params.get(name) or "0"
    if not text.isdecimal() or len(text) > 6:
        raise UsageError(f"{name} must be a small whole number.")
    return int(text)
