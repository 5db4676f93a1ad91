"""The rows of the tables that were given back, as they were written."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from linker.state.database import Database, as_json

_decode_cells = msgspec.json.Decoder(dict[str, str]).decode


class ReturnedRow(NamedTuple):
    # The IRI that the row has now. It is empty if the row has left the source.
    source: str
    # By column: the source's cells, and the added ones.
    cells: dict[str, str]
    added: dict[str, str]
    # The file's path, or empty for a download.
    place: str = ""
    # Rises with each writing or reading.
    serial: int = 0


class ReturnedRows:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[ReturnedRow]:
        """Oldest first."""
        rows = self._database.rows(
            "SELECT source, cells, added, place, serial FROM returned_rows ORDER BY serial, rowid"
        )
        return [
            ReturnedRow(source, _decode_cells(cells), _decode_cells(added), place, serial)
            for source, cells, added, place, serial in rows
        ]

    def add(self, place: str, rows: Iterable[ReturnedRow]) -> None:
        with self._database.transaction():
            serial = self._database.number("SELECT max(serial) FROM returned_rows") + 1
            self._database.for_each(
                "INSERT INTO returned_rows VALUES (?, ?, ?, ?, ?)",
                (
                    (place, row.source, as_json(row.cells), as_json(row.added), serial)
                    for row in rows
                ),
            )
