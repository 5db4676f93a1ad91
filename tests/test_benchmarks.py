"""The benchmarks still run, and count what they should. No time is judged here."""

from contextlib import closing

import pytest

from benchmarks import accuracy, closest_name, departures, tables
from benchmarks.against_endpoint import Contest
from benchmarks.tasks import Task, invented
from linker.matching.features.catalogue import FEATURES
from tests.support.invented import Case
from tests.support.stores import serving


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return invented(tmp_path_factory.mktemp("bench"), 50, 200)


def test_accuracy_counts_the_candidates_as_well_as_the_links(task):
    row = accuracy.measure(task, "auto", None, None)
    assert 0.9 < row["recall"] <= row["candidate recall"] and 0.5 < row["reduction ratio"] < 1


def test_leaving_out_a_kind_of_evidence_lowers_the_confidence(task):
    def confidences(*without):
        settings = {"auto": {"without": without}}
        return [call.confidence for call in accuracy.measure(task, "auto", None, settings)["calls"]]

    assert set(accuracy.kinds_of_evidence()) <= {each.group.setting for each in FEATURES}
    assert sum(confidences("field", "description")) < sum(confidences()) - 0.1


def test_departures_and_the_closest_name_are_scored_on_one_bench(task):
    variations = departures.variations("serimi")
    with closing(departures.Bench(task)) as bench:
        default = bench.findings("serimi", variations["default"])
        faithful = bench.findings("serimi", variations["faithful"])
        by_name = closest_name.by_closest_name(bench, default.compared)
        assert bench.score(default).recall > bench.score(faithful).recall > 0.5
        assert bench.score(by_name).recall > 0.5


def test_the_three_ways_are_counted_by_one_proxy(task, stores, tmp_path):
    stores("virtuoso")
    with serving("virtuoso", [task.target]) as store:
        contest = Contest(task, store, tmp_path, patience=200)
        ours, script, paging = contest.linker(0), contest.script(0), contest.paging(0)
    assert ours.f1 > 0.9 and ours.requests < script.requests == 2 * 50
    assert (paging.requests, paging.share, script.share) == (1, 1, 1)


def test_a_table_is_judged_only_where_its_gold_is_complete(tmp_path):
    case, rows = Case("name"), []
    for _ in range(4):
        name = case.name()
        rows.append((case.row(name), case.thing(name)))
    source, _ = case.files(tmp_path)
    source.rename(tmp_path / "source.csv")
    right, (absent, _), *_ = rows
    (tmp_path / "task.toml").write_text('target = "target.ttl"\njudge = "gold-sources"')
    (tmp_path / "gold.tsv").write_text("\t".join(right))
    (tmp_path / "absent.tsv").write_text(absent)
    found = tables.figures([tables.tally(Task(tmp_path))])
    assert (found["Precision"], found["Recall"], found["Wrong links"]) == (0.5, 1, 1)
