"""What a job of hundreds of rows learns of itself, and what that may not override."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from linker.matching.features.decoys import above_decoys, decoy_curve, isotonic
from linker.matching.pairs import Pairs
from tests.support.invented import Case


def curve_of(matched, hard):
    """Each of 1,000 rows has two candidates. The `hard` matches fit poorly, and are not settled."""
    random = np.random.default_rng(0)
    fitted, posterior = random.normal(-7, 1, (1000, 2)), np.zeros((1000, 2))
    fitted[:matched, 0], posterior[:matched, 0] = random.normal(5, 1, matched), 1
    fitted[matched : matched + hard, 0] = random.normal(-1, 1, hard)
    pairs = Pairs(None, np.repeat(np.arange(1000), 2), np.arange(2000))
    return decoy_curve(pairs, fitted.ravel(), posterior.ravel())


def test_rows_that_look_better_than_decoys_are_matches():
    like_a_decoy, hard = above_decoys(np.array([-7.0, -1.0]), curve_of(500, 200))
    assert like_a_decoy < 0 and hard > 3


def test_rows_that_look_like_decoys_are_not():
    assert above_decoys(np.array([-7.0]), curve_of(200, 0)) < 0


@pytest.mark.parametrize("seed", range(5))
def test_the_curve_is_an_isotonic_regression(seed):
    values, weights = np.random.default_rng(seed).random((2, 30))
    expected = isotonic_regression(values, weights=weights).x
    assert isotonic(values, weights) == pytest.approx(expected)


def test_no_decoy_outweighs_another_identifier(tmp_path):
    case = Case("wagon", "built", "register no")
    for place in range(400):
        name, year, number = case.name(), case.year(), f"W{case.random.randrange(10**6, 10**7)}"
        thing = case.thing(name, "Wagon", built=year, register=number)
        if place % 8:
            case.row(name, year, number, means=thing)
        else:
            case.row(name, year, f"W{case.random.randrange(10**6, 10**7)}")
    assert not case.link(tmp_path).faults
