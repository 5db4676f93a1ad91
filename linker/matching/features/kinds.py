"""Evidence from the kind of thing: the matches of similar sources resemble one another.

This is SERIMI's insight, and it needs no rdf:type. A target's traits are its classes, the
predicates that it uses, and its frequent values. Ridge regression predicts them from the source's.
"""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from linker.compare.record import QUALIFIER, Record
from linker.compare.text import words
from linker.compare.vectors import Floats, Matrix, Vocabulary, frequencies, row_sums
from linker.matching.features.catalogue import Values
from linker.matching.model.estimates import Kind
from linker.matching.pairs import Pairs, Sides
from linker.model import OWL, Path

# The first letter of a trait says which sort it is.
_SORTS = {"c": "class", "p": "predicate", "v": "value"}
_MOST_OF_A_SORT, _MOST_SOURCE_TRAITS = 50, 120
_FEWEST_HOLDERS = 6
# As if so many matches had shown the base rates: for all sources, and for those with a trait.
_RIDGE_OF_ALL, _RIDGE_OF_A_TRAIT = 1.0, 6.0
_LEAST_RATE = 0.02
_SHORT_VALUE = 40
_PAIRS_AT_ONCE = 4096
# The main class is one that this share of the typed matches have.
_MOSTLY = 0.6


def estimated_kind(
    pairs: Pairs, posterior: Floats, columns: Container[Path], class_counts: Mapping[str, int]
) -> tuple[Kind, Floats]:
    """Also what is expected of each source's match, with its own candidates left out.

    Only a source's values in `columns` count as its traits.
    """
    sides = pairs.sides
    vocabulary, all_traits = sides.kept(_target_traits)
    links = csr_array(
        (posterior, (pairs.left, pairs.right)), (len(sides.sources), len(sides.targets))
    )
    in_matches = links.sum(axis=0).astype(np.float32)
    mass = in_matches @ all_traits
    chosen = _commonest(vocabulary.tokens, mass * (frequencies(all_traits) > 1))
    theirs = all_traits[:, chosen]
    in_others = 1 - np.minimum(in_matches, 1)
    rates = (in_others @ theirs + 0.3) / (in_others.sum() + 1)

    traits = [_source_traits(each, columns) for each in sides.sources.records]
    source_traits = ("", *_frequent(traits))
    ours = _matrix(traits, source_traits)
    matched = np.minimum(row_sums(links), 1)[:, None]
    surplus = (links @ theirs).toarray() - matched * rates
    ridge = np.diag([_RIDGE_OF_ALL, *[_RIDGE_OF_A_TRAIT] * (len(source_traits) - 1)])
    inverse = np.linalg.inv((ours.T @ ours.multiply(matched)).toarray() + ridge).astype(np.float32)
    weights = inverse @ (ours.T @ surplus)
    leverage = row_sums(csr_array(ours.multiply(ours @ inverse)))[:, None]
    left_out = (ours @ weights - leverage * surplus) / np.maximum(1 - leverage * matched, 0.05)

    names = vocabulary.tokens
    main = _main_class(pairs, posterior, class_counts)
    kind = Kind(
        source_traits,
        tuple(names[column] for column in chosen),
        tuple(map(tuple, weights.astype(float).round(3).tolist())),
        tuple(rates.astype(float).round(4).tolist()),
        main,
        _types_under(main, pairs, posterior),
    )
    return kind, (rates + left_out).astype(np.float32)


def expected_traits(sides: Sides, kind: Kind, columns: Container[Path]) -> Floats:
    if not kind.target_traits:
        return np.zeros((len(sides.sources), 0), np.float32)
    traits = [_source_traits(each, columns) for each in sides.sources.records]
    surplus = _matrix(traits, kind.source_traits) @ np.array(kind.weights, np.float32)
    return np.asarray(surplus + np.array(kind.base_rates), np.float32)


def kind_features(pairs: Pairs, kind: Kind, expected: Floats) -> Values:
    vocabulary, all_traits = pairs.sides.kept(_target_traits)
    tokens, known = vocabulary.tokens, vocabulary.columns
    features: Values = {}
    for letter, sort in _SORTS.items():
        places = [place for place, each in enumerate(kind.target_traits) if each[0] == letter]
        held = np.zeros((all_traits.shape[0], len(places)), np.float32)
        present = [at for at, place in enumerate(places) if kind.target_traits[place] in known]
        columns = [known[kind.target_traits[places[at]]] for at in present]
        held[:, present] = all_traits[:, columns].toarray()
        of_sort = np.array([each[0] == letter for each in tokens] or [False], np.float32)
        counts = (all_traits @ of_sort)[pairs.right]
        rates = np.array(kind.base_rates, np.float32)[places]
        usual, lacking, lift, ratio = _fit(pairs, held, expected[:, places], rates)
        is_known = (counts > 0) & bool(places)
        found = {
            "usual": usual / np.maximum(counts, 1),
            "lacking": lacking,
            "best_lift": lift,
            "log_ratio": np.sign(ratio) * np.log1p(abs(ratio)),
        }
        features |= {f"{sort}_{name}": np.where(is_known, v, np.nan) for name, v in found.items()}
    return features


