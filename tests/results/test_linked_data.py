"""A table is written as RDF, with its mapping, and published."""

import csv
import json
from contextlib import closing
from decimal import Decimal
from urllib.parse import unquote

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixtures import AIRPORTS
from linker import Linker
from linker.files.export.csv_on_the_web import mapping_files, write_mapping
from linker.files.export.datatypes import typed_terms
from linker.files.export.linked_data import SCHEMA, VOID, MappedColumn, MappedTable, write_rdf
from linker.files.tables.grid import as_text
from linker.files.tables.terms import column_terms
from linker.model import RDF_TYPE, RDFS_LABEL, SAME_AS, SKOS, XSD, Literal, local_name
from linker.settings import load_settings
from tests.support.helpers import EX, command, link, quick, required, saved, turtle

BASE = "https://films.example/"
OURS = {"input": {"base_iri": BASE}}
GRAPH = "urn:films"
TARGET = """
:salt a :Film ; rdfs:label "The Salt Orchard" ; :director :finch ; :year 1994 ; :metres 2500 .
:ledger a :Film ; rdfs:label "A Winter Ledger" ; :director :finch ; :year 2001 ; :metres 3100 .
:glass a :Film ; rdfs:label "Harbour of Glass" ; :director :Réyl ; :year 1987 ; :metres 1700 .
:bells a :Film ; rdfs:label "Nine Copper Bells" ; :director :dorn, :Réyl ;
    :year 1972 ; :metres 900 .
:tide a :Film ; rdfs:label "Low Tide at Noon" ; :director :dorn ; :year 1960 ; :metres 4200 .
:finch a :Person ; rdfs:label "Orla Finch" .
:Réyl a :Person ; rdfs:label "Tomas Reyl" .
:dorn a :Person ; rdfs:label "Pavel Dorn" .
"""
FILMS = """id,Title,Directed by,Made,Length (km),Seen,Price,Shelf,Lent,Note
1,The Salt Orchard,Orla Finch,1994,2.5,2024-03-14,9.5,007,true,"=1+1"
2,A Winter Ledger,Orla Finch,2001,3.1,2023-11-02,12,012,false,"say ""hi"" \\u0041 <b> ."
3,Harbour of Glass,Tomas Reyl,1987,1.7,2024-04-06,7.25,120,false,it's
4,Nine Copper Bells,Pavel Dorn; Tomas Reyl,1972,0.9,,3,121,true,
5,Low Tide at Noon,Pavel Dorn,1960,4.2,2024-06-01,4,300,false,#1
6,Home Movies,Zebulon Quark,2020,0.1,2024-06-02,free,301,false,
"""


def said_in(path):
    """As (subject, predicate, IRI or literal)."""
    found = set()
    for each in ox.parse(path=path):
        value = each.object.value
        if isinstance(each.object, ox.Literal):
            value = Literal(value, "", each.object.datatype.value.removeprefix(XSD + "string"))
        found.add((each.subject.value, each.predicate.value, value))
    return found


def about(statements, subject):
    found = {}
    for _, predicate, value in sorted((s for s in statements if s[0] == subject), key=str):
        found.setdefault(predicate, []).append(value)
    return found


def typed(text, datatype):
    return Literal(text, "", XSD + datatype)


def by_the_processor(metadata):
    """What the package csvw reads, in its JSON form."""
    try:
        import csvw
    except ImportError:
        required(False, "csvw")
    assert csvw.CSVW(str(metadata), validate=True).is_valid
    found = set()
    for line in csvw.CSVW(str(metadata)).to_json(minimal=True):
        row = line.pop("@id")
        for key, values in line.items():
            predicate = RDF_TYPE if key in ("@type", "rdf:type") else expanded(key)
            for value in values if isinstance(values, list) else [values]:
                if value is not None:
                    found.add((row, predicate, expanded(value) if predicate == RDF_TYPE else value))
    return found


def expanded(name):
    from csvw.metadata import NAMESPACES

    prefix, _, rest = name.partition(":")
    return NAMESPACES[prefix] + rest if prefix in NAMESPACES else name


def as_in_json(value):
    if not isinstance(value, Literal):
        return value
    readers = {"integer": int, "decimal": lambda text: float(Decimal(text)), "boolean": json.loads}
    return readers.get(local_name(value.datatype), str)(value.text)


@pytest.fixture
def sides(tmp_path):
    return saved(tmp_path / "films.csv", FILMS), turtle(tmp_path / "target.ttl", TARGET)


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    source, target = saved(folder / "films.csv", FILMS), turtle(folder / "target.ttl", TARGET)
    result = link(source, target, OURS, cells=["Directed by"])
    for name in ("films.ttl", "films.nt", "films.jsonld"):
        result.write_table(folder / name)
    return folder


