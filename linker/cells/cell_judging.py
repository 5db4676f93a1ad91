"""Find the cell value that a person means, and record their judgement of it."""

import time
from typing import NamedTuple

from linker.errors import UsageError
from linker.model import Judgement, Outcome, is_writable, local_name
from linker.results.mentions import LinkedColumn, stored_columns
from linker.review import judging
from linker.review.naming_rows import is_row_number
from linker.run.workspace import Workspace
from linker.state.cell_judgements import CellJudgement
from linker.state.state import State


class CellValue(NamedTuple):
    column: LinkedColumn
    # Several, if its rows mean different things by it.
    outcomes: list[Outcome]

    @property
    def text(self) -> str:
        return self.outcomes[0].label


def cell_called(state: State, name: str) -> CellValue | None:
    """By its IRI, its text, or COLUMN=TEXT. A row that is called so comes first."""
    name = name.strip()
    columns = stored_columns(state)
    if not columns or is_row_number(name) or state.instances.called(name):
        return None
    found = []
    for column in columns:
        texts = {name.casefold(), name.casefold().removeprefix(f"{column.name.casefold()}=")}
        outcomes = [
            each
            for each in column.outcomes
            if each.source == name.strip("<>") or each.label.casefold() in texts
        ]
        found += [CellValue(column, outcomes)] if outcomes else []
    if len(found) > 1:
        listed = ", ".join(f'"{each.column.name}={each.text}"' for each in found)
        raise UsageError(f"{name} stands in several columns. Give one of: {listed}.")
    return next(iter(found), None)


def outcome_called(state: State, name: str) -> Outcome:
    """That of a row, or of a value in a linked column."""
    cell = cell_called(state, name)
    if cell is None:
        return judging.require_outcome(state, name)
    if len({each.matches[0].iri if each.matches else "" for each in cell.outcomes}) > 1:
        listed = ", ".join(each.source for each in cell.outcomes)
        raise UsageError(f"Its rows mean different things by {cell.text}. Give one of: {listed}.")
    return cell.outcomes[0]


def judge_cell(
    space: Workspace, cell: CellValue, target: str | None, *, same: bool, author: str, force: bool
) -> None:
    """Unless `force`, a target that was no candidate is first looked up."""
    labels: dict[str, str] = {}
    for outcome in cell.outcomes:
        labels |= {each.iri: each.label for each in (*outcome.matches, *outcome.others)}
    if target is not None:
        target = target.strip("<> ")
        if not is_writable(target):
            raise UsageError(f"{target} is not a full IRI. Give the target's IRI.")
        if target not in labels and not force:
            found = judging.look_up_targets(space, [Judgement(cell.text, target, same)])
            labels |= {each.iri: each.label for each in found.values()}
            target = found[target].iri if target in found else target
    label = labels.get(target, local_name(target)) if target else ""
    judgement = CellJudgement(cell.column.name, cell.text, target, label, same, author, time.time())
    state = space.state()
    with state.transaction():
        state.cell_judgements.add([judgement])
        _reconsider_rows(state, cell)


def undo_cell(state: State, cell: CellValue) -> None:
    with state.transaction():
        if not state.cell_judgements.undo(cell.column.name, cell.text):
            raise UsageError(f"{cell.text} has no judgement to undo.")
        _reconsider_rows(state, cell)


def _reconsider_rows(state: State, cell: CellValue) -> None:
    """The next sync looks again at the value's rows that have no link, since it may settle them."""
    sources = {each.source for each in cell.outcomes}
    rows = {row for row, mentioned in cell.column.mentions.items() if sources & set(mentioned)}
    state.instances.mark_due(rows - {link.source for link in state.instances.links_of(rows)})
