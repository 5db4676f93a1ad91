"""Evidence from aligned paths: how well their values agree, and what that is worth.

Agreement is graded in levels. A level's worth is how much likelier it is in a match than in
another candidate, as in the model of Fellegi and Sunter.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linker.compare.strings import edit_similarity
from linker.compare.text import fold
from linker.compare.values import parse_date, parse_number, parse_point
from linker.compare.vectors import Floats, Indexes, Matrix, crossed, dot, frequencies, group_maxima
from linker.methods.auto.pairs import Features, Pairs, Side
from linker.methods.auto.parameters import Field
from linker.model import Literal, Path, path_name

_MOST_VALUES = 10
_MOST_WORDS = 60
_MOST_TRIED = 48
_MOST_FIELDS = 24
_MOST_FIELDS_A_PATH = 2
_LEAST_INFORMATION = 0.01
_ALIGNMENT_SAMPLE = 1500
_CHANCE_SAMPLE = 300
_TEXT_LEVELS = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.999)
# Gaps, as powers of ten: relative ones for numbers, years for dates, kilometres for places.
_LEVELS = {
    "text": _TEXT_LEVELS,
    "number": (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5),
    "date": (-1.3, -0.7, -0.2, 0.5, 2.2, 3),
    "place": (-3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5),
}
_EARTH_KILOMETRES = 6371


class Agreement(NamedTuple):
    """For each pair: the level, 0 where a side has no value; and how common the agreed value is."""

    levels: Indexes
    commonness: Floats


def label(field: Field) -> str:
    return f"{path_name(field.source)} ~ {path_name(field.target)}"


def untrained_field(path: Path, example: str) -> Field:
    """A path compared with itself, at ratios that rise evenly from disagreement to agreement."""
    kinds = ("place", "date", *["number"] * ("." in example))
    kind = next((each for each in kinds if _READERS[each](example)), "text")
    steps = np.linspace(-1, 1, len(_LEVELS[kind]) + 1)
    return Field(path, path, kind, tuple(np.clip(4 * steps, -2, 4).tolist()))


class Fields:
    def __init__(self, pairs: Pairs, places: Indexes | slice = slice(None)) -> None:
        self._pairs = pairs
        self._left, self._right = pairs.left[places], pairs.right[places]
        self._agreements: dict[tuple[Path, Path, str], Agreement] = {}

    def features(self, fields: Sequence[Field]) -> Features:
        features = {}
        for place, field in enumerate(fields):
            levels, commonness = self._agreement(field)
            features[f"field {place}: agreement"] = np.array([0, *field.ratios], np.float32)[levels]
            features[f"field {place}: common value"] = commonness
        return features

    def align(self, beliefs: Floats) -> list[Field]:
        """The pairs of paths whose values often agree in the pairs that are believed to match."""
        sure = np.flatnonzero(beliefs > 0.5)
        sample = sure[:: max(1, len(sure) // _ALIGNMENT_SAMPLE)]
        pairs = self._pairs
        left, right = pairs.left[sample], pairs.right[sample]
        agreed = _agreeing(pairs, left, right)
        # What agrees between strangers too, such as an export's date, would crowd out the rest.
        step = 1 + len(sample) // _CHANCE_SAMPLE
        by_chance = _agreeing(pairs, left[::step], np.roll(right, len(right) // 2)[::step])
        names = [_name_paths(side) for side in (pairs.sources, pairs.targets)]
        ranked = sorted(agreed, key=lambda key: (step * by_chance[key] - agreed[key], key))
        tried = [
            Field(*key)
            for key in ranked
            if agreed[key] >= max(3, len(sample) / 100) and (key[0], key[1]) != (names[0], names[1])
        ]
        # Most of them will be dropped, so they are tried on the candidates of some sources only.
        places = np.flatnonzero(pairs.left % (1 + len(pairs.sources) // _ALIGNMENT_SAMPLE) == 0)
        trial = self if len(places) == len(pairs) else Fields(pairs, places)
        return self.estimated(_best(trial.estimated(tried[:_MOST_TRIED], beliefs[places])), beliefs)

    def estimated(self, fields: Sequence[Field], beliefs: Floats) -> list[Field]:
        return [_estimate(field, self._agreement(field).levels, beliefs) for field in fields]

    def _agreement(self, field: Field) -> Agreement:
        key = field.source, field.target, field.kind
        if key not in self._agreements:
            self._agreements[key] = self._compare(field)
        return self._agreements[key]

    def _compare(self, field: Field) -> Agreement:
        pairs = self._pairs
        ours = self._values(pairs.sources, field.source)
        theirs = self._values(pairs.targets, field.target)
        pair, a, b = crossed(ours, theirs, self._left, self._right)
        distinct, back = np.unique(a * len(pairs.texts) + b, return_inverse=True)
        texts = np.divmod(distinct, max(len(pairs.texts), 1))
        closeness = self._closeness(field.kind, *texts)[back]
        grades = np.where(np.isnan(closeness), 0, 1 + np.digitize(closeness, _LEVELS[field.kind]))
        levels = group_maxima(pair, grades, len(self._left)).astype(np.intp)
        agreeing = grades >= len(_LEVELS[field.kind])
        uniqueness = group_maxima(
            pair, agreeing / np.maximum(frequencies(theirs)[b], 1), len(self._left)
        )
        commonness = -np.log(np.where(uniqueness > 0, uniqueness, 1))
        return Agreement(levels, commonness.astype(np.float32))

    def _values(self, side: Side, path: Path) -> Matrix:
        def make() -> Matrix:
            return self._pairs.table.matrix(
                [each.get(path, ())[:_MOST_VALUES] for each in side.texts]
            )

        return self._pairs.kept((id(side), path), make)

    def _closeness(self, kind: str, a: Indexes, b: Indexes) -> NDArray[np.floating]:
        """Higher is closer; not-a-number where a value is not of this kind."""
        if kind == "text":
            vectors = self._pairs.text_vectors
            # Unrelated texts share about a third of their characters.
            edits = (edit_similarity(self._pairs.folded, a, b) - 0.35) / 0.65
            return np.maximum(dot(vectors, vectors, a, b), edits)
        ours, theirs = self._read(_READERS[kind], a), self._read(_READERS[kind], b)
        return -np.log10(_GAPS[kind](ours, theirs) + 1e-12)

    def _read(self, reader: "Reader", texts: Indexes) -> NDArray[np.float64]:
        distinct, back = np.unique(texts, return_inverse=True)
        read = [reader(self._pairs.texts[at]) or (math.nan, math.nan) for at in distinct.tolist()]
        return np.array(read, np.float64).reshape(-1, 2)[back]


Reader = Callable[[str], tuple[float, float] | None]


def _read_number(text: str) -> tuple[float, float] | None:
    number = parse_number(text)
    return None if number is None else (number, 0)


def _read_date(text: str) -> tuple[float, float] | None:
    """The date in years, and whether only its year is known."""
    if date := parse_date(Literal(text)):
        return date.years, not date.month
    return (int(text), True) if 3 <= len(text) <= 5 and text.lstrip("-").isdecimal() else None


def _number_gap(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(abs(a[:, 0] - b[:, 0]) / (np.maximum(abs(a[:, 0]), abs(b[:, 0])) + 1e-12))


def _date_gap(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    by_year = abs(np.floor(a[:, 0]) - np.floor(b[:, 0])) + 0.1
    return np.where((a[:, 1] > 0) | (b[:, 1] > 0), by_year, abs(a[:, 0] - b[:, 0]))


def _place_gap(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    a, b = np.radians(a), np.radians(b)
    halves = np.sin((a - b) / 2) ** 2
    chord = np.sqrt(halves[:, 0] + np.cos(a[:, 0]) * np.cos(b[:, 0]) * halves[:, 1])
    return np.asarray(2 * _EARTH_KILOMETRES * np.arcsin(np.minimum(chord, 1)))


_READERS: dict[str, Reader] = {"number": _read_number, "date": _read_date, "place": parse_point}
_GAPS = {"number": _number_gap, "date": _date_gap, "place": _place_gap}


def _agreeing(pairs: Pairs, left: Indexes, right: Indexes) -> Counter[tuple[Path, Path, str]]:
    """In how many of these pairs each two paths agree, by the kind of agreement."""
    agreed = Counter[tuple[Path, Path, str]]()
    for source, target in zip(left.tolist(), right.tolist(), strict=True):
        holders = defaultdict(list)
        for path, texts in pairs.targets.texts[target].items():
            for sign in _signs(texts):
                holders[sign].append(path)
        for path, texts in pairs.sources.texts[source].items():
            agreed.update({(path, o, sign[0]) for sign in _signs(texts) for o in holders[sign]})
    return agreed


def _signs(texts: Sequence[str]) -> set[tuple[str, object]]:
    """Coarse marks that two paths' values share if they agree, each with the kind of agreement."""
    return {sign for text in texts[:_MOST_VALUES] for sign in _signs_of(text)}


