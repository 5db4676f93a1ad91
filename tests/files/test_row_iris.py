import pytest

from linker.files.load import load, read_table
from linker.settings import load_settings
from tests.support.helpers import EX, link, saved, turtle

ROW = "https://linker.invalid/source/row/"


@pytest.fixture
def table(tmp_path):
    return lambda text: read_table(saved(tmp_path / "t.csv", text), load_settings())


@pytest.mark.parametrize(
    ("text", "given_out"),
    [
        ("airport_id,name\n17,Ozona\n", "5de64dd4d3c5d5d3"),
        ("name,born,area\nAda,36526,005.10\n", "a5fb267a6e61f72e"),
        ("name,opened\nAda,25.3.2001\n", "6b88f6ad89bfdd9f"),
        ("Austen, Jane\nEliot, George\n", "0c74dce89230b597"),
        ("Oslo\nBergen\n", "0daf7b5f0c0fe4f4"),
        ("id,name\n9780306406157,A\n", "9780306406157"),
    ],
)
def test_rows_keep_the_iris_that_the_first_release_gave_them(table, text, given_out):
    assert table(text).iris[-1] == ROW + given_out


@pytest.mark.parametrize("header", ["airport_id", "AirportID", "id_airport", "Airport ID", "code"])
def test_more_columns_identify_a_row(table, header):
    found = table(f"{header},name\n17,Ozona\n4,Marfa\n")
    assert list(found.ids.values()) == ["17", "4"]
    assert f'"{header}"' in " ".join(found.remarks)


@pytest.mark.parametrize("header", ["No.", "#", "Nr", "S.No", "Row", "", "Unnamed: 0"])
def test_row_numbers_identify_a_row(table, header):
    assert list(table(f"{header},name\n1,Ozona\n2,Marfa\n").ids.values()) == ["1", "2"]
    assert not table(f"{header},name\nTexas,Ozona\nUtah,Moab\n").id_column


def test_a_total_does_not_make_row_numbers_evidence(table):
    rows = "".join(f"{number},Town {number}\n" for number in range(1, 12))
    assert "id" not in table(f"id,name\n{rows}Total,\n").terms


def test_a_column_that_refers_to_another_table_identifies_nothing(table):
    assert table("title,director_id\nHeat,7\nThief,7\nAlien,8\n").id_column == ""


@pytest.mark.parametrize("start", ["", EX])
@pytest.mark.parametrize("size", [3, 20])
def test_different_rows_with_one_id_stay_apart_and_are_named(table, start, size):
    text = "id,name\n" + "".join(f"{start}{number},Town {number}\n" for number in range(size))
    found = table(f"{text}{start}2,Another\n{start}1,Town 1\n")
    assert len(set(found.iris)) == size + 1
    assert found.repeated_ids == [f"{start}2"]
    assert f"{start}2." in found.remarks[-1]
    assert f"{start}2" not in found.ids.values()


def test_rows_with_the_same_values_in_other_columns_stay_apart(table):
    assert len(set(table("home,away\nLyon,Nice\nNice,Lyon\nLyon,Nice\n").iris)) == 2


def test_a_targets_rows_with_one_iri_describe_one_thing(tmp_path):
    path = saved(tmp_path / "t.csv", f"uri,name\n{EX}a,Bombay\n{EX}a,Mumbai\n")
    store = load(path, load_settings(), role="target").store
    assert {quad.subject.value for quad in store} == {EX + "a"}


@pytest.mark.parametrize(
    ("ids", "is_evidence"),
    [
        (["9780306406157", "9781861972712"], True),
        (["10.1000/182", "10.1000/xyz123"], True),
        (["Q42", "Q64"], True),
        (["LHR", "OSL"], True),
        (["https://orcid.org/0000-0002-1825-0097", "https://orcid.org/0000-0001-5109-3700"], True),
        ([EX + "resource/Oslo", EX + "resource/Bergen"], True),
        (["1", "2"], False),
        (["7", "1204"], False),
        ([EX + "row/9", EX + "row/10"], False),
        (["1b4e28ba-2fa1-11d2-883f-0016d3cca427", "6fa459ea-ee8a-3ca4-894e-db77e160355e"], False),
    ],
)
def test_an_id_is_evidence_unless_the_table_made_it_up(table, ids, is_evidence):
    found = table("id,name\n{},A\n{},B\n".format(*ids))
    assert ("id" in found.terms) == is_evidence
    assert list(found.ids.values()) == ids


def test_rows_with_nothing_but_an_iri_and_a_name_are_linked(tmp_path):
    birds = ["Kestrel", "Heron", "Plover", "Wren"]
    rows = [{"id": f"{EX}mill/{bird}", "name": f"{bird} Mill"} for bird in birds]
    mills = "".join(f':{bird} rdfs:label "{bird} Mill" .' for bird in birds)
    assert len(link(rows, turtle(tmp_path / "t.ttl", mills)).links) == len(birds)
