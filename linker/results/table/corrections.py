"""Take the links that a person has changed in a returned table as judgements, or as seeds."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from linker.dataset.opening import table_behind
from linker.errors import DataError, LinkerError, UsageError
from linker.files.export.returned import LINK_COLUMN, read_returned
from linker.files.tables.table import Table
from linker.model import Judgement, Outcome, Pair, is_writable, local_name
from linker.results.evaluating import Links, pairs_in
from linker.results.table.edits import EditedRow, edits_in, listed_rows, rows_to_write
from linker.results.table.link_columns import is_choice, link_columns, rows_of, targets_typed
from linker.results.table.updates import is_untouched
from linker.review import judging
from linker.review.naming_rows import is_as_known, source_table
from linker.run.job import Linkage, cardinality_of
from linker.run.run import Run
from linker.run.stored import stored_job
from linker.run.workspace import Workspace
from linker.state.returned_rows import ReturnedRow
from linker.state.state import State

logger = logging.getLogger(__name__)


class Correction(NamedTuple):
    """A link that a person has changed in a returned table.

    Attributes:
        row: The row's number in that table.
        source: Its IRI.
        label: Its name.
        targets: The names of what it is now linked to, by IRI. With none, it has no match.
    """

    row: int
    source: str
    label: str
    targets: dict[str, str]


def judge_table(
    space: Workspace, path: Path, author: str, *, force: bool = False
) -> list[Correction]:
    """All of them are taken, or none. Unless `force`, each new target is first looked up."""
    returned = read_returned(path, space.settings())
    if returned is None:
        raise UsageError(f"{path} has no column {LINK_COLUMN}. Give a table that --table wrote.")
    return _take(space, returned, path, author, force)


def judge_if_returned(space: Workspace, path: Path, author: str) -> list[Correction]:
    """For a file that need not exist, nor be one of our tables."""
    if not path.is_file() or is_untouched(space.state(), path):
        return []
    try:
        returned = read_returned(path, space.settings())
    except LinkerError:
        return []
    return _take(space, returned, path, author, force=False) if returned else []


def with_seeds(run: Run, seeds: Links) -> Linkage:
    """The run's linkage, with the pairs in a link file, in a returned table or in memory."""
    table, returned = table_behind(run.source), None
    if table and isinstance(seeds, str | PathLike) and Path(seeds).is_file():
        # A link file may be no table at all, and its own reader says what is wrong with it.
        with suppress(LinkerError):
            returned = read_returned(Path(seeds), run.settings)
    if table and returned:
        return _with_seeds_from(run.linkage, returned, table)
    known = pairs_in(seeds)
    return replace(run.linkage, same=tuple(known.same), different=tuple(known.different))


def _with_seeds_from(linkage: Linkage, returned: Table, source: Table) -> Linkage:
    """Each link of the table is a seed, and so is each row whose link was cleared."""
    edits = edits_in(returned, "", [], rows_to_write(source, []), None)
    same: list[Pair] = []
    unmatched, strangers = [], []
    for row in edits.rows:
        targets = targets_typed(row.link)
        if wrong := [each for each in targets if not is_writable(each)]:
            raise DataError(
                f"{returned.grid.name}, row {row.number}: {wrong[0]} is not a full IRI."
            )
        if not row.source:
            strangers += [row] if targets else []
        elif targets:
            same += [(row.source, target) for target in targets]
        elif row.is_corrected:
            unmatched.append(row.source)
    _warn_of_strangers(strangers, returned.grid.name)
    return replace(linkage, same=tuple(sorted(set(same))), unmatched=tuple(sorted(set(unmatched))))


