"""Read links back, from any file that linker writes, or from two columns of IRIs."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import pyoxigraph as ox

from linker.errors import DataError
from linker.formats import streams
from linker.formats.delimited import text_rows
from linker.formats.grid import Row
from linker.formats.rdf import RdfReader
from linker.formats.sniffing import sniff
from linker.formats.workbooks import workbook_grid
from linker.formats.writing import ALIGNMENT
from linker.model import OWL, RDF, SAME_AS, SKOS, Judgement, Pair, Status, is_writable
from linker.settings import Settings

_DIFFERENT = OWL + "differentFrom"
_VERDICTS = {
    **dict.fromkeys(("", "yes", "y", "true", "1", "same", "="), True),
    **dict.fromkeys(("no", "n", "false", "0", "different"), False),
}
_SSSOM_HEADER = re.compile(r"^.*\bsubject_id\b.*\t", re.MULTILINE)


@dataclass(frozen=True)
class LinkFile:
    same: list[Pair]
    different: list[Pair]


def read_links(location: str | PathLike[str], settings: Settings) -> LinkFile:
    name = streams.name_of(Path(location))
    with TemporaryDirectory(prefix="linker-") as folder:
        path = streams.unpacked(Path(location), Path(folder), settings)
        found = set(_judgements(path, name, Path(folder), settings))
    same, different = (
        sorted((each.source, each.target) for each in found if each.target and each.same is verdict)
        for verdict in (True, False)
    )
    return LinkFile(same, different)


def _judgements(path: Path, name: str, scratch: Path, settings: Settings) -> Iterable[Judgement]:
    if streams.is_workbook(path):
        return _from_rows(workbook_grid(path, name).rows, name)
    path = streams.as_utf8(path, name, scratch)
    text, kind = path.read_bytes().decode(), sniff(path, name)
    if kind == "rdfxml" and ALIGNMENT[:-1] in text:
        return _from_alignment(text, name)
    if kind == "json":
        return _from_json_lines(text, name)
    if kind == "csv" and _SSSOM_HEADER.search(text):
        from linker.formats.sssom import read_sssom

        return read_sssom(text, name)
    if kind == "csv" or re.match(r"\s*<[^>]*>\t<[^>]*>(\t\w*)?\r?$", text, re.MULTILINE):
        return _from_rows(text_rows(text), name)
    store = ox.Store()
    RdfReader(path, name, path.absolute().as_uri(), scratch, settings).read(kind, store)
    return _from_triples(store)


def _from_triples(store: ox.Store) -> Iterator[Judgement]:
    """Links may have any predicate; where a standard one is used, other triples are not links."""
    triples = [
        (quad.subject.value, quad.predicate.value, quad.object.value)
        for quad in store
        if isinstance(quad.subject, ox.NamedNode) and isinstance(quad.object, ox.NamedNode)
    ]
    used = {predicate for _, predicate, _ in triples}
    linking = used & {SAME_AS, SKOS + "exactMatch"} or used - {RDF + "type"}
    for source, predicate, target in triples:
        if predicate in linking or predicate == _DIFFERENT:
            yield Judgement(source, target, predicate != _DIFFERENT)


def _from_alignment(text: str, name: str) -> Iterator[Judgement]:
    # Expat bounds the expansion of entities, and ElementTree fetches none.
    from xml.etree.ElementTree import ParseError, fromstring

    try:
        root = fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except ParseError as error:
        raise DataError(f"Syntax error in {name}: {error}. Fix the XML.") from error
    for cell in root.iterfind(".//{*}Cell"):
        entities = [cell.find(f"{{*}}entity{side}") for side in (1, 2)]
        source, target = (e.get(f"{{{RDF}}}resource") if e is not None else None for e in entities)
        relation = cell.findtext("{*}relation", "=").strip()
        if source and target and relation in ("=", "%"):
            yield Judgement(source, target, relation == "=")


def _from_json_lines(text: str, name: str) -> Iterator[Judgement]:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            record = json.loads(line) if line.strip() else {}
            if record.get("target") and record.get("status", Status.LINKED) == Status.LINKED:
                yield Judgement(str(record["source"]), str(record["target"]), True)
        except (ValueError, KeyError, AttributeError) as error:
            raise DataError(f"{name}, line {number} is not a link in JSON. Fix it.") from error


def _from_rows(rows: list[Row], name: str) -> Iterator[Judgement]:
    source, target, status, found = 0, 1, None, False
    for line, cells, _ in rows:
        headers = [cell.lower() for cell in cells]
        if {"source", "target"} <= set(headers):
            source, target = headers.index("source"), headers.index("target")
            status = headers.index("status") if "status" in headers else None
            continue
        cells = [cell.strip("<>") for cell in cells] + [""] * 9
        if status is not None and cells[status].lower() != Status.LINKED:
            continue
        if is_writable(cells[source]) and is_writable(cells[target]):
            verdict = "" if status is not None else cells[max(source, target) + 1].lower()
            if verdict not in _VERDICTS and not re.fullmatch(r"[\d.,]+", verdict):
                raise DataError(f'{name}, line {line}: write "yes" or "no", not "{verdict}".')
            found = True
            yield Judgement(cells[source], cells[target], _VERDICTS.get(verdict, True))
        elif any(cells) and not cells[0].startswith("#") and (found or line == rows[-1].line > 1):
            raise DataError(f"{name}, line {line} does not hold two IRIs. Fix or remove it.")
