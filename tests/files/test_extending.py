"""Whatever table is read comes back with its cells as they were."""

import csv
import io
import json
from datetime import date, datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font
from openpyxl.utils.escape import unescape

from linker import DataError, UsageError
from linker.files.export.added_columns import Added
from linker.files.export.extending import table_writer_for
from linker.files.load import read_table
from linker.settings import load_settings

SETTINGS = load_settings({"input": {"header": "yes", "decimal": ".", "date_order": "dmy"}})
HEADER = ["name", "town", "size"]
AWKWARD = ["007", "1,50", "-3.5", "1e5", "N/A", "#N/A", "=1+1", "@x", "+44 20", "01/02/2024", "-"]
CELLS = st.one_of(
    st.sampled_from(["", *AWKWARD, "TRUE", "e\u0301", " a\u00a0", "'quoted"]),
    st.text(st.sampled_from('ab1 ,;|\t"\n=é東\x0b'), max_size=6),
)
ROWS = st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=5)


def given_back(source, output, settings=SETTINGS):
    table = read_table(source, settings)
    iris = [f"http://example.org/{row.line}" for row in table.layout.body]
    doubtful = [number == 0 for number in range(len(iris))]
    added = [Added("linker_iri", iris, iris, doubtful), Added("linker_status", ["=x"] * len(iris))]
    table_writer_for(output)(table, added, output)
    return output


def cells_in(path, delimiter=","):
    if path.suffix == ".xlsx":
        rows = openpyxl.load_workbook(path).active.iter_rows(values_only=True)
        return [[unescape(cell or "") for cell in row] for row in rows]
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        return [table.column_names, *([v or "" for v in r.values()] for r in table.to_pylist())]
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream, delimiter="\t" if path.suffix == ".tsv" else delimiter))


def save(path, rows, kind):
    records = [dict(zip(HEADER, row, strict=True)) for row in rows]
    if kind == "json":
        path.write_text(json.dumps(records))
    elif kind == "parquet":
        pq.write_table(pa.Table.from_pylist(records), path)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for number, row in enumerate([HEADER, *rows], 1):
            for place, text in enumerate(row, 1):
                book.active.cell(number, place, text).data_type = "s"
        book.save(path)
    else:
        csv.writer(stream := io.StringIO(), delimiter=kind).writerows([HEADER, *rows])
        path.write_bytes(stream.getvalue().encode())


@pytest.mark.parametrize("extension", [".csv", ".tsv", ".xlsx", ".parquet"])
@settings(max_examples=60)
@given(rows=ROWS, kind=st.sampled_from([",", ";", "\t", "json", "parquet", "xlsx"]))
def test_any_table_comes_back_with_its_cells_unchanged(tmp_path, extension, rows, kind):
    rows = [["Ada", "London", "3"], *rows, ["Mary", "Lyme", "4"]]
    assume(kind != "xlsx" or "\\x0b" not in repr(rows))  # a workbook cannot hold it
    save(tmp_path / "source", rows, kind)
    output = given_back(tmp_path / "source", tmp_path / f"out{extension}")
    header, *back = cells_in(output, ";" if kind == ";" else ",")

    assert header == [*HEADER, "linker_iri", "linker_status"]
    if extension == ".parquet" and kind not in ("json", "parquet"):
        rows = [row for row in rows if "".join(row).strip()]
    for row, returned in zip(rows, back, strict=True):
        for cell, found in zip(row, returned, strict=False):
            may_run = extension.endswith("sv") and cell.lstrip().startswith(("=", "+", "-", "@"))
            assert found == cell or (may_run and found == f"'{cell}")
    assert back[-1][3].startswith("http://example.org/")


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    save(tmp_path / "source", [["=1+1", "-2+3", "-3.5"], ["＝1+1", "＠x", "＋A1"]], ",")
    rows = cells_in(given_back(tmp_path / "source", tmp_path / "out.csv"))
    assert rows[1] == ["'=1+1", "'-2+3", "-3.5", "http://example.org/2", "'=x"]
    assert rows[2][:3] == ["'＝1+1", "'＠x", "'＋A1"]
    sheet = openpyxl.load_workbook(given_back(tmp_path / "source", tmp_path / "out.xlsx")).active
    assert {cell.data_type for cell in sheet[2]} == {"s"}


