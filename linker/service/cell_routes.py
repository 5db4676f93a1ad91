"""What the page asks of the linked columns: their values, and verdicts on them."""

from collections import Counter
from itertools import chain
from typing import Literal

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.cells.cell_judging import cell_called, judge_cell, undo_cell
from linker.dataset.dataset import Dataset
from linker.errors import UsageError
from linker.results.mentions import stored_columns
from linker.review.side_by_side import typed_query
from linker.run.lookup import Finder
from linker.run.workspace import Workspace
from linker.service.guard import json_response
from linker.service.parameters import from_body
from linker.service.projects import Projects
from linker.service.setup import AUTHOR
from linker.state.cell_judgements import cell_key
from linker.state.state import State

_MOST_HITS = 5
_LONGEST_SEARCH = 2000


class _Decision(msgspec.Struct):
    verdict: Literal["accept", "reject", "no-match", "undo"]
    source: str
    target: str | None = None


class CellRoutes:
    def __init__(self, projects: Projects) -> None:
        self._project = projects.of

    def routes(self) -> list[Route]:
        return [
            Route("/api/cells", self.cells),
            Route("/api/cells", self.judge, methods=["POST"]),
            Route("/api/cells/search", self.search),
        ]

    def search(self, request: Request) -> Response:
        """Without the job's model, which would look for things of the rows' kind."""
        space, text = self._project(request).space, request.query_params.get("q", "")
        query = typed_query(text[:_LONGEST_SEARCH], _MOST_HITS)
        finder = Finder(Dataset(space.finder().target.endpoint, space.settings()), None, None)
        [hits] = finder.find([query], strict=False) if query.name else [[]]
        return json_response(hits)

    def cells(self, request: Request) -> Response:
        return json_response(_values(self._project(request).space.state()))

    async def judge(self, request: Request) -> Response:
        decision, space = await from_body(request, _Decision), self._project(request).space
        return json_response(await run_in_threadpool(_decide, space, decision))


def _values(state: State) -> list[dict[str, object]]:
    """Those in doubt come first, and of those the ones that most rows mention."""
    with state.snapshot():
        columns = stored_columns(state)
        judged = {each.key for each in state.cell_judgements.current()}
    values = []
    for column in columns:
        rows = Counter(chain.from_iterable(column.mentions.values()))
        for outcome in sorted(
            column.outcomes, key=lambda each: (-round(each.doubt, 1), -rows[each.source])
        ):
            values.append(
                {
                    "column": column.name,
                    "outcome": outcome,
                    "rows": rows[outcome.source],
                    "judged": cell_key(column.name, outcome.label) in judged,
                }
            )
    return values


def _decide(space: Workspace, decision: _Decision) -> list[dict[str, object]]:
    state, verdict = space.state(), decision.verdict
    if bool(decision.target) != (verdict in ("accept", "reject")):
        raise UsageError("accept and reject need a target; the other verdicts take none.")
    cell = cell_called(state, decision.source)
    if cell is None:
        raise UsageError("No linked column has this value any more. Load the page again.")
    if verdict == "undo":
        undo_cell(state, cell)
    else:
        same = verdict == "accept"
        judge_cell(space, cell, decision.target, same=same, author=AUTHOR, force=False)
    return _values(state)
