"""The presets, on local stores that hold data of each service's shape."""

import json
import re
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest
import requests

from fixtures import ENCYCLOPEDIA
from linker import EndpointError, Linker, UsageError, evaluate
from linker.dataset.opening import open_dataset
from linker.model import XSD
from linker.settings import load_settings
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, QUICK, UNPAGED, dataset, link, pairs, quick, saved
from tests.support.proxy import proxied
from tests.support.scans import scans_among
from tests.support.service import served
from tests.support.wikidata import ENTITY, OTHER_LANGUAGES, SETTLEMENT, TOWN, VILLAGE, World

WORLD = World()
LINKED = WORLD.places[:40]
GOLD = {(f"urn:row:{number}", place.item.iri) for number, place in enumerate(LINKED)}


def served_at(monkeypatch, url):
    monkeypatch.setenv("LINKER_TOKEN", "meant for another store")
    monkeypatch.setattr(
        "linker.dataset.opening.preset_url",
        lambda name: url if name in ("dbpedia", "wikidata") else None,
    )


def test_dbpedia(virtuoso, monkeypatch):
    text = (ENCYCLOPEDIA / "target.ttl").read_text("utf-8")
    head, _, body = text.partition("\n\n")
    with proxied(virtuoso.replace(f"{head}\n<http://dbpedia.org> {{ {body} }}").url) as proxy:
        served_at(monkeypatch, proxy.url)
        result = Linker("dbpedia", settings=QUICK).link(ENCYCLOPEDIA / "source.csv")
    assert evaluate(result.links, ENCYCLOPEDIA / "gold.tsv").f1 == 1
    assert all(r.parameters["default-graph-uri"] == "http://dbpedia.org" for r in proxy.requests)
    assert any("bif:contains" in r.query for r in proxy.requests)
    assert not any("Authorization" in r.headers for r in proxy.requests)


def test_a_preset_is_found_by_its_url_or_named_for_a_mirror():
    wikidata = load_settings(preset="wikidata")
    for url, preset in {
        "https://query.wikidata.org/sparql": "wikidata",
        "https://query-main.wikidata.org/bigdata/namespace/wdq/sparql": "wikidata",
        "https://query-scholarly-next.wikidata.org/sparql": "wikidata-next",
        "http://DBpedia.org/sparql/": "dbpedia",
        "https://de.dbpedia.org/sparql": "",
        "https://dbpedia.org.example.org/sparql": "",
        "http://[": "",
    }.items():
        assert load_settings(preset=url) == load_settings(preset=preset)
    assert load_settings(preset="wikidata-next").vocabulary == wikidata.vocabulary
    mirror = load_settings({"endpoint": {"preset": "wikidata"}}, preset="http://127.0.0.1/sparql")
    assert mirror.vocabulary == wikidata.vocabulary != load_settings().vocabulary
    with pytest.raises(UsageError, match="Choose from dbpedia, wikidata"):
        load_settings({"endpoint": {"preset": "wikidate"}})


def test_a_preset_says_nothing_of_the_source(places):
    settings = load_settings({"limits": {"columns": 9}}, preset="wikidata")
    with closing(open_dataset(places, settings, "source")) as source:
        assert source.settings == load_settings({"limits": {"columns": 9}})
        assert source.profile.is_table


@contextmanager
def wikidata(stores, *, api=True, cache=False):
    """A linker on a mirror, its two proxies, and the bodies of all answers to its queries."""
    store, bodies = stores("blazegraph-unindexed").replace(WORLD.turtle()), []

    def recording(request, forward):
        reply = WORLD.mwapi(request, forward)
        bodies.append(reply.body.decode())
        return reply

    with proxied(store.url, recording) as queries, proxied(store.url, WORLD.api) as searches:
        endpoint = {"preset": "wikidata", "search_api": searches.url if api else ""}
        settings = quick(endpoint=endpoint, cache={"loopback": cache})
        with Linker(queries.url, settings=settings) as linker:
            yield linker, queries, searches, bodies


