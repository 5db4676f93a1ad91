"""Turn a table into triples: an instance for each row, a predicate for each column."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import quote

from linker.errors import DataError
from linker.files.tables import row_iris, terms
from linker.files.tables.grid import Grid
from linker.files.tables.groups import filled_down, merged_down
from linker.files.tables.layout import Layout, find_layout
from linker.model import RDF_TYPE
from linker.settings import Settings

_SHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_NOTHING = frozenset(("", "-", "null", "NULL", "N/A", "n/a", "NaN", "nan", "\\N", *_SHEET_ERRORS))
_MOST_IDS_NAMED = 10


@dataclass(frozen=True)
class Table:
    """A table as it was read, and which instance each of its rows became."""

    grid: Grid
    layout: Layout
    # Where the IRIs of its columns start, and those of rows that bring none.
    base: str
    # One for each row of the layout's body.
    iris: list[str]
    # The terms of each column that is evidence, by the column's name.
    terms: dict[str, list[str]] = field(repr=False)
    id_column: str = ""
    # By IRI, the identifier of each row that has one to itself.
    ids: dict[str, str] = field(default_factory=dict)
    # Identifiers that different rows share.
    repeated_ids: Sequence[str] = ()
    # The columns whose numbers were read as a spreadsheet's dates.
    serial_columns: Sequence[str] = ()
    # The columns in which blanks or ditto marks stand for the value above, written out.
    filled: Mapping[str, list[str]] = field(default_factory=dict, repr=False)

    @property
    def remarks(self) -> list[str]:
        """What the reader decided, in sentences for the user."""
        remarks = []
        if self.grid.other_sheets:
            remarks.append(f'Sheet: "{self.grid.sheet}" (--sheet takes another).')
        if self.layout.header is None:
            remarks.append("Header: none, so the first row is data (--header says otherwise).")
        elif len(self.layout.names) == 1 and not self.grid.names_its_columns:
            remarks.append(f'Header: "{self.layout.names[0]}" (--no-header links it too).')
        if self.id_column:
            remarks.append(f'Identifier: the column "{self.id_column}" (--id-column).')
        else:
            remarks.append("Identifier: none, so a row is known by its values (--id-column).")
        for name in self.serial_columns:
            remarks.append(f'Dates: the numbers in "{name}" are a spreadsheet\'s day numbers.')
        for name in self.filled:
            remarks.append(f'Groups: a blank or a ditto mark in "{name}" means the value above.')
        if self.repeated_ids:
            remarks.append(f"Warning: {self.repeated_ids_warning}")
        return remarks

    @property
    def repeated_ids_warning(self) -> str:
        named = ", ".join(self.repeated_ids[:_MOST_IDS_NAMED])
        if (more := len(self.repeated_ids) - _MOST_IDS_NAMED) > 0:
            named += f" and {more:,} more"
        return (
            f'in {self.grid.name}, different rows have the same "{self.id_column}": {named}. '
            "They are kept apart; give each an identifier of its own."
        )

    def column(self, name: str) -> list[str]:
        """A column's cells as they are meant: groups filled in, and "null" or "#N/A" empty."""
        if name in self.filled:
            return self.filled[name]
        return _meant(self.layout.column(self.layout.names.index(name)))

    def cells_by_iri(self) -> dict[str, dict[str, str]]:
        """Each row as the user wrote it, in the order of the columns."""
        rows = zip(self.iris, self.layout.body, strict=True)
        return {iri: dict(zip(self.layout.names, row.cells, strict=False)) for iri, row in rows}

    def turtle(self, kind: str) -> Iterator[str]:
        """A statement for each row, which is given the class `kind`."""
        predicates = [column_iri(self.base, name) for name in self.terms]
        for iri, *values in zip(self.iris, *self.terms.values(), strict=True):
            pairs = zip(predicates, values, strict=True)
            said = "".join(f" ; <{predicate}> {value}" for predicate, value in pairs if value)
            yield f"<{iri}> <{RDF_TYPE}> <{kind}>{said} .\n"


def column_iri(base: str, name: str) -> str:
    return f"{base}column/{quote(name, safe='')}"


