"""Blanks and ditto marks that mean the value above, and those that do not."""

import pytest

from linker.files.export.extending import table_writer_for
from linker.files.load import read_table
from linker.files.tables.groups import filled_down
from linker.settings import load_settings
from tests.support.helpers import saved

TOWNS = ["Ripon", "Leeds", "York", "Truro", "Bude", "Looe", "Deal", "Dover", "Ash"]
SORTED_TOWNS = ["Leeds", "Ripon", "York", "Bude", "Looe", "Truro", "Ash", "Deal", "Dover"]
GROUPED = ["Yorkshire", "", "", "Cornwall", "", "", "Kent", "", ""]
COUNTIES = ["Yorkshire"] * 3 + ["Cornwall"] * 3 + ["Kent"] * 3


def table(tmp_path, text):
    return read_table(saved(tmp_path / "t.csv", text), load_settings())


def test_a_column_left_of_the_names_groups_them():
    assert filled_down({"county": GROUPED, "town": TOWNS}) == {"county": COUNTIES}


def test_a_column_on_the_right_groups_names_only_if_they_are_sorted_by_it():
    assert filled_down({"town": SORTED_TOWNS, "county": GROUPED}) == {"county": COUNTIES}
    assert filled_down({"town": TOWNS, "county": GROUPED}) == {}
    assert filled_down({"town": sorted(TOWNS), "county": GROUPED}) == {}


def test_groups_within_groups_and_years():
    years = ["1990", "", "", "", "1991", "", "", "", ""]
    prizes = ["Gold", "", "Silver", "", "Gold", "", "", "Silver", ""]
    filled = filled_down({"year": years, "prize": prizes, "town": TOWNS})
    assert filled["year"] == ["1990"] * 4 + ["1991"] * 5
    assert filled["prize"] == ["Gold"] * 2 + ["Silver"] * 2 + ["Gold"] * 3 + ["Silver"] * 2


@pytest.mark.parametrize("mark", ['"', "''", "〃", "do.", "ditto", "Ditto", "同上", '-"-'])
def test_a_ditto_mark_counts_in_any_column(mark):
    column = [cell or mark for cell in GROUPED]
    assert filled_down({"town": TOWNS, "county": column}) == {"county": COUNTIES}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("starts blank", ["", "Yorkshire", "", "Cornwall", "", "", "Kent", "", ""]),
        ("repeats", ["city", "", "city", "port", "", "", "", "port", ""]),
        ("has few gaps", ["Ure", "Aire", "Ouse", "Kenwyn", "", "Fowey", "", "Dour", "Stour"]),
        ("population", ["16702", "", "", "18766", "", "5280", "", "", ""]),
        ("station", ["Ripon Road", "", "", "Truro Town", "", "", "Deal Pier", "", ""]),
        ("notes", ["ask Ann", "", "", "moved", "", "", "closed", "", ""]),
        ("once", ["to check", "", "", "", "", "", "", "", ""]),
        ("creature", ["Abra", "Ditto", "Eevee", "Mew", "Onix", "Do", "Seel", "Muk", "Jynx"]),
    ],
)
def test_a_column_that_is_merely_sparse_is_left_alone(heading, cells):
    assert filled_down({heading: cells, "town": TOWNS}) == {}


def test_namesakes_in_two_groups_are_two_rows_and_come_back_as_typed(tmp_path):
    text = "county,town\r\nKent,Deal\r\n,Ash\r\n,Hythe\r\nSurrey,Epsom\r\n,Ash\r\n,Esher\r\n"
    read = table(tmp_path, text)
    assert read.terms["county"] == ['"Kent"'] * 3 + ['"Surrey"'] * 3
    assert len(set(read.iris)) == 6
    assert any('"county" means the value above' in remark for remark in read.remarks)
    table_writer_for(tmp_path / "out.csv")(read, [], tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().decode() == text


def test_codes_that_look_like_placeholders_are_kept(tmp_path):
    read = table(tmp_path, "name,region\nWindhoek,NA\nFargo,ND\nYaren,NR\nNan,None\n")
    assert read.terms["region"] == ['"NA"', '"ND"', '"NR"', '"None"']
