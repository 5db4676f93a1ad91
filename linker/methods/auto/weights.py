"""The prior weight of each feature, in log-odds, and the fit that moves away from it."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats
from linker.methods.auto.pairs import Features

BIAS = "prior: bias"
LEAD = "description: lead"
NAMESAKES = "namesakes: among targets"
# A weight keeps the sign of its prior: agreement never counts against a pair.
PRIORS = {
    BIAS: -7.0,
    LEAD: 2.0,
    "name: spelling": 2.0,
    "name: close spelling": 1.0,
    "name: full spelling": 1.0,
    "name: edits": 1.0,
    "name: same": 0.5,
    "name: same in full": 0.5,
    "name: words": 1.0,
    "name: rare words": 1.0,
    "name: words missing in target": -1.0,
    "name: words missing in source": -1.0,
    NAMESAKES: -1.0,
    "qualifier: confirmed": 2.0,
    "qualifier: of source unconfirmed": -0.5,
    "qualifier: of target unconfirmed": -0.5,
    "description: words": 4.0,
    "description: spelling": 3.0,
    "description: other words": 2.0,
    "description: shared words": 1.0,
    "description: rarest shared word": 1.0,
    "description: words not shared": -0.5,
    "code: shared": 1.0,
    "code: shared in name": 2.0,
    "code: differs in name": -1.0,
    "numbers: in name, missing in target": -0.5,
    "numbers: in name, missing in source": -0.5,
    "numbers: in name, differ": -1.0,
    "field: agreement": 0.5,
    "field: common value": -0.1,
    "neighbours: any agree": 1.0,
    "neighbours: agree": 2.0,
    "neighbours: rarest agreeing": 1.0,
    "neighbours: share agreeing": 2.0,
    "neighbours: of source missing": -0.5,
    "neighbours: of target missing": -0.3,
    "neighbours: number differs": -0.2,
    "class: expected traits": 0.5,
    "class: unexpected traits": -0.5,
    "translation: of name": 4.0,
    "translation: of description": 3.0,
    "meaning: of names": 2.0,
    "meaning: across scripts": 8.0,
    "meaning: of texts": 1.0,
    "class: asked for": 1.0,
    "description: given words found": 2.0,
}
_FIELD_NUMBER = re.compile(r" \d+(?=:)")
_KINDS = {"namesakes": "name", "qualifier": "name"}
_NEWTON_STEPS = 8


def prior(feature: str, instead: Mapping[str, float] | None = None) -> float:
    name = _FIELD_NUMBER.sub("", feature)
    return instead[name] if instead and name in instead else PRIORS[name]


def kind(feature: str) -> str:
    """The kind of evidence that a feature belongs to."""
    prefix = _FIELD_NUMBER.sub("", feature).partition(":")[0]
    return _KINDS.get(prefix, prefix)


def log_odds(features: Features, weights: dict[str, float]) -> Floats:
    terms = (values * weights.get(name, prior(name)) for name, values in features.items())
    return np.asarray(sum(terms), np.float32)


def fit(
    features: Features,
    labels: Floats,
    trust: Floats,
    start: dict[str, float],
    instead: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Logistic regression on soft labels, with a Gaussian prior, by Newton's method."""
    names = list(features)
    x = np.stack([features[name] for name in names], axis=1)
    priors = np.array([prior(name, instead) for name in names])
    spreads = np.maximum(abs(priors), 0.5) * np.where(np.array(names) == BIAS, 3, 1)
    signs = np.sign(priors) * (np.array(names) != BIAS)

    def loss(weights: NDArray[np.float64]) -> float:
        z = x @ weights.astype(np.float32)
        misfit = trust.astype(np.float64) @ (np.logaddexp(0, z) - labels * z)
        return float(misfit + (((weights - priors) / spreads) ** 2).sum() / 2)

    weights = np.array([start.get(name, prior(name, instead)) for name in names])
    current = loss(weights)
    for _ in range(_NEWTON_STEPS):
        chances = 0.5 + 0.5 * np.tanh(x @ weights.astype(np.float32) / 2)
        gradient = x.T @ (trust * (chances - labels)) + (weights - priors) / spreads**2
        curvature = x.T @ (x * (trust * chances * (1 - chances))[:, None]) + np.diag(spreads**-2.0)
        free = (weights != 0) | (gradient * signs <= 0)
        step = np.zeros(len(names))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        for length in 0.5 ** np.arange(10):
            moved = weights - length * step
            moved[moved * signs < 0] = 0
            if (lower := loss(moved)) < current:
                break
        else:
            break
        gain, weights, current = current - lower, moved, lower
        if gain < 0.01:
            break
    return dict(zip(names, weights.round(4).tolist(), strict=True))
