"""The two graphs as far as they have been described, and how links line them up."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from linker.blocking.passes.neighbours import inverse
from linker.compare.vectors import (
    Floats,
    Indexes,
    Mask,
    Matrix,
    Vocabulary,
    binary,
    crossed,
    dot,
    frequencies,
    row_sums,
    shared,
    top_products,
    unit_rows,
    weighted,
    with_data,
)
from linker.matching.cross_script import evidence
from linker.matching.cross_script.evidence import Signals
from linker.model import Description

# For each source relation, how often each of the target's joins the same two things.
Relations = dict[str, dict[str, float]]

# Before links show how two relations correspond, any may stand for any other this often.
_ANY_RELATION = 0.05
# A relation is taken to have failed to correspond this often already.
_DOUBT = 2
# A neighbour that more instances share than this suggests none of them.
_LARGEST_SUGGESTING = 100
# The units of evidence: a neighbour that has some fifteen others, and a role that ten hold.
_USUAL_RARITY, _USUAL_CHANCE = 0.25, 0.1


class Links(NamedTuple):
    """Source nodes, target nodes, and how far each pair is believed to match."""

    left: Indexes
    right: Indexes
    posterior: Floats


class Graph:
    """A role is a node with one of its relations: the capital of Peru, or Ada's children."""

    def __init__(self) -> None:
        self.nodes, self.relations = Vocabulary[str](), Vocabulary[str]()
        self._edges: set[tuple[int, int, int]] = set()
        self._unfetched: dict[int, int] = {}

    def numbers(self, iris: Iterable[str]) -> Indexes:
        return np.array([self.nodes.columns[iri] for iri in iris], np.intp)

    def add(self, instances: Iterable[Description]) -> None:
        nodes, relations = self.nodes.columns, self.relations.columns
        for each in instances:
            node, incoming = nodes[each.iri], 0
            for path, iri in each.neighbours():
                if len(path) == 1:
                    self._edges.add((node, nodes[iri], relations[path[0]]))
                    self._edges.add((nodes[iri], node, relations[inverse(path[0])]))
                    incoming += path[0].startswith("^")
            self._unfetched[node] = 0 if incoming else each.in_degree
        self._index()

    def _index(self) -> None:
        size, count = max(len(self.nodes), 1), max(len(self.relations), 1)
        edges = np.array(list(self._edges), np.intp).reshape(-1, 3)
        self.starts, self.ends, self.kinds = edges.T
        self.adjacent = incidence(self.starts, self.ends, (size, size))
        roles, role_of_edge = np.unique(self.ends * count + self.kinds, return_inverse=True)
        owners, self.role_kinds = np.divmod(roles, count)
        shape = size, max(len(roles), 1)
        self.roles_held = incidence(self.starts, role_of_edge, shape)
        self.roles_offered = incidence(owners, np.arange(len(roles)), shape)

        # What points to a hub is counted but not fetched, and any of it may hold one of its roles.
        pointing = np.zeros(size)
        pointing[list(self._unfetched)] = list(self._unfetched.values())
        is_forward = np.array([not each.startswith("^") for each in self.relations.tokens], bool)
        seen = np.bincount(self.ends, is_forward[self.kinds], size)
        unseen = np.maximum(pointing - seen, 0)
        self.degrees = row_sums(self.adjacent) + unseen
        holders = np.bincount(role_of_edge, minlength=len(roles))
        self.role_sizes = holders + unseen[owners] * is_forward[self.role_kinds]


def corresponding(ours: Graph, theirs: Graph, left: Indexes, right: Indexes) -> Relations:
    """Learn from sure links which relations join the same pairs of things."""
    size = theirs.adjacent.shape[0]
    matches = np.full(ours.adjacent.shape[0], -1)
    matches[left] = right
    starts, ends = matches[ours.starts], matches[ours.ends]
    linked = (starts >= 0) & (ends >= 0)
    joined = np.concatenate([(starts * size + ends)[linked], theirs.starts * size + theirs.ends])
    cells, cell_of_edge = np.unique(joined, return_inverse=True)
    our_cells, their_cells = np.split(cell_of_edge, [linked.sum()])
    by_ours = incidence(ours.kinds[linked], our_cells, (len(ours.relations), len(cells)))
    by_theirs = incidence(their_cells, theirs.kinds, (len(cells), len(theirs.relations)))
    together = (by_ours @ by_theirs).tocoo()
    rates = together.data / (row_sums(by_ours)[together.row] + _DOUBT)

    relations: Relations = {}
    our_names, their_names = ours.relations.tokens, theirs.relations.tokens
    for row, column, rate in zip(together.row, together.col, rates.tolist(), strict=True):
        if rate > _ANY_RELATION:
            relations.setdefault(our_names[row], {})[their_names[column]] = round(rate, 3)
    return relations


