import math

import pytest

from linker import Linker, Status, evaluate
from linker.compare.scripts import script_of
from linker.matching.cross_script.spelling import consonants
from tests.support.helpers import UNPAGED, f1, link, pairs
from tests.support.proxy import Reply, proxied
from tests.support.scripts import OURS, THEIRS, World
from tests.support.synthetic import written

WORLD, ALL = World(), range(300)


def files(folder, world=WORLD, ours=ALL, theirs=ALL):
    source = written(folder / "source.nt", world.source(ours))
    return source, written(folder / "target.nt", world.target(theirs))


def has_spread(result):
    return any("another script" in note for note in result.summary.notes)


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    return link(*files(tmp_path_factory.mktemp("scripts")))


def test_a_tenth_of_the_links_seeds_the_rest(linked):
    assert pairs(linked) <= WORLD.gold(ALL) and f1(linked, WORLD.gold(ALL)) > 0.95
    assert has_spread(linked)


def test_its_reasons_name_the_neighbours_and_add_up(linked):
    named = 0
    for outcome in linked.outcomes:
        for each in outcome.matches:
            log_odds = sum(evidence.weight for evidence in each.evidence)
            assert 1 / (1 + math.exp(-log_odds)) == pytest.approx(each.confidence, abs=0.02)
            assert len(each.in_words) == len(each.evidence)
            named += any(e.name == "linked neighbours" and e.target_value for e in each.evidence)
    assert named > 200


@pytest.mark.parametrize("first_sign", ["가", "ሀ"], ids=["Hangul", "Ethiopic"])
def test_other_scripts_on_the_targets_side(tmp_path, first_sign):
    world = World(first_sign=first_sign)
    foreign, latin = files(tmp_path, world)
    assert f1(link(latin, foreign), {(b, a) for a, b in world.gold(ALL)}) > 0.95


def test_a_source_whose_match_is_absent_takes_no_neighbour(tmp_path):
    result = link(*files(tmp_path, ours=range(250), theirs=[*range(190), *range(250, 300)]))
    score = evaluate(result.links, WORLD.gold(range(190)))
    assert score.precision > 0.98 and score.recall > 0.7


def test_an_unrelated_graph_gives_no_links(tmp_path):
    source = written(tmp_path / "source.nt", World(301, in_latin=0).source(ALL))
    assert not link(source, written(tmp_path / "target.nt", WORLD.target(ALL))).links


def test_in_one_script_neighbours_find_what_names_do_not(tmp_path, monkeypatch):
    world = World(in_latin=1)
    world.our_names[90:] = World(301).their_names[90:300]
    result = link(*files(tmp_path, world))
    monkeypatch.setattr("linker.matching.auto._Matching._offer_neighbours", lambda *_: None)
    once = link(*files(tmp_path, world))
    assert not has_spread(result) and f1(result, world.gold(ALL)) > f1(once, world.gold(ALL))


def test_a_persons_word_stands(tmp_path):
    with Linker(files(tmp_path)[1], state=tmp_path / "state") as linker:
        refused = f"{OURS}100", f"{THEIRS}100"
        assert refused in pairs(linker.link(tmp_path / "source.nt"))
        linker.judge(*refused, same=False)
        assert refused not in pairs(linker.link(tmp_path / "source.nt"))


def test_a_sync_spreads_to_newcomers_with_what_was_learnt(tmp_path):
    source, target = files(tmp_path, ours=range(290))
    with Linker(target, state=tmp_path / "state") as linker:
        first = pairs(linker.link(source))
        written(source, WORLD.source(ALL))
        links = pairs(linker.sync())
    assert first <= links <= WORLD.gold(ALL) and len(links & WORLD.gold(range(290, 300))) >= 8


def test_later_chunks_spread_too(tmp_path):
    result = link(*files(tmp_path, World(in_latin=0.2)), {"link": {"chunk_size": 220}})
    assert f1(result, WORLD.gold(ALL)) > 0.9


def test_an_endpoint_is_asked_for_the_frontier_alone(virtuoso, tmp_path):
    strangers = [line.replace(THEIRS, THEIRS + "far/") for line in World(2000).target(range(2000))]
    virtuoso.replace("".join([*WORLD.target(ALL), *strangers]))
    with proxied(virtuoso.url) as proxy:
        result = link(files(tmp_path)[0], proxy.url, UNPAGED)
    assert f1(result, WORLD.gold(ALL)) > 0.93 and proxy.count < 100
    assert sum(request.query.count("/far/") for request in proxy.requests) < 500


def test_a_frontier_that_fails_is_no_proof_of_absence(virtuoso, tmp_path):
    def refuse(request, forward):
        return Reply(400) if f"<{THEIRS}150>" in request.query else forward(request)

    virtuoso.replace("".join(WORLD.target(ALL)))
    with proxied(virtuoso.url, refuse) as proxy:
        result = link(files(tmp_path)[0], proxy.url, UNPAGED)
    statuses = {outcome.source: outcome.status for outcome in result.outcomes}
    assert statuses[f"{OURS}150"] is Status.FAILED and len(result.links) > 250


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("クリントン", "KATAKANA"),
        ("클린턴", "HANGUL"),
        ("كلينتون", "ARABIC"),
        ("Клинтон", "CYRILLIC"),
    ],
)
def test_a_name_keeps_its_consonants_in_any_script(name, script):
    assert consonants(name) == consonants("Clinton") != consonants("Carter")
    assert script_of(f"USS {name}") == script and script_of("Clintón ª") == "LATIN"
