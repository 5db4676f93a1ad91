"""The shipped model: two stages of trees, trained offline. `docs/model.md` is its card."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from linker.errors import UsageError
from linker.matching.features.catalogue import FEATURES, OF_THE_PAIR
from linker.matching.model.forest import Forest, Node

SHIPPED = Path(__file__).with_name("model.json")


class Trees(msgspec.Struct):
    """The model as it is stored."""

    first: list[Node]
    second: list[Node]


class Model(NamedTuple):
    # It sees a pair alone, and gives the posteriors that a job's first estimates rest on.
    first: Forest
    # It sees those estimates too.
    second: Forest


@cache
def load_model(path: str = "") -> Model:
    """The shipped one, unless `path` names another."""
    try:
        trees = msgspec.json.decode(Path(path or SHIPPED).read_bytes(), type=Trees)
    except (OSError, msgspec.DecodeError) as error:
        raise UsageError(
            f"Cannot read the model {path}: {error}. Set auto.model to a file that "
            "`python -m training` wrote, or leave it empty."
        ) from error
    model = Model(Forest(trees.first), Forest(trees.second))
    unknown = model.first.features - {each.name for each in OF_THE_PAIR}
    unknown |= model.second.features - {each.name for each in FEATURES}
    if unknown:
        raise UsageError(
            f"The model {path or SHIPPED.name} was trained on features that this version lacks: "
            f"{', '.join(sorted(unknown))}. Train it again, or leave auto.model empty."
        )
    return model
