"""Edit one sheet of a workbook in its XML, so that all that we do not know of stays."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from linker.errors import DataError
from linker.files.export.xlsx_package import (
    RELATIONS,
    WORKBOOK,
    Element,
    Package,
    area_name,
    area_of,
    cell_name,
    child,
    tag_of,
)
from linker.files.export.xlsx_styles import Look, Styles
from linker.files.tables.grid import Area, value_text

# Excel's own limits.
MOST_LIST_CHARACTERS = 255
_MOST_CHARACTERS, _MOST_LINKS, _LONGEST_LINK = 32_767, 65_000, 2_000
_LARGEST_EXACT_NUMBER = 10**15
# What XML cannot hold, and text that would be read as the escape for that.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# The order in which a sheet's sections must stand.
_SECTIONS = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState"),
    *("dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting"),
    *("dataValidations", "hyperlinks"),
)
_CHOICES_TITLE = "Candidates"
_RELATION_ID = f"{{{RELATIONS}}}id"


class Worksheet:
    """Rows count from 1, and columns from 0."""

    def __init__(self, package: Package, title: str) -> None:
        self._package, self._title = package, title
        self._part = package.sheets()[title]
        self._root = package.edit(self._part)
        self._styles = Styles(package)
        self._data = self._section("sheetData")
        self._rows: dict[int, Element] = {}
        self._cells: dict[int, dict[int, Element]] = {}
        self._index()
        options = package.read(WORKBOOK).find("{*}workbookPr")
        is_from_1904 = options is not None and options.get("date1904") in ("1", "true")
        self._first_year = 1904 if is_from_1904 else 1900

    def first_free_column(self, rows: Collection[int]) -> int:
        """Right of every value and formula, and of every table and merged cell in these rows."""
        used = [-1]
        for cells in self._cells.values():
            used.append(max((column for column, cell in cells.items() if len(cell)), default=-1))
        blocks = [*self._root.iterfind("{*}mergeCells/{*}mergeCell")]
        blocks += map(self._package.read, self._package.related(self._part, "table").values())
        first, last = min(rows), max(rows)
        for area in (area_of(block.get("ref")) for block in blocks):
            if area.top <= last and area.bottom >= first:
                used.append(area.right)
        return max(used) + 1

    def style_of(self, row: int, column: int) -> int:
        cell = self._cells.get(row, {}).get(column)
        return 0 if cell is None else int(cell.get("s", 0))

    def put(
        self, row: int, column: int, value: object, look: Look, base: int | None = None
    ) -> None:
        """The cell's style is `base`, or else the one that it has, with this look."""
        cell = self._cell(row, column)
        if cell.find("{*}f") is not None:
            # It lists every formula, and Excel makes it again.
            self._package.drop("calcChain")
        base = self.style_of(row, column) if base is None else base
        cell.clear()
        cell.set("r", cell_name(row, column))
        if _is_exact_number(value) or _is_exact_moment(value, self._first_year):
            look = look._replace(number_format=_number_format(value) or look.number_format)
            if isinstance(value, bool):
                cell.set("t", "b")
            child(cell, "v").text = str(self._as_number(value))
        elif text := _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value_text(value)):
            if len(text) > _MOST_CHARACTERS:
                raise DataError(
                    f"Row {row} has a cell too long for a workbook. Write .csv or .parquet."
                )
            cell.set("t", "inlineStr")
            held = child(child(cell, "is"), "t")
            held.text = text
            held.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
        if style := self._styles.derived(base, look):
            cell.set("s", str(style))

    def set_links(self, rewritten: set[str], links: Mapping[str, str]) -> None:
        """The `rewritten` cells lose their links, and `links` says where some now lead."""
        section, dropped = self._section("hyperlinks"), set()
        for link in list(section):
            if link.get("ref") in rewritten:
                dropped.add(link.get(_RELATION_ID))
                section.remove(link)
        dropped -= {link.get(_RELATION_ID) for link in section}
        if links or dropped:
            relations = self._package.relations(self._part)
            for relation in list(relations):
                if relation.get("Id") in dropped:
                    relations.remove(relation)
            taken, number = {relation.get("Id") for relation in relations}, 1
            for name, address in list(links.items())[: max(_MOST_LINKS - len(section), 0)]:
                while f"rId{number}" in taken:
                    number += 1
                taken.add(identifier := f"rId{number}")
                relation = {"Id": identifier, "Type": f"{RELATIONS}/hyperlink", "Target": address}
                child(relations, "Relationship", **relation, TargetMode="External")
                child(section, "hyperlink", ref=name).set(_RELATION_ID, identifier)
        self._drop_if_empty(section)

    def set_choices(self, choices: Mapping[str, Sequence[str]]) -> None:
        """Drop-down lists for these cells, in place of our earlier ones. Any text may be typed."""
        section = self._section("dataValidations")
        for rule in list(section):
            if rule.get("errorTitle") == _CHOICES_TITLE:
                section.remove(rule)
        for name, options in choices.items():
            rule = child(section, "dataValidation", type="list", allowBlank=1, sqref=name)
            rule.attrib.update({"showErrorMessage": "0", "errorTitle": _CHOICES_TITLE})
            child(rule, "formula1").text = f'"{",".join(options)}"'
        section.set("count", str(len(section)))
        self._drop_if_empty(section)

    def set_width(self, column: int, width: int) -> None:
        section, number = self._section("cols"), column + 1
        # One entry may stand for many columns, and entries must not overlap.
        for entry in list(section):
            first, last = int(entry.get("min")), int(entry.get("max"))
            if first <= number <= last:
                for start, end in ((first, number - 1), (number + 1, last)):
                    if start <= end:
                        section.append(rest := deepcopy(entry))
                        rest.attrib.update({"min": str(start), "max": str(end)})
                section.remove(entry)
        child(section, "col", min=number, max=number, width=width, customWidth=1)
        section[:] = sorted(section, key=lambda entry: int(entry.get("min")))

    def widen_ranges(self, header: int, headings: Sequence[str]) -> None:
        """Let the table or the filter under this header reach its end, so that rows sort whole."""
        right = len(headings) - 1
        tables = {}
        for part in self._package.related(self._part, "table").values():
            area = area_of(self._package.read(part).get("ref"))
            if area.top <= header + 1 and header <= area.bottom:
                tables[part] = area
        # Tables must not overlap, so of several side by side only the last can grow.
        part = max(tables, key=lambda each: tables[each].right, default="")
        if part and tables[part].right < right:
            self._widen_table(self._package.edit(part), headings)
        for element in self._root.iterfind("{*}autoFilter"):
            area = area_of(element.get("ref", "A1"))
            if area.top <= header <= area.bottom and area.right < right:
                for each in (element, *self._root.iter("{*}sortState")):
                    _widen(each, right)
                self._rename_filter(area._replace(right=right))
        for element in self._root.iterfind("{*}dimension"):
            area = area_of(element.get("ref"))
            reach = area._replace(bottom=max(self._rows), right=max(area.right, right))
            element.set("ref", area_name(reach._replace(top=min(area.top, header))))

    def _widen_table(self, table: Element, headings: Sequence[str]) -> None:
        area, columns = area_of(table.get("ref")), table.find("{*}tableColumns")
        for place in range(area.right + 1, len(headings)):
            name = headings[place]
            while name.casefold() in {each.get("name").casefold() for each in columns}:
                name = f"{name} {place + 1}"
            number = max(int(each.get("id")) for each in columns) + 1
            child(columns, "tableColumn", id=number, name=name)
            # Excel calls a table damaged unless each heading is its column's name, as text.
            if table.get("headerRowCount") != "0":
                self.put(area.top, place, name, Look())
        columns.set("count", str(len(columns)))
        for element in (table, *table.iter("{*}autoFilter", "{*}sortState")):
            _widen(element, len(headings) - 1)

    def _rename_filter(self, area: Area) -> None:
        """The workbook keeps a hidden name for each sheet's filter."""
        book = self._package.read(WORKBOOK)
        titles = [sheet.get("name") for sheet in book.iterfind("{*}sheets/{*}sheet")]
        path = (
            "{*}definedNames/{*}definedName[@name='_xlnm._FilterDatabase']"
            f"[@localSheetId='{titles.index(self._title)}']"
        )
        if book.find(path) is not None:
            name = self._package.edit(WORKBOOK).find(path)
            absolute = re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", area_name(area))
            name.text = f"{name.text.rpartition('!')[0]}!{absolute}"

    def _index(self) -> None:
        """Rows and cells need not state their places, but must once others come between them."""
        number = 0
        for row in self._data.iterfind("{*}row"):
            number, column = int(row.get("r", number + 1)), -1
            row.set("r", str(number))
            self._rows[number], self._cells[number] = row, {}
            for cell in row.iterfind("{*}c"):
                column = area_of(cell.get("r")).left if cell.get("r") else column + 1
                cell.set("r", cell_name(number, column))
                self._cells[number][column] = cell

    def _cell(self, number: int, column: int) -> Element:
        if number not in self._rows:
            self._rows[number], self._cells[number] = child(self._data, "row", r=number), {}
            row = self._rows[number]
            while (above := row.getprevious()) is not None and int(above.get("r")) > number:
                above.addprevious(row)
        row, cells = self._rows[number], self._cells[number]
        if column not in cells:
            row.attrib.pop("spans", None)
            place = sum(other < column for other in cells)
            cells[column] = child(row, "c")
            row.insert(place, cells[column])
        return cells[column]

    def _section(self, tag: str) -> Element:
        section = self._root.find(f"{{*}}{tag}")
        if section is None:
            earlier = _SECTIONS[: _SECTIONS.index(tag)]
            places = [place for place, each in enumerate(self._root, 1) if tag_of(each) in earlier]
            self._root.insert(max(places, default=0), section := child(self._root, tag))
        return section

    def _drop_if_empty(self, section: Element) -> None:
        if not len(section):
            self._root.remove(section)

    def _as_number(self, value: object) -> object:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

        if isinstance(value, date | time | timedelta):
            epoch = MAC_EPOCH if self._first_year == MAC_EPOCH.year else WINDOWS_EPOCH
            return to_excel(value, epoch)  # type: ignore[no-untyped-call]
        return int(value) if isinstance(value, bool) else value


def is_web_address(iri: str) -> bool:
    """A link with another scheme could start a program."""
    return iri.startswith(("http://", "https://")) and len(iri) <= _LONGEST_LINK


def _widen(element: Element, right: int) -> None:
    area = area_of(element.get("ref"))
    element.set("ref", area_name(area._replace(right=max(area.right, right))))


def _is_exact_number(value: object) -> bool:
    if not isinstance(value, int | float | Decimal):
        return False
    is_finite = isinstance(value, int) or math.isfinite(value)
    return is_finite and -_LARGEST_EXACT_NUMBER < value < _LARGEST_EXACT_NUMBER


def _is_exact_moment(value: object, first_year: int) -> bool:
    if isinstance(value, datetime | time) and value.tzinfo:
        return False
    if isinstance(value, date):
        return value.year >= first_year
    return isinstance(value, time | timedelta)


def _number_format(value: object) -> str:
    if isinstance(value, datetime) and value.time() != time():
        return "yyyy-mm-dd h:mm:ss"
    if isinstance(value, date):
        return "yyyy-mm-dd"
    if isinstance(value, timedelta):
        return "[h]:mm:ss"
    return "h:mm:ss" if isinstance(value, time) else ""
