"""Make a named graph of the user's own store hold the state's links."""

from dataclasses import dataclass

from linker.errors import UsageError
from linker.formats.writing import link_predicate
from linker.model import Triple, is_writable
from linker.settings import Settings
from linker.sparql.access import Access
from linker.state.state import State

# The place under which the links stand as the last run reported them.
LAST_RUN = "last run"
_TRIPLES_A_REQUEST = 500


@dataclass(frozen=True)
class Publication:
    """The triples that were added to the graph and removed from it, or in a dry run would be."""

    added: list[Triple]
    removed: list[Triple]


def unpublished(state: State, place: str, settings: Settings) -> Publication:
    predicate = link_predicate(settings.output.predicate)
    current = {(link.source, predicate, link.target) for link in state.instances.links()}
    published = state.published(place)
    return Publication(sorted(current - published), sorted(published - current))


def publish(
    state: State, settings: Settings, access: Access, graph: str, *, dry_run: bool, again: bool
) -> Publication:
    """A triple is noted before it is sent, so that a crash never leaves one that nobody owns."""
    if not is_writable(graph):
        raise UsageError(f"The graph {graph} is not a full IRI. Give one such as urn:links.")
    place = f"{access.url} {graph}"
    unsure = f"{place} (sent, not confirmed)"
    due = unpublished(state, place, settings)
    current = set(due.added) | (state.published(place) - set(due.removed))
    in_doubt = state.published(unsure)
    due = Publication(
        sorted(current if again else {*due.added, *(in_doubt & current)}),
        sorted({*due.removed, *(in_doubt - current)}),
    )
    if dry_run:
        return due
    from linker.sparql.update import Updater

    updater = Updater(access, settings)
    for adding, triples in ((False, due.removed), (True, due.added)):
        for start in range(0, len(triples), _TRIPLES_A_REQUEST):
            batch = triples[start : start + _TRIPLES_A_REQUEST]
            state.note_published(unsure, batch, ())
            (updater.insert if adding else updater.delete)(graph, batch)
            with state.transaction():
                state.note_published(place, batch if adding else (), () if adding else batch)
                state.note_published(unsure, (), batch)
    return due
