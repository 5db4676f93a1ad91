"""A description as it is compared: its names taken apart, and its other values by type."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

from linker.compare.names import read_name
from linker.compare.placeholders import is_missing
from linker.compare.text import words
from linker.compare.texts import first_number, readable
from linker.compare.types import ValueType, possible_types
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import Places, is_latitude, is_longitude, point_in
from linker.compare.types.quantities import QUANTITY, Quantity, scale_between
from linker.dataset.profile import Profile
from linker.model import YAGO_CLASSES, Description, Path, local_name

# Values that are not stated under a predicate of their own.
COORDINATES: Path = ("urn:linker:part/coordinates",)
QUALIFIER: Path = ("urn:linker:part/qualifier of the name",)
YEARS_IN_NAME: Path = ("urn:linker:part/years in the name",)
PARTS_OF_A_NAME = (QUALIFIER, YEARS_IN_NAME)

ColumnTypes = dict[Path, list[ValueType[Any]]]

_MOST_VALUES = 12
_MOST_SCALED = 40


class PathPair(NamedTuple):
    """A way in which a source's path and a target's path may say the same thing."""

    source: Path
    target: Path
    type: str
    # The source's value times this is in the target's unit.
    scale: float = 1.0


class ColumnRoles(Protocol):
    """What a plan has found out about a table's columns."""

    @property
    def code_columns(self) -> Collection[Path]: ...

    @property
    def idle_columns(self) -> Collection[Path]: ...


class Record:
    """Given a `plan`, it is a source's, whose placeholders are left out."""

    def __init__(
        self, description: Description, profile: Profile, plan: ColumnRoles | None = None
    ) -> None:
        self.description = description
        self.iri = description.iri
        naming = (*profile.name_paths[:1], *profile.joined_name)
        self.texts: dict[Path, list[str]] = {}
        for path, found in readable(description).items():
            if plan:
                among_codes = path in plan.code_columns
                found = [text for text in found if not is_missing(text, among_codes=among_codes)]
            if found and path not in naming and not (plan and path in plan.idle_columns):
                self.texts[path] = found
        self._add_coordinates()
        self._add_parts_of_name()
        self._values: dict[tuple[Path, str], list[Any]] = {}
        # For each type of value, the paths that hold each mark. `agreements` fills it.
        self.holders: dict[str, dict[Hashable, list[Path]]] = {}

    @cached_property
    def addresses(self) -> dict[Path, list[str]]:
        """The IRIs that it points to, which may be identifiers."""
        found: dict[Path, list[str]] = defaultdict(list)
        for path, iri in self._pointers():
            found[path].append(iri)
        return dict(found)

    @cached_property
    def quantities(self) -> list[tuple[Path, Quantity]]:
        found: list[tuple[Path, Quantity]] = []
        for path in self.texts:
            found += [(path, value) for value in self.values(path, QUANTITY)]
        return found[:_MOST_SCALED]

    def cells(self, path: Path, kind: ValueType[Any]) -> list[str]:
        texts = self.texts.get(path, [])
        return (self.addresses.get(path) or texts) if kind is IDENTIFIER else texts

    def values(self, path: Path, kind: ValueType[Any], *, of_target: bool = False) -> list[Any]:
        key = path, kind.name
        if key not in self._values:
            read = map(kind.read_target if of_target else kind.read, self.cells(path, kind))
            self._values[key] = [value for value in read if value is not None][:_MOST_VALUES]
        return self._values[key]

    @cached_property
    def paths(self) -> Collection[Path]:
        return tuple(dict.fromkeys([*self.texts, *(path for path, _ in self._pointers())]))

    @property
    def classes(self) -> list[str]:
        return list(filter(is_telling_class, self.description.classes))

    def _pointers(self) -> Iterator[tuple[Path, str]]:
        for path, terms in self.description.values.items():
            if len(path) == 1 and not path[0].startswith("^"):
                yield from ((path, term) for term in terms if isinstance(term, str))

    def _add_coordinates(self) -> None:
        cells = {}
        for path in filter(_may_be_an_angle, self.texts):
            text, *_ = self.texts[path]
            if len(path) == 1 or not any(map(str.isalpha, text)):
                cells[path] = text
        if found := point_in(cells, lambda path: local_name(path[-1])):
            point, north, east = found
            self.texts[COORDINATES] = [str(point)]
            del self.texts[north], self.texts[east]

    def _add_parts_of_name(self) -> None:
        names = self.description.names
        qualifiers = read_name(names[0]).qualifiers if names else ()
        years = [word for word in words(" ".join(qualifiers)) if _is_year(word)]
        if years:
            self.texts[YEARS_IN_NAME] = years
        if told := [each for each in qualifiers if any(map(str.isalpha, each))]:
            self.texts[QUALIFIER] = told


def is_telling_class(kind: str) -> bool:
    return not kind.startswith(YAGO_CLASSES)


def column_types(sources: Sequence[Record], *, is_table: bool) -> ColumnTypes:
    """The ways in which each of the sources' paths may be read, the likeliest first."""
    cells: dict[Path, list[str]] = defaultdict(list)
    for source in sources:
        for path in source.paths if is_table else source.texts:
            addresses = source.addresses.get(path) if is_table else None
            cells[path] += (addresses or source.texts[path])[:1]
    return {path: possible_types(local_name(path[-1]), cells[path]) for path in sorted(cells)}


def agreements(source: Record, target: Record, types: ColumnTypes) -> set[PathPair]:
    """Each way in which some value of the source agrees with one of the target."""
    found: set[PathPair] = set()
    holders = target.holders
    for ours in source.paths:
        for kind in types.get(ours, ()):
            if kind is QUANTITY:
                found.update(_in_some_unit(source, ours, target))
                continue
            if kind.name not in holders:
                holders[kind.name] = _holders(target, kind)
            for value in source.values(ours, kind):
                for mark in kind.marks(value):
                    paths = holders[kind.name].get(mark, ())
                    found.update(PathPair(ours, theirs, kind.name) for theirs in paths)
    return found


@lru_cache(maxsize=1 << 12)
def _may_be_an_angle(path: Path) -> bool:
    return is_latitude(local_name(path[-1])) or is_longitude(local_name(path[-1]))


@lru_cache(maxsize=1 << 12)
def is_population(predicate: str) -> bool:
    """As GeoNames, DBpedia and Wikidata call it."""
    return local_name(predicate) in ("population", "populationTotal", "P1082")


def population_of(description: Description) -> float:
    paths = [path for path in description.values if len(path) == 1 and is_population(path[0])]
    return max((first_number(description, path) or 0.0 for path in paths), default=0.0)


def _holders(target: Record, kind: ValueType[Any]) -> dict[Hashable, list[Path]]:
    holders = defaultdict(list)
    for path in target.paths:
        if isinstance(kind, Places) or path != COORDINATES:
            for value in target.values(path, kind, of_target=True):
                for mark in kind.marks(value):
                    holders[mark].append(path)
    return holders


def _in_some_unit(source: Record, ours: Path, target: Record) -> list[PathPair]:
    found = []
    for value in source.values(ours, QUANTITY)[:1]:
        for theirs, other in target.quantities:
            if scale := scale_between(value, other):
                found.append(PathPair(ours, theirs, QUANTITY.name, scale))
    return found


def _is_year(word: str) -> bool:
    return len(word) == 4 and word.isdecimal() and "1000" <= word <= "2100"
