import pytest

from linker.blocking.passes.rule_queries import as_sparql
from linker.matching.rules.mining import Miner, divergence
from linker.model import Agreement, Cardinality
from linker.papers.eifps.expectation import dempster
from linker.results.result import details_of
from linker.settings import load_settings
from tests.support import synthetic
from tests.support.helpers import EX, dataset, f1, link, pairs, turtle


def rules_of(result):
    return details_of(result).pipeline.learnt.rules


def test_dempsters_rule():
    assert dempster(0.9, 0.9) == pytest.approx(0.81 / 0.82)
    assert dempster(0.7, 0.5) == pytest.approx(0.7)


def test_divergence_is_components_for_each_edge():
    edges = [("a", "x"), ("a", "y"), ("b", "z"), ("c", "w")]
    assert divergence(edges) == divergence(edges, Cardinality.MANY_TO_ONE) == 3 / 4
    assert divergence(edges, Cardinality.ONE_TO_MANY) == 1


def species(side, common, canonical, phylum):
    """Any two of the three properties are shared by three species; all three by none."""
    return "".join(
        f':{side}{a}{b}{c} :{common} "common {"xyz"[a]}" ; '
        f':{canonical} "Canon {"pqr"[b]}" ; :{phylum} :phylum{c} .'
        for a in range(3)
        for b in range(3)
        for c in range(3)
    )


@pytest.mark.parametrize("faithful", [False, True])
@pytest.mark.parametrize("seeded_by", ["seeds", "sameAs"])
def test_the_papers_rule_of_three_properties(tmp_path, seeded_by, faithful):
    """Rule 1 of section 2, and its query of section 4.3."""
    numbers = [f"{a}{b}{c}" for a in range(3) for b in range(3) for c in range(3)]
    gold = [(f"{EX}s{n}", f"{EX}t{n}") for n in numbers]
    known = gold[:24]
    stated = "".join(f"<{s}> owl:sameAs <{t}> ." for s, t in known if seeded_by == "sameAs")
    source = turtle(tmp_path / "s.ttl", species("s", "label", "name", "phylum") + stated)
    target = turtle(
        tmp_path / "t.ttl", species("t", "hasCommonName", "hasCanonicalName", "inPhylum")
    )
    seeds = known if seeded_by == "seeds" else None
    result = link(source, target, {"link": {"faithful": faithful}}, method="eifps", seeds=seeds)
    [rule] = rules_of(result)
    assert sorted(each.agreement for each in rule.conditions) == ["exact", "exact", "linked"]
    assert pairs(result) == set(gold)
    query = as_sparql(rule, details_of(result).pipeline.target, EX + "type")
    for part in ("hasCommonName", '"common x"', "hasCanonicalName", '"Canon p"', "phylum0"):
        assert part in query


def twins(tmp_path, side):
    """A hundred names, of which one has two bearers in two of the ten towns."""
    things = (
        f':{side}{n} rdfs:label "{synthetic.word(n % 99, 5)}" ; :town "town {n % 10}" .'
        for n in range(100)
    )
    return dataset(turtle(tmp_path / f"{side}.ttl", "".join(things)))


@pytest.mark.parametrize(("for_retrieval", "sizes"), [(False, [1, 2]), (True, [1])])
def test_a_rule_that_is_surer_than_its_subset_is_kept(tmp_path, for_retrieval, sizes):
    source, target = twins(tmp_path, "s"), twins(tmp_path, "t")
    matches = [
        (source.describe_one(f"{EX}s{n}"), target.describe_one(f"{EX}t{n}")) for n in range(100)
    ]
    miner = Miner(
        target, load_settings().eifps, Cardinality.ONE_TO_ONE, for_retrieval=for_retrieval
    )
    rules = sorted(miner.mine(matches, [], {}, 12), key=lambda rule: rule.confidence)
    assert [len(rule.conditions) for rule in rules] == sizes
    assert 0.95 < rules[0].confidence < 1


def test_a_rule_that_is_no_surer_than_its_subset_is_dropped(people):
    rules = rules_of(link(people.source, people.target, method="eifps"))
    for rule in rules:
        for other in rules:
            if set(other.conditions) < set(rule.conditions):
                assert other.confidence < 1
    assert {rule.source_class for rule in rules} == {synthetic.PERSON}


@pytest.mark.parametrize("without", [[], ["normalised-text"]])
def test_the_paper_compares_literals_as_they_are_written(people, without):
    result = link(people.source, people.target, {"eifps": {"without": without}}, method="eifps")
    agreements = set()
    for rule in rules_of(result):
        agreements.update(each.agreement for each in rule.conditions)
    assert (Agreement.NORMALISED in agreements) == (not without)
    assert f1(result, people.gold) > 0.5


def test_the_paper_asks_for_a_support_of_ten(tmp_path):
    def things(side):
        named = (f':{side}{n} rdfs:label "{synthetic.word(n, 5)}" .' for n in range(9))
        return turtle(tmp_path / f"{side}.ttl", "".join(named))

    assert len(link(things("s"), things("t"), method="eifps").links) == 9
    assert not link(things("s"), things("t"), {"link": {"faithful": True}}, method="eifps").links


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


def test_a_candidate_that_meets_no_rule_is_still_shown(tmp_path):
    named = "".join(f':{{side}}{n} rdfs:label "{synthetic.word(n, 5)}" .' for n in range(20))
    source = turtle(tmp_path / "s.ttl", named.format(side="s") + ':a rdfs:label "Katherine" .')
    target = turtle(tmp_path / "t.ttl", named.format(side="t") + ':x rdfs:label "Katharine" .')
    outcomes = {each.source: each for each in link(source, target, method="eifps").outcomes}
    assert outcomes[EX + "a"].reason == "no candidate was good enough"
    assert [each.iri for each in outcomes[EX + "a"].others] == [EX + "x"]
