"""Evidence from meaning: multilingual sentence embeddings of names and short texts."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linker.compare.scripts import script_of
from linker.errors import UsageError
from linker.methods.auto.features import MEANING_ACROSS_SCRIPTS, MEANING_OF_NAMES, MEANING_OF_TEXTS
from linker.methods.auto.pairs import Features, Pairs
from linker.model import Description, Pair
from linker.retrieve.tokens import short_text

_SOURCES_AT_ONCE = 500


def embedding_features(pairs: Pairs, model: str) -> Features:
    features = {}
    sides = pairs.sources.instances, pairs.targets.instances
    for feature, texts in (
        (MEANING_OF_NAMES, list(map(_labels, sides))),
        (MEANING_OF_TEXTS, [list(map(short_text, side)) for side in sides]),
    ):
        if all(map(any, texts)):
            ours, theirs = (_encode(model, tuple(side)) for side in texts)
            slices = np.array_split(np.arange(len(pairs)), 1 + len(pairs) // 20_000)
            cosines = [
                (ours[pairs.left[at]] * theirs[pairs.right[at]]).sum(axis=1) for at in slices
            ]
            # Unrelated names reach about a half.
            features[feature] = np.maximum(2 * np.concatenate(cosines) - 1, 0)
    if MEANING_OF_NAMES in features:
        # Between scripts, spelling may say nothing, and meaning must carry a pair alone.
        ours, theirs = (np.array(list(map(script_of, _labels(side)))) for side in sides)
        apart = ours[pairs.left] != theirs[pairs.right]
        features[MEANING_ACROSS_SCRIPTS] = features[MEANING_OF_NAMES] * apart
    return features


def similar_meanings(pairs: Pairs, model: str) -> list[Pair]:
    """For each source, the target at hand whose name means most nearly the same."""
    if not len(pairs.targets):
        return []
    sides = pairs.sources.instances, pairs.targets.instances
    ours, theirs = (_encode(model, tuple(_labels(side))) for side in sides)
    slices = np.array_split(ours, 1 + len(ours) // _SOURCES_AT_ONCE)
    nearest = np.concatenate([(each @ theirs.T).argmax(axis=1) for each in slices])
    return pairs.named(np.arange(len(ours)), nearest)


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
