"""Make a named graph of the user's own store hold the state's links, or its whole table."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from linker.commit.commit import is_too_much, refusal
from linker.commit.rows import DEFAULT_BASE_NOTE, under_default_base
from linker.errors import DataError, UsageError
from linker.files.links.writing import link_predicate
from linker.model import SAME_AS, Literal, Pair, Triple, is_writable
from linker.results.linked_data.mapping import EXACT_MATCH, OBSERVATION_ABOUT, mapped_table
from linker.results.mentions import is_mention, stored_columns
from linker.results.result import details_of, stored_result
from linker.results.table.output_table import is_source_as_linked, stored_table
from linker.settings import Settings
from linker.sparql.access import Access
from linker.sparql.templates import Fragment, escape
from linker.state.published import Difference
from linker.state.state import State

logger = logging.getLogger(__name__)

_TRIPLES_A_REQUEST = 500
# Under it the state lists the graphs that hold its whole table.
_TABLES_KEY = "published tables"


def publish(
    state: State,
    settings: Settings,
    access: Access,
    graph: str,
    *,
    dry_run: bool,
    again: bool,
    force: bool,
    whole_table: bool | None = None,
) -> Difference:
    """Returns the triples that were added and removed, or in a dry run would be.

    Unless `whole_table` says otherwise, a graph gets what it got the last time.
    A triple is noted before it is sent, so that a crash never leaves one that nobody owns.
    """
    if not is_writable(graph):
        raise UsageError(f"The graph {graph} is not a full IRI. Give one such as urn:links.")
    place = f"{access.url} {graph}"
    unsure = f"{place} (sent, not confirmed)"
    predicate = link_predicate(settings.output.predicate)
    with state.snapshot():
        with_tables = set(state.get(_TABLES_KEY, list[str]) or ())
        if whole_table is None:
            whole_table = place in with_tables
        current = (
            _table_triples(state, settings) if whole_table else _link_triples(state, predicate)
        )
        there, in_doubt = state.published.at(place), state.published.at(unsure)
    due = Difference(
        added=sorted(current if again else current - (there - in_doubt)),
        removed=sorted((there | in_doubt) - current),
    )
    if dry_run:
        return due
    links_before = _row_links(there, predicate) if place in with_tables else there
    links_now = _row_links(current, predicate) if whole_table else current
    lost = _lost(state, sorted(links_before - links_now), links_now - links_before)
    if not force and is_too_much(len(lost), len(links_before), settings):
        rows = state.instances.rows(source for source, _ in lost)
        labels = {iri: row.label for iri, row in rows.items()}
        raise refusal("publish", lost, len(links_before), labels)
    if not there and under_default_base(source for source, _, _ in due.added):
        logger.warning(DEFAULT_BASE_NOTE)

    from linker.sparql.update import Updater

    updater = Updater(access, settings)
    if whole_table and place not in with_tables:
        _note_tables(state, with_tables | {place})
    for batch in _batches(due.removed):
        state.published.note(unsure, added=batch)
        updater.delete(graph, _sendable(batch))
        with state.transaction():
            state.published.note(place, removed=batch)
            state.published.note(unsure, removed=batch)
    for batch in _batches(due.added):
        state.published.note(unsure, added=batch)
        updater.insert(graph, _sendable(batch))
        with state.transaction():
            state.published.note(place, added=batch)
            state.published.note(unsure, removed=batch)
    if not whole_table and place in with_tables:
        _note_tables(state, with_tables - {place})
    return due


def in_ntriples(triple: Triple) -> str:
    subject, predicate, value = triple
    return f"<{subject}> <{predicate}> {value if _is_literal(value) else f'<{value}>'} ."


def _link_triples(state: State, predicate: str) -> set[Triple]:
    links = list(state.instances.links())
    for column in stored_columns(state):
        links += chain.from_iterable(outcome.links for outcome in column.outcomes)
    return {(link.source, predicate, link.target) for link in links}


def _table_triples(state: State, settings: Settings) -> set[Triple]:
    """A literal is kept as a query writes it, which is how it will be deleted again."""
    source, result = stored_table(state, settings), stored_result(state, settings)
    if not is_source_as_linked(state):
        raise DataError(
            "The source has been saved since it was linked, so its rows may not be those that "
            "have the links. Run linker sync, then publish again."
        )
    mapped = mapped_table(source, result.outcomes, details_of(result))
    return {
        (subject, predicate, escape(value) if isinstance(value, Literal) else value)
        for subject, predicate, value in mapped.statements()
    }


def _row_links(triples: set[Triple], chosen: str) -> set[Triple]:
    linking = {chosen, SAME_AS, EXACT_MATCH, OBSERVATION_ABOUT}
    return {(row, predicate, value) for row, predicate, value in triples if predicate in linking}


def _note_tables(state: State, places: set[str]) -> None:
    with state.transaction():
        state.put(_TABLES_KEY, sorted(places))


def _is_literal(value: str) -> bool:
    return value.startswith('"')


def _sendable(triples: Sequence[Triple]) -> list[Triple]:
    return [
        (subject, predicate, Fragment(value) if _is_literal(value) else value)
        for subject, predicate, value in triples
    ]


def _lost(state: State, removed: Sequence[Triple], added: set[Triple]) -> list[Pair]:
    """A link is not lost if a person has judged it away, or if its row only has a new IRI."""
    judged = {each.source for each in state.judgements.current()}
    relinked = Counter(target for _, _, target in added)
    lost = []
    for source, _, target in removed:
        if relinked[target]:
            relinked[target] -= 1
        elif source not in judged and not is_mention(source):
            lost.append((source, target))
    return lost


def _batches(triples: Sequence[Triple]) -> Iterator[Sequence[Triple]]:
    for start in range(0, len(triples), _TRIPLES_A_REQUEST):
        yield triples[start : start + _TRIPLES_A_REQUEST]
