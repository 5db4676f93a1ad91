"""Infer the cardinality, from pairs that are as good as matches but come second."""

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import best_in_groups
from linker.methods.auto import weights
from linker.methods.auto.model import Model
from linker.model import Cardinality

# Namesakes give a few such pairs in any job; duplicates give at least this share of the matches.
_MANY = 0.12
_FEWEST = 3


def infer(model: Model) -> Cardinality:
    """Call it before training, which under 1:1 would learn to tell duplicates apart."""
    pairs = model.pairs
    scores = weights.log_odds(model.features, model.parameters.weights)
    best_of_source, best_of_target = (
        np.isin(np.arange(len(pairs)), best_in_groups(side, scores, 1))
        for side in (pairs.left, pairs.right)
    )
    matches = best_of_source & best_of_target & (scores > 0)
    if not matches.any():
        return Cardinality.ONE_TO_ONE
    good = scores >= max(float(np.quantile(scores[matches], 0.2)), 3.0)

    def many(extra: NDArray[np.bool_]) -> bool:
        return bool(extra.sum() >= max(_FEWEST, _MANY * matches.sum()))

    # A second target counts only if no other source wants it more, and the other way round.
    targets, sources = (
        many(good & best_of_target & ~best_of_source),
        many(good & best_of_source & ~best_of_target),
    )
    return Cardinality(f"{'n' if sources else '1'}:{'n' if targets else '1'}".replace("n:n", "n:m"))
