"""Data extension: the values of some properties, for entities that have been matched."""

import re
from typing import Annotated

import msgspec

from linker.compare.values import parse_date, parse_number
from linker.errors import UsageError
from linker.model import XSD, Literal, Term, is_writable, local_name
from linker.review.catalogue import Catalogue
from linker.service.identifiers import Ids, IdSpace
from linker.service.suggestions import entries

_WHOLE = {
    XSD + kind for kind in ("integer", "int", "long", "nonNegativeInteger", "positiveInteger")
}
_FRACTIONAL = {XSD + kind for kind in ("decimal", "double", "float")}
# OpenRefine takes a date only with its time zone.
_INSTANT = re.compile(r"(?!0000)\d{4}-(?!00)\d\d-(?!00)\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)")


class _Property(msgspec.Struct):
    id: str


class Extension(msgspec.Struct):
    ids: Annotated[list[str], msgspec.Meta(max_length=1000)]
    properties: Annotated[list[_Property], msgspec.Meta(max_length=20)]


def extend(asked: Extension, catalogue: Catalogue, ids: Ids) -> object:
    """Rows and columns come back under the ids that they were asked by."""
    predicates = {each.id: ids.properties.iri_of(each.id) for each in asked.properties}
    if not all(map(is_writable, predicates.values())):
        raise UsageError("A property must be a full IRI. /reconcile/propose lists some.")
    iris = {given: ids.entities.iri_of(given) for given in asked.ids}
    rows: dict[str, dict[str, object]] = {given: {} for given in iris}
    for column, predicate in predicates.items():
        found = catalogue.values(predicate, list(filter(is_writable, iris.values())))
        for given, iri in iris.items():
            values = found.get(iri, {})
            rows[given][column] = [_cell(value, name, ids) for value, name in values.items()]
    names = catalogue.property_names(predicates.values())
    columns = {column: names[predicate] for column, predicate in predicates.items()}
    return {"meta": entries(columns, IdSpace()), "rows": rows}


def _cell(value: Term, name: str, ids: Ids) -> dict[str, object]:
    if not isinstance(value, Literal):
        return {"id": ids.entities.id_of(value), "name": name or local_name(value)}
    if value.datatype in _WHOLE and value.text.lstrip("-").isdecimal() and len(value.text) < 19:
        return {"int": int(value.text)}
    if value.datatype in _FRACTIONAL and (number := parse_number(value.text)) is not None:
        return {"float": number}
    if value.datatype == XSD + "dateTime" and _INSTANT.fullmatch(value.text):
        return {"date": value.text}
    date = parse_date(value) if value.datatype == XSD + "date" else None
    if date and date.day and date.year > 0:
        return {"date": f"{date.year:04}-{date.month:02}-{date.day:02}T00:00:00Z"}
    return {"str": value.text}
