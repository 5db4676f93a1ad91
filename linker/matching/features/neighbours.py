"""Evidence from the graph: whether the matches of a source's neighbours surround a candidate."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from linker.blocking.passes.neighbours import inverse
from linker.compare.vectors import (
    Floats,
    Indexes,
    Matrix,
    Vocabulary,
    binary,
    dot,
    frequencies,
    idf,
    row_sums,
    shared,
    top_products,
    unit_rows,
    weighted,
    widened,
    with_data,
)
from linker.matching.features.catalogue import OF_THE_JOB, Group, Values
from linker.matching.features.rivals import lead
from linker.matching.pairs import FEWEST_INSTANCES, Pairs, Side, Sides
from linker.model import Link

_LEAST_POSTERIOR = 0.05
_USUAL_RELIABILITY = 0.3
# A neighbour that more candidates share than this suggests none of them.
_LARGEST_SUGGESTING = 300


class Adjacency:
    """One side's instances, and the nodes next to each. The instances are the first nodes."""

    def __init__(self, side: Side, *, with_edges: bool = True) -> None:
        self.nodes, self.relations = Vocabulary[str](), Vocabulary[str]()
        self.nodes.matrix([[each.iri for each in side.instances]])
        number, relation = self.nodes.columns, self.relations.columns
        # Each edge is an instance, a node and the relation between them.
        edges = []
        for row, each in enumerate(side.instances if with_edges else ()):
            edges += [(row, number[iri], relation[path[0]]) for path, iri in each.neighbours()]
        self.edges = np.array(edges, np.intp).reshape(-1, 3)
        # A hub's incoming triples are not fetched, but those from other instances are known.
        back = self.edges[self.edges[:, 1] < len(side)][:, [1, 0, 2]]
        inverses = [relation[inverse(name)] for name in self.relations.tokens]
        back[:, 2] = np.array(inverses, np.intp)[back[:, 2]]
        self.edges = np.concatenate([self.edges, back])
        self._shape = len(side), max(len(self.nodes), 1)
        self.adjacent = binary(self.matrix(np.ones(len(self.edges))))
        self.degree = row_sums(self.adjacent)
        among = max(len(side), FEWEST_INSTANCES)
        self.idf = idf(frequencies(self.adjacent), among) / np.log(among + 1)

    def matrix(self, values: NDArray[np.floating]) -> Matrix:
        """The adjacency matrix, with the largest value of the edges between two nodes."""
        order = np.argsort(-values, kind="stable")
        instances, nodes, _ = self.edges.T
        _, width = self._shape
        _, firsts = np.unique(instances[order] * width + nodes[order], return_index=True)
        kept = order[firsts]
        rows, columns = instances[kept], nodes[kept]
        return csr_array((values[kept].astype(np.float32), (rows, columns)), self._shape)


