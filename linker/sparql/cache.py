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

# In this order: setting auto_vacuum writes to the file, and would wait for the disk each time.
_SCHEMA = """
PRAGMA synchronous = OFF;
PRAGMA auto_vacuum = FULL;
CREATE TABLE IF NOT EXISTS answers (key BLOB PRIMARY KEY, stored REAL, size INTEGER, body BLOB);
CREATE INDEX IF NOT EXISTS by_age ON answers (stored, size);
"""
_SIZE = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
# What SQLite needs for a key, a time and their indexes.
_BYTES_OF_A_ROW = 130
_EVICT = """
DELETE FROM answers WHERE stored <= (
    SELECT max(stored) FROM (SELECT stored, sum(size) OVER (ORDER BY stored DESC) AS total
                             FROM answers) WHERE total > :most)
"""


class Cache:
    def __init__(self, settings: CacheSettings, path: Path | None = None) -> None:
        self.path = path or _folder(settings) / "answers.sqlite"
        self._seconds = settings.hours * 3600
        self._most_bytes = settings.megabytes << 20

    def get(self, key: object) -> bytes | None:
        return self.get_all([key]).get(0)

    def get_all(self, keys: Iterable[object]) -> dict[int, bytes]:
        """The bodies that are kept, by the places of their keys."""
        found = {}
        if self._seconds and self.path.exists():
            query = "SELECT body FROM answers WHERE key = ? AND stored >= ?"
            oldest = time.time() - self._seconds
            with self._opened() as database:
                for place, key in enumerate(keys):
                    for (body,) in database.execute(query, (_digest(key), oldest)):
                        found[place] = zlib.decompress(body)
        return found

    def put(self, key: object, body: bytes) -> None:
        self.put_all([(key, body)])

    def put_all(self, answers: Iterable[tuple[object, bytes]]) -> None:
        if self._seconds:
            now, rows = time.time(), []
            for key, body in answers:
                packed = zlib.compress(body, 1)
                rows.append((_digest(key), now, len(packed) + _BYTES_OF_A_ROW, packed))
            with self._opened() as database, database:
                database.executemany("REPLACE INTO answers VALUES (?, ?, ?, ?)", rows)
                self._evict(database, now)

    def drop(self, keys: Iterable[object]) -> None:
        if self.path.exists():
            with self._opened() as database, database:
                for key in keys:
                    database.execute("DELETE FROM answers WHERE key = ?", (_digest(key),))

    def delete(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def _evict(self, database: sqlite3.Connection, now: float) -> None:
        database.execute("DELETE FROM answers WHERE stored < ?", (now - self._seconds,))
        [(size,)] = database.execute(_SIZE)
        if size > self._most_bytes:
            database.execute(_EVICT, {"most": self._most_bytes})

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
