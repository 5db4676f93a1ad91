"""In a large job: how its sure links differ from the candidates that lost to them.

A small logistic regression learns that. It says which similarities this job's matches go by. The
model's score is drawn some way towards its log-odds.
"""

import numpy as np

from linker.compare.vectors import Floats, group_maxima
from linker.matching.features.catalogue import Values
from linker.matching.pairs import Pairs

# None of them depends on a pair's rivals, or a loser would differ from a link just by losing.
_INPUTS = (
    *("same_in_some_reading", "gram_similarity", "edit_similarity", "numbers_differ"),
    *("source_share_similar", "target_share_similar", "source_near_rarest", "target_near_rarest"),
    *("word_cosine", "gram_cosine", "context_cosine", "context_rarest"),
    *("code_shared", "code_within", "codes_differ", "fields_for", "fields_against"),
    *("class_log_ratio", "predicate_log_ratio", "value_log_ratio"),
    *("share_of_neighbours", "rarest_neighbour", "source_neighbours_missing", "degrees_differ"),
    *("translated_name", "translated_context"),
)
# From this posterior a pair is an example of a match, and its rivals are examples of non-matches.
SETTLED = 0.7
_FEWEST_ROWS, _FEWEST_WINNERS, _FEWEST_LOSERS, _MOST_EXAMPLES = 140, 25, 10, 20_000
_RIDGE, _NEWTON_STEPS = 3.0, 7


def example_posteriors(values: Values, posterior: Floats) -> Floats:
    """A link between equal names counts as settled, or a job of bare names would have none."""
    is_plain = (values["same_reworded"] == 1) & (posterior > 0.5)
    return np.where(is_plain, np.maximum(posterior, np.float32(SETTLED)), posterior)


def fitted_weights(pairs: Pairs, values: Values, posterior: Floats) -> dict[str, float]:
    """By the name of a feature, and "" for the intercept. None if the job is too small."""
    best = group_maxima(pairs.choosers, posterior, pairs.choosers.max(initial=0) + 1)
    places = np.flatnonzero(best[pairs.choosers] >= SETTLED)
    places = places[:: 1 + len(places) // _MOST_EXAMPLES]
    labels = (posterior[places] >= SETTLED).astype(float)
    winners, losers = labels.sum(), (1 - labels).sum()
    if len(best) < _FEWEST_ROWS or winners < _FEWEST_WINNERS or losers < _FEWEST_LOSERS:
        return {}
    inputs = _matrix(values)[places].astype(float)
    weights, ridge = np.zeros(inputs.shape[1]), _RIDGE * np.eye(inputs.shape[1])
    ridge[0, 0] = 0.01
    for _ in range(_NEWTON_STEPS):
        chances = 0.5 + 0.5 * np.tanh(inputs @ weights / 2)
        curvature = inputs.T @ (inputs * (chances * (1 - chances))[:, None]) + ridge
        weights -= np.linalg.solve(curvature, inputs.T @ (chances - labels) + ridge @ weights)
    return dict(zip(("", *_INPUTS), weights.round(3).tolist(), strict=True))


def fitted_log_odds(values: Values, weights: dict[str, float]) -> Floats:
    inputs = _matrix(values)
    if not weights:
        return np.full(len(inputs), np.nan, np.float32)
    return np.asarray(inputs @ [weights.get(name, 0.0) for name in ("", *_INPUTS)], np.float32)


def _matrix(values: Values) -> Floats:
    """Counts and sums are damped, so that all inputs are of one size."""
    columns = np.nan_to_num(np.stack([values[name] for name in _INPUTS], axis=1))
    return np.column_stack([np.ones(len(columns), np.float32), np.arcsinh(2 * columns)])
