"""Estimate a job from its posteriors, and give the features that rest on those estimates."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linker.compare.record import column_types
from linker.compare.vectors import Floats, Indexes, best_in_groups, group_maxima
from linker.matching.features import alignment, fields, kinds, namesakes
from linker.matching.features.catalogue import Values
from linker.matching.features.decoys import above_decoys, decoy_curve
from linker.matching.features.dictionary import dictionary_features, estimated_dictionary
from linker.matching.features.fitting import example_posteriors, fitted_log_odds, fitted_weights
from linker.matching.features.habits import estimated_habits, habit_features
from linker.matching.features.neighbours import Neighbours
from linker.matching.features.pair import Compared, name_fit
from linker.matching.features.rivals import (
    best_of_others,
    claim_features,
    lead,
)
from linker.matching.model.estimates import Estimates, Field
from linker.model import Cardinality, Link, Path

SURE = 0.9
# Fields are aligned on the likeliest few candidates of so many sources.
_ALIGNED_SOURCES, _ALIGNED_CANDIDATES, _PLAUSIBLE = 120, 3, 0.1
# With this many sources, a path of the same name would have shown it if it meant the same.
_ENOUGH_TO_PROVE = 20
# Two fields of a graph whose ratios have this cosine are two paths to one value.
_ECHO = 0.95
# The bounds within which a job's match rate counts.
_MATCH_RATES = (0.35, 0.9)
# The decoys alone lift no pair this high, so such links are evidence apart from them.
_BEYOND_DECOYS = 0.95
_JOB_FIGURES = ("match_rate", "kind_coherence", "targets_are_shared", "bare_namesakes")


@dataclass(frozen=True)
class Job:
    """What is given, beside the pairs."""

    is_table: bool = True
    # None if it is to be inferred.
    cardinality: Cardinality | None = None
    # The heading of the name column.
    header: str = ""
    # The user's word on which property a column means.
    mapped: Sequence[tuple[Path, str]] = ()
    # The links of sources that are not among these.
    known: Sequence[Link] = ()
    # How many of a sample of the target have each class.
    class_counts: Mapping[str, int] = field(default_factory=dict)
    # Look-ups that come together are not rows of one table.
    rows_compete: bool = True


class FieldTable(NamedTuple):
    """A row for each field, and a column for each pair."""

    levels: fields.PairLevels
    ratios: Floats


class JobFeatures:
    """For one set of pairs. `levels` may be shared with other sets of the same job."""

    def __init__(self, compared: Compared, job: Job, levels: fields.Levels) -> None:
        self._compared, self._job, self._levels = compared, job, levels
        self._pairs = pairs = compared.pairs
        self._field_levels: dict[object, fields.PairLevels] = {}
        self.neighbours = Neighbours(pairs, job.known)

    def aligned(self, posterior: Floats) -> tuple[Field, ...]:
        pairs, job = self._pairs, self._job
        types = column_types(pairs.sides.sources.records, is_table=job.is_table)
        given = dict(job.mapped)
        found = [
            each
            for each in alignment.proven_fields(pairs.records(self._examples(posterior)), types)
            if given.get(each.source, each.targets[0][0]) == each.targets[0][0]
        ]
        is_small = pairs.by_source(posterior).sum() < _ENOUGH_TO_PROVE
        proven = {each.source for each in found}
        others = {p: kinds for p, kinds in types.items() if is_small or p in given}
        others = {path: kinds for path, kinds in others.items() if path not in proven}
        found += alignment.evident_fields(others, pairs.sides.targets.records, job.mapped)
        found = [fields.with_chance(each, pairs, self._levels) for each in found if len(pairs)]
        return tuple(found if job.is_table else self._without_echoes(found))

    def with_evident_fields(self, estimates: Estimates) -> Estimates:
        """For values that the job which was estimated did not have."""
        sides, aligned = self._pairs.sides, {each.source for each in estimates.fields}
        types = column_types(sides.sources.records, is_table=self._job.is_table)
        others = {path: kinds for path, kinds in types.items() if path not in aligned}
        evident = alignment.evident_fields(others, sides.targets.records, self._job.mapped)
        return replace(estimates, fields=(*estimates.fields, *evident))

    def match_rate(self, posterior: Floats) -> float:
        """Among the rows for which a like name was found: the others say nothing of names."""
        pairs = self._pairs
        matched = np.minimum(pairs.by_source(posterior), 1)
        fit = group_maxima(pairs.left, name_fit(self._compared.values), len(matched))
        is_hopeful = np.maximum(np.clip(3 * fit - 1.5, 0, 1), matched)
        rate = (matched @ is_hopeful + 1.5) / (is_hopeful.sum() + 2)
        return round(float(np.clip(rate, *_MATCH_RATES)), 4)

    def estimate(
        self, aligned: Sequence[Field], match_rate: float, scores: Floats, posterior: Floats
    ) -> tuple[Estimates, Values, FieldTable]:
        """One round. The features of a row leave out what that row added to the estimates."""
        pairs, compared = self._pairs, self._compared
        columns = self._telling_columns(aligned)
        kind, expected = kinds.estimated_kind(pairs, posterior, columns, self._job.class_counts)
        levels = self._all_levels(aligned)
        taught = posterior * fields.teaching_weights(aligned, levels)
        estimates = Estimates(
            pairs.sides.frequencies,
            compared.name_words,
            estimated_habits(compared.source_leftovers, posterior),
            estimated_habits(compared.target_leftovers, posterior),
            tuple(map(fields.with_matches, aligned, levels, taught)),
            kind,
            estimated_dictionary(pairs, posterior),
            self.neighbours.reliability(posterior),
            {"match_rate": match_rate, **namesakes.name_figures(compared, posterior)},
            class_coverage=self._class_coverage,
        )
        values, table = self._of_pairs(estimates, expected, scores, posterior, own=posterior)
        estimates = self._with_figures(estimates, values, posterior)
        return estimates, values | self._of_the_whole(estimates, values), table

    def apply(
        self, estimates: Estimates, scores: Floats, posterior: Floats
    ) -> tuple[Values, FieldTable]:
        """With the estimates of another chunk or run, to which these rows added nothing."""
        columns = self._telling_columns(estimates.fields)
        expected = kinds.expected_traits(self._pairs.sides, estimates.kind, columns)
        nothing = np.zeros_like(posterior)
        values, table = self._of_pairs(estimates, expected, scores, posterior, own=nothing)
        return values | self._of_the_whole(estimates, values), table

    def _of_pairs(
        self, estimates: Estimates, expected: Floats, scores: Floats, posterior: Floats, own: Floats
    ) -> tuple[Values, FieldTable]:
        pairs, compared, levels = self._pairs, self._compared, self._all_levels(estimates.fields)
        table = FieldTable(levels, np.zeros(levels.shape, np.float32))
        taught = own * fields.teaching_weights(estimates.fields, levels)
        for row, each in enumerate(estimates.fields):
            table.ratios[row] = fields.pair_ratios(each, levels[row], pairs, taught[row])
        values = fields.field_features(estimates.fields, *table)
        values["fields_lead"] = lead(pairs, values["fields_net"])
        values |= kinds.kind_features(pairs, estimates.kind, expected)
        values |= namesakes.namesake_features(compared, estimates, values)
        for side, leftovers, habits in (
            ("source", compared.source_leftovers, estimates.source_habits),
            ("target", compared.target_leftovers, estimates.target_habits),
        ):
            values |= habit_features(side, pairs, leftovers, habits, own)
        values |= dictionary_features(pairs, estimates.dictionary)
        values |= self.neighbours.features(posterior, estimates.reliability)
        claims = claim_features(pairs, scores, posterior, self._job.known)
        if not self._job.rows_compete:
            claims = {name: np.full_like(each, np.nan) for name, each in claims.items()}
        return values | claims, table

    def _with_figures(self, estimates: Estimates, values: Values, posterior: Floats) -> Estimates:
        pairs = self._pairs
        others = best_of_others(pairs.right, posterior, 0.0, pairs.sides.name_numbers[pairs.left])
        is_typed = ~np.isnan(values["class_usual"])
        typed = posterior[is_typed]
        figures = {
            "kind_coherence": (typed @ values["class_usual"][is_typed] + 0.5) / (typed.sum() + 1),
            "targets_are_shared": (posterior @ others + 0.1) / (posterior.sum() + 2),
            "sure_links": (posterior >= _BEYOND_DECOYS).sum(),
        }
        rounded = {name: round(float(figure), 4) for name, figure in figures.items()}
        features = self._compared.values | values
        examples = example_posteriors(features, posterior)
        weights = fitted_weights(pairs, features, examples)
        fitted = fitted_log_odds(features, weights)
        return replace(
            estimates,
            figures=estimates.figures | rounded,
            weights=weights,
            decoy_curve=decoy_curve(pairs, fitted, examples),
        )

    def _of_the_whole(self, estimates: Estimates, values: Values) -> Values:
        figures, count = estimates.figures, len(self._pairs)
        found: Values = {
            n: np.full(count, figures.get(n, np.nan), np.float32) for n in _JOB_FIGURES
        }
        fitted = fitted_log_odds(self._compared.values | values, estimates.weights)
        decoys = above_decoys(fitted, estimates.decoy_curve)
        return found | {"fitted_log_odds": fitted, "above_decoys": decoys}

    @cached_property
    def _class_coverage(self) -> dict[str, float]:
        return namesakes.class_coverage(self._compared)

    def _all_levels(self, aligned: Sequence[Field]) -> fields.PairLevels:
        levels = np.array(list(map(self._levels_of, aligned)), np.int8)
        return levels.reshape(len(aligned), len(self._pairs))

    def _levels_of(self, each: Field) -> fields.PairLevels:
        key = each.source, each.targets, each.type, each.scale
        if key not in self._field_levels:
            self._field_levels[key] = self._levels.of(each, self._pairs)
        return self._field_levels[key]

    def _telling_columns(self, aligned: Sequence[Field]) -> Container[Path]:
        if self._job.is_table:
            return {each.source for each in aligned}
        return set[Path]().union(*(each.texts for each in self._pairs.sides.sources.records))

    def _examples(self, posterior: Floats) -> Indexes:
        """The likeliest candidates of some sources of distinct names, the matched ones first."""
        pairs = self._pairs
        _, distinct = np.unique(pairs.sides.name_numbers, return_index=True)
        is_matched = pairs.by_source(posterior)[distinct] >= _PLAUSIBLE
        shuffled = np.random.default_rng(0).permutation(len(distinct))
        chosen = distinct[np.lexsort((shuffled, ~is_matched))[:_ALIGNED_SOURCES]]
        is_example = np.zeros(len(pairs), bool)
        few = best_in_groups(pairs.left, posterior, _ALIGNED_CANDIDATES)
        is_example[few[posterior[few] >= _PLAUSIBLE]] = True
        # Where names say nothing, only the values can show what is a match.
        if is_matched.sum() < _ENOUGH_TO_PROVE:
            is_example[best_in_groups(pairs.left, posterior, 1)] = True
        return np.flatnonzero(is_example & np.isin(pairs.left, chosen))

    def _without_echoes(self, found: Sequence[Field]) -> list[Field]:
        """A graph has many paths to one value, and the first of them is enough."""
        count = len(self._pairs)
        sample = self._pairs.only(np.arange(count) % (1 + count // (8 * _ALIGNED_SOURCES)) == 0)
        kept: dict[Field, Floats] = {}
        for each in found:
            levels = self._levels.of(each, sample)
            ratios = np.where(levels >= 0, fields.level_ratios(each)[levels], 0)
            direction = ratios / max(float(np.linalg.norm(ratios)), 1e-6)
            if all(direction @ other < _ECHO for other in kept.values()):
                kept[each] = direction
        return list(kept)
