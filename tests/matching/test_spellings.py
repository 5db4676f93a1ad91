"""A value, a name or a row is understood however it is written."""

import pytest

from linker import Status
from tests.support.helpers import EX, UNPAGED, link, pairs
from tests.support.invented import Case
from tests.support.spellings import CASES


@pytest.mark.parametrize("title", CASES)
def test_no_link_is_wrong_or_missed(tmp_path, title):
    assert not CASES[title](8, 0).link(tmp_path).faults


@pytest.mark.parametrize("title", ["without hyphens", "without zeros", "in the target's IRI"])
def test_an_endpoint_is_asked_for_identifiers_as_it_writes_them(tmp_path, oxigraph, title):
    case = CASES[f"identifier alone: {title}"](8, 0)
    source, target = case.files(tmp_path)
    assert pairs(link(source, oxigraph.replace(target).url, UNPAGED)) == case.gold


def test_the_targets_own_identifier_settles_a_match_if_it_exists(tmp_path):
    case = Case("mill", "item")
    for _ in range(5):
        name = case.name()
        case.thing(name)
        match = case.thing(name)
        case.row(name, match, means=match)
    renamed, merged = case.thing(case.name()), case.thing(case.name())
    case.row(case.name(), renamed, means=renamed)
    case.triples.append(f"<{EX}entity/Q1> dbo:wikiPageRedirects <{merged}> .")
    case.row(case.name(), f"{EX}entity/Q1", means=merged)
    case.row(case.name(), f"{EX}entity/Q2")
    assert not case.link(tmp_path).faults


def test_rows_with_the_targets_identifier_teach_the_others(tmp_path):
    """Each name is an opera's and a novel's, and only the identifiers show which are meant."""
    case = Case("work", "item")
    for place in range(12):
        name = case.name()
        case.thing(name, "Novel")
        match = case.thing(name, "Opera")
        case.row(name, match if place % 2 else "", means=match)
    assert not case.link(tmp_path).faults


def test_a_row_that_is_no_thing_is_told_why(tmp_path):
    case = Case("reservoir", "volume")
    units = case.row("(name)", "(hm³)")
    for volume in range(5):
        name = case.name()
        case.row(name, 40 + volume, means=case.thing(name))
    case.thing("Unknown"), case.thing("Total")
    unknown, total = case.row("unknown", 3), case.row("TOTAL", 213)
    linked = case.link(tmp_path)
    assert not linked.faults
    for row, why in ((units, "placeholder"), (unknown, "placeholder"), (total, "sums up")):
        assert linked.outcome(row).status is Status.NO_MATCH and why in linked.outcome(row).reason
