"""Pages are believed only if they add up."""

import re
from dataclasses import replace
from urllib.parse import urlencode

import pytest

from linker import EndpointError
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, dataset
from tests.support.proxy import proxied

QUERY = f"SELECT ?s WHERE {{ ?s <{EX}p> ?o }}"
ROWS = sorted((f"{EX}i{n}",) for n in range(100))
CAPPED = {"row_cap": 31}


@pytest.fixture
def hundred(oxigraph):
    return oxigraph.replace(PREFIXES + "".join(f":i{n} :p {n} ." for n in range(100)))


def overlapping(*, even_sorted=False):
    """A row cap, and later pages that start two rows early."""

    def fault(request, forward):
        query = request.query
        if even_sorted or "ORDER BY" not in query:
            query = re.sub(r"OFFSET (\d+)", lambda at: f"OFFSET {int(at[1]) - 2}", query)
        shifted = replace(request, body=urlencode({"query": query}).encode())
        return faults.row_cap(31)(shifted, forward)

    return fault


def both_ways(endpoint):
    yield lambda: endpoint.select_paged("Paging", QUERY, 100)
    yield lambda: endpoint.select(f"{QUERY} LIMIT 500")


def test_pages_that_overlap_are_read_again_sorted(hundred):
    with proxied(hundred.url, overlapping()) as proxy:
        for read in both_ways(dataset(proxy.url, endpoint=CAPPED).endpoint):
            assert sorted(read()) == ROWS


def test_pages_that_never_add_up_are_an_error_and_are_not_cached(hundred):
    with proxied(hundred.url) as proxy:
        endpoint = dataset(proxy.url, endpoint=CAPPED, cache={"loopback": True}).endpoint
        for read in both_ways(endpoint):
            proxy.fault = overlapping(even_sorted=True)
            with pytest.raises(EndpointError, match="changed its data, or its order"):
                read()
            proxy.fault = faults.row_cap(31)
            assert sorted(read()) == ROWS


def test_a_page_that_ends_early_is_not_the_end(hundred):
    def short(request, forward):
        is_spoilt = "OFFSET 30" in request.query and "ORDER BY" not in request.query
        return faults.row_cap(9 if is_spoilt else 31)(request, forward)

    with proxied(hundred.url, short) as proxy:
        for read in both_ways(dataset(proxy.url, endpoint=CAPPED).endpoint):
            assert sorted(read()) == ROWS


def test_every_store_is_paged_whole(server):
    server.replace(PREFIXES + "".join(f":i{n} :p {n} ." for n in range(3000)))
    endpoint = dataset(server.url, endpoint={"row_cap": 701}).endpoint
    assert len(set(endpoint.select_paged("Paging", QUERY, 3000))) == 3000
