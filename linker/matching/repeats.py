"""Rows that stand for one thing. One of them is scored, and the others share its verdicts."""

from collections.abc import Collection, Hashable, Iterable, Mapping

from linker.compare.record import Record
from linker.compare.text import fold
from linker.model import Path


def identity_of(row: Record, telling: Collection[Path] | None = None) -> Hashable:
    """Its names and its values on the `telling` paths, or else on all. None if it has neither."""
    paths = [path for path in row.paths if telling is None or path in telling]
    values = frozenset((path, _folded(row, path)) for path in paths)
    names = tuple(map(fold, row.description.names))
    return (names, values) if names or values else None


def repeats_among(
    rows: Iterable[Record],
    telling: Collection[Path] | None = None,
    favourites: Mapping[str, str] | None = None,
) -> dict[str, str]:
    """For each row that says what an earlier one does, that earlier row.

    They may differ outside the `telling` paths, as a panel's rows do in their years and figures,
    unless that has led them to different `favourites`.
    """
    first: dict[Hashable, str] = {}
    repeats = {}
    for row in sorted(rows, key=lambda row: row.iri):
        if identity := identity_of(row, telling):
            earlier = first.setdefault((identity, (favourites or {}).get(row.iri)), row.iri)
            if earlier != row.iri:
                repeats[row.iri] = earlier
    return repeats


def _folded(row: Record, path: Path) -> frozenset[str]:
    return frozenset([*map(fold, row.texts.get(path, ())), *row.addresses.get(path, ())])
