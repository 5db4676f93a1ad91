"""Each request of a small run fails in turn, for good. That is never taken for "no match"."""

import random
import re
from contextlib import suppress

import pytest

from linker import EndpointError, Linker, Status
from tests.support import proxy as faults
from tests.support.helpers import link, quick, saved
from tests.support.proxy import proxied
from tests.support.sheet import row_of, target_of, world

SETTINGS = {"cache": {"hours": 0}, "endpoint": {"backoff_seconds": 0.0001, "concurrency": 1}}
TERM = re.compile(r'<[^<>\s]+>|"[^"]*"')


def rows():
    """Some are found by their exact names, and some only by a search or by another value."""
    table = [row_of(number) for number in range(2, 12)]
    table[1]["name"] = table[1]["name"].upper()
    table[2]["name"] = " ".join(reversed(table[2]["name"].split()))
    table[3]["name"] = table[3]["name"][:-1] + "x"
    return table


def the_query(query):
    """The halves of a batch still get their answers."""
    return lambda request: request.query == query


def a_key_of(query):
    """The query fails, and so does each part of it that holds one of its terms."""
    terms = set(TERM.findall(query))
    bad = random.Random(query).choice(sorted(terms) or [query])
    return lambda request: bad in request.query and terms.issuperset(TERM.findall(request.query))


def all_parts_of(query):
    terms = set(TERM.findall(query))
    start = TERM.split(query)[0]
    return lambda request: (
        request.query.startswith(start) and terms.issuperset(TERM.findall(request.query))
    )


def failing_in_turn(proxy, what, run):
    """Yields each query of a clean run, with what the run gives without it, if not an error."""
    for query in dict.fromkeys(request.query for request in proxy.requests):
        proxy.reset_counts()
        fails = what(query)
        proxy.fault = faults.when(fails, faults.status(500))
        with suppress(EndpointError):
            yield query, run()
        assert any(map(fails, proxy.requests))


@pytest.fixture(params=["oxigraph", "virtuoso"])
def proxy(request, stores):
    with proxied(stores(request.param).replace(world()).url) as running:
        yield running


@pytest.mark.parametrize("what", [the_query, a_key_of, all_parts_of])
def test_a_run(proxy, what, tmp_path):
    lines = [",".join(map(str, row.values())) for row in rows()]
    source = saved(tmp_path / "source.csv", "\n".join([",".join(rows()[0]), *lines]))

    def run():
        return link(source, proxy.url, SETTINGS)

    linked = {each.source for each in run().links}
    assert len(linked) >= 9
    results = list(failing_in_turn(proxy, what, run))
    for query, result in results:
        unmatched = {each.source for each in result.outcomes if each.status is Status.NO_MATCH}
        assert not unmatched & linked, query
    assert results


@pytest.mark.parametrize("what", [the_query, all_parts_of])
def test_a_look_up(proxy, what):
    def run():
        with Linker(proxy.url, settings=quick(SETTINGS)) as linker:
            return [hit.iri for hit in linker.lookup(rows()[2]["name"])]

    best, *_ = run()
    for query, hits in failing_in_turn(proxy, what, run):
        assert best in hits, query


@pytest.mark.parametrize("failing", [r"VALUES \?o \{[^}]*\}\s*\?s \?p \?o", r"VALUES \?o.*GROUP"])
def test_a_row_that_only_a_discovered_key_finds(virtuoso, tmp_path, failing):
    """Its name is not the target's, so all hangs on the discovery and the counts."""
    stock = {
        "Quiggly": "kx-4471-a",
        "Wobbet": "kx-2093-c",
        "Yumpo": "kx-8816-d",
        "Ixxa": "kx-5530-e",
    }
    coded = "".join(
        f'<{target_of(700 + place)}> <urn:stock> "{code}" .'
        for place, code in enumerate(stock.values())
    )
    lines = "".join(f"{name},{code}\n" for name, code in stock.items())
    source = saved(tmp_path / "source.csv", f"name,stock\n{lines}")

    def fails(request):
        return "kx-4471-a" in request.query and re.search(failing, request.query, re.DOTALL)

    with proxied(virtuoso.replace(world(range(2, 1500)) + coded).url) as proxy:
        assert len(link(source, proxy.url, SETTINGS).links) == len(stock)
        proxy.reset_counts()
        proxy.fault = faults.when(fails, faults.status(400))
        with suppress(EndpointError):
            assert link(source, proxy.url, SETTINGS).summary.no_match == 0
        assert any(map(fails, proxy.requests))
