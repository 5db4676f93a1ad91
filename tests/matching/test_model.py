"""The shipped model, its scoring in numpy, and its training."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from linker import UsageError
from linker.matching.features.catalogue import FEATURES, Direction, Feature, Group
from linker.matching.model.forest import Forest, Node
from linker.matching.model.stages import SHIPPED, load_model
from tests.support.helpers import link, pairs, saved
from training.boosting import fitted
from training.examples import Examples
from training.invented import write_table


def walked(node, values):
    while node.feature:
        value = values[node.feature]
        is_low = node.unknown_is_low if np.isnan(value) else value <= np.float32(node.threshold)
        node = node.low if is_low else node.high
    return node.value


@pytest.fixture(scope="module")
def trained():
    random = np.random.default_rng(0)
    matrix = random.normal(size=(4000, 3)).astype(np.float32)
    is_match = matrix[:, 0] - matrix[:, 1] + random.normal(size=4000) > 0
    matrix[random.random(4000) < 0.2, 1] = np.nan
    directions = Direction.FOR, Direction.AGAINST, Direction.EITHER
    features = [
        Feature(name, Group.NAME, each) for name, each in zip("abc", directions, strict=True)
    ]
    trees = fitted([Examples(matrix, is_match, np.arange(4000))], [1.0], features, 20)
    return trees, dict(zip("abc", matrix[:200].T, strict=True))


def test_the_forest_scores_as_walking_each_tree_does(trained):
    trees, values = trained
    rows = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
    expected = [sum(walked(tree, row) for tree in trees) for row in rows]
    assert np.std(expected) > 0.5
    assert Forest(trees).scores(values, 200) == pytest.approx(expected, abs=1e-4)


def test_the_shares_of_the_features_add_up_to_the_score(trained):
    trees, values = trained
    forest = Forest(trees)
    shares = forest.shares(values, 200, {"a": 0, "b": 1, "c": 2})
    assert shares.sum(axis=1) + forest.base == pytest.approx(forest.scores(values, 200), abs=1e-4)
    assert abs(shares[:, 0]).mean() > 5 * abs(shares[:, 2]).mean()


@pytest.mark.parametrize("feature", [f for f in FEATURES if f.direction], ids=lambda f: f.name)
def test_a_feature_counts_in_its_direction_only(feature):
    random, forest = np.random.default_rng(1), load_model().second
    values = {each.name: random.random(50, np.float32) for each in FEATURES}
    raised = values | {feature.name: values[feature.name] + 0.5}
    change = forest.scores(raised, 50) - forest.scores(values, 50)
    assert (change * feature.direction).min() > -0.01


def test_the_shipped_model_holds_no_word_but_the_names_of_features():
    words = set(re.findall(r'"([^"]+)"', SHIPPED.read_text()))
    assert len(words) > 50 and words <= {"first", "second", *(each.name for each in FEATURES)}


def test_a_model_of_other_features_is_refused(people, tmp_path):
    tree = [0, "moon_phase", 0.5, True, [1], [2]]
    model = saved(tmp_path / "model.json", json.dumps({"first": [tree], "second": []}))
    with pytest.raises(UsageError, match="moon_phase"):
        link(people.source, people.target, {"auto": {"model": str(model)}})


def test_a_model_that_is_trained_on_invented_tables_links_people(people, tmp_path):
    for number in range(18):
        write_table(tmp_path / "tables" / f"table{number}", number)
    model, folders = tmp_path / "model.json", [tmp_path / "tables", "--work", tmp_path / "work"]
    command = [sys.executable, "-m", "training", *folders, "--out", model, "--workers", "1"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert "| tables |" in printed
    found = pairs(link(people.source, people.target, {"auto": {"model": str(model)}}))
    assert len(found & people.gold) > 100 and len(found - people.gold) < 10


def test_a_leaf_alone_is_a_forest():
    assert Forest([Node(1.5)]).scores({}, 2).tolist() == [1.5, 1.5]
