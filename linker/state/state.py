"""A state folder, with all its parts."""

from collections.abc import Mapping
from pathlib import Path

from linker.state.cell_judgements import CellJudgements
from linker.state.database import Database, as_json
from linker.state.history import History
from linker.state.instances import Instances
from linker.state.judgements import Judgements
from linker.state.link_changes import LinkChanges
from linker.state.published import Published
from linker.state.returned_rows import ReturnedRows


class State(Database):
    def __init__(self, folder: Path, *, create: bool = False, read_only: bool = False) -> None:
        super().__init__(folder, create=create, read_only=read_only)
        self.instances = Instances(self)
        self.judgements = Judgements(self)
        self.cell_judgements = CellJudgements(self)
        self.history = History(self)
        self.published = Published(self)
        self.link_changes = LinkChanges(self)
        self.returned_rows = ReturnedRows(self)

    def rename_sources(self, iris: Mapping[str, str]) -> None:
        """Let the records of past changes and of returned tables follow their rows."""
        if not iris:
            return
        self.rows("CREATE TEMP TABLE renamed (old TEXT PRIMARY KEY, new TEXT)")
        self.rows("INSERT INTO renamed SELECT key, value FROM json_each(?)", as_json(iris))
        for table in ("link_changes", "returned_rows"):
            self.rows(
                f"UPDATE {table} SET source = (SELECT new FROM renamed WHERE old = source) "
                "WHERE source IN (SELECT old FROM renamed)"
            )
        self.rows("DROP TABLE renamed")

    def staged(self, key: str) -> bytes | None:
        """A finished chunk of a run that has not ended."""
        return next(iter(self.column("SELECT chunk FROM staged WHERE key = ?", key)), None)

    def stage(self, key: str, chunk: bytes) -> None:
        self.rows("REPLACE INTO staged VALUES (?, ?)", key, chunk)

    def clear_staged(self) -> None:
        self.rows("DELETE FROM staged")
