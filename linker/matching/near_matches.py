"""Find the candidates that would be a row's match, but for one cell that contradicts them."""

import numpy as np

from linker.matching.features.fields import SOURCE_LACKS, field_features
from linker.matching.features.rivals import lead
from linker.matching.model import corrections
from linker.matching.model.posterior import posterior_of
from linker.matching.scoring import Scoring
from linker.model import Cardinality, path_name

_LINKED = 0.5


def barred_pairs(scoring: Scoring) -> dict[int, str]:
    """By the place of each such pair, that cell's column.

    The rows with no link are scored again, each pair as if its worst cell were blank.
    """
    fields, pairs = scoring.estimates.fields, scoring.pairs
    if not fields or not scoring.scorer.job.is_table:
        return {}
    is_taken = np.bincount(pairs.right, scoring.posterior)[pairs.right] >= _LINKED
    places = np.flatnonzero((scoring.best()[pairs.left] < _LINKED) & ~is_taken)
    levels, ratios = scoring.fields.levels[:, places], scoring.fields.ratios[:, places]
    worst, has_one = ratios.argmin(axis=0), ratios.min(axis=0) < 0
    blanked = worst[has_one], np.flatnonzero(has_one)
    levels[blanked], ratios[blanked] = SOURCE_LACKS, 0

    open_pairs = pairs.only(places)
    values = {name: each[places] for name, each in scoring.values.items()}
    values |= field_features(fields, levels, ratios)
    values["fields_lead"] = lead(open_pairs, values["fields_net"])
    scores = scoring.forest.scores(values, len(places))
    scores += corrections.by_contradiction(values, scores)
    posterior = posterior_of(scores, open_pairs.left, open_pairs.right, Cardinality.MANY_TO_ONE)
    is_barred = has_one & (posterior >= _LINKED)
    found = zip(places[is_barred].tolist(), worst[is_barred].tolist(), strict=True)
    return {place: path_name(fields[row].source) for place, row in found}
