"""Write links, in the format that a file's name asks for."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TextIO

from linker.errors import UsageError
from linker.files.atomic import replacing, require_writable
from linker.files.links.sssom import write_sssom
from linker.files.tables.grid import as_text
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
        links = chain.from_iterable(outcome.links for outcome in self.outcomes)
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
    writers = {
        "": write_ntriples,
        ".nt": write_ntriples,
        ".ttl": _write_turtle,
        ".rdf": _write_alignment,
        ".xml": _write_alignment,
        ".align": _write_alignment,
        ".tsv": _write_sssom,
        ".sssom": _write_sssom,
        ".csv": _write_csv,
        ".jsonl": _write_json_lines,
        ".ndjson": _write_json_lines,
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


def _triple(source: str, predicate: str, target: str) -> str:
    return f"<{source}> <{predicate}> <{target}> .\n"


def _write_turtle(links: LinkSet, stream: TextIO) -> None:
    predicate = "owl:sameAs" if links.predicate == SAME_AS else f"<{links.predicate}>"
    stream.write(f"@prefix owl: <{OWL}> .\n\n")
    stream.writelines(f"<{link.source}> {predicate} <{link.target}> .\n" for link in links.links)


def _write_sssom(links: LinkSet, stream: TextIO) -> None:
    licence = links.settings.license
    write_sssom(
        links.outcomes, links.judgements, stream, predicate=links.predicate, licence=licence
    )


def _write_alignment(links: LinkSet, stream: TextIO) -> None:
    # This module imports all of urllib, which no other format should wait for.
    from xml.sax.saxutils import quoteattr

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
    for outcome in links.outcomes:
        offered = outcome.others[:1] if outcome.status is Status.UNCERTAIN else ()
        for target in outcome.matches or offered or [None]:
            yield {
                "source": outcome.source,
                "source_label": outcome.label,
                "target": target.iri if target else None,
                "target_label": target.label if target else None,
                "confidence": round(target.confidence, 4) if target else None,
                "status": outcome.status.value,
                "reason": outcome.reason,
            }


def _write_csv(links: LinkSet, stream: TextIO) -> None:
    writer = csv.writer(stream)
    writer.writerow(_COLUMNS)
    for record in _records(links):
        cells = (record[column] for column in _COLUMNS)
        writer.writerow(
            as_text(cell.lstrip("\t\r")) if isinstance(cell, str) else cell for cell in cells
        )


def _write_json_lines(links: LinkSet, stream: TextIO) -> None:
    stream.writelines(json.dumps(record, ensure_ascii=False) + "\n" for record in _records(links))
