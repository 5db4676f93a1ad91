import csv
import io
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fixtures import AIRPORTS
from linker import DataError, UsageError
from linker.files.load import load
from linker.files.tables.delimited import text_grid
from linker.files.tables.grid import clean
from linker.model import local_name
from linker.settings import load_settings
from tests.support.helpers import link, saved, turtle

HEADER = ["name", "town", "area", "opened"]
ROWS = [
    ["Café Müller", "Zürich", "1234.5", "2001-03-25"],
    ['The 5" Disk', "São Paulo, SP", "0.25", "1999-01-02"],
    ["Peña Brothers", "Málaga", "-17.125", "2010-12-31"],
]


def written(rows, delimiter=",", **options):
    csv.writer(stream := io.StringIO(), delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue()


def with_column(place, change):
    return [
        HEADER,
        *([change(c) if at == place else c for at, c in enumerate(row)] for row in ROWS),
    ]


def dated(spelling):
    return written(with_column(3, lambda cell: date.fromisoformat(cell).strftime(spelling)))


def workbook():
    book = openpyxl.Workbook()
    sheet = book.create_sheet("data")
    for row in [
        ["A title"],
        [],
        HEADER,
        *([*r[:2], float(r[2]), date.fromisoformat(r[3])] for r in ROWS),
    ]:
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


CLEAN = written([HEADER, *ROWS])
VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    **{f"by {mark!r}": written([HEADER, *ROWS], mark) for mark in ";\t|"},
    "Excel's hint": "sep=;\r\n" + written([HEADER, *ROWS], ";"),
    "all quoted": written([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "old Mac lines": CLEAN.replace("\r\n", "\r"),
    "decimal commas": written(with_column(2, lambda cell: cell.replace(".", ",")), ";"),
    "quoted decimal commas": written(with_column(2, lambda cell: cell.replace(".", ","))),
    "thousands": written(with_column(2, lambda cell: f"{float(cell):,}")),
    "debts in brackets": CLEAN.replace("-17.125", "(17.125)"),
    "a minus behind": CLEAN.replace("-17.125", "17.125-"),
    "wide digits": CLEAN.replace("0.25", "０．２５"),
    "a quote nobody escaped": CLEAN.replace('"The 5"" Disk"', 'The 5" Disk'),
    "a quote nobody doubled": CLEAN.replace('5""', '5"'),
    "title": "Shops, as of March\r\n\r\n" + CLEAN,
    "padded title": "Shops,,,\r\n,,,\r\n" + CLEAN,
    "empty rows": CLEAN.replace("\r\n", "\r\n\r\n,,,\r\n"),
    "spaces": written([[f" {cell}\u00a0" for cell in row] for row in [HEADER, *ROWS]]),
    "rows reversed": written([HEADER, *ROWS[::-1]]),
    **{
        spelling: dated(spelling)
        for spelling in ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%B %d, %Y")
    },
    "workbook": workbook(),
}


@pytest.fixture
def read(tmp_path):
    def table(data, **given):
        (tmp_path / "t").write_bytes(data if isinstance(data, bytes) else data.encode())
        rows = {}
        for s, p, o, _ in load(tmp_path / "t", load_settings({"input": given})).store:
            if "/column/" in p.value:
                rows.setdefault(s.value, {})[local_name(p.value)] = o.value
        return rows

    return table


def test_a_clean_table(read):
    assert {tuple(row[h] for h in HEADER) for row in read(CLEAN).values()} == set(map(tuple, ROWS))


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_ordinary_way_of_saving_changes_neither_values_nor_iris(read, variant):
    assert read(VARIANTS[variant]) == read(CLEAN)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва столица", "Нижний Новгород", "Ростов на Дону"]),
        ("cp1250", ["Łódź Fabryczna", "Świętokrzyski Park", "Częstochowa Główna", "Bielsko-Biała"]),
        ("cp932", ["東京国際空港", "さっぽろ時計台", "おおさか城の公園"]),
    ],
)
def test_an_undeclared_code_page_is_detected_with_a_warning(read, caplog, encoding, names):
    table = read(written([["id", "name"], *enumerate(names)]).encode(encoding))
    assert sorted(row["name"] for row in table.values()) == sorted(names)
    assert "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("cell", "flag", "given", "value"),
    [
        ("01/02/2024", "--date-order", {"date_order": "mdy"}, "2024-01-02"),
        ("1,234", "--decimal", {"decimal": ","}, "1.234"),
    ],
)
def test_a_true_ambiguity_names_the_flag_that_settles_it(read, cell, flag, given, value):
    text = f"name;value\nA;{cell}\n"
    with pytest.raises(DataError, match=f"{cell}.*{flag}"):
        read(text)
    assert [row["value"] for row in read(text, **given).values()] == [value]


