"""A list of large values that grows on disk."""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from typing import IO, Generic, TypeVar

import msgspec

from linker.errors import DataError
from linker.state.database import plain_number

T = TypeVar("T")

# How many instances are read, assigned or written at once.
BATCH = 10_000


class Spool(Generic[T]):
    """The first value stays in memory, so a small run never touches the disk."""

    def __init__(self, kind: type[T]) -> None:
        self._kind = kind
        self._first: list[T] = []
        self._file: IO[bytes] | None = None
        self._extents: list[tuple[int, int]] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._first) + len(self._extents)

    def __iter__(self) -> Iterator[T]:
        yield from self._first
        for start, size in self._extents:
            assert self._file is not None
            with self._lock:
                self._file.seek(start)
                packed = self._file.read(size)
            yield msgspec.msgpack.decode(packed, type=self._kind)

    def append(self, value: T) -> None:
        if not self._first:
            self._first.append(value)
            return
        packed = msgspec.msgpack.encode(value, enc_hook=plain_number)
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="linker-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._extents.append((self._file.seek(0, os.SEEK_END), len(packed)))
            self._file.write(packed)
            self._file.flush()
        except OSError as error:
            raise DataError(
                f"Cannot keep the run's results: {error.strerror}. TMPDIR says where they go."
            ) from error


def batches(iris: Sequence[str]) -> Iterator[Sequence[str]]:
    for start in range(0, len(iris), BATCH):
        yield iris[start : start + BATCH]
