"""Read a ditto mark, or a blank in a column that groups the rows, as the value above it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from anyascii import anyascii

from linker.files.tables.grid import Grid
from linker.files.tables.headers import words_of
from linker.files.tables.layout import Layout

_DITTO_MARK = re.compile(r"""[-–—]? ?(["“”„″〃»]|''|""|,,|’’) ?[-–—]?|do\.|-do-|同上|仝""")
# One of these alone may be a name.
_DITTO_WORD = re.compile(r"ditto\.?|dito|dto\.|[ií]dem|ibid\.?|same as above", re.IGNORECASE)
# Such a column speaks of single rows, wherever it stands.
_REMARK_WORD = re.compile(
    r"(note|comment|remark|flag|alias|nickname|prefix|honorific)(e?s)?|aka|former(ly)?|old"
    r"|previous|other|alt|alternat(e|ive)"
)
# With fewer rows, the order within groups could be chance.
_LEAST_ORDERED_PAIRS = 6


def filled_down(table: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The columns in which some cell stands for the one above, with those cells written out."""
    written_out = {name: _without_dittos(cells) for name, cells in table.items()}
    full_columns = [cells for cells in written_out.values() if _is_full_text(cells)]
    # The rows at which a group starts, in the grouping columns further left.
    outer_starts: set[int] = set()
    is_leading = True
    for name, cells in written_out.items():
        if _is_full_text(cells):
            is_leading = False
        elif full_columns and _may_group(name, cells, outer_starts):
            starts = [row for row, cell in enumerate(cells) if cell]
            is_ordered = any(_is_sorted_by_group(column, starts) for column in full_columns)
            if is_ordered or (is_leading and _looks_like_headings(cells, full_columns[0])):
                written_out[name] = _without_blanks(cells, outer_starts)
                outer_starts.update(starts)
    return {name: cells for name, cells in written_out.items() if cells != list(table[name])}


def merged_down(
    grid: Grid, layout: Layout, table: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    """The columns that have cells merged over several rows, with the value in each of those."""
    places = {row.line: place for place, row in enumerate(layout.body)} if grid.merged else {}
    written_out: dict[str, list[str]] = {}
    for area in grid.merged:
        name = layout.names[area.left] if area.left < len(layout.names) else ""
        if name in table and area.top in places and area.bottom > area.top:
            cells = written_out.setdefault(name, list(table[name]))
            for line in range(area.top, min(area.bottom, layout.body[-1].line) + 1):
                if line in places:
                    cells[places[line]] = cells[places[area.top]]
    return written_out


def _without_dittos(cells: Sequence[str]) -> list[str]:
    dittos = set()
    for cell, count in Counter(cells).items():
        is_word = _DITTO_WORD.fullmatch(cell) and (count > 1 or cell.islower())
        if is_word or _DITTO_MARK.fullmatch(cell):
            dittos.add(cell)
    filled: list[str] = []
    for cell in cells:
        filled.append(filled[-1] if cell in dittos and filled else cell)
    return filled


def _without_blanks(cells: Sequence[str], outer_starts: set[int]) -> list[str]:
    """A group ends with the group around it."""
    filled: list[str] = []
    for row, cell in enumerate(cells):
        filled.append(cell if cell or row in outer_starts else filled[-1])
    return filled


def _is_full_text(cells: Sequence[str]) -> bool:
    """Whether nearly every row has words here, as it has in a column of names."""
    worded = sum(cell[:1].isalpha() and not _is_code(cell) for cell in cells)
    return worded >= 0.8 * len(cells)


def _is_code(cell: str) -> bool:
    return " " not in cell and (cell[-1].isdigit() or "://" in cell)


def _may_group(name: str, cells: Sequence[str], outer_starts: set[int]) -> bool:
    """A grouping column starts in the first row, is often blank, and names each group once."""
    values = [cell for cell in cells if cell]
    if not cells[0] or len(values) < 2 or len(values) > 2 * len(cells) / 3:
        return False
    if any(map(_REMARK_WORD.fullmatch, words_of(name))):
        return False
    seen: set[str] = set()
    for row, cell in enumerate(cells):
        if row in outer_starts:
            seen.clear()
        if cell and cell in seen:
            return False
        seen.add(cell)
    # An inner group starts wherever an outer one does.
    return sum(bool(cells[row]) for row in outer_starts) >= 0.8 * len(outer_starts)


def _is_sorted_by_group(column: Sequence[str], starts: Sequence[int]) -> bool:
    """Whether the alphabet starts afresh with the groups, and nowhere else."""
    keys = [anyascii(cell[:20]).casefold() for cell in column]
    falls = {row for row in range(1, len(keys)) if keys[row] < keys[row - 1]}
    has_enough_rows = len(keys) - len(starts) >= _LEAST_ORDERED_PAIRS
    return has_enough_rows and falls <= set(starts) and 2 * len(falls) >= len(starts) - 1


def _looks_like_headings(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the values could head groups, and are not codes or other names of their own rows."""
    values = [cell for cell in cells if cell]
    if 2 * sum(map(_is_code, values)) > len(values):
        # Years and round numbers head groups in their order. Identifiers are longer, or have none.
        keys = [(len(value), value) for value in values]
        is_monotonic = keys in (sorted(keys), sorted(keys, reverse=True))
        return is_monotonic and all(len(value) <= 4 or "-" in value for value in values)
    echoes = 0
    for cell, name in zip(cells, names, strict=True):
        echoes += bool(cell) and not set(words_of(cell)).isdisjoint(words_of(name))
    single_rows = sum(bool(cell and below) for cell, below in pairwise(cells))
    return 2 * max(echoes, single_rows) <= len(values)
