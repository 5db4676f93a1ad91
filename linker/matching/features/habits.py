"""Which words a job's matches go without: "Remastered" is dropped, and "Live" is kept."""

import numpy as np
from scipy.sparse import csr_array

from linker.compare.vectors import Floats, Matrix, row_maxima, with_data
from linker.matching.features.catalogue import Values
from linker.matching.features.words import Leftovers
from linker.matching.model.estimates import WordHabits
from linker.matching.pairs import Pairs

_LEAST_STORED = 0.5


def estimated_habits(leftovers: Leftovers, posterior: Floats) -> WordHabits:
    def counted(words: Matrix) -> dict[str, float]:
        counts = (posterior @ words).astype(float).round(2).tolist()
        both = zip(leftovers.words, counts, strict=False)
        return {word: count for word, count in both if count >= _LEAST_STORED}

    return WordHabits(counted(leftovers.left), counted(leftovers.kept))


def habit_features(
    side: str, pairs: Pairs, leftovers: Leftovers, habits: WordHabits, own: Floats
) -> Values:
    """By the least habitual word that is left. `own` is what each pair added to the counts."""
    words, left = leftovers.words, leftovers.left
    sources = np.repeat(pairs.left, np.diff(left.indptr))
    shape = len(pairs.sides.sources), len(pairs)
    by_source = csr_array((own, (pairs.left, np.arange(len(pairs)))), shape)

    def in_other_rows(counts: dict[str, float], counted: Matrix) -> Floats:
        total = np.array([counts.get(word, 0.0) for word in words] or [0], np.float32)
        added = (by_source @ counted)[sources, left.indices] if len(sources) else 0
        return np.asarray(np.maximum(total[left.indices] - added, 0))

    dropped = in_other_rows(habits.left, left)
    kept = in_other_rows(habits.kept, leftovers.kept)
    is_any = np.diff(left.indptr) > 0
    share = 1 - row_maxima(with_data(left, (kept + 0.5) / (dropped + kept + 1)))
    seen = -np.log(np.maximum(row_maxima(with_data(left, 1 / (1 + dropped))), 1e-6))
    return {
        f"{side}_left_as_in_matches": np.where(is_any, share, np.nan),
        f"{side}_left_seen": np.where(is_any, seen, np.nan),
    }
