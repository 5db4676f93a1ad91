"""The pairs under comparison, and their instances' texts as sparse matrices."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar, cast

import numpy as np

from linker.compare.record import COORDINATES, Record
from linker.compare.text import fold
from linker.compare.vectors import (
    Floats,
    Indexes,
    Mask,
    Matrix,
    Vocabulary,
    binary,
    dot,
    frequencies,
    gram_matrix,
    idf,
    through,
    unit_rows,
    weighted,
)
from linker.matching.model.estimates import Frequencies
from linker.model import Pair

T = TypeVar("T")

# A small job's counts say little, so they are read as if among at least this many instances.
FEWEST_INSTANCES = 200
_MOST_STORED_TOKENS = 30_000
_MOST_SOURCE_NAMES, _MOST_TARGET_NAMES = 6, 300
_LONGEST_TEXT = 3000


class Both(NamedTuple):
    """A matrix for the sources, and one with the same columns for the targets."""

    ours: Matrix
    theirs: Matrix


class Side:
    """The sources, or the targets. A text is known by its number in a table that both share."""

    def __init__(self, records: Sequence[Record], table: Vocabulary[str], most_names: int) -> None:
        self.records = records
        self.instances = [each.description for each in records]
        self.rows = {each.iri: row for row, each in enumerate(records)}
        names = []
        context = []
        for record in records:
            own = record.description.names
            names.append([name[:_LONGEST_TEXT] for name in own[:most_names]])
            values = (texts for path, texts in record.texts.items() if path != COORDINATES)
            context.append([t[:_LONGEST_TEXT] for t in chain.from_iterable(values) if t not in own])
        self.names = table.matrix(names)
        self.main_names = table.matrix([each[:1] for each in names])
        self.context = table.matrix(context)

    def __len__(self) -> int:
        return len(self.records)


class Sides:
    """All that follows from the instances alone, whichever pairs of them are compared.

    Without `counted` frequencies, those of these targets give the IDF.
    """

    def __init__(
        self, sources: Sequence[Record], targets: Sequence[Record], counted: Frequencies | None
    ) -> None:
        table = Vocabulary[str]()
        self.sources = Side(sources, table, _MOST_SOURCE_NAMES)
        self.targets = Side(targets, table, _MOST_TARGET_NAMES)
        self.texts = table.tokens
        self.folded = [fold(text) for text in self.texts]
        self.words, self._grams = Vocabulary[str](), Vocabulary[str]()
        self.text_words = self.words.matrix(map(str.split, self.folded or [""]))
        self._word_grams = gram_matrix(self.words.tokens, self._grams)
        self._kept: dict[Hashable, object] = {}

        self.frequencies = counted or self._count()
        instances = max(self.frequencies.instances, FEWEST_INSTANCES)
        # Divided by that of a word which occurs once, so that jobs of all sizes are alike.
        highest = np.float32(np.log(instances + 1))
        self.word_idf = idf(_counts(self.frequencies.words, self.words), instances) / highest
        self.gram_idf = idf(_counts(self.frequencies.grams, self._grams), instances) / highest

    def words_of(self, texts: Matrix) -> Matrix:
        return through(texts, self.text_words)

    def grams_of(self, words: Matrix) -> Matrix:
        return through(words, self._word_grams)

    def kept(self, make: Callable[["Sides"], T]) -> T:
        """What `make` gives for these sides, made once."""
        if make not in self._kept:
            self._kept[make] = make(self)
        return cast(T, self._kept[make])

    def forget(self) -> None:
        """Drop all that `kept` has made."""
        self._kept.clear()

    @cached_property
    def name_words(self) -> Both:
        return Both(self.words_of(self.sources.names), self.words_of(self.targets.names))

    @cached_property
    def context_words(self) -> Both:
        return Both(self.words_of(self.sources.context), self.words_of(self.targets.context))

    @cached_property
    def all_words(self) -> Both:
        names, context = self.name_words, self.context_words
        return Both(binary(names.ours + context.ours), binary(names.theirs + context.theirs))

    @property
    def all_grams(self) -> Both:
        """Not kept: it is five times the size of the words, and seldom needed."""
        return Both(*map(self.grams_of, self.all_words))

    @cached_property
    def name_numbers(self) -> Indexes:
        """For each source a number, which those with the same main name share."""
        numbers = Vocabulary[str]().columns
        names = (fold(each.label) if each.names else each.iri for each in self.sources.instances)
        return np.array([numbers[name] for name in names], np.intp)

    def _count(self) -> Frequencies:
        return Frequencies(
            len(self.targets),
            _frequent(frequencies(self.all_words.theirs), self.words.tokens),
            _frequent(frequencies(self.grams_of(self.all_words.theirs)), self._grams.tokens),
        )


@dataclass(frozen=True)
class Pairs:
    """Pair `i` is of source `left[i]` and target `right[i]`, in rising order of the two."""

    sides: Sides
    left: Indexes
    right: Indexes
    # Whether a source may have several targets, so that its candidates are no rivals.
    is_one_to_many: bool = False

    @classmethod
    def of(cls, sides: Sides, found: Mapping[str, Iterable[str]], is_one_to_many: bool) -> "Pairs":
        rows = sides.targets.rows
        chosen = [sorted(map(rows.__getitem__, found.get(iri, ()))) for iri in sides.sources.rows]
        left = np.repeat(np.arange(len(chosen)), np.array([*map(len, chosen)], np.intp))
        return cls(
            sides, left, np.array(list(chain.from_iterable(chosen)), np.intp), is_one_to_many
        )

    def __len__(self) -> int:
        return len(self.left)

    @property
    def cells(self) -> Indexes:
        """A number for each pair, in rising order."""
        return self.left * len(self.sides.targets) + self.right

    @property
    def choosers(self) -> Indexes:
        """For each pair, the instance that takes one of its pairs at most."""
        return self.right if self.is_one_to_many else self.left

    def only(self, kept: Mask | Indexes) -> "Pairs":
        return replace(self, left=self.left[kept], right=self.right[kept])

    def with_more(self, left: Indexes, right: Indexes) -> "Pairs":
        width = max(len(self.sides.targets), 1)
        left, right = np.divmod(np.union1d(self.cells, left * width + right), width)
        return replace(self, left=left, right=right)

    def records(self, places: Indexes) -> list[tuple[Record, Record]]:
        ours, theirs = self.sides.sources.records, self.sides.targets.records
        rows = zip(self.left[places].tolist(), self.right[places].tolist(), strict=True)
        return [(ours[source], theirs[target]) for source, target in rows]

    def iris(self, places: Indexes) -> list[Pair]:
        return [(source.iri, target.iri) for source, target in self.records(places)]

    def spread(self, values: Mapping[Pair, float], otherwise: float = 0.0) -> Floats:
        """The values of some pairs, in the places of those that are compared."""
        ours, theirs = self.sides.sources.rows, self.sides.targets.rows
        held = {
            ours[source] * len(theirs) + theirs[target]: value
            for (source, target), value in values.items()
            if source in ours and target in theirs
        }
        _, places, at = np.intersect1d(self.cells, np.array(list(held), np.intp), True, True)
        spread = np.full(len(self), otherwise, np.float32)
        spread[places] = np.array(list(held.values()), np.float32)[at]
        return spread

    def by_source(self, values: Floats) -> Floats:
        """The sum over each source's pairs."""
        sums = np.bincount(self.left, values, len(self.sides.sources))
        return sums.astype(np.float32)

    def cosine(self, ours: Matrix, theirs: Matrix, weights: Floats) -> Floats:
        a, b = unit_rows(weighted(ours, weights)), unit_rows(weighted(theirs, weights))
        return dot(a, b, self.left, self.right)


def _counts(stored: Mapping[str, int], vocabulary: Vocabulary[str]) -> Floats:
    return np.array([stored.get(token, 1) for token in vocabulary.tokens] or [1], np.float32)


def _frequent(counts: Indexes, tokens: Sequence[str]) -> dict[str, int]:
    top = np.argsort(-counts, kind="stable")[:_MOST_STORED_TOKENS]
    return {tokens[column]: int(counts[column]) for column in top.tolist() if counts[column] > 1}
