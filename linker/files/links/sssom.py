"""SSSOM TSV: a table of mappings between CURIEs, under a header of YAML or beside a file of it."""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO

from linker.errors import DataError
from linker.files.tables.delimited import text_rows
from linker.files.tables.grid import as_text
from linker.model import OWL, RDF, RDFS, SKOS, Judgement, Outcome
from linker.version import __version__

_BUILT_IN = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "skos": SKOS,
    "semapv": "https://w3id.org/semapv/vocab/",
    "sssom": "https://w3id.org/sssom/",
}
_NO_MATCH = _BUILT_IN["sssom"] + "NoTermFound"
_AUTOMATIC, _REVIEWED = "semapv:CompositeMatching", "semapv:MappingReview"
_HEADER = re.compile(r'^(?!"?#).*\bsubject[_ ]id\b', re.MULTILINE | re.IGNORECASE)
_TABLE_EXTENSION = re.compile(r"(\.(tsv|txt))?(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)


class _Mapping(NamedTuple):
    """The fields are the format's columns."""

    subject_id: str
    subject_label: str
    predicate_id: str
    predicate_modifier: str
    object_id: str
    object_label: str
    mapping_justification: str
    confidence: float


class _Curies:
    """Shortens IRIs, and makes up a prefix for each new namespace."""

    def __init__(self) -> None:
        self.prefixes = {namespace: prefix for prefix, namespace in _BUILT_IN.items()}

    def of(self, iri: str) -> str:
        cut = max(map(iri[:-1].rfind, "/#:")) + 1
        fresh = f"ns{len(self.prefixes) - len(_BUILT_IN) + 1}"
        return f"{self.prefixes.setdefault(iri[:cut], fresh)}:{iri[cut:]}"


def write_sssom(
    outcomes: Sequence[Outcome],
    judgements: Sequence[Judgement],
    stream: TextIO,
    *,
    predicate: str,
    licence: str,
) -> None:
    import yaml

    curies = _Curies()
    rows = [
        tuple(
            row._replace(subject_id=curies.of(row.subject_id), object_id=curies.of(row.object_id))
        )
        for row in _mappings(outcomes, judgements, curies.of(predicate))
    ]
    identity = hashlib.sha256(repr(rows).encode(errors="replace")).hexdigest()[:32]
    metadata = {
        "mapping_set_id": f"https://w3id.org/sssom/mappings/{identity}",
        "license": licence,
        "mapping_tool": "sparql-linker",
        "mapping_tool_version": __version__,
    }
    if any(judgement.target is None for judgement in judgements):
        targets = (outcome.matches[0].iri for outcome in outcomes if outcome.matches)
        prefix, _, _ = curies.of(next(targets, "urn:linker:target")).partition(":")
        metadata["object_source"] = f"{prefix}:"
    curie_map = {prefix: namespace for namespace, prefix in curies.prefixes.items()}
    header = yaml.safe_dump(
        {"curie_map": curie_map, **metadata}, sort_keys=False, allow_unicode=True, width=10**6
    )
    stream.writelines(f"#{line}\n" for line in header.splitlines())
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows([_Mapping._fields, *rows])


def is_sssom(text: str) -> bool:
    return _HEADER.search(text.replace("\r", "\n")) is not None


def metadata_file(table: Path) -> Path | None:
    """The metadata of links.sssom.tsv may stand beside it, in links.sssom.yml."""
    stem = _TABLE_EXTENSION.sub("", table.name, count=1)
    for base in (stem, f"{stem}.sssom", stem.removesuffix(".sssom")):
        for extension in (".yml", ".yaml"):
            if (path := table.parent / f"{base}{extension}").is_file():
                return path
    return None


def read_sssom(text: str, name: str, metadata: str = "") -> Iterator[Judgement]:
    """`metadata` is the text of a separate file. The table's own header outranks it."""
    lines = io.StringIO(text, newline=None).readlines()
    start = next(place for place, line in enumerate(lines) if _HEADER.match(line))
    # A spreadsheet pads the header's lines with delimiters, and may quote them.
    above = (line.rstrip("\r\n\t ,;").strip('"') for line in lines[:start])
    embedded = "\n".join(line.removeprefix("#") for line in above if line.startswith("#"))
    prefixes = _BUILT_IN | _curie_map(metadata, f"The metadata file beside {name}")
    prefixes |= _curie_map(embedded, f"The header of {name}")

    def expanded(curie: str) -> str:
        prefix, _, rest = curie.strip().partition(":")
        if prefix in prefixes:
            return prefixes[prefix] + rest
        if rest.startswith("//"):
            return curie.strip()
        raise DataError(
            f"{name} uses the prefix {prefix!r}. Add it to the curie_map, in the header or in a "
            "file of the same name that ends in .yml."
        )

    header, *rows = text_rows("".join(lines[start:]))
    names = [cell.lower().replace(" ", "_") for cell in header.cells]
    for _, cells, _ in rows:
        row = dict(zip(names, cells, strict=False))
        if row.get("subject_id") and row.get("object_id"):
            ours, theirs = expanded(row["subject_id"]), expanded(row["object_id"])
            if _NO_MATCH not in (ours, theirs):
                yield Judgement(ours, theirs, row.get("predicate_modifier", "").strip() != "Not")


def _curie_map(text: str, what: str) -> dict[str, str]:
    import yaml

    try:
        # The base loader leaves all as text: the prefix NO is no Boolean.
        metadata = yaml.load(text, yaml.BaseLoader) or {}
        return {str(key): str(start) for key, start in metadata.get("curie_map", {}).items()}
    except (yaml.YAMLError, AttributeError) as error:
        raise DataError(f"{what} is not YAML with a curie_map. Fix it.") from error


def _mappings(
    outcomes: Sequence[Outcome], judgements: Sequence[Judgement], predicate: str
) -> Iterator[_Mapping]:
    accepted = {(each.source, each.target) for each in judgements if each.same}
    labels = {outcome.source: _label(outcome.label) for outcome in outcomes}
    for outcome in outcomes:
        for match in outcome.matches:
            is_reviewed = (outcome.source, match.iri) in accepted
            yield _Mapping(
                subject_id=outcome.source,
                subject_label=labels[outcome.source],
                predicate_id=predicate,
                predicate_modifier="",
                object_id=match.iri,
                object_label=_label(match.label),
                mapping_justification=_REVIEWED if is_reviewed else _AUTOMATIC,
                confidence=round(match.confidence, 4),
            )
    for judgement in judgements:
        if not judgement.same and judgement.source in labels:
            yield _Mapping(
                subject_id=judgement.source,
                subject_label=labels[judgement.source],
                predicate_id=predicate,
                predicate_modifier="Not" if judgement.target else "",
                object_id=judgement.target or _NO_MATCH,
                object_label="",
                mapping_justification=_REVIEWED,
                confidence=1.0,
            )


def _label(text: str) -> str:
    return as_text(" ".join(text.split()))
