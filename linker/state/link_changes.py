"""Which links each run changed, and why."""

from collections.abc import Iterable
from typing import NamedTuple

from linker.state.database import Database


class LinkChange(NamedTuple):
    """A link that a run added, removed or moved.

    Attributes:
        source: The IRI that the row has now. It is empty if the row has left the source.
        label: The row's name.
        old_target: The IRI that it was linked to, if any.
        old_label: That target's name.
        new_target: The IRI that the run linked it to, if any.
        new_label: That target's name.
        reason: Why, in words.
    """

    source: str
    label: str
    old_target: str
    old_label: str
    new_target: str
    new_label: str
    reason: str


class LinkChanges:
    """Anyone may read. Only `jobs.commit` writes."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def of_run(self, run: int) -> list[LinkChange]:
        columns = ", ".join(LinkChange._fields)
        query = f"SELECT {columns} FROM link_changes WHERE run = ? ORDER BY label, rowid"
        return [LinkChange(*row) for row in self._database.rows(query, run)]

    def add(self, run: int, changes: Iterable[LinkChange]) -> None:
        statement = "INSERT INTO link_changes VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        self._database.for_each(statement, ((run, *change) for change in changes))