@pytest.fixture
def places(tmp_path):
    """Names as people write them: in capitals, or an old one. The last rows have no match."""
    lines = ["id,place,country,inhabitants,lat,lon"]
    for number, place in enumerate(LINKED):
        name = {3: place.item.aliases[0], 5: place.item.name.upper()}.get(number % 7)
        facts = f"{place.country},{place.population},{place.latitude:.2f},{place.longitude:.2f}"
        lines.append(f"urn:row:{number},{name or place.item.name},{facts}")
    lines += [f"urn:row:x{n},Nowhere {word},Utopia,{n}00,1,2" for n, word in enumerate("AB", 1)]
    return saved(tmp_path / "places.csv", "\n".join(lines))


@pytest.mark.parametrize("api", [True, False], ids=["wbsearchentities", "mwapi"])
def test_wikidata(stores, places, api):
    with wikidata(stores, api=api, cache=True) as (linker, queries, searches, bodies):
        assert pairs(linker.link(places)) == GOLD
    assert any("mwapi" in request.query for request in queries.requests) != api
    assert queries.most_at_once == 1 and queries.count <= 25
    # One for each row, and a few to find the column of names.
    assert searches.count <= len(LINKED) + 20
    answers = "".join(bodies)
    assert not set(re.findall(r'"xml:lang"\s*:\s*"(\w+)"', answers)) & set(OTHER_LANGUAGES)
    statements = answers.count("/statement/")
    described = [each for each in queries.requests if "wikipedia.org" in each.query]
    assert (statements, len(described)) == (0, 0)
    assert scans_among(queries.requests) == []


def test_wikidata_with_a_class_follows_its_subclasses(stores, places):
    with wikidata(stores) as (linker, queries, _, _):
        assert pairs(linker.link(places, target_class=ENTITY + SETTLEMENT)) == GOLD
    assert scans_among(queries.requests) == []


def test_the_new_query_service_gets_no_optional_names_and_no_mwapi(oxigraph, places, monkeypatch):
    """Oxigraph stands in for QLever, of which only the forms that it is slow at are known."""
    monkeypatch.setattr("linker.sparql.wikimedia.NEW_HOSTS", ("127.0.0.1",))
    store = oxigraph.replace(WORLD.turtle())
    with proxied(store.url) as queries, proxied(store.url, WORLD.api) as searches:
        settings = {"endpoint": {"preset": "wikidata-next", "search_api": searches.url}}
        assert pairs(link(places, queries.url, settings)) == GOLD
        searches.fault = faults.status(404)
        with pytest.raises(EndpointError, match="does not answer as a Wikibase's api"):
            link(places, queries.url, settings)
    sent = "".join(request.query for request in queries.requests)
    assert "OPTIONAL" not in sent and "mwapi" not in sent
    assert 'FILTER(LANG(?name) = "en" || LANG(?name) = "mul")' in sent


@contextmanager
def own_wikibase(store):
    """The same world with other namespaces and property numbers, and its API on the same host."""

    def api(request, forward):
        reply = WORLD.api(request, forward)
        return replace(reply, body=reply.body.replace(wikidata_base.encode(), base.encode()))

    wikidata_base = ENTITY.removesuffix("entity/")
    with proxied(store.url, faults.when(lambda r: r.path.startswith("/w/api.php"), api)) as proxy:
        base = proxy.url.rpartition("/")[0] + "/"
        text = WORLD.turtle().replace(wikidata_base, base)
        for theirs, ours, label in (("P31", "P2", "Instance of"), ("P279", "P3", "Subclass of")):
            text = text.replace(f":{theirs} ", f":{ours} ")
            text += f'wd:{ours} rdfs:label "{label}"@en ; wikibase:directClaim wdt:{ours} .'
        store.replace(text)
        yield proxy, base


