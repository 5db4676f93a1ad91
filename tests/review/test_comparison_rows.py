from linker.compare.text import fold
from linker.model import RDFS_LABEL, Candidate, Evidence
from linker.review.comparison_rows import Fact, Facts, Lines, Mark
from tests.support.helpers import EX

LABEL = (RDFS_LABEL,)


def record(**values):
    paths = {name: LABEL if name == "label" else (EX + name,) for name in values}
    facts = {paths[name]: Fact(name, "; ".join(texts[:3])) for name, texts in values.items()}
    folded = {}
    for name, texts in values.items():
        folded[paths[name]] = {fold(text): text for text in texts}
    return Facts(facts=facts, values=folded)


def beside(row, theirs, *evidence, aligned=None):
    cells = [Fact(column, text) for column, text in row.items()]
    paths = {(EX + "name",): LABEL} | {(EX + c,): (EX + p,) for c, p in (aligned or {}).items()}
    candidate = Candidate(EX + "t", "Denver Art Museum", 0.5, evidence=evidence)
    found = Lines(cells, paths, [LABEL], [theirs]).beside(candidate, theirs)
    return [(fact.name, fact.text, fact.mark) for fact in found]


def test_equal_near_and_contradicting_values_are_marked():
    assert beside(
        {"name": "Denver Museum", "town": "DENVER", "opened": "1993"},
        record(label=["Denver Art Museum"], place=["Denver"], year=["1893"]),
        Evidence("name", 2.0, "Denver Museum", "Denver Art Museum"),
        Evidence("opened ~ year", -3.0, "1993", "1893", "opened", "year"),
    ) == [
        ("label", "Denver Art Museum", Mark.SIMILAR),
        ("place", "Denver", Mark.AGREES),
        ("year", "1893", Mark.CONTRADICTS),
    ]


def test_a_town_is_not_paired_with_the_name_that_mentions_it():
    in_name = Evidence("town ~ label", 2.0, "Denver", "Denver Art Museum", "town", "label")
    theirs = record(label=["Denver Art Museum"])
    assert beside({"town": "Denver"}, theirs, in_name) == [("", "", Mark.NONE)]


def test_a_column_that_the_model_did_not_use_meets_the_property_of_its_name():
    found = beside({"State": "Ohio", "rank": "3"}, record(state=["Colorado"], floors=["3"]))
    assert found == [("state", "Colorado", Mark.NONE), ("", "", Mark.NONE)]


def test_the_value_that_agrees_is_shown_among_many():
    theirs = record(actor=["Ann", "Bo", "Cy", "Di"])
    found = beside({"star": "Di"}, theirs, aligned={"star": "actor"})
    assert found == [("actor", "Di; …", Mark.AGREES)]


def test_a_number_of_the_other_sign_does_not_agree():
    differs = Evidence("sum ~ sum", -4.0, "-12.50", "12.50", "sum", "sum")
    found = beside({"sum": "-12.50"}, record(sum=["12.50"]), differs)
    assert found == [("sum", "12.50", Mark.CONTRADICTS)]


def test_a_name_that_only_adds_words_is_not_marked_as_contrary():
    crowded = Evidence("name", -1.0, "Art Museum", "Denver Art Museum")
    found = beside({"name": "Art Museum"}, record(label=["Denver Art Museum"]), crowded)
    assert found == [("label", "Denver Art Museum", Mark.NONE)]


def test_coordinates_codes_and_longer_property_names_find_their_lines():
    row = {"latitude": "39.1", "longitude": "-104.2", "state": "CO", "country": "USA"}
    theirs = record(lat=["39.7"], long=["-104.9"], region=["Colorado"], in_country=["US"])
    far = Evidence(
        "coordinates ~ coordinates",
        -4.0,
        "39.1, -104.2",
        "39.7, -104.9",
        "coordinates",
        "coordinates",
    )
    assert beside(row, theirs, far) == [
        ("lat", "39.7", Mark.CONTRADICTS),
        ("long", "-104.9", Mark.CONTRADICTS),
        ("region", "Colorado", Mark.NONE),
        ("in_country", "US", Mark.NONE),
    ]
