"""Searching through wbsearchentities, and falling back on mwapi, in front of a real Blazegraph."""

import json
from contextlib import contextmanager

import pytest

from linker import EndpointError
from linker.model import RDFS_LABEL
from linker.settings import load_settings
from linker.sparql.access import access_to
from linker.sparql.detection import detect_dialect
from linker.sparql.dialects import DIALECTS, Scope, Search
from linker.sparql.remote import RemoteEndpoint
from linker.sparql.wikibase import search_api_of
from tests.support import proxy as faults
from tests.support.helpers import quick
from tests.support.proxy import proxied
from tests.support.wikidata import ENTITY, FILM, World

WORLD = World(8)
SCOPE = Scope(RDFS_LABEL, "http://www.wikidata.org/prop/direct/P31", "mul")
PLACE = WORLD.places[1].item


@pytest.fixture(scope="module")
def service(stores):
    return stores("blazegraph-unindexed").replace(WORLD.turtle())


@contextmanager
def wikibase(service, api_fault=WORLD.api, cache=None, **settings):
    with proxied(service.url, WORLD.mwapi) as queries, proxied(service.url, api_fault) as api:
        given = {"dialect": "wikidata", "search_api": api.url, **settings}
        loaded = load_settings(quick(endpoint=given, cache=cache or {}))
        yield RemoteEndpoint(access_to(queries.url, "LINKER"), loaded, ()), queries, api


def found(endpoint, text, **options):
    pattern = DIALECTS["wikidata"].pattern(Search((text,), **options), SCOPE)
    return {iri for (iri,) in endpoint.select(f"SELECT ?s WHERE {{ {pattern} }} LIMIT 50")}


def expected(text):
    return {ENTITY + each for each in WORLD.search(text, "en", 10)}


def test_names_are_searched_through_the_api_without_the_endpoints_secrets(service, monkeypatch):
    monkeypatch.setenv("LINKER_TOKEN", "t0ken")
    with wikibase(service, contact="ann@example.org") as (endpoint, queries, api):
        assert detect_dialect(endpoint, SCOPE, {}) == "wikidata" and queries.count == 0
        assert PLACE.iri in found(endpoint, PLACE.name.upper()) == expected(PLACE.name)
    [request] = api.requests
    assert request.method == "GET" and "Authorization" not in request.headers
    assert "(ann@example.org)" in request.headers["User-Agent"]
    assert not any("mwapi" in each.query for each in queries.requests)
    assert endpoint.cost.requests == queries.count + api.count


def test_a_search_with_no_hits_does_not_bring_the_whole_class(service):
    with wikibase(service) as (endpoint, _, _):
        assert len(found(endpoint, PLACE.name, of_class=ENTITY + FILM)) == 1
        assert found(endpoint, "Nowhere", of_class=ENTITY + FILM) == set()


@pytest.mark.parametrize("text", ['a "b" \\ c', "x\ny } #", "\\u0041 é 日本 😀", "a&limit=1"])
def test_any_name_reaches_the_api_as_it_is(service, text):
    with wikibase(service) as (endpoint, _, api):
        assert found(endpoint, text) == set()
    assert [request.parameters["search"] for request in api.requests] == [text]


def test_a_search_is_made_once_while_it_is_cached(service):
    with wikibase(service, cache={"loopback": True}) as (endpoint, _, api):
        assert found(endpoint, PLACE.name, limit=50) > found(
            endpoint, PLACE.name, of_class=ENTITY + FILM
        )
    assert api.count == 1


@pytest.mark.parametrize("fault", [faults.status(404), faults.status(500), faults.web_page])
def test_mwapi_takes_over_when_the_api_is_down(service, fault, caplog):
    with wikibase(service, fault) as (endpoint, _, api):
        assert found(endpoint, PLACE.name) == expected(PLACE.name)
        api.reset_counts()
        assert found(endpoint, PLACE.aliases[0]) == {PLACE.iri}
    assert api.count == 0 and "through the query service instead" in caplog.text


def test_the_api_is_given_time_when_it_asks_for_it(service):
    lagging = json.dumps({"error": {"code": "maxlag"}}).encode()
    replies = iter([faults.status(200, body=lagging), faults.status(429), WORLD.api])
    with wikibase(service, lambda *call: next(replies)(*call)) as (endpoint, queries, _):
        assert found(endpoint, PLACE.name) == expected(PLACE.name)
    assert not any("mwapi" in each.query for each in queries.requests)


def test_an_error_of_the_api_is_not_taken_for_no_hits(service):
    with wikibase(service) as (endpoint, _, _), pytest.raises(EndpointError, match="badvalue"):
        pattern = DIALECTS["wikidata"].pattern(Search(("a",)), SCOPE._replace(language="xx"))
        endpoint.select(f"SELECT ?s WHERE {{ {pattern} }} LIMIT 5")


@pytest.mark.parametrize(("contact", "cure"), [("", "--contact"), ("a@b.org", "wait")])
def test_a_403_tells_of_the_policy_and_is_not_got_round(service, contact, cure):
    with wikibase(service, faults.status(403), contact=contact) as (endpoint, queries, api):
        with pytest.raises(EndpointError, match=f"Wikimedia's policy.*{cure}"):
            found(endpoint, PLACE.name)
        assert api.count == 1 and not any("mwapi" in each.query for each in queries.requests)
        queries.fault = faults.status(403)
        with pytest.raises(EndpointError, match=f"Wikimedia's policy.*{cure}"):
            endpoint.select("SELECT ?s WHERE { ?s ?p ?o } LIMIT 1")


def test_a_mirror_with_neither_way_to_search_says_what_to_set(service):
    with wikibase(service, search_api="") as (endpoint, queries, _):
        assert detect_dialect(endpoint, SCOPE, {}) == "wikidata"
        queries.fault = faults.when(lambda request: "mwapi" in request.query, faults.status(500))
        with pytest.raises(EndpointError, match=r"endpoint\.search_api"):
            detect_dialect(endpoint, SCOPE, {})


def test_only_the_public_endpoint_brings_the_public_api():
    def api(url, **given):
        return search_api_of(url, load_settings({"endpoint": given}, preset="wikidata"))

    public = "https://query.wikidata.org/sparql"
    assert api(public) == "https://www.wikidata.org/w/api.php"
    assert api(public, search_api="none") == api("http://127.0.0.1/sparql") == ""
