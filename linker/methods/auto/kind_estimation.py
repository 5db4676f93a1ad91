"""Estimate from the beliefs what kind of thing the sources are, and what else they share."""

from collections import defaultdict

import numpy as np

from linker.compare.likeness import Likeness
from linker.compare.vectors import Floats
from linker.methods.auto import constants, features
from linker.methods.auto.kinds import Rows, Traits, is_foreign, learn_kind
from linker.methods.auto.model import Model
from linker.methods.auto.parameters import Kind, Surroundings
from linker.methods.auto.surroundings import learn_surroundings


def estimated_kind(model: Model, matches: Floats, strangers: Floats, matched: float) -> Kind:
    """The arrays say how far each pair is a match, and a stranger. `matched` counts sources."""
    if model.comparer.is_table:
        chosen = (
            _of_one_kind(model, matches) if model.parameters.kind.main else _by_vote(model, matches)
        )
        matches, strangers = chosen, np.maximum(strangers + matches - chosen, 0)
    rows = Rows(len(model.levels.sources), int(model.levels.has_namesake.sum()), matched)
    return learn_kind(_by_traits(model, matches), _by_traits(model, strangers), rows)


def estimated_surroundings(
    model: Model, kind: Kind, matches: Floats, strangers: Floats
) -> Surroundings:
    if not model.comparer.is_table or not kind.main:
        return Surroundings()
    levels, right = model.levels, model.pairs.right
    of_kind = levels.kind_features(kind)[features.KIND] > -1
    as_matches = np.bincount(right, matches * of_kind, len(levels.targets))
    as_strangers = np.bincount(right, strangers * of_kind, len(levels.targets))
    return learn_surroundings(levels.short_values, as_matches.tolist(), as_strangers.tolist())


def _by_vote(model: Model, matches: Floats) -> Floats:
    """Move each row's belief to the namesakes whose class the most rows can have.

    Namesakes start level, so their classes would seem as common in strangers as in matches.
    """
    levels, left = model.levels, model.pairs.left
    places = np.flatnonzero(levels.names <= Likeness.ALIAS).tolist()
    voters: dict[str, set[int]] = defaultdict(set)
    for place in places:
        for each in levels.traits[levels.kinds[place]].classes:
            voters[each].add(int(left[place]))
    votes = np.ones(len(left), np.float32)
    for place in places:
        classes = levels.traits[levels.kinds[place]].classes
        votes[place] = max((len(voters[each]) for each in classes), default=1)
    weighted = matches * votes
    scale = np.bincount(left, matches) / np.maximum(np.bincount(left, weighted), 1e-9)
    return np.asarray(weighted * scale[left], np.float32)


def _of_one_kind(model: Model, matches: Floats) -> Floats:
    """A namesake that is taken for a match must not teach that the table lists its kind too."""
    levels = model.levels
    is_other = [is_foreign(model.parameters.kind, each) for each in levels.traits]
    is_doubtful = np.array(is_other)[levels.kinds] & ~model.corroborated()
    if matches @ is_doubtful > constants.MOST_FOREIGN * matches.sum():
        return matches
    return np.where(is_doubtful, matches * constants.TRUST_IN_FOREIGN, matches)


def _by_traits(model: Model, masses: Floats) -> dict[Traits, float]:
    levels = model.levels
    totals = np.bincount(levels.kinds, masses, len(levels.traits)).tolist()
    return {each: mass for each, mass in zip(levels.traits, totals, strict=True) if mass > 0.01}
