"""A description as it is compared: its names taken apart, and its other values by type."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from linker.compare.names import Name, read_name
from linker.compare.placeholders import is_missing
from linker.compare.text import codes, words
from linker.compare.types import ValueType, possible_types
from linker.compare.types.identifiers import IDENTIFIER
from linker.compare.types.places import Places, point_in
from linker.compare.types.quantities import QUANTITY, scale_between
from linker.graph.profile import Profile
from linker.model import Description, Path, local_name
from linker.retrieve.tokens import readable

# Values that are not stated under a predicate of their own.
COORDINATES: Path = ("urn:linker:part/coordinates",)
QUALIFIER: Path = ("urn:linker:part/qualifier of the name",)
YEARS_IN_NAME: Path = ("urn:linker:part/years in the name",)

ColumnTypes = dict[Path, list[ValueType[Any]]]

_MOST_NAMES = 8
_MOST_VALUES = 12
_MOST_SCALED = 40


class Agreement(NamedTuple):
    """A way in which a source's path and a target's path may say the same thing."""

    source: Path
    target: Path
    type: str
    # The source's value times this is in the target's unit.
    scale: float = 1.0


class Record:
    def __init__(self, description: Description, profile: Profile) -> None:
        self.description = description
        self.iri = description.iri
        self.names: list[Name] = [read_name(name) for name in description.names[:_MOST_NAMES]]
        naming = (*profile.name_paths[:1], *profile.joined_name)
        self._header = local_name(naming[0][0]) if naming and naming[0][0].count("column/") else ""
        self.texts: dict[Path, list[str]] = {}
        for path, found in readable(description).items():
            if path not in naming and (known := [text for text in found if not is_missing(text)]):
                self.texts[path] = known
        self._add_coordinates()
        self._add_parts_of_name()
        self._values: dict[tuple[Path, str], list[Any]] = {}

    @cached_property
    def name_words(self) -> frozenset[str]:
        found: set[str] = set()
        for name in self.names:
            found.update(name.main.words)
        return frozenset(found)

    @cached_property
    def other_words(self) -> frozenset[str]:
        return self.words_under(self.texts)

    @cached_property
    def context(self) -> frozenset[str]:
        """Words that its name may go without: those of its other values, and of its header."""
        return self.other_words.union(words(self._header))

    @cached_property
    def name_codes(self) -> frozenset[str]:
        return frozenset(codes(" ".join(name.written for name in self.names)))

    @cached_property
    def codes(self) -> frozenset[str]:
        return self.name_codes | self.codes_under(self.texts)

    @cached_property
    def addresses(self) -> dict[Path, list[str]]:
        """The IRIs that it points to, which may be identifiers."""
        found: dict[Path, list[str]] = defaultdict(list)
        for path, iri in self.description.neighbours():
            if len(path) == 1 and not path[0].startswith("^"):
                found[path].append(iri)
        return dict(found)

    def words_under(self, paths: Iterable[Path]) -> frozenset[str]:
        found: set[str] = set()
        for path in paths:
            found.update(*map(words, self.texts.get(path, ()) if path != COORDINATES else ()))
        return frozenset(found)

    def codes_under(self, paths: Iterable[Path]) -> frozenset[str]:
        found: set[str] = set()
        for path in paths:
            found.update(*map(codes, self.texts.get(path, ()) if path != COORDINATES else ()))
        return frozenset(found)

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
        return dict.fromkeys([*self.texts, *self.addresses])

    def _add_coordinates(self) -> None:
        cells = {}
        for path, (text, *_) in self.texts.items():
            if len(path) == 1 or not any(map(str.isalpha, text)):
                cells[path] = text
        if found := point_in(cells, lambda path: local_name(path[-1])):
            point, north, east = found
            self.texts[COORDINATES] = [str(point)]
            del self.texts[north], self.texts[east]

    def _add_parts_of_name(self) -> None:
        qualifiers = self.names[0].qualifiers if self.names else ()
        years = [word for word in words(" ".join(qualifiers)) if _is_year(word)]
        if years:
            self.texts[YEARS_IN_NAME] = years
        if told := [each for each in qualifiers if any(map(str.isalpha, each))]:
            self.texts[QUALIFIER] = told


def column_types(sources: Sequence[Record], *, is_table: bool) -> ColumnTypes:
    """The ways in which each of the sources' paths may be read, the likeliest first."""
    cells: dict[Path, list[str]] = defaultdict(list)
    for source in sources:
        for path in source.paths if is_table else source.texts:
            addresses = source.addresses.get(path) if is_table else None
            cells[path] += (addresses or source.texts[path])[:1]
    return {path: possible_types(local_name(path[-1]), cells[path]) for path in sorted(cells)}


def agreements(source: Record, target: Record, types: ColumnTypes) -> set[Agreement]:
    """Each way in which some value of the source agrees with one of the target."""
    found: set[Agreement] = set()
    holders: dict[str, dict[Hashable, list[Path]]] = {}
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
                    found.update(Agreement(ours, theirs, kind.name) for theirs in paths)
    return found


def _holders(target: Record, kind: ValueType[Any]) -> dict[Hashable, list[Path]]:
    holders = defaultdict(list)
    for path in target.paths:
        if isinstance(kind, Places) or path != COORDINATES:
            for value in target.values(path, kind, of_target=True):
                for mark in kind.marks(value):
                    holders[mark].append(path)
    return holders


def _in_some_unit(source: Record, ours: Path, target: Record) -> list[Agreement]:
    found = []
    for value in source.values(ours, QUANTITY)[:1]:
        for theirs in list(target.texts)[:_MOST_SCALED]:
            for other in target.values(theirs, QUANTITY):
                if scale := scale_between(value, other):
                    found.append(Agreement(ours, theirs, QUANTITY.name, scale))
    return found


def _is_year(word: str) -> bool:
    return len(word) == 4 and word.isdecimal() and "1000" <= word <= "2100"
