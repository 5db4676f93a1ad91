"""Keep an endpoint's paged keys beside the state, so that a few new rows need no paging."""

import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from linker.blocking.plan import Pages
from linker.settings import SyncSettings
from linker.state.database import KEYS_NAME

_DAY = 86400


class _Kept(NamedTuple):
    question: str
    paged: float
    pages: Pages


class KeptKeys:
    """`question` is a digest of all that decides which keys are paged."""

    def __init__(self, folder: Path, question: str, settings: SyncSettings) -> None:
        self._path, self._question = folder / KEYS_NAME, question
        # An instance that is due for another look must see a newer target than it saw before.
        self._most_seconds = _DAY * min(settings.retry_unmatched_days, settings.recheck_links_days)

    def write(self, pages: Pages) -> None:
        """They only save requests, so a full disk is no error."""
        packed = msgspec.msgpack.encode(_Kept(self._question, time.time(), pages))
        with suppress(OSError):
            self._path.write_bytes(zlib.compress(packed, level=1))

    def read(self) -> Pages:
        """Empty if they are too old, answer another question, or were not written whole."""
        try:
            kept = msgspec.msgpack.decode(zlib.decompress(self._path.read_bytes()), type=_Kept)
        except (OSError, zlib.error, msgspec.DecodeError):
            return {}
        is_fresh = time.time() - kept.paged < self._most_seconds
        return kept.pages if is_fresh and kept.question == self._question else {}
