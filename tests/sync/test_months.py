"""A table over time: new figures, steady links, changes that can be read, and the next file."""

import csv
import os
from dataclasses import replace

import pytest

from linker import EndpointError, Linker
from linker.run.run import Draft, Run
from tests.support.helpers import command, saved
from tests.support.sheet import Returned, Sheet, name_of, row_of, target_of, world

PEOPLE = range(2, 14)
ALL_DUE = "[sync]\nretry_unmatched_days = 0\nrecheck_links_days = 0"


def with_sales(folder, people=PEOPLE, id_column="", **options):
    sheet = Sheet(folder, people=people, id_column=id_column, **options)
    for number in people:
        sheet.rows[number] = {"name": name_of(number), "note": "8.24", "stock": number % 3}
    sheet.save()
    return sheet


def changes(sheet):
    with Linker(state=sheet.state) as linker:
        return {each.label: each for each in linker.changes(linker.history()[-1].number)}


def test_a_judgement_outlives_new_figures(tmp_path):
    sheet = with_sales(tmp_path).linked()
    sheet.judge("accept", 5, 70)
    sheet.edit(5, note="8.31", stock=17)
    assert "review" not in sheet.ok("sync").stderr
    assert sheet.outcome(5).links[0].target == target_of(70)


def test_it_lapses_when_a_compared_column_changes(tmp_path):
    sheet = Sheet(tmp_path, id_column="").linked()
    sheet.judge("accept", 5, 70)
    sheet.edit(5, born=row_of(71)["born"], town=row_of(71)["town"])
    assert "back in review" in sheet.ok("sync").stderr


def test_rows_are_judged_by_number_or_all_of_one_name(tmp_path):
    sheet = with_sales(tmp_path)
    sheet.edit(6, name=name_of(5), note="9.5")
    sheet.linked()
    assert '"row 5", "row 6"' in sheet.run("judge", "no-match", name_of(5)).stderr
    assert "(2 rows)" in sheet.ok("judge", "accept", name_of(5), target_of(70), "--all").stderr
    assert sheet.ok("judge", "no-match", "--row", 7).stderr == f"{name_of(7)}: no match\n"
    assert "rows 2 to 13" in sheet.run("judge", "no-match", "--row", 1).stderr

    sheet.edit(5, note="1.1")
    sheet.edit(6, note="1.2")
    sheet.ok("sync")
    assert sum(target == target_of(70) for _, target in sheet.links()) == 2
    sheet.ok("judge", "undo", name_of(5), "--all")
    assert all(target != target_of(70) for _, target in sheet.links())


def test_a_row_number_is_not_trusted_once_ids_have_moved(tmp_path):
    sheet = Sheet(tmp_path, people=PEOPLE).linked()
    sheet.delete(2)
    sheet.renumber()
    assert "Sync first" in sheet.run("judge", "no-match", "--row", 3).stderr


def test_what_a_new_model_prefers_goes_to_review(tmp_path, monkeypatch):
    sheet = Sheet(tmp_path, people=PEOPLE).linked()
    before, learn = sheet.links(), Run.learn_and_link
    five, six, seven = (sheet.outcome(number).source for number in (5, 6, 7))

    def learn_otherwise(*arguments):
        draft = learn(*arguments)
        [chunk] = draft.chunks
        proposed = chunk.findings.proposed
        proposed[five] = [replace(proposed[six][0], confidence=1.0)]
        proposed[seven] = []
        return draft

    monkeypatch.setattr(Run, "learn_and_link", learn_otherwise)
    sheet.edit(5, note="new figures")
    assert "decide otherwise: 2" in sheet.ok("sync", "--retrain").stderr
    assert sheet.links() == before
    most_doubtful = sorted(sheet.outcomes(), key=lambda each: -each.doubt)[:2]
    assert {each.source for each in most_doubtful} == {five, seven}
    assert sheet.outcome(5).others[0].iri == target_of(6)
    sheet.judge("reject", 8, 6)
    assert sheet.links() == before


def test_a_link_moves_when_its_target_has_become_another_thing(tmp_path):
    sheet = Sheet(tmp_path, people=PEOPLE, settings=ALL_DUE).linked()
    text = world().replace(f"<{target_of(5)}>", "<urn:swap>")
    text = text.replace(f"<{target_of(70)}>", f"<{target_of(5)}>")
    saved(sheet.target, text.replace("<urn:swap>", f"<{target_of(70)}>"))
    sheet.ok("sync")
    assert sheet.targets(5) == [target_of(70)]
    assert changes(sheet)[name_of(5)].reason == "its target has changed"


