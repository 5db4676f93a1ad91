"""Beside the linking of a table's rows: its cells are linked, and it is kept to give back."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from linker.cells.column import link_column
from linker.cells.column_choice import mentioning_columns
from linker.cells.relations import Neighbourhood
from linker.cells.second_look import is_sure, look_again
from linker.dataset.opening import Location, table_behind
from linker.errors import EndpointError
from linker.files.tables.row_iris import column_named
from linker.matching.assignment import assign
from linker.model import Judgement, Outcome, Status
from linker.results.mentions import LinkedColumn, store_columns, unjudged_columns
from linker.results.result import Result, details_of, keep_table
from linker.results.table.output_table import SourceTable, no_table, note_source_revision
from linker.run.job import Pipeline, Summary, cardinality_of, only_repeats_share
from linker.run.run import Draft, Run
from linker.state.cell_judgements import CellJudgement
from linker.state.state import State

logger = logging.getLogger(__name__)

AUTOMATIC = "auto"


class TableRun:
    """Made before the run, so that a slip in a column's name costs nothing.

    With no `wanted` columns, they are those of the state. `adopted` are another state's judgements.
    """

    def __init__(
        self,
        run: Run,
        wanted: Sequence[str] | None,
        *,
        afresh: bool,
        adopted: Sequence[CellJudgement] = (),
    ) -> None:
        self._run, self._table, self._adopted = run, table_behind(run.source), adopted
        self._neighbourhood = Neighbourhood(run.target)
        self._stored = unjudged_columns(run.state) if run.state else []
        self._columns = {
            each.name: replace(each, digest="") if afresh else each for each in self._stored
        }
        self._is_choosing = False
        self._notes: list[str] = []
        self._names = self._stored_names() if wanted is None else self._given_names(wanted)

    def help_rows(self, draft: Draft, judgements: Sequence[Judgement], state: State | None) -> None:
        """Before the draft is committed, the cells are linked, and speak for its doubtful rows.

        The rows that a sync leaves alone are in `state`.
        """
        run, has_cells = self._run, self._names or self._is_choosing
        if (
            not (self._table and has_cells)
            or run.settings.link.method != "auto"
            or draft.stopped_by
        ):
            return
        drafted = self._as_drafted(draft, judgements)
        decided = {each.source for each in judgements if each.same or not each.target}
        open_rows = [
            row
            for row, outcome in drafted.items()
            if not (is_sure(outcome) or outcome.status is Status.FAILED or row in decided)
        ]
        if not open_rows:
            return
        others = state.instances.outcomes() if state else []
        present = set(self._table.iris)
        outcomes = {each.source: each for each in others if each.source in present} | drafted
        # The rows have their verdicts already, and a failure shows when the cells are linked.
        with suppress(EndpointError):
            columns = self._link(draft.pipeline, outcomes)
            look_again(run, draft, self._table, columns, outcomes, open_rows, judgements)

    def finish(self, result: Result, target: Location) -> Result:
        """The result, with its source table and with the cells of the columns linked."""
        run, details, columns = self._run, details_of(result), []
        if self._names or self._is_choosing or self._notes:
            outcomes = {each.source: each for each in result.outcomes}
            try:
                columns = self._link(details.pipeline, outcomes)
            except EndpointError as error:
                self._notes.append(f"{error} So --cells auto could choose no columns.")
                self._is_choosing = False
                result.summary = replace(result.summary, failed=result.summary.failed + 1)
                columns = self._link(details.pipeline, outcomes)
            result.summary = self._summary(result, columns)
        if self._table:
            source = SourceTable(
                self._table, target, details.pipeline.target, run.settings, columns
            )
            keep_table(result, source)
        # A trial leaves the state alone, and so names no folder.
        if run.state and details.state_folder:
            note_source_revision(run.state, run.source.revision)
            if (found := [self._columns[name] for name in self._names]) != self._stored:
                store_columns(run.state, found)
            if self._adopted:
                with run.state.transaction():
                    run.state.cell_judgements.adopt(self._adopted)
        return result

    def _stored_names(self) -> list[str]:
        headings = self._table.layout.names if self._table else ()
        for name in sorted(self._columns.keys() - set(headings)):
            logger.warning("The source has no column %s any more, so its links are dropped.", name)
        return [name for name in self._columns if name in headings]

    def _given_names(self, wanted: Sequence[str]) -> list[str]:
        if not wanted:
            return []
        if self._table is None:
            raise no_table()
        headings, names = self._table.layout.names, []
        for name in [wanted] if isinstance(wanted, str) else wanted:
            if name == AUTOMATIC and name not in headings:
                self._is_choosing = True
            else:
                names.append(column_named(name, headings, self._table.grid.name))
        return list(dict.fromkeys(names))

    def _link(self, pipeline: Pipeline, outcomes: Mapping[str, Outcome]) -> list[LinkedColumn]:
        """The columns with people's judgements applied. Unchanged ones are not linked twice."""
        run, table, around = self._run, self._table, self._neighbourhood
        assert table is not None
        if self._is_choosing:
            chosen = mentioning_columns(run, table, pipeline, outcomes, around)
            self._names, self._is_choosing = list(dict.fromkeys([*self._names, *chosen])), False
            if not chosen:
                self._notes.append("Cells: no column was seen to mention things (--cells COLUMN).")
        own = run.state.cell_judgements.current() if run.state else []
        judged = {each.key for each in own}
        judgements = [*(each for each in self._adopted if each.key not in judged), *own]
        for name in self._names:
            earlier = self._columns.get(name)
            self._columns[name] = link_column(
                run, table, name, outcomes, earlier, around, judgements
            )
        return [self._columns[name].judged(judgements) for name in self._names]

    def _as_drafted(self, draft: Draft, judgements: Sequence[Judgement]) -> dict[str, Outcome]:
        settings, outcomes = self._run.settings, []
        for chunk in draft.chunks:
            outcomes += assign(
                chunk.labels,
                chunk.findings,
                cardinality_of(settings, draft.pipeline),
                settings.link,
                judgements=[each for each in judgements if each.source in chunk.labels],
                only_repeats_share=only_repeats_share(settings, draft.pipeline),
            )
        return {each.source: each for each in outcomes}

    def _summary(self, result: Result, columns: Sequence[LinkedColumn]) -> Summary:
        notes, failed = list(self._notes), 0
        for column in columns:
            counts = column.counts()
            failed += counts[Status.FAILED]
            notes.append(
                f'Cells of "{column.name}": {counts[Status.LINKED]:,} values linked, '
                f"{counts[Status.UNCERTAIN]:,} uncertain, {counts[Status.NO_MATCH]:,} with no "
                f"match, {counts[Status.FAILED]:,} failed."
            )
            notes += [each.reason for each in column.outcomes if each.status is Status.FAILED][:1]
        spent = self._run.summary(dict.fromkeys(Status, 0), details_of(result).pipeline, ())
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
