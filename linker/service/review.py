"""What the page asks: rows and their candidates, judgements, learning, the audit and files."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.api import Linker
from linker.errors import UsageError
from linker.jobs import audit, judging, worklist
from linker.jobs.catalogue import Catalogue
from linker.jobs.result import stored_result
from linker.jobs.side_by_side import SideBySide, kind_of, typed_query
from linker.jobs.tabling import write_stored_table
from linker.jobs.workspace import Workspace
from linker.model import Judgement, Outcome
from linker.service.guard import json_response
from linker.service.parameters import from_body, from_query, whole_number

_QUEUE_PAGE = 20
_MOST_LISTED = 2000
_MOST_HITS = 10
_MOST_KINDS = 2
_LONGEST_SEARCH = 2000
_AUTHOR = "review page"


class _Decision(msgspec.Struct):
    verdict: Literal["accept", "reject", "no-match", "undo"]
    source: str
    target: str | None = None
    # Identical rows, which get the same verdict.
    also: list[str] = []


class _Drawing(msgspec.Struct):
    new: bool = False


class _Download(msgspec.Struct):
    file: Literal["table.csv", "table.xlsx", "links.csv", "links.nt", "report.html"]


class Review:
    def __init__(self, space: Workspace, catalogue: Catalogue) -> None:
        self._space, self._catalogue = space, catalogue
        self._side_by_side = SideBySide(space, catalogue)

    def routes(self) -> list[Route]:
        return [
            Route("/api/about", self.about),
            Route("/api/search", self.search),
            Route("/api/queue", self.queue),
            Route("/api/rows", self.rows),
            Route("/api/row", self.row),
            Route("/api/download", self.download),
            Route("/api/judge", self.judge, methods=["POST"]),
            Route("/api/learn", self.learn, methods=["POST"]),
            Route("/api/audit", self.draw_sample, methods=["POST"]),
        ]

    def about(self, _: Request) -> Response:
        space = self._space
        reviews = space.folder is not None
        table = reviews and self._side_by_side.rows.is_table
        return json_response({"target": space.finder().title, "reviews": reviews, "table": table})

    def search(self, request: Request) -> Response:
        query = typed_query(_searched(request), _MOST_HITS)
        [hits] = self._space.finder().find([query], strict=False) if query.name else [[]]
        self._catalogue.names(set().union(*(hit.types[:_MOST_KINDS] for hit in hits)))
        found = [
            msgspec.to_builtins(hit) | {"kind": kind_of(hit.types, self._catalogue)} for hit in hits
        ]
        return json_response(found)

    def queue(self, request: Request) -> Response:
        """For programs: the most doubtful rows, with their candidates and evidence."""
        state = self._space.state()
        with state.snapshot():
            iris = state.instances.most_doubtful(_QUEUE_PAGE, whole_number(request, "skip"))
            outcomes = {each.source: each for each in state.instances.outcomes(iris)}
            items = [self._item(outcomes[iri]) for iri in iris]
            return json_response(self._standing() | {"items": items})

    def rows(self, request: Request) -> Response:
        state = self._space.state()
        with state.snapshot():
            found = worklist.entries(state, from_query(request, worklist.Filter))
            listed = {"rows": found[:_MOST_LISTED], "total": len(found)}
            return json_response(self._standing() | listed)

    def row(self, request: Request) -> Response:
        source = request.query_params.get("source", "")
        if text := _searched(request):
            return json_response(self._side_by_side.search(source, text))
        return json_response(self._side_by_side.sheet(source))

    def download(self, request: Request) -> Response:
        name = from_query(request, _Download).file
        state, settings = self._space.state(), self._space.settings()
        with TemporaryDirectory(prefix="linker-") as folder:
            path = Path(folder, name)
            if path.stem == "table":
                write_stored_table(state, settings, path)
            elif path.stem == "report":
                stored_result(state, settings).write_report(path)
            else:
                stored_result(state, settings).write(path)
            content = path.read_bytes()
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")

    async def judge(self, request: Request) -> Response:
        decision = await from_body(request, _Decision)
        return json_response(await run_in_threadpool(self._decide, decision))

    async def learn(self, request: Request) -> Response:
        await from_body(request, object)
        effect = await run_in_threadpool(worklist.effect_of, self._retrain, self._space.state())
        return json_response(effect)

    async def draw_sample(self, request: Request) -> Response:
        new = (await from_body(request, _Drawing)).new
        state = self._space.state()
        await run_in_threadpool(audit.audit, state, self._space.settings(), new=new)
        return json_response(await run_in_threadpool(self._standing))

    def _decide(self, decision: _Decision) -> object:
        state, verdict = self._space.state(), decision.verdict
        if bool(decision.target) != (verdict in ("accept", "reject")):
            raise UsageError("accept and reject need a target; no-match and undo take none.")
        sources = list(dict.fromkeys([decision.source, *decision.also]))
        if verdict == "undo":
            for source in sources:
                judging.undo(self._space, source)
        else:
            judgements = [Judgement(each, decision.target, verdict == "accept") for each in sources]
            judging.judge(self._space, judgements, _AUTHOR)
        with state.snapshot():
            item = self._item(judging.require_outcome(state, decision.source))
            return self._standing() | {"item": item, "rows": worklist.entries_of(state, sources)}

    def _retrain(self) -> None:
        space = self._space
        with Linker(space.target, state=space.folder, settings=space.tables()) as linker:
            linker.sync(retrain=True)

    def _standing(self) -> dict[str, object]:
        state = self._space.state()
        return {
            "counts": {status.value: count for status, count in state.instances.counts().items()},
            "waiting": state.instances.count_doubtful(),
            "latest": state.judgements.latest(),
            "progress": worklist.progress(state),
            "audit": audit.stored_audit(state),
        }

    def _item(self, outcome: Outcome) -> object:
        history = self._space.state().judgements.history(outcome.source)
        return {
            "outcome": outcome,
            "judgements": [each.judgement for each in history if not each.retired],
        }


def _searched(request: Request) -> str:
    return request.query_params.get("q", "")[:_LONGEST_SEARCH].strip()
