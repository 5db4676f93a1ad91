"""Bags of tokens as sparse matrices, so that many pairs are compared in one operation."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import count
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, csr_matrix

T = TypeVar("T", bound=Hashable)
Matrix: TypeAlias = "csr_array[np.float32]"
Floats: TypeAlias = NDArray[np.floating[Any]]
Indexes: TypeAlias = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Pairs are compared in slices of about this many entries, which bounds the memory in use.
_ENTRIES_AT_ONCE = 500_000
_WORDS_AT_ONCE = 50_000
# The most postings that one query may visit. Its commonest tokens are left out to stay under it.
_POSTINGS_A_QUERY = 20_000


class Vocabulary(Generic[T]):
    """Gives each token a column."""

    def __init__(self) -> None:
        self.columns: dict[T, int] = defaultdict(count().__next__)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def tokens(self) -> list[T]:
        return list(self.columns)

    def copy(self) -> "Vocabulary[T]":
        other = Vocabulary[T]()
        other.columns = defaultdict(count(len(self)).__next__, self.columns)
        return other

    def matrix(self, bags: Iterable[Sequence[T]]) -> Matrix:
        """A row for each bag, with 1 for each of its tokens. New tokens get new columns."""
        columns, lengths, column_of = list[int](), [], self.columns.__getitem__
        for bag in bags:
            columns += map(column_of, bag)
            lengths.append(len(bag))
        return _marked(np.array(columns, np.int32), lengths, len(self))

    def known(self, bags: Sequence[Sequence[T]]) -> Matrix:
        """Like `matrix`, but new tokens are left out."""
        return self.matrix([list(filter(self.columns.__contains__, bag)) for bag in bags])

    def matrices(self, *sides: Sequence[Sequence[T]]) -> list[Matrix]:
        """One matrix for each side, all equally wide."""
        built = [self.matrix(bags) for bags in sides]
        return [widened(matrix, max(len(self), 1)) for matrix in built]


def gram_matrix(words: Sequence[str], vocabulary: Vocabulary[str]) -> Matrix:
    """Multiply a matrix of words by this to get its matrix of 3-grams, as `text.grams` cuts."""
    blocks = range(0, len(words) or 1, _WORDS_AT_ONCE)
    columns = [_gram_columns(words[at : at + _WORDS_AT_ONCE], vocabulary) for at in blocks]
    return _marked(np.concatenate(columns), list(map(len, words)) or [0], len(vocabulary))


def _gram_columns(words: Sequence[str], vocabulary: Vocabulary[str]) -> NDArray[np.int32]:
    """Each gram is read as a number, so that a string is made only for the distinct ones."""
    joined = f"_{'_'.join(words)}_"
    letters = np.frombuffer(joined.encode("utf-32-le"), np.uint32).astype(np.int64)
    lengths = np.array(list(map(len, words)), np.intp)
    starts = np.arange(lengths.sum()) + np.repeat(np.arange(len(words)), lengths)
    numbers = letters[starts] << 42 | letters[starts + 1] << 21 | letters[starts + 2]
    _, firsts, distinct = np.unique(numbers, return_index=True, return_inverse=True)
    columns = np.zeros(len(firsts), np.int32)
    for place in np.argsort(firsts).tolist():
        start = starts[firsts[place]]
        columns[place] = vocabulary.columns[joined[start : start + 3]]
    return columns[distinct]


def _marked(columns: NDArray[np.int32], row_lengths: Sequence[int], width: int) -> Matrix:
    ends, ones = np.cumsum([0, *row_lengths], dtype=np.int32), np.ones(len(columns), np.float32)
    matrix: Matrix = csr_array((ones, columns, ends), shape=(len(row_lengths), max(width, 1)))
    matrix.sum_duplicates()
    return binary(matrix)


def widened(matrix: Matrix, columns: int) -> Matrix:
    return csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], columns))


def with_data(matrix: Matrix, data: NDArray[np.floating]) -> Matrix:
    entries = data.astype(np.float32, copy=False)
    return csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)


def binary(matrix: Matrix) -> Matrix:
    return with_data(matrix, np.ones(len(matrix.data), np.float32))


def through(a: Matrix, b: Matrix) -> Matrix:
    """The columns of `b` that each row of `a` reaches, such as the words of an instance's texts."""
    product = widened(a, b.shape[0]) @ b
    product.sort_indices()
    return binary(product)


def weighted(matrix: Matrix, column_weights: NDArray[np.floating]) -> Matrix:
    return with_data(matrix, matrix.data * column_weights[matrix.indices])


def scaled(matrix: Matrix, row_weights: NDArray[np.floating]) -> Matrix:
    return with_data(matrix, matrix.data * np.repeat(row_weights, np.diff(matrix.indptr)))


def row_sums(matrix: Matrix) -> Floats:
    return np.asarray(matrix @ np.ones(matrix.shape[1], np.float32), np.float32)


def row_maxima(matrix: Matrix) -> Floats:
    maxima = np.zeros(matrix.shape[0], np.float32)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    maxima[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[filled])
    return maxima


