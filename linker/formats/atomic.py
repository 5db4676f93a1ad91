"""Replace a file all at once, or not at all."""

import gzip
import io
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from linker.errors import DataError, UsageError


def require_writable(path: Path) -> None:
    """Called before a run, so that a slip in a path does not cost the run's work."""
    folder = path.resolve().parent
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Name a file in it.")
    if not folder.is_dir():
        raise UsageError(f"Cannot write {path}: its folder does not exist. Create it.")
    if not _is_stream(path) and not os.access(folder, os.W_OK):
        raise UsageError(f"Cannot write {path}: its folder is read-only. Choose another.")


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """UTF-8, compressed if the name ends in .gz."""
    with replacing_bytes(path) as file:
        packed = gzip.GzipFile("", "wb", fileobj=file, mtime=0) if path.suffix == ".gz" else None
        text = io.TextIOWrapper(packed or file, "utf-8", "replace", newline="")
        yield text
        text.detach()
        if packed:
            packed.close()


@contextmanager
def replacing_bytes(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("wb") if _is_stream(path) else _drafting(path.resolve()) as file:
            yield file
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror}. It is as it was; make room and run again."
        ) from error


@contextmanager
def _drafting(final: Path) -> Iterator[BinaryIO]:
    draft = final.with_name(f".{final.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()
