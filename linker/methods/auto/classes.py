"""Evidence from kinds of things: the right candidates of similar sources resemble one another.

This is SERIMI's insight, and it needs no rdf:type. An instance's traits are its classes, the
predicates that it uses, its frequent values and the words that qualify its name.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from linker.compare.text import bare_name, words
from linker.compare.vectors import Floats, Matrix, Vocabulary, row_sums, with_data
from linker.methods.auto import features
from linker.methods.auto.pairs import Features, Pairs, Side
from linker.methods.auto.parameters import ClassMap
from linker.model import Description, Path

_MOST_TRAITS = 250
_FEWEST_HOLDERS = 4
_RIDGE = 5.0
_SHORT_VALUE = 40


class Classes:
    def __init__(self, pairs: Pairs, known: ClassMap | None) -> None:
        self._pairs = pairs
        ours, theirs = _traits(pairs.sources), _traits(pairs.targets)
        self._our_traits = known.source_traits if known else ("", *_frequent(ours))
        self._their_traits = known.target_traits if known else _frequent(theirs)
        self._ours = _matrix([["", *traits] for traits in ours], self._our_traits)
        self._theirs = _matrix(theirs, self._their_traits)

    def learn(self, beliefs: Floats) -> tuple[ClassMap, Features]:
        """Ridge regression. A source's own match is left out of what is expected of it."""
        pairs = self._pairs
        if not self._their_traits:
            return ClassMap(), {}
        shape = len(pairs.sources), len(pairs.targets)
        links = csr_array((beliefs, (pairs.left, pairs.right)), shape)
        matched = np.minimum(row_sums(links), 1)
        ours, found = self._ours, (links @ self._theirs).toarray()
        ridge = _RIDGE * np.eye(ours.shape[1])
        ridge[0, 0] = 1e-3
        gram = (ours.T @ ours.multiply(matched[:, None])).toarray()
        inverse = np.linalg.inv(gram + ridge).astype(np.float32)
        weights = inverse @ (ours.T @ found)
        leverage = row_sums(csr_array(ours.multiply(ours @ inverse)))[:, None]
        expected = (ours @ weights - leverage * found) / np.maximum(
            1 - leverage * matched[:, None], 0.05
        )
        rates = np.asarray(self._theirs.mean(axis=0), np.float32).ravel()
        learnt = ClassMap(
            self._our_traits,
            self._their_traits,
            tuple(map(tuple, weights.astype(float).round(3).tolist())),
            tuple(rates.astype(float).round(5).tolist()),
        )
        return learnt, self._fit(expected, rates)

    def features(self, learnt: ClassMap) -> Features:
        if not learnt.target_traits:
            return {}
        expected = self._ours @ np.array(learnt.weights, np.float32)
        return self._fit(expected, np.array(learnt.base_rates, np.float32))

    def _fit(self, expected: NDArray[np.floating], rates: Floats) -> Features:
        """How much likelier a candidate's traits are in this source's match than at large."""
        held = self._theirs[self._pairs.right]
        sources = np.repeat(self._pairs.left, np.diff(held.indptr))
        chance, usual = np.clip(expected[sources, held.indices], 0, 1), rates[held.indices] + 1e-4
        lift = np.log(0.05 + 0.95 * chance / usual)
        count = np.sqrt(np.maximum(row_sums(held), 1))
        return {
            features.EXPECTED_TRAITS: np.log1p(
                row_sums(with_data(held, np.maximum(lift, 0))) / count
            ),
            features.UNEXPECTED_TRAITS: row_sums(with_data(held, np.maximum(-lift, 0))) / count,
        }


def _traits(side: Side) -> list[list[str]]:
    return list(map(_traits_of, side.instances, side.texts))


def _traits_of(instance: Description, texts: Mapping[Path, Sequence[str]]) -> list[str]:
    """Its predicates, its classes, the words that qualify its name, and its short values."""
    qualifier = instance.label.replace(bare_name(instance.label), "", 1)
    traits = list(dict.fromkeys(path[0] for path in instance.values))
    traits += [f"a {kind}" for kind in instance.types]
    traits += [f"({word})" for word in words(qualifier)]
    for path, found in texts.items():
        if len(path) == 1:
            traits += [f"{path[0]} = {text}" for text in found if len(text) <= _SHORT_VALUE]
    return traits


def _frequent(traits: list[list[str]]) -> tuple[str, ...]:
    counts = Counter(chain.from_iterable(map(set, traits)))
    telling = [trait for trait, count in counts.items() if _FEWEST_HOLDERS <= count < len(traits)]
    return tuple(sorted(telling, key=lambda trait: (-counts[trait], trait))[:_MOST_TRAITS])


def _matrix(traits: list[list[str]], columns: tuple[str, ...]) -> Matrix:
    vocabulary = Vocabulary[str]()
    vocabulary.matrix([columns])
    return vocabulary.known(traits)
