"""Evidence from whole descriptions, which needs no alignment of columns with properties."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from linker.compare.record import COORDINATES, Record
from linker.compare.text import codes
from linker.compare.types.dates import DATE
from linker.compare.types.places import PLACE, Point, kilometres
from linker.compare.values import Date
from linker.compare.vectors import (
    Floats,
    Indexes,
    Nearest,
    Vocabulary,
    crossed,
    dot,
    frequencies,
    group_maxima,
    idf,
    row_sums,
    shared,
    through,
    unit_rows,
    weighted,
)
from linker.matching.features.catalogue import Values
from linker.matching.pairs import FEWEST_INSTANCES, Both, Pairs, Side, Sides

_LONGEST_VALUE = 50
_SHORTEST_CODE_WITHIN = 5
_MOST_YEARS = 10_000
# Most instances have none, and an empty set of its own would take each 200 bytes.
_NO_CODES = frozenset[str]()


def content_features(pairs: Pairs) -> Values:
    sides, left, right = pairs.sides, pairs.left, pairs.right
    weights = sides.word_idf
    ours, theirs = sides.kept(_words_beside_names)
    total, rarest = shared(weighted(ours, weights), theirs, left, right)
    at_most = np.minimum(
        row_sums(weighted(ours, weights))[left], row_sums(weighted(theirs, weights))[right]
    )
    equal, rarest_equal = shared(*sides.kept(_whole_values), left, right)
    return {
        "word_cosine": pairs.cosine(*sides.all_words, weights),
        "gram_cosine": pairs.cosine(*sides.all_grams, sides.gram_idf),
        "context_cosine": np.where(at_most > 0, pairs.cosine(ours, theirs, weights), np.nan),
        "context_shared": total,
        "context_rarest": rarest,
        "context_unshared": np.where(at_most > 0, at_most - total, np.nan),
        "equal_values": equal,
        "rarest_equal_value": rarest_equal,
        "kilometres_apart": _kilometres_apart(pairs),
        **_date_features(pairs),
        **_code_features(pairs),
    }


def similar_descriptions(sides: Sides, count: int) -> tuple[Indexes, Indexes]:
    """For each source, the targets at hand whose descriptions are most like its own."""
    ours, theirs = (unit_rows(weighted(words, sides.word_idf)) for words in sides.all_words)
    left, right, _ = Nearest(theirs)(ours, count)
    return left, right


def _words_beside_names(sides: Sides) -> Both:
    (our_names, their_names), (ours, theirs) = sides.name_words, sides.context_words
    return Both(ours - ours.multiply(our_names), theirs - theirs.multiply(their_names))


def _whole_values(sides: Sides) -> Both:
    """Folded values, with the sources' weighted by IDF."""
    folded = Vocabulary[str]().matrix([[text] if text else [] for text in sides.folded] or [[]])
    ours, theirs = through(sides.sources.context, folded), through(sides.targets.context, folded)
    among = max(len(sides.targets), FEWEST_INSTANCES)
    weights = idf(np.maximum(frequencies(theirs), 1), among) / np.log(among + 1)
    # A small number equals another by chance.
    lengths = np.zeros(folded.shape[1], np.float32)
    lengths[folded.indices] = [len(text) for text in sides.folded if text]
    return Both(weighted(ours, weights * np.minimum(lengths / 5, 1)), theirs)


def _dates(sides: Sides) -> tuple[Both, Both, Floats]:
    """Each instance's days, its years, and the year that each of those columns stands for."""
    days, years = Vocabulary[Date](), Vocabulary[int]()
    read = [DATE.read(text) if len(text) <= _LONGEST_VALUE else None for text in sides.texts]
    by_day = days.matrix([[date] if date and date.day else [] for date in read] or [[]])
    by_year = years.matrix([[date.year] if date else [] for date in read] or [[]])
    contexts = sides.sources.context, sides.targets.context
    return (
        Both(*(through(each, by_day) for each in contexts)),
        Both(*(through(each, by_year) for each in contexts)),
        np.array(years.tokens, np.float32),
    )


