"""Mark the queries that a run can do without, so that a slow one is given up soon."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_brief = ContextVar("is_brief", default=False)


@contextmanager
def briefly() -> Iterator[None]:
    """Queries get `endpoint.probe_seconds`, and after one has failed, its step asks no more."""
    token = _is_brief.set(True)
    try:
        yield
    finally:
        _is_brief.reset(token)


def is_brief() -> bool:
    return _is_brief.get()