def unit_rows(matrix: Matrix) -> Matrix:
    lengths = np.sqrt(row_sums(with_data(matrix, matrix.data**2)))
    return scaled(matrix, 1 / np.maximum(lengths, 1e-9))


def frequencies(matrix: Matrix) -> Indexes:
    """In how many rows each column is filled."""
    return np.bincount(matrix.indices, minlength=matrix.shape[1])


def idf(frequency: NDArray[np.number], rows: int) -> Floats:
    return np.asarray(np.log((rows + 1) / np.clip(frequency, 0.5, max(rows, 0.5))), np.float32)


def shared(a: Matrix, b: Matrix, left: Indexes, right: Indexes) -> tuple[Floats, Floats]:
    """For each pair of rows, the sum and the largest of their entries' products."""
    a, b = _sorted(a), _sorted(b)
    sums, maxima = np.zeros(len(left), np.float32), np.zeros(len(left), np.float32)
    in_a, in_b = np.diff(a.indptr)[left], np.diff(b.indptr)[right]
    filled = np.flatnonzero((in_a > 0) & (in_b > 0))
    slices = 1 + int(in_a[filled].sum() + in_b[filled].sum()) // _ENTRIES_AT_ONCE
    for part in np.array_split(filled, slices):
        products = csr_array(a[left[part]].multiply(b[right[part]]))
        sums[part], maxima[part] = row_sums(products), row_maxima(products)
    return sums, maxima


def dot(a: Matrix, b: Matrix, left: Indexes, right: Indexes) -> Floats:
    return shared(a, b, left, right)[0]


def best_in_groups(groups: Indexes, scores: NDArray[np.floating], count: int) -> Indexes:
    """The places of each group's highest scores, by group and then best first."""
    order = np.lexsort((-scores, groups))
    rank = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[rank < count]


def top_products(a: Matrix, b: Matrix, count: int) -> tuple[Indexes, Indexes, Floats]:
    """The row, column and value of the largest entries in each row of `a @ b`."""
    from sparse_dot_topn import sp_matmul_topn

    if not a.nnz or not b.nnz:
        return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0, np.float32)
    threads = os.cpu_count() if a.shape[0] > 1000 else None
    top = sp_matmul_topn(_narrow(a), _narrow(b), top_n=count, n_threads=threads).tocoo()
    return top.row.astype(np.intp), top.col.astype(np.intp), top.data


class Nearest:
    """Finds the documents whose dot product with a query is highest."""

    def __init__(self, documents: Matrix) -> None:
        self._documents = documents
        self._postings = csr_array(documents.T)

    def __call__(self, queries: Matrix, count: int) -> tuple[Indexes, Indexes, Floats]:
        """The query, document and score of each hit, by query and then best first."""
        left, right, _ = top_products(self._affordable(queries), self._postings, 3 * count)
        scores = dot(queries, self._documents, left, right).round(5)
        by_document = np.lexsort((right, left))
        best = by_document[best_in_groups(left[by_document], scores[by_document], count)]
        return left[best], right[best], scores[best]

    def _affordable(self, queries: Matrix) -> Matrix:
        lengths = np.diff(self._postings.indptr)[queries.indices].astype(np.int64)
        rows = np.repeat(np.arange(queries.shape[0]), np.diff(queries.indptr))
        order = np.lexsort((lengths, rows))
        before = np.cumsum(lengths[order]) - lengths[order]
        spent = before - before[queries.indptr[rows]]
        data = queries.data.copy()
        data[order[spent > _POSTINGS_A_QUERY]] = 0
        kept: Matrix = csr_array(
            (data, queries.indices.copy(), queries.indptr.copy()), queries.shape
        )
        kept.eliminate_zeros()
        return kept


def _sorted(matrix: Matrix) -> Matrix:
    # Sorting in place would scramble the matrices that share these indices.
    return matrix if matrix.has_sorted_indices else matrix.sorted_indices()


def _narrow(matrix: Matrix) -> "csr_matrix[np.float32]":
    indices, ends = (each.astype(np.int32, copy=False) for each in (matrix.indices, matrix.indptr))
    return csr_matrix((matrix.data.astype(np.float32, copy=False), indices, ends), matrix.shape)


def crossed(
    a: Matrix, b: Matrix, left: Indexes, right: Indexes
) -> tuple[Indexes, Indexes, Indexes]:
    """Each pair's columns in `a` with each of its columns in `b`: the pair, and the two columns."""
    in_a, in_b = np.diff(a.indptr)[left], np.diff(b.indptr)[right]
    sizes = in_a.astype(np.intp) * in_b
    pair = np.repeat(np.arange(len(left)), sizes)
    first, second = np.divmod(np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair], in_b[pair])
    ours = a.indices[a.indptr[left][pair] + first]
    theirs = b.indices[b.indptr[right][pair] + second]
    return pair, ours.astype(np.intp), theirs.astype(np.intp)


def group_maxima(groups: Indexes, values: NDArray[np.floating], count: int) -> Floats:
    """The largest value in each of `count` groups, and 0 for a group with none."""
    maxima = np.zeros(count, np.float32)
    np.maximum.at(maxima, groups, values.astype(np.float32, copy=False))
    return maxima
