"""Give a column's numbers and dates one spelling. The column as a whole says how to read each."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date

from linker.errors import DataError

_NUMBERS = {
    ".": re.compile(r"[-+]?(\d{1,3}([,' ’]\d{3})+|\d+)?(\.\d+)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d{1,3}([.' ’]\d{3})+|\d+)?(,\d+)?([eE][-+]?\d+)?"),
}
_PLAIN = {".": str.maketrans("", "", ",' ’"), ",": str.maketrans(",", ".", ".' ’")}
_ACCOUNTING = re.compile(r"\((\d+[.,][\d.,]+)\)|(\d+[.,][\d.,]+)-")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_TIME = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?| 12:00(?::00)? AM)?"
_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})([./-])(?P<month>\d\d?)\2(?P<day>\d\d?){_TIME}")
_YEAR_LAST = re.compile(
    rf"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{{4}}|\d\d){_TIME}"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_WRITTEN = re.compile(
    rf"(?:[a-z]+, )?(?:{_DAY}[ -]{_MONTH}|{_MONTH} {_DAY}),?[ -](?:\d\d)?\d\d", re.IGNORECASE
)
# A column is of a kind if this share of its cells is; the others stay as they are.
_MOSTLY = 0.9


def number_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks with which the column reads as numbers. It is empty for text."""
    if not _may_be(cells, lambda cell: _signed(cell)[-1:].isdigit()):
        return set()
    marked = [_signed(cell) for cell in cells if not cell.isdecimal()]
    misfits = {}
    for mark in _NUMBERS:
        misfits[mark] = sum(not _is_number(cell, mark) for cell in marked)
    fewest = min(misfits.values())
    if fewest == len(marked) or fewest > (1 - _MOSTLY) * len(cells):
        return set()
    return {mark for mark, count in misfits.items() if count == fewest}


def decimal_mark(
    name: str, columns: dict[str, list[str]], marks: dict[str, set[str]], delimiter: str
) -> str:
    """The mark for the columns that read either way, from those that do not."""
    shown = {min(found) for found in marks.values() if len(found) == 1}
    if len(shown) == 1:
        return shown.pop()
    # In a file that commas delimit, a comma in a number marks thousands.
    if delimiter == ",":
        return "."
    for header, found in marks.items():
        doubtful = [cell for cell in columns[header] if _MAY_BE_THOUSANDS.fullmatch(cell)]
        if len(found) == 2 and doubtful:
            raise DataError(
                f'{name}, column "{header}": {doubtful[0]} may have a decimal comma or a thousands '
                'comma. Give --decimal "," or --decimal ".".'
            )
    return "."


def as_number(cell: str, mark: str) -> str | None:
    cell = _signed(cell)
    if not _is_number(cell, mark):
        return None
    # A data frame saves whole numbers with ".0" once their column has a gap.
    return cell.translate(_PLAIN[mark]).removesuffix(".0")


def is_date(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_YEAR_FIRST, _YEAR_LAST, _WRITTEN))


def is_dates(cells: Sequence[str]) -> bool:
    return _may_be(cells, is_date) and sum(map(is_date, cells)) >= _MOSTLY * len(cells)


def date_orders(cells: Sequence[str]) -> set[str]:
    """The orders that the cells prove."""
    orders = set()
    for match in filter(None, map(_YEAR_LAST.fullmatch, cells)):
        # Nobody writes the month first between dots.
        if int(match["first"]) > 12 or match["mark"] == ".":
            orders.add("dmy")
        if int(match["second"]) > 12:
            orders.add("mdy")
    return orders


def date_order(name: str, header: str, cells: Sequence[str], elsewhere: set[str]) -> str:
    proven = date_orders(cells)
    orders = proven if len(proven) == 1 else elsewhere
    if len(orders) != 1 and (doubtful := next(filter(_reads_both_ways, cells), None)):
        raise DataError(
            f'{name}, column "{header}": {doubtful} may have the day or the month first. '
            "Give --date-order dmy or --date-order mdy."
        )
    return min(orders, default="dmy")


def as_date(cell: str, order: str) -> str | None:
    from dateutil.parser import parse

    try:
        if match := _YEAR_FIRST.fullmatch(cell):
            return date(int(match["year"]), int(match["month"]), int(match["day"])).isoformat()
        if match := _YEAR_LAST.fullmatch(cell):
            first, second = int(match["first"]), int(match["second"])
            day, month = (first, second) if order == "dmy" else (second, first)
            year = match["year"]
            full_year = int(year) if len(year) == 4 else parse(f"1 Jan {year}").year
            return date(full_year, month, day).isoformat()
        return parse(cell).date().isoformat() if _WRITTEN.fullmatch(cell) else None
    except (ValueError, OverflowError):
        return None


def _reads_both_ways(cell: str) -> bool:
    if not _YEAR_LAST.fullmatch(cell):
        return False
    readings = {as_date(cell, "dmy"), as_date(cell, "mdy")}
    return len(readings) == 2 and None not in readings


def _may_be(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    """A glance at some cells spares most columns a test of all."""
    return any(map(test, cells[:: 1 + len(cells) // 50]))


def _signed(cell: str) -> str:
    """With plain digits, and any minus in front. "(1984)" and "1984-" are years, not debts."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if cell.endswith((")", "-")) and (debt := _ACCOUNTING.fullmatch(cell)):
        return f"-{debt[1] or debt[2]}"
    return cell


def _is_number(cell: str, mark: str) -> bool:
    return cell[-1:].isdigit() and _NUMBERS[mark].fullmatch(cell) is not None
