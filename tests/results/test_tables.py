"""The user's table comes back with links and values: as a file, a frame or dictionaries."""

import csv
import importlib.util
import os
import re
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest

import linker
from fixtures import AIRPORTS
from linker import Candidate, Outcome, Status, UsageError
from linker.dataset.profile import Profile
from linker.files.load import read_table
from linker.results.table.output_table import SourceTable, write_stored_table
from linker.settings import load_settings
from linker.state.state import State
from tests.support.helpers import EX, PREFIXES, command, link, required, saved, turtle

ROOT = Path(__file__).parents[2]
OURS = ["linker_iri", "linker_label", "linker_confidence", "linker_status"]
TOWNS = """
@prefix wdt: <http://www.wikidata.org/prop/direct/> .
:Q1 a :Town ; rdfs:label "Tromsø"@en ; dbo:populationTotal 77544 ; wdt:P17 :Q7 ; :motto "=1+1" ;
    :twin :Q2, :Q3 .
:Q2 a :Town ; rdfs:label "Kemi"@en ; dbo:populationTotal 19991 ; wdt:P17 :Q8 .
:Q3 a :Town ; rdfs:label "Luleå"@en ; wdt:P17 :Q9 .
:Q7 a :Land ; rdfs:label "Norway"@en ; :anthem "Ja, vi elsker" .
:Q8 a :Land ; rdfs:label "Finland"@en .
:P17 <http://wikiba.se/ontology#directClaim> wdt:P17 ; rdfs:label "country"@en ;
    <http://www.w3.org/2004/02/skos/core#altLabel> "sovereign state"@en .
dbo:populationTotal rdfs:label "inhabitants"@en .
"""
ROWS = [{"name": "Tromsø", "n": 1}, {"name": "Xanadu", "n": 2}, {"name": "Kemi", "n": 3}]


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    return turtle(tmp_path_factory.mktemp("towns") / "towns.ttl", TOWNS)


@pytest.fixture(scope="module")
def result(target):
    return link(ROWS, target)


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_dictionaries_come_back_as_dictionaries(result):
    rows = result.table()
    assert [list(row) for row in rows] == [["name", "n", *OURS]] * 3
    assert [row["linker_iri"] for row in rows] == [EX + "Q1", None, EX + "Q2"]
    assert [row["linker_status"] for row in rows] == ["linked", "no match", "linked"]
    assert list(ROWS[0]) == ["name", "n"]


def test_a_pandas_frame_comes_back_with_its_index_and_types(target):
    frame = pd.DataFrame([*ROWS, {}], index=[7, 7, 3, 1]).astype({"name": "category"})
    back = link(frame, target).table(add=["populationTotal"])
    pd.testing.assert_frame_equal(back[["name", "n"]], frame)
    assert back["linker_label"].fillna("").tolist() == ["Tromsø", "", "Kemi", ""]
    assert back["linker_populationTotal"].tolist() == [77544, pd.NA, 19991, pd.NA]


def test_a_polars_frame_comes_back_as_one(target):
    frame = pl.DataFrame(ROWS)
    back = link(frame, target).table(add=["populationTotal"])
    assert back.select("name", "n").equals(frame)
    assert back["linker_populationTotal"].to_list() == [77544, None, 19991]


def test_a_property_is_found_by_any_of_its_names(store):
    store.replace(PREFIXES + TOWNS)
    result = link(ROWS, store.url)
    population = ["http://dbpedia.org/ontology/populationTotal", "dbo:populationTotal"]
    population += ["population total", "Inhabitants"]
    country = ["wdt:P17", "P17", "country", "sovereign state"]
    tromso, xanadu, _ = result.table(add=[*population, *country, "twin", EX + "anthem"])
    assert list(tromso.values())[6:] == [77544] * 4 + ["Norway"] * 4 + ["Kemi; Luleå", None]
    assert set(list(xanadu.values())[6:]) == {None}


@pytest.mark.parametrize(
    ("wanted", "nearest"),
    [("populaton", "populationTotal"), ("contry", r"P17 \(country\)"), (EX + "moto", "motto")],
)
def test_an_unknown_property_costs_its_column_and_gets_the_nearest(result, caplog, wanted, nearest):
    assert list(result.table(add=[wanted, "twin"])[0]) == ["name", "n", *OURS, "linker_twin"]
    assert re.search(f"The nearest are: {nearest}", caplog.text)


