"""The things that a column mentions are linked too."""

import json

import pytest

from fixtures import AIRPORTS
from linker import Outcome, Status
from linker.model import local_name
from linker.results.mentions import may_hold_lists, pieces_of, values_in
from tests.support.helpers import EX, PREFIXES, command, link, saved, turtle
from tests.support.invented import Case
from tests.support.proxy import proxied, status

WIKIMEDIA_CATEGORY = "http://www.wikidata.org/entity/Q4167836"
DIRECTORS = {
    "Orla Finch": ["The Salt Orchard", "A Winter Ledger"],
    "Tomas Reyl": ["Harbour of Glass"],
    "Ines Marchetti": ["Nine Copper Bells"],
    "Pavel Dorn": ["The Ferryman's Debt", "Low Tide at Noon"],
    "Greta Dorn": ["Low Tide at Noon"],
    "Sana Okoro": [],
}
# The cell, and who is meant by it.
FILMS = {
    "The Salt Orchard": ("Orla Finch", ["Orla_Finch"]),
    "A Winter Ledger": ("O. Finch", ["Orla_Finch"]),
    "Harbour of Glass": ("Reyl, Tomas", ["Tomas_Reyl"]),
    "Nine Copper Bells": ("Ines Marchetti", ["Ines_Marchetti"]),
    "The Ferryman's Debt": ("Pavel Dorn", ["Pavel_Dorn"]),
    "Low Tide at Noon": ("Pavel Dorn and Greta Dorn", ["Pavel_Dorn", "Greta_Dorn"]),
    "Unreleased Reels": ("Orla Finch; Sana Okoro", ["Orla_Finch", "Sana_Okoro"]),
    "Home Movies": ("Zebulon Quark", []),
    "Found Footage": ("", []),
}
ROWS = [{"title": title, "director": cell} for title, (cell, _) in FILMS.items()]


def films(relation="{film} :director {person} ."):
    """Each director but the last has a namesake who plays football."""
    lines = []
    for name, titles in DIRECTORS.items():
        person = f":{name.replace(' ', '_')}"
        lines.append(f'{person} a :Director ; rdfs:label "{name}" .')
        for title in titles:
            film = f":film{list(FILMS).index(title)}"
            lines.append(f'{film} a :Film ; rdfs:label "{title}" .')
            lines.append(f'{person}_2 a :Footballer ; rdfs:label "{name}" .')
            lines.append(relation.format(film=film, person=person))
    return "\n".join(lines)


def meant(rows, column):
    cells = (row[f"{column}_linker_iri"] or "" for row in rows)
    return [list(map(local_name, filter(None, cell.split("; ")))) for cell in cells]


def test_a_films_directors(store):
    result = link(ROWS, store.replace(PREFIXES + films()).url, cells=["director"])
    assert meant(result.table(), "director") == [people for _, people in FILMS.values()]
    labels = [outcome.label for outcome in result.cells["director"]]
    assert len(labels) == len(set(labels)) == 8
    assert EX + "Sana_Okoro" in {each.target for each in result.links}


def test_the_director_may_point_to_the_film(tmp_path):
    target = turtle(tmp_path / "t.ttl", films("{person} :directed {film} ."))
    rows = link(ROWS, target, name_columns=["title"], cells=["Director"]).table()
    assert meant(rows, "director") == [people for _, people in FILMS.values()]


def test_a_name_that_means_two_things_is_linked_to_each(tmp_path):
    text = films().replace(":film1 :director :Orla_Finch", ":film1 :director :Orla_Finch_2")
    rows = [{**row, "director": row["director"].replace("O.", "Orla")} for row in ROWS]
    result = link(rows, turtle(tmp_path / "t.ttl", text), cells=["director"])
    assert meant(result.table(), "director")[:2] == [["Orla_Finch"], ["Orla_Finch_2"]]
    sources = [each.source for each in result.links]
    assert len(sources) == len(set(sources))


def test_rows_that_are_no_things_may_be_named_by_the_column_itself(tmp_path):
    rows = [{"order": 1, "film": "Harbour of Glass"}, {"order": 2, "film": "Nine Copper Bells"}]
    rows = link(rows, turtle(tmp_path / "t.ttl", films()), cells=["film"]).table()
    assert meant(rows, "film") == [["film2"], ["film3"]]


def test_a_redirect_is_followed(tmp_path):
    text = films().replace(":director :Ines_Marchetti", ":director :Old")
    text += ':Old rdfs:label "Ines Marchetti" ; dbo:wikiPageRedirects :Ines_Marchetti .'
    rows = link(ROWS, turtle(tmp_path / "t.ttl", text), cells=["director"]).table()
    assert meant(rows, "director")[3] == ["Ines_Marchetti"]


def test_a_city_is_not_its_airport_where_the_target_has_no_cities():
    result = link(AIRPORTS / "source.csv", AIRPORTS / "target.ttl", cells=["city"])
    assert [each.label for each in result.cells["city"] if each.matches] == []


def failing_on(word):
    def fault(request, forward):
        return status(400)(request, forward) if word in request.query else forward(request)

    return fault


