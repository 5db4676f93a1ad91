"""A local index of the target's keys, for fuzzy recall where those keys are few enough."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from sys import intern

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from linker.blocking.packed import Groups, Keys
from linker.blocking.plan import Key, Pages
from linker.compare.spellings import formal_names, inner_names, sound_of, sounds_of
from linker.compare.text import bare_name, codes, fold, grams, words
from linker.compare.texts import context, first_number, readable, term_text
from linker.compare.values import parse_number
from linker.compare.vectors import (
    Floats,
    Indexes,
    Matrix,
    Nearest,
    Vocabulary,
    frequencies,
    gram_matrix,
    idf,
    through,
    unit_rows,
    weighted,
)
from linker.model import Description, Path

# A hit that scores less than this share of its query's best hit is not worth describing.
_LEAST_SHARE = 0.5
_ALWAYS_KEPT = 2
_NEAREST_PLACES = 3
_FOR_A_PART = 3
_MOST_SOUNDING = 6
_LONGEST_SPELT = 200
_BLOCK = 20_000


class TextSpace:
    """Documents as TF-IDF vectors, half of whole words and half of their 3-grams."""

    def __init__(self, documents: Sequence[Sequence[str]]) -> None:
        vocabulary, self._grams = Vocabulary[str](), Vocabulary[str]()
        by_word, spelt = _by_word(documents, vocabulary)
        word_grams = gram_matrix(vocabulary.tokens, self._grams)
        self.words = Keys(vocabulary.tokens)
        del vocabulary
        self._word_counts = frequencies(by_word)
        self._word_idf = idf(self._word_counts, len(documents))
        # In blocks, since each step copies its matrix, and 3-grams are many.
        blocks = [slice(at, at + _BLOCK) for at in range(0, len(documents) or 1, _BLOCK)]
        counts = [frequencies(through(spelt[block], word_grams)) for block in blocks]
        self._gram_idf = idf(np.sum(counts, axis=0), len(documents))
        vectors = (self._vectors(by_word[b], through(spelt[b], word_grams)) for b in blocks)
        self._nearest = Nearest(vstack(list(vectors), format="csr"))

    def counts(self, wanted: Sequence[str]) -> dict[str, int]:
        return {word: int(self._word_counts[at]) for word, at in self._known(wanted).items()}

    def search(
        self, queries: Sequence[Sequence[str]], count: int
    ) -> tuple[Indexes, Indexes, Floats]:
        own = Vocabulary[str]()
        by_word, spelt = _by_word(queries, own)
        known = self._known(own.tokens)
        cells = [own.columns[word] for word in known], list(known.values())
        shape = max(len(own), 1), len(self._word_counts)
        by_word = through(by_word, csr_array((np.ones(len(known), np.float32), cells), shape))
        by_gram = through(spelt, self._grams.known([grams(word) for word in own.tokens] or [[]]))
        return self._nearest(self._vectors(by_word, by_gram), count)

    def _known(self, wanted: Iterable[str]) -> dict[str, int]:
        """The column of each word that some document has."""
        places = {word: self.words.place_of(word) for word in wanted}
        return {word: at for word, at in places.items() if at is not None}

    def _vectors(self, by_word: Matrix, by_gram: Matrix) -> Matrix:
        halves = [
            unit_rows(weighted(by_word, self._word_idf)),
            unit_rows(weighted(by_gram, self._gram_idf)),
        ]
        return csr_array(hstack(halves, format="csr", dtype=np.float32)).sorted_indices()


class KeyIndex:
    """`name_paths` are the target's: each name on them is a document of its own."""

    def __init__(
        self,
        keys: Sequence[Key],
        name_paths: Sequence[Path],
        pages: Pages,
    ) -> None:
        self._text_keys = [key for key in keys if key.tolerance is None and key.target in pages]
        self._number_keys = [
            key for key in keys if key.tolerance is not None and key.target in pages
        ]
        text_paths = dict.fromkeys(key.target for key in self._text_keys)
        self._texts = Groups(_texts_on(text_paths, pages))
        naming = dict.fromkeys([*(key.target for key in self._text_keys[:1]), *name_paths])
        self._labels = self._texts
        if list(text_paths) != list(naming)[:1]:
            self._labels = Groups(_texts_on(list(naming)[:1], pages))
        self._bearers = Groups(_bearers_of_names(_texts_on(naming, pages)))

        numbers = [
            dict(sorted(pages[key.target], key=lambda row: term_text(row[1])))
            for key in self._number_keys[:2]
        ]
        points = {}
        for iri in sorted(set(numbers[0]).intersection(*numbers) if numbers else ()):
            point = [parse_number(term_text(each[iri])) for each in numbers]
            if None not in point:
                points[iri] = point
        self._placed = list(points)
        self._points = np.array(list(points.values()))

    def hits(self, sources: Sequence[Description], count: int) -> list[list[str]]:
        """For each source, the targets that resemble it."""
        found: list[list[str]] = [[] for _ in sources]
        if len(self._text_keys) > 1:
            paths = list(dict.fromkeys(key.source for key in self._text_keys))
            queries = []
            for each in map(readable, sources):
                queries.append(list(chain.from_iterable(each.get(path, ()) for path in paths)))
            for source, row in _good(*self._whole.search(queries, count)):
                found[source].append(self._texts.keys[row])
        for source, iri in chain(self._namesakes(sources, count), self._nearby(sources)):
            found[source].append(iri)
        return found

    def similar_names(self, sources: Sequence[Description], count: int) -> dict[str, list[str]]:
        """For each source, the bearers of the names most like its own, the nearest first."""
        found: dict[str, list[str]] = {source.iri: [] for source in sources}
        queries, rows, _ = self._by_name.search([[_core(each)] for each in sources], count)
        for query, row in zip(queries.tolist(), rows.tolist(), strict=True):
            found[sources[query].iri] += self._bearers.at(row)
        return found

    def namesakes(self, source: Description) -> Sequence[str]:
        return self._bearers.of(fold(_core(source))) if source.names else ()

    def labels(self, iris: Iterable[str]) -> dict[str, list[str]]:
        return {iri: names[:1] for iri in iris if (names := self._labels.of(iri))}

    def sounding_alike(self, sources: Sequence[Description]) -> dict[str, list[str]]:
        """Each word that no target has is replaced by those of the same sound."""
        queries = []
        for each in sources:
            own = words(_core(each))
            unknown = [word for word in own if self._by_name.words.place_of(word) is None]
            others = [self._by_sound.of(sound_of(word))[:_MOST_SOUNDING] for word in unknown]
            formal = formal_names(own[0]) if own else ()
            added = [*chain.from_iterable(others), *formal]
            queries.append([" ".join([*own, *added])] if added else [])
        found: dict[str, list[str]] = {source.iri: [] for source in sources}
        for source, row in _good(*self._by_name.search(queries, _FOR_A_PART)):
            found[sources[source].iri] += self._bearers.at(row)[:_FOR_A_PART]
        return found

    def word_counts(self, wanted: Sequence[str]) -> dict[str, int]:
        return self._whole.counts(wanted)

    @cached_property
    def _by_name(self) -> TextSpace:
        return TextSpace([(name,) for name in self._bearers.keys])

    @cached_property
    def _whole(self) -> TextSpace:
        return TextSpace([self._texts.at(row) for row in range(len(self._texts.keys))])

    @cached_property
    def _by_sound(self) -> Groups:
        spoken = list(filter(str.isalpha, self._by_name.words))
        blocks = (spoken[at : at + _BLOCK] for at in range(0, len(spoken), _BLOCK))
        both = zip(map(intern, chain.from_iterable(map(sounds_of, blocks))), spoken, strict=True)
        return Groups((sound, word) for sound, word in both if len(sound) > 1)

    def _namesakes(self, sources: Sequence[Description], count: int) -> Iterator[tuple[int, str]]:
        wholes, parts = [], []
        for place, source in enumerate(sources):
            wholes += [(place, name) for name in source.names[:1]]
            others = [_core(source), *source.names[1:_FOR_A_PART], *inner_names(source.label)]
            parts += [(place, name) for name in dict.fromkeys(others) if name != source.label]
        # With other keys, whole descriptions have been searched already.
        for_the_whole = count if len(self._text_keys) <= 1 else count // 2
        for asked, most in ((wholes, for_the_whole), (parts, _FOR_A_PART)):
            for query, row in _good(*self._by_name.search([[name] for _, name in asked], most)):
                place, _ = asked[query]
                bearers = self._bearers.at(row)
                yield from ((place, iri) for iri in self._likeliest(bearers, sources[place], count))

    def _likeliest(self, bearers: list[str], source: Description, count: int) -> list[str]:
        if len(bearers) <= count:
            return bearers
        known = set(_tokens([*source.names, *context(source)]))
        return sorted(bearers, key=lambda iri: self._strangeness(iri, known))[:count]

    def _strangeness(self, iri: str, known: set[str]) -> tuple[float, int]:
        """Orders the bearers of a crowded name by how much of their keys the source explains."""
        tokens = set(_tokens(self._texts.of(iri)))
        return len(tokens - known) / max(len(tokens), 1), -len(tokens & known)

    def _nearby(self, sources: Sequence[Description]) -> Iterator[tuple[int, str]]:
        if not self._placed:
            return
        from scipy.spatial import KDTree

        points = {}
        for place, source in enumerate(sources):
            point = [first_number(source, key.source) for key in self._number_keys[:2]]
            if None not in point:
                points[place] = point
        if points:
            ranks = list(range(1, min(_NEAREST_PLACES, len(self._placed)) + 1))
            _, nearest = KDTree(self._points).query(np.array(list(points.values())), ranks)
            for place, rows in zip(points, np.asarray(nearest).tolist(), strict=True):
                yield from ((place, self._placed[row]) for row in rows)


