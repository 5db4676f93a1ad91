import pytest

from linker.papers.serimi.disambiguation import disambiguate, mean_threshold
from linker.papers.serimi.keys import entropy
from linker.papers.serimi.similarity import crds, features, group, rds, set_sim, urds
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


@pytest.mark.parametrize("faithful", [False, True])
def test_the_disease_against_the_fern(tmp_path, faithful):
    """The paper's first figure. The same name goes to the fern when its classmates are ferns."""
    illnesses = sources("Illness", "Anemia", "Erythrocytosis", "Hemophilia")
    source = turtle(
        tmp_path / "s.ttl", illnesses + sources("Herb", "Anemia", "Osmunda", "Pteridium")
    )
    target, settings = turtle(tmp_path / "t.ttl", DISEASES), {"link": {"faithful": faithful}}
    found = dict(pairs(link(source, target, settings, method="serimi")))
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


def test_entropy_is_in_bits():
    assert (entropy("abcd"), entropy("aabb"), entropy("aaaa")) == (2, 1, 0)


def test_the_papers_figure_1_by_its_equations():
    disease = instance("Anemia", "Disease", label="Anemia", deathCause=":Simon_Monjack")
    fern = instance("fern", "Plant", title="Anemia", order=":Schizaeales")
    others = [instance(name, "Disease", label=name) for name in ("Hemophilia A", "Hemophilia B")]
    # Predicates, literals, resources, and statements.
    expected = (2 - 1 / 6) + (0 - 1 / 2) + (1 - 1 / 4) + (1 - 4 / 10)
    assert rds(features([disease]), features(others)) == pytest.approx(expected)
    scores = [urds(features([each]), [group(others)]) for each in (disease, fern)]
    assert scores[0] == pytest.approx(expected / 2) and crds(scores) == [1, 0]


TABLE_1 = {
    "Anemia": ["Anemia", "Anemia fern", "Aplastic anemia"],
    "Erythrocytosis": ["Erythrocytosis", "Familial erythrocytosis 1"],
    "Hemophilia": ["Hemophilia A", "Hemophilia B", "Hemophilia C", "Porphyric Hemophilia"],
}


def test_the_sets_of_the_papers_table_1(tmp_path):
    """Two of its members fail the paper's own floor of 0.7."""
    left_out = {"Aplastic anemia", "Porphyric Hemophilia"}
    names = ["Hemophobia", *TABLE_1["Anemia"], *TABLE_1["Erythrocytosis"], *TABLE_1["Hemophilia"]]
    target = "".join(f':t{n} a :Disease ; rdfs:label "{name}" .' for n, name in enumerate(names))
    everyone = {"selection": "fixed", "delta": 0}
    result = link(
        turtle(tmp_path / "s.ttl", sources("Illness", *TABLE_1)),
        turtle(tmp_path / "t.ttl", target),
        {"link": {"faithful": True}, "serimi": everyone},
        method="serimi",
    )
    for outcome in result.outcomes:
        assert {each.label for each in outcome.matches} == set(TABLE_1[outcome.label]) - left_out


def test_with_no_stated_class_a_shared_attribute_makes_one(tmp_path):
    def untyped(attribute, *names):
        return "".join(f':{attribute}-{n} rdfs:label "{n}" ; :{attribute} 1 .' for n in names)

    illnesses = untyped("gene", "Anemia", "Erythrocytosis", "Hemophilia")
    source = turtle(
        tmp_path / "s.ttl", illnesses + untyped("leaf", "Anemia", "Osmunda", "Pteridium")
    )
    target = turtle(tmp_path / "t.ttl", DISEASES)
    found = dict(pairs(link(source, target, {"serimi": {"chunk_size": 3}}, method="serimi")))
    assert (found[EX + "gene-Anemia"], found[EX + "leaf-Anemia"]) == (EX + "anemia", EX + "afern")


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
