"""Let the cells that are settled help to link their rows.

A row that says "PS2" does not seem to agree with a game for the PlayStation 2. Once the cell is
linked, the row is compared again by the same model, with the target's name in place of the cell.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain

from pyoxigraph import Store

from linker.cells.relations import FOUND_BY
from linker.compare.text import fold
from linker.compare.types.texts import TEXT
from linker.dataset.dataset import Dataset
from linker.files.rdf import add_turtle
from linker.files.tables.grid import LIST_SEPARATOR
from linker.files.tables.table import Table, column_iri
from linker.files.tables.terms import literal
from linker.matching.model.estimates import Field, estimates_of, stored
from linker.model import RDFS_LABEL, Candidate, Judgement, Outcome
from linker.results.mentions import LinkedColumn
from linker.run.chunks import Chunk
from linker.run.job import Pipeline
from linker.run.run import Draft, Run
from linker.run.spool import Spool
from linker.sparql.embedded import EmbeddedEndpoint

# A row this sure needs no help, and a value this settled may give some.
_SURE, _SETTLED = 0.9, 0.8

# By column and by row: the cell in the target's words.
_Rewordings = dict[str, dict[str, str]]


def is_sure(outcome: Outcome) -> bool:
    return any(match.confidence >= _SURE for match in outcome.matches)


def look_again(
    run: Run,
    draft: Draft,
    table: Table,
    columns: Sequence[LinkedColumn],
    outcomes: Mapping[str, Outcome],
    open_rows: Sequence[str],
    judgements: Sequence[Judgement],
) -> None:
    """Changes the draft only for rows that get a surer match, for which such a cell speaks."""
    columns = [each for each in columns if each.relation and not each.relation.startswith("^")]
    rewordings = {each.name: _reworded(each, outcomes, open_rows) for each in columns}
    rows = sorted(set[str]().union(*rewordings.values()))
    if not rows:
        return
    pipeline = _comparing(draft.pipeline, table, columns)
    others = sorted(outcomes.keys() - set(rows))
    links = list(chain.from_iterable(outcomes[row].links for row in others))
    with closing(_source_with(run, table, rewordings)) as source:
        again = replace(run, source=source, target=run.target.apart(), state=None, workers=None)
        size = run.settings.link.chunk_size
        second = again.link_as_learnt(rows, judgements, pipeline, links, size)
    better: dict[str, tuple[list[Candidate], list[Candidate]]] = {}
    for chunk in second.chunks:
        for row, proposed in chunk.findings.proposed.items():
            had = [each.confidence for each in outcomes[row].matches]
            is_surer = proposed[0].confidence > max([run.settings.link.min_confidence, *had])
            reworded = {name for name, cells in rewordings.items() if row in cells}
            is_helped = any(e.column in reworded and e.weight > 0 for e in proposed[0].evidence)
            if is_surer and is_helped and row not in chunk.findings.failed:
                better[row] = proposed, chunk.findings.rejected.get(row, [])
    chunks = Spool(Chunk)
    for chunk in draft.chunks:
        for row in better.keys() & chunk.labels.keys():
            chunk.findings.proposed[row], chunk.findings.rejected[row] = better[row]
        chunks.append(chunk)
    draft.chunks = chunks


def _reworded(
    column: LinkedColumn, outcomes: Mapping[str, Outcome], open_rows: Sequence[str]
) -> dict[str, str]:
    """A cell that only a doubtful row's own match has settled cannot vouch for that match."""
    vouched_for: set[str] = set()
    for row, sources in column.mentions.items():
        vouched_for.update(sources if is_sure(outcomes[row]) else ())

    def name_of(value: Outcome) -> str:
        for match in value.matches:
            is_vouched_for = match.found_by != FOUND_BY or value.source in vouched_for
            if is_vouched_for and match.confidence >= _SETTLED:
                return match.label
        return value.label

    cells = {}
    for row, values in zip(open_rows, column.by_row(open_rows), strict=True):
        if values and any(fold(name_of(each)) != fold(each.label) for each in values):
            cells[row] = LIST_SEPARATOR.join(map(name_of, values))
    return cells


def _source_with(run: Run, table: Table, rewordings: _Rewordings) -> Dataset:
    terms = dict(table.terms)
    for name in rewordings.keys() & terms.keys():
        cells, rows = rewordings[name], zip(table.iris, terms[name], strict=True)
        terms[name] = [literal(cells[row]) if row in cells else term for row, term in rows]
    store, kind = Store(), run.linkage.of_class or f"{table.base}Row"
    add_turtle("".join(replace(table, terms=terms).turtle(kind)), store, on_disk=False)
    return Dataset(EmbeddedEndpoint(store, run.source.name, ()), run.source.settings)


def _comparing(pipeline: Pipeline, table: Table, columns: Sequence[LinkedColumn]) -> Pipeline:
    """A column of codes may never have agreed with its property, and so was not compared."""
    estimates, plan = estimates_of(pipeline.learnt), pipeline.plan
    relations = {(column_iri(table.base, each.name),): each.relation for each in columns}
    name_path = pipeline.target.name_path or (RDFS_LABEL,)
    fields = [each for each in estimates.fields if each.is_proven or each.source not in relations]
    aligned = {each.source for each in fields}
    for path, relation in relations.items():
        if path not in aligned:
            fields.append(Field(path, ((relation, *name_path), (relation,)), TEXT.name))

    def without_relations(predicates: Sequence[str]) -> tuple[str, ...]:
        return tuple(each for each in predicates if each not in relations.values())

    idle = tuple(path for path in plan.idle_columns if path not in relations)
    model = pipeline.learnt.model | stored(replace(estimates, fields=tuple(fields)))
    return replace(
        pipeline,
        target=replace(pipeline.target, unused=without_relations(pipeline.target.unused)),
        plan=replace(plan, unused=without_relations(plan.unused), idle_columns=idle),
        learnt=replace(pipeline.learnt, model=model),
    )
