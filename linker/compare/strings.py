"""Compare many pairs of strings at once, on every core."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz import fuzz, process

from linker.compare.vectors import Floats, Indexes

# Edit distance costs the square of the length, and says little about prose.
_LONGEST = 120


def edit_similarity(texts: Sequence[str], left: Indexes, right: Indexes) -> Floats:
    """From 0 to 1, for each pair of texts: the share of their characters that line up."""
    distinct, back = np.unique(np.concatenate([left, right]), return_inverse=True)
    table = np.array([texts[at][:_LONGEST] for at in distinct.tolist()], object)
    workers = -1 if len(left) > 5000 else 1
    ours, theirs = table[back[: len(left)]].tolist(), table[back[len(left) :]].tolist()
    scores = process.cpdist(ours, theirs, scorer=fuzz.QRatio, workers=workers, dtype=np.float32)
    return np.asarray(scores / 100, np.float32)