def test_a_row_has_its_class_its_link_and_its_typed_values(films):
    own = BASE + "column/"
    assert about(said_in(films / "films.ttl"), BASE + "row/1") == {
        RDF_TYPE: [EX + "Film"],
        RDFS_LABEL: [Literal("The Salt Orchard")],
        SAME_AS: [EX + "salt"],
        EX + "director": [EX + "finch"],
        EX + "year": [typed("1994", "gYear")],
        own + "id": [Literal("1")],
        # The target's property is in metres.
        own + "Length%20%28km%29": [typed("2.5", "decimal")],
        own + "Seen": [typed("2024-03-14", "date")],
        own + "Price": [typed("9.5", "decimal")],
        own + "Shelf": [Literal("007")],
        own + "Lent": [typed("true", "boolean")],
        own + "Note": [Literal("=1+1")],
    }


def test_a_row_with_no_match_is_described_too(films):
    row = about(said_in(films / "films.ttl"), BASE + "row/6")
    assert SAME_AS not in row
    assert row[RDF_TYPE] == [EX + "Film"] and row[EX + "director"] == [Literal("Zebulon Quark")]


def test_the_syntaxes_say_the_same(films):
    turtle_, triples, json_ld = (said_in(films / f"films.{end}") for end in ("ttl", "nt", "jsonld"))
    assert turtle_ == triples == json_ld


def test_linksets_count_the_links(films):
    statements = said_in(films / "films.ttl")
    rows = about(statements, BASE + "linkset/rows/sameAs")
    cells = about(statements, BASE + "linkset/cells/Directed%20by")
    assert (rows[VOID + "linkPredicate"], rows[VOID + "triples"]) == (
        [SAME_AS],
        [typed("5", "integer")],
    )
    assert cells[VOID + "triples"] == [typed("6", "integer")]
    assert str(films) not in (films / "films.ttl").read_text("utf-8")


def test_another_processor_reads_the_same_statements_from_the_mapping(films):
    """A URI template writes what is not ASCII with percent signs."""
    ours = {
        (row, predicate, as_in_json(value))
        for row, predicate, value in said_in(films / "films.ttl")
        if row.startswith(BASE + "row/")
    }
    theirs = {
        (row, predicate, unquote(value) if predicate == EX + "director" else value)
        for row, predicate, value in by_the_processor(films / "films.csvw.csv-metadata.json")
    }
    assert theirs == ours


TEXTS = (
    st.text(st.sampled_from("=+-@'|\"\\u#<>,;.{} \n\taé😀1"), min_size=1)
    .map(str.strip)
    .filter(bool)
)


@settings(max_examples=25)
@given(texts=st.lists(TEXTS, min_size=1, max_size=4), heading=TEXTS)
def test_text_stays_text(tmp_path_factory, texts, heading):
    folder = tmp_path_factory.mktemp("text")
    values = {f"{BASE}{number}": [Literal(text)] for number, text in enumerate(texts)}
    mapped = MappedTable(list(values), [MappedColumn(heading, EX + "note", values)])
    for name in ("t.ttl", "t.nt", "t.jsonld"):
        write_rdf(mapped.statements(), folder / name)
        assert said_in(folder / name) == set(mapped.statements())
    files = mapping_files(folder / "t.ttl")
    write_mapping(mapped, files)
    assert by_the_processor(files.metadata) == {(s, p, o.text) for s, p, o in mapped.statements()}
    with closing(files.table.open(encoding="utf-8", newline="")) as stream:
        assert all(list(map(as_text, line)) == line for line in csv.reader(stream))


def test_an_iri_of_a_lax_store_does_not_spoil_the_file(tmp_path):
    write_rdf([(BASE, SAME_AS, EX + "100%_[live]")], tmp_path / "t.nt")
    assert said_in(tmp_path / "t.nt") == {(BASE, SAME_AS, EX + "100%25_%5Blive%5D")}


@pytest.mark.parametrize(
    ("cells", "datatypes"),
    [
        (["1", "-20", "1,300"], ["integer"] * 3),
        (["1", "2.5"], ["decimal"] * 2),
        (["02134", "90210"], ["", ""]),
        (["7", "Heat", "Alien"], ["", "", ""]),
        (["1" * 20, "2"], ["", ""]),
    ],
)
def test_a_column_shows_whether_its_digits_are_numbers(cells, datatypes):
    [terms] = column_terms({"": cells}, "", ",", load_settings().input).values()
    assert [local_name(each.datatype) for each in typed_terms(terms, are_years=False)] == datatypes


def test_the_rows_of_a_panel_are_observations(tmp_path, sides):
    titles = ["The Salt Orchard"] * 2 + ["A Winter Ledger"] * 2 + ["Harbour of Glass"]
    rows = [{"film": title, "week": week, "seats": 90 + week} for week, title in enumerate(titles)]
    link(rows, sides[1], OURS).write_table(tmp_path / "panel.nt")
    statements = said_in(tmp_path / "panel.nt")
    things = [
        value for _, predicate, value in statements if predicate == SCHEMA + "observationAbout"
    ]
    assert sorted(map(local_name, things)) == ["glass", "ledger", "ledger", "salt", "salt"]
    assert not {SAME_AS, EX + "Film"} & {term for each in statements for term in each}


