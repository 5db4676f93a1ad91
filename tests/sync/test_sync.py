import re
from contextlib import closing

import pytest

from linker import Status
from linker.state.state import State
from tests.support import proxy as faults
from tests.support.helpers import PREFIXES, f1, link
from tests.support.job import StandingJob
from tests.support.proxy import proxied
from tests.support.stores import KINDS, SERVERS
from tests.support.synthetic import SOURCE, TARGET, gold, source_lines, target_lines, written

ALL_DUE = "[sync]\nretry_unmatched_days = 0\nrecheck_links_days = 0"


@pytest.fixture
def proxy(virtuoso, people):
    with proxied(virtuoso.replace(people.target).url) as running:
        yield running


@pytest.fixture
def job(proxy, tmp_path):
    standing = StandingJob(tmp_path, proxy.url)
    proxy.reset_counts()
    return standing


def test_with_nothing_to_do_it_is_silent_and_cheap(job, proxy):
    done = job.sync()
    assert (done.exit_code, done.output, done.links) == (0, "", job.first) and proxy.count <= 2


def test_new_changed_and_deleted_instances(job, proxy, tmp_path):
    job.hold([*range(40), *range(45, 170)])
    renamed = "".join(source_lines([300])).replace("/p300>", "/p60>")
    kept = [line for line in job.source.read_text().splitlines(True) if "/p60>" not in line]
    written(job.source, [*kept, renamed])
    done = job.sync("--patch", tmp_path / "patch")
    added = gold(range(150, 170)) | {(SOURCE + "p60", TARGET + "Q300")}
    removed = gold([*range(40, 45), 60])
    assert done.links == job.first - removed | added and proxy.count <= 25
    assert "21 links added, 6 removed" in done.stderr
    marks = [line.split()[0] for line in (tmp_path / "patch").read_text().splitlines()]
    assert marks == ["TX", *"D" * 6, *"A" * 21, "TC"]
    assert job.sync().output == ""


def test_new_instances_are_found_by_the_rules(people, tmp_path):
    job = StandingJob(tmp_path, people.target)
    job.hold(range(170))
    job.sync()
    assert job.explain(160).matches[0].found_by.startswith("rule on")


def test_a_newcomer_that_repeats_an_instance_shares_its_link(job):
    written(job.source, [*source_lines(range(150)), *source_lines([50], SOURCE + "again/")])
    assert job.sync().links == job.first | {(SOURCE + "again/p50", TARGET + "Q50")}


def test_a_newcomer_does_not_take_an_existing_link(proxy, tmp_path):
    job = StandingJob(tmp_path, proxy.url, link={"cardinality": "1:1"})
    written(job.source, [*source_lines(range(150)), *source_lines([50], SOURCE + "again/")])
    assert job.sync().links == job.first
    job.source.write_text(
        "".join(line for line in job.source.open() if not line.startswith(f"<{SOURCE}p50>"))
    )
    assert (SOURCE + "again/p50", TARGET + "Q50") in job.sync().links


def test_the_target_changes_too(job, virtuoso, tmp_path):
    lines = "".join(target_lines([*range(20, 50), *range(51, 430)])).replace("/Q70>", "/moved>")
    redirect = f"{PREFIXES} <{TARGET}Q70> dbo:wikiPageRedirects <{TARGET}moved> ."
    virtuoso.replace(lines, redirect)
    still_there = job.first - gold([50])
    assert job.sync().links == still_there
    expected = (
        job.first - gold([50, 70]) | gold(range(20, 30)) | {(SOURCE + "p70", TARGET + "moved")}
    )
    assert job.sync(settings=ALL_DUE + "\nrecheck_limit = 0").links == still_there
    assert job.sync(settings=ALL_DUE).links == expected


@pytest.mark.parametrize("side", ["source", "target"])
def test_a_sudden_loss_stops_it_unless_forced(job, virtuoso, side):
    if side == "source":
        job.hold(range(70))
    else:
        virtuoso.replace("".join(target_lines(range(30, 70))))
    refused = job.sync()
    assert refused.exit_code == 1 and "--force" in refused.stderr
    assert job.explain(100).status is Status.LINKED
    assert job.sync("--force").links == gold(range(30, 70))