def test_a_close_call_shows_its_candidate_but_gets_no_iri(tmp_path, target):
    table = read_table(saved(tmp_path / "t.csv", "name\nKemi\nLule\nOslo\n"), load_settings())
    kemi, lule, _ = table.iris
    outcomes = [
        Outcome(kemi, "", Status.LINKED, (Candidate(EX + "Q2", "Kemi", 0.98),)),
        Outcome(lule, "", Status.UNCERTAIN, others=(Candidate(EX + "Q3", "Luleå", 0.4),)),
    ]
    SourceTable(table, target, Profile(), load_settings()).write(outcomes, [], tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert list(sheet.values)[1:] == [
        ("Kemi", EX + "Q2", "Kemi", 0.98, "linked"),
        ("Lule", None, "Luleå", 0.4, "uncertain"),
        ("Oslo", None, None, None, "not tried"),
    ]
    assert [cell.fill.patternType for cell in sheet["B"]] == [None, None, "solid", None]
    assert sheet["B2"].hyperlink.target == EX + "Q2"


def test_link_and_sync_write_the_table_and_so_does_a_state(tmp_path, target):
    source, out = saved(tmp_path / "towns.csv", "name\nTromsø\n"), tmp_path / "out.csv"
    flags = "--state", tmp_path / "s", "--table", out, "--add", "motto"
    done = command("link", source, target, *flags)
    assert (done.exit_code, done.stdout) == (0, "")
    assert [row["linker_motto"] for row in rows_in(out)] == ["'=1+1"]

    saved(source, "name\nKemi\nTromsø\n")
    assert command("sync", *flags).exit_code == 0
    assert [row["linker_iri"] for row in rows_in(out)] == [EX + "Q2", EX + "Q1"]

    state = State(tmp_path / "s")
    write_stored_table(state, load_settings(), tmp_path / "stored.csv", ["motto"])
    state.close()
    assert rows_in(tmp_path / "stored.csv") == rows_in(out)


def test_a_table_from_standard_input_comes_back(tmp_path, target):
    done = command("link", "-", target, "--table", tmp_path / "out.csv", input="name\nKemi\n")
    assert done.exit_code == 0
    assert rows_in(tmp_path / "out.csv")[0]["linker_iri"] == EX + "Q2"


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("source.csv", ["--add", "motto"], "--table"),
        ("source.csv", ["--table", "out.ods"], ".parquet"),
        ("source.csv", ["--cells", "town"], "name, city"),
        ("target.ttl", ["--table", "out.csv"], "not a table"),
        ("target.ttl", ["--cells", "city"], "not a table"),
    ],
)
def test_a_slip_is_refused_before_the_run(tmp_path, monkeypatch, target, source, flags, message):
    monkeypatch.chdir(tmp_path)
    done = command("link", AIRPORTS / source, target, "-o", "links.nt", *flags)
    assert done.exit_code == 2 and message in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_result_shows_itself_with_the_users_text_as_text(target):
    result = link([{"name": "Kemi"}, {"name": "<img src=x onerror=alert(1)>"}], target)
    page = result._repr_html_()
    assert f'<a href="{EX}Q2"' in page and "&lt;img" in page and "<img" not in page
    assert repr(result).startswith("<Result: 1 linked")


def test_what_is_no_table_is_refused(target):
    with pytest.raises(UsageError, match="pandas"):
        linker.Linker(target).link({"name": "Kemi"})


def test_the_manuals_notebook_runs(tmp_path, monkeypatch):
    required(importlib.util.find_spec("nbclient"), "nbclient")
    import nbclient
    import nbformat

    (tmp_path / "docs").mkdir()
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    notebook = nbformat.read(ROOT / "docs/tables.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path / "docs")
    pages = []
    for cell in notebook.cells:
        pages += [
            output.data.get("text/html", "")
            for output in cell.get("outputs", [])
            if "data" in output
        ]
    assert any("with no match" in page for page in pages)
    assert any("linker_addressRegion" in page and "Texas" in page for page in pages)
    assert (tmp_path / "docs/airports.xlsx").exists()
