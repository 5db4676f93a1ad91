"""Fetch all of a target's keys, where they are few enough to be cheaper than searching."""

import logging
import pickle
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING

from linker.blocking.languages import EVERY_LANGUAGE, in_languages
from linker.blocking.plan import Pages, Plan
from linker.dataset.dataset import Dataset
from linker.dataset.names import IRI_NAME
from linker.errors import EndpointError, QueryError
from linker.model import Path

if TYPE_CHECKING:
    from linker.blocking.index import KeyIndex

logger = logging.getLogger(__name__)

# Where the target can be searched, a class that was only guessed is paged for no smaller job.
_FEWEST_FOR_A_GUESS = 1000
# Names are paged late if this many sources, and this share of them, were not found by searching.
_FEWEST_MISSING, _LEAST_SHARE_MISSING = 8, 0.25
# Each of those may cost this many times `retrieval.key_rows`.
_DEARER, _DEARER_THAN_A_CLASS = 24, 8


class PagedKeys:
    """The index is built on first need. `size` is the number of sources in the whole job.

    The pages of an `earlier` run stand in for new ones, unless they are few for this job's size.
    New ones go to `on_paged`, and are not held here.
    """

    def __init__(
        self,
        target: Dataset,
        plan: Plan,
        size: int,
        target_class: str | None,
        earlier: Callable[[], Pages] = dict,
        on_paged: Callable[[Pages], None] = lambda _: None,
    ) -> None:
        self._target, self._plan, self._size = target, plan, size
        self._target_class = target_class
        self._earlier = earlier
        self._on_paged = on_paged
        self._paths: set[Path] = set()
        self._index: KeyIndex | None = None
        self._shelved: IO[bytes] | None = None
        self._tried = False
        self._lock = threading.Lock()
        # Whether the index holds every key of every instance that may be linked to.
        self.is_whole = False
        self._has_every_class = False

    @property
    def index(self) -> "KeyIndex | None":
        with self._lock:
            if not self._tried:
                self._index, self._tried = self._built(), True
            if self._shelved:
                with self._shelved as file:
                    file.seek(0)
                    self._index, self._shelved = pickle.load(file), None
            return self._index

    def shelve(self) -> None:
        """Move the index to disk until it is next asked for. With no room there, it stays."""
        with self._lock, suppress(OSError):
            if self._index:
                file = TemporaryFile()  # noqa: SIM115
                pickle.dump(self._index, file, protocol=5)
                file.flush()
                self._index, self._shelved = None, file

    def has_all_of(self, path: Path) -> bool:
        return self._has_every_class and path in self._paths

    def page_names(self, missing: int, classes: Sequence[str]) -> int:
        """Page the names after all, for `missing` sources that searching did not serve.

        Returns how many there were, or 0 if they are too many.
        """
        limits = self._target.settings.retrieval
        with self._lock:
            if (
                self._index
                or self._shelved
                or missing < max(_FEWEST_MISSING, _LEAST_SHARE_MISSING * self._size)
            ):
                return 0
            budget = min(_DEARER * limits.key_rows * missing, limits.max_key_rows)
            scopes = {self._target_class: budget}
            if len(classes) == 1 and not self._target_class:
                # A class is only a guess, so it gets a smaller budget.
                scopes[classes[0]] = budget // _DEARER_THAN_A_CLASS
            for of_class, most in scopes.items():
                if most and (pages := self._name_pages(of_class, most)):
                    self._index = self._newly_indexed(pages)
                    self._has_every_class = of_class == self._target_class
                    return sum(map(len, pages.values()))
        return 0

    def _name_pages(self, of_class: str | None, budget: int) -> Pages:
        target = self._target
        if self._plan.languages:
            target = in_languages(target, (*self._plan.languages, EVERY_LANGUAGE))
        paths = [path for path in target.profile.name_paths if path != IRI_NAME]
        try:
            sizes = target.lookups.sizes(paths, budget + 1, of_class) if paths else []
            fitting = _fitting(paths, sizes, budget)
            return {p: target.lookups.page(p, size, of_class) for p, size in fitting.items()}
        except EndpointError as error:
            logger.info("The target's names could not be paged: %s", error)
            return {}

    def _built(self) -> "KeyIndex | None":
        target, keys = self._target, self._plan.keys
        paths, budget = list(dict.fromkeys(key.target for key in keys)), self._budget()
        aliases = [path for path in target.profile.name_paths if paths and path not in paths]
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
                counted = target.lookups.sizes([*paths, *aliases], budget + 1, of_class)
                sizes = _fitting([*paths, *aliases], counted, budget)
                pages = {p: target.lookups.page(p, size, of_class) for p, size in sizes.items()}
            except QueryError as error:
                if not target.searchable:
                    raise
                logger.info("The target's keys could not be paged, so they are searched: %s", error)
                return None
            if pages:
                # Redirects have no class, so their names are not among those of one.
                lacks_redirects = bool(of_class and target.profile.alias_predicates)
                self._has_every_class = of_class == self._target_class and not lacks_redirects
                self.is_whole = self._has_every_class and pages.keys() >= set(paths)
                return self._newly_indexed(pages)
        if not target.searchable:
            logger.warning(
                "The target has no text index, and too many names to page: only names that are "
                "spelt exactly alike will be found. Give --target-class, or raise "
                "retrieval.max_key_rows."
            )
        return None

    def _newly_indexed(self, pages: Pages) -> "KeyIndex":
        self._paths = set(pages)
        self._on_paged(pages)
        return self._indexed(pages)

    def _indexed(self, pages: Pages) -> "KeyIndex":
        from linker.blocking.index import KeyIndex

        return KeyIndex(self._plan.keys, self._target.profile.name_paths, pages)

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
