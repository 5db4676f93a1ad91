"""Evidence from whole names. Of all the names of a pair, the two that fit best are compared."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.process import cpdist

from linker.compare.names import Change, Name, are_namesakes, parts_of, read_name
from linker.compare.placeholders import why_no_thing
from linker.compare.spellings import sound_of
from linker.compare.text import JOINING_WORDS, bare_name, fold
from linker.compare.vectors import (
    Floats,
    Indexes,
    Matrix,
    Vocabulary,
    best_in_groups,
    crossed,
    dot,
    row_sums,
    unit_rows,
    weighted,
)
from linker.matching.features.catalogue import Values
from linker.matching.pairs import Pairs, Sides

_EQUALITIES = (
    "same_letters",
    "same_folded",
    "same_without_brackets",
    "same_reworded",
    "same_in_some_reading",
    "same_as_a_part",
    "is_acronym",
    "other_generation",
)
# Of two names that fit equally well, a main one is taken.
_BONUS_OF_A_MAIN_NAME = 0.02


class BestNames(NamedTuple):
    """The pairs in which both have a name, and the number of the text chosen on each side."""

    places: Indexes
    ours: Indexes
    theirs: Indexes


class _Spelling(NamedTuple):
    """For each text that is a name: its 3-grams, and a number that it shares with its like."""

    grams: Matrix
    vectors: Matrix
    bare: Indexes


class _Forms(NamedTuple):
    """A name in each form that is compared."""

    name: Name
    letters: str
    spaced: str
    sorted_words: str
    sounds: str
    initials: str | None


def best_names(pairs: Pairs) -> BestNames:
    sources, targets = pairs.sides.sources, pairs.sides.targets
    spelling = pairs.sides.kept(_spelling)
    place, ours, theirs = crossed(sources.names, targets.names, pairs.left, pairs.right)
    sizes = np.maximum(row_sums(spelling.grams), 1)
    shared = dot(spelling.grams, spelling.grams, ours, theirs)
    # A long cell is matched best by the longest name that it holds whole.
    fit = 2 * shared / (sizes[ours] + sizes[theirs]) + 0.5 * (shared / sizes[theirs]) ** 2
    fit += spelling.bare[ours] == spelling.bare[theirs]
    fit += _BONUS_OF_A_MAIN_NAME * (_main(sources.main_names)[pairs.left[place]] == ours)
    fit += _BONUS_OF_A_MAIN_NAME * (_main(targets.main_names)[pairs.right[place]] == theirs)
    best = best_in_groups(place, fit, 1)
    return BestNames(place[best], ours[best], theirs[best])


def name_features(pairs: Pairs, best: BestNames) -> Values:
    """For the pairs at `best.places`."""
    sides, spelling = pairs.sides, pairs.sides.kept(_spelling)
    left, right = pairs.left[best.places], pairs.right[best.places]
    ours = [_forms(sides.texts[text]) for text in best.ours.tolist()]
    theirs = [_forms(sides.texts[text]) for text in best.theirs.tolist()]
    equal = np.array(list(map(_equalities, ours, theirs)), np.float32)
    features = dict(zip(_EQUALITIES, equal.reshape(-1, len(_EQUALITIES)).T, strict=True))

    def similarity(form: Callable[[_Forms], str]) -> Floats:
        a, b = list(map(form, ours)), list(map(form, theirs))
        return np.asarray(cpdist(a, b, scorer=fuzz.ratio, dtype=np.float32) / 100, np.float32)

    our_main = _main(sides.sources.main_names)[left]
    their_main = _main(sides.targets.main_names)[right]
    # A redirect is the target's own word that this name means this thing, and no other.
    for place in np.flatnonzero(best.theirs != their_main).tolist():
        if sides.texts[best.theirs[place]] in sides.targets.instances[right[place]].redirect_titles:
            their_main[place] = best.theirs[place]
    weighted_grams = weighted(spelling.grams, sides.gram_idf)
    held = dot(weighted_grams, spelling.grams, best.ours, best.theirs)
    sizes = np.maximum(row_sums(weighted_grams), 1e-6)
    our_grams, their_grams = map(sides.grams_of, sides.name_words)
    all_names = pairs.cosine(our_grams, their_grams, sides.gram_idf)
    return features | {
        "is_main_name": (best.theirs == their_main).astype(np.float32),
        "letters_held_whole": np.array(list(map(_letters_held_whole, ours, theirs)), np.float32),
        "edit_similarity": similarity(attrgetter("letters")),
        "sorted_similarity": similarity(attrgetter("sorted_words")),
        "sound_similarity": similarity(attrgetter("sounds")),
        "gram_similarity": dot(spelling.vectors, spelling.vectors, best.ours, best.theirs),
        "main_gram_similarity": dot(spelling.vectors, spelling.vectors, our_main, their_main),
        "all_names_similarity": all_names[best.places],
        "target_grams_held": held / sizes[best.theirs],
        "source_grams_held": held / sizes[best.ours],
        "is_placeholder": sides.kept(_placeholders)[left],
    }


def _spelling(sides: Sides) -> _Spelling:
    named = np.union1d(sides.sources.names.indices, sides.targets.names.indices)
    is_name = np.zeros(sides.text_words.shape[0], np.float32)
    is_name[named] = 1
    words = sides.text_words.multiply(is_name[:, None]).tocsr()
    words.eliminate_zeros()
    grams, numbers = sides.grams_of(words), Vocabulary[str]().columns
    bare = np.zeros(len(is_name), np.intp)
    keys = (fold(bare_name(sides.texts[text])).replace(" ", "") for text in named.tolist())
    bare[named] = [numbers[key] for key in keys]
    return _Spelling(grams, unit_rows(weighted(grams, sides.gram_idf)), bare)


def _main(main_names: Matrix) -> Indexes:
    """The number of each instance's main name, or 0 if it has none."""
    numbers = np.zeros(main_names.shape[0], np.intp)
    numbers[np.diff(main_names.indptr) > 0] = main_names.indices
    return numbers


