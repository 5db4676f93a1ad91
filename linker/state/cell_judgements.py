"""People's decisions on what a text in a column means. One is retired, but never deleted."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from linker.state.database import Database

_FIELDS = "heading, text, target, target_label, same, author, made"


class CellJudgement(NamedTuple):
    heading: str
    text: str
    # With none, the text has no match.
    target: str | None
    target_label: str
    same: bool
    author: str
    made: float

    @property
    def key(self) -> tuple[str, str]:
        return cell_key(self.heading, self.text)


def cell_key(heading: str, text: str) -> tuple[str, str]:
    """A judgement holds for a text in whatever case it is typed."""
    return heading.casefold(), text.casefold()


class CellJudgements:
    def __init__(self, database: Database) -> None:
        self._database = database

    def current(self) -> list[CellJudgement]:
        """The earliest first."""
        return list(self._numbered().values())

    def add(self, judgements: Iterable[CellJudgement]) -> None:
        statement = f"INSERT INTO cell_judgements ({_FIELDS}) VALUES (?, ?, ?, ?, ?, ?, ?)"
        self._database.for_each(statement, judgements)

    def adopt(self, judgements: Iterable[CellJudgement]) -> None:
        """Those of another state. A text that was ever judged here is left as it is."""
        rows = self._database.rows("SELECT heading, text FROM cell_judgements")
        own = {cell_key(heading, text) for heading, text in rows}
        self.add([each for each in judgements if each.key not in own])

    def undo(self, heading: str, text: str) -> bool:
        """Retire the latest, if there is one."""
        key = cell_key(heading, text)
        numbers = [number for number, each in self._numbered().items() if each.key == key]
        if numbers:
            statement = "UPDATE cell_judgements SET retired = ? WHERE id = ?"
            self._database.rows(statement, time.time(), max(numbers))
        return bool(numbers)

    def _numbered(self) -> dict[int, CellJudgement]:
        query = f"SELECT id, {_FIELDS} FROM cell_judgements WHERE retired IS NULL ORDER BY id"
        found = {}
        for number, heading, text, target, label, same, author, made in self._database.rows(query):
            found[number] = CellJudgement(heading, text, target, label, bool(same), author, made)
        return found