def test_a_vanished_target_is_noticed_at_once_and_given_as_the_reason(tmp_path, oxigraph):
    sheet = Sheet(tmp_path, oxigraph.replace(world()).url, PEOPLE).linked()
    oxigraph.replace(world([number for number in range(2, 80) if number != 5]))
    assert "1 removed" in sheet.ok("sync").stderr
    assert sheet.outcome(5).reason == changes(sheet)[name_of(5)].reason == "its target has vanished"


def test_the_changes_of_a_run_are_listed_by_name_and_written_as_a_table(tmp_path):
    sheet = Sheet(tmp_path, people=PEOPLE).linked()
    sheet.ok("judge", "accept", name_of(5), target_of(6), "--author", "Ann")
    sheet.delete(2)
    sheet.add(20)
    sheet.edit(7, **row_of(21))
    sheet.renumber()
    sheet.ok("sync")
    assert {label: each.reason for label, each in changes(sheet).items()} == {
        name_of(2): "the row has left the source",
        name_of(7): "the row has left the source",
        name_of(20): "the row is new",
        name_of(21): "the row is new",
    }
    listed = sheet.ok("history", 2).stdout
    assert "judged by Ann" in listed and "http" not in listed
    sheet.ok("history", 2, "--table", tmp_path / "changes.csv")
    with (tmp_path / "changes.csv").open(encoding="utf-8") as stream:
        _, judged, robbed = (row[:5] for row in csv.reader(stream))
    assert judged == ["4", name_of(5), name_of(5), name_of(6), "judged by Ann"]
    assert robbed == [
        "5",
        name_of(6),
        name_of(6),
        "",
        f'a judgement gave its target to "{name_of(5)}"',
    ]
    assert sheet.run("history", 2, "--table", sheet.source).exit_code == 2


@pytest.mark.parametrize("id_column", ["", "id"])
def test_next_months_file_takes_the_flags_and_the_judgements(tmp_path, id_column):
    may = with_sales(tmp_path / "may", id_column=id_column)
    may.linked("--table", tmp_path / "may.csv", "--add", "label", "--ignore-column", "stock")
    may.judge("accept", 5, 70)
    may.judge("no-match", 6)
    may.judge("no-match", 2)
    files = {path: path.read_bytes() for path in may.state.iterdir()}

    june = with_sales(tmp_path / "june", [*range(15, 2, -1)], id_column, target=may.target)
    june.edit(5, note="8.31")
    june.edit(14, name=name_of(5), note="0.5")
    table = Returned(tmp_path / "june.csv")
    flags = "link", june.source, june.target, "--like", may.state, "--table", table.path
    for state in ([], ["--state", june.state], ["--state", june.state]):
        assert "judgements for 3 rows" in command(*flags, *state).stderr
        links = [(row["name"], row["linker_iri"]) for row in table.rows()]
        assert links.count((name_of(5), target_of(70))) == 2 and (name_of(6), "") in links
        assert (name_of(15), target_of(15)) in links and table.row(7)["linker_label_2"]
    assert {path: path.read_bytes() for path in may.state.iterdir()} == files

    july = with_sales(tmp_path / "july", id_column=id_column, target=may.target)
    july.linked("--like", june.state)
    assert july.outcome(2).reason == "judged to have no match"
    assert may.run("link", june.source, may.target, "--like", may.state).exit_code == 2


def test_a_state_that_cannot_be_written_is_read(tmp_path, monkeypatch):
    sheet = Sheet(tmp_path, people=PEOPLE).linked()
    before = sorted(sheet.state.iterdir()), sheet.state.stat().st_mtime_ns
    # Permissions do not bind root, who runs the tests in a container.
    monkeypatch.setattr(os, "access", lambda path, _: "state" not in os.path.basename(path))  # noqa: PTH119
    assert "link" in sheet.ok("history").stdout
    assert target_of(5) in sheet.ok("lookup", name_of(5)).stdout
    assert "permissions" in sheet.run("judge", "no-match", name_of(5)).stderr
    assert (sorted(sheet.state.iterdir()), sheet.state.stat().st_mtime_ns) == before


def test_counts_add_up_when_look_ups_fail(tmp_path, monkeypatch):
    sheet = Sheet(tmp_path, people=PEOPLE).linked()
    sheet.edit(5, note="looked up again")
    sheet.add(20)

    def fail(run, instances, judgements, pipeline, *_):
        draft = Draft(pipeline, left=list(instances), stopped_by=EndpointError("It is down."))
        draft.fail_the_rest()
        return draft

    monkeypatch.setattr(Run, "link_as_learnt", fail)
    done = sheet.run("sync")
    assert done.exit_code == 3 and "1 instances that failed keep" in done.stderr
    assert "12 linked, 0 uncertain, 0 with no match, 1 failed" in done.stderr
