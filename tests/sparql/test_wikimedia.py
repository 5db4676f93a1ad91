"""Wikimedia's limits, with a proxy on this machine taken for one of its hosts."""

import pytest

from linker import EndpointError
from linker.settings import load_settings
from linker.sparql import wikimedia
from linker.sparql.dialects import Search
from linker.sparql.wikibase import search_api_of, searches_a_second
from tests.support import proxy as faults
from tests.support.helpers import dataset, link, pairs, saved, searched
from tests.support.proxy import proxied
from tests.support.wikidata import World

WORLD = World(8)


@pytest.fixture
def service(oxigraph):
    store = oxigraph.replace(WORLD.turtle())
    with proxied(store.url) as queries, proxied(store.url, WORLD.api) as api:
        yield queries, {"preset": "wikidata", "search_api": api.url}


@pytest.fixture
def _taken_for_wikimedia(monkeypatch):
    monkeypatch.setattr(wikimedia, "is_wikimedia", lambda _: True)
    monkeypatch.setattr(wikimedia, "OLD_HOSTS", ("127.0.0.1",))


@pytest.mark.parametrize(("contact", "most"), [("", 10), ("ann@example.org", 100)])
def test_no_setting_passes_the_limit_of_searches(contact, most):
    settings = load_settings({"endpoint": {"contact": contact, "requests_per_second": 50}})
    for host in (*wikimedia.OLD_HOSTS, *wikimedia.NEW_HOSTS):
        api = search_api_of(f"https://{host}/sparql", settings)
        assert 0.9 * most < 60 * searches_a_second(api, settings) < most


@pytest.mark.usefixtures("_taken_for_wikimedia")
@pytest.mark.parametrize("contact", ["", "ann@example.org"])
def test_the_time_without_a_contact_is_told_once_and_first(service, caplog, contact):
    queries, endpoint = service
    target = dataset(queries.url, endpoint=endpoint | {"contact": contact})
    target.endpoint.announce(300)
    assert queries.count == 0
    assert searched(target, [Search((WORLD.places[1].item.name,))]) != [[]]
    told = [
        "Wikimedia allows ten searches a minute to a client that gives no contact, so 300 names "
        "take about 33 minutes. Give --contact with your e-mail address or URL, and they take "
        "about 3 minutes."
    ]
    assert caplog.messages == ([] if contact else told)


@pytest.mark.usefixtures("_taken_for_wikimedia")
def test_a_long_ban_names_the_cures(service):
    queries, endpoint = service
    queries.fault = faults.status(429, {"Retry-After": "1000"})
    with pytest.raises(EndpointError, match=r"in 17 minutes.*--contact.*wikidata-next"):
        dataset(queries.url, endpoint=endpoint).sample()


def test_a_run_that_was_told_to_wait_goes_on_where_it_was(service, tmp_path):
    queries, endpoint = service
    names = "\n".join(place.item.name for place in WORLD.places)
    source = saved(tmp_path / "places.csv", f"name\n{names}")
    settings = {"endpoint": endpoint, "cache": {"loopback": True}}
    apart = {"cache": {"loopback": True, "directory": str(tmp_path / "other cache")}}
    clean = pairs(link(source, queries.url, settings | apart))
    whole = queries.count
    queries.fault = faults.after(whole - 2, faults.status(429, {"Retry-After": "1000"}))
    with pytest.raises(EndpointError, match="the same command then goes on"):
        link(source, queries.url, settings)
    queries.fault = None
    queries.reset_counts()
    assert pairs(link(source, queries.url, settings)) == clean != set()
    assert queries.count <= 2


def test_a_noticeable_wait_is_shown(service, caplog, monkeypatch):
    monkeypatch.setattr("linker.sparql.transport._NOTICEABLE_WAIT", 1)
    queries, endpoint = service
    queries.fault = faults.first(1, faults.status(429, {"Retry-After": "1"}))
    assert dataset(queries.url, endpoint=endpoint).sample()
    assert [message.partition(":")[0] for message in caplog.messages] == ["Waiting 1 s for http"]


def test_the_pace_of_searches_does_not_make_batches_smaller(service):
    queries, endpoint = service
    target = dataset(queries.url, endpoint=endpoint | {"requests_per_second": 20})
    assert target.searchable
    target.endpoint.batch_seconds = 0.5
    searched(target, [Search((f"first {n}",)) for n in range(40)])
    queries.reset_counts()
    searched(target, [Search((f"second {n}",)) for n in range(40)])
    assert queries.count == 1
