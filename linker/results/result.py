"""What a run gives back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from linker.errors import LinkerError, UsageError
from linker.files.export.csv_on_the_web import mapping_files, write_mapping
from linker.files.export.linked_data import is_linked_data, write_rdf
from linker.files.links.writing import LinkSet, write_links
from linker.model import Link, Outcome, Status
from linker.results.disagreements import Disagreement, disagreements_in, write_disagreements
from linker.results.linked_data.mapping import mapped_table
from linker.results.notebook import headline, result_html
from linker.results.report import write_report
from linker.results.table.output_table import SourceTable, no_table, stored_table
from linker.run.job import Details, Summary
from linker.run.outputs import input_files, require_safe
from linker.run.spool import Spool, batches
from linker.run.stored import stored_job
from linker.settings import Settings
from linker.state.state import State

# As many as assignment keeps of the candidates that lost.
_MOST_OTHERS = 3


class SpooledOutcomes(Sequence[Outcome]):
    """A state's outcomes at one moment, sorted by IRI. All but the first batch stay on disk."""

    def __init__(self, state: State) -> None:
        self._batches = Spool(list[Outcome])
        with state.snapshot():
            iris = state.instances.iris()
            for batch in batches(iris):
                outcomes = state.instances.outcomes(batch)
                self._batches.append(
                    [replace(each, others=each.others[:_MOST_OTHERS]) for each in outcomes]
                )
        self._length = len(iris)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Outcome]:
        return chain.from_iterable(self._batches)

    def __getitem__(self, place: Any) -> Any:
        return list(self)[place]


