"""A state folder, with all its parts."""

from collections.abc import Iterable
from pathlib import Path

from linker.model import Triple
from linker.state.database import Database
from linker.state.instances import Instances
from linker.state.judgements import Judgements


class State(Database):
    def __init__(self, folder: Path, *, create: bool = False) -> None:
        super().__init__(folder, create=create)
        self.instances = Instances(self)
        self.judgements = Judgements(self)

    def staged(self, key: str) -> bytes | None:
        rows = self.rows("SELECT chunk FROM staged WHERE key = ?", key)
        return rows[0][0] if rows else None

    def stage(self, key: str, chunk: bytes) -> None:
        self.rows("REPLACE INTO staged VALUES (?, ?)", key, chunk)

    def clear_staged(self) -> None:
        self.rows("DELETE FROM staged")

    def published(self, place: str) -> set[Triple]:
        return set(
            self.rows("SELECT source, predicate, target FROM published WHERE place = ?", place)
        )

    def note_published(
        self, place: str, added: Iterable[Triple], removed: Iterable[Triple]
    ) -> None:
        with self.transaction():
            self.for_each(
                "REPLACE INTO published VALUES (?, ?, ?, ?)", ((place, *t) for t in added)
            )
            self.for_each(
                "DELETE FROM published WHERE (place, source, predicate, target) = (?, ?, ?, ?)",
                ((place, *triple) for triple in removed),
            )
