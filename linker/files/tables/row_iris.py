"""Find a table's identifier column, and give each row an IRI that no different row has.

States and published links hold these IRIs, so the way they are made must never change.
"""

import hashlib
import re
import string
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote

from linker.errors import UsageError
from linker.files.tables.headers import words_of
from linker.files.tables.terms import IRI, as_iri

_ID_HEADER = re.compile(r"[@_]?id|uri|iri|identifier|(row|record)[ _]?id", re.IGNORECASE)
_ID_WORDS = frozenset(("id", "identifier", "uuid", "guid", "pk"))
# These head an identifier only in the first column.
_KEY_ENDINGS = ("id", "key", "code", "ref", "sku")
# And these only there, above whole numbers. A frame's index is saved with no heading.
_ROW_NUMBER_HEADER = re.compile(
    r"#|№|n[or°º]\.?|num(ber)?\.?|(row|s|sl|sr|serial)\.? ?(no\.?|number|#)|row|index"
    r"|column 1|unnamed: 0",
    re.IGNORECASE,
)
_RANDOM = re.compile(r"(.*[/#:])?([0-9a-f]{10,}|[0-9a-f]{8}(-[0-9a-f]{4,12}){4})", re.IGNORECASE)
_NEARLY_ALL = 0.9
# Databases count their rows with numbers this short; registries' numbers are longer.
_LONGEST_ROW_NUMBER = 5
_LONGEST_NUMBER = 10
# A spreadsheet saves 1.50 as 1.5, and 2.0 as 2.
_TRAILING_ZEROS = re.compile(r'\.?0*"\^\^<[^>]*decimal>$|"$')


class IdColumn(NamedTuple):
    name: str
    # Whether rows' IRIs are made from it. If not, it only tells which row is which after an edit.
    makes_iris: bool


def find_id_column(table: Mapping[str, Sequence[str]], name: str, wanted: str) -> IdColumn | None:
    if wanted:
        return IdColumn(column_named(wanted, table, name), makes_iris=True)
    for place, (header, cells) in enumerate(table.items()):
        if _makes_iris(place, header, cells):
            return IdColumn(header, makes_iris=True)
    for place, (header, cells) in enumerate(table.items()):
        if _is_key(place, header, cells):
            return IdColumn(header, makes_iris=False)
    return None


def column_named(wanted: str, headers: Iterable[str], name: str) -> str:
    headers = list(headers)
    if wanted in headers:
        return wanted
    for header in headers:
        if header.casefold() == " ".join(wanted.split()).casefold():
            return header
    raise UsageError(f"{name} has no column {wanted}. Its columns are: {', '.join(headers)}.")


def is_only_identifier(header: str, ids: Sequence[str]) -> bool:
    """Whether a column is there to identify, so that a row's digest leaves it out."""
    return bool(_ID_HEADER.fullmatch(header)) or any(map(IRI.fullmatch, ids))


def is_made_up(ids: Sequence[str]) -> bool:
    """Whether identifiers are the table's own, counted or random, and say nothing of the things."""
    distinct = {each.removesuffix(".0") for each in ids if each}
    words = {each for each in distinct if each.isalpha()}
    if len(words) == 1 and len(distinct) > 2:
        distinct -= words  # Such as "Total", below the rows.
    if all(_RANDOM.fullmatch(each) for each in distinct):
        return not all(each[-10:-1].isdecimal() for each in distinct)
    prefixes = {each.rstrip(string.digits) for each in distinct}
    prefix = prefixes.pop()
    numbers = [each.removeprefix(prefix) for each in distinct]
    if prefixes or not all(0 < len(number) < _LONGEST_NUMBER for number in numbers):
        return False
    if min(map(len, numbers)) > _LONGEST_ROW_NUMBER:
        return False
    counted = [int(number) for number in numbers]
    if max(counted) - min(counted) < 2 * len(counted) and (len(counted) > 1 or counted[0] < 2):
        return True
    # Codes, such as postal codes, are all of one length.
    is_code = len({len(number) for number in numbers}) == 1 and len(numbers[0]) > 3
    return not prefix and not is_code


def row_iris(
    ids: Sequence[str], rows: Iterable[Sequence[str]], base: str, *, trust_iris: bool
) -> list[str]:
    """Of different rows that ask for one IRI, the first has it. Equal rows share theirs.

    With `trust_iris`, rows that give the same full IRI describe one thing, as a target's do.
    """
    iris = []
    first_rows: dict[str, Sequence[str]] = {}
    for given, terms in zip(ids, rows, strict=True):
        own = as_iri(given)
        iri = own or f"{base}row/{quote(given, '') or _digest(sorted(_values(terms)))}"
        if first_rows.setdefault(iri, terms) != terms and not (own and trust_iris):
            iri = f"{base}row/{_digest([iri, *terms])}"
        iris.append(iri)
    return iris


def apart_by_group(iris: Sequence[str], groups: Iterable[Sequence[str]], base: str) -> list[str]:
    """Rows that are typed alike are different rows if they stand in different groups."""
    first_groups: dict[str, Sequence[str]] = {}
    distinct = []
    for iri, group in zip(iris, groups, strict=True):
        is_first = first_groups.setdefault(iri, group) == group
        distinct.append(iri if is_first else f"{base}row/{_digest([iri, *group])}")
    return distinct


def repeated_ids(ids: Sequence[str], iris: Sequence[str]) -> list[str]:
    """The identifiers that different rows have."""
    rows = dict.fromkeys(zip(ids, iris, strict=True))
    counts = Counter(given for given, _ in rows if given)
    return [given for given, count in counts.items() if count > 1]


def _makes_iris(place: int, header: str, cells: Sequence[str]) -> bool:
    is_called_so = bool(_ID_HEADER.fullmatch(header))
    if place > 0 and not is_called_so:
        return False
    is_distinct = len(set(filter(None, cells))) >= _NEARLY_ALL * len(cells)
    holds_iris = sum(bool(IRI.fullmatch(cell)) for cell in cells) > _NEARLY_ALL * len(cells)
    return (is_distinct or holds_iris) if is_called_so else (is_distinct and holds_iris)


def _is_key(place: int, header: str, cells: Sequence[str]) -> bool:
    words = words_of(header) or [""]
    if place == 0 and words[-1].endswith(_KEY_ENDINGS):
        is_called_so = not any(" " in cell for cell in cells)
    elif place == 0 and _ROW_NUMBER_HEADER.fullmatch(header):
        return _counts_rows(cells)
    else:
        is_called_so = words[-1] in _ID_WORDS or words[0] in _ID_WORDS
    if not is_called_so:
        return False
    # Further right it may well refer to another table's rows, and then it repeats.
    least = 0.6 if place == 0 or _ID_HEADER.fullmatch(header) else _NEARLY_ALL
    return len(set(filter(None, cells))) >= least * len(cells)


def _counts_rows(cells: Sequence[str]) -> bool:
    numbers = {cell for cell in cells if cell.removesuffix(".0").isdecimal()}
    return len(numbers) >= _NEARLY_ALL * len(cells) and is_made_up(list(numbers))


def _values(terms: Sequence[str]) -> list[str]:
    return [_TRAILING_ZEROS.sub("", term) for term in terms if term]


def _digest(values: Sequence[str]) -> str:
    return hashlib.sha256("\x1f".join(values).encode()).hexdigest()[:16]
