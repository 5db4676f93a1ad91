"""Each fault, through a faulty proxy in front of a real store."""

import time
from email.utils import formatdate

import pytest

from linker import EndpointError, Status
from linker.model import RDFS_LABEL, Literal
from tests.support import proxy as faults
from tests.support import synthetic
from tests.support.helpers import EX, PREFIXES, UNPAGED, dataset, link, pairs
from tests.support.proxy import proxied

NAMES = [Literal(f"name number {n}") for n in range(300)]
EXPECTED = {name: [f"{EX}i{n}"] for n, name in enumerate(NAMES)}
PASSING = {
    **{f"status {code}": faults.status(code) for code in (429, 500, 502, 503, 504)},
    "reset": faults.reset,
    "cut body": faults.cut(0.5),
    "cut body, headers whole": faults.cut(0.97, declared=False),
    "empty body": faults.cut(0, declared=False),
    "stack trace": faults.stack_trace,
    "web page": faults.web_page,
    "anytime": faults.anytime,
}
LASTING = {
    "row cap with no header": faults.row_cap(37),
    "GET only": faults.get_only,
    "XML only": faults.xml_only,
    "413": faults.size_limit(3000, 413),
    "414": faults.size_limit(3000, 414),
}


@pytest.fixture
def named(oxigraph):
    return oxigraph.replace(
        PREFIXES + "".join(f'<{i}> rdfs:label "{n.text}" .' for n, [i] in EXPECTED.items())
    )


def find_all(target):
    return target.lookups.find((RDFS_LABEL,), NAMES).whole()


@pytest.mark.parametrize("fault", PASSING)
def test_a_passing_fault_changes_nothing(named, fault):
    with proxied(named.url, faults.every(2, PASSING[fault])) as proxy:
        assert find_all(dataset(proxy.url)) == EXPECTED


@pytest.mark.parametrize("fault", LASTING)
def test_a_server_with_a_quirk_gives_whole_answers(named, fault):
    with proxied(named.url, LASTING[fault]) as proxy:
        target = dataset(proxy.url)
        assert find_all(target) == EXPECTED
        assert len(target.instances()) == len(NAMES)


def test_a_stall_is_given_up_and_asked_again(named):
    with proxied(named.url) as proxy:
        target = dataset(proxy.url, endpoint={"timeout_seconds": 2})
        assert target.profile.name_paths
        proxy.fault = faults.first(1, faults.stall(600))
        assert find_all(target) == EXPECTED


@pytest.mark.parametrize("code", [429, 503])
@pytest.mark.parametrize("form", ["seconds", "date"])
def test_retry_after_is_obeyed(named, monkeypatch, code, form):
    waits = []
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    header = "120" if form == "seconds" else formatdate(time.time() + 120, usegmt=True)
    with proxied(named.url, faults.first(1, faults.status(code, {"Retry-After": header}))) as proxy:
        assert dataset(proxy.url).endpoint.select("SELECT ?s { ?s ?p ?o } LIMIT 1")
    assert 100 < max(waits) <= 120


def test_a_wait_of_hours_is_an_error(named):
    busy = faults.status(429, {"Retry-After": "86400"})
    with proxied(named.url, busy) as proxy, pytest.raises(EndpointError, match=r"24\.0 hours"):
        find_all(dataset(proxy.url))
    assert proxy.count == 1


@pytest.mark.parametrize("code", [301, 302, 303, 307])
def test_a_redirect_keeps_the_post_and_is_remembered(named, code):
    with (
        proxied(named.url) as new,
        proxied(named.url, faults.status(code, {"Location": new.url})) as old,
    ):
        assert find_all(dataset(old.url)) == EXPECTED
    assert old.count == 1 and {request.method for request in new.requests} == {"POST"}


@pytest.mark.parametrize("code", [400, 500])
def test_one_bad_key_fails_alone(named, code):
    with proxied(named.url) as proxy:
        target = dataset(proxy.url)
        assert target.profile.name_paths
        proxy.reset_counts()
        proxy.fault = faults.when(
            lambda request: '"name number 77"' in request.query, faults.status(code)
        )
        answers, failed = target.lookups.find((RDFS_LABEL,), NAMES), {}
    with pytest.raises(EndpointError, match=str(code)):
        answers.whole()
    found = answers.noting_failures(failed)
    assert list(failed) == [NAMES[77]]
    assert found == {name: iris for name, iris in EXPECTED.items() if name != NAMES[77]}
    assert proxy.count < 40


def test_a_failed_look_up_is_never_no_match(virtuoso, people):
    name = list(synthetic.source_lines([10]))[1].split('"')[1].lower()
    poison = faults.when(lambda request: name in request.query.lower(), faults.status(500))
    with proxied(virtuoso.replace(people.target).url, poison) as proxy:
        result = link(people.source, proxy.url, UNPAGED)
    assert [o.source for o in result.outcomes if o.status is Status.FAILED] == [
        synthetic.SOURCE + "p10"
    ]
    assert result.summary.linked > 110


@pytest.mark.parametrize("fault", ["status 500", "status 503", "reset", "web page"])
def test_an_endpoint_that_stays_down_is_left_soon(named, fault):
    with proxied(named.url) as proxy:
        target = dataset(proxy.url)
        assert target.profile.name_paths
        proxy.reset_counts()
        proxy.fault = PASSING[fault]
        with pytest.raises(EndpointError, match="Try again"):
            find_all(target)
    assert proxy.count <= 8


@pytest.mark.parametrize("settings", [{}, UNPAGED], ids=["paged", "searched"])
def test_every_fourth_answer_spoilt_gives_the_links_of_a_clean_run(virtuoso, people, settings):
    clean = link(people.source, virtuoso.replace(people.target).url, settings)
    with proxied(virtuoso.url, faults.every(4, *PASSING.values())) as proxy:
        spoilt = link(people.source, proxy.url, settings)
    assert spoilt.links == clean.links and len(pairs(clean)) > 110
    assert spoilt.summary.requests == proxy.count > clean.summary.requests


def test_an_answer_past_the_size_limit_is_refused(named):
    flood = lambda *_: faults.Reply(body=b" " * (2 << 20))  # noqa: E731
    with proxied(named.url, flood) as proxy, pytest.raises(EndpointError, match="answer_megabytes"):
        find_all(dataset(proxy.url, limits={"answer_megabytes": 1}))
