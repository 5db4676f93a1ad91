"""Say in VoID what a table is, and what was linked in it, when and how."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from urllib.parse import quote

from linker.dataset.opening import is_live
from linker.files.export.linked_data import DCTERMS, PROV, VOID, MappedColumn, Statement
from linker.files.tables.table import column_iri
from linker.model import RDF, RDF_TYPE, RDFS_LABEL, XSD, Literal, Term, is_writable
from linker.results.table.output_table import SourceTable
from linker.run.job import Details
from linker.settings import load_settings, preset_url
from linker.state.state import State
from linker.version import __version__


def metadata_of(
    source: SourceTable,
    details: Details,
    columns: Sequence[MappedColumn],
    links: Sequence[MappedColumn],
    cells: Sequence[MappedColumn],
) -> list[Statement]:
    """A linkset for each predicate of the rows' `links`, and for each column of linked `cells`."""
    base, linkage, link = source.table.base, details.linkage, source.settings.link
    dataset, target, agent = f"{base}dataset", f"{base}target", f"{base}linker"
    licence = details.output.license
    is_licensed = licence != load_settings().output.license and is_writable(licence)
    endpoint = (preset_url(linkage.target) or linkage.target) if is_live(linkage.target) else ""
    statements = _about(
        dataset,
        {
            RDF_TYPE: VOID + "Dataset",
            DCTERMS + "title": _title(linkage.source),
            DCTERMS + "license": licence if is_licensed else "",
            VOID + "entities": _count(len(set(source.table.iris))),
        },
    )
    statements += _about(
        target,
        {
            RDF_TYPE: VOID + "Dataset",
            DCTERMS + "title": _title(linkage.target),
            VOID + "sparqlEndpoint": endpoint if is_writable(endpoint) else "",
        },
    )
    software = Literal(f"linker {__version__}")
    statements += _about(agent, {RDF_TYPE: PROV + "SoftwareAgent", RDFS_LABEL: software})

    least, changed = f"from a confidence of {link.min_confidence:g}", _last_change(details)
    accepted = {(each.source, each.target) for each in details.judgements if each.same}
    for column in (*links, *cells):
        pairs = _links_in(column)
        if column in links:
            name = f"rows/{column.heading}"
            how = (
                f"Rows, linked by the method {link.method} {least}. "
                f"Accepted by a person: {len(pairs & accepted)}."
            )
        else:
            name = f"cells/{quote(column.heading, safe='')}"
            how = f'Cells of "{column.heading}", linked by the method auto {least}, or by a person.'
        linkset: dict[str, Term] = {
            RDF_TYPE: VOID + "Linkset",
            VOID + "subjectsTarget": dataset,
            VOID + "objectsTarget": target,
            VOID + "linkPredicate": column.property,
            VOID + "triples": _count(len(pairs)),
            DCTERMS + "modified": changed,
            DCTERMS + "description": Literal(how),
            PROV + "wasAttributedTo": agent,
        }
        statements += _about(f"{base}linkset/{name}", linkset) if pairs else []
    for column in columns:
        if column.property == column_iri(base, column.heading):
            label = Literal(column.heading)
            statements += _about(column.property, {RDF_TYPE: RDF + "Property", RDFS_LABEL: label})
    return statements


def _links_in(column: MappedColumn) -> set[tuple[str, str]]:
    by_row = []
    for row, values in column.values.items():
        by_row.append([(row, value) for value in values if isinstance(value, str)])
    return set(chain.from_iterable(by_row))


def _about(subject: str, values: Mapping[str, Term]) -> list[Statement]:
    return [Statement(subject, predicate, value) for predicate, value in values.items() if value]


def _title(address: str) -> Term:
    """A reader has no use for the folders of this machine."""
    title = address if is_live(address) else Path(address).name
    return Literal(title) if title else ""


def _count(number: int) -> Literal:
    return Literal(str(number), "", XSD + "integer")


def _last_change(details: Details) -> Literal:
    """A sync that changes no link leaves the date, and so the file, as it is."""
    times = []
    if details.state_folder and details.state_folder.is_dir():
        with closing(State(details.state_folder)) as state:
            times = [revision.ended for revision in state.history.revisions()]
    day = datetime.fromtimestamp(max(times, default=time.time()), UTC).date()
    return Literal(day.isoformat(), "", XSD + "date")