@pytest.mark.parametrize(
    ("output", "predicate"), [({}, SKOS + "exactMatch"), ({"predicate": SAME_AS}, SAME_AS)]
)
def test_a_concept_is_matched_exactly_unless_the_user_says(tmp_path, output, predicate):
    names = ["Basket weaving", "Glass blowing", "Wood carving"]
    lines = [f':c{n} a <{SKOS}Concept> ; <{SKOS}prefLabel> "{x}" .' for n, x in enumerate(names)]
    target = turtle(tmp_path / "crafts.ttl", "\n".join(lines))
    result = link([{"craft": name} for name in names], target, {"output": output})
    result.write_table(tmp_path / "out.nt")
    assert {p for _, p, value in said_in(tmp_path / "out.nt") if value == EX + "c0"} == {predicate}


def test_map_corrects_the_mapping_and_sync_keeps_the_file_current(tmp_path, sides):
    source, target = sides
    out, flags = tmp_path / "out.ttl", ("--state", tmp_path / "s", "--table", tmp_path / "out.ttl")
    command("link", source, target, "--map", "Length (km)=metres", "--base-iri", BASE, *flags)
    assert EX + "metres" in about(said_in(out), BASE + "row/1")
    before = out.read_bytes()
    assert command("sync", *flags).stderr == "" and out.read_bytes() == before
    saved(source, FILMS.replace("9.5", "8.5"))
    command("sync", *flags)
    assert about(said_in(out), BASE + "row/1")[BASE + "column/Price"] == [typed("8.5", "decimal")]


def test_the_mapping_never_overwrites_the_source(tmp_path, sides):
    source = saved(tmp_path / "out.csvw.csv", FILMS)
    done = command("link", source, sides[1], "--table", tmp_path / "out.ttl")
    assert "would overwrite the input" in done.stderr and source.read_text("utf-8") == FILMS


@pytest.mark.parametrize("kind", ["virtuoso", "fuseki"])
def test_a_published_table_is_kept_current(stores, kind, tmp_path, sides, monkeypatch):
    server, (source, target) = stores(kind).replace(), sides
    monkeypatch.setenv("LINKER_USER", server.user)
    monkeypatch.setenv("LINKER_PASSWORD", server.password)
    state, table = ("--state", tmp_path / "s"), ("--table", tmp_path / "out.nt")

    def publish(*flags):
        to = server.update_url, "--graph", GRAPH, "--auth", server.auth
        done = command("publish", *to, *state, *flags)
        return done, server.select(f"SELECT * {{ GRAPH <{GRAPH}> {{ ?s ?p ?o }} }}")

    command("link", source, target, "--cells", "Directed by", "--base-iri", BASE, *state, *table)
    _, held = publish("--table")
    assert len(held) == len(said_in(tmp_path / "out.nt"))
    assert 'say "hi" \\u0041 <b> .' in {row["o"] for row in held}

    saved(source, FILMS.replace("1994,2.5,2024-03-14,9.5,007,true", "1995,2.6,,8.5,008,false"))
    assert "Run linker sync" in publish()[0].stderr
    command("sync", *state, *table)
    assert len(publish()[1]) == len(said_in(tmp_path / "out.nt"))
    assert {row["p"] for row in publish("--links-only")[1]} == {SAME_AS}


@pytest.mark.parametrize("kind", ["virtuoso", "fuseki"])
def test_the_tutorials_federated_query(stores, kind, oxigraph, tmp_path):
    """The log has the landings, and only the target knows the states."""
    oxigraph.replace(AIRPORTS / "target.ttl")
    log = {"input": {"base_iri": "https://example.org/log/"}}
    with Linker(oxigraph.url, state=tmp_path / "june", settings=quick(log)) as linker:
        linker.link(AIRPORTS / "visits.csv")
        linker.judge("Uncle Bob's strip", EX + "world-airports/a15aa8149e", same=True)
        linker.judge("Will Rogers World", EX + "world-airports/0f3870f533", same=True)
        linker.sync().write_table(tmp_path / "visits.ttl")
    server = stores(kind).replace(tmp_path / "visits.ttl")
    if kind == "virtuoso":
        server.sql(
            'GRANT SELECT ON DB.DBA.SPARQL_SINV_2 TO "SPARQL"',
            'GRANT EXECUTE ON DB.DBA.SPARQL_SINV_IMP TO "SPARQL"',
        )
    tutorial = (AIRPORTS.parents[1] / "docs/tutorial.md").read_text("utf-8")
    query = tutorial.partition("```sparql\n")[2].partition("```")[0]
    rows = server.select(query.replace("http://localhost:7878/query", oxigraph.url))
    assert len(rows) == 2 and all(
        f"| {row['state']} | {row['total']} |" in tutorial for row in rows
    )
