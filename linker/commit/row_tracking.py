"""Know a row again after it was edited or renumbered, and say whether that is certain."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from rapidfuzz import fuzz, process

from linker.compare.text import fold
from linker.model import local_name
from linker.state.instances import SourceRow

# Out of 100. One slip in a name of five letters scores 80.
NEAR_NAME = 80
# Among more namesakes than this, the name says nothing.
_MOST_NAMESAKES = 20
# Beyond this, the rows for one thing are paired in order.
_MOST_PAIRS = 10_000


class Succession(NamedTuple):
    old: SourceRow
    new: SourceRow
    certain: bool


class _Name(IntEnum):
    OTHER = 0
    NEAR = 1
    SAME = 2


@dataclass(frozen=True)
class _Similarity:
    name: _Name
    same_id: bool
    # Values that both rows have, and how many of those no other row has.
    shared: int
    unique: int
    # Values that were replaced. One that was only added or only emptied contradicts nothing.
    replaced: int

    @property
    def support(self) -> int:
        return self.unique + self.same_id

    @property
    def rank(self) -> tuple[int, int]:
        return self.support + self.name, self.shared - self.replaced

    @property
    def probable(self) -> bool:
        return (
            self.name is not _Name.OTHER or self.same_id or self.unique >= min(self.replaced, 2) > 0
        )

    def certain(self, numbered: bool) -> bool:
        """A row's number says less than a code or an IRI that someone chose for it."""
        if self.name is _Name.SAME:
            return self.same_id or self.unique > self.replaced or not self.replaced
        if self.name is _Name.NEAR:
            return self.support > self.replaced or (self.same_id and not numbered)
        # Renamed, and nothing else: two works of one author and year agree in less.
        return self.replaced <= 1 and self.support >= 2 and self.shared + self.same_id >= 3


def successions(
    old: Sequence[SourceRow],
    new: Sequence[SourceRow],
    others: Iterable[SourceRow],
    judged: Collection[str],
    incidental: Collection[str] = (),
) -> list[Succession]:
    """What became of the `old` rows, which are no longer there as they were.

    `new` are the rows that were not there before, and `others` those that have stayed. A wider
    search is made for the IRIs in `judged`. An old row that has no successor is left out.
    What the `incidental` columns say may show that two rows are one, but never that they are not.
    """
    moved = _moved_unchanged(old, new)
    if incidental:
        moved += _same_but_for(incidental, *_unpaired(old, new, moved))
    old_ids = {_id(row) for row in old} | {row.iri for row in old}
    renumbered = any(
        not old_ids.isdisjoint([_id(each.new), each.new.iri]) and not _same_id(each.old, each.new)
        for each in moved
    )
    old, new = _unpaired(old, new, moved)
    if not old or not new:
        return moved
    unique = _unique_values(old, new, others, [each.new for each in moved])
    return [*moved, *_Edits(new, unique, renumbered, incidental).successions(old, judged)]


def identity_of(row: SourceRow, incidental: Collection[str]) -> str:
    """Rows for which this is equal describe the same thing."""
    return _cells(_without(incidental, row))


def _without(columns: Collection[str], row: SourceRow) -> SourceRow:
    values = {column: texts for column, texts in row.values.items() if column not in columns}
    return replace(row, values=values or row.values)


def _unpaired(
    old: Sequence[SourceRow], new: Sequence[SourceRow], pairs: Sequence[Succession]
) -> tuple[list[SourceRow], list[SourceRow]]:
    paired = {id(each.old) for each in pairs} | {id(each.new) for each in pairs}
    return [r for r in old if id(r) not in paired], [r for r in new if id(r) not in paired]


def _same_but_for(
    incidental: Collection[str], old: Sequence[SourceRow], new: Sequence[SourceRow]
) -> list[Succession]:
    """Of several rows for one thing, as in a table of years, the most alike are paired first."""
    before: dict[str, list[SourceRow]] = defaultdict(list)
    after: dict[str, list[SourceRow]] = defaultdict(list)
    for groups, rows in ((before, old), (after, new)):
        for row in rows:
            groups[identity_of(row, incidental)].append(row)
    pairs = []
    for identity, olds in before.items():
        news = after[identity]
        if len(olds) * len(news) > _MOST_PAIRS:
            options = list(zip(sorted(olds, key=_id), sorted(news, key=_id), strict=False))
        else:
            options = sorted(product(olds, news), key=lambda pair: -_overlap(*pair))
        taken: set[int] = set()
        for one, other in options:
            if one.values and taken.isdisjoint([id(one), id(other)]):
                taken.update([id(one), id(other)])
                pairs.append(Succession(one, other, certain=True))
    return pairs


def _overlap(old: SourceRow, new: SourceRow) -> int:
    same = sum(texts == new.values.get(column) for column, texts in old.values.items())
    return same + _same_id(old, new)


