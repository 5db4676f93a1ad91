"""Rows that stand for one thing. They share its link, and are no rivals of one another."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from linker.compare.likeness import Likeness, best_match
from linker.compare.text import fold
from linker.model import Path
from linker.retrieve.records import Record

_SLIPS = (Likeness.MISSPELT, Likeness.ABBREVIATED)


def exact_repeats(rows: Iterable[Record]) -> dict[str, str]:
    """For each row that says just what an earlier one does, that earlier row."""
    first: dict[object, str] = {}
    repeats = {}
    for row in rows:
        name = [
            each.main.key + each.generation + fold(" ".join(each.qualifiers)) for each in row.names
        ]
        content = frozenset((path, _folded(row, path)) for path in row.paths)
        if name or content:
            earlier = first.setdefault((*name, content), row.iri)
            if earlier != row.iri:
                repeats[row.iri] = earlier
    return repeats


def near_repeats(claims: Iterable[tuple[Record, str]], telling: Collection[Path]) -> dict[str, str]:
    """The same, among rows with one best candidate. The fullest row stands for the others.

    They may differ where no target says anything, as the lines of a ledger do in their amounts.
    """
    claimants = defaultdict(list)
    for row, target in claims:
        claimants[target].append(row)
    repeats = {}
    for rows in claimants.values():
        things: list[Record] = []
        for row in sorted(rows, key=lambda row: (-sum(p in row.paths for p in telling), row.iri)):
            if same := next((each for each in things if is_repeat(row, each, telling)), None):
                repeats[row.iri] = same.iri
            else:
                things.append(row)
    return repeats


def is_repeat(row: Record, other: Record, telling: Collection[Path]) -> bool:
    both = [path for path in telling if path in row.paths and path in other.paths]
    if any(_folded(row, path) != _folded(other, path) for path in both):
        return False
    if not row.names or not other.names:
        return bool(both) and not row.names and not other.names
    ours, theirs = row.names[0], other.names[0]
    if {ours.generation, theirs.generation} == {"j", "s"}:
        return False
    likeness = best_match([ours], [theirs]).likeness
    if ours.notes and theirs.notes and fold(" ".join(ours.notes)) != fold(" ".join(theirs.notes)):
        return False
    # One letter may be all that parts two people, so a slip needs a value that agrees.
    return likeness <= Likeness.REWORDED or (bool(both) and likeness in _SLIPS)


def _folded(row: Record, path: Path) -> frozenset[str]:
    return frozenset([*map(fold, row.texts.get(path, ())), *row.addresses.get(path, ())])