def test_titles_gaps_and_stray_cells_stay_where_they_were(tmp_path):
    text = "Shops\n\nname;town\nCafé;Bonn\n;\nBar;Rome;stray\nInn;Oslo\n"
    (tmp_path / "source").write_bytes(text.encode("cp1252"))
    output = given_back(tmp_path / "source", tmp_path / "out.csv")
    assert output.read_text("utf-8").splitlines() == [
        "\ufeffShops;;;;",
        ";;;;",
        "name;town;;linker_iri;linker_status",
        "Café;Bonn;;http://example.org/4;'=x",
        ";;;;",
        "Bar;Rome;stray;http://example.org/6;'=x",
        "Inn;Oslo;;http://example.org/7;'=x",
    ]


def test_a_list_gets_a_header(tmp_path):
    (tmp_path / "source").write_text("Austen, Jane\nEliot, George\n")
    rows = cells_in(given_back(tmp_path / "source", tmp_path / "out.csv", load_settings()))
    assert [row[0] for row in rows] == ["column 1", "Austen, Jane", "Eliot, George"]


def test_a_workbook_keeps_its_sheets_types_and_looks(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["Do not sort."])
    sheet = book.create_sheet("People")
    for row in [["People"], HEADER, ["Ada", date(2001, 3, 25), 1.5], ["Mary", True, 7]]:
        sheet.append(row)
    sheet.merge_cells("A1:F1")
    sheet["A3"].font = Font(italic=True)
    book.save(tmp_path / "source.xlsx")

    back = openpyxl.load_workbook(given_back(tmp_path / "source.xlsx", tmp_path / "out.xlsx"))
    sheet = back["People"]
    assert back["Notes"]["A1"].value == "Do not sort."
    assert [cell.value for cell in sheet[3][:3]] == ["Ada", datetime(2001, 3, 25), 1.5]
    assert sheet["A3"].font.italic
    assert sheet["D3"].hyperlink.target == sheet["D3"].value == "http://example.org/3"
    assert [sheet[name].fill.patternType for name in ("A3", "D3", "D4")] == [None, "solid", None]


def test_a_workbook_keeps_its_formulas_and_their_results(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "source.xlsx") as book:
        book.add_worksheet("Notes").write_formula("A1", "=1/0", None, "#DIV/0!")
        sheet = book.add_worksheet("People")
        sheet.write_row("A1", [*HEADER, "born"])
        sheet.write_formula("A2", '="A<"&"B"', None, "A<B")
        sheet.write_formula("B2", "=1<2", None, True)
        sheet.write_array_formula("C2", "{=SUM(1.5,1)}", None, 2.5)
        sheet.write_formula("D2", "=DATE(2000,1,1)", book.add_format({"num_format": 14}), 36526)
    output = given_back(tmp_path / "source.xlsx", tmp_path / "out.xlsx")

    assert openpyxl.load_workbook(output)["People"]["B2"].value == "=1<2"
    results = openpyxl.load_workbook(output, data_only=True)
    assert list(results["People"].values)[1][:4] == ("A<B", True, 2.5, datetime(2000, 1, 1))
    assert results["Notes"]["A1"].value == "#DIV/0!"


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".parquet"])
def test_a_table_that_was_given_back_links_as_the_original(tmp_path, extension):
    save(tmp_path / "source", [["Ada", "London", "3"]], ",")
    once = given_back(tmp_path / "source", tmp_path / f"once{extension}")
    original, again = (read_table(path, SETTINGS) for path in (tmp_path / "source", once))
    assert (again.iris, again.terms) == (original.iris, original.terms)
    assert cells_in(given_back(once, tmp_path / f"twice{extension}"))[0] == cells_in(once)[0]


def test_what_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r"\.xlsx"):
        table_writer_for(tmp_path / "out.ods")
    save(tmp_path / "source", [["x" * 40_000, "", ""]], ",")
    with pytest.raises(DataError, match="too long for a workbook"):
        given_back(tmp_path / "source", tmp_path / "out.xlsx")
    assert not (tmp_path / "out.xlsx").exists()
