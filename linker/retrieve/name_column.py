"""Find the column that names a table's rows, from its looks and from what the target says."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from linker.compare.text import fold, words_of_term
from linker.compare.types.identifiers import as_url
from linker.errors import UsageError
from linker.graph.names import JOINED_NAME
from linker.graph.profile import Profile
from linker.model import Description, Path, local_name

_NAME_HEADER = re.compile(r"name|title|label|\b(nom|nome|nombre|naam|titel|titre|titulo)\b")
_ALIAS_HEADER = re.compile(
    r"alias|aka\b|a k a|s[iy]n[oi]n[iy]m|acronym|also known|known as|pse?udon[iy]m|seudonim"
    r"|nickname|pen name|variant|abbreviation|\b(andere|weitere|autres?|otros|altri) n[ao]m"
    r"|alternati\w+ n[ao]m|\b(other|alt|alternat\w+|former|previous|short|long"
    r"|full|official|common|english|local|native|original|scientific|latin) ?(name|title|label)"
)
_URN = re.compile(r"urn:\S+", re.IGNORECASE)
_MOST_TRIED = 4
_LONGEST_NAME = 150
# Each text column further to the right is this much less likely to name the rows.
_NEXT_COLUMN = 0.6
# The worth of a column none of whose cells the target has: it may lack them all.
_UNCONFIRMED = 0.3
# Two columns make up the name if the target has this share of their joined cells.
_LEAST_JOINED = 0.15


@dataclass(frozen=True)
class Naming:
    """One column, or several that are joined, and how much it looks like the rows' names."""

    columns: tuple[Path, ...]
    looks: float = 0.0

    def of(self, row: Description) -> str:
        return " ".join(texts[0] for texts in map(row.texts, self.columns) if texts)


def namings(rows: Sequence[Description], columns: Sequence[Path]) -> list[Naming]:
    """The few ways to name the rows that are worth asking about. `columns` go left to right."""
    single, place = [], 1.0
    for path in columns:
        if looks := _looks([*map(Naming((path,)).of, rows)]):
            hint = 1.5 if _NAME_HEADER.search(_header(path)) else 1.0
            single.append(Naming((path,), looks * place * hint))
            place *= 1 - (1 - _NEXT_COLUMN) * looks
    best = sorted(single, key=lambda each: -each.looks)[:_MOST_TRIED]
    short = [each.columns[0] for each in single if _is_one_word(rows, each.columns[0])]
    joined = []
    for pair in list(pairwise(short))[:2]:
        if looks := _looks([*map(Naming(pair).of, rows)]):
            joined += [Naming(pair, looks), Naming(pair[::-1], looks)]
    return [*best, *joined]


def best_naming(tried: Sequence[Naming], found_share: Callable[[Naming], float]) -> Naming | None:
    """`found_share` is how many of a naming's cells the target has as names, from 0 to 1."""

    def worth(naming: Naming) -> float:
        return naming.looks * (_UNCONFIRMED + found_share(naming))

    joined = [each for each in tried if len(each.columns) > 1]
    joined = [each for each in joined if found_share(each) >= _LEAST_JOINED]
    # A given name or a surname is always something's name too, so neither rivals the whole.
    parts = set[Path]().union(*(each.columns for each in joined))
    single = [each for each in tried if len(each.columns) == 1 and parts.isdisjoint(each.columns)]
    return max([*single, *joined], key=worth, default=None)


def alias_columns(columns: Sequence[Path]) -> list[Path]:
    return [path for path in columns if _ALIAS_HEADER.search(_header(path))]


def named_by(profile: Profile, naming: Naming | None, aliases: Sequence[Path]) -> Profile:
    columns = naming.columns if naming else ()
    main = (JOINED_NAME,) if len(columns) > 1 else columns
    others = [path for path in dict.fromkeys(aliases) if naming and path not in columns]
    joined = columns if len(columns) > 1 else ()
    return replace(profile, name_paths=(*main, *others), joined_name=joined)


def column_called(wanted: str, paths: Sequence[Path], flag: str) -> Path:
    """By its header or, in RDF, by its predicate or that predicate's local name."""
    for path in paths:
        if len(path) == 1 and (wanted == path[0] or fold(wanted) == fold(local_name(path[0]))):
            return path
    known = ", ".join(dict.fromkeys(local_name(path[0]) for path in paths))
    raise UsageError(f"The source has no column {wanted}. Give {flag} one of: {known}.")


def _header(path: Path) -> str:
    return " ".join(words_of_term(local_name(path[0])))


def _cells(rows: Sequence[Description], path: Path) -> list[str]:
    return [texts[0] for row in rows if (texts := row.texts(path))]


def _looks(rows: Sequence[str]) -> float:
    """From 0 to 1: names are there in most rows, differ, and are words, but no codes or prose."""
    cells = list(filter(None, rows))
    distinct = set(cells)
    wordy = sum(map(_wordiness, distinct)) / max(len(distinct), 1)
    if wordy < 0.2:
        return 0.0
    # A ledger repeats its names, so fewer distinct ones count for less, but not for nothing.
    variety = math.sqrt(len(distinct) / len(cells)) * min(1, len(distinct) / min(len(cells), 8))
    return wordy * variety * len(cells) / len(rows)


def _wordiness(cell: str) -> float:
    letters = sum(map(str.isalpha, cell))
    if (
        as_url(cell)
        or _URN.fullmatch(cell)
        or letters < 2
        or 2 * letters < len(cell.replace(" ", ""))
    ):
        return 0.0
    is_code = " " not in cell and cell.isascii() and cell == cell.upper() and len(cell) <= 7
    return 0.35 if is_code else min(1.0, _LONGEST_NAME / len(cell)) ** 2


def _is_one_word(rows: Sequence[Description], path: Path) -> bool:
    cells = _cells(rows, path)
    return sum(" " not in cell for cell in cells) >= 0.6 * len(cells)