def table_of(grid: Grid, base: str, settings: Settings, *, is_target: bool = False) -> Table:
    layout = find_layout(grid, settings)
    cells = {}
    for place, name in enumerate(layout.names):
        if not was_added(name, layout.names):
            cells[name] = _meant(layout.column(place))
    if not cells:
        raise DataError(f"{grid.name} has only the columns that linker adds. Link the original.")
    found = row_iris.find_id_column(cells, grid.name, settings.input.id_column)
    id_column = found.name if found else ""
    ids = cells.get(id_column, [""] * len(layout.body))
    naming_ids = ids if found and found.makes_iris else [""] * len(ids)

    is_set_apart = any(naming_ids) and row_iris.is_only_identifier(id_column, ids)
    if is_set_apart:
        del cells[id_column]
    read = terms.column_terms(cells, grid.name, grid.delimiter, settings.input)
    iris = row_iris.row_iris(naming_ids, _row_terms(grid, layout, read), base, trust_iris=is_target)

    # IRIs come from the cells as typed, so that they stay when a group is renamed.
    typed = {name: layout.column(layout.names.index(name)) for name in cells if name != id_column}
    written_out = merged_down(grid, layout, typed)
    written_out |= filled_down(typed | written_out)
    filled = {name: _meant(column) for name, column in written_out.items()}
    if filled:
        cells.update(filled)
        read = terms.column_terms(cells, grid.name, grid.delimiter, settings.input)
        if not (is_target and any(naming_ids)):
            iris = row_iris.apart_by_group(iris, zip(*filled.values(), strict=True), base)

    serial_columns = _refine(read, cells, layout, grid.delimiter, settings)
    # An ISBN or a Q-number is evidence, whatever its column is called. A target's IRI is not.
    if is_set_apart and not row_iris.is_made_up(ids):
        read[id_column] = [_id_term(cell, is_target=is_target) for cell in ids]
    repeated = row_iris.repeated_ids(ids, iris)
    shared = set(repeated)
    own_ids = {iri: id_ for iri, id_ in zip(iris, ids, strict=True) if id_ and id_ not in shared}
    return Table(
        grid, layout, base, iris, read, id_column, own_ids, repeated, serial_columns, filled
    )


def _id_term(cell: str, *, is_target: bool) -> str:
    """A row's own IRI becomes a literal, or the row would point to itself."""
    iri = terms.as_iri(cell)
    return "" if not cell or (iri and is_target) else terms.literal(iri or cell)


def was_added(name: str, names: Sequence[str]) -> bool:
    """What an earlier run added to a table is no evidence: it would only confirm itself."""
    if "linker_iri" not in names or "linker_status" not in names:
        return False
    return name.startswith("linker_") or "_linker_" in name


def _meant(cells: Iterable[str]) -> list[str]:
    return ["" if cell in _NOTHING else cell for cell in cells]


def _row_terms(grid: Grid, layout: Layout, read: Mapping[str, list[str]]) -> Iterator[list[str]]:
    """What tells each row from the others."""
    for place, row in enumerate(layout.body):
        if grid.kind == "list":
            # A line has the same IRI whether or not its commas are taken for delimiters.
            pieces = _meant(piece.strip() for piece in row.cells[0].split(","))
            yield [terms.text_term(piece) for piece in pieces if piece]
        else:
            yield [column[place] for column in read.values()]


def _refine(
    read: dict[str, list[str]],
    cells: Mapping[str, list[str]],
    layout: Layout,
    delimiter: str,
    settings: Settings,
) -> list[str]:
    """Apply the readings that IRIs must not depend on. Returns the columns of date serials."""
    serial_columns = []
    for place, name in enumerate(layout.names):
        if name not in read:
            continue
        read[name] = terms.despite_one_stray(cells[name], read[name], delimiter, settings.input)
        if layout.holds_typed_numbers(place):
            read[name] = terms.typed_number_terms(cells[name])
        read[name] = terms.with_padded_codes(cells[name], read[name])
        if dates := terms.serials_as_dates(name, read[name]):
            read[name] = dates
            serial_columns.append(name)
    return serial_columns
