"""A workbook comes back whole, whichever program made it; and other kinds are read."""

import base64
import io
import os
import shutil
import subprocess
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
from lxml import etree

from linker import DataError
from linker.files.atomic import replacing_bytes
from linker.files.export.added_columns import Added
from linker.files.export.extending import table_writer_for
from linker.files.export.returned import additions_in, read_returned
from linker.files.load import read_table
from linker.settings import load_settings
from tests.support.helpers import required

SETTINGS = load_settings()
SHEET = "xl/worksheets/sheet1.xml"
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="
)
TOWNS = [["Ripon", 16702, 3], ["Truro", 18766, 5], ["Deal", 30085, 4]]


def rich_workbook(path, *, as_table):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Towns")
        sheet.merge_range("A1:H1", "Towns of England", book.add_format({"bold": True}))
        sheet.write_row("A3", ["name", "people", "pubs"], book.add_format({"italic": True}))
        for number, town in enumerate(TOWNS, 4):
            sheet.write_row(f"A{number}", town, book.add_format({"bg_color": "#FFF2CC"}))
            sheet.write_formula(f"D{number}", f"=B{number}/C{number}", None, "")
        if as_table:
            sheet.add_table(
                "A3:C6", {"columns": [{"header": h} for h in ("name", "people", "pubs")]}
            )
        else:
            sheet.autofilter("A3:C6")
        sheet.set_column("A:Z", 14)
        sheet.freeze_panes(3, 1)
        sheet.write_url("A2", "http://example.org/census", string="Census")
        sheet.write_comment("A4", "Ask Ann")
        sheet.insert_textbox("B9", "Do not delete")
        sheet.insert_image("F9", "logo.png", {"image_data": io.BytesIO(PIXEL)})
        sheet.add_sparkline("B8", {"range": "B4:B6"})
        sheet.conditional_format("B4:B6", {"type": "data_bar", "bar_solid": True})
        sheet.data_validation("C4:C6", {"validate": "integer", "criteria": ">", "value": 0})
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "=Towns!$B$4:$B$6"})
        book.add_worksheet("Notes").insert_chart("A1", chart)
    return path


def given_back(source, output, reader=read_table):
    table = reader(source, SETTINGS)
    iris = [f"http://example.org/{row.line}?a&b" for row in table.layout.body]
    first = [place == 0 for place in range(len(iris))]
    choices = [["Ripon <x>", "no match"] if each else [] for each in first]
    added = [Added("linker_iri", iris, iris, first, choices)]
    added.append(Added("linker_opened", [date(2001, 3, 25)] * len(iris)))
    table_writer_for(output)(table, added, output)
    return output


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def elements_of(part, path):
    return [etree.tostring(each) for each in etree.fromstring(part).iterfind(path)]


def converted(path, extension, folder):
    required(shutil.which("soffice"), "LibreOffice")
    profile = f"-env:UserInstallation={(folder.parent / 'office').as_uri()}"
    flags = ["--headless", "--convert-to", extension, "--outdir", folder]
    subprocess.run(["soffice", profile, *flags, path], check=True, capture_output=True)
    return folder / f"{path.stem}.{extension}"


@pytest.mark.parametrize("as_table", [True, False])
def test_only_what_is_added_changes(tmp_path, as_table):
    source = rich_workbook(tmp_path / "in.xlsx", as_table=as_table)
    before, after = parts_of(source), parts_of(given_back(source, tmp_path / "out.xlsx"))
    assert list(after) == list(before)
    relations = "xl/worksheets/_rels/sheet1.xml.rels"
    ranges = "xl/tables/table1.xml" if as_table else "xl/workbook.xml"
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {SHEET, relations, "xl/styles.xml", ranges}

    for part, path in [(relations, "*"), ("xl/styles.xml", "*/*"), (SHEET, ".//{*}c")]:
        assert set(elements_of(before[part], path)) < set(elements_of(after[part], path))
    grown = {"dimension", "cols", "sheetData", "autoFilter", "dataValidations", "hyperlinks"}
    sections = [etree.QName(each).localname for each in etree.fromstring(before[SHEET])]
    assert [etree.QName(each).localname for each in etree.fromstring(after[SHEET])] == sections
    for name in set(sections) - grown:
        assert elements_of(after[SHEET], f"{{*}}{name}") == elements_of(
            before[SHEET], f"{{*}}{name}"
        )

    with pytest.warns(UserWarning, match="extension is not supported"):
        sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Towns"]
    assert [cell.value for cell in sheet[4][3:5]] == ["=B4/C4", "http://example.org/4?a&b"]
    assert sheet["E3"].font.i == (not as_table) and sheet["F4"].value.date() == date(2001, 3, 25)
    assert sheet["A2"].hyperlink.target == "http://example.org/census"
    assert [str(rule.sqref) for rule in sheet.data_validations.dataValidation] == ["C4:C6", "E4"]
    if as_table:
        [table] = sheet.tables.values()
        assert table.ref == table.autoFilter.ref == "A3:F6"
        assert table.column_names == [cell.value for cell in sheet[3][:6]]
    else:
        assert sheet.auto_filter.ref == "A3:F6" and b"Towns!$A$3:$F$6" in after[ranges]


