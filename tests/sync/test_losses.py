"""No slip and no outage takes a state's links away."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from linker import Linker, Status
from tests.support import proxy as faults
from tests.support.helpers import command, saved
from tests.support.proxy import proxied
from tests.support.sheet import PEOPLE, Sheet, graph_of, target_of, world

GRAPH = "urn:links"


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path / "job").linked()


@pytest.fixture
def other_source(tmp_path):
    other = Sheet(tmp_path / "other", people=range(50, 60))
    other.ids = {number: number for number in other.rows}
    other.save()
    return other.source


@pytest.fixture
def proxy(oxigraph):
    with proxied(oxigraph.replace(world()).url) as running:
        yield running


def test_a_trial_leaves_the_job_alone_and_heeds_its_judgements(sheet):
    for number in PEOPLE[:3]:
        sheet.judge("no-match", number)
    before = sheet.outcomes()
    done = sheet.ok(*sheet.linking("--limit", len(PEOPLE) - 1))
    assert sheet.outcomes() == before and "was left as it is" in done.stderr
    assert len(done.stdout.splitlines()) > 30
    assert not any(f"<{target_of(number)}>" in done.stdout for number in PEOPLE[:3])
    other_target = saved(sheet.folder / "other.nt", world(range(30, 60)))
    sheet.ok("link", sheet.source, other_target, "--limit", 5)
    assert sheet.outcomes() == before


def test_another_source_replaces_a_job_that_nobody_has_used(sheet, other_source):
    before = sheet.outcomes()
    done = sheet.ok("link", other_source, sheet.target)
    assert len(sheet.links()) == 10 and "replaced the job" in done.stderr
    assert "linker restore 1" in done.stderr
    sheet.ok("restore", 1)
    assert sheet.outcomes() == before
    assert sheet.ok("sync").stderr.startswith("39 links added, 10 removed")
    assert sheet.outcomes() == before


@pytest.mark.parametrize("use", ["judged", "published"])
def test_a_job_in_use_is_replaced_only_by_force(sheet, other_source, oxigraph, use):
    if use == "judged":
        sheet.judge("accept", 5)
    else:
        sheet.ok("publish", oxigraph.replace().update_url, "--graph", GRAPH)
    before = sheet.outcomes()
    refused = sheet.run("link", other_source, sheet.target)
    assert refused.exit_code == 1 and sheet.outcomes() == before
    assert "of 39 links" in refused.stderr and "--force" in refused.stderr
    assert sheet.linked().links() == {(o.source, o.matches[0].iri) for o in before}
    sheet.ok("link", other_source, sheet.target, "--force")
    assert len(sheet.links()) == 10


def test_publishing_refuses_a_large_loss(sheet, oxigraph):
    publishing = "publish", oxigraph.replace().update_url, "--graph", GRAPH
    assert "--base-iri" in sheet.ok(*publishing).stderr
    before = sheet.links()
    sheet.delete(*PEOPLE[10:])
    sheet.ok("sync", "--force")
    refused = sheet.run(*publishing)
    assert refused.exit_code == 1 and "29 of 39 links" in refused.stderr
    assert graph_of(oxigraph, GRAPH) == before
    sheet.ok(*publishing, "--force")
    assert graph_of(oxigraph, GRAPH) == sheet.links() != before


def test_an_outage_in_a_second_link_replaces_no_verdict(proxy, tmp_path):
    sheet = Sheet(tmp_path, proxy.url, range(2, 80), settings="[link]\nchunk_size = 60").linked()
    before, proxy.fault = sheet.links(), faults.after(proxy.count - 2, faults.reset)
    done = sheet.run(*sheet.linking())
    assert done.exit_code == 3 and sheet.links() == before
    assert "keep their earlier verdicts" in done.stderr
    assert len(done.stdout.splitlines()) == len(before) > 70
    proxy.fault = None
    proxy.reset_counts()
    assert sheet.ok("sync").stderr == "" and proxy.count > 2


def test_retraining_on_a_half_loaded_target_changes_nothing(proxy, oxigraph, tmp_path):
    sheet = Sheet(tmp_path, proxy.url).linked()
    before = sheet.outcomes()
    oxigraph.replace("".join(line for line in world().splitlines(True) if "#type>" in line))
    refused = sheet.run("sync", "--retrain")
    assert refused.exit_code == 1 and "--force" in refused.stderr
    assert sheet.outcomes() == before
    oxigraph.replace(world())
    assert sheet.ok("sync", "--retrain").stderr == ""


def test_a_retraining_under_a_budget_outlasts_the_cache(proxy, tmp_path):
    sheet = Sheet(tmp_path, proxy.url).linked()
    before, flags = sheet.links(), ["--retrain"]
    for _ in range(25):
        done = sheet.ok("sync", "--max-requests", 6, *flags)
        if "left for the next sync" not in done.stderr:
            break
        flags = []
        with closing(sqlite3.connect(sheet.state / "unfinished.sqlite")) as journal, journal:
            journal.execute("UPDATE answers SET stored = stored - 7 * 86400")
    assert (flags, done.stderr, sheet.links()) == ([], "", before)


def test_a_patch_keeps_its_changes_until_it_is_deleted(sheet):
    patch = sheet.folder / "changes.rdfp"

    def changes():
        sheet.ok("sync", "--patch", patch)
        lines = [line.split() for line in patch.read_text().splitlines()[1:-1]]
        return {(mark, target[1:-1]) for mark, _, _, target, _ in lines}

    sheet.delete(5)
    assert changes() == changes() == {("D", target_of(5))}
    sheet.add(50)
    sheet.ok("sync")
    assert changes() == {("D", target_of(5)), ("A", target_of(50))}
    patch.unlink()
    assert changes() == set()
    sheet.add(51)
    sheet.ok("sync", "-o", sheet.folder / "links.nt")
    sheet.delete(51)
    assert changes() == {("D", target_of(51))}


@pytest.mark.parametrize("take", [shutil.move, shutil.copytree])
def test_a_folder_that_is_moved_or_copied_uses_its_own_files(sheet, tmp_path, take):
    moved = tmp_path / "elsewhere"
    take(sheet.folder, moved)
    lines = (moved / "source.csv").read_text().splitlines(True)
    saved(moved / "source.csv", "".join(lines[:-1]))
    done = command("sync", "--state", moved / "state")
    assert done.stderr.startswith("0 links added, 1 removed")


def test_a_state_that_is_moved_alone_finds_its_files(sheet, tmp_path):
    shutil.move(sheet.state, tmp_path / "state")
    assert command("sync", "--state", tmp_path / "state").output == ""


def test_the_default_base_is_named(tmp_path):
    sheet = Sheet(tmp_path, people=range(2, 8))
    done = command(*sheet.linking())
    assert "--base-iri" in done.stderr and "<https://linker.invalid/source/row/1>" in done.stdout
    assert "--base-iri" not in command(*sheet.linking("--table", tmp_path / "t.csv")).stderr
    assert "--base-iri" not in command(*sheet.linking("--base-iri", "urn:mine/")).stderr


def test_history_and_restore(sheet):
    first = sheet.links()
    sheet.delete(*PEOPLE[20:])
    sheet.rows = dict(reversed(sheet.rows.items()))
    sheet.renumber()
    sheet.ok("sync", "--force")
    sheet.ok("sync")
    sheet.judge("no-match", 5)
    second = sheet.outcomes()
    listed = [line.split() for line in sheet.ok("history").stdout.splitlines()[1:]]
    assert [(words[0], words[3], words[-1]) for words in listed] == [
        ("1", "link", "39"),
        ("2", "sync", "20"),
        ("4", "judge", "19"),
    ]
    assert sheet.run("restore", 3).exit_code == 2
    sheet.ok("restore", 1)
    assert sheet.links() == {pair for pair in first if target_of(5) not in pair}
    assert sheet.outcome(5).status is Status.NO_MATCH
    sheet.ok("restore", 4)
    assert sheet.outcomes() == second


def test_the_history_is_bounded(sheet, monkeypatch):
    monkeypatch.setattr("linker.state.history.KEPT_RUNS", 2)
    with Linker(state=sheet.state) as linker:
        for number in PEOPLE[:3]:
            sheet.delete(number)
            linker.sync()
        assert [run.number for run in linker.history()] == [3, 4]
        linker.restore(3)
    assert len(sheet.links()) == 37
