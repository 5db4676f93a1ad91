"""Fetch all of a target's keys, where they are few enough to be cheaper than searching."""

import logging
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from linker.errors import QueryError
from linker.graph.dataset import Dataset
from linker.model import Path, Term
from linker.retrieve.plan import Plan

if TYPE_CHECKING:
    from linker.retrieve.index import KeyIndex

logger = logging.getLogger(__name__)

# Where the target can be searched, a class that was only guessed is paged for no smaller job.
_FEWEST_FOR_A_GUESS = 1000


Pages = dict[Path, list[tuple[str, Term]]]


class PagedKeys:
    """The index is built on first need. `size` is the number of sources in the whole job.

    The pages of an `earlier` run stand in for new ones, unless they are few for this job's size.
    """

    def __init__(
        self,
        target: Dataset,
        plan: Plan,
        size: int,
        target_class: str | None,
        earlier: Callable[[], Pages] = dict,
    ) -> None:
        self._target, self._plan, self._size = target, plan, size
        self._target_class = target_class
        self._earlier = earlier
        # What was paged in this run, if anything.
        self.fetched: Pages = {}
        self._index: KeyIndex | None = None
        self._tried = False
        self._lock = threading.Lock()
        # Whether the index holds every key of every instance that may be linked to.
        self.is_whole = False

    @property
    def index(self) -> "KeyIndex | None":
        with self._lock:
            if not self._tried:
                self._index, self._tried = self._built(), True
        return self._index

    def _built(self) -> "KeyIndex | None":
        target, keys = self._target, self._plan.keys
        paths, budget = list(dict.fromkeys(key.target for key in keys)), self._budget()
        if not paths or not budget:
            return None
        earlier = self._earlier()
        if sum(map(len, earlier.values())) > target.settings.retrieval.key_rows * self._size:
            # They are not whole any more, so exact keys are still asked of the target.
            return self._indexed(earlier)
        classes = [self._target_class]
        if not target.searchable or self._size >= _FEWEST_FOR_A_GUESS:
            classes.append(self._plan.target_class)
        for of_class in dict.fromkeys(classes):
            try:
                sizes = _fitting(paths, target.lookups.sizes(paths, budget + 1, of_class), budget)
                pages = {p: target.lookups.page(p, size, of_class) for p, size in sizes.items()}
            except QueryError as error:
                if not target.searchable:
                    raise
                logger.info("The target's keys could not be paged, so they are searched: %s", error)
                return None
            if pages:
                # Redirects have no class, so their names are not among those of one.
                lacks_redirects = bool(of_class and target.profile.alias_predicates)
                is_all = of_class == self._target_class and len(pages) == len(paths)
                self.is_whole = is_all and not lacks_redirects
                self.fetched = pages
                return self._indexed(pages)
        if not target.searchable:
            logger.warning(
                "The target has no text index, and too many names to page: only names that are "
                "spelt exactly alike will be found. Give --target-class, or raise "
                "retrieval.max_key_rows."
            )
        return None

    def _indexed(self, pages: Pages) -> "KeyIndex":
        from linker.retrieve.index import KeyIndex

        return KeyIndex(self._plan.keys, pages)

    def _budget(self) -> int:
        settings = self._target.settings
        limits = settings.retrieval
        if not self._target.searchable:
            return limits.max_key_rows
        if self._size < settings.auto.min_training:
            return 0
        return min(max(limits.min_key_rows, limits.key_rows * self._size), limits.max_key_rows)


def _fitting(paths: Sequence[Path], sizes: Sequence[int], budget: int) -> dict[Path, int]:
    """The paths that fit the budget together, in order; none if the first does not."""
    fitting: dict[Path, int] = {}
    for path, size in zip(paths, sizes, strict=True):
        if sum(fitting.values()) + size <= budget:
            fitting[path] = size
        elif not fitting:
            break
    return fitting