def _moved_unchanged(old: Sequence[SourceRow], new: Sequence[SourceRow]) -> list[Succession]:
    """Equal rows cannot be told apart, so they are paired in order."""
    waiting = defaultdict(list)
    for row in reversed(new):
        waiting[_cells(row)].append(row)
    moved = []
    for row in old:
        if row.values and (equal := waiting[_cells(row)]):
            moved.append(Succession(row, equal.pop(), certain=True))
    return moved


def _id(row: SourceRow) -> str:
    return row.identifier or row.iri


def _short_id(row: SourceRow) -> str:
    return local_name(_id(row))


def _same_id(old: SourceRow, new: SourceRow) -> bool:
    return old.iri == new.iri or _id(old) == _id(new)


def _cells(row: SourceRow) -> str:
    """An identifier that is also a column is left out, since renumbering changes it."""
    identifier = [_short_id(row)]
    cells = {column: texts for column, texts in row.values.items() if texts != identifier}
    return repr(sorted((cells or row.values).items()))


def _values(row: SourceRow) -> set[str]:
    """Without their columns, which may have been renamed."""
    identifier, values = _short_id(row), {fold(row.label)}
    for texts in row.values.values():
        values.update(fold(text) for text in texts if text != identifier)
    return values - {""}


def _unique_values(
    old: Sequence[SourceRow], new: Sequence[SourceRow], *staying: Iterable[SourceRow]
) -> set[str]:
    """The values that one old row has, and one new row, and no other."""
    before: Counter[str] = Counter()
    after: Counter[str] = Counter()
    for counts, rows in ((before, old), (after, new)):
        for row in rows:
            counts.update(_values(row))
    unique = {value for value, count in before.items() if count == after[value] == 1}
    for group in staying:
        for row in group:
            unique -= _values(row)
    return unique


class _Edits:
    """The new rows, indexed by what may lead to them."""

    def __init__(
        self,
        new: Sequence[SourceRow],
        unique: set[str],
        renumbered: bool,
        incidental: Collection[str],
    ) -> None:
        self._incidental = incidental
        self._new = {row.iri: row for row in new}
        self._names = {row.iri: fold(row.label) for row in new}
        self._by_id = {_id(row): row.iri for row in new}
        self._unique = unique
        self._renumbered = renumbered
        self._holders = defaultdict(list)
        for row in new:
            for value in _values(row):
                self._holders[value].append(row.iri)

    def successions(
        self, old: Sequence[SourceRow], judged: Collection[str]
    ) -> Iterator[Succession]:
        """A pair is certain only if each row is clearly the other's best."""
        options = [self._options(row, row.iri in judged) for row in old]
        claims = defaultdict(list)
        for similarities in options:
            for iri, similarity in similarities.items():
                claims[iri].append(similarity)
        for row, similarities in zip(old, options, strict=True):
            if not similarities:
                continue
            iri = max(similarities, key=lambda each: similarities[each].rank)
            best = similarities[iri]
            mutual = _leads(best, similarities.values()) and _leads(best, claims[iri])
            if mutual and best.certain(numbered=_short_id(row).isdigit()):
                yield Succession(row, self._new[iri], certain=True)
            elif best.probable:
                yield Succession(row, self._new[iri], certain=False)

    def _options(self, row: SourceRow, judged: bool) -> dict[str, _Similarity]:
        name, iris = fold(row.label), {row.iri, self._by_id.get(_id(row), row.iri)}
        for value in _values(row) & self._unique:
            iris.update(self._holders[value])
        if judged or len(self._holders[name]) <= _MOST_NAMESAKES:
            iris.update(self._holders[name])
        if judged:
            near = process.extract(
                name, self._names, scorer=fuzz.token_set_ratio, score_cutoff=NEAR_NAME
            )
            iris.update(iri for _, _, iri in near)
        return {
            iri: self._similarity(row, self._new[iri]) for iri in sorted(iris) if iri in self._new
        }

    def _similarity(self, old: SourceRow, new: SourceRow) -> _Similarity:
        before, after = _values(old), _values(new)
        name = _compare_names(fold(old.label), fold(new.label), before, after)
        lost, gained = before - after, after - before
        if name is not _Name.OTHER:
            lost &= _values(_without(self._incidental, old))
            gained &= _values(_without(self._incidental, new))
        return _Similarity(
            name=name,
            same_id=_same_id(old, new) and not self._renumbered,
            shared=len(before & after),
            unique=len(before & after & self._unique),
            replaced=min(len(lost), len(gained)),
        )


def _leads(best: _Similarity, among: Iterable[_Similarity]) -> bool:
    return sum(each.rank >= best.rank for each in among) == 1


def _compare_names(old: str, new: str, before: set[str], after: set[str]) -> _Name:
    """The two runs may have taken their names from different columns."""
    if old in after and new in before:
        return _Name.SAME
    if old in after and len(before) == 1:
        return _Name.SAME
    if _numbers(old) == _numbers(new) and fuzz.token_set_ratio(old, new) >= NEAR_NAME:
        return _Name.NEAR
    return _Name.OTHER


def _numbers(name: str) -> set[str]:
    return {word for word in name.split() if word.isdigit() or not word.strip("ivx")}
