"""What every type of value can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

V = TypeVar("V")


class Level(NamedTuple):
    """A degree of agreement, and how often it is expected before a job has shown otherwise."""

    name: str
    in_matches: float
    by_chance: float
    # Whether it shows that two things are not the same, unless the field is known to be noisy.
    contradicts: bool = False

    @property
    def ratio(self) -> float:
        return math.log(self.in_matches / self.by_chance)


class ValueType(ABC, Generic[V]):
    name: str
    # From full agreement down. The first `agreeing` of them count as agreement.
    levels: tuple[Level, ...]
    agreeing: int

    def __init__(self) -> None:
        self.read = lru_cache(maxsize=1 << 15)(self._read)

    @abstractmethod
    def _read(self, text: str) -> V | None:
        """The value in its normal form, or None if the text is not of this type."""

    @abstractmethod
    def level(self, ours: V, theirs: V, scale: float = 1.0) -> int:
        """A place in `levels`. Our value times `scale` is in their unit."""

    @abstractmethod
    def marks(self, value: V) -> Iterable[Hashable]:
        """Coarse marks that values share if they agree, by which columns find their property."""

    def read_target(self, text: str) -> V | None:
        return self.read(text)

    def forms(self, text: str) -> list[str]:
        """The spellings in which to look the value up."""
        return [text]

    def fits(self, cells: Sequence[str], share: float) -> bool:
        return sum(self.read(cell) is not None for cell in cells) >= share * max(len(cells), 1)
