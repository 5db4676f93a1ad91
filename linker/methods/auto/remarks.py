"""What the user should know of how a job went."""

import numpy as np

from linker.methods.auto import cardinality, constants
from linker.methods.auto.model import Model
from linker.model import Cardinality


def before_training(model: Model, fewest_sources: int, judged: int) -> list[str]:
    """Why the weights cannot be learnt from this job, if they cannot."""
    pairs = model.pairs
    convinced = _sources_believed(model, constants.SURE)
    if len(pairs.sources) < fewest_sources:
        why = f"{len(pairs.sources)} instances are too few to learn from"
    elif convinced + judged < constants.FEWEST_EXAMPLES:
        why = (
            f"Only {convinced} instances had a convincing candidate, too few to learn weights from"
        )
    else:
        return []
    return [f"{why}, so evidence counts as its priors say."]


def on_the_result(model: Model, given: Cardinality | None, duplicated_at_first: int) -> list[str]:
    """`duplicated_at_first` is how many sources seemed to have duplicates before any learning."""
    sources = len(model.pairs.sources)
    has_failed = (
        sources >= constants.FEWEST_EXAMPLES
        and len(model.pairs) > 0
        and _sources_believed(model, 0.5) < constants.HARDLY_ANY * sources
    )
    at_first = duplicated_at_first if has_failed else 0
    if not given and (duplicated := max(cardinality.duplicated_targets(model), at_first)):
        return [
            f"The target seems to hold duplicates: {duplicated:,} instances have several candidates"
            " that agree in more than their name. To link to all of them, give --cardinality 1:n."
        ]
    if has_failed:
        return [
            "The target seems to lack this kind of thing: what bears these names there has "
            "little else in common with them. If it should have them, give --target-class or "
            "--name-column."
        ]
    return []


def _sources_believed(model: Model, least: float) -> int:
    """A source with several equally good candidates has found its kind all the same."""
    return int((np.bincount(model.pairs.left, model.beliefs) >= least).sum())