def _texts_on(paths: Iterable[Path], pages: Pages) -> Iterator[tuple[str, str]]:
    for path in paths:
        yield from ((iri, term_text(term)) for iri, term in pages.get(path, ()))


def _bearers_of_names(named: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    for iri, name in named:
        yield fold(name), iri
        if (bare := bare_name(name)) != name:
            yield fold(bare), iri


def _core(source: Description) -> str:
    return bare_name(source.label) if source.names else ""


def _tokens(texts: Sequence[str]) -> list[str]:
    return list(chain.from_iterable((*words(text), *codes(text)) for text in texts))


def _by_word(
    documents: Sequence[Sequence[str]], vocabulary: Vocabulary[str]
) -> tuple[Matrix, Matrix]:
    """Each document's words, and those of its short texts alone: prose holds every 3-gram."""
    texts = Vocabulary[str]()
    by_text = texts.matrix(documents)
    text_words = vocabulary.matrix((*words(text), *codes(text)) for text in texts.tokens or [""])
    short = np.array([len(text) <= _LONGEST_SPELT for text in texts.tokens] or [True], np.float32)
    by_word = through(by_text, text_words)
    return by_word, by_word if short.all() else through(weighted(by_text, short), text_words)


def _good(queries: Indexes, documents: Indexes, scores: Floats) -> Iterator[tuple[int, int]]:
    first = np.searchsorted(queries, queries)
    keep = (scores >= _LEAST_SHARE * scores[first]) | (np.arange(len(first)) - first < _ALWAYS_KEPT)
    return zip(queries[keep].tolist(), documents[keep].tolist(), strict=True)
