"""Find the target's predicates that cost more to fetch than they have shown to be worth."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from linker.blocking.plan import Plan
from linker.compare.record import ColumnTypes, Record, agreements, column_types, is_population
from linker.compare.text import fold
from linker.compare.types.dates import DATE
from linker.compare.types.places import PLACE, is_latitude, is_longitude
from linker.dataset.dataset import Dataset
from linker.model import Description, Literal, local_name

# A predicate is worth fetching if this share of its values agree with something in the source.
_LEAST_WORTH = 0.03
# A text of this length costs as much as one more row.
_CHARACTERS_A_ROW = 300
# The rows of no known worth that an instance may still bring: the cheapest predicates stay.
_SPARE_ROWS_FOR_A_TABLE, _SPARE_ROWS = 0.5, 4.0
# With fewer hits than this, a predicate has had no chance to show its worth.
_FEWEST_HITS, _FEWEST_NUMBERS = 8, 30


def unused_predicates(
    records: Sequence[Record],
    hits: Mapping[str, Sequence[Description]],
    plan: Plan,
    target: Dataset,
    needed: Iterable[str],
) -> tuple[str, ...]:
    """`hits` has the targets that each instance of the sample found."""
    if not target.policy.frugal:
        return ()
    types = column_types(records, is_table=plan.is_table)
    costs, agreed, count, typed = Counter[str](), Counter[str](), 0, 0
    numbers = Counter[str]()
    kept = {*needed, *(path[0] for path in target.profile.name_paths)}
    for record in records:
        for hit in hits.get(record.iri, ()):
            found = agreements(record, Record(hit, target.profile), types)
            agreed.update({each.target[0] for each in found})
            costs.update(_costs(hit))
            numbers.update(path[0] for path, term in hit.literals() if term.text.isdecimal())
            kept.update(_comparable(hit, types))
            count, typed = count + 1, typed + bool(hit.types)
    # Relations tell through their ends' links, and where there are no classes, by being there.
    is_plain = plan.is_table and count >= _FEWEST_HITS and typed > count / 4
    spare = count * (_SPARE_ROWS_FOR_A_TABLE if is_plain else _SPARE_ROWS)
    unused = []
    for predicate in sorted(costs, key=lambda each: (costs[each], each)):
        if predicate not in kept and agreed[predicate] < _LEAST_WORTH * costs[predicate]:
            # A number tells only by agreeing, so one that never does gets no spare row.
            is_counter = numbers[predicate] == costs[predicate] >= _FEWEST_NUMBERS
            spare -= 0 if is_counter else costs[predicate]
            if is_counter or spare < 0:
                unused.append(predicate)
    return tuple(sorted(unused))


def _costs(hit: Description) -> Counter[str]:
    """In rows, by predicate."""
    costs = Counter[str]()
    for path, terms in hit.values.items():
        if len(path) == 1 and not path[0].startswith(("^", "urn:linker:")):
            costs[path[0]] += len(terms) + sum(map(len, hit.texts(path))) // _CHARACTERS_A_ROW
    return costs


def _comparable(hit: Description, types: ColumnTypes) -> list[str]:
    """Predicates that could contradict a column, even if none of the sample agrees."""
    kinds = {found[0] for found in types.values()}
    headers = {fold(local_name(path[0])) for path in types}
    kept = []
    for path, terms in hit.values.items():
        name, text = local_name(path[-1]), terms[0].text if isinstance(terms[0], Literal) else ""
        is_place = is_latitude(name) or is_longitude(name) or PLACE.read(text)
        if (
            fold(name) in headers
            or is_population(path[0])
            or (PLACE in kinds and is_place)
            or (DATE in kinds and DATE.read(text))
        ):
            kept.append(path[0])
    return kept
