"""The whole table: for the page to show, with added columns, and to download."""

import heapq
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Annotated, Literal
from urllib.parse import quote

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.results.result import stored_result
from linker.results.table.added_values import store_additions, stored_additions
from linker.results.table.output_table import stored_values, write_stored_table
from linker.review import audit, worklist
from linker.run.job import Summary
from linker.service.guard import json_response
from linker.service.parameters import from_body, from_query
from linker.service.projects import Project, Projects, title_of
from linker.service.review import revision_of
from linker.sync.effects import stored_effect

# A browser holds them all at once.
_MOST_ROWS = 100_000
_LONGEST_CELL = 200
_MOST_ADDED = 30


class _Download(msgspec.Struct):
    file: Literal[
        "table.csv",
        "table.tsv",
        "table.xlsx",
        "table.xlsm",
        "table.parquet",
        "links.csv",
        "links.nt",
        "report.html",
    ]
    # Whether a table gets the columns of the target's values, for which the target must be up.
    added: bool = True


class _Columns(msgspec.Struct):
    additions: Annotated[list[str], msgspec.Meta(max_length=_MOST_ADDED)]


class TableRoutes:
    def __init__(self, projects: Projects) -> None:
        self._project = projects.of

    def routes(self) -> list[Route]:
        return [
            Route("/api/table", self.table),
            Route("/api/properties", self.properties),
            Route("/api/columns", self.columns),
            Route("/api/columns", self.choose_columns, methods=["POST"]),
            Route("/api/download", self.download),
        ]

    def table(self, request: Request) -> Response:
        project = self._project(request)
        state = project.space.state()
        # Taken first, so that a change which comes meanwhile has the table loaded again.
        revision, source = revision_of(project), project.side_by_side.rows.source()
        entries, summary = worklist.entries_of(state), state.history.latest_summary(Summary)
        rows = []
        for entry in heapq.nlargest(_MOST_ROWS, entries, lambda each: each.doubt):
            cells = source.cells.get(entry.source, {})
            rows.append(
                {
                    "entry": entry,
                    "numbers": source.numbers.get(entry.source, []),
                    "cells": [cells.get(column, "")[:_LONGEST_CELL] for column in source.columns],
                    "edited": entry.source in source.edited,
                }
            )
        return json_response(
            {
                "revision": revision,
                "columns": source.columns,
                "rows": rows,
                "total": len(entries),
                "edits": source.edits,
                "problem": source.problem,
                "notes": summary.notes if summary else (),
                "effect": stored_effect(state),
                "additions": stored_additions(state),
                "audit": audit.stored_audit(state),
                "sample": worklist.sampled(state),
                "earlier_audits": audit.earlier_audits(state),
            }
        )

    def properties(self, request: Request) -> Response:
        """Those that the matches have."""
        found = self._project(request).catalogue.properties(None)
        return json_response([each for each in found if each.examples])

    def columns(self, request: Request) -> Response:
        """The added columns, each with its values by the target's IRI."""
        space = self._project(request).space
        targets = {link.source: link.target for link in space.state().instances.links()}
        columns = []
        for heading, cells in stored_values(space.state(), space.settings()).items():
            values = {targets[source]: cell for source, cell in cells.items() if source in targets}
            columns.append({"name": heading.removeprefix("linker_"), "values": values})
        return json_response(columns)

    async def choose_columns(self, request: Request) -> Response:
        wanted, space = await from_body(request, _Columns), self._project(request).space
        await run_in_threadpool(store_additions, space.state(), wanted.additions)
        return json_response({})

    def download(self, request: Request) -> Response:
        project, wanted = self._project(request), from_query(request, _Download)
        with TemporaryDirectory(prefix="linker-") as folder:
            path = Path(folder, wanted.file)
            _write(project, path, added=wanted.added)
            content = path.read_bytes()
        source, _ = project.sides()
        own_name = PurePath(title_of(source)).stem + path.suffix
        name = own_name if path.stem == "table" else path.name
        disposition = f"attachment; filename=\"{path.name}\"; filename*=UTF-8''{quote(name, '')}"
        headers = {"Content-Disposition": disposition}
        return Response(content, headers=headers, media_type="application/octet-stream")


def _write(project: Project, path: Path, *, added: bool) -> None:
    state, settings = project.space.state(), project.space.settings()
    if path.stem == "table":
        moved = project.side_by_side.rows.source().edited
        write_stored_table(state, settings, path, add=None if added else (), moved=moved)
    elif path.stem == "report":
        stored_result(state, settings).write_report(path)
    else:
        stored_result(state, settings).write(path)