def _date_features(pairs: Pairs) -> Values:
    days, years, numbers = pairs.sides.kept(_dates)
    place, ours, theirs = crossed(*years, pairs.left, pairs.right)
    nearness = group_maxima(place, _MOST_YEARS - abs(numbers[ours] - numbers[theirs]), len(pairs))
    has_days = row_sums(days.ours)[pairs.left] * row_sums(days.theirs)[pairs.right] > 0
    return {
        "same_day": np.where(has_days, dot(*days, pairs.left, pairs.right), np.nan),
        "years_apart": np.where(nearness > 0, _MOST_YEARS - nearness, np.nan),
    }


def _points(sides: Sides) -> tuple[list[Point | None], list[Point | None]]:
    ours = list(map(_point_of, sides.sources.records))
    return ours, list(map(_point_of, sides.targets.records)) if any(ours) else []


def _point_of(record: Record) -> Point | None:
    texts = record.texts.get(COORDINATES) or [each[0] for each in record.texts.values()]
    return next(filter(None, (PLACE.read(text) for text in texts if "." in text)), None)


def _kilometres_apart(pairs: Pairs) -> Floats:
    ours, theirs = pairs.sides.kept(_points)
    distances = np.full(len(pairs), np.nan, np.float32)
    for place in range(len(pairs) if theirs else 0):
        a, b = ours[pairs.left[place]], theirs[pairs.right[place]]
        if a and b:
            distances[place] = min(kilometres(each, b) for each in a.readings)
    return distances


class _Codes:
    """One side's model numbers and the like: tokens with both letters and digits."""

    def __init__(self, side: Side, of_texts: Sequence[Sequence[str]]) -> None:
        def gathered(starts: list[int], texts: list[int]) -> list[frozenset[str]]:
            spans = (texts[start:end] for start, end in pairwise(starts))
            return [frozenset(chain(*map(of_texts.__getitem__, s))) or _NO_CODES for s in spans]

        self.in_names = gathered(side.names.indptr.tolist(), side.names.indices.tolist())
        in_values = gathered(side.context.indptr.tolist(), side.context.indices.tolist())
        self.anywhere = [a | b if a else b for a, b in zip(self.in_names, in_values, strict=True)]
        self.joined = [" ".join(each) for each in self.anywhere]


def _codes(sides: Sides) -> tuple[_Codes, _Codes]:
    of_texts = []
    for text in sides.texts:
        of_texts.append([code for code in codes(text) if not code.isdecimal() or len(code) > 4])
    return _Codes(sides.sources, of_texts), _Codes(sides.targets, of_texts)


def _code_features(pairs: Pairs) -> Values:
    ours, theirs = pairs.sides.kept(_codes)
    has_ours = np.array(list(map(bool, ours.anywhere)), bool)[pairs.left]
    has_theirs = np.array(list(map(bool, theirs.anywhere)), bool)[pairs.right]
    equal, within, differing = np.full((3, len(pairs)), np.nan, np.float32)
    for place in np.flatnonzero(has_ours & has_theirs).tolist():
        a, b = pairs.left[place], pairs.right[place]
        named = ours.in_names[a] | theirs.in_names[b]
        common = ours.anywhere[a] & theirs.anywhere[b]
        equal[place] = max(map(len, common & named), default=0)
        held = [code for code in ours.in_names[a] if code in theirs.joined[b]]
        held += [code for code in theirs.in_names[b] if code in ours.joined[a]]
        within[place] = max((len(c) for c in held if len(c) >= _SHORTEST_CODE_WITHIN), default=0)
        differing[place] = min(len(ours.in_names[a] - common), len(theirs.in_names[b] - common))
    return {"code_shared": equal, "code_within": within, "codes_differ": differing}
