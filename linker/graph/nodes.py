"""Fetch the triples around nodes, in batches and each node once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import cast

from linker.graph import clauses
from linker.graph.clauses import O, P
from linker.graph.profile import Profile
from linker.model import Literal, Path, Term, is_blank
from linker.settings import Settings
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import Fragment, fill

Edge = tuple[Path, Term]
Row = tuple[Term | None, ...]

_NODES_A_REQUEST = 1000
_DEEPEST_BLANK_NODE = 4


class Nodes:
    """The part of a graph that has been fetched so far."""

    def __init__(self, endpoint: Endpoint, profile: Profile, settings: Settings) -> None:
        self._endpoint = endpoint
        self._profile = profile
        self._limits = settings.limits
        vocabulary = settings.vocabulary
        self._skipped = clauses.without(
            (*vocabulary.skip_predicates, *profile.bulky), vocabulary.skip_namespaces
        )
        self._in_languages = clauses.in_languages(O, profile.wanted_languages)
        self._named = clauses.named(profile.name_predicate, profile.wanted_languages)

        # A path of several steps runs through blank nodes.
        self.outgoing: dict[str, list[Edge]] = {}
        self.incoming: dict[str, list[Edge]] = {}
        self.in_degree: dict[str, int] = {}
        self.names: dict[str, set[Literal]] = defaultdict(set)
        self.aliases: dict[str, set[str]] = {}
        self.failed: dict[str, str] = {}

    def fetch_outgoing(self, iris: Iterable[str]) -> None:
        nodes = self._missing(iris, self.outgoing)
        edges: dict[str, set[Edge]] = {node: set() for node in nodes}
        for depth in range(_DEEPEST_BLANK_NODE):
            with_blanks = set()
            for row in self._select("Describing", nodes, self._outgoing_query(depth), 10):
                node, value = cast(str, row[0]), cast(Term, row[-2])
                if is_blank(value):
                    with_blanks.add(node)
                else:
                    edges[node].add((cast(Path, row[1:-2]), value))
                    self._note_name(value, row[-1])
            nodes = sorted(with_blanks)
        self._keep(edges, self.outgoing)

    def fetch_incoming(self, iris: Iterable[str]) -> None:
        nodes = self._missing(iris, self.incoming)
        counted = self._select("Counting neighbours", nodes, self._count_query, 1)
        degrees = {cast(str, node): int(cast(Literal, count).text) for node, count in counted}
        self.in_degree |= degrees
        few = [n for n in nodes if 0 < degrees.get(n, 0) <= self._limits.incoming_per_instance]
        edges: dict[str, set[Edge]] = {node: set() for node in nodes}
        rows_each = sum(degrees[node] for node in few) / max(len(few), 1)
        rows = self._select("Fetching neighbours", few, self._incoming_query, rows_each)
        for node, predicate, neighbour, name in rows:
            if isinstance(neighbour, str) and not is_blank(neighbour):
                edges[cast(str, node)].add(((f"^{predicate}",), neighbour))
                self._note_name(neighbour, name)
        self._keep(edges, self.incoming)

    def fetch_aliases(self, iris: Iterable[str]) -> None:
        nodes = self._missing(iris, self.aliases)
        titles: dict[str, set[str]] = {node: set() for node in nodes}
        if self._profile.name_predicate:
            for predicate in self._profile.alias_predicates:
                query = self._alias_query(predicate)
                for node, title in self._select("Fetching aliases", nodes, query, 3):
                    if isinstance(title, Literal):
                        titles[cast(str, node)].add(title.text)
        self.aliases |= {node: found for node, found in titles.items() if node not in self.failed}

    def _missing(self, iris: Iterable[str], known: Iterable[str]) -> list[str]:
        return sorted({iri for iri in iris if iri not in known and iri not in self.failed})

    def _note_name(self, node: Term, name: Term | None) -> None:
        if isinstance(name, Literal) and isinstance(node, str):
            self.names[node].add(name)

    def _keep(self, edges: dict[str, set[Edge]], known: dict[str, list[Edge]]) -> None:
        for node, found in edges.items():
            if node not in self.failed:
                known[node] = sorted(found, key=_edge_order)[: self._limits.triples_per_instance]

    def _select(
        self,
        name: str,
        nodes: Sequence[str],
        query: Callable[[Sequence[str], int | None], str],
        rows_each: float,
    ) -> list[Row]:
        if not nodes:
            return []
        answer = self._endpoint.select_batched(
            name,
            nodes,
            lambda batch: query(batch, None),
            size=_NODES_A_REQUEST,
            rows_per_key=rows_each,
            alone=lambda node: query([node], self._limits.triples_per_instance),
        )
        self.failed |= answer.failed
        return answer.rows

    def _outgoing_query(self, depth: int) -> Callable[[Sequence[str], int | None], str]:
        wanted = clauses.together(self._skipped, self._in_languages)
        hops = [Fragment("?s"), *(Fragment(f"?blank{step}") for step in range(depth))]
        predicates = [Fragment(f"?p{step}") for step in range(depth)]
        steps = [
            fill("graph/blank_step", subject=subject, predicate=predicate, object=value)
            for subject, predicate, value in zip(hops, predicates, hops[1:], strict=False)
        ]
        return lambda nodes, limit: fill(
            "graph/outgoing",
            nodes=nodes,
            predicates=[*predicates, P],
            steps=[*steps, clauses.triple(hops[-1], P, O)],
            wanted=wanted,
            named=self._named,
            limit=clauses.limited_to(limit),
        )

    def _count_query(self, nodes: Sequence[str], _: int | None) -> str:
        return fill("graph/incoming_count", nodes=nodes)

    def _incoming_query(self, nodes: Sequence[str], _: int | None) -> str:
        return fill("graph/incoming", nodes=nodes, wanted=self._skipped, named=self._named)

    def _alias_query(self, predicate: str) -> Callable[[Sequence[str], int | None], str]:
        return lambda nodes, limit: fill(
            "graph/aliases",
            nodes=nodes,
            leads_to=predicate,
            name=self._profile.name_predicate,
            wanted=self._in_languages,
            limit=clauses.limited_to(limit),
        )


def _edge_order(edge: Edge) -> tuple[Path, tuple[str, ...]]:
    path, term = edge
    return path, (term,) if isinstance(term, str) else term
