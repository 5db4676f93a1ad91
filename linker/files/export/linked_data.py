"""A table whose columns have been given properties, and its statements as a file of RDF."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pyoxigraph as ox

from linker.files.atomic import replacing
from linker.model import OWL, RDF, RDFS, SKOS, XSD, Literal, Term

DCTERMS = "http://purl.org/dc/terms/"
GEO = "http://www.w3.org/2003/01/geo/wgs84_pos#"
PROV = "http://www.w3.org/ns/prov#"
SCHEMA = "http://schema.org/"
VOID = "http://rdfs.org/ns/void#"

_PREFIXES = {
    "dcterms": DCTERMS,
    "geo": GEO,
    "owl": OWL,
    "prov": PROV,
    "rdf": RDF,
    "rdfs": RDFS,
    "schema": SCHEMA,
    "skos": SKOS,
    "void": VOID,
    "xsd": XSD,
}
_SYNTAXES = {
    ".ttl": ox.RdfFormat.TURTLE,
    ".nt": ox.RdfFormat.N_TRIPLES,
    ".jsonld": ox.RdfFormat.JSON_LD,
}
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")


class Statement(NamedTuple):
    subject: str
    predicate: str
    value: Term


@dataclass(frozen=True)
class MappedColumn:
    heading: str
    property: str
    # By a row's IRI.
    values: dict[str, list[Term]] = field(repr=False)


@dataclass(frozen=True)
class MappedTable:
    rows: Sequence[str]
    columns: Sequence[MappedColumn]
    # What is said of the dataset, of its links and of its own properties.
    metadata: Sequence[Statement] = ()

    def statements(self) -> Iterator[Statement]:
        yield from self.metadata
        for row in self.rows:
            said = []
            for column in self.columns:
                values = column.values.get(row, ())
                said += [Statement(row, column.property, value) for value in values]
            yield from dict.fromkeys(said)


def is_linked_data(path: Path) -> bool:
    return _uncompressed(path).suffix.lower() in _SYNTAXES


def beside(path: Path, ending: str) -> Path:
    """A file of the same name as this one, but for its extension."""
    return path.with_name(_uncompressed(path).stem + ending)


def write_rdf(statements: Iterable[Statement], path: Path) -> None:
    syntax = _SYNTAXES[_uncompressed(path).suffix.lower()]
    triples = (
        ox.Triple(_node(subject), _node(predicate), _term(value))
        for subject, predicate, value in statements
    )
    prefixes = _PREFIXES if syntax == ox.RdfFormat.TURTLE else None
    with replacing(path) as stream:
        ox.serialize(triples, stream.buffer, syntax, prefixes=prefixes)


def _uncompressed(path: Path) -> Path:
    return Path(path.name.removesuffix(".gz"))


def _term(term: Term) -> ox.NamedNode | ox.Literal:
    if not isinstance(term, Literal):
        return _node(term)
    text = _UNSTORABLE.sub("\ufffd", term.text)
    return ox.Literal(text, datatype=ox.NamedNode(term.datatype) if term.datatype else None)


def _node(iri: str) -> ox.NamedNode:
    """Lax stores hold IRIs with which a strict one would refuse the whole file."""
    try:
        return ox.NamedNode(iri)
    except ValueError:
        address, mark, fragment = _STRAY_PERCENT.sub("%25", iri).partition("#")
        kept = "%/:?@!$&'()*+,;="
        return ox.NamedNode(quote(address, kept) + mark + quote(fragment, kept))
