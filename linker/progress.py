"""Progress reports from long steps, shown only where someone has asked to see them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], object]
Display = Callable[[str, int], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def step(name: str, total: int) -> AbstractContextManager[Advance]:
    """Announce a step of `total` units. Call what it yields with each number of units done."""
    display = _display.get()
    return display(name, total) if display else nullcontext(lambda _: None)


@contextmanager
def shown_on(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
