"""What follows the linking of a table's rows: its cells are linked, and it is kept to give back."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from linker.formats.identity import column_named
from linker.graph.opening import Location, table_behind
from linker.jobs.cells import link_column
from linker.jobs.mentions import LinkedColumn, store_columns, stored_columns
from linker.jobs.records import Summary
from linker.jobs.result import Result, details_of, keep_table
from linker.jobs.run import Run
from linker.jobs.tabling import SourceTable, no_table
from linker.model import Status

logger = logging.getLogger(__name__)


def columns_to_link(run: Run, wanted: Sequence[str] | None) -> list[str]:
    """Called before the run, so that a slip costs nothing. None means those of the state."""
    table = table_behind(run.source)
    if wanted is None:
        stored = [column.name for column in stored_columns(run.state)] if run.state else []
        present = [name for name in stored if table and name in table.layout.names]
        for name in sorted(set(stored) - set(present)):
            logger.warning("The source has no column %s any more, so its links are dropped.", name)
        return present
    if not wanted:
        return []
    if table is None:
        raise no_table()
    names = [wanted] if isinstance(wanted, str) else wanted
    found = (column_named(name, table.layout.names, table.grid.name) for name in names)
    return list(dict.fromkeys(found))


def with_table(
    run: Run, result: Result, target: Location, names: Sequence[str], *, afresh: bool
) -> Result:
    """The result, with its source table and with the cells of these columns linked."""
    table = table_behind(run.source)
    stored = stored_columns(run.state) if run.state else []
    earlier = {each.name: replace(each, digest="") if afresh else each for each in stored}
    columns = []
    if table:
        for name in names:
            columns.append(link_column(run, table, name, result.outcomes, earlier.get(name)))
        profile = details_of(result).pipeline.target
        keep_table(result, SourceTable(table, target, profile, run.settings, columns))
    # A trial leaves the state alone, and so names no folder.
    if run.state and details_of(result).state_folder and columns != stored:
        store_columns(run.state, columns)
    if columns:
        result.summary = _with_columns(run, result, columns)
    return result


def _with_columns(run: Run, result: Result, columns: Sequence[LinkedColumn]) -> Summary:
    notes, failed = [], 0
    for column in columns:
        counts = column.counts()
        failed += counts[Status.FAILED]
        notes.append(
            f'Cells of "{column.name}": {counts[Status.LINKED]:,} values linked, '
            f"{counts[Status.UNCERTAIN]:,} uncertain, {counts[Status.NO_MATCH]:,} with no match, "
            f"{counts[Status.FAILED]:,} failed."
        )
        notes += [each.reason for each in column.outcomes if each.status is Status.FAILED][:1]
    spent = run.summary(dict.fromkeys(Status, 0), details_of(result).pipeline, ())
    return replace(
        result.summary,
        failed=result.summary.failed + failed,
        requests=spent.requests,
        rows=spent.rows,
        bytes=spent.bytes,
        cached=spent.cached,
        seconds=spent.seconds,
        notes=(*notes, *result.summary.notes),
    )
