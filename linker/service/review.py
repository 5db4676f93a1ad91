"""What the page asks: search, the review queue, and judgements."""

from typing import Literal

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.errors import UsageError
from linker.jobs import judging
from linker.jobs.lookup import Query
from linker.jobs.workspace import Workspace
from linker.model import Judgement, Outcome
from linker.service.guard import json_response

_PAGE = 20
_AUTHOR = "review page"


class _Decision(msgspec.Struct):
    verdict: Literal["accept", "reject", "no-match", "undo"]
    source: str
    target: str | None = None


class Review:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._settings = space.settings()

    def routes(self) -> list[Route]:
        return [
            Route("/api/about", self.about),
            Route("/api/search", self.search),
            Route("/api/queue", self.queue),
            Route("/api/judge", self.judge, methods=["POST"]),
        ]

    def about(self, _: Request) -> Response:
        space = self._space
        return json_response({"target": space.finder().title, "reviews": space.folder is not None})

    def search(self, request: Request) -> Response:
        """The text is a name, then any KEY=VALUE after semicolons."""
        name, *others = request.query_params.get("q", "")[:2000].split(";")
        properties: dict[str, list[str]] = {}
        for key, _, value in (each.rpartition("=") for each in others):
            properties.setdefault(key.strip() or "other", []).append(value)
        query = Query(name, properties, limit=10)
        return json_response(
            self._space.finder().find([query], strict=False)[0] if name.strip() else []
        )

    def queue(self, request: Request) -> Response:
        state, skip = self._space.state(), request.query_params.get("skip", "")
        with state.snapshot():
            iris = state.instances.most_doubtful(_PAGE, int(skip[:9]) if skip.isdecimal() else 0)
            outcomes = {each.source: each for each in state.instances.outcomes(iris)}
            return json_response(
                self._standing() | {"items": [self._item(outcomes[iri]) for iri in iris]}
            )

    async def judge(self, request: Request) -> Response:
        # A form on another site cannot send this type without asking first.
        if not request.headers.get("content-type", "").startswith("application/json"):
            raise HTTPException(415, "Send the decision as application/json.")
        decision = msgspec.json.decode(await request.body(), type=_Decision)
        return json_response(await run_in_threadpool(self._decide, decision))

    def _decide(self, decision: _Decision) -> object:
        state, verdict = self._space.state(), decision.verdict
        if bool(decision.target) != (verdict in ("accept", "reject")):
            raise UsageError("accept and reject need a target; no-match and undo take none.")
        if verdict == "undo":
            judging.undo(self._space, decision.source)
        else:
            judgement = Judgement(decision.source, decision.target, verdict == "accept")
            judging.judge(self._space, [judgement], _AUTHOR)
        return self._standing() | {
            "item": self._item(judging.require_outcome(state, decision.source))
        }

    def _standing(self) -> dict[str, object]:
        state = self._space.state()
        counts = {status.value: count for status, count in state.instances.counts().items()}
        return {
            "counts": counts,
            "waiting": state.instances.count_doubtful(),
            "latest": state.judgements.latest(),
        }

    def _item(self, outcome: Outcome) -> object:
        history = self._space.state().judgements.history(outcome.source)
        return {
            "outcome": outcome,
            "judgements": [each.judgement for each in history if not each.retired],
        }
