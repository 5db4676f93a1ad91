import hashlib
import math
import random
import re
import sys
from string import ascii_lowercase
from types import SimpleNamespace

import numpy as np
import pytest

from fixtures import AIRPORTS
from linker import Status, UsageError
from linker.matching.model.posterior import posterior_of
from linker.model import Cardinality
from linker.results.result import details_of
from tests.support import synthetic
from tests.support.helpers import EX, f1, link, pairs, saved, turtle
from tests.support.synthetic import SOURCE, TARGET, source_lines, target_lines, written


@pytest.fixture(scope="module")
def linked(people):
    return link(people.source, people.target)


def test_it_knows_which_sources_have_no_match(linked, people):
    assert pairs(linked) == people.gold
    assert (linked.summary.no_match + linked.summary.uncertain, linked.summary.cardinality) == (
        30,
        "1:1",
    )


def test_reasons_add_up_to_the_confidence(linked):
    candidates = [
        c for o in linked.outcomes for c in (*o.matches, *o.others) if c.confidence > 1e-3
    ]
    assert sum(each.confidence < 0.9 for each in candidates) > 3
    for each in candidates:
        log_odds = sum(evidence.weight for evidence in each.evidence)
        assert 1 / (1 + math.exp(-log_odds)) == pytest.approx(each.confidence, abs=0.02)
    reasons = [evidence for each in candidates for evidence in each.evidence]
    assert (
        sum(
            (e.column, e.property) == ("dateOfBirth", "born") and bool(e.source_value)
            for e in reasons
        )
        > 100
    )


def test_the_order_of_the_input_changes_nothing(linked, people, tmp_path):
    def shuffled(path):
        lines = path.read_text().splitlines(keepends=True)
        return written(tmp_path / path.name, random.Random(1).sample(lines, len(lines)))

    assert link(shuffled(people.source), shuffled(people.target)).links == linked.links


def test_opaque_predicates(people, tmp_path):
    def opaque(path):
        def hide(match):
            return f"> <{EX}p{hashlib.sha256(match[0].encode()).hexdigest()[:8]}>"

        return saved(tmp_path / path.name, re.sub(r"> <[^>]*>(?= [<\"])", hide, path.read_text()))

    assert f1(link(opaque(people.source), opaque(people.target)), people.gold) > 0.98


@pytest.mark.parametrize("cardinality", ["n:1", None])
def test_duplicates_in_the_source(people, tmp_path, cardinality):
    source = written(tmp_path / "s.nt", [*source_lines(range(150)), *source_lines(range(90), EX)])
    gold = people.gold | {(f"{EX}p{n}", f"{TARGET}Q{n}") for n in range(30, 90)}
    result = link(source, people.target, cardinality=cardinality)
    assert result.summary.cardinality == "n:1" and f1(result, gold) > 0.97
    doubled = link(people.target, source)
    assert doubled.summary.cardinality == "1:1"
    assert any("--cardinality 1:n" in note for note in doubled.summary.notes)
    one_each = link(source, people.target, cardinality="1:1").links
    assert len({each.target for each in one_each}) == len(one_each)


def test_many_duplicates_of_a_few_matches_are_not_taken_for_none(tmp_path):
    copies = [line for n in range(6) for line in source_lines(range(30), f"{EX}copy{n}/")]
    source = written(tmp_path / "s.nt", target_lines(range(400)))
    notes = " ".join(link(source, written(tmp_path / "t.nt", copies)).summary.notes)
    assert "--cardinality 1:n" in notes and "seems to lack" not in notes


def test_a_few_duplicates_are_noticed_too(people, tmp_path):
    source = written(tmp_path / "s.nt", [*source_lines(range(150)), *source_lines(range(50), EX)])
    result = link(source, people.target)
    assert result.summary.cardinality == "n:1" and len(result.links) >= 138


def test_names_that_are_only_in_iris(people, tmp_path):
    iris = {
        n: SOURCE + synthetic.person(n)["name"].replace(" ", "_") for n in range(150) if n % 40 > 1
    }
    source = written(
        tmp_path / "s.nt", (f"<{iri}> <{EX}kind> <{EX}p1> .\n" for iri in iris.values())
    )
    assert (
        f1(
            link(source, people.target),
            [(iri, f"{TARGET}Q{n}") for n, iri in iris.items() if n >= 30],
        )
        > 0.97
    )


def test_unrelated_datasets_give_next_to_no_links(people, tmp_path):
    strangers = written(tmp_path / "t.nt", target_lines(range(5000, 7000)))
    assert len(link(people.source, strangers).links) <= 1
    assert len(link(AIRPORTS / "source.csv", people.target).links) <= 1


def test_a_stranger_that_stands_out_in_a_small_target_is_no_match(tmp_path):
    source = written(tmp_path / "s.nt", source_lines(range(100)))
    target = written(tmp_path / "t.nt", target_lines(range(70, 150)))
    assert pairs(link(source, target)) == synthetic.gold(range(70, 100))


def test_five_instances_are_enough(people, tmp_path):
    result = link(written(tmp_path / "s.nt", source_lines(range(50, 55))), people.target)
    assert pairs(result) == synthetic.gold(range(50, 55))


def test_a_close_call_is_uncertain_until_a_seed_settles_it(tmp_path):
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "Ada King" .')
    target = turtle(tmp_path / "t.ttl", ':x rdfs:label "Ada King" . :y rdfs:label "Ada King" .')
    [outcome] = link(source, target).outcomes
    assert (outcome.status, len(outcome.others)) == (Status.UNCERTAIN, 2)
    assert pairs(link(source, target, seeds=[(EX + "a", EX + "y")])) == {(EX + "a", EX + "y")}


