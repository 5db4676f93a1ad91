"""Names in two scripts: how alike they sound, and what the links so far say their pieces mean."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import LCSseq
from rapidfuzz.process import cpdist
from scipy.sparse import csr_array, vstack

from linker.compare.text import bare_name, fold, grams, numerals
from linker.compare.vectors import (
    Floats,
    Indexes,
    Mask,
    Matrix,
    Vocabulary,
    dot,
    frequencies,
    idf,
    row_sums,
    top_products,
    unit_rows,
    weighted,
    widened,
)
from linker.matching.cross_script import evidence
from linker.matching.cross_script.evidence import Signals
from linker.matching.cross_script.graphs import capped, incidence, only_columns
from linker.matching.pairs import FEWEST_INSTANCES

# For each piece of a source's name, the target's pieces that go with it, and how closely.
Lexicon = dict[str, dict[str, float]]

# Consonants that scripts, or their romanisations, do not keep apart. Many write no vowels.
_ALIKE = str.maketrans("bfvcgqdzjlm", "pppkkktssrn", "aeiouyhw 0123456789")
_DIGRAPHS = {"ch": "s", "ts": "s", "ce": "s", "ci": "s", "x": "ks", "ng": "n"}
_DIGRAPH = re.compile("|".join(_DIGRAPHS))
_REPEATED = re.compile(r"(.)\1+")
_LONGEST_NAME = 100
_FOLDS = 3
_FEWEST_PAIRS = 2
_LEAST_DICE = _LEAST_CHANCE = 0.1
# A name counts as known once it translates into this many pieces.
_PIECES_OF_A_NAME = 8
# A sign that is transliterated into this many letters stands for a syllable.
_SYLLABLE = 1.5
# In letters. A longer agreement says no more.
_MOST_AGREEMENT = 10
# A piece that more names have than this finds none of them.
_LARGEST_FINDING = 150


def consonants(name: str) -> str:
    """What is left of a name in any script: "Clinton" and "クリントン" are both "krntn"."""
    spelt = _DIGRAPH.sub(lambda found: _DIGRAPHS[found[0]], fold(name))
    return _REPEATED.sub(r"\1", spelt.translate(_ALIKE))


def pieces(name: str) -> list[str]:
    """What may have a counterpart: runs of letters, and single signs that stand for a syllable."""
    found = []
    spaced = (each if unicodedata.category(each)[0] in "LM" else " " for each in name.casefold())
    for word in "".join(spaced).split():
        if len(fold(word)) < _SYLLABLE * len(word):
            found += grams(word)
        else:
            found += [*word, *map("".join, pairwise(f"_{word}_"))]
    return found


class Names:
    """The names of one side's nodes. A node that has not been described has an empty one."""

    def __init__(self, numbers: Vocabulary[str], sounds: Vocabulary[str]) -> None:
        self.vocabulary, self._numbers, self._sounds = Vocabulary[str](), numbers, sounds
        self.letters = self.consonants = np.zeros(0, object)
        self.pieces = self.numbers = self.sounds = self.vocabulary.matrix([])
        self.count = 0

    def add(self, nodes: Indexes, names: Iterable[str], size: int) -> None:
        whole = [unicodedata.normalize("NFKC", name[:_LONGEST_NAME]) for name in names]
        bare = [bare_name(name) for name in whole]
        more = np.full(size - len(self.letters), "", object)
        self.letters, self.consonants = (
            np.append(self.letters, more),
            np.append(self.consonants, more),
        )
        self.letters[nodes] = [fold(name).replace(" ", "") for name in bare]
        self.consonants[nodes] = [consonants(name) for name in bare]
        sounds = [grams(each) for each in self.consonants[nodes]]
        self.sounds = _with_rows(self.sounds, nodes, self._sounds.matrix(sounds), size)
        found = self.vocabulary.matrix([pieces(name) for name in whole])
        self.pieces = _with_rows(self.pieces, nodes, found, size)
        numbers = self._numbers.matrix([_numbers_in(name) for name in whole])
        self.numbers = _with_rows(self.numbers, nodes, numbers, size)
        self.count += len(nodes)


