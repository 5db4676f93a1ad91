"""Read links back, from any file that linker writes, or from two columns of IRIs."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from unicodedata import normalize
from xml.etree.ElementTree import Element, ParseError, fromstring

import pyoxigraph as ox

from linker.errors import DataError
from linker.files import streams
from linker.files.links.sssom import is_sssom, metadata_file, read_sssom
from linker.files.links.writing import ALIGNMENT
from linker.files.rdf import RdfReader
from linker.files.sniffing import sniff
from linker.files.tables.delimited import text_rows
from linker.files.tables.grid import Row
from linker.files.tables.workbooks import workbook_grid
from linker.model import OWL, RDF, SAME_AS, SKOS, Judgement, Pair, Status, is_writable
from linker.settings import Settings

_DIFFERENT = OWL + "differentFrom"
_VERDICTS = {
    **dict.fromkeys(("", "yes", "y", "true", "1", "same", "="), True),
    **dict.fromkeys(("no", "n", "false", "0", "different"), False),
}
_CONFIDENCE = re.compile(r"[\d.,]+")
_BRACKETED_PAIR = re.compile(r"\s*<[^>]*>\t<[^>]*>(\t\w*)?\r?$", re.MULTILINE)
_VERDICT_HEADINGS = ("same", "match", "verdict", "correct", "accept")


@dataclass(frozen=True)
class LinkFile:
    same: list[Pair]
    different: list[Pair]


def read_links(location: str | PathLike[str], settings: Settings) -> LinkFile:
    same: set[Pair] = set()
    different: set[Pair] = set()
    with TemporaryDirectory(prefix="linker-") as scratch:
        for judgement in _judgements(Path(location), Path(scratch), settings):
            if judgement.target:
                pairs = same if judgement.same else different
                pairs.add((judgement.source, judgement.target))
    return LinkFile(sorted(same), sorted(different))


def _judgements(location: Path, scratch: Path, settings: Settings) -> Iterable[Judgement]:
    name = streams.name_of(location)
    path = streams.unpacked(location, scratch, settings)
    if streams.is_workbook(path):
        return _from_rows(workbook_grid(path, name).rows, name)
    path = streams.without_fence(streams.as_utf8(path, name, scratch), scratch)
    text, kind = path.read_bytes().decode(), sniff(path, name)
    if kind == "rdfxml" and ALIGNMENT[:-1] in text:
        return _from_alignment(text, name)
    if kind == "json":
        return _from_json(text, name)
    if kind == "csv" and is_sssom(text):
        return read_sssom(text, name, _metadata_beside(location, scratch))
    if kind == "csv" or _BRACKETED_PAIR.match(text):
        return _from_rows(text_rows(text), name)
    store = ox.Store()
    RdfReader(path, name, path.absolute().as_uri(), scratch, settings).read(kind, store)
    return _from_triples(store)


def _metadata_beside(location: Path, scratch: Path) -> str:
    file = metadata_file(location.expanduser())
    return streams.as_utf8(file, str(file), scratch).read_text("utf-8") if file else ""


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
    try:
        root = fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except ParseError as error:
        raise DataError(f"Syntax error in {name}: {error}. Fix the XML.") from error
    for cell in root.iterfind(".//{*}Cell"):
        source, target = _entity(cell, "entity1"), _entity(cell, "entity2")
        relation = cell.findtext("{*}relation", "=").strip()
        if source and target and relation in ("=", "%"):
            yield Judgement(source, target, relation == "=")


def _entity(cell: Element, tag: str) -> str | None:
    entity = cell.find(f"{{*}}{tag}")
    return None if entity is None else entity.get(f"{{{RDF}}}resource")


def _from_json(text: str, name: str) -> Iterator[Judgement]:
    """A record on each line, or one array of them."""
    is_array = text.lstrip().startswith("[")
    for number, piece in enumerate([text] if is_array else re.split(r"\r\n?|\n", text), 1):
        try:
            read = json.loads(piece) if piece.strip() else {}
            for record in read if is_array else [read]:
                status = str(record.get("status", Status.LINKED))
                if record.get("target") and _is_linked(status, name, number):
                    yield Judgement(str(record["source"]), str(record["target"]), True)
        except (ValueError, KeyError, AttributeError) as error:
            raise DataError(f"{name}, line {number} is not a link in JSON. Fix it.") from error


def _is_linked(status: str, name: str, line: int) -> bool:
    """A status that someone has mistyped must not cost its link in silence."""
    said = " ".join(re.findall(r"[a-z]+", normalize("NFKC", status).lower()))
    if said and said not in list(Status):
        known = ", ".join(f'"{each}"' for each in Status)
        raise DataError(f'{name}, line {line}: the status "{status}" is not one of {known}.')
    return said == Status.LINKED


def _from_rows(rows: list[Row], name: str) -> Iterator[Judgement]:
    """Two IRIs and perhaps a verdict, or the columns that `-o links.csv` writes."""
    source_place, target_place, verdict_place, status_place = 0, 1, 2, None
    has_links = False
    for row in rows:
        headings = [cell.lower() for cell in row.cells]
        if "source" in headings and "target" in headings:
            source_place, target_place = headings.index("source"), headings.index("target")
            verdict_place = _verdict_place(headings, source_place, target_place)
            status_place = headings.index("status") if "status" in headings else None
            continue
        if status_place is not None and not _is_linked(_cell(row, status_place), name, row.line):
            continue
        source, target = _cell(row, source_place), _cell(row, target_place)
        if is_writable(source) and is_writable(target):
            has_links = True
            is_same = status_place is not None or _verdict(row, verdict_place, name)
            yield Judgement(source, target, is_same)
            continue
        # Titles and a header may stand above the links, but not in place of them all.
        is_due = has_links or (row is rows[-1] and row.line > 1)
        if is_due and any(row.cells) and not _cell(row, 0).startswith("#"):
            raise DataError(f"{name}, line {row.line} does not hold two IRIs. Fix or remove it.")


def _verdict_place(headings: list[str], source_place: int, target_place: int) -> int:
    named = (place for place, heading in enumerate(headings) if heading in _VERDICT_HEADINGS)
    return next(named, max(source_place, target_place) + 1)


def _verdict(row: Row, place: int, name: str) -> bool:
    verdict = _cell(row, place).lower()
    if verdict not in _VERDICTS and not _CONFIDENCE.fullmatch(verdict):
        raise DataError(f'{name}, line {row.line}: write "yes" or "no", not "{verdict}".')
    return _VERDICTS.get(verdict, True)


def _cell(row: Row, place: int) -> str:
    return row.cells[place].strip("<>") if place < len(row.cells) else ""
