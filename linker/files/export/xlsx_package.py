"""An xlsx file as an archive of XML parts. A part that is not edited keeps its bytes."""

import io
import posixpath
import zipfile
from typing import Any, BinaryIO, TypeAlias

from lxml import etree

from linker.files.tables.grid import Area

Element: TypeAlias = Any

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
WORKBOOK = "xl/workbook.xml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_TYPES = "[Content_Types].xml"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PARSER = etree.XMLParser(resolve_entities=False, huge_tree=True)

_EMPTY_PARTS = {
    _TYPES: (
        f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/{WORKBOOK}" ContentType="{_MEDIA}.sheet.main+xml"/>'
        f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_MEDIA}.worksheet+xml"/>'
        "</Types>"
    ),
    "_rels/.rels": (
        f'<Relationships xmlns="{_PACKAGE}/relationships"><Relationship Id="rId1" '
        f'Type="{RELATIONS}/officeDocument" Target="{WORKBOOK}"/></Relationships>'
    ),
    WORKBOOK: (
        f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><sheets>'
        '<sheet name="Sheet" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
    "xl/_rels/workbook.xml.rels": (
        f'<Relationships xmlns="{_PACKAGE}/relationships"><Relationship Id="rId1" '
        f'Type="{RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>'
    ),
    "xl/worksheets/sheet1.xml": (
        f'<worksheet xmlns="{MAIN}" xmlns:r="{RELATIONS}"><dimension ref="A1"/><sheetData/>'
        "</worksheet>"
    ),
}
_PLAIN_STYLES = (
    f'<styleSheet xmlns="{MAIN}"><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font>'
    '</fonts><fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill '
    'patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


class Package:
    def __init__(self, data: bytes | None = None) -> None:
        """With no `data`, it is a workbook of one empty sheet."""
        self._parts = {name: text.encode() for name, text in _EMPTY_PARTS.items()}
        if data is not None:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._edited: dict[str, Element] = {}

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def bytes_of(self, name: str) -> bytes:
        return self._parts[name]

    def read(self, name: str) -> Element:
        if name in self._edited:
            return self._edited[name]
        return etree.fromstring(self._parts[name], _PARSER)

    def edit(self, name: str) -> Element:
        self._edited[name] = self.read(name)
        return self._edited[name]

    def related(self, name: str, kind: str) -> dict[str, str]:
        """By the id of each relation: the parts of one kind that a part refers to."""
        if _relations_of(name) not in self._parts:
            return {}
        parts = {}
        for relation in self.read(_relations_of(name)):
            if relation.get("Type", "").endswith(f"/{kind}"):
                path = posixpath.join("/", posixpath.dirname(name), relation.get("Target"))
                parts[relation.get("Id")] = posixpath.normpath(path).lstrip("/")
        return parts

    def relations(self, name: str) -> Element:
        """A part's relations, to be edited."""
        empty = f'<Relationships xmlns="{_PACKAGE}/relationships"/>'.encode()
        self._parts.setdefault(_relations_of(name), empty)
        return self.edit(_relations_of(name))

    def sheets(self) -> dict[str, str]:
        """The part of each worksheet, by its title."""
        parts = self.related(WORKBOOK, "worksheet")
        sheets = {}
        for sheet in self.read(WORKBOOK).iterfind("{*}sheets/{*}sheet"):
            if part := parts.get(sheet.get(f"{{{RELATIONS}}}id")):
                sheets[sheet.get("name")] = part
        return sheets

    def styles(self) -> Element:
        """To be edited."""
        for name in self.related(WORKBOOK, "styles").values():
            return self.edit(name)
        self._parts["xl/styles.xml"] = _PLAIN_STYLES.encode()
        relation = {"Id": "rIdStyles", "Type": f"{RELATIONS}/styles", "Target": "styles.xml"}
        child(self.relations(WORKBOOK), "Relationship", **relation)
        kind = {"PartName": "/xl/styles.xml", "ContentType": f"{_MEDIA}.styles+xml"}
        child(self.edit(_TYPES), "Override", **kind)
        return self.edit("xl/styles.xml")

    def drop(self, kind: str) -> bool:
        """Remove the workbook's parts of one kind. Returns whether it had any."""
        parts = self.related(WORKBOOK, kind)
        for identifier, name in parts.items():
            self._parts.pop(name, None)
            self._parts.pop(_relations_of(name), None)
            _remove(self.relations(WORKBOOK), "Id", identifier)
            _remove(self.edit(_TYPES), "PartName", f"/{name}")
        return bool(parts)

    def declare(self, *, with_macros: bool) -> None:
        """Excel refuses a file whose declared kind is not that of its extension."""
        wanted = f"{_MEDIA}.sheet.main+xml"
        if with_macros:
            wanted = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
        for place, entry in enumerate(self.read(_TYPES)):
            if entry.get("PartName") == f"/{WORKBOOK}" and entry.get("ContentType") != wanted:
                self.edit(_TYPES)[place].set("ContentType", wanted)

    def save(self, stream: BinaryIO) -> None:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, data in self._parts.items():
                if name in self._edited:
                    data = etree.tostring(self._edited[name], encoding="UTF-8", standalone=True)
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        stream.write(buffer.getvalue())


def child(parent: Element, tag: str, /, **attributes: object) -> Element:
    """A new last child, in its parent's namespace."""
    namespace = parent.tag[: parent.tag.find("}") + 1]
    values = {name: str(value) for name, value in attributes.items()}
    return etree.SubElement(parent, namespace + tag, values)


def tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def cell_name(row: int, column: int) -> str:
    letters, number = "", column + 1
    while number:
        number, digit = divmod(number - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{row}"


def area_name(area: Area) -> str:
    return f"{cell_name(area.top, area.left)}:{cell_name(area.bottom, area.right)}"


def area_of(reference: str) -> Area:
    """Such as "B2", "$A$1:$D$9" or "A:C"."""
    from openpyxl.utils.cell import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Area(top or 1, (left or 1) - 1, bottom or 1_048_576, (right or 16_384) - 1)


def _relations_of(name: str) -> str:
    folder, file = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{file}.rels")


def _remove(parent: Element, attribute: str, value: str) -> None:
    for element in list(parent):
        if element.get(attribute) == value:
            parent.remove(element)
