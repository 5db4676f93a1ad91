"""Read the answer to a SELECT. JSON and XML both show when a body has been cut short."""

import json
import re
from sys import intern
from typing import NamedTuple

import msgspec

from linker.model import Literal, Term

Row = tuple[Term | None, ...]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_LONG_ESCAPE = re.compile(r"\\\\|\\U([0-9A-Fa-f]{8})")


class Table(NamedTuple):
    variables: list[str]
    rows: list[Row]


class NotResults(ValueError):
    """The body is not a whole table of results."""


class _Cell(msgspec.Struct, frozen=True, gc=False):
    type: str
    value: str
    language: str = msgspec.field(default="", name="xml:lang")
    datatype: str = ""


class _Head(msgspec.Struct):
    vars: list[str]


class _Bindings(msgspec.Struct):
    bindings: list[dict[str, _Cell]]


class _Answer(msgspec.Struct):
    head: _Head
    results: _Bindings


_decode = msgspec.json.Decoder(_Answer).decode


def parse(body: bytes) -> Table:
    body = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    try:
        answer = _from_xml(body) if body.startswith(b"<") else _from_json(body)
    except (ValueError, SyntaxError, LookupError, RecursionError, msgspec.MsgspecError) as error:
        raise NotResults(str(error)) from error
    terms, variables = _Terms({None: None}), answer.head.vars
    columns = [[terms[row.get(name)] for row in answer.results.bindings] for name in variables]
    return Table(variables, list(zip(*columns, strict=True)))


class _Terms(dict[_Cell | None, Term | None]):
    def __missing__(self, cell: _Cell) -> Term:
        term: Term
        if cell.type == "uri":
            term = intern(cell.value)
        elif cell.type == "bnode":
            term = f"_:{cell.value}"
        else:
            datatype = "" if cell.language else intern(cell.datatype)
            term = Literal(cell.value, intern(cell.language.lower()), datatype)
        self[cell] = term
        return term


def _from_json(body: bytes) -> _Answer:
    try:
        return _decode(body)
    except (msgspec.DecodeError, UnicodeDecodeError):
        # Virtuoso writes \U escapes and raw control characters, which JSON does not allow.
        text = body.decode(errors="replace")
        text = _LONG_ESCAPE.sub(lambda m: chr(int(m[1], 16)) if m[1] else m[0], text)
        return msgspec.convert(json.loads(text, strict=False), _Answer)


def _from_xml(body: bytes) -> _Answer:
    from defusedxml.ElementTree import fromstring

    root = fromstring(body)
    results = root.find(_RESULTS + "results")
    if results is None:
        raise ValueError("it holds no results")
    rows = [
        {
            binding.attrib["name"]: _Cell(
                binding[0].tag.removeprefix(_RESULTS),
                binding[0].text or "",
                binding[0].get(_XML_LANG, ""),
                binding[0].get("datatype", ""),
            )
            for binding in result
        }
        for result in results
    ]
    variables = [each.attrib["name"] for each in root.iter(_RESULTS + "variable")]
    return _Answer(_Head(variables), _Bindings(rows))
