"""The comparisons of all pairs, as arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats, Indexes, Mask
from linker.methods.auto import constants, features, name_odds, surroundings
from linker.methods.auto.comparison import NOT_COMPARED, Comparer, Values
from linker.methods.auto.features import NameRate
from linker.methods.auto.fields import agreement, coincidence, ratios_of
from linker.methods.auto.kinds import Traits, fit, traits_of
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Field, Kind, Surroundings
from linker.model import Path
from linker.retrieve.records import Record

_NO_VALUE = -1


class FieldLevels(NamedTuple):
    """The pairs in which both sides have the field, and how well it agrees in each."""

    places: Indexes
    levels: Indexes


class Levels:
    def __init__(self, pairs: Pairs, comparer: Comparer) -> None:
        self._pairs, self._comparer = pairs, comparer
        self.sources = [comparer.source(each) for each in pairs.sources.instances]
        self.targets = [comparer.target(each.iri) for each in pairs.targets.instances]
        rows = zip(pairs.left.tolist(), pairs.right.tolist(), strict=True)
        self.records = [(self.sources[a], self.targets[b]) for a, b in rows]
        self._starts: list[int] = np.searchsorted(pairs.left, range(len(self.sources) + 1)).tolist()

        compared = [comparer.compare(*pair) for pair in self.records]
        self.names = np.array([each.match.likeness for each in compared], np.intp)
        self.own = self._arrays([each.values for each in compared])
        self.is_evenly_searched = comparer.is_evenly_searched
        self.passed_over = np.zeros((2, len(Likeness)))
        has_namesake = (
            np.bincount(pairs.left, self.names <= Likeness.REWORDED, len(self.sources)) > 0
        )
        self.has_namesake = has_namesake
        letters = (comparer.letters(each) for each in self.sources)
        # How many names of the usual length would meet as many strangers as the sources' do.
        self.exposure = np.exp([-name_odds.length_of(each) for each in letters])
        self._bearers = np.ones(len(pairs), np.intp)
        self.own[features.CLAIMANTS] = self._claimants()
        self._count_bearers([each.match.likeness for each in compared])

        kinds: dict[Traits, int] = {}
        of_target = [kinds.setdefault(traits_of(each), len(kinds)) for each in self.targets]
        self.traits = list(kinds)
        self.kinds = np.array(of_target, np.intp)[pairs.right]
        degrees = [each.description.prominence for each in self.targets]
        self.prominence = np.log1p(np.array(degrees, np.float32))[pairs.right]
        self._kind: Kind | None = None
        self._numbers = np.array([each.number for each in compared], np.intp)
        self._source_paths, self._target_paths = _holders(self.sources), _holders(self.targets)
        self._words: Features = {}
        self._fields_of_words: object = None
        self._namesakes = self._rival_namesakes()

    def name_features(self, rates: Sequence[NameRate]) -> Features:
        ratios = np.array([name_odds.name_ratio(rates, each) for each in Likeness], np.float32)
        usual = np.array([name_odds.usual_bearers(rates, each) for each in Likeness])[self.names]
        usual *= np.exp(-self.own.get(features.LENGTH, 0.0))
        crowding = np.log(
            (constants.EVENNESS + self._bearers - 1) / (constants.EVENNESS + usual)
        ).astype(np.float32)
        least = np.array([name_odds.least_crowding(each) for each in Likeness], np.float32)
        crowding = np.maximum(crowding, least[self.names])
        return {features.NAME: ratios[self.names], features.CROWDING: crowding}

    def kind_features(self, kind: Kind) -> Features:
        if self._kind is not kind:
            self._kind = kind
            self._fits = np.array([fit(kind, traits) for traits in self.traits], np.float32)
        return {features.KIND: self._fits[self.kinds]}

    @cached_property
    def short_values(self) -> list[frozenset[str]]:
        return [surroundings.values_of(each) for each in self.targets]

    def surroundings_features(self, learnt: Surroundings) -> Features:
        if not learnt.gains:
            return {}
        fits = [surroundings.fit_of_values(learnt, each) for each in self.short_values]
        return {features.SURROUNDINGS: np.array(fits, np.float32)[self._pairs.right]}

    def of_field(self, field: Field, step: int = 1) -> FieldLevels:
        """With a `step`, for only so many of the sources."""
        left, right = self._pairs.left, self._pairs.right
        ours, theirs = np.zeros(len(self.sources), bool), np.zeros(len(self.targets), bool)
        ours[self._source_paths.get(field.source, [])] = True
        for path in field.targets:
            theirs[self._target_paths.get(path, [])] = True
        places = np.flatnonzero(ours[left] & theirs[right])
        places = places[left[places] % step == 0]

        known = np.frombuffer(self._comparer.field_levels(field), np.int8)
        for place in places[known[self._numbers[places]] == NOT_COMPARED].tolist():
            found = agreement(field, *self.records[place])
            known[self._numbers[place]] = found.level if found else _NO_VALUE
        levels = known[self._numbers[places]].astype(np.intp)
        return FieldLevels(places[levels != _NO_VALUE], levels[levels != _NO_VALUE])

    def field_features(self, fields: Sequence[Field]) -> Features:
        by_field = {field: self.field_ratios(field) for field in fields}
        found = {features.of_field(place): by_field[field] for place, field in enumerate(fields)}
        found[features.COINCIDENCE] = self._coincidences(by_field)
        return self._word_features(fields) | found

    def field_ratios(self, field: Field, step: int = 1) -> Floats:
        compared, ratios = self.of_field(field, step), np.zeros(len(self.records), np.float32)
        ratios[compared.places] = np.array(ratios_of(field))[compared.levels]
        return ratios

    def by_prominence(self, scores: Floats, power: float) -> Floats:
        shifts = np.zeros(len(scores), np.float32)
        for places in self._namesakes:
            fames = []
            for place in places:
                _, target = self.records[place]
                fames.append(name_odds.fame(target, Likeness(self.names[place]), power))
            shifts[places] = name_odds.by_prominence(scores[places].tolist(), fames)
        return shifts

    def sample(self, chosen: Mask, most: int) -> list[tuple[Record, Record]]:
        """Some of the chosen pairs: all those of some sources."""
        step = 1 + int(chosen.sum()) // most
        places = np.flatnonzero(chosen & (self._pairs.left % step == 0))
        return [self.records[place] for place in places.tolist()]

    def _places(self, row: int) -> range:
        return range(self._starts[row], self._starts[row + 1])

    def _word_features(self, fields: Sequence[Field]) -> Features:
        """Words count only where no field has counted them."""
        key = [(field.source, field.targets, field.type) for field in fields]
        if self._fields_of_words != key:
            counted: dict[int, list[Path]] = defaultdict(list)
            for field in fields:
                for place in self.of_field(field).places.tolist():
                    counted[place].append(field.source)
            values = [
                self._comparer.of_words(source, target, counted.get(place, ()))
                for place, (source, target) in enumerate(self.records)
            ]
            self._fields_of_words, self._words = key, self._arrays(values)
        return self._words

    def _coincidences(self, by_field: Mapping[Field, Floats]) -> Floats:
        found = np.zeros(len(self.records), np.float32)
        if by_field:
            is_high = np.max(list(by_field.values()), axis=0) > constants.WORTH_OF_A_COINCIDENCE
            for place in np.flatnonzero(is_high & (self.names >= Likeness.HARDLY_ALIKE)).tolist():
                ratios = {
                    f: float(values[place]) for f, values in by_field.items() if values[place]
                }
                found[place] = coincidence(Likeness(self.names[place]), ratios)
        return found

    def _claimants(self) -> Floats:
        """A target whose name is loosely like that of many sources, as a genus's is, is none's."""
        right = self._pairs.right
        is_loose = (self.names > Likeness.ABBREVIATED) & (self.names <= Likeness.SOURCE_ADDS_WORDS)
        is_loose |= self.names == Likeness.ALIAS
        counts = np.bincount(right, is_loose, len(self.targets))[right]
        return (is_loose * np.log(np.maximum(counts, 1))).astype(np.float32)

    def _count_bearers(self, likeness: Sequence[Likeness]) -> None:
        for row, source in enumerate(self.sources):
            places = self._places(row)
            own, others = likeness[places.start : places.stop], self._comparer.passed_over(source)
            bearers = name_odds.bearers_among([*own, *others])
            self._bearers[places.start : places.stop] = [bearers[each] for each in own]
            for each in others:
                self.passed_over[int(self.has_namesake[row]), each] += 1

    def _rival_namesakes(self) -> list[list[int]]:
        """The places of the namesakes, for each source that has several."""
        by_source = defaultdict(list)
        for place in np.flatnonzero(self.names <= Likeness.ALIAS).tolist():
            by_source[self._pairs.left[place]].append(place)
        return [places for places in by_source.values() if len(places) > 1]

    def _arrays(self, values: Sequence[Values]) -> Features:
        arrays: Features = defaultdict(lambda: np.zeros(len(values), np.float32))
        for place, found in enumerate(values):
            for feature, value in found.items():
                arrays[feature][place] = value
        return dict(sorted(arrays.items(), key=lambda item: item[0].key))


def _holders(records: Sequence[Record]) -> dict[Path, Indexes]:
    """For each path, the rows that have it."""
    rows = defaultdict(list)
    for row, record in enumerate(records):
        for path in record.paths:
            rows[path].append(row)
    return {path: np.array(found, np.intp) for path, found in rows.items()}
