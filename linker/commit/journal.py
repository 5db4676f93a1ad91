"""Keep the target's answers beside the state, so that a stopped run does not ask them again."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from linker.commit.commit import TooMuchLost
from linker.run.run import Run
from linker.sparql.cache import Cache
from linker.state.database import JOURNAL_NAME
from linker.state.state import State

_ENDLESS_MEGABYTES = 1 << 30


@contextmanager
def journal(run: Run, state: State, *, lasting: bool = False) -> Iterator[Callable[[], None]]:
    """Yields a function that discards the answers.

    They age like the cache's, unless `lasting`: work that is spread over many runs needs them all.
    """
    settings, endpoint = run.settings.cache, run.target.endpoint
    if lasting:
        settings = replace(settings, hours=math.inf, megabytes=_ENDLESS_MEGABYTES)
    answers = Cache(settings, state.folder / JOURNAL_NAME)
    usual, endpoint.cache = endpoint.cache, answers
    try:
        yield answers.delete
    except TooMuchLost:
        # What led to this must not be replayed once the target is whole again.
        answers.delete()
        state.clear_staged()
        raise
    finally:
        endpoint.cache = usual
