"""Tell whether a table's first row names its columns, by how it stands out from the rows below."""

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from anyascii import anyascii

from linker.files.tables import columns

_SAMPLED_ROWS = 200
# The start of a cell shows its kind, and some patterns below are slow on very long text.
_SAMPLED_CHARACTERS = 300
# A trait is the column's own if this share of its cells has it.
_MOSTLY = 0.8
# The weight of a column's vote: for a header if positive, and for a row of data if negative.
_PROOF, _SIGN, _HINT = 4, 2, 1

_WEB_ADDRESS = re.compile(r"<?(https?://|urn:|www\.)\S+|\S+@\S+\.\w+")
_YEAR = re.compile(r"1[5-9]\d\d|2[01]\d\d")
_AMOUNT = re.compile(r"\W{0,3}\d[\d\W]*(\s?[^\W\d]{1,4}\d?\W?)?")
_CODE = re.compile(r"[A-Z]{0,5}[-_ ]?\d[\dA-Z._/-]*")
_PROGRAMMED = re.compile(r"[a-z]+([A-Z][a-z]+)+|[A-Za-z]+(_[A-Za-z\d]+)+")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
# Whatever stands before one of these, as in "Ship name", the cell is a heading.
_HEADING_ENDS = frozenset(("names", "id", "code", "date", "title", "label", "type", "url"))


def is_header(first: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """With no sign either way the row is data, since a lost row costs more than a spare one."""
    sample = [_shortened(row) for row in below[:_SAMPLED_ROWS] if row != first]
    first = _shortened(first)
    if len(sample) < len(below[:_SAMPLED_ROWS]) and _has_heading(first):
        return True
    votes = []
    for place, cell in enumerate(first):
        column = [row[place] for row in sample if place < len(row) and row[place]]
        if cell:
            votes.append(_vote(cell, column))
    if _has_run_of_periods(first, sample):
        return True
    if any(votes):
        return sum(votes) >= 0
    # Without capitals, nothing tells a heading in an unknown language from a name.
    return len(votes) > 1 and not any(cell[:1].isupper() for cell in first)


def words_of(heading: str) -> list[str]:
    """The words of "birthDate", "BIRTH_DATE" or "Birth date", in lower case and plain letters."""
    return [word.lower() for word in _WORD.findall(anyascii(heading.replace("(s)", "")))]


def _shortened(row: Sequence[str]) -> list[str]:
    return [cell[:_SAMPLED_CHARACTERS] for cell in row]


def _vote(cell: str, column: Sequence[str]) -> int:
    if cell in column:
        # Among values that do not otherwise repeat, it may be the heading of a later section.
        return -_SIGN if len(set(column)) < _MOSTLY * len(column) or len(column) < 10 else 0
    kind = _kind(cell)
    kinds = [_kind(each) for each in column]
    if kind == "address":
        # Columns may be named by their properties' IRIs.
        return -_PROOF if not column or _mostly([each == kind for each in kinds]) else _SIGN
    if kind != "text":
        return -_SIGN if kind in kinds or not column else 0
    words = words_of(cell)
    if cell[0].isdigit() or (words and any(words_of(each) == words for each in column)):
        return 0
    if column and _mostly([each != "text" for each in kinds]):
        return _PROOF if _is_heading(cell) or "address" in kinds else _SIGN + _HINT
    if _is_heading(cell):
        return _SIGN if len(cell) <= 2 and cell.isupper() else _PROOF
    # Where a few values fill the column, a row of data would have one of them.
    if len(set(column)) < len(column) / 10:
        return _SIGN
    return _vote_on_text(cell, column) if column else 0


def _vote_on_text(cell: str, column: Sequence[str]) -> int:
    if _PROGRAMMED.fullmatch(cell) and not any(map(_PROGRAMMED.fullmatch, column)):
        return _SIGN
    if cell.endswith((":", "(s)")) or _case(cell) not in {_case(each) for each in column}:
        return _SIGN if len(column) > 2 or cell.islower() else 0
    words = words_of(cell)
    has_several_words = _mostly([" " in each for each in column])
    if len(words) == 1 and has_several_words:
        # "Lighthouses" stands above "Bell Rock Lighthouse"; "Voltaire" above "Victor Hugo".
        named = sum(words[0].removesuffix("s") in words_of(each) for each in column)
        return _SIGN if named > len(column) / 5 else 0
    if _case(cell) == "upper" and len({len(each) for each in (cell, *column)}) == 1:
        return -_HINT
    return -_HINT if len(words) > 1 and has_several_words else 0


def _kind(cell: str) -> str:
    if _WEB_ADDRESS.fullmatch(cell):
        return "address"
    if _YEAR.fullmatch(cell):
        return "number"
    if columns.is_date(cell):
        return "date"
    if _AMOUNT.fullmatch(cell):
        return "number"
    return "code" if _CODE.fullmatch(cell) else "text"


def _case(cell: str) -> str:
    if cell.isupper():
        return "upper"
    return "lower" if cell.islower() else "mixed"


def _has_run_of_periods(first: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether years or dates head columns of other values, as in a table of statistics."""

    def is_period(cell: str) -> bool:
        return bool(_YEAR.fullmatch(cell)) or columns.is_date(cell)

    headed = 0
    for place, cell in enumerate(first):
        column = [row[place] for row in below if place < len(row) and row[place]]
        if is_period(cell) and column and _mostly([not is_period(each) for each in column]):
            headed += 1
    return headed > 1


def _has_heading(row: Sequence[str]) -> bool:
    return any(map(_is_heading, row))


def _is_heading(cell: str) -> bool:
    known = _heading_words()
    if cell.casefold() in known:
        return True
    words = words_of(re.sub(r"\(.*\)", "", cell))
    if not words:
        return False
    if words[-1] in _HEADING_ENDS or words[-1].endswith("name") or words[:2] == ["name", "of"]:
        return True
    return all(not known.isdisjoint(_singulars(word)) for word in words)


def _singulars(word: str) -> set[str]:
    return {word, word.removesuffix("s"), re.sub("ies$", "y", word)}


@cache
def _heading_words() -> frozenset[str]:
    text = files(__package__).joinpath("headings.txt").read_text("utf-8")
    return frozenset(re.sub(r"(?m)^# .*", "", text).split())


def _mostly(truths: Sequence[bool]) -> bool:
    return sum(truths) >= _MOSTLY * len(truths)
