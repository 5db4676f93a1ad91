"""The user's word on columns and targets is heeded, and a state remembers it."""

import csv

import pytest

from fixtures import AIRPORTS
from tests.support.helpers import command

ROWS = [
    {"Code name": "Ozona Municipal", "Airfield": "Stinson Municipal", "Town": "San Antonio"},
    {"Code name": "Stroud Municipal", "Airfield": "Dallas Love Field", "Town": "Dallas"},
    {"Code name": "Taylor Field", "Airfield": "Wiley Post", "Town": "Oklahoma City"},
    {"Code name": "Flying J", "Airfield": "Ozona Municipal", "Town": "Ozona"},
]
NEW = {"Code name": "Wiley Post", "Airfield": "Someday Ranch", "Town": "Lockhart"}
ELSEWHERE = {"Code name": "Love Field", "Airfield": "Stroud Municipal", "Town": "Stroud"}
STEERING = (
    *("--name-column", "Airfield"),
    *("--ignore-column", "Code name"),
    *("--map", "Town=addressLocality"),
    *("--where", "addressRegion=Texas"),
)


class Visits:
    def __init__(self, folder):
        self.source, self.table, self.state = folder / "in.csv", folder / "out.csv", folder / "s"
        self.hold(ROWS)

    def hold(self, rows, columns=tuple(NEW)):
        with self.source.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)

    def link(self, *flags):
        return self.run("link", self.source, AIRPORTS / "target.ttl", *flags)

    def run(self, *arguments):
        return command(*arguments, "--state", self.state, "--table", self.table)

    def links(self):
        with self.table.open(newline="", encoding="utf-8-sig") as stream:
            return [row["linker_label"] for row in csv.DictReader(stream) if row["linker_iri"]]


@pytest.fixture
def visits(tmp_path):
    return Visits(tmp_path)


TEXAN = ["Stinson Municipal Airport", "Dallas Love Field", "Ozona Municipal Airport"]


@pytest.mark.parametrize("flags", [(), ("--retrain",)])
def test_a_sync_heeds_what_the_link_was_told(visits, flags):
    said = visits.link(*STEERING).stderr
    assert visits.links() == TEXAN
    for line in ('Name: "Airfield"', '"Town" ~ addressLocality', 'addressRegion is "Texas"'):
        assert line in said

    visits.hold([*ROWS, NEW, ELSEWHERE])
    patient = visits.state.with_name("settings.toml")
    patient.write_text("[sync]\nretrain_share = 1")
    visits.run("sync", "--settings", patient, *flags)
    assert visits.links() == [*TEXAN, "Someday Ranch Airport"]
    reasons = command("explain", "Someday Ranch", "--state", visits.state).output
    assert "Town ~ addressLocality" in reasons and "Wiley" not in reasons


def test_a_column_that_was_ignored_or_mapped_may_be_deleted(visits):
    visits.link(*STEERING)
    visits.hold(ROWS, ["Airfield"])
    done = visits.run("sync", "--force")
    assert visits.links() == TEXAN and "its --map is not used" in done.stderr


def test_the_loss_of_the_name_column_changes_nothing(visits):
    visits.link(*STEERING)
    visits.hold(ROWS, ["Code name", "Town"])
    done = visits.run("sync", "--force")
    assert done.exit_code == 1 and "lost the column Airfield" in done.stderr


def test_an_empty_column_may_be_ignored(visits):
    visits.hold(ROWS, ["Airfield", "Town", "Notes"])
    assert visits.link("--ignore-column", "Notes").exit_code == 0
    assert "no column Nots" in visits.link("--ignore-column", "Nots").stderr


def test_a_value_that_no_target_has_is_named(visits):
    done = visits.link("--where", "addressRegion=TX")
    assert 'no candidate has addressRegion "TX"' in done.stderr
