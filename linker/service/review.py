"""What the page asks of a linked project: its rows and their candidates, verdicts and the audit."""

from collections.abc import Callable, Sequence
from typing import Literal

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.errors import UsageError
from linker.model import Judgement, Outcome
from linker.review import audit, judging, worklist
from linker.review.side_by_side import kind_of, typed_query, unused_values
from linker.service.guard import json_response
from linker.service.parameters import from_body, from_query, whole_number
from linker.service.projects import Project, Projects
from linker.service.setup import AUTHOR
from linker.state.state import State

_QUEUE_PAGE = 20
_MOST_LISTED = 2000
_MOST_HITS = 10
_MOST_KINDS = 2
_LONGEST_SEARCH = 2000


class _Decision(msgspec.Struct):
    # "undo" takes back a row's latest judgement, and "withdraw" all that it has.
    verdict: Literal["accept", "reject", "no-match", "undo", "withdraw"]
    source: str
    target: str | None = None
    # Identical rows, which get the same verdict.
    also: list[str] = []
    # The row's latest judgement as the sender saw it. Another is not withdrawn in its place.
    judged: int | None = None


class _Verdicts(msgspec.Struct):
    # For each row, the target to accept.
    accept: dict[str, str] = {}
    # For each row, the number of the judgement to take back, if that is still its latest.
    undo: dict[str, int] = {}


class _Drawing(msgspec.Struct):
    new: bool = False


class Review:
    def __init__(self, projects: Projects) -> None:
        self._project = projects.of

    def routes(self) -> list[Route]:
        return [
            Route("/api/search", self.search),
            Route("/api/queue", self.queue),
            Route("/api/rows", self.rows),
            Route("/api/row", self.row),
            Route("/api/judge", self.judge, methods=["POST"]),
            Route("/api/verdicts", self.judge_many, methods=["POST"]),
            Route("/api/audit", self.draw_sample, methods=["POST"]),
        ]

    def search(self, request: Request) -> Response:
        project, query = self._project(request), typed_query(_searched(request), _MOST_HITS)
        [hits] = project.space.finder().find([query], strict=False) if query.name else [[]]
        project.catalogue.names(set().union(*(hit.types[:_MOST_KINDS] for hit in hits)))
        found = [
            msgspec.to_builtins(hit)
            | {"kind": kind_of(hit.types, project.catalogue), "unused": unused_values(query, hit)}
            for hit in hits
        ]
        return json_response(found)

    def queue(self, request: Request) -> Response:
        """For programs: the most doubtful rows, with their candidates and evidence."""
        state = self._project(request).space.state()
        with state.snapshot():
            iris = state.instances.most_doubtful(_QUEUE_PAGE, whole_number(request, "skip"))
            outcomes = {each.source: each for each in state.instances.outcomes(iris)}
            items = [_item(state, outcomes[iri]) for iri in iris]
            return json_response(_standing(state) | {"items": items})

    def rows(self, request: Request) -> Response:
        """For programs: the rows that a filter shows."""
        state = self._project(request).space.state()
        with state.snapshot():
            found = worklist.entries(state, from_query(request, worklist.Filter))
            listed = {"rows": found[:_MOST_LISTED], "total": len(found)}
            return json_response(_standing(state) | listed)

    def row(self, request: Request) -> Response:
        """With `wait`, the target is given only that many milliseconds."""
        side_by_side = self._project(request).side_by_side
        source = request.query_params.get("source", "")
        if text := _searched(request):
            return json_response(side_by_side.search(source, text))
        seconds = whole_number(request, "wait") / 1000 if "wait" in request.query_params else None
        return json_response(side_by_side.sheet(source, seconds))

    async def judge(self, request: Request) -> Response:
        decision = await from_body(request, _Decision)
        return json_response(await run_in_threadpool(_decide, self._project(request), decision))

    async def judge_many(self, request: Request) -> Response:
        verdicts = await from_body(request, _Verdicts)
        project = self._project(request)
        return json_response(await run_in_threadpool(_decide_many, project, verdicts))

    async def draw_sample(self, request: Request) -> Response:
        new = (await from_body(request, _Drawing)).new
        space = self._project(request).space
        await run_in_threadpool(audit.audit, space.state(), space.settings(), new=new)
        return json_response(await run_in_threadpool(_standing, space.state()))


