"""Open the database, keep its version, and make every change all or nothing."""

import os
import re
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, SupportsFloat, TypeVar

import msgspec

from linker.errors import StateError, UsageError

T = TypeVar("T")

FILE_NAME = "state.sqlite"
JOURNAL_NAME = "unfinished.sqlite"
KEYS_NAME = "target-keys.bin"
_LOCK_NAME = "run.lock"
_OWN_FILES = re.compile(
    r"(state(-version-\d+)?|unfinished)\.sqlite(-wal|-shm|-journal)?|run\.lock|target-keys\.bin"
)
# A test for one of many values, which `as_list` passes as one.
AMONG = "IN (SELECT value FROM json_each(?))"
# Script n takes a database from version n to n + 1. A released one never changes.
_MIGRATIONS = ("schema.sql", "version-2.sql", "version-3.sql")
VERSION = len(_MIGRATIONS)
_APPLICATION_ID = 0x4C4E4B52  # "LNKR"
_BUSY_SECONDS = 120


class Database:
    """Safe to share between threads, and with other processes."""

    def __init__(self, folder: Path, *, create: bool = False, read_only: bool = False) -> None:
        """A state that may not be written is opened `read_only` in any case."""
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
        is_protected = path.is_file() and not all(
            os.access(each, os.W_OK) for each in (folder, path)
        )
        self.read_only = read_only or is_protected
        with self._translating():
            self._connection = _connect(path, read_only=self.read_only)
        try:
            self._migrate()
            if self.read_only:
                self.rows("PRAGMA query_only = ON")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def rows(self, statement: str, *values: object) -> list[Any]:
        with self._lock, self._translating():
            return self._connection.execute(statement, values).fetchall()

    def column(self, statement: str, *values: object) -> list[Any]:
        return [value for (value,) in self.rows(statement, *values)]

    def number(self, statement: str, *values: object) -> int:
        """The one number that the statement gives, or 0."""
        return sum(filter(None, self.column(statement, *values)))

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
    def rehearsal(self) -> Iterator[None]:
        """Changes that are seen inside the block, and then taken back."""
        with self.transaction():
            self.rows("SAVEPOINT rehearsal")
            yield
            self.rows("ROLLBACK TO rehearsal")

    @contextmanager
    def exclusive_run(self) -> Iterator[None]:
        """The system drops the lock when its process dies, so a crash leaves none behind."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.folder / _LOCK_NAME, timeout=0)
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
        return self.number("SELECT revision FROM meta WHERE key = ?", key)

    def _migrate(self) -> None:
        if self._version() == VERSION:
            return
        if self.read_only:
            self._move_to_memory()
        # Readers then never wait for a sync, nor a sync for them.
        self.rows("PRAGMA journal_mode = WAL")
        with self.transaction():
            # Another process may have been first.
            version = self._version()
            if 0 < version < VERSION and not self.read_only:
                self._copy_to(self.folder / f"state-version-{version}.sqlite")
            for script in _MIGRATIONS[version:]:
                for statement in Path(__file__).with_name(script).read_text("utf-8").split(";\n"):
                    self.rows(statement)
            self.rows(f"PRAGMA application_id = {_APPLICATION_ID}")
            self.rows(f"PRAGMA user_version = {VERSION}")

    def _move_to_memory(self) -> None:
        with self._translating(), closing(self._connection) as original:
            self._connection = sqlite3.connect(
                ":memory:", isolation_level=None, check_same_thread=False
            )
            original.backup(self._connection)

    def _copy_to(self, path: Path) -> None:
        """The copy is one transaction too: it is whole, or empty."""
        with (
            closing(sqlite3.connect(self.folder / FILE_NAME)) as original,
            closing(sqlite3.connect(path)) as copy,
        ):
            original.backup(copy)

    def _version(self) -> int:
        version, owner = self.number("PRAGMA user_version"), self.number("PRAGMA application_id")
        if version > VERSION:
            raise StateError(
                f"The state in {self.folder} has version {version}, and this linker knows "
                f"up to {VERSION}. It was left untouched: upgrade linker."
            )
        if owner != _APPLICATION_ID and self.rows("SELECT 1 FROM sqlite_master LIMIT 1"):
            raise StateError(f"{self.folder} holds another program's database. Use another folder.")
        return version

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


def _connect(path: Path, *, read_only: bool) -> sqlite3.Connection:
    address = str(path)
    if read_only:
        # Unless it is told that the file is immutable, SQLite wants to write a log beside it.
        has_log = path.with_name(f"{path.name}-wal").exists()
        address = f"{path.absolute().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    return sqlite3.connect(
        address, _BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=read_only
    )


def is_state_file(name: str) -> bool:
    return _OWN_FILES.fullmatch(name.lower()) is not None


def as_json(value: object) -> str:
    return msgspec.json.encode(value, enc_hook=plain_number).decode()


def as_list(values: Iterable[str]) -> str:
    return as_json(list(values))


def plain_number(value: SupportsFloat) -> float:
    """Methods compute with NumPy's numbers, which msgspec does not know."""
    return float(value)
