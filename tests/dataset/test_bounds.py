"""No query costs more as the store grows, and one that is only a guess is given up soon."""

from dataclasses import replace

import pytest

from benchmarks import growth
from fixtures import ENCYCLOPEDIA
from linker import UsageError
from linker.blocking.passes.ranges import within
from linker.dataset.lookups import Range
from linker.dataset.properties import neighbours_of, values_of
from linker.errors import QueryError
from linker.model import RDFS_LABEL, Literal
from linker.sparql.policy import LIVE
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, dataset, f1, link, saved
from tests.support.proxy import proxied
from tests.support.scans import scans, scans_among

NAME = (RDFS_LABEL,)
HASTY = {"probe_seconds": 0.2}


def crowd(size):
    """Towns of one name, in three countries, and one town of another."""
    text = PREFIXES + ':lone a :Town ; rdfs:label "Lone Pine" . :Town rdfs:subClassOf :Place .'
    for n, country in enumerate(["Chile", "Peru", "Spain"]):
        text += f':country{n} a :Country ; rdfs:label "{country}" .'
    for n in range(size):
        text += f""":t{n} a :Town ; rdfs:label "San Jose" ; :in :country{n % 3} ; :kind "village" ;
        :founded "{1500 + n}-05-01"^^xsd:date ; :at [ :lat {n}.5 ; :lon {n}.25 ] ."""
    return text


@pytest.mark.parametrize(
    ("pattern", "fault"),
    [
        ("VALUES ?s { <urn:a> } ?via <urn:p> ?o . ?s <urn:p> ?via } LIMIT 9", "from nothing"),
        ("?s a <urn:C> . VALUES ?o { 1 } ?s <urn:p> ?o } LIMIT 9", "from nothing"),
        ("?s <urn:p> ?o FILTER(?o > 1) } LIMIT 9", "from nothing"),
        ("{ SELECT (COUNT(*) AS ?n) { ?s ?p <urn:a> } } } LIMIT 9", "no limit"),
    ],
)
def test_the_check_for_scans_finds_them(pattern, fault):
    [found] = scans("SELECT * { " + pattern)
    assert fault in found


def test_no_query_of_a_whole_run_scans(stores, tmp_path):
    """On the benchmark that times them, where only a range may have no key to start from."""
    store = stores("blazegraph").replace("\n".join(growth.target(200)))
    with proxied(store.url) as proxy:
        times = growth.seconds_by_query(
            proxy.url, saved(tmp_path / "a.csv", "\n".join(growth.table()))
        )
    assert {"Describing", "Searching", "Following subclasses"} < set(times)
    assert [fault for fault in scans_among(proxy.requests) if "latitude" not in fault] == []


def test_no_look_up_scans(virtuoso):
    with proxied(virtuoso.replace(crowd(9)).url) as proxy:
        target, name, town = dataset(proxy.url), [Literal("San Jose")], [EX + "t1"]
        lookups, place, lat = target.lookups, EX + "Place", (EX + "at", EX + "lat")
        assert target.resolve(town, of_class=place).whole()[EX + "t1"]
        lookups.find(NAME, name, place, most=20).whole()
        lookups.frequency((EX + "in", RDFS_LABEL), [Literal("Peru")]).whole()
        lookups.held(NAME, name)
        lookups.with_values([NAME, lat, (EX + "in", RDFS_LABEL)], name, place).whole()
        lookups.occurrences(name).whole()
        lookups.values(EX + "in", town).whole()
        values_of(target, f"^{EX}in", [EX + "country1"])
        neighbours_of(target, town, backwards=True)
        assert scans_among(proxy.requests) == []
        # A range has no key to start from, but the second of a box starts from the first.
        proxy.reset_counts()
        box = Range(lat, 1, 2), Range((EX + "at", EX + "lon"), 1, 2)
        assert lookups.some("", {box: lookups.in_ranges(box, place)}, 5).whole() == {box: town}
        assert [fault.split()[-2] for fault in scans_among(proxy.requests)] == [f"<{EX}lat>"]