class Surroundings:
    """Where the links so far place each source's match in the target."""

    def __init__(self, ours: Graph, theirs: Graph, links: Links, relations: Relations) -> None:
        self._ours, self._theirs = ours, theirs
        shape = ours.adjacent.shape[0], theirs.adjacent.shape[0]
        matches = csr_array((links.posterior, (links.left, links.right)), shape)
        self._neighbours = capped(ours.adjacent @ matches)
        self._claimed = np.minimum(matches.sum(axis=0), 1).astype(np.float32)
        self._idf = 1 / np.log2(2 + theirs.degrees)

        link, our_roles, their_roles = crossed(
            ours.roles_offered, theirs.roles_offered, links.left, links.right
        )
        rates = _rates(relations, ours, theirs)
        chances = rates[ours.role_kinds[our_roles], theirs.role_kinds[their_roles]]
        sizes = theirs.role_sizes[their_roles]
        # A hub has so many roles that only those which are known to correspond are worth pairing.
        plain = theirs.degrees[links.right[link]] <= _LARGEST_SUGGESTING
        chances = np.maximum(chances, _ANY_RELATION * plain) * links.posterior[link] / sizes
        kept = (chances > 0) & (sizes <= _LARGEST_SUGGESTING)
        self._role_matches: Matrix = csr_array(
            (chances[kept].astype(np.float32), (our_roles[kept], their_roles[kept])),
            (ours.roles_held.shape[1], theirs.roles_held.shape[1]),
        )
        self._roles = capped(ours.roles_held @ self._role_matches)

    def matches_of_neighbours(self, sources: Indexes) -> tuple[Indexes, Indexes]:
        found = self._neighbours[sources].tocoo()
        return sources[found.row], found.col.astype(np.intp)

    def by_role(self, sources: Indexes, wanted: Mask, count: int) -> Links:
        """The `wanted` nodes that stand to the matches of a source's neighbours as it does."""
        holders = only_columns(csr_array(self._theirs.roles_held.T), wanted)
        rows, nodes, chances = top_products(self._roles[sources], holders, count)
        return Links(sources[rows], nodes, chances)

    def by_neighbours(self, sources: Indexes, wanted: Mask, count: int) -> tuple[Indexes, Indexes]:
        """The `wanted` nodes whose neighbours are most like the matches of a source's."""
        adjacent = self._theirs.adjacent
        telling = frequencies(adjacent) <= _LARGEST_SUGGESTING
        expected = only_columns(weighted(self._neighbours[sources], self._idf), telling)
        around = only_columns(csr_array(unit_rows(weighted(adjacent, self._idf)).T), wanted)
        rows, nodes, _ = top_products(expected, around, count)
        return sources[rows], nodes

    def features(self, left: Indexes, right: Indexes) -> Signals:
        ours, theirs, weights = self._ours, self._theirs, self._idf
        expected = weighted(self._neighbours, weights)
        agreeing = dot(expected, theirs.adjacent, left, right)
        our_linked = row_sums(expected)[left]
        their_linked = row_sums(weighted(theirs.adjacent, self._claimed * weights))[right]
        our_others = np.maximum(our_linked - agreeing, 0)
        their_others = np.maximum(their_linked - agreeing, 0)
        both_linked = np.sqrt((our_linked + _USUAL_RARITY) * (their_linked + _USUAL_RARITY))
        in_roles, in_best_role = shared(self._roles, theirs.roles_held, left, right)
        degrees = np.log1p(ours.degrees[left]) - np.log1p(theirs.degrees[right])
        found = {
            evidence.AGREEING: np.log1p(agreeing / _USUAL_RARITY),
            evidence.SHARE_AGREEING: agreeing / both_linked,
            evidence.ROLES: np.log1p(in_roles / _USUAL_CHANCE),
            evidence.BEST_ROLE: in_best_role,
            evidence.OURS_MISSING: np.log1p(our_others / _USUAL_RARITY),
            evidence.THEIRS_MISSING: np.log1p(their_others / _USUAL_RARITY),
            evidence.DEGREES_DIFFER: abs(degrees),
        }
        return {feature: values.astype(np.float32) for feature, values in found.items()}


def incidence(rows: Indexes, columns: Indexes, shape: tuple[int, int]) -> Matrix:
    return binary(csr_array((np.ones(len(rows), np.float32), (rows, columns)), shape))


def _rates(relations: Mapping[str, Mapping[str, float]], ours: Graph, theirs: Graph) -> Floats:
    rates = np.zeros((len(ours.relations), len(theirs.relations)), np.float32)
    columns = theirs.relations.columns
    for row, relation in enumerate(ours.relations.tokens):
        for other, rate in relations.get(relation, {}).items():
            if other in columns:
                rates[row, columns[other]] = rate
    return rates


def only_columns(matrix: Matrix, wanted: Mask) -> Matrix:
    # A copy, since other matrices share its indices.
    kept = weighted(matrix, wanted.astype(np.float32)).copy()
    kept.eliminate_zeros()
    return kept


def capped(matrix: Matrix) -> Matrix:
    matrix.sort_indices()
    return with_data(matrix, np.minimum(matrix.data, 1))