def _fit(pairs: Pairs, held: Floats, expected: Floats, rates: Floats) -> NDArray[np.float32]:
    chances = np.clip(expected, _LEAST_RATE, 1 - _LEAST_RATE)
    rates = np.clip(rates, _LEAST_RATE, 1 - _LEAST_RATE)
    if_held, if_not = np.log(chances / rates), np.log((1 - chances) / (1 - rates))
    found = np.zeros((4, len(pairs)), np.float32)
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        span = slice(start, start + _PAIRS_AT_ONCE)
        has, sources = held[pairs.right[span]], pairs.left[span]
        gains = has * if_held[sources]
        found[:, span] = (
            (has * chances[sources]).sum(axis=1),
            ((1 - has) * chances[sources]).max(axis=1, initial=0),
            gains.max(axis=1, initial=0),
            (gains + (1 - has) * if_not[sources]).sum(axis=1),
        )
    return found


def _target_traits(sides: Sides) -> tuple[Vocabulary[str], Matrix]:
    vocabulary = Vocabulary[str]()
    return vocabulary, vocabulary.matrix(map(_traits_of_a_target, sides.targets.records))


def _traits_of_a_target(record: Record) -> list[str]:
    traits = [f"c {kind}" for kind in record.classes]
    traits += [f"p {path[0]}" for path in record.description.values]
    traits += [f"v ({word})" for word in words(" ".join(record.texts.get(QUALIFIER, ())))]
    return traits + _values(record, record.texts)


def _source_traits(record: Record, columns: Container[Path]) -> list[str]:
    paths = [path for path in record.texts if path in columns]
    classes = [f"c {kind}" for kind in record.description.types]
    return ["", *classes, *(f"p {path[0]}" for path in paths), *_values(record, paths)]


def _values(record: Record, paths: Sequence[Path] | Mapping[Path, object]) -> list[str]:
    found = []
    for path in paths:
        if len(path) <= 2 and not path[0].startswith("^"):
            found += [f"v {path[0]} {t}" for t in record.texts[path][:4] if len(t) <= _SHORT_VALUE]
    return found


def _commonest(traits: Sequence[str], mass: Floats) -> list[int]:
    chosen: dict[str, list[int]] = {letter: [] for letter in _SORTS}
    held = np.flatnonzero(mass[: len(traits)] > 0.01).tolist()
    for column in sorted(held, key=lambda column: (-mass[column], traits[column])):
        chosen[traits[column][0]].append(column)
    return list(chain.from_iterable(each[:_MOST_OF_A_SORT] for each in chosen.values()))


def _frequent(traits: Sequence[Sequence[str]]) -> list[str]:
    counts = Counter(chain.from_iterable(map(set, traits)))
    telling = [trait for trait, count in counts.items() if _FEWEST_HOLDERS <= count < len(traits)]
    return sorted(telling, key=lambda trait: (-counts[trait], trait))[:_MOST_SOURCE_TRAITS]


def _matrix(traits: Sequence[Sequence[str]], columns: Sequence[str]) -> Matrix:
    vocabulary = Vocabulary[str]()
    vocabulary.matrix([columns])
    return vocabulary.known(traits)


def _main_class(pairs: Pairs, posterior: Floats, class_counts: Mapping[str, int]) -> str:
    """Of the classes that most matches have, the one that fewest other things do."""
    targets = pairs.sides.targets.instances
    in_matches = np.bincount(pairs.right, posterior, len(targets))
    mass, typed = Counter[str](), 0.0
    for row in np.flatnonzero(in_matches > 0.05).tolist():
        mass.update(dict.fromkeys(targets[row].classes, in_matches[row]))
        typed += in_matches[row] * bool(targets[row].types)
    usual = [kind for kind in mass if mass[kind] >= max(_MOSTLY * typed, 1.5)]
    holders = Counter(chain.from_iterable(each.classes for each in targets)) if usual else {}

    def breadth(kind: str) -> tuple[bool, float, int, str]:
        # A class that leaves out matches must leave out more of the others.
        strays = holders[kind] - mass[kind] + 3 * (typed - mass[kind])
        return not is_plain_class(kind), round(strays), class_counts.get(kind, 0), kind

    return min(usual, key=breadth, default="")


def _types_under(main: str, pairs: Pairs, posterior: Floats) -> tuple[str, ...]:
    types: set[str] = set()
    for row in np.unique(pairs.right[posterior > 0.3]).tolist():
        target = pairs.sides.targets.instances[row]
        if main in target.classes:
            types.update([main] if main in target.types else target.types)
    return tuple(sorted(types))


def is_plain_class(kind: str) -> bool:
    """OWL's say nothing. YAGO's are many, and too narrow to tell a reader what a thing is."""
    return not kind.startswith(OWL) and "/yago/" not in kind
