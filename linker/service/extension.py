"""Data extension: the values of some properties, for entities that have been matched."""

from typing import Annotated

import msgspec

from linker.compare.values import parse_date, parse_number
from linker.errors import UsageError
from linker.jobs.catalogue import Catalogue
from linker.model import XSD, Literal, Term, is_writable, local_name
from linker.service.suggestions import entries

_WHOLE = {
    XSD + kind for kind in ("integer", "int", "long", "nonNegativeInteger", "positiveInteger")
}
_FRACTIONAL = {XSD + kind for kind in ("decimal", "double", "float")}


class _Property(msgspec.Struct):
    id: str


class Extension(msgspec.Struct):
    ids: Annotated[list[str], msgspec.Meta(max_length=1000)]
    properties: Annotated[list[_Property], msgspec.Meta(max_length=20)]


def extend(asked: Extension, catalogue: Catalogue) -> object:
    predicates = [each.id for each in asked.properties]
    if not all(map(is_writable, predicates)):
        raise UsageError("A property must be a full IRI. /reconcile/propose lists some.")
    rows: dict[str, dict[str, object]] = {iri: {} for iri in asked.ids}
    for predicate in predicates:
        found = catalogue.values(predicate, list(filter(is_writable, asked.ids)))
        for iri, row in rows.items():
            row[predicate] = [_cell(value, name) for value, name in found.get(iri, {}).items()]
    return {"meta": entries(catalogue.property_names(predicates)), "rows": rows}


def _cell(value: Term, name: str) -> dict[str, object]:
    if not isinstance(value, Literal):
        return {"id": value, "name": name or local_name(value)}
    if value.datatype in _WHOLE and value.text.lstrip("-").isdecimal() and len(value.text) < 19:
        return {"int": int(value.text)}
    if value.datatype in _FRACTIONAL and (number := parse_number(value.text)) is not None:
        return {"float": number}
    if (
        value.datatype == XSD + "date"
        and (date := parse_date(value))
        and date.day
        and date.year > 0
    ):
        return {"date": f"{date.year:04}-{date.month:02}-{date.day:02}T00:00:00Z"}
    return {"str": value.text}
