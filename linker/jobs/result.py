"""What a run gives back."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from linker.formats.writing import LinkSet, write_links
from linker.jobs.records import Details, Summary
from linker.jobs.report import write_report
from linker.jobs.settling import stored_job
from linker.model import Link, Outcome, Status
from linker.settings import Settings
from linker.state.state import State


class Result:
    """What `Linker.link` and `Linker.sync` return."""

    def __init__(
        self, summary: Summary, outcomes: Callable[[], list[Outcome]], details: Details
    ) -> None:
        self.summary = summary
        self._outcomes = outcomes
        self._details = details

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """One for every source instance, sorted by IRI."""
        return self._outcomes()

    @property
    def links(self) -> list[Link]:
        return link_set(self).links

    def write(self, path: str | PathLike[str]) -> None:
        """Write the links in the format of the file's extension."""
        write_links(link_set(self), Path(path))

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page about the run."""
        write_report(self.summary, self.outcomes, self._details, Path(path))


def details_of(result: Result) -> Details:
    return result._details


def link_set(result: Result) -> LinkSet:
    details = details_of(result)
    source, target = details.task.source, details.task.target
    return LinkSet(result.outcomes, details.output, source, target, details.judgements)


def stored_result(state: State, settings: Settings) -> Result:
    """The state as it stands, with the cost and the notes of its latest run."""
    with state.snapshot():
        task, learning = stored_job(state)
        counts, outcomes = state.instances.counts(), state.instances.outcomes()
        judgements = state.judgements.current()
        latest = state.latest_summary(Summary)
    summary = replace(
        latest or Summary(0, 0, 0, 0, 0, 0, 0, 0, 0.0, ""),
        linked=counts[Status.LINKED],
        uncertain=counts[Status.UNCERTAIN],
        no_match=counts[Status.NO_MATCH],
        failed=counts[Status.FAILED],
    )
    details = Details(task, learning, settings.output, judgements, state_folder=state.folder)
    return Result(summary, lambda: outcomes, details)
