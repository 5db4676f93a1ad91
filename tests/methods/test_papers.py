"""The four other papers: their formulas, their worked examples, and each on a whole job."""

import math

import pytest

from linker.compare.isub import isub
from linker.jobs.result import details_of
from linker.methods.eifps.method import dempster
from linker.methods.mining import divergence
from linker.methods.njulink.ranking import Features, select
from linker.methods.njulink.training import information_gain
from linker.methods.rimom.preprocess import clean
from linker.methods.rimom.scoring import exp_agg
from linker.methods.slc.anchor_flood import flood, schema_of
from linker.methods.slc.factors import factors
from linker.methods.slc.method import Property, affinity, equalities, in_like_groups
from linker.model import Agreement, Cardinality
from tests.support import synthetic
from tests.support.helpers import EX, UNPAGED, f1, instance, link, pairs, saved, turtle

METHODS = ["auto", "serimi", "eifps", "rimom", "njulink", "slc"]


def rules_of(result):
    return details_of(result).learning.learnt.rules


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


def test_eifps_dempster_and_divergence():
    assert dempster(0.9, 0.9) == pytest.approx(0.81 / 0.82) and dempster(0.7, 0.5) == pytest.approx(
        0.7
    )
    edges = [("a", "x"), ("a", "y"), ("b", "z"), ("c", "w")]
    assert divergence(edges) == 3 / 4 and divergence(edges, Cardinality.ONE_TO_MANY) == 1


def species(side, common, canonical, phylum):
    """Any two of the three properties are shared by three species; all three by none."""
    return "".join(
        f':{side}{a}{b}{c} :{common} "common {"xyz"[a]}" ; '
        f':{canonical} "Canon {"pqr"[b]}" ; :{phylum} :phylum{c} .'
        for a in range(3)
        for b in range(3)
        for c in range(3)
    )


@pytest.mark.parametrize("seeded_by", ["seeds", "sameAs"])
def test_eifps_mines_the_papers_rule_of_three_properties(tmp_path, seeded_by):
    numbers = [f"{a}{b}{c}" for a in range(3) for b in range(3) for c in range(3)]
    gold = [(f"{EX}s{n}", f"{EX}t{n}") for n in numbers]
    known = gold[:24]
    stated = "".join(f"<{s}> owl:sameAs <{t}> ." for s, t in known if seeded_by == "sameAs")
    source = turtle(tmp_path / "s.ttl", species("s", "label", "name", "phylum") + stated)
    target = turtle(
        tmp_path / "t.ttl", species("t", "hasCommonName", "hasCanonicalName", "inPhylum")
    )
    result = link(source, target, method="eifps", seeds=known if seeded_by == "seeds" else None)
    [rule] = rules_of(result)
    assert sorted(each.agreement for each in rule.conditions) == ["exact", "exact", "linked"]
    assert pairs(result) == set(gold)


def test_eifps_mines_loose_conditions_and_no_superset(people):
    rules = rules_of(link(people.source, people.target, method="eifps"))
    suites = [set(rule.conditions) for rule in rules]
    assert not any(a < b for a in suites for b in suites)
    assert Agreement.NORMALISED in {each.agreement for suite in suites for each in suite}
    assert {rule.source_class for rule in rules} == {synthetic.PERSON}


def test_rimom_worked_examples():
    scores = [exp_agg(each) for each in ((1, 1, 0), (1, 0.7, 0.5), (1, 0.9, 0.9))]
    assert scores == pytest.approx([0.6689, 0.4351, 0.7377], abs=1e-4)
    assert clean("May 1st, 2014") == clean("2014-05-01") == ("05-01-2014",)
    assert clean("The #1 of a kind!") == ("1", "kind")


def test_rimom_aligns_the_one_object_that_is_left(tmp_path):
    def films(side, odd):
        return "".join(
            f':{side}f{n} rdfs:label "{synthetic.word(n, 4)}" ; :by :{side}d{n} .'
            f':{side}d{n} rdfs:label "{"John Smith" if n < 2 else synthetic.word(n + 50, 4)}" .'
            for n in range(8)[::odd]
        )

    result = link(
        turtle(tmp_path / "s.ttl", films("s", 1)),
        turtle(tmp_path / "t.ttl", films("t", -1)),
        # Or else each Smith would be the unique subject of his film's name.
        {"limits": {"incoming_per_instance": 0}},
        method="rimom",
        cardinality="1:1",
    )
    smiths = {o.source: o.matches[0] for o in result.outcomes if o.label == "John Smith"}
    assert {source: each.iri for source, each in smiths.items()} == {
        f"{EX}sd{n}": f"{EX}td{n}" for n in (0, 1)
    }
    assert {each.evidence[-1].name for each in smiths.values()} == {
        "aligned by one-left object matching"
    }