def test_a_failure_is_no_verdict(oxigraph):
    oxigraph.replace(PREFIXES + films())
    with proxied(oxigraph.url, fault=failing_on("FILTER(isIRI(?o))")) as proxy:
        result = link(ROWS, proxy.url, cells=["director"])
    assert {each.status for each in result.cells["director"]} == {Status.FAILED}
    assert result.summary.linked and result.summary.failed


def test_a_sync_keeps_the_cells_current_and_asks_nothing_for_a_quiet_table(tmp_path, oxigraph):
    oxigraph.replace(PREFIXES + films())
    source = saved(tmp_path / "films.json", json.dumps(ROWS[:5]))
    settings = saved(tmp_path / "quick.toml", "[endpoint]\nrequests_per_second = 1000")
    flags = "--state", tmp_path / "s", "--settings", settings, "-o", tmp_path / "links.nt"
    with proxied(oxigraph.url) as proxy:
        done = command("link", source, proxy.url, "--cells", "director", *flags)
        assert 'Cells of "director": 5 values linked' in done.stderr
        before = (tmp_path / "links.nt").read_text()

        proxy.reset_counts()
        assert command("sync", *flags).stderr == ""
        assert not [each for each in proxy.requests if f"<{EX}director>" in each.query]
        assert (tmp_path / "links.nt").read_text() == before

        saved(source, json.dumps(ROWS[:6]))
        command("sync", *flags)
    assert "Greta_Dorn" in (tmp_path / "links.nt").read_text()


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        ("A; B|C\nD / E", ["A", "B", "C", "D", "E"]),
        ("['Ann Lee', \"Bo O'Day\"]", ["Ann Lee", "Bo O'Day"]),
        ("AC/DC (rock; metal)", ["AC/DC (rock; metal)"]),
        ("Austin, Texas", ["Austin, Texas"]),
    ],
)
def test_a_cell_may_hold_a_list(cell, values):
    assert values_in(cell) == values


def test_the_column_shows_whether_commas_make_lists():
    assert pieces_of("Sam Ray, Jr., Ann Lee & Bo Day") == ["Sam Ray, Jr.", "Ann Lee", "Bo Day"]
    assert may_hold_lists(["Drama, Comedy", "Comedy", "Drama"])
    assert may_hold_lists(["Ann Lee, Bo Day", "Cy Fox"])
    assert not may_hold_lists(["Lee, Ann", "Day, Bo"])
    assert not may_hold_lists(["Austin, Texas", "San Antonio, Texas", "Boston"])


def test_auto_finds_the_columns_that_mention_things(tmp_path):
    rows = [
        {**row, "year": 1990 + number, "seen": "yes", "note": f"shelf {'abcdefghi'[number]}"}
        for number, row in enumerate(ROWS)
    ]
    result = link(rows, turtle(tmp_path / "t.ttl", films()), cells=["auto"])
    assert list(result.cells) == ["director"]
    assert meant(result.table(), "director") == [people for _, people in FILMS.values()]


def test_a_studio_is_not_the_category_of_its_films(tmp_path):
    category = "<http://dbpedia.org/resource/Category:MGM_films>"
    text = films(f"{{film}} :subject {category}, :kategorie .")
    text += f'{category} rdfs:label "MGM films" .'
    text += f':kategorie a <{WIKIMEDIA_CATEGORY}> ; rdfs:label "MGM" .'
    rows = [{"title": title, "studio": "MGM"} for title in FILMS]
    result = link(rows, turtle(tmp_path / "t.ttl", text), cells=["studio"])
    assert result.summary.linked and not any(each.matches for each in result.cells["studio"])


def harbours():
    """The first points not to its land, but to an agency that has the land in its name."""
    case = Case("harbour", "where")
    lands = {name: case.thing(name, "Country") for name in (case.word() for _ in range(9))}
    for place, (land, iri) in enumerate(lands.items()):
        name = case.name()
        related = iri if place else case.thing(f"Ports Authority of {land}", "Agency")
        case.row(name, land, means=case.thing(name, "Harbour", location=f"<{related}>"))
    return case, lands


def test_a_things_very_name_outranks_a_neighbour_that_only_holds_it(tmp_path):
    case, lands = harbours()
    found = link(*case.files(tmp_path), cells=["where"], name_columns=["harbour"]).cells["where"]
    assert {each.label: each.matches[0].iri for each in found} == lands


def test_a_neighbour_is_not_settled_if_the_look_up_of_the_name_fails(tmp_path, monkeypatch):
    """A fault at the store would strike the planning first, which fails the whole column."""

    def failing(_run, _table, _column, mentions, *_):
        return {(row, text): Outcome("", text, Status.FAILED) for row, text in mentions}

    monkeypatch.setattr("linker.cells.column.by_name", failing)
    case, lands = harbours()
    found = link(*case.files(tmp_path), cells=["where"], name_columns=["harbour"]).cells["where"]
    assert [each.label for each in found if each.status is Status.FAILED] == list(lands)[:1]
