"""The things that a column's cells mention, and how each of them ended."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain
from urllib.parse import quote

from linker.matching.assignment import JUDGED_UNMATCHED
from linker.model import Candidate, Outcome, Status
from linker.state.cell_judgements import CellJudgement, cell_key
from linker.state.state import State

JUDGED = "judgement"

_PLAUSIBLE = 0.2
_STATE_KEY = "linked columns"
_MENTION_IRI = re.compile(r"[/#]cell/[^/]+/[^/]+(/[0-9a-f]{8})?$")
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
    # The step that most often leads from a row's match to what its cell mentions.
    relation: str = ""

    def by_row(self, iris: Sequence[str]) -> list[list[Outcome] | None]:
        """None for a row that was not tried."""
        outcomes = {outcome.source: outcome for outcome in self.outcomes}
        rows: list[list[Outcome] | None] = []
        for iri in iris:
            sources = self.mentions.get(iri)
            rows.append(None if sources is None else [outcomes[source] for source in sources])
        return rows

    def judged(self, judgements: Sequence[CellJudgement]) -> "LinkedColumn":
        by_key = defaultdict(list)
        for each in judgements:
            by_key[each.key].append(each)
        outcomes = [
            reduce(_judged, by_key.get(cell_key(self.name, outcome.label), ()), outcome)
            for outcome in self.outcomes
        ]
        return replace(self, outcomes=outcomes)

    def counts(self) -> Counter[Status]:
        return Counter(outcome.status for outcome in self.outcomes)


def _judged(outcome: Outcome, judgement: CellJudgement) -> Outcome:
    candidates = (*outcome.matches, *outcome.others)
    rest = tuple(each for each in candidates if each.iri != judgement.target)
    if judgement.target is None:
        reason = JUDGED_UNMATCHED
        return replace(outcome, status=Status.NO_MATCH, matches=(), others=rest, reason=reason)
    unseen = Candidate(judgement.target, judgement.target_label, 1.0)
    judged = next((each for each in candidates if each.iri == judgement.target), unseen)
    if judgement.same:
        match = replace(judged, confidence=1.0, found_by=JUDGED)
        return replace(outcome, status=Status.LINKED, matches=(match,), others=rest, reason="")
    matches = tuple(each for each in outcome.matches if each in rest)
    others = (*(each for each in rest if each not in matches), replace(judged, confidence=0.0))
    if matches or judged not in candidates[:1]:
        return replace(outcome, matches=matches, others=others)
    status = Status.UNCERTAIN if others[0].confidence >= _PLAUSIBLE else Status.NO_MATCH
    reason = "its best candidate was rejected"
    return replace(outcome, status=status, matches=(), others=others, reason=reason)


def stored_columns(state: State) -> list[LinkedColumn]:
    judgements = state.cell_judgements.current()
    return [column.judged(judgements) for column in unjudged_columns(state)]


def unjudged_columns(state: State) -> list[LinkedColumn]:
    """The model's verdicts are stored as they are, so that a judgement can be taken back."""
    return state.get(_STATE_KEY, list[LinkedColumn]) or []


def has_linked_columns(state: State) -> bool:
    """Without reading them."""
    return bool(state.column("SELECT 1 FROM meta WHERE key = ? AND value != '[]'", _STATE_KEY))


def store_columns(state: State, columns: Sequence[LinkedColumn]) -> None:
    with state.transaction():
        state.put(_STATE_KEY, columns)


def mention_iri(base: str, column: str, text: str) -> str:
    return f"{base}cell/{quote(column, safe='')}/{quote(text, safe='')}"


def is_mention(iri: str) -> bool:
    return _MENTION_IRI.search(iri) is not None


def values_in(cell: str) -> list[str]:
    """A cell's values, cut only where no name would go on."""
    if printed := _PRINTED_LIST.fullmatch(cell):
        return _distinct(_BETWEEN_PRINTED.split(printed[1]))
    return _distinct(_SURE_SEPARATOR.split(cell))


def readings_of(values: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """By row: its values, and their pieces should they be lists."""
    return {
        row: [*texts, *chain.from_iterable(map(pieces_of, texts))] for row, texts in values.items()
    }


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