def test_an_unclosed_quote_swallows_no_other_row(read):
    table = read('name,town\n"Open,Bonn\nShut,Rome\n"Two\nlines",Oslo\n')
    assert {row["name"] for row in table.values()} == {'"Open', "Shut", "Two\nlines"}


def test_the_identifier_column(read):
    assert list(read("name,URI\nA,http://example.org/a%20b\n")) == ["http://example.org/a%20b"]
    assert list(read("id,name\n7/1,A\n", base_iri="urn:x/")) == ["urn:x/row/7%2F1"]
    assert read("isbn,name\n007,A\n", id_column="ISBN", base_iri="urn:x/") == {
        "urn:x/row/007": {"isbn": "007", "name": "A"}
    }
    with pytest.raises(UsageError, match="isbn, name"):
        read("isbn,name\n1,A\n", id_column="key")


cells = st.text(st.sampled_from('ab ,;"\n|é'), min_size=1, max_size=6)


@given(
    st.lists(st.lists(cells, min_size=5, max_size=5), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
)
def test_what_a_csv_writer_writes_reads_back(rows, delimiter):
    found = text_grid(written(rows, delimiter), "t", delimiter).rows
    assert [row.cells for row in found] == [[*map(clean, row)] for row in rows]


def test_a_table_links_the_same_as_source_and_from_a_european_spreadsheet(tmp_path):
    rows = list(csv.reader((AIRPORTS / "source.csv").read_text("utf-8").splitlines()))
    european = [
        ["Flughäfen"],
        [],
        *([*row[:5], *(c.replace(".", ",") for c in row[5:])] for row in rows),
    ]
    (tmp_path / "s.txt").write_bytes(written(european, ";").encode("cp1252"))
    clean_links = link(AIRPORTS / "source.csv", AIRPORTS / "target.ttl").links
    assert link(tmp_path / "s.txt", AIRPORTS / "target.ttl").links == clean_links
    reverse = link(AIRPORTS / "target.ttl", tmp_path / "s.txt").links
    assert len(
        {(e.target, e.source) for e in reverse} & {(e.source, e.target) for e in clean_links}
    ) > 0.97 * len(clean_links)


def test_whole_numbers_years_in_brackets_and_errors(read):
    assert read("name,seats\nA,12.0\nB,#DIV/0!\nC,7.0\n") == read("name,seats\nA,12\nB,\nC,7\n")
    assert "(1984)" in str(read("name,year\nA,(1984)\nB,(1990)\n"))


def test_flags_for_the_source_do_not_spoil_the_target(tmp_path):
    source = saved(tmp_path / "s", "name;opened\nCafé Müller;02/03/2001\n")
    table = saved(tmp_path / "t.csv", "name,opened\nCafé Müller,03/02/2001\nOther,12/31/1999\n")
    flags = {"input": {"format": "csv", "delimiter": ";", "date_order": "dmy"}}
    store = load(table, load_settings(flags), role="target").store
    assert {"2001-03-02", "1999-12-31"} < {quad.object.value for quad in store}
    assert link(source, turtle(tmp_path / "t.ttl", ':a rdfs:label "Café Müller" .'), flags).links


def test_a_row_of_units_is_no_row_of_data(read):
    header, rows = "name,area,height\n", "Ash,1.5,20\nBude,2.5,30\nDeal,3.5,40\n"
    assert read(f"{header},km2,(m)\n{rows}") == read(header + rows)
    assert len(read(f"{header}Looe,unknown,\n{rows}")) == len(read(f"{header},7.5,\n{rows}")) == 4


def test_day_numbers_under_a_heading_of_events_are_dates(read):
    assert "2023-11-02" in str(read("name,Last visit\nAsh,45232\nBude,45300\n"))
    assert "45232" in str(read("name,visits\nAsh,45232\nBude,45300\n"))
