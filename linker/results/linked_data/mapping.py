"""Map a linked table to RDF: each row's class and link, and each column's property and values."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from itertools import chain

from linker.compare.record import COORDINATES
from linker.compare.types import possible_types
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import is_latitude, is_longitude
from linker.dataset import properties
from linker.dataset.opening import open_dataset
from linker.files.export.datatypes import typed_terms
from linker.files.export.linked_data import GEO, SCHEMA, MappedColumn, MappedTable
from linker.files.links.writing import link_predicate
from linker.files.tables.table import Table, column_iri, was_added
from linker.matching.model.estimates import estimates_of
from linker.model import (
    OWL,
    RDF_TYPE,
    RDFS_LABEL,
    SAME_AS,
    SKOS,
    Literal,
    Outcome,
    Path,
    Term,
    local_name,
)
from linker.results.linked_data.linksets import metadata_of
from linker.results.mentions import LinkedColumn
from linker.results.table.output_table import SourceTable
from linker.run.job import Details, Pipeline

OBSERVATION, OBSERVATION_ABOUT = SCHEMA + "Observation", SCHEMA + "observationAbout"
EXACT_MATCH = SKOS + "exactMatch"
_CONCEPT = SKOS + "Concept"


def mapped_table(source: SourceTable, outcomes: Sequence[Outcome], details: Details) -> MappedTable:
    table, pipeline = source.table, details.pipeline
    rows = list(dict.fromkeys(table.iris))
    present = set(rows)
    outcomes = [each for each in outcomes if each.source in present]
    observations = _observations(rows, outcomes)
    kind = _row_class(table, details)
    classes: dict[str, list[Term]] = {
        row: [OBSERVATION if row in observations else kind] for row in rows
    }
    links = _link_columns(source, outcomes, observations, details)
    linked = {column.name: column for column in source.linked_columns}
    known = _target_properties(table, pipeline, linked)
    columns = []
    for name in table.layout.names:
        if not was_added(name, table.layout.names):
            values = _values(table, name, pipeline, linked.get(name))
            predicate = known.get(name) or column_iri(table.base, name)
            columns += [MappedColumn(name, predicate, values)] if values else []
    labels = _labels(table, outcomes, pipeline, columns)
    leading = [MappedColumn("class", RDF_TYPE, classes), labels, *links]
    cells = [column for column in columns if column.heading in linked]
    metadata = metadata_of(source, details, columns, links, cells)
    return MappedTable(rows, [*leading, *columns], metadata)


def _row_class(table: Table, details: Details) -> str:
    linkage, pipeline = details.linkage, details.pipeline
    found = estimates_of(pipeline.learnt).kind.main or pipeline.plan.target_class
    if not found or found == OWL + "Thing":
        found = f"{table.base}Row"
    return linkage.of_class or linkage.target_class or found


def _observations(rows: Sequence[str], outcomes: Sequence[Outcome]) -> set[str]:
    """Rows that share a target. Were each the same as it, their values would all be merged.

    Where most linked rows do, the table is a panel, and its other rows are observations too.
    """
    targets = {each.source: each.matches[0].iri for each in outcomes if each.matches}
    times = Counter(targets.values())
    sharing = {row for row, target in targets.items() if times[target] > 1}
    return set(rows) if 2 * len(sharing) > len(targets) else sharing


def _link_columns(
    source: SourceTable,
    outcomes: Sequence[Outcome],
    observations: Collection[str],
    details: Details,
) -> list[MappedColumn]:
    links = list(chain.from_iterable(each.links for each in outcomes))
    given = details.output.predicate
    is_chosen = given != SAME_AS or "predicate" in details.linkage.settings.get("output", {})
    things = [link.target for link in links if link.source not in observations]
    concepts = set() if is_chosen else _concepts_among(things, source, details.pipeline)
    by_predicate: dict[str, dict[str, list[Term]]] = defaultdict(lambda: defaultdict(list))
    for link in links:
        predicate = EXACT_MATCH if link.target in concepts else link_predicate(given)
        if link.source in observations:
            predicate = OBSERVATION_ABOUT
        by_predicate[predicate][link.source].append(link.target)
    return [
        MappedColumn(local_name(predicate), predicate, dict(values))
        for predicate, values in sorted(by_predicate.items())
    ]


def _concepts_among(iris: Sequence[str], source: SourceTable, pipeline: Pipeline) -> set[str]:
    """The target is asked only if it has been seen to use SKOS."""
    kind, profile = estimates_of(pipeline.learnt).kind, pipeline.target
    seen = chain([kind.main], kind.types, profile.classes, *profile.name_paths)
    if not iris or not any(term.startswith(SKOS.rstrip("#")) for term in seen):
        return set()
    with closing(open_dataset(source.target, source.settings, "target", profile=profile)) as target:
        classes = {}
        for iri, values in properties.values_of(target, RDF_TYPE, iris).items():
            classes[iri] = {value.term for value in values if isinstance(value.term, str)}
        above = target.superclasses(set[str]().union(*classes.values()))
    below = {_CONCEPT, *(each for each in above if _CONCEPT in above[each])}
    return {iri for iri, own in classes.items() if own & below}


def _target_properties(
    table: Table, pipeline: Pipeline, linked: Mapping[str, LinkedColumn]
) -> dict[str, str]:
    """By column. Each later source of knowledge outranks those before it."""
    headings = _headings(table)
    rescaled = {each.source for each in estimates_of(pipeline.learnt).fields if each.scale != 1}
    found: dict[str, str] = {}
    for each in pipeline.learnt.correspondences:
        if each.source == COORDINATES:
            found |= _coordinate_properties(table, pipeline)
        name = headings.get(each.source)
        # The target's property promises its own unit, and its name property holds no things.
        is_unfit = each.source in rescaled or (each.kind == "name" and name in linked)
        if name and not is_unfit and _is_one_property(each.target, pipeline):
            found.setdefault(name, each.target[0])
    for name, column in linked.items():
        if column.relation and not column.relation.startswith("^"):
            found[name] = column.relation
    return found | {
        headings[path]: meant for path, meant in pipeline.plan.mapped if path in headings
    }


def _headings(table: Table) -> dict[Path, str]:
    return {(column_iri(table.base, name),): name for name in table.layout.names}


def _is_one_property(path: Path, pipeline: Pipeline) -> bool:
    """Whether it leads straight to a value, or to a thing and on to that thing's name."""
    first, onward = path[0], path[1:]
    if first.startswith(("^", "urn:linker:")) or first in (RDF_TYPE, SAME_AS):
        return False
    return not onward or onward in ((RDFS_LABEL,), *pipeline.target.name_paths)