@lru_cache(maxsize=1 << 15)
def _signs_of(text: str) -> Sequence[tuple[str, object]]:
    folded = fold(text)
    signs: list[tuple[str, object]] = [("text", folded)]
    if any(map(str.isdigit, text[:40])):
        if number := _read_number(text):
            signs.append(("number", f"{number[0]:.2e}"))
            if "." in text:  # A measure: its digits are no words.
                return signs
        if date := _read_date(text):
            signs.append(("date", math.floor(date[0])))
        if point := parse_point(text):
            signs.append(("place", (round(point[0]), round(point[1]))))
    return signs + [("text", word) for word in folded.split()[:_MOST_WORDS] if len(word) > 1]


def _name_paths(side: Side) -> Path:
    counts = Counter(
        path
        for texts, names in zip(side.texts[:200], side.names, strict=False)
        for path, found in texts.items()
        if names and names[0] in found
    )
    return max(sorted(counts), key=counts.__getitem__, default=())


def _estimate(field: Field, levels: Indexes, beliefs: Floats) -> Field:
    from scipy.optimize import isotonic_regression

    count = len(_LEVELS[field.kind]) + 2
    matches = np.bincount(levels, beliefs, count)[1:]
    others = np.bincount(levels, 1 - beliefs, count)[1:]
    seen = matches + others
    share = (matches.sum() + 1) / (seen.sum() + 2)
    # An imagined pair in each level pulls it towards saying nothing; closer never counts less.
    rates = isotonic_regression((matches + share) / (seen + 1), weights=seen + 1e-3).x
    ratios = np.log(rates / (1 - rates)) - np.log(share / (1 - share))
    ratios = np.clip(ratios, -5, 7)
    information = float(matches @ ratios / max(beliefs.sum(), 1))
    return replace(field, ratios=tuple(ratios.round(3).tolist()), information=round(information, 4))


def _best(fields: Sequence[Field]) -> list[Field]:
    chosen: list[Field] = []
    for field in sorted(fields, key=lambda field: -field.information):
        rivals = [f for f in chosen if f.source == field.source or f.target == field.target]
        twin = any((f.source, f.target) == (field.source, field.target) for f in rivals)
        if (
            field.information >= _LEAST_INFORMATION
            and not twin
            and len(rivals) < _MOST_FIELDS_A_PATH
        ):
            chosen.append(field)
    return chosen[:_MOST_FIELDS]
