"""Evidence from meaning: multilingual sentence embeddings of names."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linker.compare.scripts import script_of
from linker.compare.vectors import Floats, Indexes
from linker.errors import UsageError
from linker.matching.pairs import Pairs, Sides
from linker.model import Description

# The model is trained without the extra, so these log-odds are set by hand and added to its score.
# Between scripts, spelling may say nothing, and meaning must carry a pair alone.
_WORTH, _WORTH_ACROSS_SCRIPTS = 6.0, 10.0
_SOURCES_AT_ONCE, _PAIRS_AT_ONCE = 500, 20_000


def meaning_scores(pairs: Pairs, model: str, name_fit: Floats) -> Floats:
    """In log-odds, for names that mean more nearly the same than they are spelt."""
    sides = pairs.sides.sources.instances, pairs.sides.targets.instances
    if not len(pairs):
        return np.zeros(0, np.float32)
    ours, theirs = (_encode(model, tuple(_labels(side))) for side in sides)
    slices = np.array_split(np.arange(len(pairs)), 1 + len(pairs) // _PAIRS_AT_ONCE)
    cosines = [(ours[pairs.left[at]] * theirs[pairs.right[at]]).sum(axis=1) for at in slices]
    # Unrelated names reach about a half.
    meaning = np.maximum(2 * np.concatenate(cosines) - 1, 0)
    our_scripts, their_scripts = (np.array(list(map(script_of, _labels(side)))) for side in sides)
    is_foreign = our_scripts[pairs.left] != their_scripts[pairs.right]
    worth = np.where(is_foreign, _WORTH_ACROSS_SCRIPTS, _WORTH)
    return np.asarray(worth * meaning * np.maximum(meaning - name_fit, 0), np.float32)


def similar_meanings(sides: Sides, model: str) -> tuple[Indexes, Indexes]:
    """For each source, the target at hand whose name means most nearly the same."""
    instances = sides.sources.instances, sides.targets.instances
    ours, theirs = (_encode(model, tuple(_labels(side))) for side in instances)
    slices = np.array_split(ours, 1 + len(ours) // _SOURCES_AT_ONCE)
    nearest = np.concatenate([(each @ theirs.T).argmax(axis=1) for each in slices])
    return np.arange(len(ours)), nearest


@lru_cache(maxsize=4)
def _encode(model: str, texts: Sequence[str]) -> NDArray[np.float32]:
    distinct, back = np.unique(np.array(texts, object), return_inverse=True)
    vectors = _load(model).encode(
        distinct.tolist(), normalize_embeddings=True, show_progress_bar=False
    )
    return np.asarray((vectors * (distinct != "")[:, None])[back], np.float32)


@lru_cache(maxsize=1)
def _load(model: str) -> Any:
    try:
        from sentence_transformers import SentenceTransformer
    except ImportError as error:
        raise UsageError(
            "auto.embeddings needs an extra: pip install 'sparql-linker[embeddings]'."
        ) from error
    try:
        return SentenceTransformer(model)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"Cannot load the model {model}. Set auto.embeddings to a model's name or folder."
        ) from error


def _labels(instances: Sequence[Description]) -> list[str]:
    return [each.label for each in instances]
