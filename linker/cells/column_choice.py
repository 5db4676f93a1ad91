"""Find the columns of a table that mention things, for `--cells auto`."""

from collections.abc import Mapping, Sequence
from statistics import median

from linker.cells.link_by_name import by_name
from linker.cells.relations import Neighbourhood
from linker.compare.text import fold
from linker.compare.types import possible_types
from linker.compare.types.texts import TEXT
from linker.dataset.dataset import spread
from linker.files.tables.table import Table, column_iri
from linker.model import Outcome
from linker.results.mentions import readings_of, values_in
from linker.run.job import Pipeline
from linker.run.run import Run

_MOST_WORDS = 6
# With fewer values a column is a flag, such as yes or no, whose words name things only by chance.
_FEWEST_VALUES = 4
_TRIED_VALUES = 12
_SURE = 0.9
_MOSTLY = 0.6


def mentioning_columns(
    run: Run,
    table: Table,
    pipeline: Pipeline,
    outcomes: Mapping[str, Outcome],
    neighbourhood: Neighbourhood,
) -> list[str]:
    """Those whose cells name what the rows' matches point to, or mostly name things outright."""
    ignored = set(map(fold, run.settings.link.ignore_columns))
    naming = {*pipeline.source.name_paths, *pipeline.source.joined_name}
    matches = {row: each.matches[0].iri for row, each in outcomes.items() if each.matches}
    chosen = []
    for name in table.terms:
        is_about_the_row = name == table.id_column or (column_iri(table.base, name),) in naming
        if is_about_the_row or fold(name) in ignored:
            continue
        cells = zip(table.iris, table.column(name), strict=True)
        values = {row: values_in(cell) for row, cell in cells if cell and row in outcomes}
        rows_by_text: dict[str, str] = {}
        for row, texts in values.items():
            rows_by_text |= dict.fromkeys(texts, row)
        if _may_be_names(name, list(rows_by_text)) and (
            neighbourhood.relations(readings_of(values), matches)
            or _mostly_name_things(run, table, name, rows_by_text, outcomes)
        ):
            chosen.append(name)
    return chosen


def _may_be_names(heading: str, texts: Sequence[str]) -> bool:
    if not texts or possible_types(heading, texts)[0] is not TEXT:
        return False
    worded = sum(any(map(str.isalpha, text)) and "://" not in text for text in texts)
    pieces = [text.partition(",")[0] for text in texts]
    is_short = median(len(piece.split()) for piece in pieces) <= _MOST_WORDS
    return is_short and worded >= _MOSTLY * len(texts)


def _mostly_name_things(
    run: Run,
    table: Table,
    name: str,
    rows_by_text: Mapping[str, str],
    outcomes: Mapping[str, Outcome],
) -> bool:
    if len(rows_by_text) < _FEWEST_VALUES:
        return False
    tried = [(rows_by_text[text], text) for text in spread(rows_by_text, _TRIED_VALUES)]
    found = by_name(run, table, name, tried, {}, outcomes).values()
    sure = sum(each.matches[0].confidence >= _SURE for each in found if each.matches)
    return sure >= _MOSTLY * len(tried)
