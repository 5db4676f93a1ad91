"""Whole answers, kept for a while. The file can be deleted, full or damaged at no cost but time."""

import hashlib
import logging
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from linker.settings import CacheSettings

logger = logging.getLogger(__name__)

_SCHEMA = """
PRAGMA auto_vacuum = FULL;
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS answers (key BLOB PRIMARY KEY, stored REAL, size INTEGER, body BLOB);
CREATE INDEX IF NOT EXISTS by_age ON answers (stored, size);
"""
_EVICT = """
DELETE FROM answers WHERE stored < :expired OR stored <= (
    SELECT max(stored) FROM (SELECT stored, sum(size) OVER (ORDER BY stored DESC) AS total
                             FROM answers) WHERE total > :most)
"""


class Cache:
    def __init__(self, settings: CacheSettings, path: Path | None = None) -> None:
        self.path = path or _folder(settings) / "answers.sqlite"
        self._seconds = settings.hours * 3600
        self._most_bytes = settings.megabytes << 20

    def get(self, key: object) -> bytes | None:
        if self._seconds and self.path.exists():
            with self._opened() as database:
                query = "SELECT body FROM answers WHERE key = ? AND stored >= ?"
                for (body,) in database.execute(query, (_digest(key), time.time() - self._seconds)):
                    return zlib.decompress(body)
        return None

    def put(self, key: object, body: bytes) -> None:
        if self._seconds:
            now, packed = time.time(), zlib.compress(body, 1)
            with self._opened() as database, database:
                row = _digest(key), now, len(packed), packed
                database.execute("REPLACE INTO answers VALUES (?, ?, ?, ?)", row)
                database.execute(_EVICT, {"expired": now - self._seconds, "most": self._most_bytes})

    def drop(self, keys: Iterable[object]) -> None:
        if self.path.exists():
            with self._opened() as database, database:
                for key in keys:
                    database.execute("DELETE FROM answers WHERE key = ?", (_digest(key),))

    def delete(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect()) as database:
                yield database
        except (sqlite3.Error, zlib.error) as error:
            logger.info("The cache at %s is not used: %s", self.path, error)
            if not isinstance(error, sqlite3.OperationalError):
                self.delete()

    def _connect(self) -> sqlite3.Connection:
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            database = sqlite3.connect(self.path)
            database.executescript(_SCHEMA)
        except (OSError, sqlite3.Error) as error:
            logger.info("The cache at %s is not used: %s", self.path, error)
            if not isinstance(error, OSError | sqlite3.OperationalError):
                self.delete()
            database = sqlite3.connect(":memory:")
            database.executescript(_SCHEMA)
        return database


def _folder(settings: CacheSettings) -> Path:
    from platformdirs import user_cache_path

    return (
        Path(settings.directory).expanduser() if settings.directory else user_cache_path("linker")
    )


def _digest(key: object) -> bytes:
    return hashlib.sha256(repr(key).encode(errors="replace")).digest()
