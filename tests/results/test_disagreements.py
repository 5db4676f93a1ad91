"""Cells that the target contradicts, or lacks, are listed."""

import csv
import random

import pytest

from linker import Linker
from linker.results.disagreements import DIFFERS, TARGET_LACKS
from tests.support.helpers import command, link, saved, turtle
from tests.support.invented import Case

SYLLABLES = ["bar", "cole", "dun", "fen", "gar", "holm", "kel", "lin", "mor", "nes", "pol", "ros"]
STATES = {"MT": "Montana", "MA": "Massachusetts", "TX": "Texas", "OH": "Ohio"}
COUNTRIES = {"Deutschland": "Germany", "Sverige": "Sweden", "Portugal": "Portugal", "Peru": "Peru"}


@pytest.fixture
def mills(tmp_path):
    """Forty rows that agree with their target, though in other words and units."""
    chance, rows, lines = random.Random(1), [], []
    for number in range(40):
        name = " ".join("".join(chance.sample(SYLLABLES, 3)).title() for _ in range(2))
        state, country = chance.choice(list(STATES)), chance.choice(list(COUNTRIES))
        built, metres = chance.randrange(1700, 1950), 10 * chance.randrange(100, 900)
        rows.append(
            {"mill": name, "state": state, "land": country, "built": built, "km": metres / 1000}
        )
        year = f"; :built {built}" if number != 9 else ""
        lines.append(
            f':m{number} a :Mill ; rdfs:label "{name}" ; :state "{STATES[state]}" ; '
            f':country "{COUNTRIES[country]}" ; :race {metres} {year} .'
        )
    return rows, turtle(tmp_path / "mills.ttl", "\n".join(lines))


def test_errors_are_listed_and_habits_are_not(mills):
    rows, target = mills
    montana = next(place for place, row in enumerate(rows) if row["state"] == "MT" and place > 9)
    rows[2]["built"] += 1
    rows[4]["km"] = round(rows[4]["km"] * 1.01, 3)
    rows[6]["land"] = "Chile"
    rows[7]["built"] = None
    rows[montana]["state"] = "MA"
    found = link(rows, target, map={"state": "state"}).disagreements()
    assert [(each.row - 1, each.column, each.finding) for each in found] == [
        (2, "built", DIFFERS),
        (4, "km", DIFFERS),
        (6, "land", DIFFERS),
        (montana, "state", DIFFERS),
        (9, "built", TARGET_LACKS),
    ]
    assert found[0].target_value == str(rows[2]["built"] - 1)


def test_they_are_written_as_text_in_a_table_and_in_the_report(mills, tmp_path):
    rows, target = mills
    rows[6]["land"] = "=Chile<script>"
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    source, listed = saved(tmp_path / "mills.csv", "\n".join(lines)), tmp_path / "list.csv"
    done = command(
        "link", source, target, "--disagreements", listed, "--report", tmp_path / "r.html"
    )
    assert "Cells that differ from the target: 1. Cells that it lacks: 1." in done.stderr
    first, _ = csv.DictReader(listed.read_text("utf-8").splitlines())
    assert (first["Row"], first["Column"], first["Cell"]) == ("8", "land", "'=Chile<script>")
    assert "=Chile&lt;script&gt;" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("has_none", [False, True])
def test_an_error_that_costs_a_row_its_link_is_listed_until_it_is_judged(tmp_path, has_none):
    case = Case("mill", "register", "built")
    for number in range(40):
        name, code, year = case.name(), f"MX{7919 * (number + 13)}", case.year()
        case.row(name, code, year, means=case.thing(name, "Mill", code=code, built=year))
    row, _, right, _ = case.rows[5]
    case.rows[5][2] = "MX5550123"
    source, target = case.files(tmp_path)
    with Linker(target, state=tmp_path / "state") as linker:
        [found] = linker.link(source).disagreements()
        assert (found.value, found.target_value, found.is_linked) == ("MX5550123", right, False)
        assert (row, found.target) in case.gold
        linker.judge(row, None if has_none else found.target, same=False)
        assert not linker.sync().disagreements()


def test_a_property_that_only_shares_words_with_a_column_contradicts_no_cell(tmp_path):
    case = Case("island", "coin")
    for number in range(30):
        name, people, coin = case.name(), case.word(), case.word()
        values = {"currency": f"{people} {coin}"} if number else {}
        values |= {} if number % 2 and number < 29 else {"demonym": people}
        cell = f"{people} {coin}" if number % 29 else case.name()
        case.row(name, cell, means=case.thing(name, "Island", **values))
    found = case.link(tmp_path).result.disagreements()
    differing = [(each.row, each.property) for each in found if each.finding == DIFFERS]
    assert differing == [(31, "currency")]
