import pytest

from linker.compare.isub import isub
from linker.model import Cardinality, path_name
from linker.papers.njulink.ranking import Features, features, select
from linker.papers.njulink.training import Discriminative, information_gain
from linker.papers.njulink.values import properties
from linker.results.result import details_of
from tests.support import synthetic
from tests.support.helpers import EX, instance, link, pairs, turtle


def test_information_gain_on_twenty_positives_and_twenty_negatives():
    assert information_gain(20, 20, 0, 20) == 1
    assert information_gain(20, 20, 20, 20) == 0
    # The least frequency that the paper accepts is enough for its least gain of 0.2.
    assert information_gain(11, 20, 0, 20) == pytest.approx(0.3522, abs=1e-4)


def test_the_seven_features():
    ours = instance("a", title=["sonata", "moonlight"], key="c minor", year="1801")
    theirs = instance("x", title=["sonata", "opus", "piano"], key="c minor", year="1920")
    title = Discriminative((EX + "title",), (EX + "title",), 0.5)
    found = features(
        properties(ours, nested=False), properties(theirs, nested=False), [title], 0.65
    )
    assert found == Features(1, 0.5, 0.0, 0.5, 1, 1.0, 3)


def test_an_earlier_feature_outranks_all_later_ones():
    assert isub("numberofpages", "numpages") > 0.65 > 0 > isub("store", "apple")
    more_pairs, more_of_the_rest = Features(2, 0.5, 0, 0, 0, 0, 0), Features(1, 0.9, 9, 9, 9, 9, 9)
    scored = {("a", "x"): more_of_the_rest, ("a", "y"): more_pairs, ("b", "y"): more_of_the_rest}
    assert select(scored, Cardinality.ONE_TO_ONE) == [("a", "y")]


def works(path, side):
    text = ""
    for n in range(30):
        title, number = synthetic.word(n, 5), synthetic.word(n + 100, 4)
        text += f""":{side}{n} a :Work ; :U70_has_title "{title}" ; rdfs:label "{title}" ;
            :U16_has_catalogue_statement <{EX}{side}/catalogue/{number}> ; :publisher "DOREMUS" ."""
    return turtle(path / f"{side}.ttl", text)


def test_the_discriminative_pairs_of_the_papers_table(tmp_path):
    """Table 1, on invented works that are described as those of DOREMUS are."""
    faithful = {"link": {"faithful": True}}
    result = link(works(tmp_path, "s"), works(tmp_path, "t"), faithful, method="njulink")
    learnt = details_of(result).pipeline.learnt.model["pairs"]
    assert {(path_name(ours), path_name(theirs)) for ours, theirs, _ in learnt} == {
        ("U70_has_title", "U70_has_title"),
        ("U70_has_title", "label"),
        ("label", "label"),
        ("label", "U70_has_title"),
        ("U16_has_catalogue_statement", "U16_has_catalogue_statement"),
    }
    assert pairs(result) == {(f"{EX}s{n}", f"{EX}t{n}") for n in range(30)}