def test_a_failure_retracts_nothing_and_is_retried(job, proxy):
    job.hold(range(155))
    proxy.fault = faults.when(lambda r: re.search(r"Q152\b", r.query), faults.status(400))
    done = job.sync()
    assert (done.exit_code, done.summary["failed"], job.explain(152).status) == (
        3,
        1,
        Status.FAILED,
    )
    proxy.fault = faults.after(1, faults.status(503))
    assert job.sync(settings=ALL_DUE).exit_code == 1
    proxy.fault = None
    done = job.sync()
    assert (done.exit_code, done.links) == (0, job.first | gold(range(150, 155)))


def test_a_budget_spreads_the_work_over_several_runs(job, proxy):
    job.hold(range(170))
    runs = []
    while not runs or runs[-1].summary["pending"]:
        proxy.reset_counts()
        runs.append(job.sync("--max-requests", 5))
        assert proxy.count <= 5 and runs[-1].exit_code == 0 and len(runs) < 15
    assert len(runs) > 1 and runs[-1].links == job.first | gold(range(150, 170))


def test_overlapping_runs_are_refused(people, tmp_path):
    job = StandingJob(tmp_path, people.target)
    with closing(State(job.state)) as state, state.exclusive_run():
        refused = job.sync()
    assert refused.exit_code == 1 and "Another run" in refused.stderr


def test_ten_instalments_end_where_one_run_does(people, tmp_path):
    job = StandingJob(tmp_path, people.target, range(20))
    for size in range(40, 201, 20):
        job.hold(range(size))
        done = job.sync()
    at_once = link(job.source, people.target)
    assert f1(at_once, done.links) > 0.98 and len(done.links) > 160


def test_judgements_outrank_the_model_and_outlive_retraining(people, tmp_path):
    job = StandingJob(tmp_path, people.target)
    for verdict, *numbers in (
        ("reject", 50, 50),
        ("accept", 5, 60),
        ("no-match", 70),
        ("no-match", 80),
        ("undo", 80),
    ):
        iris = [
            prefix + str(n)
            for prefix, n in zip((SOURCE + "p", TARGET + "Q"), numbers, strict=False)
        ]
        assert job.run("judge", verdict, *iris, "--author", "Ann").exit_code == 0
    expected = job.first - gold([50, 60, 70]) | {(SOURCE + "p5", TARGET + "Q60")}
    assert job.explain(60).status is Status.UNCERTAIN
    assert job.sync().links == job.sync("--retrain").links == expected
    assert (
        "Judged by Ann" in (told := job.run("explain", SOURCE + "p80").stdout)
        and "no longer holds" in told
    )
    job.run("judge", "undo", SOURCE + "p5")
    assert job.sync().links == job.first - gold([50, 70])


@pytest.mark.parametrize("kind", [kind for kind in SERVERS if KINDS[kind].has_graphs])
def test_publishing_touches_only_its_own_links(stores, kind, people, tmp_path, monkeypatch):
    server = stores(kind)
    job, graph = StandingJob(tmp_path, people.target), SOURCE + "links"
    theirs = (SOURCE + "someone", TARGET + "else")
    server.replace(f"{PREFIXES} <{graph}> {{ <{theirs[0]}> owl:sameAs <{theirs[1]}> }}")

    def publish(*flags):
        done = job.run(
            "publish", server.update_url, "--graph", graph, "--auth", server.auth or "basic", *flags
        )
        rows = server.select(f"SELECT ?s ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}")
        return done, {(row["s"], row["o"]) for row in rows}

    if server.auth:
        refused, held = publish()
        assert (refused.exit_code, held) == (1, {theirs}) and "LINKER_USER" in refused.stderr
        monkeypatch.setenv("LINKER_UPDATE_USER", server.user)
        monkeypatch.setenv("LINKER_UPDATE_PASSWORD", server.password)
    dry, held = publish("--dry-run")
    assert (len(dry.stdout.splitlines()), held) == (len(job.first), {theirs})
    assert publish()[1] == publish("--all")[1] == job.first | {theirs}
    assert publish()[0].output == ""
    job.run("judge", "no-match", SOURCE + "p50")
    assert publish()[1] == job.first - gold([50]) | {theirs}
