"""Evidence from how the job's other rows are named in the target.

Where the target lacks a table's kind of thing, the rows still find namesakes. But those are of many
classes, so that no class covers most rows, and they seldom bear the bare name.
"""

from collections import Counter, defaultdict

import numpy as np

from linker.compare.vectors import Floats, Mask
from linker.matching.features.catalogue import Values
from linker.matching.features.pair import Compared, name_fit
from linker.matching.features.rivals import best_of_others
from linker.matching.model.estimates import Estimates

# A candidate stands for its row's name if it fits this well, and trails the best by no more.
_LEAST_FIT, _MOST_BEHIND = 0.55, 0.25
_MOST_CLASSES = 200
# Until rows have shown otherwise, a share is one half, as if in so many rows.
_ROWS_OF_THE_PRIOR = 2
_FEWEST_ROWS = 3


def class_coverage(compared: Compared) -> dict[str, float]:
    """Of the distinct names that have a namesake, the share that have one of each class."""
    pairs, values = compared.pairs, compared.values
    is_namesake = (name_fit(values) >= _LEAST_FIT) & (values["name_lead"] >= -_MOST_BEHIND)
    places = np.flatnonzero(is_namesake | (values["same_in_some_reading"] == 1))
    names = pairs.sides.name_numbers[pairs.left[places]].tolist()
    classes: dict[int, set[str]] = defaultdict(set)
    for name, row in zip(names, pairs.right[places].tolist(), strict=True):
        classes[name].update(pairs.sides.targets.records[row].classes)
    counts = Counter[str]()
    for each in classes.values() if len(classes) >= _FEWEST_ROWS else ():
        counts.update(each)
    commonest = sorted(counts, key=lambda kind: (-counts[kind], kind))[:_MOST_CLASSES]
    # Less one, for the row that is asking.
    return {kind: round((counts[kind] - 1) / (len(classes) - 1), 3) for kind in commonest}


def name_figures(compared: Compared, posterior: Floats) -> dict[str, float]:
    """How well the matches' names fit, and the share of the rows that find their very name.

    That share is taken among the rows with a like name, among those with a namesake, and among all.
    """
    pairs, values, fit = compared.pairs, compared.values, name_fit(compared.values)
    is_same = _has_the_very_name(values)
    if np.isnan(values["same_folded"]).all():
        return {}

    def names_with(holds: Mask) -> int:
        return len(np.unique(pairs.sides.name_numbers[pairs.left[holds]]))

    def same_among(others: Mask) -> float:
        all_names = names_with(is_same | others) + _ROWS_OF_THE_PRIOR
        return round((names_with(is_same) + _ROWS_OF_THE_PRIOR / 2) / all_names, 4)

    return {
        "same_names": same_among(fit >= _LEAST_FIT),
        "bare_namesakes": same_among(values["same_without_brackets"] == 1),
        "rows_found": round(
            (names_with(is_same) + 1) / (int(pairs.sides.name_numbers.max()) + 2), 4
        ),
        "usual_fit": round(float((posterior @ fit + 1) / (posterior.sum() + 1)), 4),
    }


def namesake_features(compared: Compared, estimates: Estimates, of_job: Values) -> Values:
    pairs, values, coverage = compared.pairs, compared.values, estimates.class_coverage
    usual, least = np.full((2, len(pairs.sides.targets)), np.nan, np.float32)
    for row in np.unique(pairs.right).tolist() if coverage else ():
        if shares := [coverage.get(c, 0.0) for c in pairs.sides.targets.records[row].classes]:
            usual[row], least[row] = sum(shares) / len(shares), min(shares)
    same_names = np.float32(estimates.figures.get("same_names", np.nan))
    is_same = _has_the_very_name(values)
    # Few rows are found in a table that mostly has no match, too. That matters only for a thing
    # of a class that few of them have.
    covered = np.nan_to_num(least[pairs.right], nan=0 if coverage else 1)
    return {
        "rows_found": np.maximum(estimates.figures.get("rows_found", np.nan), covered),
        "class_coverage": usual[pairs.right],
        "narrowest_class_coverage": least[pairs.right],
        "same_name_as_usual": np.where(is_same, same_names, np.nan),
        "other_name_unusual": np.where(is_same, np.nan, same_names),
        "name_beside_matches": name_fit(values) - estimates.figures.get("usual_fit", np.nan),
        "kind_lead": _kind_lead(compared, of_job),
    }


def _has_the_very_name(values: Values) -> Mask:
    """The row may add to it what the target has among its values, such as its region."""
    is_held = (values["target_share_equal"] == 1) & (values["source_share_unexplained"] == 0)
    return np.asarray((values["same_folded"] == 1) | is_held)


def _kind_lead(compared: Compared, of_job: Values) -> Floats:
    """Over the other namesakes, so that one with no class yields to one of the right class."""
    fit = np.nan_to_num(of_job["class_log_ratio"]) + np.nan_to_num(of_job["predicate_log_ratio"])
    is_namesake = compared.values["same_in_some_reading"] == 1
    others = best_of_others(2 * compared.pairs.choosers + is_namesake, fit, -np.inf)
    return np.where(is_namesake & np.isfinite(others), fit - others, np.nan)
