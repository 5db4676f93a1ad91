"""Fetch the triples around nodes, in batches and each node once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from functools import lru_cache
from typing import cast

from linker.dataset import clauses
from linker.dataset.batch_rows import total
from linker.dataset.clauses import O, P
from linker.dataset.labelling import Labeller, subject_of
from linker.dataset.names import LITERAL_FORM
from linker.dataset.pages import PROXY_FOR
from linker.dataset.profile import Profile
from linker.model import Literal, Path, Term, is_blank, is_writable
from linker.settings import Settings
from linker.sparql.endpoint import Endpoint
from linker.sparql.results import Row
from linker.sparql.templates import Fragment, fill, path_from, together, union

Edge = tuple[Path, Term]
Query = Callable[[Sequence[str]], str]

_NODES_A_REQUEST, _COUNTS_A_REQUEST = 1000, 100
_DEEPEST_BLANK_NODE = 4
_MOST_CROWDING = 3
_MOST_EMPTY = 100_000


class Nodes:
    """The part of a graph that has been fetched so far."""

    def __init__(
        self, endpoint: Endpoint, profile: Profile, settings: Settings, empty: set[str]
    ) -> None:
        """`empty` is shared: the nodes of which the data has been found to say nothing."""
        self._endpoint = endpoint
        self._empty = empty
        self._profile = profile
        self._limits = settings.limits
        vocabulary = settings.vocabulary
        self._skipped = clauses.without(
            (*vocabulary.skip_predicates, *profile.bulky), vocabulary.skip_namespaces
        )
        self._unused = clauses.without((*profile.unused, *vocabulary.prominence_predicates), ())
        self._fame = vocabulary.prominence_predicates
        self._labelling = profile.label_predicates
        self._of_proxy_alone = clauses.without((PROXY_FOR, vocabulary.type_predicate), ())
        self._in_languages = clauses.in_languages(O, profile.wanted_languages)
        self._labeller = Labeller(endpoint, profile, profile.name_path)

        # A path of several steps runs through blank nodes.
        self.outgoing: dict[str, list[Edge]] = {}
        self.incoming: dict[str, list[Edge]] = {}
        self.in_degree: dict[str, int] = {}
        self.fame: dict[str, float] = {}
        self.names: dict[str, set[Literal]] = defaultdict(set)
        self.aliases: dict[str, set[str]] = {}
        self.failed: dict[str, str] = {}
        self._miscounted: list[str] = []

    def fetch_outgoing(self, iris: Iterable[str], *, aliases: bool = False) -> None:
        """With `aliases` the nodes are instances, so their prominence is fetched too."""
        nodes = self._missing(iris, self.aliases if aliases else self.outgoing)
        edges: dict[str, set[Edge]] = {node: set() for node in nodes}
        titles: dict[str, set[str]] = {node: set() for node in nodes}
        if not aliases:
            nodes = [node for node in nodes if node not in self._empty]
        for depth in range(_DEEPEST_BLANK_NODE):
            with_blanks = set()
            for subject, *steps, value, name in self._outgoing_rows(
                nodes, depth, aliases and not depth
            ):
                node, path = cast(str, subject), shared_path(*steps)
                if value is None:
                    self._note_degree(node, name)
                elif None in steps:
                    titles[node].update([value.text] if isinstance(value, Literal) else [])
                elif is_blank(value):
                    with_blanks.add(node)
                elif path[0] in self._fame:
                    self._note_fame(node, value)
                elif path[0] in self._labelling and isinstance(value, Literal):
                    edges[node].add(((*path, LITERAL_FORM), value))
                else:
                    edges[node].add((path, value))
                    self._note_name(value, name)
            nodes = sorted(with_blanks)
        self._recount()
        self._keep(edges, self.outgoing)
        if not (aliases or self._profile.unused) and len(self._empty) < _MOST_EMPTY:
            self._empty.update(node for node in edges if self.outgoing.get(node) == [])
        if aliases:
            self.aliases |= {node: each for node, each in titles.items() if node not in self.failed}

    def fetch_incoming(self, iris: Iterable[str]) -> None:
        nodes = self._missing(iris, self.incoming)
        degrees = self.in_degree
        few = [n for n in nodes if 0 < degrees.get(n, 0) <= self._limits.incoming_per_instance]
        edges: dict[str, set[Edge]] = {node: set() for node in nodes}
        rows_each = sum(degrees[node] for node in few) / max(len(few), 1)
        rows, _ = self._select("Fetching neighbours", few, self._incoming_query, rows_each)
        for node, predicate, neighbour, name in rows:
            if isinstance(neighbour, str) and not is_blank(neighbour):
                edges[cast(str, node)].add((shared_path(f"^{predicate}"), neighbour))
                self._note_name(neighbour, name)
        self._keep(edges, self.incoming)

    def _missing(self, iris: Iterable[str], known: Container[str]) -> list[str]:
        return sorted({iri for iri in iris if iri not in known and iri not in self.failed})

    def _note_name(self, node: Term, name: Term | None) -> None:
        if isinstance(name, Literal) and isinstance(node, str):
            self.names[node].add(name)

    def _note_fame(self, node: str, value: Term) -> None:
        if isinstance(value, Literal) and value.text.isdecimal():
            self.fame[node] = self.fame.get(node, 0) + int(value.text)

    def _keep(self, edges: dict[str, set[Edge]], known: dict[str, list[Edge]]) -> None:
        for node, found in edges.items():
            if node not in self.failed:
                known[node] = sorted(found, key=_edge_order)[: self._limits.triples_per_instance]

    def _select(
        self, name: str, nodes: Sequence[str], query: Query, rows_each: float
    ) -> tuple[list[Row], list[str]]:
        """The rows, and the nodes that have more than were sent."""
        answer = self._endpoint.select_batched(
            name,
            list(filter(is_writable, nodes)),
            query,
            size=_NODES_A_REQUEST,
            rows_per_key=rows_each,
            most_per_key=self._limits.triples_per_instance,
            is_cut=self._is_count_cut,
            by_key=True,
        )
        self._miscounted += answer.miscounted
        answer = self._labeller.completed(answer, subject_of)
        return answer.noting_failures(self.failed), answer.cut

    def _is_count_cut(self, rows: Sequence[Row]) -> bool:
        degrees = [degree for *_, value, degree in rows if value is None and degree]
        return total(degrees) >= self._endpoint.policy.most_counted

    def _outgoing_rows(self, nodes: Sequence[str], depth: int, aliases: bool) -> list[Row]:
        """A hub is asked again without its commonest predicates, which would hide its name."""
        name = "Describing" if aliases else "Describing parts"
        sent, hubs = self._select(name, nodes, self._outgoing_query(depth, aliases, ()), 10)
        rows = [row for row in sent if row[0] not in hubs] if hubs else sent
        for hub in hubs:
            own, crowding = [row for row in sent if row[0] == hub], list[str]()
            for _ in range(_MOST_CROWDING):
                [(commonest, _)] = Counter(row[-3] for row in own).most_common(1)
                crowding += [commonest] if isinstance(commonest, str) else []
                query = self._outgoing_query(depth, aliases and commonest is not None, crowding)
                own, still_cut = self._select("Describing a hub", [hub], query, 1)
                if not still_cut:
                    break
            rows += own
        return rows

    def _outgoing_query(self, depth: int, aliases: bool, crowding: Sequence[str]) -> Query:
        left_out = self._unused, clauses.without((*crowding, *self._labelling), ())
        wanted = together(self._skipped, *left_out, self._in_languages)
        hops = [Fragment("?s"), *(Fragment(f"?blank{step}") for step in range(depth))]
        predicates = [Fragment(f"?p{step}") for step in range(depth)]
        steps = [
            fill("dataset/blank_step", subject=subject, predicate=predicate, object=value)
            for subject, predicate, value in zip(hops, predicates, hops[1:], strict=False)
        ]
        return lambda nodes: fill(
            "dataset/outgoing",
            nodes=nodes,
            predicates=[*predicates, P],
            steps=[*steps, clauses.triple(hops[-1], P, O)],
            wanted=wanted,
            named=self._labeller.clause("o"),
            branches=self._instance_branches(nodes, wanted) if aliases else [],
        )

    def _instance_branches(self, nodes: Sequence[str], wanted: Fragment) -> list[Fragment]:
        name_path, languages = self._profile.name_path, self._in_languages
        branches = [
            fill("dataset/labels", nodes=nodes, predicate=predicate, wanted=languages)
            for predicate in self._labelling
            if (predicate, LITERAL_FORM) in self._profile.name_paths
        ]
        for predicate in self._profile.alias_predicates:
            if predicate == PROXY_FOR:
                said = together(wanted, self._of_proxy_alone)
                branches.append(
                    fill(
                        "dataset/proxies",
                        nodes=nodes,
                        wanted=said,
                        named=self._labeller.clause("o"),
                    )
                )
            elif name_path:
                title = {"leads_to": predicate, "name": path_from("page", name_path, "o")}
                branches.append(fill("dataset/aliases", nodes=nodes, **title, wanted=languages))
        branches += [fill("dataset/fame", nodes=nodes, predicate=each) for each in self._fame]
        if self._limits.incoming_per_instance:
            degrees = self._degrees(nodes, self._endpoint.policy.most_counted)
            branches.append(fill("dataset/with_degrees", degrees=degrees))
        return branches

    def _degrees(self, nodes: Sequence[str], limit: int) -> Fragment:
        return fill("dataset/degree", nodes=nodes, wanted=self._skipped, limit=limit)

    def _recount(self) -> None:
        def query(batch: Sequence[str]) -> str:
            highest = self._endpoint.policy.highest_degree
            counts = union(self._degrees([node], highest) for node in batch)
            return fill("dataset/recount", variables=Fragment("?s ?name"), counts=counts)

        nodes, self._miscounted = self._miscounted, []
        answer = self._endpoint.select_batched("Counting", nodes, query, size=_COUNTS_A_REQUEST)
        for node, degree in answer.noting_failures(self.failed):
            self._note_degree(cast(str, node), degree)

    def _note_degree(self, node: str, degree: Term | None) -> None:
        counted = total([degree] if degree else [])
        self.in_degree[node] = min(counted, self._endpoint.policy.highest_degree)

    def _incoming_query(self, nodes: Sequence[str]) -> str:
        return fill(
            "dataset/incoming", nodes=nodes, wanted=self._skipped, named=self._labeller.clause("o")
        )


@lru_cache(maxsize=1 << 12)
def shared_path(*steps: str) -> Path:
    """One tuple for all the edges of a path."""
    return steps


def _edge_order(edge: Edge) -> tuple[Path, tuple[str, ...]]:
    path, term = edge
    return path, (term,) if isinstance(term, str) else term
