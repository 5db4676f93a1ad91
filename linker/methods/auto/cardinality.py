"""Infer the cardinality, from pairs that would be matches if they had no rival."""

import numpy as np

from linker.compare.vectors import Floats, best_in_groups
from linker.methods.auto import weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.model import FEWEST_EXAMPLES, Model
from linker.model import Cardinality

# Duplicates are the rule where allowing them brings this share more matches.
_RIFE = 0.25
# The priors are rough, so a match must clear them by these log-odds to be counted.
_CAUTION = 2.0
# Namesakes bring a few more on both sides alike; duplicates bring this share more on one.
_LOPSIDED = 0.05
_AS_GOOD = 0.12


def before_training(model: Model) -> Cardinality:
    """Where duplicates are the rule, training under 1:1 would learn that nothing matches."""
    pairs, scores = model.pairs, weights.log_odds(model.features, model.parameters.weights)
    of_source, of_target = (
        np.isin(np.arange(len(pairs)), best_in_groups(side, scores, 1))
        for side in (pairs.left, pairs.right)
    )
    matches = of_source & of_target & (scores > 0)
    if not matches.any():
        return Cardinality.ONE_TO_ONE
    # A part resembles its owner's match too, but less than a duplicate does.
    good = scores >= max(float(np.quantile(scores[matches], 0.2)), 3.0)
    seconds = good & of_source & ~of_target, good & of_target & ~of_source
    count, *gains = _gains(model, scores - _CAUTION)
    return _allowing(
        *(
            gain >= _RIFE * count and bool(second.sum() >= _AS_GOOD * matches.sum())
            for gain, second in zip(gains, seconds, strict=True)
        )
    )


def after_training(model: Model) -> Cardinality:
    """Fewer duplicates, or damaged ones, show once a model of 1:1 knows a match from a namesake."""
    # Under 1:1 the model has learnt that a second bearer of the name halves a pair's chances.
    features = {name: each for name, each in model.features.items() if name != weights.NAMESAKES}
    count, sources, targets = _gains(model, weights.log_odds(features, model.parameters.weights))
    least = max(_LOPSIDED * count, FEWEST_EXAMPLES)
    return _allowing(sources - targets >= least, targets - sources >= least)


def _gains(model: Model, scores: Floats) -> tuple[float, float, float]:
    """The matches to expect under 1:1, and how many more with many sources, or many targets."""
    one, sources, targets = (
        float(propagate(scores, model.pairs.left, model.pairs.right, kind).sum())
        for kind in (Cardinality.ONE_TO_ONE, Cardinality.MANY_TO_ONE, Cardinality.ONE_TO_MANY)
    )
    return one, sources - one, targets - one


def _allowing(many_sources: bool, many_targets: bool) -> Cardinality:
    if many_sources:
        return Cardinality.MANY_TO_MANY if many_targets else Cardinality.MANY_TO_ONE
    return Cardinality.ONE_TO_MANY if many_targets else Cardinality.ONE_TO_ONE
