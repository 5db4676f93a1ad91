"""A long answer in CSV says what JSON would, and one that is not whole is never believed."""

import csv
import io
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linker.model import Literal
from linker.sparql.csv_results import parse_csv
from linker.sparql.results import Capped, NotResults
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, dataset
from tests.support.proxy import proxied

QUERY = f"SELECT ?s ?o ?name WHERE {{ ?s <{EX}p> ?o OPTIONAL {{ ?o <{EX}name> ?name }} }}"
TERMS = r"""
:a :p "plain", "typed"^^xsd:string, "tag"@en-GB, "", ""@en, " spaced ", "12", "nodeID://b1",
    "q\"uo,te\nline\r\ttab\\", "é 東京 😀"@ja, "\u0001", 12, 1.50, 123456.789e0, true,
    "2001-02-03"^^xsd:date, "-0044"^^xsd:gYear, "bad"^^xsd:date, "3.5"^^:km,
    "http://example.org/x"^^xsd:anyURI, <http://example.org/é東>, :b, [ :name "blank" ] .
:b :name "B"@en .
"""


def asks_for_csv(request):
    return request.headers["Accept"] == "text/csv"


def without_the_last_row(request, forward):
    reply = forward(request)
    return replace(reply, body=reply.body[: reply.body.rindex(b"\n", 0, -1) + 1])


def in_json_all_the_same(request, forward):
    headers = request.headers.copy()
    headers["Accept"] = "application/sparql-results+json"
    body = request.body.replace(b"&format=text%2Fcsv", b"")
    return forward(replace(request, headers=headers, body=body))


def test_every_sort_of_term_reads_as_from_json(virtuoso):
    with proxied(virtuoso.replace(PREFIXES + TERMS).url) as proxy:
        endpoint = dataset(proxy.url, cache={"loopback": True}).endpoint
        in_json, in_csv = endpoint.table(QUERY), endpoint.long_table(QUERY)
        assert asks_for_csv(proxy.requests[-1])
        proxy.reset_counts()
        assert endpoint.long_table(QUERY) == in_csv and not proxy.count
    assert in_csv.variables == in_json.variables
    assert len(in_csv.rows) == 23 and set(in_csv.rows) == set(in_json.rows)


@pytest.mark.parametrize(
    "fault",
    [
        *(without_the_last_row, faults.cut(0.5, declared=False), in_json_all_the_same),
        *(faults.status(406), faults.status(400), faults.status(500)),
    ],
)
def test_after_a_failure_all_is_asked_in_json(virtuoso, fault):
    with proxied(virtuoso.replace(PREFIXES + TERMS).url, faults.when(asks_for_csv, fault)) as proxy:
        endpoint = dataset(proxy.url).endpoint
        for _ in range(2):
            assert set(endpoint.long_table(QUERY).rows) == set(endpoint.table(QUERY).rows)
    assert sum(map(asks_for_csv, proxy.requests)) == 1


def test_the_row_cap_is_seen_and_pages_are_read_past_it(virtuoso):
    data = PREFIXES + "".join(f":i{number} :p {number} ." for number in range(10_500))
    with proxied(virtuoso.replace(data).url) as proxy:
        endpoint = dataset(proxy.url).endpoint
        with pytest.raises(Capped):
            endpoint.long_table(QUERY)
        proxy.reset_counts()
        assert len(set(endpoint.select_paged("Paging", QUERY, 10_500))) == 10_500
    assert list(map(asks_for_csv, proxy.requests)) == [True, True]


@given(st.lists(st.text(st.characters(exclude_categories=["Cs"])), max_size=5), st.data())
def test_any_texts_read_back_and_no_start_of_them_is_whole(texts, data):
    written = io.StringIO()
    writer = csv.writer(written, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([["o", "o_sort", "is_last"], *([text, "@", ""] for text in texts)])
    body = f"{written.getvalue()},,1\n".encode()
    table, is_whole = parse_csv(body)
    assert is_whole and table.rows == [(Literal(text),) for text in texts]
    try:
        _, is_whole = parse_csv(body[: data.draw(st.integers(1, len(body) - 1))])
    except NotResults:
        is_whole = False
    assert not is_whole