def _coordinate_properties(table: Table, pipeline: Pipeline) -> dict[str, str]:
    theirs = [path[0] for path in pipeline.target.paths if len(path) == 1]
    found = {}
    for is_angle, usual in ((is_latitude, GEO + "lat"), (is_longitude, GEO + "long")):
        fitting = [each for each in theirs if is_angle(local_name(each))]
        for name in list(filter(is_angle, table.terms))[:1]:
            found[name] = usual if usual in fitting or not fitting else fitting[0]
    return found


def _values(
    table: Table, name: str, pipeline: Pipeline, linked: LinkedColumn | None
) -> dict[str, list[Term]]:
    values = {}
    for row, term in zip(table.iris, _terms(table, name, pipeline), strict=True):
        if term:
            values[row] = [term]
    for row, outcomes in zip(table.iris, linked.by_row(table.iris) if linked else (), strict=False):
        if outcomes and any(each.matches for each in outcomes):
            values[row] = [
                each.matches[0].iri if each.matches else Literal(each.label) for each in outcomes
            ]
    return values


def _terms(table: Table, name: str, pipeline: Pipeline) -> Sequence[Term | None]:
    path, cells = (column_iri(table.base, name),), table.column(name)
    met = {each.source: each.kind for each in pipeline.learnt.correspondences}
    filled = list(filter(None, cells))
    is_code = met.get(path) == IDENTIFIER.name
    if path not in met and all(map(str.isdecimal, filled)):
        is_code = possible_types(name, filled)[0] is IDENTIFIER
    is_name = path in (*pipeline.source.name_paths, *pipeline.source.joined_name)
    if name not in table.terms or name == table.id_column or is_name or is_code:
        pairs = zip(cells, table.iris, strict=True)
        return [None if cell in ("", row) else Literal(cell) for cell, row in pairs]
    return typed_terms(table.terms[name], are_years=met.get(path) == "date")


def _labels(
    table: Table, outcomes: Sequence[Outcome], pipeline: Pipeline, columns: Sequence[MappedColumn]
) -> MappedColumn:
    """For the rows to which no column gives one."""
    naming = pipeline.source.joined_name or pipeline.source.name_paths[:1]
    headings = _headings(table)
    parts = [table.column(headings[path]) for path in naming if path in headings]
    labels = {each.source: each.label for each in outcomes}
    labelled = [column.values for column in columns if column.property == RDFS_LABEL]
    values: dict[str, list[Term]] = {}
    for row, *cells in zip(table.iris, *parts, strict=True):
        if not any(row in each for each in labelled):
            label = " ".join(filter(None, cells)) or labels.get(row) or local_name(row)
            values[row] = [Literal(label)]
    return MappedColumn("label", RDFS_LABEL, values)
