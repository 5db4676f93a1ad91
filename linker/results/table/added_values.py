"""Fetch the target's values for the linked rows, as cells: what `--add` asks for."""

import logging
import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import chain
from typing import cast

from linker.dataset import properties
from linker.dataset.dataset import Dataset
from linker.dataset.properties import Value
from linker.errors import EndpointError, UsageError
from linker.files.export.added_columns import Added, Cell
from linker.files.tables.grid import LIST_SEPARATOR, value_text
from linker.model import XSD, Literal, Path, is_blank, is_writable, local_name
from linker.sparql.templates import fill
from linker.state.state import State

logger = logging.getLogger(__name__)

_STATE_KEY = "added properties"
_STEP = re.compile(r"<[^<>]*>|[^/]+")
_NUMERIC = re.compile(
    re.escape(XSD) + r"(decimal|double|float|\w*([iI]nt(eger)?|[lL]ong|[sS]hort))"
)
# Beyond this, a spreadsheet rounds a whole number.
_LARGEST_NUMBER = 10**15
_MIDNIGHT = re.compile(
    r"\+?(?P<year>-?\d{4,})(-(?P<month>\d\d))?(-(?P<day>\d\d))?(T00:00:00(\.0+)?)?(Z|[-+]\d\d:\d\d)?"
)
# As Wikibase numbers the precisions of dates.
_DAY, _MONTH, _YEAR, _DECADE, _CENTURY = 11, 10, 9, 8, 7
_PRECISION_OF_TYPE = {
    XSD + "date": _DAY,
    XSD + "dateTime": _DAY,
    XSD + "gYearMonth": _MONTH,
    XSD + "gYear": _YEAR,
}
_DIRECT_CLAIM = "/prop/direct/"
_NODES_A_REQUEST, _MOST_DATES = 200, 100

# By instance.
_Values = Mapping[str, Sequence[Value]]


def stored_additions(state: State) -> list[str]:
    return state.get(_STATE_KEY, list[str]) or []


def store_additions(state: State, wanted: Sequence[str]) -> None:
    with state.transaction():
        state.put(_STATE_KEY, list(wanted))


def value_columns(
    target: Dataset, wanted: Sequence[str], rows: Sequence[Sequence[str]], taken: Collection[str]
) -> tuple[list[Added], list[str]]:
    """A column for each property, and the properties that the target does not know.

    `rows` has the IRIs that each row is linked to. What cannot be had costs only its own column.
    """
    linked, headings = sorted(set(chain.from_iterable(rows))), set(taken)
    columns, unknown = [], []
    fetcher = _Fetcher(target)
    for name in dict.fromkeys(wanted):
        headings.add(heading := _heading(name, headings))
        try:
            values = fetcher.values(name, linked) if linked else {}
        except (UsageError, EndpointError) as error:
            logger.warning("%s So the table has no values for --add %s.", error, name)
            if isinstance(error, UsageError):
                unknown.append(name)
            continue
        columns.append(_column(heading, _in_one_language(values, target), rows))
    return columns, unknown


class _Fetcher:
    def __init__(self, target: Dataset) -> None:
        self._target = target
        self._in_use: dict[tuple[str, ...], list[str]] = {}

    def values(self, wanted: str, iris: Sequence[str]) -> _Values:
        try:
            return self._along(_steps(wanted), iris)
        except UsageError:
            # A label may have a slash in it, as "height/width" has.
            with suppress(UsageError):
                if len(_steps(wanted)) > 1:
                    return self._along([wanted], iris)
            raise

    def _along(self, steps: Sequence[str], iris: Sequence[str]) -> _Values:
        first, *rest = steps
        if tuple(iris) not in self._in_use:
            used = properties.predicates_of(self._target, iris)
            # In a Wikibase, P569 is also the name of the way to a statement about the value.
            self._in_use[tuple(iris)] = sorted(used, key=lambda each: _DIRECT_CLAIM not in each)
        predicate = properties.find_property(self._target, first, self._in_use[tuple(iris)])
        values = properties.values_of(self._target, predicate, iris)
        if not rest:
            return self._with_precisions(predicate, values)
        terms = {value.term for value in chain.from_iterable(values.values())}
        if any(map(is_blank, terms)):
            return self._through_blank_nodes(predicate, rest, iris)
        nodes = sorted(term for term in terms if isinstance(term, str) and is_writable(term))
        if not nodes:
            raise UsageError(f"The values of {first} are not things, so they have no {rest[0]}.")
        further = self._along(rest, nodes)
        ends = {}
        for iri, found in values.items():
            reached = (further.get(term, ()) for term, _ in found if isinstance(term, str))
            ends[iri] = list(chain.from_iterable(reached))
        return ends

    def _through_blank_nodes(self, first: str, rest: Sequence[str], iris: Sequence[str]) -> _Values:
        """No query can name a blank node, but a description has it folded in."""
        described = self._target.apart().describe(iris, incoming=False).whole()
        paths = set(chain.from_iterable(each.values for each in described.values()))
        path: Path = (first,)
        for step in rest:
            onward = {each[len(path)] for each in paths if each[:-1] == path}
            path += (properties.find_property(self._target, step, sorted(onward)),)
        return {
            iri: [Value(term, "") for term in each.values.get(path, ())]
            for iri, each in described.items()
        }

    def _with_precisions(self, predicate: str, values: _Values) -> _Values:
        """Wikibase writes a year as its first of January, and keeps the precision elsewhere."""
        dated = [iri for iri, found in values.items() if any(map(_is_moment, found))]
        if _DIRECT_CLAIM not in predicate or not dated:
            return values
        claim = predicate.replace(_DIRECT_CLAIM, "/prop/")
        node = predicate.replace(_DIRECT_CLAIM, "/prop/statement/value/")
        rows = self._target.endpoint.select_batched(
            "Fetching the precision of dates",
            dated,
            lambda batch: fill("properties/precision", nodes=batch, claim=claim, value=node),
            size=_NODES_A_REQUEST,
            most_per_key=_MOST_DATES,
        ).whole()
        precisions: dict[tuple[str, object], int] = {}
        for iri, time, precision in cast(list[tuple[str, object, Literal]], rows):
            precisions[iri, time] = max(int(precision.text), precisions.get((iri, time), 0))
        return {
            iri: [_cut_to(precisions.get((iri, each.term), _DAY), each) for each in found]
            for iri, found in values.items()
        }


