"""SSSOM TSV: a table of mappings between CURIEs, under a header of YAML."""

import csv
import hashlib
import io
from collections.abc import Iterator
from itertools import takewhile
from typing import TextIO

import yaml

from linker.errors import DataError
from linker.formats.writing import LinkSet, as_text
from linker.model import OWL, RDF, RDFS, SKOS, Judgement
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
_COLUMNS = (
    *("subject_id", "subject_label", "predicate_id", "predicate_modifier"),
    *("object_id", "object_label", "mapping_justification", "confidence"),
)


class _Curies:
    def __init__(self) -> None:
        self.prefixes = {namespace: prefix for prefix, namespace in _BUILT_IN.items()}

    def __call__(self, iri: str) -> str:
        cut = max(map(iri[:-1].rfind, "/#:")) + 1
        fresh = f"ns{len(self.prefixes) - len(_BUILT_IN) + 1}"
        return f"{self.prefixes.setdefault(iri[:cut], fresh)}:{iri[cut:]}"


def write_sssom(links: LinkSet, stream: TextIO) -> None:
    curie = _Curies()
    predicate = curie(links.predicate)
    rows = [
        (curie(s), _label(ours), predicate, modifier, curie(t), _label(theirs), why, confidence)
        for s, ours, modifier, t, theirs, why, confidence in _mappings(links)
    ]
    identity = hashlib.sha256(repr(rows).encode(errors="replace")).hexdigest()[:32]
    metadata = {
        "mapping_set_id": f"https://w3id.org/sssom/mappings/{identity}",
        "license": links.settings.license,
        "mapping_tool": "sparql-linker",
        "mapping_tool_version": __version__,
    }
    if any(judgement.target is None for judgement in links.judgements):
        target = next((link.target for link in links.links), "urn:linker:target")
        metadata["object_source"] = curie(target).partition(":")[0] + ":"
    header = {"curie_map": {prefix: start for start, prefix in curie.prefixes.items()}, **metadata}
    lines = yaml.safe_dump(header, sort_keys=False, allow_unicode=True, width=10**6).splitlines()
    stream.writelines(f"#{line}\n" for line in lines)
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows([_COLUMNS, *rows])


def read_sssom(text: str, name: str) -> Iterator[Judgement]:
    lines = io.StringIO(text.lstrip(), newline=None).readlines()
    header = list(takewhile(lambda line: line.lstrip('"').startswith("#"), lines))
    # A spreadsheet pads the header's lines with tabs, and may quote them.
    source = "\n".join(line.rstrip().strip('"')[1:] for line in header)
    try:
        prefixes = _BUILT_IN | dict((yaml.safe_load(source) or {}).get("curie_map", {}))
    except (yaml.YAMLError, AttributeError, TypeError, ValueError) as error:
        raise DataError(f"The header of {name} is not YAML with a curie_map. Fix it.") from error

    def expanded(curie: str) -> str:
        prefix, _, rest = curie.strip().partition(":")
        if prefix not in prefixes and not rest.startswith("//"):
            raise DataError(f"{name} uses the prefix {prefix!r}. Add it to the curie_map.")
        return f"{prefixes[prefix]}{rest}" if prefix in prefixes else curie.strip()

    for row in csv.DictReader(lines[len(header) :], delimiter="\t", restval=""):
        if row.get("subject_id") and row.get("object_id"):
            ours, theirs = expanded(row["subject_id"]), expanded(row["object_id"])
            if _NO_MATCH not in (ours, theirs):
                yield Judgement(ours, theirs, row.get("predicate_modifier", "").strip() != "Not")


def _mappings(links: LinkSet) -> Iterator[tuple[str, str, str, str, str, str, float]]:
    accepted = {(each.source, each.target) for each in links.judgements if each.same}
    labels = {}
    for outcome in links.outcomes:
        labels[outcome.source] = outcome.label
        for match in outcome.matches:
            why = _REVIEWED if (outcome.source, match.iri) in accepted else _AUTOMATIC
            confidence = round(match.confidence, 4)
            yield outcome.source, outcome.label, "", match.iri, match.label, why, confidence
    for each in links.judgements:
        if not each.same and each.source in labels:
            modifier, target = ("Not", each.target) if each.target else ("", _NO_MATCH)
            yield each.source, labels[each.source], modifier, target, "", _REVIEWED, 1.0


def _label(text: str) -> str:
    return as_text(" ".join(text.split()))
