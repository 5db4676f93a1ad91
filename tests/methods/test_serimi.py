import pytest

from linker.methods.serimi.disambiguation import disambiguate, mean_threshold
from linker.methods.serimi.homonyms import closeness
from linker.methods.serimi.similarity import crds, set_sim
from linker.settings import load_settings
from tests.support.helpers import EX, instance, link, pairs, turtle

DISEASES = """
:anemia a :Disease ; rdfs:label "Anemia" ; :field :Hematology ; :icd "D50" .
:afern a :Plant, :Fern ; rdfs:label "Anemia (fern)" ; :family :Anemiaceae ; :kingdom :Plantae .
:erythrocytosis a :Disease ; rdfs:label "Erythrocytosis" ; :field :Hematology ; :icd "D75" .
:hemophilia a :Disease ; rdfs:label "Hemophilia" ; :field :Hematology ; :icd "D66" .
:ghost a :Plant, :Fern ; rdfs:label "Osmunda" ; :family :Osmundaceae ; :kingdom :Plantae .
:bracken a :Plant, :Fern ; rdfs:label "Pteridium" ; :family :Dennstaedtiaceae ; :kingdom :Plantae .
"""


def sources(kind, *names):
    return "".join(f':{kind}-{name} a :{kind} ; rdfs:label "{name}" .' for name in names)


def test_the_disease_against_the_fern(tmp_path):
    """The paper's first figure. The same name goes to the fern when its classmates are ferns."""
    illnesses = sources("Illness", "Anemia", "Erythrocytosis", "Hemophilia")
    source = turtle(
        tmp_path / "s.ttl", illnesses + sources("Herb", "Anemia", "Osmunda", "Pteridium")
    )
    found = dict(pairs(link(source, turtle(tmp_path / "t.ttl", DISEASES), method="serimi")))
    assert (found[EX + "Illness-Anemia"], found[EX + "Herb-Anemia"]) == (
        EX + "anemia",
        EX + "afern",
    )


def test_set_similarity_favours_what_is_shared():
    assert set_sim({1, 2}, {1, 2}) == 2
    assert set_sim({1, 2, 3}, {1, 4}) == 1 - 3 / 8
    assert set_sim({1, 2, *range(10, 99)}, {1, 2}) > set_sim({1}, {1}) > 0 > set_sim({1}, {2})


def test_scores_with_nothing_to_compare_with_are_defined():
    assert crds([0.0]) == [1] and crds([-1.0, -2.0]) == [1, 0] and crds([2.0, 1.0]) == [1, 0.5]
    assert mean_threshold([0, 0.9, 0.9]) == 0.9 and mean_threshold([0, 0, 0.9]) == pytest.approx(
        0.3
    )


def test_names_that_sound_alike_are_closer():
    assert closeness("philip", "filip") > closeness("philip", "milip")


SETS = {
    "a": [
        instance("odd", "Plant", leaf="x"),
        instance("near", "Disease"),
        instance("fit", "Disease", icd="1"),
    ],
    "b": [instance("other", "Disease", icd="2")],
}


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ({}, ["fit"]),
        ({"top_k": 2}, ["fit", "near"]),
        ({"selection": "fixed", "delta": 0.3}, ["fit", "near"]),
        ({"selection": "mean"}, ["fit"]),
    ],
)
def test_each_way_to_select(chosen, expected):
    verdicts, _ = disambiguate(SETS, load_settings({"serimi": chosen}).serimi)
    assert [each.target.iri for each in verdicts["a"] if each.selected] == [
        EX + n for n in expected
    ]


def test_singletons_reinforce_a_later_chunk():
    settings = load_settings().serimi
    _, singletons = disambiguate(SETS, settings)
    later = {"c": [instance("herb", "Plant", leaf="y"), instance("ill", "Disease", icd="3")]}
    assert disambiguate(later, settings)[0]["c"][0].target.iri == EX + "herb"
    assert disambiguate(later, settings, singletons)[0]["c"][0].target.iri == EX + "ill"
