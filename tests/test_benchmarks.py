"""The benchmarks still run, and count what they should. No time is judged here."""

import pytest

from benchmarks import accuracy
from benchmarks.against_endpoint import Contest
from benchmarks.tasks import invented
from tests.support.stores import serving


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return invented(tmp_path_factory.mktemp("bench"), 50, 200)


def test_accuracy_counts_the_candidates_as_well_as_the_links(task):
    row = accuracy.measure(task, "auto", None, None)
    assert 0.9 < row["recall"] <= row["candidate recall"] and 0.5 < row["reduction ratio"] < 1


def test_the_three_ways_are_counted_by_one_proxy(task, stores, tmp_path):
    stores("virtuoso")
    with serving("virtuoso", [task.target]) as store:
        contest = Contest(task, store, tmp_path, patience=200)
        ours, script, paging = contest.linker(0), contest.script(0), contest.paging(0)
    assert ours.f1 > 0.9 and ours.requests < script.requests == 2 * 50
    assert (paging.requests, paging.share, script.share) == (1, 1, 1)