@pytest.mark.parametrize("preset", ["", "wikidata"])
def test_any_wikibase_is_read_from_its_url_alone(oxigraph, places, preset):
    with own_wikibase(oxigraph) as (proxy, base):
        settings = {"endpoint": {"preset": preset}, **UNPAGED}
        result = link(places, proxy.url, settings, target_class=f"{base}entity/{SETTLEMENT}")
    assert pairs(result) == {(row, iri.replace(ENTITY, base + "entity/")) for row, iri in GOLD}
    assert not any("/statement/Q" in request.query for request in proxy.requests)


def test_an_api_that_only_the_data_names_is_not_asked_on_another_host(oxigraph):
    with own_wikibase(oxigraph) as (proxy, _):
        target = dataset(oxigraph.url.replace("127.0.0.1", "localhost"))
        assert target.profile.wikibase and not target.searchable and proxy.count == 0


def test_a_wikibase_is_reconciled_under_its_own_ids(oxigraph):
    place = WORLD.places[1]
    with own_wikibase(oxigraph) as (proxy, base), served("--target", proxy.url) as address:

        def post(**fields):
            encoded = {name: json.dumps(value) for name, value in fields.items()}
            return requests.post(address + "reconcile", encoded).json()

        oxigraph.update(
            f"INSERT DATA {{ <{base}entity/{place.item.id}> <{base}prop/direct/P571> "
            f'"1850-03-01T00:00:00Z"^^<{XSD}dateTime> }}'
        )
        manifest = post()
        country = [{"pid": "P17", "v": place.country}]
        query = {"query": place.item.name, "type": SETTLEMENT, "properties": country}
        best, *_ = post(queries={"q": query})["q"]["result"]
        columns = [{"id": "P17"}, {"id": "P571"}]
        row = post(extend={"ids": [best["id"]], "properties": columns})["rows"][best["id"]]
        preview = requests.get(manifest["preview"]["url"].replace("{{id}}", best["id"]))
    spaces = manifest["identifierSpace"], manifest["schemaSpace"]
    assert spaces == (base + "entity/", base + "prop/direct/")
    assert best["id"] == place.item.id and best["type"][0]["id"] in (TOWN, VILLAGE)
    assert row["P17"] == [{"id": place.item.claims["P17"][3:], "name": place.country}]
    assert row["P571"] == [{"date": "1850-03-01T00:00:00Z"}]
    assert place.item.name in preview.text


def test_a_name_with_many_bearers_is_settled_by_its_row(oxigraph, places):
    world = World()
    for place in world.places[1:3]:
        world.crowd(place, 120)
    # Its number of inhabitants would find a place with no name at all.
    saved(places, re.sub(r",(inhabitants|\d+),", ",", places.read_text("utf-8")))
    store = oxigraph.replace(world.turtle())
    with proxied(store.url) as queries, proxied(store.url, world.api) as searches:
        settings = {"endpoint": {"preset": "wikidata", "search_api": searches.url}}
        assert pairs(link(places, queries.url, settings)) == GOLD
    assert scans_among(queries.requests) == []


def test_a_look_up_in_wikidata(stores):
    place, merged = WORLD.places[3].item, WORLD.places[0].item
    with wikidata(stores) as (linker, queries, searches, _):
        best, *others = linker.lookup(place.name)
        assert queries.count + searches.count <= 12
        assert (best.iri, others) == (place.iri, [])  # its namesake is a disambiguation page
        assert best.types[0] in (ENTITY + TOWN, ENTITY + VILLAGE)
        assert [hit.iri for hit in linker.lookup(ENTITY + "Q999999")] == [merged.iri]


def test_a_skipped_page_among_the_first_few_costs_no_larger_sample(oxigraph):
    lines = [f':t{n} a :{"Town" if n else "Page"} ; rdfs:label "Name {n}" .' for n in range(4)]
    settings = load_settings(quick(vocabulary={"skip_classes": [EX + "Page"]}))
    with (
        proxied(oxigraph.replace(PREFIXES + "\n".join(lines)).url) as proxy,
        closing(open_dataset(proxy.url, settings, "target")) as target,
    ):
        assert target.profile.name_predicate
    assert not any("LIMIT 300" in request.query for request in proxy.requests)