def test_writing_it_again_adds_nothing(tmp_path):
    once = given_back(rich_workbook(tmp_path / "in.xlsx", as_table=True), tmp_path / "once.xlsx")
    twice = given_back(once, tmp_path / "twice.xlsx", read_returned)
    first, second = parts_of(once), parts_of(twice)
    assert [name for name in first if first[name] != second[name]] == []


def test_libreoffice_opens_it_and_its_saving_adds_nothing_of_a_persons(tmp_path):
    output = given_back(rich_workbook(tmp_path / "in.xlsx", as_table=True), tmp_path / "out.xlsx")
    saved = converted(output, "xlsx", tmp_path / "saved")
    again = read_returned(saved, SETTINGS)
    assert again.layout.body[0].cells[3:6] == [
        "5567.33333333333",
        "http://example.org/4?a&b",
        "2001-03-25",
    ]
    parts = parts_of(saved)
    everything = b"".join(parts.values())
    for kept in (b"Do not delete", b"Ask Ann", b"sparkline", b"Ripon &lt;x&gt;", b'ref="A3:F6"'):
        assert kept in everything
    assert PIXEL in parts.values() and any("chart" in name for name in parts)
    assert additions_in(again) == additions_in(read_returned(output, SETTINGS))


def two_header_rows(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:A2", "County")
        sheet.merge_range("B1:B2", "Name")
        sheet.merge_range("C1:D1", "Founded")
        sheet.write_row("C2", ["On", "By"])
        sheet.merge_range("A3:A4", "Kent")
        sheet.write("A5", "Devon")
        for number, name in enumerate(["Deal", "Ash", "Bude"], 3):
            sheet.write_row(f"B{number}", [name, 36526 + number, "Ann"])
            sheet.write(f"C{number}", 36526 + number, book.add_format({"num_format": 14}))
    return path


@pytest.mark.parametrize("extension", ["xlsx", "ods", "xls"])
def test_two_header_rows_are_one_in_each_kind_of_workbook(tmp_path, extension):
    source = two_header_rows(tmp_path / "in.xlsx")
    if extension != "xlsx":
        source = converted(source, extension, tmp_path / "saved")
    table = read_table(source, SETTINGS)
    names = ["County", "Name", "Founded On", "Founded By"]
    assert table.layout.names == names and table.column("County") == ["Kent", "Kent", "Devon"]
    assert table.layout.body[0].cells == ["Kent", "Deal", "2000-01-04", "Ann"]
    for name in ("out.xlsx", "out.csv"):
        back = read_returned(given_back(source, tmp_path / name), SETTINGS)
        assert back.layout.names == [*names, "linker_iri", "linker_opened"]
        assert len(back.layout.body) == 3


def test_what_is_no_workbook_after_all_is_refused(tmp_path):
    (tmp_path / "locked.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(DataError, match="password"):
        read_table(tmp_path / "locked.xlsx", SETTINGS)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_a_full_disk_is_an_error_of_ours(tmp_path):
    (tmp_path / "out.xlsx").symlink_to("/dev/full")
    with pytest.raises(DataError, match="make room"):
        given_back(two_header_rows(tmp_path / "in.xlsx"), tmp_path / "out.xlsx")


def test_the_draft_of_a_killed_run_is_cleared_and_that_of_a_living_one_is_not(tmp_path):
    (tmp_path / f".out.xlsx.{'a' * 32}").write_bytes(b"half")
    (tmp_path / ".out.xlsx.mine").write_bytes(b"")
    with replacing_bytes(tmp_path / "out.xlsx") as slower:
        with replacing_bytes(tmp_path / "out.xlsx") as quicker:
            quicker.write(b"first")
        slower.write(b"last")
    assert {path.name for path in tmp_path.iterdir()} == {"out.xlsx", ".out.xlsx.mine"}
    assert (tmp_path / "out.xlsx").read_bytes() == b"last"
