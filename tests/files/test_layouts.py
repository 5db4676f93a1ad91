"""Tables as people keep them: without a header, behind notes, as JSON, with day numbers."""

import io
import json

import openpyxl
import pandas as pd
import pytest

from linker import DataError, UsageError
from linker.files.load import load
from linker.model import local_name
from linker.settings import load_settings

PEOPLE = [
    {"name": "Ada Byron", "born": 1815, "height": 1.655},
    {"name": "Mary Anning", "born": 1799, "height": None},
]
TABLE = [list(PEOPLE[0]), *(list(person.values()) for person in PEOPLE)]
CSV = "name,born,height\nAda Byron,1815,1.655\nMary Anning,1799,\n"


@pytest.fixture
def loaded(tmp_path):
    def loading(data, role="source", **given):
        if isinstance(data, str | bytes):
            (tmp_path / "t").write_bytes(data if isinstance(data, bytes) else data.encode())
            data = tmp_path / "t"
        return load(data, load_settings({"input": given}), role=role)

    return loading


def rows_of(loaded):
    rows = {}
    for subject, predicate, value, _ in loaded.store:
        if "/column/" in predicate.value:
            rows.setdefault(subject.value, {})[local_name(predicate.value)] = value.value
    return rows


def column(loaded, name):
    return sorted(row[name] for row in rows_of(loaded).values() if name in row)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_table_without_a_header_keeps_its_first_row(loaded):
    found = loaded(CSV.partition("\n")[2])
    assert column(found, "column 1") == ["Ada Byron", "Mary Anning"]
    assert set(found.table.iris) == set(loaded(CSV).table.iris)
    assert "--header" in " ".join(found.table.remarks)


def test_a_first_row_with_gaps_is_no_title_unless_a_line_sets_it_apart(loaded):
    rows = "Ada Byron,1815,1852\nMary Anning,1799,1847\nEmmy Noether,1882,1935\n"
    assert "Hypatia" in column(loaded("Hypatia,,\n" + rows), "column 1")
    assert "Scientists" not in column(loaded("Scientists,,\n\n" + rows), "column 1")


def test_a_flag_settles_whether_there_is_a_header(loaded):
    assert column(loaded("Halti\nSaana\n", header="yes"), "Halti") == ["Saana"]
    assert column(loaded("Mountain\nQueen\n", header="no"), "column 1") == ["Mountain", "Queen"]
    assert column(loaded("Vuori\nSaana\n", id_column="vuori"), "Vuori") == ["Saana"]


@pytest.mark.parametrize(
    "names",
    [
        ["Austen, Jane", "Eliot, George", "Woolf, Virginia"],
        ["Paris", "Washington, D.C.", "Portland, Oregon", "Austin, Texas"],
        ["Washington, D.C.", "Paris", "Rome", "Oslo"],
        ["Paris"],
    ],
)
def test_a_pasted_list_is_one_column(loaded, names):
    assert column(loaded("\n".join(names)), "column 1") == sorted(names)
    assert column(loaded("\n".join(["name", *names])), "name") == sorted(names)


def test_a_table_with_spaces_after_its_commas_is_no_list(loaded):
    assert column(loaded("name, town\nAda Byron, London\n"), "town") == ["London"]
    assert column(loaded("Ada Byron, 1815\nMary Anning, 1799\n"), "column 2") == ["1799", "1815"]


@pytest.mark.parametrize(
    "first",
    [
        {
            "Sheet1": [
                ["People of science"],
                ["It was put together for the exhibition."],
                ["Ask Jo"],
            ]
        },
        {"Sheet1": [["Author", "Jo"], ["Made", "2021"], ["Version", "3"], ["Source:", "a book"]]},
        {"Read me": [["Column", "Type", "Meaning"], ["name", "text", "what she was called"]]},
        {"Sheet1": []},
    ],
)
def test_the_sheet_with_the_table_is_taken_and_named(loaded, first):
    found = loaded(workbook(**first, People=TABLE))
    assert rows_of(found) == rows_of(loaded(CSV))
    assert 'Sheet: "People"' in found.table.remarks[0]


