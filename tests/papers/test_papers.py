"""What holds for every method, and for the departures from all five papers."""

import re
from contextlib import closing
from pathlib import Path

import pytest

from linker import UsageError
from linker.blocking.retriever import Retriever
from linker.matching.protocol import Learnt, Problem
from linker.papers.confidences import NO_PROBABILITIES
from linker.papers.departures import BY_METHOD, Serimi, in_force
from linker.run.chunks import method_named, plan_retrieval
from linker.settings import load_settings
from tests.support.helpers import EX, UNPAGED, command, dataset, f1, link, pairs, turtle

METHODS = ["auto", *BY_METHOD]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_links_against_an_endpoint_and_in_chunks(virtuoso, people, method):
    settings = UNPAGED | {"link": {"chunk_size": 100}}
    result = link(
        people.source,
        virtuoso.replace(people.target).url,
        settings,
        method=method,
        cardinality="1:1",
    )
    assert f1(result, people.gold) > 0.9
    assert all(each.evidence and each.found_by for o in result.outcomes for each in o.matches)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target", ["", ':x rdfs:label "Zzyzx" .', ':x rdfs:label "Anne" .'])
def test_each_method_survives_the_smallest_jobs(tmp_path, method, target):
    result = link(
        turtle(tmp_path / "s.ttl", ':a rdfs:label "Anne" .'),
        turtle(tmp_path / "t.ttl", ":y :p 1 ." + target),
        method=method,
    )
    assert pairs(result) <= {(EX + "a", EX + "x")} and ("Anne" in target or not result.links)


@pytest.mark.parametrize("method", ["serimi", "eifps", "rimom", "njulink"])
def test_each_paper_links_as_it_was_published(people, method):
    settings = {"link": {"faithful": True, "chunk_size": 100}}
    result = link(people.source, people.target, settings, method=method, cardinality="1:1")
    assert f1(result, people.gold) > 0.5


def test_slc_as_it_was_published_needs_classes_that_look_alike(people):
    result = link(people.source, people.target, {"link": {"faithful": True}}, method="slc")
    assert not result.links and "No class of the source" in result.summary.notes[0]


@pytest.mark.parametrize("method", BY_METHOD)
def test_the_user_is_told_once_that_scores_are_no_probabilities(people, method):
    result = link(people.source, people.target, {"link": {"chunk_size": 100}}, method=method)
    assert result.summary.notes.count(NO_PROBABILITIES) == 1


def test_settings_turn_off_one_departure_or_all():
    without = load_settings({"serimi": {"without": ["top-k"]}})
    faithful = load_settings({"link": {"method": "serimi", "faithful": True}})
    assert in_force(Serimi, without) == set(Serimi) - {Serimi.TOP_K}
    assert not in_force(Serimi, faithful)


@pytest.mark.parametrize("method", BY_METHOD)
def test_an_unknown_departure_is_refused(tmp_path, method):
    side = turtle(tmp_path / "s.ttl", ':a rdfs:label "Anne" .')
    with pytest.raises(UsageError, match=f"{method}.without names 'magic'.*Choose from"):
        link(side, side, {method: {"without": ["magic"]}}, method=method)


def test_the_default_method_cannot_be_faithful(tmp_path):
    side = turtle(tmp_path / "s.ttl", ':a rdfs:label "Anne" .')
    refused = command("link", side, side, "--faithful")
    assert refused.exit_code == 2 and "follows no paper" in refused.stderr


def test_the_flag_reaches_the_method(tmp_path):
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "Katherine" .')
    target = turtle(tmp_path / "t.ttl", ':x rdfs:label "Katharine" .')
    assert EX + "x" in command("link", source, target, "--method", "serimi").stdout
    faithful = command("link", source, target, "--method", "serimi", "--faithful")
    assert faithful.exit_code == 0 and EX + "x" not in faithful.stdout


def test_the_manual_lists_every_departure_and_no_other():
    page = (Path(__file__).parents[2] / "docs/papers.md").read_text("utf-8")
    for method, departures in BY_METHOD.items():
        section = page.split(f"\n## {method}\n")[1].split("\n## ")[0]
        assert re.findall(r"^\| `([a-z-]+)` \|", section, re.MULTILINE) == list(departures)


LABEL = ["http://www.w3.org/2000/01/rdf-schema#label"]
FORMAT_1_MODELS = {
    "serimi": {"order": [], "classes": {"": {"keys": [[LABEL, LABEL]], "singletons": []}}},
    "rimom": {"pairs": [[LABEL, LABEL, "edit", 1.0]]},
    "njulink": {"pairs": [[LABEL, LABEL, 1.0]]},
    "slc": {"schemas": [[["", ""]], [[LABEL, LABEL, 2.0, []]]]},
}


@pytest.mark.parametrize("method", FORMAT_1_MODELS)
def test_a_model_from_a_state_of_format_1_is_applied(tmp_path, method):
    with (
        closing(dataset(turtle(tmp_path / "s.ttl", ':a rdfs:label "Anne" .'))) as source,
        closing(dataset(turtle(tmp_path / "t.ttl", ':x rdfs:label "Anne" .'))) as target,
    ):
        retriever = Retriever(target, plan_retrieval(source, [EX + "a"], target, None), 1)
        learnt = Learnt(model=FORMAT_1_MODELS[method])
        problem = Problem(
            [source.describe_one(EX + "a")], retriever, load_settings(), learnt=learnt
        )
        [match] = method_named(method).match(problem).proposed[EX + "a"]
    assert (match.iri, match.confidence) == (EX + "x", 1)
