"""What the sample's anchors show of a table's other columns: which agree with the target, where."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from linker.blocking.passes.ancestors import ancestor_paths
from linker.blocking.plan import Plan
from linker.blocking.planning.keys import Anchor
from linker.blocking.planning.probes import probing
from linker.compare.placeholders import is_code_column
from linker.compare.record import (
    COORDINATES,
    PARTS_OF_A_NAME,
    ColumnTypes,
    PathPair,
    Record,
    agreements,
    column_types,
    is_population,
)
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import PLACE, is_latitude, is_longitude
from linker.compare.types.quantities import QUANTITY
from linker.compare.types.texts import TEXT
from linker.dataset.dataset import Dataset
from linker.model import Description, Path, local_name

_MOST_ANCHORS = 24
# In a table with more columns than this, those that agree with nothing are only noise.
_WIDE = 14
# A column counts if it agrees for this share of the anchors more than it does by chance.
_LEAST_AGREEING = 0.2
_MOST_NARROWING = 4
_LONGEST_PARENT = 40


def code_columns(sample: Sequence[Description]) -> tuple[Path, ...]:
    cells = defaultdict(list)
    for each in sample:
        for path, literal in each.literals():
            cells[path].append(literal.text)
    return tuple(sorted(path for path in cells if is_code_column(cells[path])))


def agreeing_columns(
    pairs: Sequence[tuple[Record, Record]], types: ColumnTypes
) -> dict[Path, float]:
    """For each column that counts, the share of the pairs in which it agrees beyond chance."""
    best: dict[Path, float] = {}
    for agreement, share in _beyond_chance(pairs, types).items():
        best[agreement.source] = max(share, best.get(agreement.source, 0.0))
    return best


def with_useful_values(
    plan: Plan,
    sample: Sequence[Description],
    anchors: Sequence[Anchor],
    source: Dataset,
    target: Dataset,
) -> Plan:
    """The plan with its idle columns, its ancestors, and the predicates that narrow a crowd."""
    rows = [Record(each, source.profile, plan) for each in sample]
    types = column_types(rows, is_table=plan.is_table)
    pairs = [
        (Record(row, source.profile, plan), Record(match, target.profile))
        for row, match in anchors[:_MOST_ANCHORS]
    ]
    agreeing = _beyond_chance(pairs, types)
    plan = replace(plan, narrowing=_narrowing(agreeing, pairs))
    if not plan.is_table:
        return plan
    if not source.profile.name_paths and not _may_identify(plan, types):
        return replace(plan, keys=())

    parents: dict[Path, list[Path]] = {}
    with probing(target, "Looking for parents"):
        parents = ancestor_paths(anchors, _may_name_parents(rows, types), target)
    paths = tuple(dict.fromkeys(chain.from_iterable(parents.values())))
    narrowing = tuple(dict.fromkeys([*plan.narrowing, *(path[0] for path in paths)]))
    plan = replace(plan, ancestors=paths, narrowing=narrowing)
    if len(types) > _WIDE:
        useful = {*(each.source for each in agreeing), *(column for column, _ in plan.mapped)}
        useful.update(plan.pointers, source.profile.name_paths, parents)
        # Dates, places and identifiers may contradict, even where none of the anchors agree.
        vague = [
            path for path, kinds in types.items() if kinds[0].name in (TEXT.name, QUANTITY.name)
        ]
        idle = tuple(path for path in vague if path not in (*useful, *PARTS_OF_A_NAME))
        keys = tuple(key for key in plan.keys if key.source not in idle)
        plan = replace(plan, idle_columns=idle, keys=keys)
    return plan


def _beyond_chance(
    pairs: Sequence[tuple[Record, Record]], types: ColumnTypes
) -> dict[PathPair, float]:
    counts = Counter[PathPair]()
    for place, (row, match) in enumerate(pairs):
        _, other = pairs[place - 1]
        counts.update(agreements(row, match, types))
        counts.subtract(agreements(row, other, types) if other is not match else ())
    least = max(2, _LEAST_AGREEING * len(pairs))
    # With a factor to choose, numbers agree by chance more easily.
    return {
        each: count / len(pairs)
        for each, count in sorted(counts.items())
        if count >= least + (each.scale != 1)
    }


def _narrowing(
    agreeing: dict[PathPair, float], pairs: Sequence[tuple[Record, Record]]
) -> tuple[str, ...]:
    """Those that agree most often, and the population."""
    paths = chain.from_iterable(match.description.values for _, match in pairs)
    held = sorted({path[0] for path in paths})
    predicates = []
    for each in sorted(agreeing, key=lambda each: -agreeing[each]):
        if each.target == COORDINATES:
            predicates += [p for p in held if is_latitude(local_name(p))]
            predicates += [p for p in held if is_longitude(local_name(p))]
        elif each.target[0] in held and not each.target[0].startswith("^"):
            predicates.append(each.target[0])
    chosen = list(dict.fromkeys(predicates))[:_MOST_NARROWING]
    return tuple(dict.fromkeys([*filter(is_population, held), *chosen]))


def _may_identify(plan: Plan, types: ColumnTypes) -> bool:
    """Rows with no name need an identifier or a place: some target has any other number."""
    return bool(plan.pointers) or any(kinds[0] in (IDENTIFIER, PLACE) for kinds in types.values())


def _may_name_parents(rows: Sequence[Record], types: ColumnTypes) -> list[Path]:
    """Columns of short texts that some rows share."""
    found = []
    for path, kinds in types.items():
        cells = [row.texts[path][0] for row in rows if path in row.texts]
        is_short = all(len(cell) <= _LONGEST_PARENT for cell in cells)
        is_full = len(cells) > len(rows) / 2 and path not in PARTS_OF_A_NAME
        if TEXT in kinds and is_short and is_full and 1 < len(set(cells)) < len(cells):
            found.append(path)
    return found
