"""Open the database, keep its version, and make every change all or nothing."""

import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from linker.errors import StateError, UsageError

T = TypeVar("T")

FILE_NAME = "state.sqlite"
# Script n takes a database from version n to n + 1. A released one never changes.
_MIGRATIONS = ("schema.sql",)
VERSION = len(_MIGRATIONS)
_APPLICATION_ID = 0x4C4E4B52  # "LNKR"
_BUSY_SECONDS = 120


class Database:
    """Safe to share between threads, and with other processes."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        path = folder / FILE_NAME
        if not create and not path.is_file():
            raise UsageError(
                f"{folder} holds no state. Make one with: linker link --state {folder}"
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(f"Cannot make the state folder {folder}: {error.strerror}.") from error
        with self._translating():
            self._connection = sqlite3.connect(
                path, _BUSY_SECONDS, isolation_level=None, check_same_thread=False
            )
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def rows(self, statement: str, *values: object) -> list[Any]:
        with self._lock, self._translating():
            return self._connection.execute(statement, values).fetchall()

    def for_each(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        with self.transaction():
            self._connection.executemany(statement, rows)

    @contextmanager
    def transaction(self, mode: str = "IMMEDIATE") -> Iterator[None]:
        with self._lock, self._translating():
            if self._connection.in_transaction:
                yield
                return
            self._connection.execute(f"BEGIN {mode}")
            try:
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Several reads that see the same moment."""
        with self.transaction("DEFERRED"):
            yield

    @contextmanager
    def exclusive_run(self) -> Iterator[None]:
        """The system drops the lock when its process dies, so a crash leaves none behind."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.folder / "run.lock", timeout=0)
        try:
            lock.acquire()
        except Timeout as error:
            raise StateError(f"Another run is using {self.folder}. Wait until it ends.") from error
        except OSError as error:
            raise StateError(f"Cannot lock {self.folder}: {error.strerror}.") from error
        try:
            yield
        finally:
            lock.release()

    def get(self, key: str, kind: type[T]) -> T | None:
        for (value,) in self.rows("SELECT value FROM meta WHERE key = ?", key):
            with self._translating():
                return msgspec.json.decode(value, type=kind)
        return None

    def put(self, key: str, value: object) -> None:
        statement = (
            "INSERT INTO meta VALUES (?, 1, ?) ON CONFLICT (key) DO UPDATE "
            "SET value = excluded.value, revision = revision + 1 WHERE value != excluded.value"
        )
        self.rows(statement, key, as_json(value))

    def revision(self, key: str) -> int:
        """Rises whenever the key's value changes."""
        return sum(row[0] for row in self.rows("SELECT revision FROM meta WHERE key = ?", key))

    def log_run(self, command: str, summary: object) -> None:
        statement = "INSERT INTO runs (command, ended, summary) VALUES (?, ?, ?)"
        self.rows(statement, command, time.time(), as_json(summary))

    def latest_summary(self, kind: type[T]) -> T | None:
        for (summary,) in self.rows("SELECT summary FROM runs ORDER BY id DESC LIMIT 1"):
            return msgspec.json.decode(summary, type=kind)
        return None

    def _migrate(self) -> None:
        if self._version() == VERSION:
            return
        # Readers then never wait for a sync, nor a sync for them.
        self.rows("PRAGMA journal_mode = WAL")
        with self.transaction():
            for script in _MIGRATIONS[self._version() :]:
                for statement in Path(__file__).with_name(script).read_text("utf-8").split(";\n"):
                    self.rows(statement)
            self.rows(f"PRAGMA application_id = {_APPLICATION_ID}")
            self.rows(f"PRAGMA user_version = {VERSION}")

    def _version(self) -> int:
        [(version,)], [(owner,)] = (
            self.rows("PRAGMA user_version"),
            self.rows("PRAGMA application_id"),
        )
        if version > VERSION:
            raise StateError(
                f"The state in {self.folder} has version {version}, and this linker knows "
                f"up to {VERSION}. It was left untouched: upgrade linker."
            )
        if owner != _APPLICATION_ID and self.rows("SELECT 1 FROM sqlite_master LIMIT 1"):
            raise StateError(f"{self.folder} holds another program's database. Use another folder.")
        return int(version)

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise StateError(
                f"Cannot use the state in {self.folder}: {error}. What was saved is intact: "
                "check the disk's space and the folder's permissions, and run again."
            ) from error
        except (sqlite3.DatabaseError, msgspec.DecodeError) as error:
            raise StateError(
                f"The state in {self.folder} is damaged: {error}. Restore it from a backup, or "
                "link again into another folder."
            ) from error


def as_json(value: object) -> str:
    return msgspec.json.encode(value).decode()
