"""Add cell styles to a workbook, and leave those that it has as they are."""

from copy import deepcopy
from typing import NamedTuple

from lxml import etree

from linker.files.export.xlsx_package import Element, Package, child, tag_of

# Not one of the colours that Excel offers, so that a user's own fill is never taken for ours.
TINT = "FFFFF1C9"
LINK_COLOUR = "FF0563C1"
_FIRST_OWN_FORMAT = 164


class Look(NamedTuple):
    is_tinted: bool = False
    is_link: bool = False
    is_bold: bool = False
    number_format: str = ""


class Styles:
    def __init__(self, package: Package) -> None:
        self._root = package.styles()
        self._derived: dict[tuple[int, Look], int] = {}

    def derived(self, base: int, look: Look) -> int:
        """The number of the style that is `base` with this look, and without our earlier one."""
        if (base, look) not in self._derived:
            self._derived[base, look] = self._add("cellXfs", self._restyled(base, look))
        return self._derived[base, look]

    def _restyled(self, base: int, look: Look) -> Element:
        style = self._copy("cellXfs", base)
        font = self._copy("fonts", int(style.get("fontId", 0)))
        had_link = font.find(f"{{*}}color[@rgb='{LINK_COLOUR}']") is not None
        if look.is_link != had_link or look.is_bold:
            style.attrib.update({"fontId": str(self._font(font, look)), "applyFont": "1"})

        fill = self._copy("fills", int(style.get("fillId", 0)))
        had_tint = fill.find(f".//{{*}}fgColor[@rgb='{TINT}']") is not None
        is_unfilled = all(each.get("patternType", "none") == "none" for each in fill)
        if look.is_tinted and is_unfilled:
            fill.clear()
            child(child(fill, "patternFill", patternType="solid"), "fgColor", rgb=TINT)
            style.attrib.update({"fillId": str(self._add("fills", fill)), "applyFill": "1"})
        elif had_tint and not look.is_tinted:
            style.set("fillId", "0")

        if look.number_format:
            number = self._number_format(look.number_format)
            style.attrib.update({"numFmtId": number, "applyNumberFormat": "1"})
        return style

    def _font(self, font: Element, look: Look) -> int:
        for setting in list(font):
            if tag_of(setting) in ("u", "color"):
                font.remove(setting)
        if look.is_bold:
            font.insert(0, child(font, "b"))
        if look.is_link:
            # Strict readers want a font's settings in the order: underline, size, colour, name.
            place = sum(tag_of(each) in ("b", "i", "strike") for each in font)
            font.insert(place, child(font, "u"))
            place += 1 + sum(tag_of(each) in ("vertAlign", "sz") for each in font)
            font.insert(place, child(font, "color", rgb=LINK_COLOUR))
        return self._add("fonts", font)

    def _number_format(self, code: str) -> str:
        if code == "General":
            return "0"
        formats = self._root.find("{*}numFmts")
        if formats is None:
            self._root.insert(0, formats := child(self._root, "numFmts"))
        numbers = {each.get("formatCode"): int(each.get("numFmtId")) for each in formats}
        if code not in numbers:
            used = [int(each.get("numFmtId")) for each in self._root.iter("{*}numFmt")]
            numbers[code] = max([_FIRST_OWN_FORMAT - 1, *used]) + 1
            child(formats, "numFmt", numFmtId=numbers[code], formatCode=code)
            formats.set("count", str(len(formats)))
        return str(numbers[code])

    def _copy(self, kind: str, number: int) -> Element:
        entries = self._root.find(f"{{*}}{kind}")
        return deepcopy(entries[number if number < len(entries) else 0])

    def _add(self, kind: str, entry: Element) -> int:
        """An equal entry is used again, so that the list does not grow with every writing."""
        entries, wanted = self._root.find(f"{{*}}{kind}"), _canonical(entry)
        for number, each in enumerate(entries):
            if _canonical(each) == wanted:
                return number
        entries.append(entry)
        entries.set("count", str(len(entries)))
        return len(entries) - 1


def _canonical(entry: Element) -> bytes:
    return bytes(etree.tostring(entry, method="c14n", exclusive=True))
