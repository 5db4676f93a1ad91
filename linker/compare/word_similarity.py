"""How far one word may stand for another: as a slip, a form, a short form or a nickname."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import OSA, LCSseq, Prefix
from rapidfuzz.process import cpdist

from linker.compare.spellings import formal_names, sound_of
from linker.compare.vectors import Floats, Indexes, Vocabulary

# Each kind of similarity is a grade from 0 to 1. What a grade is worth is for the model to say.
_NICKNAME, _INFLECTED, _SAME_SOUND, _ABBREVIATED, _INITIAL = 0.85, 0.85, 0.8, 0.7, 0.6
_LEAST_SPELT_ALIKE = 0.72
_SHORTEST_STEM, _LONG_STEM, _LONGEST_ABBREVIATION = 4, 6, 4


def word_similarities(words: Sequence[str], ours: Indexes, theirs: Indexes) -> Floats:
    """For pairs of folded words, given by their places in `words`. Each is compared once."""
    if not len(ours):
        return np.zeros(0, np.float32)
    cells, back = np.unique(ours * len(words) + theirs, return_inverse=True)
    a, b = np.divmod(cells, len(words))
    is_alphabetic = np.array([word.isalpha() for word in words])
    similar = (a == b).astype(np.float32)
    # A number is never misspelt.
    different = (a != b) & is_alphabetic[a] & is_alphabetic[b]
    similar[different] = _of_different(words, a[different], b[different])
    return np.asarray(similar[back])


def _of_different(words: Sequence[str], a: Indexes, b: Indexes) -> Floats:
    texts, lengths = np.array(words, object), np.array(list(map(len, words)))
    ours, theirs = texts[a].tolist(), texts[b].tolist()
    short, long = np.minimum(lengths[a], lengths[b]), np.maximum(lengths[a], lengths[b])
    spelt = cpdist(ours, theirs, scorer=OSA.normalized_similarity, dtype=np.float32)
    start = cpdist(ours, theirs, scorer=Prefix.similarity, dtype=np.int32)
    in_sequence = cpdist(ours, theirs, scorer=LCSseq.similarity, dtype=np.int32) == short
    last = np.array([ord(word[-1]) for word in words])
    is_cut_or_contracted = (start == short) | (in_sequence & (start > 0) & (last[a] == last[b]))

    numbers = Vocabulary[str]().columns
    sounds = list(map(sound_of, words))
    sound = np.array([numbers[each] for each in sounds])
    is_sonorous = np.array([len(each) > 2 for each in sounds])
    # An ending takes two letters off a word, or three off a long one.
    stems = short - 2 - (start >= _LONG_STEM)
    grades = (
        spelt * 0.95 * ((spelt >= _LEAST_SPELT_ALIKE) & (long > _SHORTEST_STEM)),
        _NICKNAME * _is_nickname(words, a, b),
        _INFLECTED * ((start >= _SHORTEST_STEM) & (start >= stems) & (start >= 0.55 * long)),
        _SAME_SOUND * ((sound[a] == sound[b]) & (is_sonorous[a] | (spelt >= 0.4)) & (short > 3)),
        _ABBREVIATED * (is_cut_or_contracted & (short > 1) & (short <= _LONGEST_ABBREVIATION)),
        _INITIAL * ((short == 1) & (start == 1)),
    )
    return np.asarray(np.max(grades, axis=0).astype(np.float32))


def _is_nickname(words: Sequence[str], a: Indexes, b: Indexes) -> Floats:
    places = {word: place for place, word in enumerate(words)}
    cells = []
    for nickname, place in places.items():
        for formal in filter(places.__contains__, formal_names(nickname)):
            cells += [place * len(words) + places[formal], places[formal] * len(words) + place]
    return np.isin(a * len(words) + b, cells).astype(np.float32)