def test_of_two_tables_the_first_is_taken_unless_another_is_named(loaded):
    book = workbook(People=TABLE, Towns=[["town"], ["Bath"], ["Hull"], ["York"], ["Ely"]])
    assert len(rows_of(loaded(book))) == 2
    assert len(rows_of(loaded(book, sheet="towns"))) == 4
    with pytest.raises(UsageError, match="People, Towns"):
        loaded(book, sheet="Rivers")


def test_day_numbers_are_dates_only_under_a_heading_that_says_so(loaded):
    found = loaded("name,birth_date,seats,founded\nA,36526,36526,1990\nB,9000.0,45000,2001\n")
    assert column(found, "birth_date") == ["1924-08-21", "2000-01-01"]
    assert column(found, "seats") == ["36526", "45000"]
    assert column(found, "founded") == ["1990", "2001"]
    assert "birth_date" in found.table.remarks[-1]


def test_one_stray_cell_does_not_make_a_short_column_text(loaded):
    found = loaded(
        "name;opened;area;seen\nA;14.03.1915;1,5;01/02/2024\nB;23.11.1932;22,25;02/03/2024\n"
        "C;01.02.1948;0,75;03/04/2024\nD;c. 1900;about 3;never\n"
    )
    assert column(found, "opened") == ["1915-03-14", "1932-11-23", "1948-02-01", "c. 1900"]
    assert column(found, "area") == ["0.75", "1.5", "22.25", "about 3"]
    assert column(found, "seen")[0] == "01/02/2024"


def test_a_code_that_looks_like_a_decimal_keeps_its_zeros(loaded):
    assert column(loaded("title,shelf\nA,005.10\nB,823.80\n"), "shelf") == ["005.10", "823.80"]


def test_a_stored_number_owes_nothing_to_the_decimal_commas_beside_it(loaded):
    assert column(loaded([{"name": "A", "area": 1.234, "price": "2,5"}]), "area") == ["1.234"]


@pytest.mark.parametrize(
    "data",
    [
        json.dumps(PEOPLE, indent=2),
        f"```json\n// people\n{json.dumps(PEOPLE)}\n```\n",
        f"```\n{CSV}```",
        "| name | born | height |\n|:---|---|---|\n| Ada Byron | 1815 | 1.655 |\n"
        "| Mary Anning | 1799 | |\n",
        json.dumps(PEOPLE).encode("utf-16"),
        "\r\n".join(map(json.dumps, PEOPLE)) + "\r\n\r\n",
        json.dumps({"count": 2, "result": {"items": PEOPLE}}),
        pd.DataFrame(PEOPLE).to_json(),
        pd.DataFrame(PEOPLE).to_parquet(),
        pd.DataFrame(PEOPLE),
        pd.DataFrame(PEOPLE).convert_dtypes().set_index("name"),
        PEOPLE,
    ],
    ids=lambda data: type(data).__name__,
)
def test_records_are_the_same_table_as_their_csv(loaded, data):
    assert rows_of(loaded(data)) == rows_of(loaded(CSV))


def test_nested_fields_are_columns_and_lists_are_cells(loaded):
    found = loaded('[{"name": "A", "address": {"town": "Hull"}, "tags": ["x", "y"]}]')
    assert list(rows_of(found).values()) == [{"name": "A", "address.town": "Hull", "tags": "x; y"}]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('{"name": "A"}\n{"name": ', "Syntax error.*line 2"),
        ('[{"name": "A"}, 7]', "record 2"),
        ("[]", "no rows"),
        ([], "no rows"),
        ("name,town\n", "--no-header"),
        (pd.DataFrame(PEOPLE).to_parquet()[:-20], "as Parquet"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_broken_table_is_refused_clearly(loaded, data, message):
    with pytest.raises(DataError, match=message):
        loaded(data)
