"""Keep a load within the memory that is left. The store's own allocator would abort the process."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pyoxigraph import Quad, Store

# A file's triples take up to this many times its size in a store in memory.
GROWTH_BY_LINE, GROWTH_OTHERWISE = 15, 100
# What the bulk loader of a store on disk may hold at once.
_BULK_LOADER_BYTES = 4 << 30
# What a store on disk takes for its threads and buffers.
_DISK_STORE_BYTES = 512 << 20
_RESERVE_BYTES = 96 << 20
_QUADS_AT_ONCE = 20_000
# The files that hold a limit and what counts against it, with the patterns of both numbers.
_LIMITS = (
    ("/proc/self/limits", r"Max address space +(\d+)", "/proc/self/status", r"VmSize:\s+(\d+ kB)"),
    ("/proc/self/limits", r"Max data size +(\d+)", "/proc/self/status", r"VmData:\s+(\d+ kB)"),
    ("/sys/fs/cgroup/memory.max", r"(\d+)", "/sys/fs/cgroup/memory.stat", r"(?m)^anon (\d+)"),
    (
        *("/sys/fs/cgroup/memory/memory.limit_in_bytes", r"(\d+)"),
        *("/sys/fs/cgroup/memory/memory.stat", r"total_rss (\d+)"),
    ),
)


def bytes_left() -> float:
    """The least that the machine, the container and `ulimit` leave. Only Linux tells."""
    left = [float("inf")]
    if available := _bytes_in("/proc/meminfo", r"MemAvailable:\s+(\d+ kB)"):
        left.append(available + (_bytes_in("/proc/meminfo", r"SwapFree:\s+(\d+ kB)") or 0))
    for limit_file, limit_pattern, usage_file, usage_pattern in _LIMITS:
        if limit := _bytes_in(limit_file, limit_pattern):
            left.append(limit - (_bytes_in(usage_file, usage_pattern) or 0))
    return min(left)


def surely_fits(size: int, growth: int, *, on_disk: bool) -> bool:
    """Whether a file can be handed to the store's bulk loader, which nothing can stop."""
    needed = min(size * growth, _BULK_LOADER_BYTES) if on_disk else size * growth
    # The source and the target load at the same time.
    return 2 * needed + _RESERVE_BYTES < bytes_left()


def store_on_disk(folder: Path) -> Store:
    if bytes_left() < _DISK_STORE_BYTES:
        raise MemoryError
    return Store(folder)


def add_while_room(quads: Iterable[Quad], store: Store, *, on_disk: bool) -> None:
    """Raises MemoryError while there is still room to say so."""
    at_start, remaining = bytes_left(), iter(quads)
    while batch := list(islice(remaining, _QUADS_AT_ONCE)):
        left = bytes_left()
        # An index in memory grows by doubling.
        next_growth = 0 if on_disk or left >= at_start else (at_start - left) / 2
        if left < _RESERVE_BYTES + next_growth:
            raise MemoryError
        store.extend(batch)


def _bytes_in(file: str, pattern: str) -> int | None:
    with suppress(OSError):
        if match := re.search(pattern, Path(file).read_text()):
            number, _, unit = match[1].partition(" ")
            return int(number) * (1024 if unit else 1)
    return None
