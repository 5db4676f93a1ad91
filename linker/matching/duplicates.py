"""Notice that a target holds one thing twice, so that the two do not cancel each other out."""

import numpy as np

from linker.compare.types import TYPES
from linker.compare.types.texts import TEXT
from linker.compare.vectors import Floats, Mask, best_in_groups, group_maxima
from linker.matching.features.pair import name_fit
from linker.matching.scoring import Scoring

# Each would be a match alone: its score, its fields' log m/u, and its share of the best one's.
_LEAST_SCORE, _LEAST_SUPPORT, _LEAST_SHARE = 1.0, 2.5, 0.7
_LEAST_NAME_FIT = 0.5
# The odds that the first duplicate gets against the others together. It is linked, but not sure.
_ODDS_OF_THE_FIRST = 3.0


def duplicates(scoring: Scoring) -> Mask:
    """Namesakes share a name, and often a country. Duplicates also share a date, code or number."""
    pairs, (levels, ratios) = scoring.pairs, scoring.fields
    agrees = np.zeros(len(pairs), bool)
    for field, found in zip(scoring.estimates.fields, levels, strict=False):
        if field.type != TEXT.name:
            agrees |= (found >= 0) & (found < TYPES[field.type].agreeing)
    if not agrees.any():
        return agrees
    support = ratios.sum(axis=0)
    best = group_maxima(pairs.left, support, len(pairs.sides.sources))[pairs.left]
    is_good = agrees & (scoring.scores >= _LEAST_SCORE)
    is_good &= support >= np.maximum(_LEAST_SUPPORT, _LEAST_SHARE * best)
    is_good &= name_fit(scoring.compared.values) >= _LEAST_NAME_FIT
    return is_good & (pairs.by_source(is_good.astype(np.float32))[pairs.left] > 1)


def tie_breaks(scoring: Scoring, is_duplicate: Mask) -> Floats:
    """In log-odds: what puts the best of each source's duplicates clearly ahead of the rest."""
    pairs, scores = scoring.pairs, np.minimum(scoring.scores, 20)
    places = np.flatnonzero(is_duplicate)
    firsts = places[best_in_groups(pairs.left[places], scores[places], 1)]
    others = np.exp(scores) * is_duplicate
    others[firsts] = 0
    wanted = np.log(_ODDS_OF_THE_FIRST * pairs.by_source(others)[pairs.left[firsts]])
    added = np.zeros(len(pairs), np.float32)
    added[firsts] = np.maximum(wanted - scores[firsts], 0)
    return added
