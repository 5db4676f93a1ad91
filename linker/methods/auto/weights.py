"""Fit the weights of the features to the beliefs, without straying far from their priors."""

import numpy as np
from numpy.typing import NDArray

from linker.compare.vectors import Floats
from linker.methods.auto.pairs import Features
from linker.methods.auto.parameters import Parameters

_NEWTON_STEPS = 8


def log_odds(features: Features, parameters: Parameters) -> Floats:
    terms = (values * parameters.weight(feature) for feature, values in features.items())
    return np.asarray(sum(terms), np.float32)


def fit(
    features: Features, offset: float, labels: Floats, trust: Floats, start: Parameters
) -> dict[str, float]:
    """Logistic regression on soft labels, with a Gaussian prior, by Newton's method."""
    free = [feature for feature in features if feature.spread]
    held = {feature: values for feature, values in features.items() if not feature.spread}
    base = log_odds(held, start) + offset
    x = np.stack([features[feature] for feature in free], axis=1)
    priors = np.array([feature.prior for feature in free])
    spreads = np.array([feature.spread for feature in free])
    signs = np.array([feature.sign for feature in free])

    def loss(weights: NDArray[np.float64]) -> float:
        z = x @ weights.astype(np.float32) + base
        misfit = trust.astype(np.float64) @ (np.logaddexp(0, z) - labels * z)
        return float(misfit + (((weights - priors) / spreads) ** 2).sum() / 2)

    weights = np.array([start.weight(feature) for feature in free])
    current = loss(weights)
    for _ in range(_NEWTON_STEPS):
        chances = 0.5 + 0.5 * np.tanh((x @ weights.astype(np.float32) + base) / 2)
        gradient = x.T @ (trust * (chances - labels)) + (weights - priors) / spreads**2
        curvature = x.T @ (x * (trust * chances * (1 - chances))[:, None]) + np.diag(spreads**-2.0)
        moving = (weights != 0) | (gradient * signs <= 0)
        step = np.zeros(len(free))
        step[moving] = np.linalg.solve(curvature[np.ix_(moving, moving)], gradient[moving])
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
    return {feature.key: round(float(weights[at]), 4) for at, feature in enumerate(free)}
