"""What is known before scoring: other instances' links, and people's word."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linker.compare.vectors import Floats
from linker.methods.auto import constants
from linker.methods.auto.pairs import Pairs
from linker.model import Cardinality, Link, Pair


@dataclass(frozen=True)
class Supervision:
    known: Sequence[Link] = ()
    same: Sequence[Pair] = ()
    different: Sequence[Pair] = ()
    unmatched: Sequence[str] = ()

    def verdicts(self, pairs: Pairs, cardinality: Cardinality) -> tuple[Floats, Floats]:
        """For each pair 1, 0 or not-a-number, and how much it counts."""
        said = np.full(len(pairs), np.nan, np.float32)
        same, _ = pairs.places(dict.fromkeys(self.same, 1.0))
        rows = [pairs.sources.rows[iri] for iri in self.unmatched if iri in pairs.sources.rows]
        said[np.isin(pairs.left, rows)] = 0
        if cardinality.one_target:
            said[np.isin(pairs.left, pairs.left[same])] = 0
        if cardinality.one_source:
            said[np.isin(pairs.right, pairs.right[same])] = 0
        said[pairs.places(dict.fromkeys(self.different, 0.0))[0]] = 0
        said[same] = 1
        return said, np.where(np.isnan(said), 1, constants.TRUST_IN_PEOPLE).astype(np.float32)

    def taken(self, pairs: Pairs) -> Floats:
        """The log-odds that each pair loses to a link outside this chunk."""
        lost, rows = np.zeros(len(pairs.targets), np.float32), pairs.targets.rows
        for link in self.known:
            if link.target in rows:
                lost[rows[link.target]] = np.log(max(1 - link.confidence, constants.TAKEN_ODDS))
        return lost[pairs.right]
