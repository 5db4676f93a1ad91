"""The four columns that show each row's link, and how a person's entry in them is read."""

import re
from collections.abc import Sequence

from linker.compare.text import fold
from linker.files.export.added_columns import Added
from linker.files.export.xlsx_sheet import MOST_LIST_CHARACTERS
from linker.files.tables.grid import LIST_SEPARATOR
from linker.model import Candidate, Outcome, Status, local_name

# The status of a row that a trial left out, or that was added since the state's last run.
NOT_TRIED = "not tried"
LABEL_COLUMN, CONFIDENCE_COLUMN, STATUS_COLUMN = (
    "linker_label",
    "linker_confidence",
    "linker_status",
)
# A link below this confidence is worth a person's glance.
_SURE = 0.8
_MOST_CHOICES = 4
# Commas part the choices of a drop-down list, so one inside a choice is written as its look-alike.
_COMMA = "\u201a"
_CHOICE = re.compile(r".*\d% <([^<>\s]+)>")
_NOT_IN_A_CHOICE = re.compile(r'^[\s=+@-]+|["\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_NO_LINK = ("", "-", "none", Status.NO_MATCH.value)

# For each row, the outcomes of the things that it names; None if it was not tried.
Rows = Sequence[Sequence[Outcome] | None]


def rows_of(iris: Sequence[str], outcomes: Sequence[Outcome]) -> Rows:
    by_source = {outcome.source: outcome for outcome in outcomes}
    return [[by_source[iri]] if iri in by_source else None for iri in iris]


def link_columns(rows: Rows, column: str = "") -> list[Added]:
    """For the rows' own links, or for those of a `column`'s cells."""
    iris, labels, confidences, statuses = [], [], [], []
    iri_links, label_links, doubtful, choices = [], [], [], []
    for outcomes in rows:
        matches = matches_in(outcomes)
        # A close call shows its candidate, but gets no IRI that could be taken for a link.
        shown = matches or _close_calls(outcomes)
        confidence = min((candidate.confidence for candidate in shown), default=None)
        iris.append(_joined([match.iri for match in matches]))
        labels.append(_joined([each.label or local_name(each.iri) for each in shown]))
        confidences.append(None if confidence is None else round(confidence, 4))
        statuses.append(_status(outcomes))
        iri_links.append(matches[0].iri if len(matches) == 1 else "")
        label_links.append(shown[0].iri if len(shown) == 1 and not matches else "")
        doubtful.append(any(map(_is_doubtful, outcomes or ())))
        choices.append(_choices(outcomes[0]) if outcomes and doubtful[-1] and not column else [])
    prefix = f"{column}_linker_" if column else "linker_"
    return [
        Added(f"{prefix}iri", iris, iri_links, doubtful, choices),
        Added(f"{prefix}label", labels, label_links, doubtful),
        Added(f"{prefix}confidence", confidences, doubtful=doubtful),
        Added(f"{prefix}status", statuses, doubtful=doubtful),
    ]


def matches_in(outcomes: Sequence[Outcome] | None) -> list[Candidate]:
    matches: list[Candidate] = []
    for outcome in outcomes or ():
        matches += outcome.matches
    return matches


def targets_typed(cell: str) -> list[str]:
    """What a cell of the link column names: nothing, a choice from its list, or what was pasted."""
    if chosen := _CHOICE.fullmatch(cell):
        return [chosen[1].replace(_COMMA, ",")]
    if cell.casefold() in _NO_LINK:
        return []
    return [piece.strip("<> ") for piece in cell.split(LIST_SEPARATOR) if piece.strip("<> ")]


def is_choice(cell: str) -> bool:
    return _CHOICE.fullmatch(cell) is not None


def _choices(outcome: Outcome) -> list[str]:
    """As many candidates as a list can hold, each with as many words as there is room for."""
    candidates = [each for each in (*outcome.matches, *outcome.others) if each.confidence > 0]
    for count in range(min(len(candidates), _MOST_CHOICES), 0, -1):
        offered = candidates[:count]
        ends = [f" {each.confidence:.0%} <{each.iri}>" for each in offered]
        room = (MOST_LIST_CHARACTERS - len(",".join([*ends, Status.NO_MATCH]))) // count
        if room >= 15 or (count == 1 and room >= 0):
            texts = [_described(each)[:room] + end for each, end in zip(offered, ends, strict=True)]
            return [*(text.strip().replace(",", _COMMA) for text in texts), Status.NO_MATCH.value]
    return []


def _described(candidate: Candidate) -> str:
    """Its name, and the values that may tell it from a namesake."""
    name = candidate.label or local_name(candidate.iri)
    values = [each.target_value for each in candidate.evidence if each.column]
    details = [value for value in dict.fromkeys(values) if fold(value) not in fold(name)]
    return _NOT_IN_A_CHOICE.sub("", " · ".join([name, *details]))


def _close_calls(outcomes: Sequence[Outcome] | None) -> list[Candidate]:
    uncertain = [each for each in outcomes or () if each.status is Status.UNCERTAIN]
    return [outcome.others[0] for outcome in uncertain if outcome.others]


def _status(outcomes: Sequence[Outcome] | None) -> str | None:
    if outcomes is None:
        return NOT_TRIED
    statuses = [outcome.status.value for outcome in outcomes]
    return _joined(statuses[:1] if len(set(statuses)) == 1 else statuses)


def _is_doubtful(outcome: Outcome) -> bool:
    if outcome.status in (Status.UNCERTAIN, Status.FAILED):
        return True
    return any(match.confidence < _SURE for match in outcome.matches)


def _joined(texts: Sequence[str]) -> str | None:
    return LIST_SEPARATOR.join(texts) or None