def _take(
    space: Workspace, returned: Table, path: Path, author: str, force: bool
) -> list[Correction]:
    state, place = space.state(), str(path.resolve())
    _, pipeline = stored_job(state)
    rows = edits_in(returned, place, state.returned_rows.all(), _present_rows(state), pipeline).rows
    changed = [row for row in rows if row.is_corrected]
    outcomes = {each.source: each for each in state.instances.outcomes([r.source for r in changed])}
    _warn_of_strangers([row for row in changed if row.source not in outcomes], str(path))
    changed = [row for row in changed if row.source in outcomes]
    if not changed:
        return []

    corrections = _resolved(space, changed, outcomes, path, force)
    has_one_target = cardinality_of(space.settings(), pipeline).one_target
    _require_consistent(corrections, path, has_one_target)
    judgements, labels = [], dict[str, str]()
    for each in corrections:
        labels |= each.targets
        judgements += _judgements(each, outcomes[each.source], has_one_target)
    # On record, the rows as they are now are merely old, and will not be taken again.
    taken = [
        row.origin._replace(added=row.added)
        for row in rows
        if row.origin and row.source in outcomes
    ]
    with state.transaction():
        judging.record(space, list(dict.fromkeys(judgements)), author, labels)
        state.returned_rows.add(place, taken)
    return corrections


def _present_rows(state: State) -> list[ReturnedRow]:
    """Those rows of the source's file that the state knows, with their links."""
    try:
        table = source_table(state)
    except LinkerError:
        table = None
    if table is None:
        return []
    outcomes = state.instances.outcomes()
    labels = {each.source: each.label for each in outcomes}
    rows = rows_to_write(table, link_columns(rows_of(table.iris, outcomes)))
    return [
        row
        for row, typed in zip(rows, table.layout.body, strict=True)
        if is_as_known(table, typed, labels.get(row.source))
    ]


def _resolved(
    space: Workspace,
    rows: Sequence[EditedRow],
    outcomes: dict[str, Outcome],
    path: Path,
    force: bool,
) -> list[Correction]:
    known = {}
    for outcome in outcomes.values():
        known[outcome.source] = {
            each.iri: each.label for each in (*outcome.matches, *outcome.others)
        }
    unseen: set[str] = set()
    for row in rows:
        unseen.update(set(targets_typed(row.link)) - known[row.source].keys())
    found, name = {}, ""
    if unseen and not force:
        with space.stored_target() as target:
            found, name = judging.instances_at(target, unseen), target.name

    corrections, problems = [], []
    for row in rows:
        targets = {}
        for text in targets_typed(row.link):
            problem = ""
            if text in known[row.source]:
                targets[text] = known[row.source][text]
            elif is_choice(row.link):
                # A spreadsheet that sorts rows leaves their drop-down lists behind.
                problem = (
                    "The choice is from the list of another row. If it is meant, type its IRI."
                )
            elif force and is_writable(text):
                targets[text] = local_name(text)
            elif force:
                problem = f"{text} is not a full IRI."
            elif not (problem := judging.why_no_target(name, text, found[text])):
                targets |= {each.iri: each.label for each in found[text]}
            if problem:
                problems.append(f"Row {row.number}: {problem}")
        corrections.append(Correction(row.number, row.source, outcomes[row.source].label, targets))
    if problems:
        lead = f"No correction in {path} was taken, and it was left as it is. Mend {LINK_COLUMN}:"
        raise DataError("\n  ".join([lead, *problems]))
    return corrections


def _require_consistent(
    corrections: Sequence[Correction], path: Path, has_one_target: bool
) -> None:
    first_of: dict[str, Correction] = {}
    for each in corrections:
        first = first_of.setdefault(each.source, each)
        if first.targets.keys() != each.targets.keys():
            raise DataError(
                f"{path}: the rows {first.row} and {each.row} are equal, but were given different "
                "links. Give both the same, or tell them apart in the source."
            )
        if has_one_target and len(each.targets) > 1:
            raise DataError(
                f"{path}: row {each.row} has several links. Keep one, or link with "
                "--cardinality 1:n."
            )


def _judgements(correction: Correction, outcome: Outcome, has_one_target: bool) -> list[Judgement]:
    source, targets = correction.source, correction.targets
    if not targets:
        return [Judgement(source, None, same=False)]
    removed = (
        [] if has_one_target else [each for each in outcome.matches if each.iri not in targets]
    )
    rejections = [Judgement(source, each.iri, same=False) for each in removed]
    return rejections + [Judgement(source, target, same=True) for target in targets]


def _warn_of_strangers(rows: Sequence[EditedRow], name: str) -> None:
    if rows:
        logger.warning(
            "What is linked in %s of %s was not taken: the source has no such row.",
            *(listed_rows(rows), name),
        )