def _steps(wanted: str) -> list[str]:
    wanted = wanted.strip()
    is_one_iri = is_writable(wanted) and ("://" in wanted or wanted.startswith("urn:"))
    return [wanted] if is_one_iri else _STEP.findall(wanted) or [wanted]


def _heading(wanted: str, taken: Collection[str]) -> str:
    words = []
    for step in _steps(wanted):
        *_, unprefixed = local_name(step.strip("<> ")).split(":")
        words += unprefixed.split()
    name = "_".join(["linker", *words])
    heading, number = name, 1
    while heading in taken:
        number += 1
        heading = f"{name}_{number}"
    return heading


def _in_one_language(values: _Values, target: Dataset) -> _Values:
    """Each instance's texts in one language: the job's, else English, else the commonest."""
    counts = Counter(map(_language, chain.from_iterable(values.values())))
    ranked = [*target.profile.wanted_languages, "en", *sorted(counts, key=lambda tag: -counts[tag])]
    kept = {}
    for iri, found in values.items():
        best = min(filter(None, map(_language, found)), key=ranked.index, default="")
        kept[iri] = [each for each in found if _language(each) in ("", best)]
    return kept


def _language(value: Value) -> str:
    return value.term.language if isinstance(value.term, Literal) else ""


def _column(heading: str, values: _Values, rows: Sequence[Sequence[str]]) -> Added:
    cells, links = [], []
    for iris in rows:
        found = list(chain.from_iterable(values.get(iri, ()) for iri in iris))
        cells.append(_cell(found))
        terms = [each.term for each in found if isinstance(each.term, str)]
        links.append(terms[0] if len(terms) == len(found) == 1 else "")
    return Added(heading, cells, links)


def _cell(values: Sequence[Value]) -> Cell:
    shown: list[Cell] = []
    for term, name in values:
        if isinstance(term, Literal):
            shown.append(_typed(term))
        elif name or not is_blank(term):
            shown.append(name or term)
    distinct = list(dict.fromkeys(shown))
    if len(distinct) == 1:
        return distinct[0]
    return LIST_SEPARATOR.join(map(value_text, distinct)) or None


def _typed(literal: Literal) -> Cell:
    if _NUMERIC.fullmatch(literal.datatype):
        with suppress(ValueError):
            number = float(literal.text)
            if math.isfinite(number) and abs(number) < _LARGEST_NUMBER:
                return int(number) if number.is_integer() else number
    precision = _PRECISION_OF_TYPE.get(literal.datatype)
    parts = _MIDNIGHT.fullmatch(literal.text)
    if not (precision and parts):
        return literal.text
    if precision == _YEAR or not parts["month"]:
        return int(parts["year"])
    if precision == _MONTH or not parts["day"]:
        return f"{parts['year']}-{parts['month']}"
    try:
        return date(int(parts["year"]), int(parts["month"]), int(parts["day"]))
    except ValueError:
        return f"{parts['year']}-{parts['month']}-{parts['day']}"


def _is_moment(value: Value) -> bool:
    return isinstance(value.term, Literal) and value.term.datatype == XSD + "dateTime"


def _cut_to(precision: int, value: Value) -> Value:
    parts = isinstance(value.term, Literal) and _MIDNIGHT.fullmatch(value.term.text)
    if precision >= _DAY or not parts:
        return value
    year = int(parts["year"])
    if precision >= _YEAR:
        datatype = "gYear" if precision == _YEAR else "gYearMonth"
        return Value(Literal(parts[0], "", XSD + datatype), "")
    if precision == _DECADE and year > 0:
        return Value(Literal(f"{year // 10}0s"), "")
    if precision == _CENTURY and year > 0:
        start = (year - 1) // 100 * 100
        return Value(Literal(f"{start + 1} to {start + 100}"), "")
    return Value(Literal(f"c. {year}"), "")
