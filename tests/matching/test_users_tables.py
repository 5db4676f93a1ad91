"""What the default method makes of a small table, told nothing."""

import pytest

from tests.support.helpers import EX
from tests.support.invented import Case

SIZES = (6, 30)


def ships(size, *more_columns):
    """Each row has a name and a year, and its match has both."""
    case = Case("vessel", "launched", *more_columns)
    for _ in range(size):
        name, year = case.name(), case.year()
        case.row(name, year, *[""] * len(more_columns), means=case.thing(name, "Ship", p729=year))
    return case


def test_namesakes_are_rivals(tmp_path):
    case = ships(6)
    name = case.name()
    twins = [case.thing(name, "Ship"), case.thing(name, "Ship")]
    row = case.row(name, case.year())
    linked = case.link(tmp_path)
    assert not linked.faults
    assert all(0.2 < linked.confidence(row, each) <= 0.5 for each in twins)


def test_a_target_that_holds_duplicates_is_said_to(tmp_path):
    case = ships(20)
    for _, name, year in case.rows:
        case.thing(name, "Ship", p729=year)
    linked = case.link(tmp_path)
    assert all(len(each.matches) <= 1 for each in linked.result.outcomes)
    assert "--cardinality 1:n" in linked.said
    assert len(case.link(tmp_path, cardinality="1:n").result.links) == 40


@pytest.mark.parametrize("size", SIZES)
def test_rows_that_repeat_a_thing_all_get_its_link(tmp_path, size):
    case = ships(size, "berth")
    row, name, year, _ = case.rows[0]
    match = dict(case.gold)[row]
    first, second = name.split()
    for berth, spelling in enumerate((name, name, name.upper(), f"{first} {second[:-1]}h")):
        case.row(spelling, year, f"Quay {berth}", means=match)
    case.row(name, "", "", means=match)
    assert not case.link(tmp_path).faults


def test_distinct_rows_compete_for_a_target(tmp_path):
    case = ships(8)
    _, name, year = case.rows[0]
    case.row(name, year + 3)
    assert not case.link(tmp_path).faults


def test_the_name_column_is_found_behind_codes_and_other_names(tmp_path):
    case = Case("Rang", "Kürzel", "Pächter", "Hütte")
    for rank in range(8):
        name, code = case.name(), case.word()[:4].upper()
        case.thing(code, "Station")
        case.row(rank + 1, code, case.name(), name, means=case.thing(name, "Hut"))
    linked = case.link(tmp_path)
    assert not linked.faults and 'Name: "Hütte"' in linked.said


def test_name_columns_overrule_the_choice_and_are_joined(tmp_path):
    case = Case("club", "apellido", "nombre")
    for _ in range(6):
        club, given, family = case.name(), case.word(), case.word()
        case.thing(club, "Club")
        case.row(club, family, given, means=case.thing(f"{given} {family}", "Coach"))
    assert not case.link(tmp_path, name_columns=["nombre", "apellido"]).faults
    assert len(case.link(tmp_path, name_columns=["club"]).wrong) == 6


def test_another_column_of_names_is_an_alias(tmp_path):
    case = Case("Gipfel", "ladinisch")
    for place in range(12):
        name, other = case.name(), case.name()
        known = {"altLabel": other} if place > 1 else {}
        case.row(name, other, means=case.thing(name if known else other, "Peak", **known))
    assert not case.link(tmp_path).faults


def glaciers(size, kinds=("Glacier",), label="{}"):
    """Each name is also borne by a thing of some other kind."""
    case = Case("name")
    strangers = ("Band", "Horse", "Novel", "Yacht", "Village", "Cheese")
    for place in range(size):
        name = case.word()
        case.thing(name, strangers[place % len(strangers)])
        case.row(name, means=case.thing(label.format(name), kinds[place % len(kinds)]))
    return case


@pytest.mark.parametrize("size", [5, 30])
def test_the_kind_of_thing_picks_among_namesakes(tmp_path, size):
    linked = glaciers(size).link(tmp_path)
    assert not linked.faults and "Kind of thing: Glacier" in linked.said


def test_the_kind_is_found_through_subclasses(tmp_path):
    kinds = ("Cirque", "IceCap", "Outlet", "Piedmont", "Tidewater", "Hanging")
    case = glaciers(6, kinds)
    case.triples += [f":{kind} rdfs:subClassOf :Glacier ." for kind in kinds]
    linked = case.link(tmp_path)
    assert not linked.faults and "Kind of thing: Glacier" in linked.said


def test_the_kind_finds_a_name_that_says_it(tmp_path):
    case = glaciers(8)
    name = case.word()
    case.thing(name, "Queen")
    case.row(name, means=case.thing(f"{name} Glacier", "Glacier"))
    assert not case.link(tmp_path).faults


def test_a_target_that_lacks_the_kind_is_said_to(tmp_path):
    case = Case("cultivar")
    for place in range(30):
        name = case.word()
        case.row(name)
        case.thing(case.word(), f"Kind{place}")
        if place % 3 == 0:
            case.thing(name, f"Kind{place}")
    linked = case.link(tmp_path)
    assert len(linked.wrong) <= 1 and "lack this kind" in linked.said


def test_the_prominent_namesake_is_meant(tmp_path):
    case = Case("stop")
    name = case.word()
    case.thing(name, "Town")
    famous = case.thing(name, "Town")
    for _ in range(30):
        case.thing(case.name(), "Person", home=f"<{famous}>")
    case.row(name, means=famous)
    assert not case.link(tmp_path).faults