def _placeholders(sides: Sides) -> Floats:
    names = (each.label if each.names else "" for each in sides.sources.instances)
    return np.array([bool(name and why_no_thing(name)) for name in names], np.float32)


def _equalities(our_forms: _Forms, their_forms: _Forms) -> Sequence[bool]:
    """In the order of `_EQUALITIES`. A reading is one more of these, and decides nothing."""
    ours, theirs = our_forms.name, their_forms.name
    generations = {ours.generation, theirs.generation}
    their_keys = {each.key for each in theirs.readings if each.change <= Change.REWORDED}
    is_part = any(part.key in their_keys for part in parts_of(ours.written))
    return (
        ours.written.casefold() == theirs.written.casefold(),
        our_forms.letters == their_forms.letters,
        ours.main.key == theirs.main.key,
        any(each.key in their_keys for each in ours.readings if each.change <= Change.REWORDED),
        are_namesakes(ours, theirs),
        is_part,
        our_forms.initials == theirs.core.key or their_forms.initials == ours.core.key,
        generations == {"j", "s"},
    )


def _letters_held_whole(ours: _Forms, theirs: _Forms) -> int:
    """The length of their name, if it stands in ours word for word."""
    held = " ".join(theirs.name.main.words)
    return len(held) if held and f" {held} " in ours.spaced else 0


@lru_cache(maxsize=1 << 16)
def _forms(written: str) -> _Forms:
    name = read_name(written)
    parts = parts_of(name.written)
    telling = [word for word in name.core.words if word not in JOINING_WORDS]
    return _Forms(
        name,
        "".join(part.key for part in parts),
        "".join(f" {' '.join(part.words)}" for part in parts) + " ",
        " ".join(sorted(name.main.words)),
        " ".join(sorted(map(sound_of, name.main.words))),
        "".join(word[0] for word in telling) if len(telling) > 1 else None,
    )
