"""Semantic link clouds, and their affinity: section 3.2, and equations 2 and 3."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from linker.compare.isub import isub
from linker.compare.text import fold
from linker.compare.values import Date, parse_date, parse_number
from linker.dataset.names import name_in_iri
from linker.model import RDF_TYPE, Description, Literal, Path, Term
from linker.papers.slc.constants import LONGEST_VALUE, MOST_VALUES, SAME_MEASURE


class Value(NamedTuple):
    text: str
    number: float | None = None
    date: Date | None = None
    # An instance of which nothing is known but an IRI that spells no name.
    is_opaque: bool = False


# An instance's classes, values and linked instances, under each path.
Cloud = Mapping[Path, Sequence[Value]]


class Property(NamedTuple):
    """Two aligned properties, each with its weight factor."""

    source: Path
    target: Path
    source_weight: float
    target_weight: float
    # For a property that groups the instances: its values that are common on both sides.
    groups: tuple[str, ...] | None = None


class Share(NamedTuple):
    """A property's part in equation 3."""

    equal: float
    total: float


def terms_of(instance: Description) -> dict[Path, Sequence[Term]]:
    """A linked instance that has a name or values of its own is present through those."""
    followed: set[Path] = set()
    for path in instance.values:
        followed.update(path[:length] for length in range(1, len(path)))
    terms: dict[Path, Sequence[Term]] = {(RDF_TYPE,): instance.types}
    for path, found in instance.values.items():
        terms[path] = [term for term in found if isinstance(term, Literal) or path not in followed]
    return terms


def cloud_of(instance: Description) -> Cloud:
    cloud = {}
    for path, terms in terms_of(instance).items():
        values = [value for value in map(_value, terms[:MOST_VALUES]) if value.text]
        if values:
            cloud[path] = list(dict.fromkeys(values))
    return cloud


@dataclass(frozen=True)
class Comparer:
    # The paper's δ1.
    min_similarity: float
    # Whether numbers and dates are compared as such, and not as strings.
    typed_values: bool
    # Whether one equal value makes a whole property equal.
    any_value: bool

    def equal(self, a: Value, b: Value) -> bool:
        """Equation 2."""
        if a.is_opaque or b.is_opaque:
            return a == b
        if self.typed_values and a.date and b.date:
            return _same_date(a.date, b.date)
        if self.typed_values and a.number is not None and b.number is not None:
            return _same_number(a.number, b.number)
        return isub(a.text, b.text) >= self.min_similarity

    def shares(
        self, ours: Cloud, theirs: Cloud, properties: Iterable[Property]
    ) -> dict[Property, Share]:
        """The properties that either cloud lacks are left out: they are the paper's γ."""
        return {
            each: self._share(each, ours[each.source], theirs[each.target])
            for each in properties
            if each.source in ours and each.target in theirs
        }

    def _share(self, aligned: Property, ours: Sequence[Value], theirs: Sequence[Value]) -> Share:
        our_equal = self._count_equal(ours, theirs)
        if self.any_value:
            total = aligned.source_weight + aligned.target_weight
            return Share(total if our_equal else 0.0, total)
        their_equal = self._count_equal(theirs, ours)
        return Share(
            our_equal * aligned.source_weight + their_equal * aligned.target_weight,
            len(ours) * aligned.source_weight + len(theirs) * aligned.target_weight,
        )

    def _count_equal(self, values: Sequence[Value], others: Sequence[Value]) -> int:
        count = 0
        for value in values:
            if any(self.equal(value, other) for other in others):
                count += 1
        return count


def affinity(shares: Mapping[Property, Share]) -> float:
    """Equation 3."""
    total = sum(share.total for share in shares.values())
    return sum(share.equal for share in shares.values()) / total if total else 0.0


def in_same_group(
    ours: Cloud, theirs: Cloud, properties: Iterable[Property], *, lenient: bool
) -> bool:
    """Section 4.4. If `lenient`, an instance with no common value is compared with all groups."""
    for each in properties:
        if each.groups is None:
            continue
        our_groups = {value.text for value in ours.get(each.source, ())}
        their_groups = {value.text for value in theirs.get(each.target, ())}
        if lenient:
            our_groups.intersection_update(each.groups)
            their_groups.intersection_update(each.groups)
            if not our_groups or not their_groups:
                continue
        if (our_groups or their_groups) and our_groups.isdisjoint(their_groups):
            return False
    return True


@lru_cache(maxsize=1 << 17)
def _value(term: Term) -> Value:
    if isinstance(term, Literal):
        return Value(_squeezed(term.text), parse_number(term.text), parse_date(term))
    name = _squeezed(name_in_iri(term))
    return Value(name) if name else Value(term, is_opaque=True)


def _squeezed(text: str) -> str:
    return fold(text).replace(" ", "")[:LONGEST_VALUE]


def _same_number(a: float, b: float) -> bool:
    """A whole number may be a code or a year; one with decimals is measured, and may be rounded."""
    if a.is_integer() and b.is_integer():
        return a == b
    return math.isclose(a, b, rel_tol=SAME_MEASURE)


def _same_date(a: Date, b: Date) -> bool:
    """As far as both are known."""
    same_month = a.month == b.month or 0 in (a.month, b.month)
    same_day = a.day == b.day or 0 in (a.day, b.day)
    return a.year == b.year and same_month and same_day
