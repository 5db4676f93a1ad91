"""A real scheduler, with worker processes."""

import os
import signal
import threading

import pytest
from distributed import Client, LocalCluster

from tests.support.helpers import UNPAGED, link
from tests.support.proxy import proxied

CHUNKED = UNPAGED | {"link": {"chunk_size": 60}}


@pytest.fixture(scope="module")
def cluster():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as local, Client(local, set_as_default=False) as client:
        yield client


def on(cluster, **endpoint):
    return CHUNKED | {
        "link": {"chunk_size": 60, "scheduler": cluster.scheduler.address},
        "endpoint": endpoint,
    }


@pytest.mark.parametrize("method", ["auto", "eifps"])
def test_the_links_are_those_of_one_machine(cluster, people, method):
    alone = link(people.source, people.target, CHUNKED, method=method)
    shared = link(people.source, people.target, on(cluster), method=method)
    assert alone.links and confidences(shared) == pytest.approx(confidences(alone), abs=0.005)


def confidences(result):
    return {(each.source, each.target): each.confidence for each in result.links}


def test_workers_share_one_limit(cluster, virtuoso, people):
    with proxied(virtuoso.replace(people.target).url, latency=0.02) as proxy:
        result = link(people.source, proxy.url, on(cluster, concurrency=1))
    assert proxy.most_at_once == 1 and proxy.connections > 1
    assert result.summary.requests == proxy.count
    assert cluster.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.linker_slots)) == [
        f"linker {proxy.url}"
    ]


def test_a_worker_that_is_killed_changes_nothing(cluster, virtuoso, people):
    with proxied(virtuoso.replace(people.target).url) as proxy:
        alone = link(people.source, proxy.url, CHUNKED)
        victims, once, late = (
            list(cluster.run(os.getpid).values()),
            threading.Lock(),
            2 * proxy.count - 8,
        )

        def kill(request, forward):
            if request.number >= late and once.acquire(blocking=False):
                os.kill(victims[0], signal.SIGKILL)
            return forward(request)

        proxy.fault = kill
        assert link(people.source, proxy.url, on(cluster)).links == alone.links
    assert once.locked()