def test_seeds_teach_what_the_priors_cannot_see(tmp_path):
    """Every name has two bearers, and only people know that the films are meant, not the books."""
    names = [synthetic.word(number, 4) for number in range(60)]
    source = turtle(
        tmp_path / "s.ttl", "".join(f':s{n} rdfs:label "{name}" .' for n, name in enumerate(names))
    )
    both = (
        f':{kind}{n} a :{kind} ; rdfs:label "{name}" .'
        for n, name in enumerate(names)
        for kind in ("Book", "Film")
    )
    target, gold = (
        turtle(tmp_path / "t.ttl", "".join(both)),
        [(f"{EX}s{n}", f"{EX}Film{n}") for n in range(60)],
    )
    seeds = saved(
        tmp_path / "seeds.tsv",
        "".join(f"{EX}s{n}\t{EX}Film{n}\n{EX}s{n + 5}\t{EX}Book{n + 5}\tno\n" for n in range(5)),
    )
    assert f1(link(source, target, cardinality="1:1"), gold) < 0.1
    assert f1(link(source, target, cardinality="1:1", seeds=seeds), gold) == 1


def test_other_scripts_are_transliterated(tmp_path):
    names = {
        "Новосибирск": "Novosibirsk",
        "Владивосток": "Vladivostok",
        "北京": "Beijing",
        "上海": "Shanghai",
    }
    source = turtle(
        tmp_path / "s.ttl", "".join(f':s{b} rdfs:label "{a}" .' for a, b in names.items())
    )
    target = turtle(
        tmp_path / "t.ttl", "".join(f':t{b} rdfs:label "{b}"@en .' for b in names.values())
    )
    assert pairs(link(source, target)) == {
        (f"{EX}s{name}", f"{EX}t{name}") for name in names.values()
    }


def test_a_few_names_that_are_the_same_do_not_hide_the_many_that_are_respelt(tmp_path):
    seeded = random.Random(0)
    stems = ["".join(seeded.choices(ascii_lowercase, k=6)) for _ in range(200)]

    def side(name, ending):
        labels = [stem + ending * (n >= 30) for n, stem in enumerate(stems)]
        named = (f':{name}{n} rdfs:label "{label}" .' for n, label in enumerate(labels))
        return turtle(tmp_path / f"{name}.ttl", "".join(named))

    gold = [(f"{EX}s{n}", f"{EX}t{n}") for n in range(200)]
    assert f1(link(side("s", "iya"), side("t", "ese")), gold) > 0.95


def test_embeddings_are_one_more_piece_of_evidence(tmp_path, monkeypatch):
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "Lac Noir" .')
    target = turtle(
        tmp_path / "t.ttl", ':black rdfs:label "Lac Black" . :other rdfs:label "Lac Blanc" .'
    )
    settings = {"auto": {"embeddings": "some-model"}}
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(UsageError, match="embeddings"):
        link(source, target, settings)

    def encode(texts, **_):
        return np.array([[0, 1] if "Blanc" in text else [1, 0] for text in texts])

    model = SimpleNamespace(encode=encode)
    monkeypatch.setitem(
        sys.modules, "sentence_transformers", SimpleNamespace(SentenceTransformer=lambda _: model)
    )
    [outcome] = link(source, target, settings).outcomes
    best = (*outcome.matches, *outcome.others)[0]
    assert best.iri == EX + "black" and any(each.name == "meaning" for each in best.evidence)

    # No spelling ties the first name to its match. The second brings that match within reach.
    source = turtle(tmp_path / "s.ttl", ':a rdfs:label "黑湖" . :b rdfs:label "Lac Blanc" .')
    assert pairs(link(source, target, settings)) == {
        (EX + "a", EX + "black"),
        (EX + "b", EX + "other"),
    }


@pytest.mark.parametrize(
    ("cardinality", "expected"),
    [("1:1", [6 / 11, 2 / 11, 6 / 11]), ("n:1", [2 / 5, 2 / 5, 2 / 3]), ("n:m", [2 / 3] * 3)],
)
def test_posteriors_are_the_marginals_over_matchings(cardinality, expected):
    """Pairs a-x, a-y and b-y, each at odds of 2. Under 1:1 the matchings weigh 1+2+2+2+4 = 11."""
    posterior = posterior_of(
        np.log([2, 2, 2]), np.array([0, 0, 1]), np.array([0, 1, 1]), Cardinality(cardinality)
    )
    assert posterior == pytest.approx(expected, abs=1e-4)


def test_boilerplate_does_not_crowd_out_the_values_that_tell(people, tmp_path):
    def stamped(path):
        subjects = sorted({line.split()[0] for line in path.read_text().splitlines()})
        stamps = (f'{s} <{EX}note{n}> "same for all" .\n' for s in subjects for n in range(8))
        return written(tmp_path / path.name, [path.read_text(), *stamps])

    learnt = details_of(link(stamped(people.source), stamped(people.target))).pipeline.learnt
    assert (TARGET + "born",) in [each.target for each in learnt.correspondences]


def test_numbers_in_scientific_notation_change_no_confidence(tmp_path):
    plain = (AIRPORTS / "visits.csv").read_text("utf-8")
    scientific = re.sub(r",(\d+),", lambda number: f",{int(number[1]):.1E},", plain)

    def confidences(text):
        result = link(saved(tmp_path / "visits.csv", text), AIRPORTS / "target.ttl")
        return sorted(round(each.confidence, 2) for each in result.links)

    assert "E+00" in scientific and confidences(scientific) == confidences(plain)
