"""Read the answer to a SELECT. JSON and XML both show when a body has been cut short."""

import json
import re
from sys import intern
from typing import NamedTuple

import msgspec

from linker.errors import PartialAnswer
from linker.model import Literal, Term

Row = tuple[Term | None, ...]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_LONG_ESCAPE = re.compile(r"\\\\|\\U(?P<code>[0-9A-Fa-f]{8})")


class ResultSet(NamedTuple):
    variables: list[str]
    rows: list[Row]


class Capped(PartialAnswer):
    """The answer stopped at a row limit."""

    def __init__(self, table: ResultSet) -> None:
        super().__init__(f"The answer was cut at {len(table.rows):,} rows.")
        self.table = table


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


def parse(body: bytes) -> ResultSet:
    body = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    try:
        answer = _from_xml(body) if body.startswith(b"<") else _from_json(body)
    except (ValueError, SyntaxError, LookupError, RecursionError, msgspec.MsgspecError) as error:
        raise NotResults(str(error)) from error
    terms, variables = _Terms({None: None}), answer.head.vars
    columns = []
    for name in variables:
        columns.append([terms[row.get(name)] for row in answer.results.bindings])
    return ResultSet(variables, list(zip(*columns, strict=True)))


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
        return msgspec.convert(
            json.loads(_LONG_ESCAPE.sub(_unescaped, text), strict=False), _Answer
        )


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape["code"], 16)) if escape["code"] else escape.group()


def _from_xml(body: bytes) -> _Answer:
    from defusedxml.ElementTree import fromstring

    root = fromstring(body)
    results = root.find(_RESULTS + "results")
    if results is None:
        raise ValueError("it holds no results")
    rows = []
    for result in results:
        row = {}
        for binding in result:
            (term,) = binding
            kind, language = term.tag.removeprefix(_RESULTS), term.get(_XML_LANG, "")
            cell = _Cell(kind, term.text or "", language, term.get("datatype", ""))
            row[binding.attrib["name"]] = cell
        rows.append(row)
    variables = [each.attrib["name"] for each in root.iter(_RESULTS + "variable")]
    return _Answer(_Head(variables), _Bindings(rows))