@pytest.mark.parametrize("by", ["file", "function"])
def test_rimom_translates(tmp_path, by):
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


def test_rimom_takes_predicate_pairs_from_the_settings(people):
    pair = {
        "source": synthetic.SOURCE + "dateOfBirth",
        "target": synthetic.TARGET + "born",
        "similarity": "equal",
    }
    result = link(people.source, people.target, {"rimom": {"pairs": [pair]}}, method="rimom")
    assert {o.matches[0].evidence[0].name for o in result.outcomes if o.matches} == {
        "dateOfBirth ~ born (equal)"
    }


def test_njulink_gain_and_ranking():
    assert information_gain(20, 20, 0, 20) == 1 and information_gain(20, 20, 20, 20) == 0
    assert isub("numberofpages", "numpages") > 0.7 > 0 > isub("store", "apple")
    more_pairs, more_of_the_rest = Features(2, 0.5, 0, 0, 0, 0, 0), Features(1, 0.9, 9, 9, 9, 9, 9)
    scored = {("a", "x"): more_of_the_rest, ("a", "y"): more_pairs, ("b", "y"): more_of_the_rest}
    assert select(scored, Cardinality.ONE_TO_ONE) == [("a", "y")]


def test_slc_factors_affinity_and_groups():
    email, sex = factors(100, 100, 100), factors(2, 100, 100)
    assert (email.weight, sex.frequency) == (1, 1) and sex.category == pytest.approx(
        math.log(2, 100)
    )
    mail, age, gender = (
        Property((n,), (n,), w, g)
        for n, w, g in (("m", 2, ()), ("a", 0.5, ()), ("g", 0.3, ("f", "m")))
    )
    ours, theirs = (
        {("m",): ["annexample"], ("a",): ["30"], ("g",): ["f"]},
        {("m",): ["annexample"], ("a",): ["41"]},
    )
    assert affinity(equalities(ours, theirs, [mail, age, gender], 0.8)) == 2 / 2.5
    assert in_like_groups(ours, theirs, [gender]) and not in_like_groups(
        ours, {("g",): ["m"]}, [gender]
    )


def test_slc_floods_outward_from_anchors_only():
    ours = schema_of([instance("a", "Person", birthDate="1"), instance("b", "Ship", tonnage="1")])
    theirs = schema_of(
        [instance("x", "person", date_of_birth="1"), instance("y", "Vessel", tonnages="1")]
    )
    assert set(flood(ours, theirs, {})) == {
        (EX + "Person", EX + "person"),
        ((EX + "birthDate",), (EX + "date_of_birth",)),
    }
    by_values = {((EX + "tonnage",), (EX + "tonnages",)): 0.9}
    assert (EX + "Ship", EX + "Vessel") in flood(ours, theirs, by_values)


def test_a_handful_of_seeds_does_not_stall_eifps(tmp_path):
    def things(side):
        named = (f':{side}{n} rdfs:label "{synthetic.word(n, 5)}" .' for n in range(60))
        return turtle(tmp_path / f"{side}.ttl", "".join(named))

    seeds = [(f"{EX}s{n}", f"{EX}t{n}") for n in range(4)]
    assert len(link(things("s"), things("t"), method="eifps", seeds=seeds).links) == 60


def test_a_name_that_neighbours_repeat_is_still_a_seed_of_eifps(tmp_path):
    def ring(side):
        named = (
            f':{side}{n} rdfs:label "{synthetic.word(n, 5)}" ; :next :{side}{(n + 1) % 60} .'
            for n in range(60)
        )
        return turtle(tmp_path / f"{side}.ttl", "".join(named))

    found = pairs(link(ring("s"), ring("t"), method="eifps"))
    assert found == {(f"{EX}s{n}", f"{EX}t{n}") for n in range(60)}
