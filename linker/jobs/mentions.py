"""The things that a column's cells mention, and how each of them ended."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from linker.model import Outcome, Status
from linker.state.state import State

_STATE_KEY = "linked columns"
_OUTSIDE_BRACKETS = r"(?![^()]*\))"
_SURE_SEPARATOR = re.compile(rf"(?:\s*[;|\n•]\s*|\s+/\s+){_OUTSIDE_BRACKETS}")
_POSSIBLE_SEPARATOR = re.compile(
    rf"(?:,?\s+(?:and|&)\s+|\s*[,/]\s*)(?!\s*(?:Jr|Sr|Inc|Ltd|I{{2,3}})\b){_OUTSIDE_BRACKETS}"
)
# As Python and JSON print a list of texts.
_PRINTED_LIST = re.compile(r"""\[\s*["'](.*)["']\s*\]""")
_BETWEEN_PRINTED = re.compile(r"""["'],\s*["']""")


@dataclass(frozen=True)
class LinkedColumn:
    name: str
    # One for each thing that the column mentions.
    outcomes: list[Outcome]
    # By a row's IRI: the sources of the outcomes that its cell mentions.
    mentions: dict[str, list[str]]
    # Of all that the outcomes were found from, so that a sync can tell that they still hold.
    digest: str = ""

    def by_row(self, iris: Sequence[str]) -> list[list[Outcome] | None]:
        """None for a row that was not tried."""
        outcomes = {outcome.source: outcome for outcome in self.outcomes}
        rows: list[list[Outcome] | None] = []
        for iri in iris:
            sources = self.mentions.get(iri)
            rows.append(None if sources is None else [outcomes[source] for source in sources])
        return rows

    def counts(self) -> Counter[Status]:
        return Counter(outcome.status for outcome in self.outcomes)


def stored_columns(state: State) -> list[LinkedColumn]:
    return state.get(_STATE_KEY, list[LinkedColumn]) or []


def store_columns(state: State, columns: Sequence[LinkedColumn]) -> None:
    with state.transaction():
        state.put(_STATE_KEY, columns)


def values_in(cell: str) -> list[str]:
    """A cell's values, cut only where no name would go on."""
    if printed := _PRINTED_LIST.fullmatch(cell):
        return _distinct(_BETWEEN_PRINTED.split(printed[1]))
    return _distinct(_SURE_SEPARATOR.split(cell))


def pieces_of(value: str) -> list[str]:
    """The names in a value, should its commas and its "and" make a list; none if it has neither."""
    pieces = _distinct(_POSSIBLE_SEPARATOR.split(value))
    return pieces if len(pieces) > 1 else []


def are_full_names(pieces: Sequence[str]) -> bool:
    return bool(pieces) and all(" " in piece for piece in pieces)


def may_hold_lists(values: Iterable[str]) -> bool:
    """Whether what follows a comma is the like of what precedes it, unlike in "Austen, Jane"."""
    cut = {value: pieces_of(value) for value in values}
    lists = [pieces for pieces in cut.values() if pieces]
    leading = {pieces[0] if pieces else value for value, pieces in cut.items()}
    alike = sum(are_full_names(pieces) or pieces[-1] in leading for pieces in lists)
    return 2 * alike > len(lists)


def _distinct(texts: Iterable[str]) -> list[str]:
    spaced = (" ".join(text.split()) for text in texts)
    return list(dict.fromkeys(filter(None, spaced)))