class Neighbours:
    def __init__(self, pairs: Pairs, known: Sequence[Link]) -> None:
        self._pairs = pairs
        self._ours, self._theirs = pairs.sides.kept(_graphs)
        # A copy, since the graph serves other sets of pairs too, and known links add nodes.
        ours, theirs = self._ours.nodes.columns, self._theirs.nodes.copy().columns
        # A node that both sides name with one IRI is linked to itself.
        fixed = {(iri, iri): 1.0 for iri in ours if iri in theirs}
        fixed |= {
            (link.source, link.target): link.confidence for link in known if link.source in ours
        }
        self._theirs_wide = len(theirs) + len(fixed) + 1
        cells = [(ours[source], theirs[target], p) for (source, target), p in fixed.items()]
        self._fixed = np.array(cells).reshape(-1, 3)
        self._adjacent = widened(self._theirs.adjacent, self._theirs_wide)
        self._idf = np.ones(self._theirs_wide, np.float32)
        self._idf[: len(self._theirs.idf)] = self._theirs.idf

    @property
    def exist(self) -> bool:
        return bool(len(self._ours.edges) and len(self._theirs.edges))

    def features(self, posterior: Floats, reliability: dict[str, float]) -> Values:
        left, right = self._pairs.left, self._pairs.right
        if not self.exist:
            unknown = np.full(len(left), np.nan, np.float32)
            return {each.name: unknown for each in OF_THE_JOB if each.group is Group.NEIGHBOURS}
        links = self._links(posterior)
        expected = _capped(self._ours.adjacent @ links)
        agreeing = dot(expected, self._adjacent, left, right)
        by_idf, rarest = shared(weighted(expected, self._idf), self._adjacent, left, right)
        rates = np.array(
            [reliability.get(r, _USUAL_RELIABILITY) for r in self._ours.relations.tokens]
        )
        surprise = self._ours.matrix(-np.log1p(-rates[self._ours.edges[:, 2]])) @ links
        missed = np.maximum(
            row_sums(surprise)[left] - dot(surprise, self._adjacent, left, right), 0
        )
        claimed = np.minimum(links.sum(axis=0), 1).astype(np.float32)
        theirs_linked = (self._adjacent @ claimed)[right]
        ours_linked = row_sums(expected)[left]
        share = agreeing / np.sqrt((ours_linked + 0.5) * (theirs_linked + 0.5))
        degrees = np.log1p(self._ours.degree[left]) - np.log1p(self._theirs.degree[right])
        return {
            "neighbours_agreeing": agreeing,
            "neighbours_by_idf": by_idf,
            "rarest_neighbour": rarest,
            "share_of_neighbours": share,
            "neighbours_lead": lead(self._pairs, share),
            "source_neighbours_missing": missed,
            "target_neighbours_missing": np.maximum(theirs_linked - agreeing, 0),
            "degrees_differ": abs(degrees),
        }

    def reliability(self, posterior: Floats) -> dict[str, float]:
        """For each source relation, how often a linked neighbour is the match's neighbour too."""
        if not self.exist:
            return {}
        sides = self._pairs.sides
        links, (rows, nodes, relations) = self._links(posterior), self._ours.edges.T
        around = links[: len(sides.sources), : len(sides.targets)] @ self._adjacent
        linked = np.minimum(row_sums(links), 1)
        count = len(self._ours.relations)
        kept = np.bincount(relations, dot(around, links, rows, nodes), count)
        chances = np.bincount(relations, linked[rows] * linked[nodes], count)
        rates = np.minimum((kept + 5 * _USUAL_RELIABILITY) / (chances + 5), 0.95)
        return dict(zip(self._ours.relations.tokens, rates.round(3).tolist(), strict=True))

    def suggestions(self, posterior: Floats, count: int) -> tuple[Indexes, Indexes]:
        """For each source, the targets whose neighbours are most like its neighbours' matches."""
        telling = self._idf * (frequencies(self._adjacent) <= _LARGEST_SUGGESTING)
        expected = weighted(_capped(self._ours.adjacent @ self._links(posterior)), telling)
        expected.eliminate_zeros()
        around = csr_array(unit_rows(weighted(self._adjacent, self._idf)).T)
        return top_products(expected, around, count)[:2]

    def _links(self, posterior: Floats) -> Matrix:
        """From source nodes to target nodes, the posterior of each pair."""
        kept = posterior > _LEAST_POSTERIOR
        rows = np.concatenate([self._pairs.left[kept], self._fixed[:, 0]]).astype(np.intp)
        columns = np.concatenate([self._pairs.right[kept], self._fixed[:, 1]]).astype(np.intp)
        values = np.concatenate([posterior[kept], self._fixed[:, 2]]).astype(np.float32)
        shape = self._ours.adjacent.shape[1], self._theirs_wide
        return _capped(csr_array((values, (rows, columns)), shape))


def _graphs(sides: Sides) -> tuple[Adjacency, Adjacency]:
    ours = Adjacency(sides.sources)
    return ours, Adjacency(sides.targets, with_edges=bool(len(ours.edges)))


def _capped(matrix: Matrix) -> Matrix:
    return with_data(matrix, np.minimum(matrix.data, 1))
