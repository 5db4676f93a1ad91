"""Have glibc give back the memory that a run has freed. Other systems do so by themselves."""

import sys

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LARGE_BLOCK = 4 << 20


def return_free_memory() -> None:
    """It keeps what a thread has freed for that thread alone, so each would hold its peak."""
    _call("malloc_trim", 0)


def keep_little_in_reserve() -> None:
    """One heap for all threads, and none for large arrays. It binds the whole process, for good."""
    _call("mallopt", _M_ARENA_MAX, 1)
    _call("mallopt", _M_MMAP_THRESHOLD, _LARGE_BLOCK)


def _call(name: str, *arguments: int) -> None:
    # Only here, since the command imports this module just to show its help.
    import ctypes

    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
