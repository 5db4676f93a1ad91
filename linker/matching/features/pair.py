"""The features that need no estimate of the job, gathered for a set of pairs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from linker.compare.vectors import Floats, Indexes, Mask
from linker.matching.features.catalogue import Values
from linker.matching.features.content import content_features
from linker.matching.features.names import best_names, name_features
from linker.matching.features.rivals import (
    context_of_rivals,
    lead,
    lead_over_rows,
    nearness_lead,
    prominence_features,
)
from linker.matching.features.words import Leftovers, counted_name_words, word_features
from linker.matching.model.estimates import NameWords
from linker.matching.pairs import Pairs

# A rival whose name is less similar than this might not have been fetched at all.
_WEAKEST_RIVAL = 0.3
_AS_SIMILAR = 0.05
_SAMENESS = ("same_folded", "same_without_brackets", "same_reworded", "same_in_some_reading")


@dataclass(frozen=True)
class Compared:
    pairs: Pairs
    values: Values
    name_words: NameWords
    source_leftovers: Leftovers
    target_leftovers: Leftovers
    # For each pair, the number of the target's name that fitted best, or -1.
    target_names: Indexes

    def only(self, kept: Mask | Indexes) -> "Compared":
        def rows_of(each: Leftovers) -> Leftovers:
            return Leftovers(each.left[kept], each.kept[kept], each.words)

        return Compared(
            self.pairs.only(kept),
            {name: values[kept] for name, values in self.values.items()},
            self.name_words,
            rows_of(self.source_leftovers),
            rows_of(self.target_leftovers),
            self.target_names[kept],
        )

    def joined(self, other: "Compared") -> "Compared":
        """With other pairs of the same sides. Features among rivals must then be made again."""
        left = np.concatenate([self.pairs.left, other.pairs.left])
        right = np.concatenate([self.pairs.right, other.pairs.right])
        both = Compared(
            replace(self.pairs, left=left, right=right),
            {},
            self.name_words,
            self.source_leftovers.followed_by(other.source_leftovers),
            self.target_leftovers.followed_by(other.target_leftovers),
            np.concatenate([self.target_names, other.target_names]),
        )
        order = np.argsort(both.pairs.cells)
        values = {n: np.concatenate([self.values[n], v])[order] for n, v in other.values.items()}
        return replace(both.only(order), values=values)


def compare(pairs: Pairs, counted: NameWords | None, header: str) -> Compared:
    """Each pair by itself."""
    best = best_names(pairs)
    counted = counted or counted_name_words(pairs, best)
    of_words, ours, theirs = word_features(pairs, best, counted, header)
    values = content_features(pairs)
    for name, of_named in (name_features(pairs, best) | of_words).items():
        values[name] = np.full(len(pairs), np.nan, np.float32)
        values[name][best.places] = of_named
    target_names = np.full(len(pairs), -1, np.intp)
    target_names[best.places] = best.theirs
    return Compared(pairs, values, counted, ours, theirs, target_names)


def among_rivals(compared: Compared, unseen: Mapping[str, int], *, rows_compete: bool) -> Compared:
    """`unseen` is how many bearers of each source's name were not fetched."""
    values = compared.values | _leads(compared.pairs, compared.values, unseen)
    if not rows_compete:
        alone = np.full(len(compared.pairs), np.nan, np.float32)
        values |= {"name_lead_over_rows": alone, "cosine_lead_over_rows": alone}
    return replace(compared, values=values)


def name_fit(values: Values) -> Floats:
    """One figure from 0 to 1 for the two names, by which rivals are ranked."""
    by_words = (values["source_share_similar"] + 2 * values["target_share_similar"]) / 3
    return np.nan_to_num((by_words + values["gram_similarity"]) / 2)


def _leads(pairs: Pairs, values: Values, unseen: Mapping[str, int]) -> Values:
    fit, is_namesake = name_fit(values), np.nan_to_num(values["same_in_some_reading"])
    unexplained = values["source_share_unexplained"] + values["target_share_unexplained"]
    name_lead = lead(pairs, fit, _WEAKEST_RIVAL)
    is_close = (name_lead >= -_AS_SIMILAR).astype(np.float32)
    hidden = np.array([unseen.get(iri, 0) for iri in pairs.sides.sources.rows], np.float32)
    return {
        "name_lead": name_lead,
        "sameness_lead": lead(pairs, np.nan_to_num(sum(values[name] for name in _SAMENESS))),
        "held_whole_lead": lead(pairs, np.log1p(np.nan_to_num(values["letters_held_whole"]))),
        "is_context_of_a_rival": context_of_rivals(pairs, values["target_share_similar"]),
        "nearness_lead": nearness_lead(pairs, values["kilometres_apart"]),
        "explained_lead": lead(pairs, np.nan_to_num(1 - unexplained / 2), _WEAKEST_RIVAL),
        "as_similar": np.bincount(pairs.choosers, is_close)[pairs.choosers].astype(np.float32),
        "namesakes": np.bincount(pairs.choosers, is_namesake)[pairs.choosers] + hidden[pairs.left],
        "word_cosine_lead": lead(pairs, values["word_cosine"]),
        "gram_cosine_lead": lead(pairs, values["gram_cosine"]),
        "context_lead": lead(pairs, values["context_shared"]),
        "name_lead_over_rows": lead_over_rows(pairs, fit),
        "cosine_lead_over_rows": lead_over_rows(pairs, values["word_cosine"]),
        **prominence_features(pairs, is_namesake),
    }