def test_a_title_without_a_qualifier_is_the_prominent_one(tmp_path):
    case = Case("stop")
    name = case.word()
    case.thing(f"{name} ({case.word()})", "Town")
    case.row(name, means=case.thing(name, "Town"))
    assert not case.link(tmp_path).faults


def test_prominence_yields_to_the_kind(tmp_path):
    case = glaciers(8)
    famous = case.thing(case.rows[0][1], "Country")
    for _ in range(30):
        case.thing(case.name(), "Person", home=f"<{famous}>")
    assert not case.link(tmp_path).faults


CONTRADICTIONS = {
    "identifier": ("{}", "{}", "Racehorse", {"studbook": "GB-880-114"}),
    "year": ("{}", "{}", "Racehorse", {"foaled": 2004}),
    "generation": ("{} Jnr", "{} Sr.", "Racehorse", {}),
    "part": ("{} III", "{} I", "Racehorse", {}),
    "kind": ("{}", "{}", "Ballad", {}),
}


@pytest.mark.parametrize("size", [*SIZES, 150])
@pytest.mark.parametrize("what", CONTRADICTIONS)
def test_a_contradiction_outweighs_an_equal_name(tmp_path, what, size):
    """A sixth of the rows have only a namesake, which training must not learn to accept."""
    ours, theirs, kind, values = CONTRADICTIONS[what]
    case, namesakes = Case("horse", "foaled", "studbook no"), {}
    for place in range(size):
        name, year, number = case.name(), case.year(), f"IE-{case.random.randrange(10**5, 10**6)}"
        if place % 6:
            match = case.thing(name, "Racehorse", foaled=year, studbook=number)
            case.row(name, year, number, means=match)
        else:
            row = case.row(ours.format(name), year, number)
            namesakes[row] = case.thing(theirs.format(name), kind, **values)
    linked = case.link(tmp_path)
    assert not linked.faults
    assert all(linked.confidence(*pair) < 0.4 for pair in namesakes.items())


def test_a_field_that_is_shown_to_be_noisy_rules_nothing_out(tmp_path):
    case = Case("bell", "foundry mark", "cast")
    for place in range(30):
        name, mark, year = case.name(), f"FM{case.random.randrange(10**5, 10**6)}", case.year()
        match = case.thing(name, "Bell", mark=mark, cast=year + 40 * (place % 3 == 0))
        case.row(name, mark, year, means=match)
    assert not case.link(tmp_path).faults


@pytest.mark.parametrize("size", SIZES)
def test_correct_columns_never_lower_a_match(tmp_path, size):
    """The target writes one of them otherwise, and lacks the other."""
    case = Case("lighthouse", "town", "province", "country")
    for place in range(size):
        name, town = case.name(), case.word()
        short, long = (("NS", "Nova Scotia"), ("QC", "Québec"))[place % 2]
        match = case.thing(name, "Lighthouse", town=town, province=long)
        case.row(name, town, short, "Canada", means=match)
    without = case.link(tmp_path, ignore_columns=["province", "country"])
    whole = case.link(tmp_path)
    assert not whole.faults
    assert all(whole.confidence(*pair) > without.confidence(*pair) - 0.01 for pair in case.gold)


@pytest.mark.parametrize("matches", [0, 3])
def test_a_candidate_without_a_rival_is_not_thereby_a_match(tmp_path, matches):
    case = Case("beekeeper")
    for place in range(30):
        given, family = case.word(), case.word()
        match = case.thing(f"{given if place < matches else case.word()} {family}", "Person")
        case.row(f"{given} {family}", means=match if place < matches else None)
    linked = case.link(tmp_path)
    assert not linked.faults
    assert all(each.confidence < 0.3 for row in linked.result.outcomes for each in row.others)


def test_pages_about_a_thing_lead_to_it(tmp_path):
    case = ships(5)
    name, former, page = case.name(), case.name(), "<https://nl.wikipedia.org/wiki/Schip>"
    match, renamed = case.thing(case.name(), "Ship"), case.thing(case.name(), "Ship")
    case.triples += [
        f'{page} rdfs:label "{name}" ; <http://schema.org/about> <{match}> .',
        f'<{EX}former> rdfs:label "{former}" ; dbo:wikiPageRedirects <{renamed}> .',
    ]
    case.row(name, "", means=match)
    case.row(former, "", means=renamed)
    assert not case.link(tmp_path).faults


def test_the_item_for_a_name_is_not_its_bearer(tmp_path):
    case = Case("rower")
    for place in range(9):
        given, family = case.word(), case.word()
        item = case.thing(family, "FamilyName")
        match = case.thing(f"{given} {family}", "Human", surname=f"<{item}>") if place > 2 else None
        case.row(f"{family}, {given}", means=match)
    assert not case.link(tmp_path).faults


def test_names_with_initials_outrank_a_column_of_exact_employers(tmp_path):
    case = Case("employer", "member", "born")
    employers = {name: case.thing(name, "Firm") for name in (case.name() for _ in range(8))}
    for _ in range(30):
        given, family, year = case.word(), case.word(), case.year()
        firm = case.random.choice(sorted(employers))
        match = case.thing(f"{given} {family}", "Person", born=year, at=f"<{employers[firm]}>")
        case.row(firm, f"{family}, {given[0]}.", year, means=match)
    linked = case.link(tmp_path)
    assert 'Name: "member"' in linked.said and not linked.faults


def test_a_separator_of_thousands_makes_no_other_number(tmp_path):
    case = Case("compound")
    for number in range(101, 900, 97):
        case.thing(f"Kinexamide {number},{number + 1}", "Compound")
        case.row(
            f"Kinexamide {number}{number}",
            means=case.thing(f"Kinexamide {number},{number}", "Compound"),
        )
    assert not case.link(tmp_path).faults