class Result:
    """What `Linker.link` and `Linker.sync` return.

    Attributes:
        summary: The counts, the cost, and what the user should know.

    Examples:
        >>> [outcome.label for outcome in result.outcomes if not outcome.links]
        ['Atlantis', 'City']
    """

    def __init__(
        self, summary: Summary, outcomes: Callable[[], Sequence[Outcome]], details: Details
    ) -> None:
        self.summary = summary
        self._outcomes = cache(outcomes)
        self._details = details
        self._table: SourceTable | None = None

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """One for every source instance, sorted by IRI."""
        return list(self._outcomes())

    @property
    def links(self) -> list[Link]:
        """Every link, sorted by source and target."""
        return link_set(self).links

    @property
    def cells(self) -> dict[str, list[Outcome]]:
        """For each column that was given as `cells`, an outcome for each thing it mentions."""
        columns = self._table.linked_columns if self._table else ()
        return {column.name: column.outcomes for column in columns}

    def table(self, *, add: Sequence[str] | None = None) -> Any:
        """The source table, with the links in added columns.

        Args:
            add: Properties of the target whose values are added too. Each is an IRI, a prefixed
                name, a local name or a label, or a path of those such as `author/birthDate`. By
                default they are those that the state remembers. One that the target lacks is
                left out, with a warning.

        Returns:
            A frame of the kind that was linked, or else a list of dictionaries.

        Raises:
            UsageError: The source was no table.

        Examples:
            >>> result.table()[2]["linker_label"]
            'Mumbai'
        """
        return self._source_table().extended(self.outcomes, add)

    def write_table(self, path: str | PathLike[str], *, add: Sequence[str] | None = None) -> None:
        """Write what `table` gives.

        What a person has added to an earlier version of the file is kept. If they have changed
        links in it, call `Linker.judge_table` before the run.

        Args:
            path: A file that ends in .csv, .tsv, .xlsx or .parquet. With .ttl, .nt or .jsonld it
                is written as RDF, and its mapping beside it as CSV on the Web.
            add: As for `table`. The state remembers them. RDF takes none.

        Raises:
            UsageError: As for `table` and `write`.
            DataError: The file cannot be written, or would lose an edit. It is as it was.

        Examples:
            >>> result.write_table("linked.xlsx")
        """
        file = self._safe(path)
        if not is_linked_data(file):
            self._source_table().write(self.outcomes, add, file)
            return
        if add:
            raise no_additions()
        companions = mapping_files(file)
        require_safe(companions, self._details.inputs, self._details.state_folder)
        mapped = mapped_table(self._source_table(), self.outcomes, self._details)
        write_rdf(mapped.statements(), file)
        write_mapping(mapped, companions)

    def disagreements(self) -> list[Disagreement]:
        """The cells of linked rows that contradict the target, then those that it lacks.

        Raises:
            UsageError: The source was no table.

        Examples:
            >>> [(each.label, each.column, each.finding) for each in result.disagreements()]
            []
        """
        return disagreements_in(self._source_table(), self.outcomes, self._details.pipeline)

    def write_disagreements(self, path: str | PathLike[str]) -> None:
        """Write what `disagreements` gives.

        Args:
            path: A file that ends in .csv, .tsv, .xlsx or .parquet.

        Raises:
            UsageError: As for `disagreements` and `write`.
            DataError: The file cannot be written. It is as it was.

        Examples:
            >>> result.write_disagreements("disagreements.csv")
        """
        write_disagreements(self.disagreements(), self._safe(path))

    def write(self, path: str | PathLike[str]) -> None:
        """Write the links.

        Args:
            path: A file that ends in .nt, .ttl, .rdf, .sssom.tsv, .csv or .jsonl.

        Raises:
            UsageError: The extension is unknown, or the file is an input or belongs to a state.
            DataError: The file cannot be written. It is as it was.

        Examples:
            >>> result.write("links.ttl")
        """
        write_links(link_set(self), self._safe(path))

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page about the run.

        Args:
            path: The page's file.

        Raises:
            UsageError: The file is an input, or belongs to a state.
            DataError: The file cannot be written. It is as it was.

        Examples:
            >>> result.write_report("report.html")
        """
        write_report(self.summary, self._outcomes(), self._details, self._table, self._safe(path))

    def _safe(self, path: str | PathLike[str]) -> Path:
        require_safe([Path(path)], self._details.inputs, self._details.state_folder)
        return Path(path)

    def __repr__(self) -> str:
        return f"<Result: {headline(self.summary)}>"

    def _repr_html_(self) -> str:
        return result_html(self.summary, self.outcomes)

    def _source_table(self) -> SourceTable:
        if self._table is None:
            raise no_table()
        return self._table


def keep_table(result: Result, table: SourceTable) -> None:
    result._table = table


def remember_additions(result: Result, additions: Sequence[str]) -> Result:
    """Let its table add these properties by default, and go on record in its state."""
    if result._table:
        folder = result._details.state_folder
        result._table = replace(
            result._table, additions=additions, state_folder=folder and folder.absolute()
        )
    return result


def no_additions() -> UsageError:
    return UsageError(
        "--add fills columns, and RDF has none: a query reaches the target's values through the "
        "links. Leave it out, or end the table's name in .csv or .xlsx."
    )


def details_of(result: Result) -> Details:
    return result._details


def link_set(result: Result) -> LinkSet:
    details = details_of(result)
    source, target = details.linkage.source, details.linkage.target
    outcomes = result._outcomes()
    if result.cells:
        outcomes = list(chain(outcomes, *result.cells.values()))
    return LinkSet(outcomes, details.output, source, target, details.judgements)


def stored_result(state: State, settings: Settings) -> Result:
    """The state as it stands, with the cost and the notes of its latest run."""
    with state.snapshot():
        linkage, pipeline = stored_job(state)
        counts, outcomes = state.instances.counts(), state.instances.outcomes()
        judgements = state.judgements.current()
        latest = state.history.latest_summary(Summary)
    summary = replace(
        latest or Summary(0, 0, 0, 0, 0, 0, 0, 0, 0.0, ""),
        linked=counts[Status.LINKED],
        uncertain=counts[Status.UNCERTAIN],
        no_match=counts[Status.NO_MATCH],
        failed=counts[Status.FAILED],
        without_verdict=counts[Status.FAILED],
    )
    inputs = input_files(linkage.source, linkage.target)
    details = Details(linkage, pipeline, settings.output, judgements, state.folder, inputs)
    result = Result(summary, lambda: outcomes, details)
    # The links stand even if their source has since been moved or broken.
    with suppress(LinkerError):
        result._table = stored_table(state, settings)
    return result
