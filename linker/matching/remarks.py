"""What the user should know of how a job went."""

import numpy as np

from linker.blocking.plan import Plan
from linker.matching.scoring import Scoring

# With fewer sources, it is no surprise that none has a match.
_FEWEST_SOURCES = 10
_HARDLY_ANY, _SOME = 0.1, 0.15
_FEWEST_DUPLICATED, _HABIT = 5, 0.1

NOTHING_TO_GO_BY = (
    "No column names or identifies the rows, so nothing was looked up. Add a column of names, "
    "identifiers or coordinates; if there is one, give it as --name-column."
)


def on_the_result(scoring: Scoring, plan: Plan, duplicated: int) -> list[str]:
    """`duplicated` is how many sources have duplicates for candidates."""
    pairs = scoring.pairs
    sources = len(pairs.sides.sources)
    matched = int((pairs.by_source(scoring.posterior) >= 0.5).sum())
    if not scoring.scorer.job.cardinality and duplicated >= max(
        _FEWEST_DUPLICATED, _HABIT * matched
    ):
        return [
            f"The target seems to hold duplicates: {duplicated:,} instances have several candidates"
            " that agree in more than their name, and got one of them. To link to all, give "
            "--cardinality 1:n."
        ]
    if sources < _FEWEST_SOURCES or matched >= _HARDLY_ANY * sources:
        return []
    is_namesake = np.nan_to_num(scoring.compared.values["same_in_some_reading"])
    named = int((pairs.by_source(is_namesake) > 0).sum())
    if named >= _SOME * sources and not scoring.estimates.kind.main:
        return [
            f"The target seems to lack this kind of thing: {named:,} of the names are there, but "
            "as things of many kinds. If it should have them, give their class as --target-class."
        ]
    if named < _SOME * sources and plan.is_table:
        return [
            "The target has hardly any of these names. If another column names the rows, give it "
            "as --name-column; otherwise try another target."
        ]
    return []