@pytest.mark.parametrize("datatype", ["decimal", "float", "double"])
def test_blazegraph_reads_a_range_off_its_index(stores, datatype):
    things = [f':t{n} rdfs:label "T {n}" ; :lat "{n}.5"^^xsd:{datatype} .' for n in range(-3, 3)]
    box = (Range((EX + "lat",), -2.6, 0.6),)
    with proxied(stores("blazegraph").replace(PREFIXES + "".join(things)).url) as proxy:
        found = within(dataset(proxy.url), [box], 9, None).whole()
    assert found == {box: [EX + "t-1", EX + "t-2", EX + "t0"]}
    assert "rangeSafe" in proxy.requests[-1].query


def test_a_common_value_does_not_hide_where_the_others_occur(oxigraph, monkeypatch):
    monkeypatch.setattr("linker.dataset.occurrences._MOST_OCCURRING", 150)
    lookups = dataset(oxigraph.replace(crowd(200)).url).lookups
    found = lookups.occurrences(map(Literal, ["village", "San Jose", "Lone Pine"])).whole()
    bearers = {key.text: each.bearers for key, [each] in found.items()}
    assert bearers == {"village": 100, "San Jose": 100, "Lone Pine": 1}


def test_a_count_stops_at_a_limit_and_spoils_no_other(server):
    target = dataset(server.replace(crowd(120)).url)
    target.endpoint.policy = replace(LIVE, most_counted=50, highest_degree=45)
    keys = [Literal("San Jose"), Literal("Lone Pine")]
    assert list(target.lookups.frequency(NAME, keys).whole().values()) == [50, 1]
    target.forget()
    before = target.endpoint.cost.requests
    countries = target.describe([f"{EX}country{n}" for n in range(3)], incoming=False).whole()
    assert [each.in_degree for each in countries.values()] == [40, 40, 40]
    assert target.endpoint.cost.requests == before + 2


def test_a_slow_guess_costs_one_request(oxigraph):
    with proxied(oxigraph.replace(crowd(3)).url) as proxy:
        target = dataset(proxy.url, endpoint=HASTY)
        lookups, keys = target.lookups, [Literal(f"key {n}") for n in range(5000)]
        proxy.fault, failed = faults.stall(2), {}
        proxy.reset_counts()
        with target.briefly():
            assert lookups.occurrences(keys).noting_failures(failed) == {}
            with pytest.raises(QueryError):
                lookups.held(NAME, keys[:9])
        assert (proxy.count, len(failed)) == (2, len(keys))
        proxy.fault = faults.stall(0.4)
        assert lookups.held(NAME, [Literal("Peru")]) == [Literal("Peru")]


def test_slow_superclasses_do_not_end_a_run(oxigraph, tmp_path):
    def is_hierarchy(request):
        return "subClassOf" in request.query and "?o_1" in request.query

    source = saved(tmp_path / "towns.csv", "name\nSpain\nPeru\nChile\n")
    with proxied(
        oxigraph.replace(crowd(3)).url, faults.when(is_hierarchy, faults.stall(2))
    ) as proxy:
        result = link(source, proxy.url, {"endpoint": HASTY})
    assert {each.target for each in result.links} == {f"{EX}country{n}" for n in range(3)}
    assert sum(map(is_hierarchy, proxy.requests)) == 1


@pytest.mark.parametrize("guess", ["?example", "SELECT DISTINCT ?o WHERE"])
def test_a_slow_guess_at_a_column_or_a_language_does_not_end_a_run(oxigraph, guess):
    def is_guess(request):
        return guess in request.query

    store = oxigraph.replace(ENCYCLOPEDIA / "target.ttl")
    with proxied(store.url, faults.when(is_guess, faults.stall(2))) as proxy:
        settings = {"endpoint": HASTY | {"timeout_seconds": 1.5}}
        result = link(ENCYCLOPEDIA / "source.csv", proxy.url, settings)
    assert f1(result, ENCYCLOPEDIA / "gold.tsv") > 0.7
    assert 1 <= sum(map(is_guess, proxy.requests)) <= 3


def test_a_class_with_no_instance_is_an_error(oxigraph, tmp_path):
    url, source = oxigraph.replace(crowd(3)).url, saved(tmp_path / "a.csv", "name\nLone Pine\n")
    with pytest.raises(UsageError, match=f"has the class {EX}Twon. Give one of: .*{EX}Town"):
        link(source, url, target_class=EX + "Twon")
    assert link(source, url, target_class=EX + "Place").links
