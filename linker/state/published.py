"""The links that were last handed over to each place: a graph of a store, a patch, or the user."""

from collections.abc import Iterable
from typing import NamedTuple

from linker.model import Triple
from linker.state.database import Database

# Places that are no store: the links as the last run reported them, and as the last patch did.
LAST_RUN = "last run"
LAST_PATCH = "last patch"

_THERE = "SELECT source, predicate, target FROM published WHERE place = ?1"
_HERE = "SELECT source, ?2, target FROM links"


class Difference(NamedTuple):
    added: list[Triple]
    removed: list[Triple]


class Published:
    def __init__(self, database: Database) -> None:
        self._database = database

    def places(self) -> set[str]:
        return set(self._database.column("SELECT DISTINCT place FROM published"))

    def to_a_store(self) -> bool:
        return bool(self.places() - {LAST_RUN, LAST_PATCH})

    def at(self, place: str) -> set[Triple]:
        return set(self._database.rows(_THERE, place))

    def difference(self, place: str, predicate: str) -> Difference:
        """What the place must gain and lose to hold the state's links."""
        rows = self._database.rows
        with self._database.snapshot():
            added = rows(f"{_HERE} EXCEPT {_THERE} ORDER BY 1, 2, 3", place, predicate)
            removed = rows(f"{_THERE} EXCEPT {_HERE} ORDER BY 1, 2, 3", place, predicate)
        return Difference(added, removed)

    def note(
        self, place: str, *, added: Iterable[Triple] = (), removed: Iterable[Triple] = ()
    ) -> None:
        with self._database.transaction():
            self._database.for_each(
                "REPLACE INTO published VALUES (?, ?, ?, ?)", ((place, *each) for each in added)
            )
            self._database.for_each(
                "DELETE FROM published WHERE (place, source, predicate, target) = (?, ?, ?, ?)",
                ((place, *each) for each in removed),
            )

    def note_all(self, place: str, predicate: str) -> None:
        """The place now holds just the state's links."""
        with self._database.transaction():
            self._database.rows("DELETE FROM published WHERE place = ?", place)
            statement = "INSERT INTO published SELECT ?, source, ?, target FROM links"
            self._database.rows(statement, place, predicate)

    def copy(self, place: str, to: str) -> None:
        statement = (
            "REPLACE INTO published SELECT ?, source, predicate, target FROM published "
            "WHERE place = ?"
        )
        self._database.rows(statement, to, place)
