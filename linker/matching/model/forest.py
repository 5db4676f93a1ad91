"""Gradient-boosted trees, read from plain data and scored with numpy alone."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats

MOST_LEAVES = 16
_ROWS_AT_ONCE = 1024
_ALL_LEAVES = 0xFFFF


class Node(msgspec.Struct, array_like=True, omit_defaults=True):
    """A leaf has only a value. That of a split is the mean of the training pairs below it."""

    value: float
    feature: str = ""
    threshold: float = 0.0
    # Whether an unknown value goes the way of those at or below the threshold.
    unknown_is_low: bool = True
    low: "Node | None" = None
    high: "Node | None" = None


class _Exits(NamedTuple):
    """For one feature: which leaves of each tree stay within reach, for each range of values."""

    thresholds: Floats
    # The trees that ask about the feature.
    trees: NDArray[np.intp]
    # A row for each of those; a column for each range and a last one for NaN; a bit for each leaf.
    leaves: NDArray[np.uint16]


class Forest:
    """A pair ends in the first leaf that no feature rules out, as in QuickScorer."""

    def __init__(self, trees: Sequence[Node]) -> None:
        self._trees = trees
        self._values = np.zeros((len(trees), MOST_LEAVES), np.float32)
        splits: dict[str, list[tuple[int, Node, int]]] = defaultdict(list)
        for tree, root in enumerate(trees):
            self._read(tree, root, 0, splits)
        self._exits = {name: _exits(found) for name, found in splits.items()}

    @property
    def features(self) -> set[str]:
        return set(self._exits)

    @property
    def base(self) -> float:
        """The score of a pair of which nothing has been looked at."""
        return sum(root.value for root in self._trees)

    def scores(self, values: Mapping[str, Floats], count: int) -> Floats:
        scores = np.zeros(count, np.float32)
        for span, leaves in self._leaves(values, count):
            scores[span] = self._values.ravel().take(leaves).sum(axis=0, dtype=float)
        return scores

    def shares(
        self, values: Mapping[str, Floats], count: int, columns: Mapping[str, int]
    ) -> Floats:
        """What the features add to `base`, each in its column. A split gets the change it makes."""
        gains = self._gains(tuple(columns.items()))
        shares = np.zeros((count, gains.shape[-1]), np.float32)
        by_group = gains.reshape(-1, gains.shape[-1]).T.copy()
        for span, leaves in self._leaves(values, count):
            for column in np.flatnonzero(by_group.any(axis=1)).tolist():
                shares[span, column] = by_group[column].take(leaves).sum(axis=0, dtype=float)
        return shares

    @cached_property
    def _known_gains(self) -> dict[object, Floats]:
        return {}

    def _gains(self, columns: tuple[tuple[str, int], ...]) -> Floats:
        if columns not in self._known_gains:
            places = dict(columns)
            gains = np.zeros((*self._values.shape, max(places.values()) + 1), np.float32)
            for tree, root in enumerate(self._trees):
                for leaf, path in enumerate(_paths(root)):
                    for node, child in pairwise(path):
                        gains[tree, leaf, places[node.feature]] += child.value - node.value
            self._known_gains[columns] = gains
        return self._known_gains[columns]

    def _leaves(
        self, values: Mapping[str, Floats], count: int
    ) -> Iterator[tuple[slice, NDArray[np.intp]]]:
        """A row for each tree and a column for each pair. Leaves are numbered across the trees."""
        firsts = MOST_LEAVES * np.arange(len(self._trees))[:, None]
        for start in range(0, count, _ROWS_AT_ONCE):
            span = slice(start, min(start + _ROWS_AT_ONCE, count))
            reach = np.full((len(self._trees), span.stop - start), _ALL_LEAVES, np.uint16)
            for name, exits in self._exits.items():
                # NaN sorts last, after the infinite threshold.
                ranges = exits.thresholds.searchsorted(values[name][span].astype(np.float32))
                reach[exits.trees] &= exits.leaves.take(ranges, axis=1)
            yield span, firsts + np.bitwise_count(~reach & (reach - 1))

    def _read(
        self, tree: int, node: Node, first: int, splits: dict[str, list[tuple[int, Node, int]]]
    ) -> int:
        """Numbers the leaves from low to high, and returns the next free number."""
        if node.low is None or node.high is None:
            self._values[tree, first] = node.value
            return first + 1
        middle = self._read(tree, node.low, first, splits)
        low_leaves = (1 << middle) - (1 << first)
        splits[node.feature].append((tree, node, _ALL_LEAVES ^ low_leaves))
        return self._read(tree, node.high, middle, splits)


def _exits(splits: Sequence[tuple[int, Node, int]]) -> _Exits:
    own = np.array([node.threshold for _, node, _ in splits], np.float32)
    thresholds, places = np.unique(own, return_inverse=True)
    trees, rows = np.unique([tree for tree, _, _ in splits], return_inverse=True)
    leaves = np.full((len(trees), len(thresholds) + 2), _ALL_LEAVES, np.uint16)
    for (_, node, without_low), row, place in zip(splits, rows, places, strict=True):
        leaves[row, place + 1 : -1 if node.unknown_is_low else None] &= without_low
    return _Exits(np.append(thresholds, np.float32(np.inf)), trees, leaves)


def _paths(node: Node) -> Iterator[list[Node]]:
    """From the node to each of its leaves, from low to high."""
    if node.low is None or node.high is None:
        yield [node]
        return
    for child in (node.low, node.high):
        yield from ([node, *path] for path in _paths(child))
