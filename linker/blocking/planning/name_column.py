"""Find the column that names a table's rows, from its looks and from what the target says."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from linker.compare.text import fold, words_of_term
from linker.compare.types.identifiers import as_url
from linker.dataset.names import JOINED_NAME
from linker.dataset.profile import Profile
from linker.errors import UsageError
from linker.model import Description, Path, local_name

_NAME_HEADER = re.compile(r"name|title|label|\b(nom|nome|nombre|naam|titel|titre|titulo)\b")
_ALIAS_HEADER = re.compile(
    r"alias|aka\b|a k a|s[iy]n[oi]n[iy]m|acronym|also known|known as|pse?udon[iy]m|seudonim"
    r"|nickname|pen name|variant|abbreviation|\b(andere|weitere|autres?|otros|altri) n[ao]m"
    r"|alternati\w+ n[ao]m|\b(other|alt|alternat\w+|former|previous|short|long"
    r"|full|official|common|english|local|native|original|scientific|latin) ?(name|title|label)"
)
_URN = re.compile(r"urn:\S+", re.IGNORECASE)
_MOST_TRIED = 6
_LONGEST_NAME = 150
# So many distinct cells in the sample are enough for a column to be tried.
_VARIED = 12
# The worth of a column none of whose cells the target has: it may lack them all.
_UNCONFIRMED = 0.2
_CALLED_A_NAME = 1.5
_WORTH_OF_A_COLUMN = 2.0
# The target knows a column, or two that are joined, if it has this share of the cells.
LEAST_FOUND = 0.15
# Columns with this share of the best one's worth get a closer look, and with this a mention.
_CONTENDING, _CLOSE = 0.3, 0.8


@dataclass(frozen=True)
class Naming:
    """One column, or several that are joined, and how much it looks like the rows' names."""

    columns: tuple[Path, ...]
    looks: float = 0.0

    def of(self, row: Description) -> str:
        return " ".join(texts[0] for texts in map(row.texts, self.columns) if texts)


def namings(rows: Sequence[Description], columns: Sequence[Path]) -> list[Naming]:
    """The few ways to name the rows that are worth asking about. `columns` go left to right."""
    single = []
    for path in columns:
        if looks := _looks([*map(Naming((path,)).of, rows)]):
            hint = _CALLED_A_NAME if _NAME_HEADER.search(_header(path)) else 1.0
            single.append(Naming((path,), looks * hint))
    best = sorted(single, key=lambda each: (-each.looks, each.columns))[:_MOST_TRIED]
    short = [each.columns[0] for each in single if each in best and _is_short(rows, each)]
    joined = []
    for pair in pairwise(short):
        if looks := _looks([*map(Naming(pair).of, rows)]):
            joined += [Naming(pair, looks), Naming(pair[::-1], looks)]
    return [*best, *joined]


def best_namings(
    tried: Sequence[Naming],
    variety: Callable[[Naming], int],
    found_share: Callable[[Naming], float],
    corroboration: Callable[[Sequence[Naming]], Sequence[float]],
) -> list[Naming]:
    """The best one, and a second if that is nearly as good. The columns' order plays no part.

    `variety` is how many distinct cells a naming has in the whole table, and `found_share` how
    many of them the target has as names, from 0 to 1. `corroboration` is how many of a row's
    other cells agree with the thing that it names.
    """
    found = {each: found_share(each) for each in tried}
    joined = [each for each in tried if len(each.columns) > 1 and found[each] >= LEAST_FOUND]
    # A given name or a surname is always something's name too, so neither rivals the whole.
    parts = set[Path]().union(*(each.columns for each in joined))
    single = [each for each in tried if len(each.columns) == 1 and parts.isdisjoint(each.columns)]
    distinct = {each: variety(each) for each in (*single, *joined)}
    # A ledger repeats its names, so they need only be as varied as other names are.
    known = [count for each, count in distinct.items() if found[each] >= LEAST_FOUND]
    most = max(known or distinct.values(), default=1)
    priors = {each: each.looks * min(count / most, 1) ** 2 for each, count in distinct.items()}
    worth = {each: prior * (_UNCONFIRMED + found[each] ** 0.5) for each, prior in priors.items()}
    contenders = _within(worth, _CONTENDING)
    if sum(found[each] > 0 for each in contenders) > 1:
        for each, agreeing in zip(contenders, corroboration(contenders), strict=True):
            worth[each] += priors[each] * found[each] ** 0.5 * _WORTH_OF_A_COLUMN * agreeing
    best, *others = _within(worth, _CLOSE) or [Naming(())]
    rivals = [each for each in others if set(each.columns) != set(best.columns)]
    return [best, *rivals[:1]] if best.columns else []


def _within(worth: Mapping[Naming, float], share: float) -> list[Naming]:
    ranked = sorted(worth, key=lambda each: (-worth[each], each.columns))
    return [each for each in ranked if worth[each] >= share * worth[ranked[0]]]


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


def _looks(rows: Sequence[str]) -> float:
    """From 0 to 1: names are there in most rows, differ, and are words, but no codes or prose."""
    cells = list(filter(None, rows))
    distinct = set(cells)
    wordy = sum(map(_wordiness, distinct)) / max(len(distinct), 1)
    if wordy < 0.2:
        return 0.0
    # "Contact 1" and "Contact 2" are hardly two names.
    worded = {" ".join(filter(str.isalpha, fold(cell).split())) for cell in distinct}
    variety = min(1, (len(distinct) + len(worded)) / 2 / min(len(cells), _VARIED))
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


def _is_short(rows: Sequence[Description], naming: Naming) -> bool:
    cells = list(filter(None, map(naming.of, rows)))
    return sum(" " not in cell for cell in cells) >= 0.6 * len(cells)
