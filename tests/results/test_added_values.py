"""What --add fetches, and that a state remembers it."""

from contextlib import closing
from datetime import date, datetime

import openpyxl

from linker import Linker
from linker.results.table.output_table import stored_values, write_stored_table
from linker.settings import load_settings
from linker.state.state import State
from tests.support.helpers import EX, PREFIXES, command, link, saved, turtle

BOOKS = """
@prefix wdt: <http://www.wikidata.org/prop/direct/> . @prefix p: <http://www.wikidata.org/prop/> .
@prefix psv: <http://www.wikidata.org/prop/statement/value/> .
@prefix wikibase: <http://wikiba.se/ontology#> .
:emma a :Book ; rdfs:label "Emma"@en ; :author :austen ; :pages 474 ; :printed [ :place "London" ] ;
    :genre "novel"@en, "Roman"@de, "roman"@fr ; :issued "1815-12-23"^^xsd:date ;
    wdt:P577 "1815-01-01T00:00:00Z"^^xsd:dateTime ; p:P577 :s1 .
:s1 psv:P577 :v1 .
:v1 wikibase:timeValue "1815-01-01T00:00:00Z"^^xsd:dateTime ; wikibase:timePrecision 9 .
:ulysses a :Book ; rdfs:label "Ulysses"@en ; :author :joyce ; :issued "1922"^^xsd:gYear ;
    :genre "novel"@en, "Roman"@de ; wdt:P577 "1922-01-01T00:00:00Z"^^xsd:dateTime ; p:P577 :s2 .
:s2 psv:P577 :v2 .
:v2 wikibase:timeValue "1922-01-01T00:00:00Z"^^xsd:dateTime ; wikibase:timePrecision 11 .
:austen a :Person ; rdfs:label "Jane Austen"@en ; :birthDate "1775-12-16"^^xsd:date .
:joyce a :Person ; rdfs:label "James Joyce"@en ; :birthDate "1882-02-02"^^xsd:date .
:film a :Film ; rdfs:label "Jane Austen"@en .
"""
ROWS = [{"title": "Emma"}, {"title": "Ulysses"}]


def test_paths_precisions_and_languages(store, tmp_path):
    result = link(ROWS, store.replace(PREFIXES + BOOKS).url)
    wanted = ["author/birthDate", f"<{EX}printed>/place", "genre", "pages", "issued", "P577"]
    result.write_table(tmp_path / "out.xlsx", add=wanted)
    names, emma, ulysses = (
        row[5:] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values
    )
    assert names[:2] == ("linker_author_birthDate", "linker_printed_place")
    assert emma == ("1775-12-16", "London", "novel", 474, "1815-12-23", 1815)
    assert ulysses == ("1882-02-02", None, "novel", None, 1922, datetime(1922, 1, 1))
    assert result.table(add=wanted[:1])[0]["linker_author_birthDate"] == date(1775, 12, 16)


def test_a_state_remembers_them_and_they_follow_a_corrected_link(tmp_path):
    source, out = saved(tmp_path / "books.csv", "title\nEmma\nUlysses\n"), tmp_path / "out.csv"
    target, state = turtle(tmp_path / "books.ttl", BOOKS), ("--state", tmp_path / "s")
    done = command("link", source, target, *state, "--table", out, "--add", "author", "--add", "x")
    assert done.exit_code == 0 and "no values for --add x" in done.stderr
    out.write_text(
        out.read_text()
        .replace(EX + "emma", EX + "ulysses")
        .replace("Ulysses," + EX + "ulysses,U", "Ulysses,,U")
    )
    assert "--add" not in command("sync", *state, "--table", out).stderr
    assert out.read_text().count("James Joyce") == 1 and "Austen" not in out.read_text()
    with closing(State(tmp_path / "s")) as opened:
        write_stored_table(opened, load_settings(), tmp_path / "download.csv")
        [authors] = stored_values(opened, load_settings()).values()
    assert (tmp_path / "download.csv").read_text() == out.read_text()
    assert set(authors.values()) == {"James Joyce", None}


def test_a_look_up_takes_a_class(tmp_path):
    target = turtle(tmp_path / "books.ttl", BOOKS)
    with Linker(target) as linker:
        assert {EX + "film", EX + "austen"} <= {hit.iri for hit in linker.lookup("Jane Austen")}
    shown = command("lookup", "Jane Austen", "--target", target, "--target-class", EX + "Film")
    assert EX + "film" in shown.stdout and EX + "austen" not in shown.stdout
