"""Columns that are added to a table, and where they go among its lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from linker.files.tables.table import Table

T = TypeVar("T")
Cell = str | float | date | None


@dataclass(frozen=True)
class Added:
    """Each list has an item for each row of the table's body."""

    name: str
    values: Sequence[object]
    # The IRI that a workbook's cell leads to, or "".
    links: Sequence[str] = ()
    # Which cells a workbook tints.
    doubtful: Sequence[bool] = ()
    # What a workbook's cell offers in a drop-down list.
    choices: Sequence[Sequence[str]] = ()

    def rearranged(self, order: Sequence[int | None], others: Sequence[object]) -> "Added":
        """For the rows at these places. Where there is no place, the value is that of `others`."""

        def picked(items: Sequence[T], nothing: T) -> list[T]:
            return [items[place] if items and place is not None else nothing for place in order]

        pairs = zip(order, others, strict=True)
        values = [other if place is None else self.values[place] for place, other in pairs]
        links, doubtful = picked(self.links, ""), picked(self.doubtful, False)
        return Added(self.name, values, links, doubtful, picked(self.choices, ()))


class Line(NamedTuple):
    # As in the source; a header that the source lacks has none.
    number: int | None
    values: list[object]
    # Which row of the body it is. Titles, the header and empty lines are none.
    row: int | None


def headings(table: Table) -> list[str]:
    """A name for each column that has any cell, though it be beyond the header's end."""
    names = list(table.layout.names)
    for row in table.grid.rows:
        for place in range(len(names), len(row.written)):
            if row.written[place] not in ("", None):
                names += [f"column {number + 1}" for number in range(len(names), place + 1)]
    return names


def places_of(own_names: Sequence[str], added: Sequence[Added]) -> list[int]:
    """After the table's own columns, or in place of those that an earlier run added."""
    names = [*own_names, *(column.name for column in added if column.name not in own_names)]
    return [names.index(column.name) for column in added]


def lines(table: Table, added: Sequence[Added]) -> Iterator[Line]:
    """Every line of the source, in its order, with the added cells."""
    layout, names = table.layout, headings(table)
    places = places_of(names, added)
    width = max([len(names), *(place + 1 for place in places)])
    body_rows = {row.line: number for number, row in enumerate(layout.body)}

    def extended(written: Sequence[object], new: Sequence[object]) -> list[object]:
        values = [*written[:width], *[None] * (width - len(written))]
        for place, value in zip(places, new, strict=False):
            values[place] = value
        return values

    added_names = [column.name for column in added]
    for row in table.grid.rows:
        if layout.header is None and row is layout.body[0]:
            yield Line(None, extended(names, added_names), None)
        number = body_rows.get(row.line)
        if row is layout.upper_header:
            continue
        is_header = layout.header is not None and row.line == layout.header.line
        if is_header and layout.header and layout.upper_header:
            # Without merged cells, two rows would no longer read as one header.
            yield Line(row.line, extended(layout.header.cells, added_names), None)
        elif number is not None:
            new = [column.values[number] for column in added]
            yield Line(row.line, extended(row.written, new), number)
        else:
            new_names = added_names if is_header else []
            yield Line(row.line, extended(row.written, new_names), None)
