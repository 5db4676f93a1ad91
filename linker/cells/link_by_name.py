"""Link the values of a column by their names, as the rows of a table of their own."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import msgspec

from linker.cells.relations import Mention
from linker.compare.similarity import NAMESAKE, name_similarity
from linker.dataset import properties
from linker.dataset.dataset import Dataset, spread
from linker.dataset.opening import open_dataset
from linker.files.tables.headers import words_of
from linker.files.tables.table import Table
from linker.linking import whole_source
from linker.model import Candidate, Outcome, Status, Term
from linker.run.job import Linkage
from linker.run.run import Run
from linker.settings import Settings

_BASE = "urn:linker:mention/"
_COORDINATES = frozenset(("lat", "latitude", "lon", "long", "lng", "longitude"))
_DECIMAL = re.compile(r'"([-+]?\d*\.?\d+)"')
# In a shorter table, any column may have no value twice.
_LONG_TABLE = 20
# A value is compared with the target for this many of its rows; the others follow them.
_ROWS_A_VALUE = 8
_MOST_SEEDS = 50
_SAMPLED_MATCHES = 100
_MOSTLY = 0.8

_Record = dict[str, str | float | None]


def by_name(
    run: Run,
    table: Table,
    column: str,
    mentions: Sequence[Mention],
    known: Mapping[Mention, Candidate],
    row_outcomes: Mapping[str, Outcome],
) -> dict[Mention, Outcome]:
    """The ordinary run, taught the kind of thing by mentions whose match is `known`."""
    if not mentions:
        return {}
    contexts = _contexts(run, table, column, row_outcomes)
    records: list[_Record] = []
    iris: dict[tuple[object, ...], str] = {}

    def instance(row: str, text: str) -> str:
        key = (text, *contexts[row].values())
        if key not in iris:
            records.append({"@id": str(len(records)), column: text, **contexts[row]})
            iris[key] = f"{_BASE}row/{len(records) - 1}"
        return iris[key]

    sources = {}
    times: Counter[str] = Counter()
    for row, text in mentions:
        is_new = (text, *contexts[row].values()) not in iris
        if not is_new or times[text] < _ROWS_A_VALUE:
            times[text] += is_new
            sources[row, text] = instance(row, text)
    examples = {text: row for row, text in known if text not in times}
    seeds = []
    for text in spread(examples, _MOST_SEEDS):
        seeds.append((instance(examples[text], text), known[examples[text], text].iri))

    settings = _settings_for(column, run.settings)
    target = Dataset(run.target.endpoint, settings)
    with closing(open_dataset(records, settings, "source")) as source:
        linkage = Linkage("", run.linkage.target, same=tuple(seeds))
        result = whole_source.link(Run(linkage, settings, source, target), None, force=False)
    outcomes = {outcome.source: outcome for outcome in result.outcomes}
    found = {mention: outcomes[iri] for mention, iri in sources.items() if iri in outcomes}
    if _names_the_rows(table, column, row_outcomes):
        return found
    return _without_the_rows_own(run.target, found, known, row_outcomes)


def _settings_for(column: str, settings: Settings) -> Settings:
    """What the user said of the rows does not hold for the things that they mention."""
    link = msgspec.structs.replace(
        settings.link,
        method="auto",
        cardinality="n:1",
        name_columns=(column,),
        ignore_columns=(),
        map={},
        where={},
    )
    given = msgspec.structs.replace(settings.input, id_column="@id", base_iri=_BASE)
    return msgspec.structs.replace(settings, link=link, input=given)


def _contexts(
    run: Run, table: Table, column: str, row_outcomes: Mapping[str, Outcome]
) -> dict[str, _Record]:
    """For each row, the cells that may hold for what it mentions, as a state does for a city."""
    ignored = {name.casefold() for name in run.settings.link.ignore_columns}
    contexts: dict[str, _Record] = {iri: {} for iri in table.iris}
    for name, terms in table.terms.items():
        if name in (column, table.id_column) or name.casefold() in ignored:
            continue
        cells = table.column(name)
        if not _COORDINATES.isdisjoint(words_of(name)):
            for iri, term in zip(table.iris, terms, strict=True):
                number = _DECIMAL.match(term)
                contexts[iri][name] = float(number[1]) if number else None
        elif not (_is_about_the_row_alone(cells) or _names_the_rows(table, name, row_outcomes)):
            for iri, cell in zip(table.iris, cells, strict=True):
                contexts[iri][name] = cell
    return contexts


def _names_the_rows(table: Table, column: str, row_outcomes: Mapping[str, Outcome]) -> bool:
    cells = zip(table.iris, table.column(column), strict=True)
    names = [cell == row_outcomes[iri].label for iri, cell in cells if iri in row_outcomes]
    return 2 * sum(names) > len(names)


def _is_about_the_row_alone(cells: Sequence[str]) -> bool:
    """Its codes and its numbers would lead back to the row's own match."""
    filled = list(filter(None, cells))
    if 2 * sum(bool(re.search(r"\d|://", cell)) for cell in filled) >= len(filled):
        return True
    is_unique = len(set(filled)) > _MOSTLY * len(filled)
    are_codes = all(cell.isupper() and len(cell) > 2 for cell in filled)
    return is_unique and (len(filled) >= _LONG_TABLE or are_codes)


def _without_the_rows_own(
    target: Dataset,
    found: Mapping[Mention, Outcome],
    known: Mapping[Mention, Candidate],
    row_outcomes: Mapping[str, Outcome],
) -> dict[Mention, Outcome]:
    """The city Ozona is not Ozona Airport, even where the target has airports and no cities."""
    row_matches = [outcome.matches[0].iri for outcome in row_outcomes.values() if outcome.matches]
    rows = spread(row_matches, _SAMPLED_MATCHES)
    examples = spread([candidate.iri for candidate in known.values()], _SAMPLED_MATCHES)
    offered = {mention: best for mention, each in found.items() if (best := _offered(each))}
    if not offered:
        return dict(found)
    is_a = target.settings.vocabulary.type_predicate
    candidates = [candidate.iri for candidate in offered.values()]
    values = properties.values_of(target, is_a, [*rows, *examples, *candidates])
    classes = {}
    for iri, kinds in values.items():
        classes[iri] = {kind.term for kind in kinds}
    rows_kind = _shared_classes(rows, classes)
    if examples and rows_kind <= _shared_classes(examples, classes):
        rows_kind = set()

    checked = dict(found)
    for (row, text), candidate in offered.items():
        is_own_match = any(each.iri == candidate.iri for each in row_outcomes[row].matches)
        is_like_rows = bool(rows_kind) and rows_kind <= classes.get(candidate.iri, set())
        if is_own_match or is_like_rows:
            may_be = not is_own_match and name_similarity([text], [candidate.label]) == NAMESAKE
            outcome = found[row, text]
            checked[row, text] = replace(
                outcome,
                status=Status.UNCERTAIN if may_be else Status.NO_MATCH,
                matches=(),
                others=(*outcome.matches, *outcome.others),
                reason="its candidate is of the rows' own kind",
            )
    return checked


def _offered(outcome: Outcome) -> Candidate | None:
    close_calls = outcome.others if outcome.status is Status.UNCERTAIN else ()
    return next(iter((*outcome.matches, *close_calls)), None)


def _shared_classes(iris: Sequence[str], classes: Mapping[str, set[Term]]) -> set[Term]:
    counts: Counter[Term] = Counter()
    for iri in iris:
        counts.update(classes.get(iri, ()))
    return {kind for kind, count in counts.items() if count >= _MOSTLY * len(iris)}
