"""The pairs under comparison, and their instances' texts as matrices."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar, cast

import numpy as np

from linker.compare.text import bare_name, fold, grams
from linker.compare.vectors import (
    Floats,
    Indexes,
    Matrix,
    Vocabulary,
    binary,
    dot,
    frequencies,
    idf,
    through,
    unit_rows,
    weighted,
)
from linker.methods.auto.features import Feature
from linker.methods.auto.parameters import Rarity
from linker.model import Description, Pair
from linker.retrieve.tokens import readable

T = TypeVar("T")
Features = dict[Feature, Floats]

# A small job's counts say little, so they are read as if among at least this many instances.
FEWEST_INSTANCES = 200
_MOST_STORED_TOKENS = 30_000
_MOST_NAMES = 8


class Both(NamedTuple):
    """A matrix for the sources, and one with the same columns for the targets."""

    ours: Matrix
    theirs: Matrix


class Side:
    """The sources, or the targets. A text is known by its number in a table that both share."""

    def __init__(self, instances: Sequence[Description], table: Vocabulary[str]) -> None:
        self.instances = instances
        self.texts = [readable(each) for each in instances]
        self.names = [each.names[:_MOST_NAMES] for each in instances]
        self.own_names = table.matrix(self.names)
        self.bare_names = table.matrix([[*map(bare_name, names)] for names in self.names])
        context = []
        for texts, names in zip(self.texts, self.names, strict=True):
            context.append([text for text in chain(*texts.values()) if text not in names])
        self.context = table.matrix(context)

    def __len__(self) -> int:
        return len(self.instances)

    @cached_property
    def rows(self) -> dict[str, int]:
        return {each.iri: row for row, each in enumerate(self.instances)}


class Pairs:
    """Pair `i` is of source `left[i]` and target `right[i]`; those of a source are adjacent."""

    def __init__(
        self,
        sources: Sequence[Description],
        targets: Mapping[str, Description],
        found: Mapping[str, Iterable[str]],
        rarity: Rarity | None,
    ) -> None:
        self.table = Vocabulary[str]()
        wanted = sorted(set[str]().union(*(found.get(each.iri, ()) for each in sources)))
        self.sources = Side(sources, self.table)
        self.targets = Side([targets[iri] for iri in wanted], self.table)
        self.choose(found)

        self.texts = self.table.tokens
        self.words, self._grams = Vocabulary[str](), Vocabulary[str]()
        self.folded = [fold(text) for text in self.texts]
        self._kept: dict[Hashable, object] = {}
        self.text_words = self.words.matrix([text.split() for text in self.folded] or [[]])
        self.word_grams = self._grams.matrix([grams(word) for word in self.words.tokens] or [[]])
        self.rarity = rarity or self._count()
        instances = max(self.rarity.instances, FEWEST_INSTANCES)
        self.word_rarity = idf(_counts(self.rarity.words, self.words), instances)
        self.gram_rarity = idf(_counts(self.rarity.grams, self._grams), instances)
        # The rarity of a word that occurs once: dividing by it makes jobs of all sizes alike.
        self.rarest = float(np.log(instances + 1))

    def __len__(self) -> int:
        return len(self.left)

    def choose(self, found: Mapping[str, Iterable[str]]) -> None:
        """Compare each source with these targets, which must be among those first given."""
        rows = self.targets.rows
        chosen = []
        for source in self.sources.instances:
            chosen.append(sorted(rows[iri] for iri in found.get(source.iri, ())))
        self.left = np.repeat(np.arange(len(chosen)), np.array([*map(len, chosen)], np.intp))
        self.right = np.array(list(chain.from_iterable(chosen)), np.intp)

    @property
    def cells(self) -> Indexes:
        """A number for each pair, in rising order."""
        return self.left * len(self.targets) + self.right

    def iris(self, places: Indexes) -> list[Pair]:
        return self.named(self.left[places], self.right[places])

    def named(self, left: Indexes, right: Indexes) -> list[Pair]:
        ours, theirs = self.sources.instances, self.targets.instances
        rows = zip(left.tolist(), right.tolist(), strict=True)
        return [(ours[a].iri, theirs[b].iri) for a, b in rows]

    def places(self, values: Mapping[Pair, float]) -> tuple[Indexes, Floats]:
        """Where those of some pairs stand that are being compared, and their values."""
        ours, theirs = self.sources.rows, self.targets.rows
        held = {
            ours[source] * len(theirs) + theirs[target]: value
            for (source, target), value in values.items()
            if source in ours and target in theirs
        }
        _, places, at = np.intersect1d(self.cells, np.array(list(held), np.intp), True, True)
        return places, np.array(list(held.values()), np.float32)[at]

    def words_of(self, texts: Matrix) -> Matrix:
        return through(texts, self.text_words)

    def grams_of(self, words: Matrix) -> Matrix:
        return through(words, self.word_grams)

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """What follows from the instances alone is made once, whichever pairs are chosen."""
        if key not in self._kept:
            self._kept[key] = make()
        return cast(T, self._kept[key])

    @cached_property
    def name_words(self) -> Both:
        return Both(self.words_of(self.sources.own_names), self.words_of(self.targets.own_names))

    @cached_property
    def context_words(self) -> Both:
        return Both(self.words_of(self.sources.context), self.words_of(self.targets.context))

    @cached_property
    def all_words(self) -> Both:
        ours, theirs = (
            binary(a + b) for a, b in zip(self.name_words, self.context_words, strict=True)
        )
        return Both(ours, theirs)

    @cached_property
    def all_grams(self) -> Both:
        return Both(*map(self.grams_of, self.all_words))

    def cosine(self, ours: Matrix, theirs: Matrix, rarity: Floats) -> Floats:
        a, b = unit_rows(weighted(ours, rarity)), unit_rows(weighted(theirs, rarity))
        return dot(a, b, self.left, self.right)

    @cached_property
    def text_vectors(self) -> Matrix:
        """Each text by its spelling, for the cosine of one value with another."""
        return unit_rows(weighted(self.grams_of(self.text_words), self.gram_rarity))

    def _count(self) -> Rarity:
        return Rarity(
            len(self.targets),
            _frequent(frequencies(self.all_words.theirs), self.words.tokens),
            _frequent(frequencies(self.all_grams.theirs), self._grams.tokens),
        )


def _counts(stored: Mapping[str, int], vocabulary: Vocabulary[str]) -> Floats:
    return np.array([stored.get(token, 1) for token in vocabulary.tokens] or [1], np.float32)


def _frequent(counts: Indexes, tokens: Sequence[str]) -> dict[str, int]:
    top = np.argsort(-counts, kind="stable")[:_MOST_STORED_TOKENS]
    return {tokens[column]: int(counts[column]) for column in top.tolist() if counts[column] > 1}