def revision_of(project: Project) -> str:
    """Changes with all that the table shows, also when another tab or a command changes it."""
    state = project.space.state()
    last_commit = max(state.history.runs_after(0), default=0)
    samples = len(audit.earlier_audits(state)) + (audit.stored_sample(state) is not None)
    return f"{last_commit} {samples} {project.side_by_side.rows.file_time()}"


def _decide(project: Project, decision: _Decision) -> object:
    space, verdict = project.space, decision.verdict
    state = space.state()
    if bool(decision.target) != (verdict in ("accept", "reject")):
        raise UsageError("accept and reject need a target; the other verdicts take none.")
    sources = list(dict.fromkeys([decision.source, *decision.also]))
    if verdict == "withdraw":
        sources = _judged_together(project, decision)

    def change() -> None:
        if verdict == "undo":
            judging.undo(space, *sources)
        elif verdict == "withdraw":
            judging.withdraw(space, sources)
        else:
            judgements = [Judgement(each, decision.target, verdict == "accept") for each in sources]
            found = project.side_by_side.found
            judging.judge(space, judgements, AUTHOR, force=decision.target in found, labels=found)

    changed = _changing(project, sources, [decision.target or ""], change)
    with state.snapshot():
        item = _item(state, judging.require_outcome(state, decision.source))
        return _standing(state) | changed | {"item": item}


def _judged_together(project: Project, decision: _Decision) -> list[str]:
    """The row, and the identical rows that got their latest verdict with it."""
    state = project.space.state()
    outcome = judging.require_outcome(state, decision.source)
    latest = {
        each.judgement.source: each
        for each in state.judgements.unretired()
        if each.validity == "holds"
    }
    own = latest.get(outcome.source)
    if own is None or decision.judged not in (None, own.number):
        raise HTTPException(409, "This row's verdict was changed elsewhere, so nothing was undone.")
    twins = [iri for iri in project.side_by_side.rows.identical(outcome) if iri in latest]
    return [outcome.source, *(iri for iri in twins if latest[iri].made == own.made)]


def _decide_many(project: Project, verdicts: _Verdicts) -> object:
    space, state = project.space, project.space.state()
    rows = worklist.entries_of(state, [*verdicts.accept, *verdicts.undo])
    # A row that has changed since the sender saw it is left alone.
    accepted = [
        Judgement(row.source, row.target, True)
        for row in rows
        if not row.done and row.target and verdicts.accept.get(row.source) == row.target
    ]
    undone = [
        row.source for row in rows if row.judged and verdicts.undo.get(row.source) == row.judged
    ]

    def change() -> None:
        if undone:
            judging.undo(space, *undone)
        if accepted:
            judging.judge(space, accepted, AUTHOR)

    sources = [*undone, *(each.source for each in accepted)]
    changed = _changing(project, sources, [each.target or "" for each in accepted], change)
    return changed | {"audit": audit.stored_audit(state)}


def _changing(
    project: Project, sources: Sequence[str], targets: Sequence[str], change: Callable[[], None]
) -> dict[str, object]:
    """Make the change, and give the rows that it may have touched: a target can change hands."""
    state = project.space.state()
    held = {link.target for link in state.instances.links_of(sources)}
    rivals = state.instances.rivals({*targets, *held, *state.instances.proposed_targets(sources)})
    before = revision_of(project)
    change()
    with state.snapshot():
        rows = worklist.entries_of(state, {*sources, *rivals})
        revisions = {"previous": before, "revision": revision_of(project)}
    return {"sources": sources, "rows": rows, **revisions}


def _standing(state: State) -> dict[str, object]:
    return {
        "counts": {status.value: count for status, count in state.instances.counts().items()},
        "waiting": state.instances.count_doubtful(),
        "latest": state.judgements.latest(),
        "progress": worklist.progress(state),
        "audit": audit.stored_audit(state),
    }


def _item(state: State, outcome: Outcome) -> object:
    history = state.judgements.history(outcome.source)
    return {
        "outcome": outcome,
        "judgements": [each.judgement for each in history if not each.retired],
    }


def _searched(request: Request) -> str:
    return request.query_params.get("q", "")[:_LONGEST_SEARCH].strip()
