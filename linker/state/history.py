"""The log of runs, with what each found before it, so that the state can go back."""

import time
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

import msgspec

from linker.model import Pair
from linker.state.database import AMONG, Database, as_json, as_list

T = TypeVar("T")

# How many runs of link, sync and restore can be gone back to. Judgements do not count.
KEPT_RUNS = 20


class _Table(NamedTuple):
    name: str
    key: str
    other_columns: str


_TABLES = (
    _Table(
        "instances",
        "iri",
        "label, fingerprint, checked, status, reason, failure, asked, doubt, cells, identifier",
    ),
    _Table("candidates", "source", "place, target, proposed, confidence, candidate"),
    _Table("links", "source", "target, confidence"),
)
_LINKS_BEFORE = "SELECT source, target FROM past_links WHERE run = ?1"
_LINKS_AFTER = "SELECT source, target FROM touched JOIN links USING (source) WHERE run = ?1"


class Revision(NamedTuple):
    """A run that changed the links or the job."""

    number: int
    command: str
    ended: float
    added: int
    removed: int
    links: int


class History:
    def __init__(self, database: Database) -> None:
        self._database = database

    def revisions(self) -> list[Revision]:
        """Those that can be restored, oldest first."""
        rows = self._database.rows(
            "SELECT id, command, ended, added, removed, links FROM runs "
            "WHERE links IS NOT NULL AND id >= ? ORDER BY id",
            self._oldest_kept(),
        )
        return [Revision(*row) for row in rows]

    def latest_summary(self, kind: type[T]) -> T | None:
        query = "SELECT summary FROM runs WHERE summary != 'null' ORDER BY id DESC LIMIT 1"
        for summary in self._database.column(query):
            return msgspec.json.decode(summary, type=kind)
        return None

    def begin(self, command: str) -> int:
        statement = "INSERT INTO runs (command, ended, summary) VALUES (?, ?, 'null')"
        self._database.rows(statement, command, time.time())
        return self._database.number("SELECT last_insert_rowid()")

    def remember(self, run: int, sources: Iterable[str]) -> None:
        """Call it before changing these instances. The first call for each one counts."""
        query = "SELECT value FROM json_each(?) EXCEPT SELECT source FROM touched WHERE run = ?"
        new = as_list(self._database.column(query, as_list(sources), run))
        self._database.rows("INSERT INTO touched SELECT ?, value FROM json_each(?)", run, new)
        for name, key, _ in _TABLES:
            statement = f"INSERT INTO past_{name} SELECT ?, * FROM {name} WHERE {key} {AMONG}"
            self._database.rows(statement, run, new)

    def remember_value(self, run: int, key: str) -> None:
        statement = "INSERT OR IGNORE INTO past_meta SELECT ?, key, value FROM meta WHERE key = ?"
        self._database.rows(statement, run, key)

    def touched(self, run: int) -> list[str]:
        return self._database.column("SELECT source FROM touched WHERE run = ?", run)

    def runs_after(self, run: int) -> list[int]:
        return self._database.column("SELECT id FROM runs WHERE id > ? ORDER BY id", run)

    def value_after(self, run: int, key: str, kind: type[T]) -> T | None:
        """The value that the run left, if a later one has changed it."""
        query = "SELECT value FROM past_meta WHERE run > ? AND key = ? ORDER BY run LIMIT 1"
        for value in self._database.column(query, run, key):
            return msgspec.json.decode(value, type=kind)
        return None

    def copy_back(self, run: int, iris: Mapping[str, str]) -> None:
        """Put instances back as the run found them, each under the IRI that it is mapped to."""
        for name, key, columns in _TABLES:
            self._database.for_each(
                f"INSERT INTO {name} SELECT ?, {columns} FROM past_{name} "
                f"WHERE run = ? AND {key} = ?",
                ((new, run, old) for old, new in iris.items()),
            )

    def labels_before(self, run: int, sources: Iterable[str]) -> dict[str, str]:
        query = f"SELECT iri, label FROM past_instances WHERE run = ? AND iri {AMONG}"
        return dict(self._database.rows(query, run, as_list(sources)))

    def named_links_before(self, run: int, sources: Iterable[str]) -> dict[Pair, str]:
        """The links that the run found, each with its target's label if a candidate has it."""
        rows = self._database.rows(
            "SELECT source, target, coalesce(json_extract(candidate, '$.label'), '') "
            "FROM past_links LEFT JOIN past_candidates USING (run, source, target) "
            f"WHERE run = ? AND source {AMONG}",
            *(run, as_list(sources)),
        )
        return {(source, target): label for source, target, label in rows}

    def removed_links(self, run: int) -> list[Pair]:
        return self._database.rows(f"{_LINKS_BEFORE} EXCEPT {_LINKS_AFTER}", run)

    def count_added_links(self, run: int) -> int:
        query = f"SELECT count(*) FROM ({_LINKS_AFTER} EXCEPT {_LINKS_BEFORE})"
        return self._database.number(query, run)

    def end(self, run: int, added: int, removed: int, *, new_job: bool) -> None:
        rows = self._database.rows
        rows(
            "DELETE FROM past_meta WHERE run = ? AND (key, value) IN (SELECT key, value FROM meta)",
            run,
        )
        if added or removed or new_job:
            statement = (
                "UPDATE runs SET added = ?, removed = ?, links = (SELECT count(*) FROM links) "
                "WHERE id = ?"
            )
            rows(statement, added, removed, run)
        if not new_job:
            self._forget_unchanged(run)
        oldest = self._oldest_kept()
        for table in ("touched", "past_meta", *(f"past_{each.name}" for each in _TABLES)):
            rows(f"DELETE FROM {table} WHERE run <= ?", oldest)
        rows("DELETE FROM link_changes WHERE run < ?", oldest)

    def save_summary(self, run: int, summary: object) -> None:
        self._database.rows("UPDATE runs SET summary = ? WHERE id = ?", as_json(summary), run)

    def _forget_unchanged(self, run: int) -> None:
        """Most instances that are looked at again end as they were, and need no copy."""
        same = self._database.column(
            "SELECT iri FROM past_instances JOIN instances USING (iri, cells, status) "
            "WHERE run = ?1 "
            f"EXCEPT SELECT source FROM ({_LINKS_BEFORE} EXCEPT {_LINKS_AFTER}) "
            f"EXCEPT SELECT source FROM ({_LINKS_AFTER} EXCEPT {_LINKS_BEFORE})",
            run,
        )
        keys = {"touched": "source"} | {f"past_{each.name}": each.key for each in _TABLES}
        for table, key in keys.items():
            statement = f"DELETE FROM {table} WHERE run = ? AND {key} {AMONG}"
            self._database.rows(statement, run, as_list(same))

    def _oldest_kept(self) -> int:
        return self._database.number(
            "SELECT min(id) FROM (SELECT id FROM runs WHERE links IS NOT NULL "
            "AND command != 'judge' ORDER BY id DESC LIMIT ?)",
            KEPT_RUNS,
        )
