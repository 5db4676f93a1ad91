"""Write a mapping as CSV on the Web metadata, with the tidy table that it describes.

The user's own file will not do for that: it may be a workbook, and it has neither the rows' IRIs
nor the links. Here a column has one datatype, and a row takes a line for each value of a list.
"""

import csv
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, count, zip_longest
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from anyascii import anyascii

from linker.files.atomic import replacing
from linker.files.export.linked_data import MappedColumn, MappedTable, beside
from linker.files.tables.grid import as_text
from linker.model import XSD, Literal, text_of

_ROW = "row"
_IRI = "iri"


class MappingFiles(NamedTuple):
    table: Path
    metadata: Path


class _Column(NamedTuple):
    description: dict[str, Any]
    # By a row's IRI.
    cells: dict[str, list[str]]


def mapping_files(rdf: Path) -> MappingFiles:
    """The metadata has the name under which a processor looks for it."""
    return MappingFiles(beside(rdf, ".csvw.csv"), beside(rdf, ".csvw.csv-metadata.json"))


def write_mapping(mapped: MappedTable, files: MappingFiles) -> None:
    columns, names = [], {_ROW}
    for column in mapped.columns:
        for datatype, cells in _by_datatype(column).items():
            names.add(name := _name(column.heading, datatype, names))
            columns.append(_described(column, name, datatype, cells))
    with replacing(files.table) as stream:
        writer = csv.writer(stream)
        writer.writerow([_ROW, *(column.description["name"] for column in columns)])
        for row in mapped.rows:
            lines = zip_longest(*(column.cells.get(row, ()) for column in columns), fillvalue="")
            writer.writerows([row, *line] for line in lines)
    identifier = {"name": _ROW, "titles": _ROW, "required": True, "suppressOutput": True}
    metadata = {
        "@context": "http://www.w3.org/ns/csvw",
        "url": quote(files.table.name),
        "dialect": {"commentPrefix": None, "trim": False},
        "tableSchema": {
            "aboutUrl": f"{{+{_ROW}}}",
            "columns": [identifier, *(column.description for column in columns)],
        },
    }
    with replacing(files.metadata) as stream:
        stream.write(json.dumps(metadata, ensure_ascii=False, indent=2) + "\n")


def _by_datatype(column: MappedColumn) -> dict[str, dict[str, list[str]]]:
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row, values in column.values.items():
        for value in values:
            datatype = _IRI
            if isinstance(value, Literal):
                datatype = value.datatype.removeprefix(XSD) or "string"
            found[datatype][row].append(text_of(value))
    return dict(sorted(found.items()))


def _name(heading: str, datatype: str, taken: set[str]) -> str:
    """A name is a variable of URI templates, so it has only letters, digits and underscores."""
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", anyascii(heading))) or "column"
    names = chain([plain, f"{plain}_{datatype}"], (f"{plain}_{number}" for number in count(2)))
    return next(name for name in names if name not in taken)


def _described(
    column: MappedColumn, name: str, datatype: str, cells: dict[str, list[str]]
) -> _Column:
    description: dict[str, Any] = {
        "name": name,
        "titles": list(dict.fromkeys([name, column.heading])),
        "propertyUrl": column.property,
    }
    if datatype == _IRI:
        return _Column(description | {"valueUrl": f"{{+{name}}}"}, cells)
    description["datatype"] = datatype
    texts = set(chain.from_iterable(cells.values()))
    formulas = {text for text in texts if as_text(text) != text}
    if datatype != "string" or not formulas:
        return _Column(description, cells)
    # A spreadsheet would run such a cell. After a separator it is text to a spreadsheet, and to a
    # processor it is the one value of a list, since the empty item before it is null.
    separator = _absent_from(texts)
    guarded = {}
    for row, own in cells.items():
        guarded[row] = [separator + text if text in formulas else text for text in own]
    return _Column(description | {"separator": separator}, guarded)


def _absent_from(texts: Iterable[str]) -> str:
    together = "\n".join(texts)
    marks = chain(["'", "|"], (f"'{number}|" for number in count()))
    return next(mark for mark in marks if mark not in together)
