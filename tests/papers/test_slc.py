import math

import pytest

from linker.papers.slc.anchor_flood import Schema, flood
from linker.papers.slc.clouds import Comparer, Property, affinity, cloud_of, in_same_group
from linker.papers.slc.factors import factors
from tests.support import synthetic
from tests.support.helpers import EX, instance, link, pairs, turtle

FAITHFUL = {"link": {"faithful": True}}
PAPERS = Comparer(0.8, typed_values=False, any_value=False)


def aligned(name, weight, groups=None):
    return Property((EX + name,), (EX + name,), weight, weight, groups)


def affinity_of(ours, theirs, properties, comparer=PAPERS):
    clouds = cloud_of(instance("a", **ours)), cloud_of(instance("x", **theirs))
    return affinity(comparer.shares(*clouds, properties))


def test_the_papers_email_outweighs_an_age():
    """Section 3.1, among 10,000 people of 100 ages. A missing phone counts for nothing."""
    email, age = factors(10_000, 10_000, 10_000), factors(100, 10_000, 10_000)
    assert (email.weight, age.weight) == pytest.approx((1, 0.5))
    properties = [aligned("email", email.weight), aligned("age", age.weight), aligned("phone", 1)]
    anne = {"email": "anne@example.org", "age": "30", "phone": "555"}
    older = {"email": "anne@example.org", "age": "41"}
    stranger = {"email": "bo@b.net", "age": "30"}
    assert affinity_of(anne, older, properties) == pytest.approx(2 / 3)
    assert affinity_of(anne, stranger, properties) == pytest.approx(1 / 3)


def test_a_property_that_all_have_and_few_differ_in_groups():
    sex = factors(2, 100, 100)
    assert sex.frequency == 1 and sex.category == pytest.approx(math.log(2, 100))
    grouping = [aligned("sex", sex.weight, ("f", "m"))]
    woman, man, slip = (cloud_of(instance("a", sex=value)) for value in ("f", "m", "ff"))
    assert in_same_group(woman, woman, grouping, lenient=False)
    assert not in_same_group(woman, man, grouping, lenient=True)
    assert not in_same_group(woman, slip, grouping, lenient=False)
    assert in_same_group(woman, slip, grouping, lenient=True)


def test_a_cloud_holds_each_value_and_linked_instance():
    ours, theirs = {"genre": [":Jazz", ":g17"]}, {"genre": [":jazz", ":g18", ":Opera"]}
    assert affinity_of(ours, theirs, [aligned("genre", 1)]) == 2 / 5
    assert affinity_of(ours, theirs, [aligned("genre", 1)], Comparer(0.8, False, True)) == 1


@pytest.mark.parametrize(
    ("ours", "theirs", "as_strings", "as_values"),
    [
        ("40.69999", "40.7001", 0, 1),
        ("1 May 2014", "2014-05-01", 0, 1),
        ("1967-04-18", "1967-04-19", 1, 0),
        ("10000001", "10000002", 1, 0),
    ],
)
def test_numbers_and_dates(ours, theirs, as_strings, as_values):
    sides = {"v": ours}, {"v": theirs}, [aligned("v", 1)]
    assert affinity_of(*sides) == as_strings
    assert affinity_of(*sides, Comparer(0.8, typed_values=True, any_value=False)) == as_values


OURS = [instance("a", "Person", birthDate="1"), instance("b", "Ship", tonnage="1")]
THEIRS = [instance("x", "person", birth_dates="1"), instance("y", "Ships", tonnages="1")]
TONNAGE = (EX + "tonnage",), (EX + "tonnages",)


def test_the_flood_spreads_from_anchors_only():
    ours, theirs = Schema(OURS, {}, {}), Schema(THEIRS, {}, {})
    assert set(flood(ours, theirs)) == {
        (EX + "Person", EX + "person"),
        ((EX + "birthDate",), (EX + "birth_dates",)),
    }
    assert (EX + "Ship", EX + "Ships") in flood(ours, theirs, [TONNAGE])


def test_the_flood_reaches_siblings_in_the_class_hierarchy():
    ours = Schema(OURS, {EX + "Person": [EX + "Top"], EX + "Ship": [EX + "Top"]}, {})
    theirs = Schema(THEIRS, {EX + "person": [EX + "Any"], EX + "Ships": [EX + "Any"]}, {})
    # The two roots share no letter, but all their children.
    assert {(EX + "Ship", EX + "Ships"), TONNAGE, (EX + "Top", EX + "Any")} <= set(
        flood(ours, theirs)
    )


def test_the_flood_reaches_siblings_in_the_property_hierarchy():
    ours = Schema(OURS, {}, {EX + "birthDate": [EX + "fact"], EX + "tonnage": [EX + "fact"]})
    theirs = Schema(THEIRS, {}, {EX + "birth_dates": [EX + "info"], EX + "tonnages": [EX + "info"]})
    assert TONNAGE in flood(ours, theirs)


@pytest.mark.parametrize("has_hierarchy", [True, False])
def test_instances_of_subclasses_of_aligned_classes_are_compared(tmp_path, has_hierarchy):
    def things(side, kind):
        text = f":{kind} rdfs:subClassOf :{side}Mid . :{side}Mid rdfs:subClassOf :Person ."
        named = (f':{side}{n} a :{kind} ; rdfs:label "{synthetic.word(n, 5)}" .' for n in range(5))
        untyped = f":{side}Mid a owl:Class . :{kind} a owl:Class ."
        return turtle(
            tmp_path / f"{side}.ttl", (text + untyped if has_hierarchy else "") + "".join(named)
        )

    result = link(things("s", "Actor"), things("t", "Mime"), FAITHFUL, method="slc")
    assert len(result.links) == (5 if has_hierarchy else 0)


def test_identifiers_of_two_catalogues_do_not_hide_a_match(tmp_path):
    def things(side, offset):
        named = (
            f':{side}{n} rdfs:label "{synthetic.word(n, 5)}" ; '
            f':id "{synthetic.word(n + offset, 3)}" .'
            for n in range(30)
        )
        return turtle(tmp_path / f"{side}.ttl", "".join(named))

    source, target = things("s", 1000), things("t", 2000)
    assert pairs(link(source, target, method="slc")) == {
        (f"{EX}s{n}", f"{EX}t{n}") for n in range(30)
    }
    assert not link(
        source, target, {"slc": {"without": ["agreeing-properties"]}}, method="slc"
    ).links
