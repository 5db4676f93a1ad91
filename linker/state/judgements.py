"""People's decisions, with their history."""

import time
from typing import NamedTuple

from linker.model import Cardinality, Judgement
from linker.state.database import Database

_CURRENT = "SELECT source, target, same FROM judgements WHERE retired IS NULL"


class Entry(NamedTuple):
    judgement: Judgement
    author: str
    made: float
    retired: float | None


class Judgements:
    def __init__(self, database: Database) -> None:
        self._database = database

    def current(self) -> list[Judgement]:
        query = f"{_CURRENT} ORDER BY id"
        return [Judgement(s, t, bool(same)) for s, t, same in self._database.rows(query)]

    def latest(self) -> Judgement | None:
        query = f"{_CURRENT} ORDER BY id DESC LIMIT 1"
        return next(
            (Judgement(s, t, bool(same)) for s, t, same in self._database.rows(query)), None
        )

    def history(self, source: str) -> list[Entry]:
        query = "SELECT target, same, author, made, retired FROM judgements WHERE source = ?"
        rows = self._database.rows(f"{query} ORDER BY id", source)
        return [Entry(Judgement(source, target, bool(same)), *rest) for target, same, *rest in rows]

    def add(self, new: Judgement, author: str, cardinality: Cardinality) -> None:
        """Record it, and retire those that it contradicts."""
        rows, now = self._database.rows, time.time()
        with self._database.transaction():
            standing = rows(
                "SELECT id, source, target, same FROM judgements "
                "WHERE retired IS NULL AND (source = ? OR target = ?)",
                *(new.source, new.target),
            )
            rows(
                "INSERT INTO judgements VALUES (NULL, ?, ?, ?, ?, ?, NULL, NULL)",
                *(new.source, new.target, new.same, author, now),
            )
            [(number,)] = rows("SELECT last_insert_rowid()")
            self._database.for_each(
                "UPDATE judgements SET retired = ?, retired_by = ? WHERE id = ?",
                (
                    (now, number, old)
                    for old, source, target, same in standing
                    if _contradicts(new, Judgement(source, target, bool(same)), cardinality)
                ),
            )

    def undo(self, source: str) -> Judgement | None:
        """Retire the source's latest judgement, and bring back those that it had retired."""
        rows = self._database.rows
        with self._database.transaction():
            latest = rows(
                "SELECT id, target, same FROM judgements "
                "WHERE source = ? AND retired IS NULL ORDER BY id DESC LIMIT 1",
                source,
            )
            for number, target, same in latest:
                rows("UPDATE judgements SET retired = ? WHERE id = ?", time.time(), number)
                rows(
                    "UPDATE judgements SET retired = NULL, retired_by = NULL WHERE retired_by = ?",
                    number,
                )
                return Judgement(source, target, bool(same))
        return None


def _contradicts(new: Judgement, old: Judgement, cardinality: Cardinality) -> bool:
    if new.source != old.source:
        return new.same and old.same and cardinality.one_source
    if new.target == old.target:
        return True
    if new.same and old.same:
        return cardinality.one_target
    return (new.same or old.same) and None in (new.target, old.target)
