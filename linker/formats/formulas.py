"""Keep the results of a workbook's formulas, which openpyxl drops when it saves the formulas.

Without them, whatever does not calculate (pandas, a preview, linker itself) sees empty cells.
"""

import io
import re
import zipfile
from datetime import date, time, timedelta
from functools import partial
from html import escape
from typing import Any

_SHEET_FILE = re.compile(r"xl/worksheets/sheet(\d+)\.xml")
_FORMULA_CELL = re.compile(
    r'<c r="(?P<place>\w+)"(?P<attributes>[^>]*)>(?P<formula><f\b[^>]*(?:/>|>[^<]*</f>))'
    r"(?:<v ?/>|<v></v>)</c>"
)


def with_results(saved: bytes, original: bytes) -> bytes:
    """The `saved` workbook, whose formulas have the results that they had in the `original`."""
    results = None
    with (
        zipfile.ZipFile(io.BytesIO(saved)) as source,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            data = source.read(name)
            if (sheet := _SHEET_FILE.fullmatch(name)) and b"<f" in data:
                results = results or _results(original)
                filled = partial(_filled, results.worksheets[int(sheet[1]) - 1])
                data = _FORMULA_CELL.sub(filled, data.decode()).encode()
            copy.writestr(name, data)
    return buffer.getvalue()


def _results(original: bytes) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(original), data_only=True)


def _filled(results: Any, cell: re.Match[str]) -> str:
    from openpyxl.utils.datetime import to_excel

    result = results[cell["place"]]
    value, kind = result.value, result.data_type
    if value is None:
        return cell[0]
    if isinstance(value, date | time | timedelta):
        value, kind = to_excel(value, results.parent.epoch), "n"  # type: ignore[no-untyped-call]
    elif isinstance(value, bool):
        value = int(value)
    elif kind == "s":
        kind = "str"
    return (
        f'<c r="{cell["place"]}"{cell["attributes"]} t="{kind}">{cell["formula"]}'
        f"<v>{escape(str(value))}</v></c>"
    )
