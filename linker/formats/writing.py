"""Write links, in the format that a file's name asks for."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO
from xml.sax.saxutils import quoteattr

from linker.errors import UsageError
from linker.formats.atomic import replacing, require_writable
from linker.model import OWL, SAME_AS, SKOS, Judgement, Link, Outcome, Status, Triple, is_writable
from linker.settings import OutputSettings

ALIGNMENT = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#"
_PREFIXES = {"owl": OWL, "skos": SKOS, "schema": "http://schema.org/"}
_COLUMNS = ("source", "source_label", "target", "target_label", "confidence", "status", "reason")


@dataclass(frozen=True)
class LinkSet:
    outcomes: Sequence[Outcome]
    settings: OutputSettings
    source: str = ""
    target: str = ""
    judgements: Sequence[Judgement] = ()

    @property
    def links(self) -> list[Link]:
        links = (link for outcome in self.outcomes for link in outcome.links)
        return sorted(links, key=lambda link: _triple(link.source, "", link.target))

    @property
    def predicate(self) -> str:
        return link_predicate(self.settings.predicate)


def link_predicate(given: str) -> str:
    prefix, _, name = given.partition(":")
    iri = _PREFIXES[prefix] + name if prefix in _PREFIXES else given
    if not is_writable(iri) or not ("/" in iri or iri.startswith("urn:")):
        raise UsageError(f"The link predicate {given} must be a full IRI, or like skos:exactMatch.")
    return iri


def write_links(links: LinkSet, path: Path) -> None:
    write = writer_for(path)
    with replacing(path) as stream:
        write(links, stream)


def writer_for(path: Path) -> Callable[[LinkSet, TextIO], None]:
    from linker.formats.sssom import write_sssom

    writers = {
        **dict.fromkeys((".nt", ""), write_ntriples),
        ".ttl": _write_turtle,
        **dict.fromkeys((".rdf", ".xml", ".align"), _write_alignment),
        **dict.fromkeys((".tsv", ".sssom"), write_sssom),
        ".csv": _write_csv,
        **dict.fromkeys((".jsonl", ".ndjson"), _write_json_lines),
    }
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if extension not in writers:
        raise UsageError(
            f"Links cannot be written as {extension}. End the name in .nt, .ttl, .rdf "
            "(Alignment), .sssom.tsv, .csv or .jsonl."
        )
    require_writable(path)
    return writers[extension]


def write_ntriples(links: LinkSet, stream: TextIO) -> None:
    predicate = links.predicate
    stream.writelines(_triple(link.source, predicate, link.target) for link in links.links)


def write_patch(added: Iterable[Triple], removed: Iterable[Triple], path: Path) -> None:
    """RDF Patch: one transaction that deletes, then adds."""
    with replacing(path) as stream:
        stream.write("TX .\n")
        for mark, triples in (("D", removed), ("A", added)):
            stream.writelines(f"{mark} {_triple(*triple)}" for triple in triples)
        stream.write("TC .\n")


def as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell.lstrip("\t\r")


def _triple(source: str, predicate: str, target: str) -> str:
    return f"<{source}> <{predicate}> <{target}> .\n"


def _write_turtle(links: LinkSet, stream: TextIO) -> None:
    predicate = "owl:sameAs" if links.predicate == SAME_AS else f"<{links.predicate}>"
    stream.write(f"@prefix owl: <{OWL}> .\n\n")
    stream.writelines(f"<{link.source}> {predicate} <{link.target}> .\n" for link in links.links)


def _write_alignment(links: LinkSet, stream: TextIO) -> None:
    stream.write(
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<rdf:RDF xmlns="{ALIGNMENT}" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        "<Alignment>\n<xml>yes</xml>\n<level>0</level>\n<type>**</type>\n"
    )
    for tag, dataset in (("onto1", links.source), ("onto2", links.target)):
        about = f" rdf:about={quoteattr(dataset)}" if is_writable(dataset) else ""
        stream.write(f"<{tag}><Ontology{about}/></{tag}>\n")
    stream.writelines(
        f"<map><Cell>\n  <entity1 rdf:resource={quoteattr(link.source)}/>\n"
        f"  <entity2 rdf:resource={quoteattr(link.target)}/>\n  <relation>=</relation>\n"
        '  <measure rdf:datatype="http://www.w3.org/2001/XMLSchema#float">'
        f"{link.confidence:.4f}</measure>\n</Cell></map>\n"
        for link in links.links
    )
    stream.write("</Alignment>\n</rdf:RDF>\n")


def _records(links: LinkSet) -> Iterator[dict[str, object]]:
    """One for each link, and one for each instance with none; a close call names its candidate."""
    for each in links.outcomes:
        offered = each.others[:1] if each.status is Status.UNCERTAIN else ()
        for target in each.matches or offered or [None]:
            about = (
                (target.iri, target.label, round(target.confidence, 4)) if target else [None] * 3
            )
            row = (each.source, each.label, *about, each.status.value, each.reason)
            yield dict(zip(_COLUMNS, row, strict=True))


def _write_csv(links: LinkSet, stream: TextIO) -> None:
    writer = csv.writer(stream)
    writer.writerow(_COLUMNS)
    for record in _records(links):
        writer.writerow(as_text(v) if isinstance(v, str) else v for v in record.values())


def _write_json_lines(links: LinkSet, stream: TextIO) -> None:
    stream.writelines(json.dumps(record, ensure_ascii=False) + "\n" for record in _records(links))
