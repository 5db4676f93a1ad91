"""What is added to the trees' score: a large job's own view, and a ceiling where values clash."""

import numpy as np

from linker.compare.vectors import Floats, Mask, best_in_groups
from linker.matching.features.catalogue import Values
from linker.matching.features.pair import name_fit
from linker.matching.pairs import Pairs

# How far a score is drawn towards the fit, and a row's best score towards what the decoys say.
_TOWARDS_THE_FIT, _TOWARDS_THE_DECOYS = 0.3, 0.75
# In log-odds. The decoys alone make no link sure, and take little from one.
_MOST_BY_DECOYS, _MOST_LOST_TO_DECOYS = 2.5, 1.0
# Two scores above this do not disagree.
_CERTAIN = 5.0
# A pair is lifted in full if its names fit this well, or its values have this much log m/u.
_FITTING_NAME, _TELLING_VALUES = 0.5, 12.0
# In log m/u. Above these, values differ too often in matches to rule anything out.
_ANOTHER_IDENTIFIER, _OTHER_VALUES = -2.5, -1.5
# Nearly all matches have a class that the candidate lacks, and few have any of its own.
_USUAL_CLASS, _UNUSUAL_CLASS = 0.8, 0.2
_TAKEN = 0.9
_MANY_SURE = 10


def by_the_job(pairs: Pairs, values: Values, scores: Floats, sure_links: float) -> Floats:
    """For a job that is large enough to be fitted."""
    rate, openness = values["match_rate"], _openness(values, sure_links)
    fitted = values["fitted_log_odds"] + np.log(rate / (1 - rate))
    drawn = _TOWARDS_THE_FIT * (np.minimum(fitted, _CERTAIN) - np.minimum(scores, _CERTAIN))
    drawn = np.where(drawn > 0, drawn * openness, drawn)

    firsts = best_in_groups(pairs.choosers, scores + drawn, 1)
    best, said = np.minimum(scores + drawn, _CERTAIN)[firsts], values["above_decoys"][firsts]
    gain = np.maximum(np.minimum(said, _MOST_BY_DECOYS) - best, 0) * openness[firsts]
    loss = np.clip(best - said, 0, _MOST_LOST_TO_DECOYS)
    shifts = np.bincount(pairs.choosers[firsts], np.nan_to_num(gain - loss))
    return np.asarray(drawn + _TOWARDS_THE_DECOYS * shifts[pairs.choosers], np.float32)


def by_contradiction(values: Values, scores: Floats) -> Floats:
    """The name of a contradicted pair no longer counts: it keeps only what its values give.

    Trees do not learn that, since they level off beyond the few such pairs that gold holds.
    """
    is_outbid = (values["claimed_by_namesakes"] > _TAKEN) & (values["lead_over_claimants"] < 0)
    is_contradicted = is_outbid & (values["fields_net"] < _OTHER_VALUES)
    is_contradicted |= (values["identifier_ratio"] < _ANOTHER_IDENTIFIER) | _is_other_kind(values)
    ceiling = values["fields_against"] + (values["fields_for"] - 1) / 2
    return np.where(is_contradicted, np.fmin(ceiling - scores, 0), 0).astype(np.float32)


def _openness(values: Values, sure_links: float) -> Floats:
    """From 0 to 1. A pair that lacks evidence may be lifted, but none with evidence against it.

    Decoys say whether a name is alike by chance, not whether a namesake is the same thing. So it
    takes values to lift one, or sure links that show the target to have such things.
    """
    has_code = np.fmax(values["code_shared"], values["code_within"]) > 0
    is_another = ((values["numbers_differ"] > 0) & ~has_code) | (values["other_generation"] == 1)
    trust = np.where(values["same_in_some_reading"] == 1, min(sure_links / _MANY_SURE, 1), 1)
    by_name = trust * np.minimum(name_fit(values) / _FITTING_NAME, 1)
    # Values alone do not earn a row the target that a row of another name has.
    is_free = ~(values["claimed_by_other_names"] > _TAKEN)
    support = np.fmax(by_name, is_free * values["fields_for"] / _TELLING_VALUES)
    doubt = np.exp(-np.nan_to_num(values["contradictions"]))
    return np.asarray(np.minimum(support, 1) ** 2 * doubt * ~(is_another | _is_other_kind(values)))


def _is_other_kind(values: Values) -> Mask:
    is_unusual = (values["class_lacking"] > _USUAL_CLASS) & (values["class_usual"] < _UNUSUAL_CLASS)
    return np.asarray(is_unusual)
