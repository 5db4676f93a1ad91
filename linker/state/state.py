"""A state folder, with all its parts."""

from pathlib import Path

from linker.state.database import Database
from linker.state.history import History
from linker.state.instances import Instances
from linker.state.judgements import Judgements
from linker.state.published import Published


class State(Database):
    def __init__(self, folder: Path, *, create: bool = False) -> None:
        super().__init__(folder, create=create)
        self.instances = Instances(self)
        self.judgements = Judgements(self)
        self.history = History(self)
        self.published = Published(self)

    def staged(self, key: str) -> bytes | None:
        """A finished chunk of a run that has not ended."""
        return next(iter(self.column("SELECT chunk FROM staged WHERE key = ?", key)), None)

    def stage(self, key: str, chunk: bytes) -> None:
        self.rows("REPLACE INTO staged VALUES (?, ?)", key, chunk)

    def clear_staged(self) -> None:
        self.rows("DELETE FROM staged")
