"""Build descriptions: an instance's own values, its parts folded in, its neighbours by name."""

from collections.abc import Iterable, Iterator

from linker.dataset.names import (
    IRI_NAME,
    JOINED_NAME,
    STANDARD_NAMES,
    by_language,
    name_in_iri,
    punctuated,
)
from linker.dataset.nodes import Edge, Nodes, shared_path
from linker.dataset.profile import Profile
from linker.model import Answers, Description, Literal, Path
from linker.settings import Settings
from linker.sparql.endpoint import Endpoint

# Nameless nodes are followed this far from the instance.
_DEEPEST_PART = 3
# A nameless node with more triples than this is a thing of its own, not a part.
_LARGEST_PART = 100


class Describer:
    def __init__(
        self, endpoint: Endpoint, profile: Profile, settings: Settings, empty: set[str]
    ) -> None:
        self._profile = profile
        self._nodes = Nodes(endpoint, profile, settings, empty)
        self._type_path = (settings.vocabulary.type_predicate,)
        self._most_values = settings.limits.triples_per_instance
        self._naming = {*STANDARD_NAMES, *(path[0] for path in profile.name_paths[:1])}
        self._named_by_iri = profile.name_paths[:1] == (IRI_NAME,)
        self._dead_ends = set(profile.dead_ends)
        self._described: dict[tuple[str, bool], Description] = {}

    def peek(self, iris: Iterable[str]) -> Answers[str, Description]:
        """Each node's own triples alone: enough to tell whether it is worth describing."""
        wanted, nodes = list(dict.fromkeys(iris)), self._nodes
        nodes.failed.clear()
        nodes.fetch_outgoing(wanted, aliases=True)
        peeked = {}
        for iri in wanted:
            if iri not in nodes.failed:
                peeked[iri] = each = Description(iri)
                for path, term in nodes.outgoing[iri]:
                    if path == self._type_path and isinstance(term, str):
                        each.types.append(term)
                    else:
                        each.values.setdefault(path, []).append(term)
        return Answers(peeked, nodes.failed)

    def class_names(self, description: Description) -> list[str]:
        """The names of its classes, which came with it."""
        names = self._nodes.names
        return [name.text for kind in description.types for name in names.get(kind, ())]

    def describe(
        self, iris: Iterable[str], *, incoming: bool, most_parts: int | None = None
    ) -> Answers[str, Description]:
        """`most_parts` bounds the nameless nodes of each level. Such a description is not kept."""
        wanted = list(dict.fromkeys(iris))
        new = [iri for iri in wanted if (iri, incoming) not in self._described]
        nodes = self._nodes
        nodes.failed.clear()
        nodes.fetch_outgoing(new, aliases=True)
        if incoming:
            nodes.fetch_incoming(new)
        failed = {iri: nodes.failed[iri] for iri in new if iri in nodes.failed}
        building = {iri: Description(iri) for iri in new if iri not in failed}
        failed |= self._fold(building, incoming, most_parts)
        known = self._described if most_parts is None else dict(self._described)
        for iri, description in building.items():
            if iri not in failed:
                known[iri, incoming] = self._named(description)
        return Answers({iri: known[iri, incoming] for iri in wanted if iri not in failed}, failed)

    def _fold(
        self, building: dict[str, Description], incoming: bool, most_parts: int | None
    ) -> dict[str, str]:
        """Walk outward from all the instances together, so that each level is one batch."""
        nodes, failed = self._nodes, {}
        frontier: list[tuple[Description, Path, str]] = []
        for iri, description in building.items():
            edges = nodes.outgoing[iri]
            if incoming:
                edges = edges + nodes.incoming[iri]
            description.in_degree = nodes.in_degree.get(iri, 0)
            description.prominence = nodes.fame.get(iri, description.in_degree)
            frontier += self._add(description, (), edges)
        for _ in range(_DEEPEST_PART):
            frontier = frontier[:most_parts]
            nodes.fetch_outgoing(node for _, _, node in frontier)
            reached, frontier = frontier, []
            for description, path, node in reached:
                if node in nodes.failed:
                    failed[description.iri] = nodes.failed[node]
                elif sum(map(len, description.values.values())) < self._most_values:
                    frontier += self._add(description, path, self._worth_folding(node))
        return failed

    def _worth_folding(self, node: str) -> list[Edge]:
        edges = self._nodes.outgoing[node]
        names = [edge for edge in edges if edge[0][0] in self._naming]
        return names or (edges if len(edges) <= _LARGEST_PART else [])

    def _add(
        self, description: Description, prefix: Path, edges: list[Edge]
    ) -> Iterator[tuple[Description, Path, str]]:
        """Record the edges, and yield the nodes whose names are not known: they may be parts."""
        values, names = description.values, self._nodes.names
        for steps, term in edges:
            if steps[-1:] == self._type_path:
                if not prefix and len(steps) == 1 and isinstance(term, str):
                    description.types.append(term)
                continue
            if term == description.iri:
                continue
            path = prefix + steps
            known = values.setdefault(path, [])
            if prefix and term in known:
                continue
            known.append(term)
            if isinstance(term, Literal):
                continue
            if term in names:
                name_path = shared_path(*path, *self._profile.name_paths[0])
                values.setdefault(name_path, []).extend(
                    by_language(sorted(names[term]), self._profile.wanted_languages)
                )
            elif steps[-1] not in self._dead_ends and not self._speaks_for_itself(term):
                yield description, path, term

    def _speaks_for_itself(self, iri: str) -> bool:
        """Where IRIs spell out names, a node that has such an IRI is a thing, and no part."""
        namespace = self._profile.namespace
        spells_names = self._named_by_iri or (namespace and iri.startswith(namespace))
        return bool(spells_names and name_in_iri(iri))

    def _named(self, description: Description) -> Description:
        profile, names = self._profile, []
        spelt = name_in_iri(description.iri)
        if self._named_by_iri and spelt:
            description.values[IRI_NAME] = [Literal(spelt)]
        parts = [texts[0] for texts in map(description.texts, profile.joined_name) if texts]
        if parts:
            description.values[JOINED_NAME] = [Literal(" ".join(parts))]
        for path in profile.name_paths:
            literals = [t for t in description.values.get(path, ()) if isinstance(t, Literal)]
            literals = by_language(literals, profile.wanted_languages)
            names += [
                punctuated(name.text, description.iri) for name in literals if name.text.strip()
            ]
        if not names and spelt and not profile.is_table:
            names.append(spelt)
        description.redirect_titles = tuple(sorted(self._nodes.aliases[description.iri]))
        names += description.redirect_titles
        description.names = list(dict.fromkeys(names))
        return description
