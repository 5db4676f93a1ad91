"""A table's shape says nothing of its things, so no sure link may hang on it."""

import csv
import random
import string

import pytest

from fixtures import AIRPORTS
from linker import Status
from linker.model import YAGO_CLASSES
from tests.support.helpers import EX, link
from tests.support.invented import Case

SURE = 0.95


def reordered(header, rows, chance):
    order = [0, *chance.sample(range(1, len(header)), len(header) - 1)]
    shuffled = [header, *chance.sample(rows, len(rows))]
    header, *rows = ([row[place] for place in order] for row in shuffled)
    return header, rows


def as_a_panel(header, rows, chance):
    """Each thing in four years, with a figure that moves."""
    lines = []
    for iri, *cells in rows:
        for year in range(4):
            figure = f"{chance.uniform(10, 900):.1f}"
            lines.append([f"{iri}/{year}" if year else iri, *cells, 2020 + year, figure])
    return [*header, "season", "turnover"], lines


def diluted(header, rows, chance):
    """Among four times as many rows whose words are made up."""
    lines = list(rows)
    for copy in range(4):
        letters = "".join(chance.sample(string.ascii_lowercase, 26))
        swap = str.maketrans(string.ascii_letters, letters + letters.upper())
        for iri, *cells in rows:
            texts = [cell.translate(swap) if cell[:1].isalpha() else "" for cell in map(str, cells)]
            lines.append([f"{iri}/{copy}", *texts])
    return header, lines


def widened(header, rows, chance):
    def cell(column):
        return chance.choice(["yes", "no", ""]) if column % 2 else f"{chance.uniform(0, 100):.2f}"

    added = [f"q{column}" for column in range(200)]
    return [*header, *added], [[*row, *map(cell, range(200))] for row in rows]


def airports(chance, _):
    with (AIRPORTS / "source.csv").open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    return header, chance.sample(rows, 40), AIRPORTS / "target.ttl"


def films(chance, folder):
    """Their directors are in the target too, and so are novels of the same titles."""
    case = Case("director", "title", "year", seed=chance.random())
    for place in range(30):
        title, director, year = case.name(), case.name(), case.year()
        person = case.thing(director, "Person")
        case.row(director, title, year)
        case.thing(title, "Film", madeBy=f"<{person}>", released=year)
        if place % 3 == 0:
            case.thing(title, "Novel", released=year - 30)
    _, target = case.files(folder)
    return ["id", *case.header], case.rows, target


def linked(path, header, rows, target):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
    return {each.source: each for each in link(path, target).links}


@pytest.mark.parametrize("table", [airports, films])
@pytest.mark.parametrize("shape", [reordered, as_a_panel, diluted, widened])
def test_a_shape_changes_no_sure_link(tmp_path, table, shape):
    chance = random.Random(shape.__name__)
    header, rows, target = table(chance, tmp_path)
    plain = linked(tmp_path / "plain.csv", header, rows, target)
    shaped = linked(tmp_path / "shaped.csv", *shape(header, rows, chance), target)
    sure = {row: each.target for row, each in plain.items() if each.confidence >= SURE}
    assert len(sure) > 20
    assert {row: shaped[row].target for row in sure if row in shaped} == sure
    if shape is as_a_panel:
        assert all(shaped[f"{row}/3"].target == iri for row, iri in sure.items())


def test_a_table_of_bare_numbers_is_told_what_it_lacks(tmp_path):
    case = Case("reading", "count")
    for _ in range(30):
        numbers = case.random.randrange(100, 999), case.random.randrange(1000, 9999)
        case.thing(case.name(), "Station", height=numbers[0], staff=case.random.randrange(9999))
        case.row(*numbers)
    result = case.link(tmp_path)
    assert not result.result.links and "No column names or identifies" in result.said


def test_a_column_that_agrees_only_by_chance_is_not_called_compared(tmp_path):
    case = Case("car", "year")
    for _ in range(40):
        name, speed = case.name(), case.random.randint(197, 203)
        case.row(name, case.random.randint(1990, 2015), means=case.thing(name, "Car", p41=speed))
    result = case.link(tmp_path)
    assert not result.faults and "Compared" not in result.said


def test_a_row_that_loses_its_target_to_another_is_told_so(tmp_path):
    case = Case("ship", "launched")
    for _ in range(12):
        name, year = case.name(), case.year()
        case.row(name, year, means=case.thing(name, "Ship", launched=year))
    loser = case.row(name, "")
    outcome = case.link(tmp_path, cardinality="1:1").outcome(loser)
    assert outcome.status is Status.UNCERTAIN and "another" in outcome.reason


def test_a_parent_is_found_some_steps_up_and_by_its_code(tmp_path):
    case, counties = Case("town", "state"), {}
    for code in ("ND", "NE", "OR", "UT"):
        state = case.thing(case.word(), "State", code=f"US-{code}")
        counties[code] = case.thing(case.word(), "County", within=f"<{state}>")
    for place in range(24):
        name, (own, other) = case.word(), case.random.sample(sorted(counties), 2)
        if place % 3 == 0:
            case.thing(name, "Town", within=f"<{counties[other]}>")
        match = case.thing(name, "Town", within=f"<{counties[own]}>") if place % 12 else None
        case.row(name, own, means=match)
    assert not case.link(tmp_path).faults


def test_a_cell_of_a_million_characters_is_no_obstacle(tmp_path):
    case = Case("ship")
    for _ in range(6):
        name = case.name()
        case.row(name, means=case.thing(name, "Ship", iri=f"{EX}{name.replace(' ', '')}"))
    case.row("ab, (c " * 140_000)
    assert not case.link(tmp_path).faults


def test_the_many_narrow_classes_of_dbpedia_change_no_confidence(tmp_path):
    case = Case("ship")
    for _ in range(20):
        name = case.name()
        case.row(name, means=case.thing(name, "Ship"))
    plain = case.link(tmp_path).result.links
    for _, thing in sorted(case.gold):
        case.triples += [f"<{thing}> a <{YAGO_CLASSES}{case.word()}> ." for _ in range(12)]
    assert len(plain) == 20 and case.link(tmp_path).result.links == plain
