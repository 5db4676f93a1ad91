"""Find instances by measured numbers, such as a pair of coordinates, that are nearly the same."""

import math
from collections.abc import Iterable, Sequence

from linker.blocking.plan import Key
from linker.compare.types.places import is_latitude, is_longitude
from linker.dataset.dataset import Dataset
from linker.dataset.lookups import Range
from linker.model import Answers, local_name
from linker.sparql.dialects import Search
from linker.sparql.templates import Fragment, together, union

Box = tuple[Range, ...]

# A range is this many times as wide as the usual gap between the numbers of a matching pair.
_RANGE_WIDTH = 3
_DEGREES_ACROSS_A_TOWN = 0.05
# A text index takes no shorter start of a word than "48.1".
_LEAST_SEARCHED = 10
_MOST_STARTS, _HITS_TO_FILTER = 3, 2000


def range_around(number: float | None, key: Key) -> Range | None:
    if number is None:
        return None
    # Some stores print only six digits, so the range is never narrower than that.
    width = max(_RANGE_WIDTH * (key.tolerance or 0), 1e-5 * abs(number))
    if is_latitude(local_name(key.target[-1])) or is_longitude(local_name(key.target[-1])):
        width = max(width, _DEGREES_ACROSS_A_TOWN)
    return Range(key.target, number - width, number + width)


def within(
    target: Dataset, boxes: Iterable[Box], limit: int, of_class: str | None
) -> Answers[Box, list[str]]:
    """Up to `limit` instances whose numbers lie in all the ranges of each box."""
    patterns = {box: pattern for box in boxes if (pattern := _pattern(target, box, of_class))}
    return target.lookups.some("Looking up ranges", patterns, limit)


def _pattern(target: Dataset, box: Box, of_class: str | None) -> Fragment | None:
    if all(target.profile.is_typed(each.path[-1]) for each in box):
        return target.lookups.in_ranges(box, of_class)
    # No index orders numbers that are plain text, as GeoNames' are, but a text index has them.
    # The largest number has the most digits, and so the fewest bearers of its start.
    searched = max(box, key=lambda each: min(abs(each.low), abs(each.high)))
    branches = []
    for start in _starts(searched) if target.finds_words and len(searched.path) == 1 else ():
        search = Search((start,), limit=_HITS_TO_FILTER, unfinished=True)
        if hits := target.search_pattern(search, under=searched.path[0]):
            branches.append(together(hits, target.lookups.in_ranges(box, of_class, as_text=True)))
    return union(branches) if branches else None


def _starts(numbers: Range) -> Sequence[str]:
    """How the numbers of a range start, up to their first decimal and without their sign."""
    low, high = sorted((abs(numbers.low), abs(numbers.high)))
    tenths = range(math.floor(10 * low), math.floor(10 * high) + 1)
    is_searchable = low >= _LEAST_SEARCHED and len(tenths) <= _MOST_STARTS
    return [f"{tenth / 10:.1f}" for tenth in tenths] if is_searchable else []
