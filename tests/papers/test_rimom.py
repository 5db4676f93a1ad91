import math

import pytest

from linker.papers.rimom.preprocess import OBJECTS, clean
from linker.papers.rimom.scoring import Comparer, exp_agg
from linker.settings import load_settings
from tests.support import synthetic
from tests.support.helpers import EX, link, pairs, saved, turtle

FAITHFUL = {"link": {"faithful": True}}


def test_the_papers_three_aggregations():
    """Section 3.3. The mean would prefer the second to the first."""
    scores = [exp_agg(each) for each in ((1, 1, 0), (1, 0.7, 0.5), (1, 0.9, 0.9))]
    assert scores == pytest.approx([0.6689, 0.4351, 0.7377], abs=1e-4)
    assert load_settings().rimom.threshold == pytest.approx(math.exp(-0.5), abs=1e-4)


def test_the_papers_preprocessing():
    assert clean("May 1st, 2014") == clean("2014, 05, 01") == ("05-01-2014",)
    assert clean("The #1 of a kind!") == ("1", "kind")


def test_the_paper_compares_all_values_of_a_predicate_as_one_document():
    idf = {"red": 1.0, "green": 2.0}
    ours, theirs = [("red",), ("green",)], [("red",)]
    whole, closest = (Comparer(idf, closest_values=each) for each in (False, True))
    assert whole.similarity("cosine", ours, theirs) == pytest.approx(1 / math.sqrt(5))
    assert closest.similarity("cosine", ours, theirs) == 1
    assert closest.similarity(OBJECTS, ours, theirs) == 1 / 2


def films(path, side, *, first_title=None, first_director=None, step=1):
    """Eight films, each by its own director. The first two of either may be given one name."""
    text = ""
    for n in range(8)[::step]:
        title = first_title if first_title and n < 2 else synthetic.word(n, 4)
        director = first_director if first_director and n < 2 else synthetic.word(n + 50, 4)
        text += f':{side}f{n} rdfs:label "{title}" ; :by :{side}d{n} .'
        text += f':{side}d{n} rdfs:label "{director}" .'
    return turtle(path / f"{side}.ttl", text)


def strategies(result, label):
    found = {}
    for outcome in result.outcomes:
        if outcome.label == label:
            [match] = outcome.matches
            found[outcome.source, match.iri] = match.evidence[-1].name
    return found


@pytest.mark.parametrize("faithful", [False, True])
def test_the_one_object_that_is_left_is_aligned(tmp_path, faithful):
    result = link(
        films(tmp_path, "s", first_director="John Smith"),
        films(tmp_path, "t", first_director="John Smith", step=-1),
        # Or else each Smith would be the unique subject of his film's name.
        {"limits": {"incoming_per_instance": 0}, "link": {"faithful": faithful}},
        method="rimom",
        cardinality="1:1",
    )
    assert strategies(result, "John Smith") == {
        (f"{EX}sd{n}", f"{EX}td{n}"): "aligned by one-left object matching" for n in (0, 1)
    }


def test_an_aligned_object_makes_its_subjects_unique(tmp_path):
    """Section 3.4: once a is aligned with b, the keys p+a and p+b are one."""
    label = "http://www.w3.org/2000/01/rdf-schema#label"
    names = {"rimom": {"pairs": [{"source": label, "target": label, "similarity": "cosine"}]}}
    result = link(
        films(tmp_path, "s", first_title="Hamlet"),
        films(tmp_path, "t", first_title="Hamlet", step=-1),
        FAITHFUL | names,
        method="rimom",
        cardinality="1:1",
    )
    assert strategies(result, "Hamlet") == {
        (f"{EX}sf{n}", f"{EX}tf{n}"): "aligned by unique subject matching" for n in (0, 1)
    }


@pytest.mark.parametrize(("validate", "links"), [(True, 0), (False, 1)])
def test_validation_removes_a_unique_subject_with_a_low_score(tmp_path, validate, links):
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "Zanzibar harbour board" .')
    target = turtle(tmp_path / "t.ttl", ':x rdfs:label "Zanzibar spice growers union" .')
    settings = FAITHFUL | {"rimom": {"validate": validate}}
    assert len(link(source, target, settings, method="rimom").links) == links


@pytest.mark.parametrize("by", ["file", "function"])
def test_the_source_is_translated(tmp_path, by):
    words = {"Hund": "dog", "Pferd": "horse", "Vogel": "bird"}
    source = turtle(tmp_path / "s.ttl", "".join(f':{w} rdfs:label "{w}" .' for w in words))
    target = turtle(tmp_path / "t.ttl", "".join(f':{w} rdfs:label "{w}" .' for w in words.values()))
    dictionary = saved(tmp_path / "d.tsv", "".join(f"{a}\t{b}\n" for a, b in words.items()))
    hook = (
        {"translate": words.get}
        if by == "function"
        else {"settings": {"rimom": {"dictionary": str(dictionary)}}}
    )
    assert pairs(link(source, target, method="rimom", **hook)) == {
        (EX + a, EX + b) for a, b in words.items()
    }
    assert not link(source, target, method="rimom").links


def test_predicate_pairs_come_from_the_settings(people):
    pair = {
        "source": synthetic.SOURCE + "dateOfBirth",
        "target": synthetic.TARGET + "born",
        "similarity": "equal",
    }
    result = link(people.source, people.target, {"rimom": {"pairs": [pair]}}, method="rimom")
    assert {o.matches[0].evidence[0].name for o in result.outcomes if o.matches} == {
        "dateOfBirth ~ born (equal)"
    }


@pytest.mark.parametrize(("cardinality", "links"), [(None, 2), ("1:1", 1)])
def test_a_source_has_several_matches_unless_told_otherwise(tmp_path, cardinality, links):
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "Dublin" .')
    target = turtle(tmp_path / "t.ttl", ':x rdfs:label "Dublin" . :y rdfs:label "Dublin" .')
    result = link(source, target, method="rimom", cardinality=cardinality)
    assert len(result.links) == links
    assert any("--cardinality 1:1" in note for note in result.summary.notes) == (links == 2)