class Spelling:
    def __init__(self) -> None:
        self._numbers, self._sounds = Vocabulary[str](), Vocabulary[str]()
        self.ours, self.theirs = (Names(self._numbers, self._sounds) for _ in range(2))

    def learn(self, left: Indexes, right: Indexes) -> None:
        """No name is translated by what its own link has taught, or a wrong link would stay."""
        ours, parts = self.ours.pieces, []
        folds = np.arange(ours.shape[0]) % _FOLDS
        for fold_ in range(_FOLDS):
            others = folds[left] != fold_
            parts.append(ours[folds == fold_] @ self._table(left[others], right[others]))
        order = np.argsort(np.argsort(folds, kind="stable"))
        self._translated = capped(csr_array(vstack(parts, format="csr"))[order])

    def lexicon(self, left: Indexes, right: Indexes) -> Lexicon:
        table, lexicon = self._table(left, right).tocoo(), Lexicon()
        ours, theirs = self.ours.vocabulary.tokens, self.theirs.vocabulary.tokens
        for row, column, value in zip(table.row, table.col, table.data.tolist(), strict=True):
            lexicon.setdefault(ours[row], {})[theirs[column]] = round(value, 3)
        return lexicon

    def use(self, lexicon: Lexicon) -> None:
        entries = [lexicon.get(piece, {}) for piece in self.ours.vocabulary.tokens] or [{}]
        columns, cells = self.theirs.vocabulary.columns, []
        for row, entry in enumerate(entries):
            cells += [(row, columns[piece], value) for piece, value in entry.items()]
        rows, places, values = np.array(cells).reshape(-1, 3).T
        shape = len(entries), max(len(columns), 1)
        table = csr_array((values, (rows.astype(np.intp), places.astype(np.intp))), shape)
        self.theirs.pieces = widened(self.theirs.pieces, shape[1])
        self._translated = capped(csr_array(self.ours.pieces @ table))

    def by_sound(self, sources: Indexes, wanted: Mask, count: int) -> tuple[Indexes, Indexes]:
        ours, theirs = (
            widened(each.sounds, len(self._sounds) + 1) for each in (self.ours, self.theirs)
        )
        weights = self._idf(theirs)
        return _nearest(weighted(ours, weights), weighted(theirs, weights), sources, wanted, count)

    def by_translation(self, sources: Indexes, wanted: Mask, count: int) -> tuple[Indexes, Indexes]:
        return _nearest(*self._in_translation(), sources, wanted, count)

    def features(self, left: Indexes, right: Indexes) -> Signals:
        ours, theirs = self.ours, self.theirs
        expected, present = self._in_translation()
        cosine = dot(unit_rows(expected), unit_rows(present), left, right)
        # How well the lexicon knows a name: only then does it tell against a candidate.
        known = np.minimum(row_sums(self._translated) / _PIECES_OF_A_NAME, 1)
        a, b = (widened(each.numbers, len(self._numbers) + 1) for each in (ours, theirs))
        same, in_ours, in_theirs = dot(a, b, left, right), row_sums(a)[left], row_sums(b)[right]
        differ = (in_ours > same) & (in_theirs > same)
        found = {
            evidence.CONSONANTS: _agreement(ours.consonants[left], theirs.consonants[right], 1),
            evidence.LETTERS: _agreement(ours.letters[left], theirs.letters[right], 0.5),
            evidence.TRANSLATED: cosine,
            evidence.UNTRANSLATED: known[left] * (1 - cosine),
            evidence.SAME_NUMBER: np.minimum(same, 1) * ~differ,
            evidence.OTHER_NUMBER: differ,
            evidence.ONE_NUMBER: (in_ours != in_theirs) & ~differ,
        }
        return {feature: values.astype(np.float32) for feature, values in found.items()}

    def _in_translation(self) -> tuple[Matrix, Matrix]:
        weights = self._idf(self.theirs.pieces)
        return weighted(self._translated, weights), weighted(self.theirs.pieces, weights)

    def _idf(self, matrix: Matrix) -> Floats:
        return np.sqrt(idf(frequencies(matrix), max(self.theirs.count, FEWEST_INSTANCES)))

    def _table(self, left: Indexes, right: Indexes) -> Matrix:
        """Pieces go together as far as they occur in the same links, by Dice's coefficient."""
        ours, theirs = self.ours.pieces[left], self.theirs.pieces[right]
        together = (ours.T @ theirs).tocoo()
        often = together.data >= _FEWEST_PAIRS
        rows, columns, counts = together.row[often], together.col[often], together.data[often]
        in_ours = frequencies(ours)[rows]
        # Both are shrunk, so that a piece which was seen twice is not taken as certain.
        dice = 2 * counts / (in_ours + frequencies(theirs)[columns] + 2)
        chance = (counts - 0.5) / in_ours
        kept = (dice >= _LEAST_DICE) & (chance >= _LEAST_CHANCE)
        values = (chance * np.sqrt(dice))[kept].astype(np.float32)
        return csr_array((values, (rows[kept], columns[kept])), together.shape)


def _numbers_in(name: str) -> list[str]:
    # A transliterated syllable such as "xi" is no Roman numeral.
    return numerals("".join(each if each.isascii() or each.isdigit() else " " for each in name))


def _agreement(ours: NDArray[np.object_], theirs: NDArray[np.object_], cost: float) -> Floats:
    """The letters that two texts have in the same order, less the `cost` of each other one."""
    common = cpdist(ours, theirs, scorer=LCSseq.similarity, dtype=np.float32)
    lengths = np.fromiter(map(len, ours + theirs), np.float32, len(ours))
    # Any two names have one letter in common.
    excess = common - cost * (lengths - 2 * common) - 1
    return np.asarray(np.clip(excess, 0, _MOST_AGREEMENT), np.float32)


def _nearest(
    queries: Matrix, names: Matrix, sources: Indexes, wanted: Mask, count: int
) -> tuple[Indexes, Indexes]:
    bearers = only_columns(csr_array(unit_rows(names).T), wanted)
    queries = only_columns(queries[sources], np.diff(bearers.indptr) <= _LARGEST_FINDING)
    rows, nodes, _ = top_products(queries, bearers, count)
    return sources[rows], nodes


def _with_rows(matrix: Matrix, rows: Indexes, new: Matrix, size: int) -> Matrix:
    old, added = matrix.tocoo(), new.tocoo()
    all_rows = np.append(old.row, rows[added.row]).astype(np.intp)
    return incidence(all_rows, np.append(old.col, added.col).astype(np.intp), (size, new.shape[1]))
