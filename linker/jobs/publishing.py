"""Make a named graph of the user's own store hold the state's links."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

from linker.errors import UsageError
from linker.formats.writing import link_predicate
from linker.jobs.commit import is_too_much, refusal
from linker.jobs.rows import DEFAULT_BASE_NOTE, under_default_base
from linker.model import Pair, Triple, is_writable
from linker.settings import Settings
from linker.sparql.access import Access
from linker.state.published import Difference
from linker.state.state import State

logger = logging.getLogger(__name__)

_TRIPLES_A_REQUEST = 500


def publish(
    state: State,
    settings: Settings,
    access: Access,
    graph: str,
    *,
    dry_run: bool,
    again: bool,
    force: bool,
) -> Difference:
    """Returns the triples that were added and removed, or in a dry run would be.

    A triple is noted before it is sent, so that a crash never leaves one that nobody owns.
    """
    if not is_writable(graph):
        raise UsageError(f"The graph {graph} is not a full IRI. Give one such as urn:links.")
    place = f"{access.url} {graph}"
    unsure = f"{place} (sent, not confirmed)"
    predicate = link_predicate(settings.output.predicate)
    with state.snapshot():
        current = {(link.source, predicate, link.target) for link in state.instances.links()}
        there, in_doubt = state.published.at(place), state.published.at(unsure)
    due = Difference(
        added=sorted(current if again else current - (there - in_doubt)),
        removed=sorted((there | in_doubt) - current),
    )
    if dry_run:
        return due
    lost = _lost(state, sorted(there - current), current - there)
    if not force and is_too_much(len(lost), len(there), settings):
        rows = state.instances.rows(source for source, _ in lost)
        raise refusal("publish", lost, len(there), {iri: row.label for iri, row in rows.items()})
    if not there and under_default_base(source for source, _, _ in due.added):
        logger.warning(DEFAULT_BASE_NOTE)

    from linker.sparql.update import Updater

    updater = Updater(access, settings)
    for batch in _batches(due.removed):
        state.published.note(unsure, added=batch)
        updater.delete(graph, batch)
        with state.transaction():
            state.published.note(place, removed=batch)
            state.published.note(unsure, removed=batch)
    for batch in _batches(due.added):
        state.published.note(unsure, added=batch)
        updater.insert(graph, batch)
        with state.transaction():
            state.published.note(place, added=batch)
            state.published.note(unsure, removed=batch)
    return due


def _lost(state: State, removed: Sequence[Triple], added: set[Triple]) -> list[Pair]:
    """A link is not lost if a person has judged it away, or if its row only has a new IRI."""
    judged = {each.source for each in state.judgements.current()}
    relinked = Counter(target for _, _, target in added)
    lost = []
    for source, _, target in removed:
        if relinked[target]:
            relinked[target] -= 1
        elif source not in judged:
            lost.append((source, target))
    return lost


def _batches(triples: Sequence[Triple]) -> Iterator[Sequence[Triple]]:
    for start in range(0, len(triples), _TRIPLES_A_REQUEST):
        yield triples[start : start + _TRIPLES_A_REQUEST]
