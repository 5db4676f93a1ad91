"""Whenever a run stops, the state opens and the next run ends as an undisturbed one would."""

import itertools
import random
import resource
import subprocess
import threading
from contextlib import closing

import pytest

from linker import Status
from linker.state.state import State
from tests.support import proxy as faults
from tests.support.helpers import command, link, process, saved
from tests.support.job import StandingJob
from tests.support.proxy import proxied
from tests.support.synthetic import gold

SETTINGS = (
    "[link]\nchunk_size = 90\n[endpoint]\nrequests_per_second = 1000\nbackoff_seconds = 0.005"
)


@pytest.fixture
def proxy(oxigraph, people):
    with proxied(oxigraph.replace(people.target).url) as running:
        yield running


@pytest.fixture
def linking(proxy, people, tmp_path):
    return "link", people.source, proxy.url, "--settings", saved(tmp_path / "s.toml", SETTINGS)


def killed_at(request_number, proxy, arguments):
    seen, reached = itertools.count(1), threading.Event()

    def kill(request, forward):
        if next(seen) == request_number:
            running.kill()
            reached.set()
        return forward(request)

    proxy.fault = kill
    running = process(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    running.wait()
    proxy.fault = None
    return reached.is_set()


def assert_opens(folder):
    with closing(State(folder)) as state:
        assert state.rows("PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("seed", range(4))
def test_a_killed_link_goes_on_where_it_stopped(proxy, linking, tmp_path, seed):
    undisturbed, total = command(*linking).stdout, proxy.count
    point = random.Random(seed).randint(total * seed // 4 + 1, total * (seed + 1) // 4)
    assert killed_at(point, proxy, [*linking, "--state", tmp_path / "state"])
    assert_opens(tmp_path / "state")
    proxy.reset_counts()
    assert command(*linking, "--state", tmp_path / "state").stdout == undisturbed != ""
    assert proxy.count <= total - point + 10


@pytest.mark.parametrize("point", [1, 3, 5])
def test_a_killed_sync(proxy, tmp_path, point):
    job = StandingJob(tmp_path, proxy.url)
    job.hold(range(35, 155))
    assert killed_at(point, proxy, ["sync", "--state", job.state, "--force"])
    assert_opens(job.state)
    assert job.sync().links == gold(range(35, 155))


@pytest.mark.parametrize("kilobytes", [0, 100, 250])
def test_a_full_disk(linking, tmp_path, kilobytes):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes << 10,) * 2)

    output = saved(tmp_path / "links.nt", "old")
    arguments = *linking, "--state", tmp_path / "state", "-o", output
    running = process(*arguments, stderr=subprocess.PIPE, preexec_fn=fill)
    said = running.communicate()[1]
    assert running.returncode in (1, 2) and "Traceback" not in said and output.read_text() == "old"
    assert command(*arguments).exit_code == 0
    assert_opens(tmp_path / "state")
    assert output.read_text() == command(*linking).stdout


def test_an_endpoint_that_goes_down_keeps_what_is_done(proxy, people, tmp_path):
    settings = {"link": {"chunk_size": 90}}
    link(people.source, proxy.url, settings)
    proxy.fault = faults.after(proxy.count - 2, faults.reset)
    result = link(people.source, proxy.url, settings, state=tmp_path)
    assert result.summary.failed > 0 and result.summary.linked > 60
    assert all(
        "stopped answering" in o.reason for o in result.outcomes if o.status is Status.FAILED
    )
    proxy.fault = None
    assert command("sync", "--state", tmp_path).exit_code == 0
    with closing(State(tmp_path)) as state:
        assert len(state.instances.links()) == len(people.gold)
