import os

import msgspec
import pytest

from linker import EndpointError
from linker.settings import load_settings
from linker.sparql.cache import Cache
from tests.support import proxy as faults
from tests.support.helpers import link, pairs
from tests.support.invented import Case
from tests.support.proxy import proxied

CACHED = {"cache": {"loopback": True}}


@pytest.fixture
def cache():
    return Cache(msgspec.structs.replace(load_settings().cache, megabytes=1))


def test_a_second_run_is_answered_from_the_cache(oxigraph, people):
    first, second = (link(people.source, oxigraph.replace(people.target).url, CACHED) for _ in "12")
    assert second.links == first.links
    # What the server is, and its row cap, are asked anew.
    assert second.summary.requests <= 2 and second.summary.cached > 10


def test_after_a_few_rows_are_edited_only_those_are_asked_about(virtuoso, tmp_path):
    case = Case("name")
    for _ in range(150):
        name = case.name()
        case.row(name, means=case.thing(name))
    settings = CACHED | {"retrieval": {"key_rows": 0, "min_key_rows": 0}}
    source, target = case.files(tmp_path)
    first = link(source, virtuoso.replace(target).url, settings)
    del case.rows[3]
    case.rows[7][1] = case.rows[7][1][:-1]
    second = link(case.files(tmp_path)[0], virtuoso.url, settings)
    assert len(second.links) >= 148 and set(pairs(second)) < set(pairs(first))
    assert second.summary.rows < first.summary.rows / 10


def test_what_failed_or_was_cut_is_never_cached(oxigraph, people):
    clean = link(people.source, oxigraph.replace(people.target).url)
    with proxied(oxigraph.url, faults.after(6, faults.anytime)) as proxy:
        with pytest.raises(EndpointError):
            link(people.source, proxy.url, CACHED)
        proxy.fault = None
        assert link(people.source, proxy.url, CACHED).links == clean.links


def test_answers_expire(cache, monkeypatch):
    cache.put("key", b"body")
    assert cache.get("key") == b"body"
    monkeypatch.setattr("time.time", lambda: 4e9)
    assert cache.get("key") is None


def test_the_oldest_answers_make_room(cache):
    for key in range(8):
        cache.put(key, os.urandom(300_000))
    assert [key for key in range(8) if cache.get(key)] == [5, 6, 7]
    assert cache.path.stat().st_size < 1.2 * 2**20


@pytest.mark.parametrize(
    "spoil", [lambda path: path.unlink(), lambda path: path.write_text("junk" * 999)]
)
def test_a_deleted_or_damaged_cache_starts_again(cache, spoil):
    cache.put("key", b"body")
    spoil(cache.path)
    assert cache.get("key") is None
    cache.put("key", b"new")
    assert cache.get("key") == b"new"
