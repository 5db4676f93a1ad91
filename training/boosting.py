"""Fit monotone boosted trees to the choice that each source makes: one candidate, or none."""

import lightgbm
import numpy as np

from linker.matching.model.forest import MOST_LEAVES, Node

_PARAMETERS = {
    "num_leaves": MOST_LEAVES,
    "learning_rate": 0.11,
    # Few, so that evidence which is rare but plain, such as a placeholder, gets a leaf.
    "min_data_in_leaf": 25,
    "min_sum_hessian_in_leaf": 2.5,
    "lambda_l2": 15.0,
    "max_delta_step": 4.0,
    "feature_fraction": 0.4,
    "max_bin": 63,
    "monotone_constraints_method": "intermediate",
    "feature_pre_filter": False,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbosity": -1,
    "seed": 0,
}
_START = -2.0


def fitted(examples, weights, features, rounds):
    """`weights` has one for each of the `examples`, which every group of it gets."""
    matrix = np.concatenate([each.matrix for each in examples])
    is_match = np.concatenate([each.is_match for each in examples])
    sizes = [each.groups.max(initial=-1) + 1 for each in examples]
    starts = np.cumsum(sizes) - sizes
    groups = np.concatenate(
        [each.groups + start for each, start in zip(examples, starts, strict=True)]
    )
    weight = np.repeat(weights, sizes)
    weight = (weight / weight.mean())[groups]

    def objective(scores, _):
        odds = np.exp(np.clip(scores + _START, -30, 30))
        chances = odds / (1 + np.bincount(groups, odds))[groups]
        # Where a source has several matches, any of them is a right choice.
        wanted = odds * is_match / np.maximum(np.bincount(groups, odds * is_match), 1e-30)[groups]
        return weight * (chances - wanted), weight * np.maximum(chances * (1 - chances), 1e-4)

    parameters = _PARAMETERS | {
        "objective": objective,
        "monotone_constraints": [int(each.direction) for each in features],
    }
    booster = lightgbm.train(parameters, lightgbm.Dataset(matrix, is_match), rounds)
    names = [each.name for each in features]
    trees = [_node(each["tree_structure"], names)[0] for each in booster.dump_model()["tree_info"]]
    return [Node(_START), *trees]


def _node(dumped, names):
    """The node, and its weight. Doubtful pairs weigh most, so reasons start from a doubtful one."""
    if "split_feature" not in dumped:
        return Node(round(dumped["leaf_value"], 4)), dumped.get("leaf_weight", 1.0)
    (low, below), (high, above) = (_node(dumped[s], names) for s in ("left_child", "right_child"))
    mean = (low.value * below + high.value * above) / (below + above)
    threshold = float(f"{min(dumped['threshold'], 1e30):.6g}")
    # A feature that was never unknown in training is taken as zero where it is.
    is_low = dumped["default_left"] if dumped["missing_type"] == "NaN" else threshold >= 0
    node = Node(round(mean, 4), names[dumped["split_feature"]], threshold, is_low, low, high)
    return node, below + above
