"""Replace a file all at once, or not at all."""

import gzip
import io
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    _clear_abandoned_drafts(final)
    draft = final.with_name(f".{final.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            with suppress(OSError):
                _claim(file)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)


def _clear_abandoned_drafts(final: Path) -> None:
    """A run that is killed leaves its draft behind, but the system drops its claim on it."""
    named = re.compile(rf"\.{re.escape(final.name)}\.[0-9a-f]{{32}}")
    with suppress(OSError):
        for draft in [each for each in final.parent.iterdir() if named.fullmatch(each.name)]:
            with suppress(OSError):
                with draft.open("rb") as file:
                    _claim(file)
                draft.unlink()


def _claim(file: BinaryIO) -> None:
    """Fails while another process has claimed the file. Windows never deletes an open one."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()
