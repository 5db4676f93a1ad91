"""A judgement stays with the things that it was about."""

from contextlib import closing

import pytest

from linker import Linker, Status
from linker.review import judging
from linker.run.workspace import Workspace
from tests.support.helpers import PREFIXES, saved
from tests.support.sheet import Sheet, name_of, row_of, target_of, world

ALL_DUE = "[sync]\nretry_unmatched_days = 0\nrecheck_links_days = 0"


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path).linked()


@pytest.mark.parametrize("id_column", ["id", "person_id", ""])
def test_it_follows_a_row_that_is_edited(tmp_path, id_column):
    sheet = Sheet(tmp_path, id_column=id_column).linked()
    sheet.judge("reject", 5)
    sheet.judge("accept", 6, 70)
    sheet.edit(5, note="checked")
    sheet.edit(6, town="Elsewhere")
    sheet.ok("sync")
    assert (sheet.targets(5), sheet.targets(6)) == ([], [target_of(70)])


@pytest.mark.parametrize("again", ["sync", "link"])
def test_it_follows_a_row_that_is_renumbered(sheet, again):
    sheet.judge("accept", 5, 70)
    sheet.judge("reject", 6)
    sheet.rows = dict(sorted(sheet.rows.items(), key=lambda item: name_of(item[0])))
    sheet.renumber()
    sheet.ok("sync") if again == "sync" else sheet.linked()
    found = {each.label: [match.iri for match in each.matches] for each in sheet.outcomes()}
    expected = {name_of(number): [target_of(number)] for number in sheet.rows}
    assert found == expected | {name_of(5): [target_of(70)], name_of(6): []}


def test_seeds_follow_their_rows(tmp_path):
    seeds = saved(tmp_path / "seeds.tsv", f"https://linker.invalid/source/row/1\t{target_of(70)}\n")
    sheet = Sheet(tmp_path).linked("--seeds", seeds)
    sheet.rows = dict(reversed(sheet.rows.items()))
    sheet.renumber()
    sheet.ok("sync")
    assert (sheet.targets(2), sheet.targets(40)) == ([target_of(70)], [target_of(40)])


def test_a_row_that_may_be_another_thing_goes_back_to_review(sheet):
    sheet.judge("accept", 5)
    sheet.edit(5, **row_of(70))
    assert "back in review" in sheet.ok("sync").stderr
    outcome = sheet.outcome(5)
    assert (outcome.status, outcome.matches) == (Status.UNCERTAIN, ())
    assert name_of(5) in outcome.reason and target_of(5) in outcome.reason
    sheet.edit(5, **row_of(5))
    sheet.ok("sync")
    assert sheet.outcome(5).matches[0].confidence == 1


def test_a_rejected_link_does_not_come_back_on_a_row_changed_past_knowing(tmp_path):
    sheet = Sheet(tmp_path, id_column="")
    sheet.linked().judge("reject", 5)
    sheet.edit(5, name=name_of(5)[:-1] + "x", born="1700-01-01")
    sheet.ok("sync")
    assert (sheet.outcome(5).status, sheet.targets(5)) == (Status.UNCERTAIN, [])
    sheet.judge("accept", 5)
    assert sheet.targets(5) == [target_of(5)]
    assert "waits for review" not in sheet.ok("explain", sheet.outcome(5).source).stdout


def test_that_of_a_deleted_row_frees_its_target_and_returns_with_the_row(sheet):
    sheet.judge("accept", 5, 6)
    assert sheet.targets(6) == []
    sheet.delete(5)
    sheet.ok("sync")
    assert sheet.targets(6) == [target_of(6)]
    sheet.add(5)
    sheet.renumber()
    sheet.ok("sync")
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(6)], [])


def test_undo_keeps_the_cardinality(tmp_path):
    sheet = Sheet(tmp_path).linked("--cardinality", "1:1")
    sheet.judge("accept", 5, 70)
    sheet.judge("accept", 5, 71)
    sheet.judge("accept", 6, 70)
    sheet.judge("undo", 5)
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(5)], [target_of(70)])
    sheet.judge("undo", 6)
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(70)], [target_of(6)])


def test_equal_rows_may_be_accepted_for_one_target(tmp_path):
    sheet = Sheet(tmp_path)
    sheet.edit(6, **row_of(5))
    sheet.linked()
    for row in (4, 5):
        sheet.ok("judge", "accept", row, target_of(70))
    assert sum(target == target_of(70) for _, target in sheet.links()) == 2


def test_an_accepted_target_is_shared_with_repeats_of_its_row_alone(tmp_path):
    sheet = Sheet(tmp_path)
    sheet.edit(6, **row_of(5))
    assert "(n:1)" in sheet.ok(*sheet.linking()).stderr
    sheet.ok("judge", "accept", 5, target_of(5))
    sheet.judge("accept", 7, 8)
    for _ in ("as judged", "as learnt again"):
        assert sum(target == target_of(5) for _, target in sheet.links()) == 2
        assert (sheet.targets(7), sheet.targets(8)) == ([target_of(8)], [])
        sheet.ok("sync")


def test_a_target_with_a_typing_error_is_not_accepted(sheet):
    before, source = sheet.links(), sheet.outcome(5).source
    refused = sheet.run("judge", "accept", source, target_of(5) + "x")
    assert refused.exit_code == 2 and "has no instance" in refused.stderr
    assert sheet.links() == before
    sheet.judge("accept", 5, 70)
    assert sheet.outcome(5).matches[0].label == name_of(70)
    sheet.ok("judge", "accept", source, "urn:soon", "--force")
    assert sheet.targets(5) == ["urn:soon"]


def test_it_follows_a_target_that_becomes_a_redirect(tmp_path):
    sheet = Sheet(tmp_path, saved(tmp_path / "target.ttl", world()), settings=ALL_DUE).linked()
    sheet.judge("accept", 5)
    sheet.judge("reject", 6)
    sheet.judge("accept", 7)
    sheet.ok("sync")
    text = PREFIXES + world([number for number in range(2, 80) if number != 7])
    for number in (5, 6):
        old, new = f"<{target_of(number)}>", f"<{target_of(number)}b>"
        text = text.replace(old, new) + f"{old} dbo:wikiPageRedirects {new} .\n"
    saved(sheet.target, text)
    assert f"no longer has the instance {target_of(7)}" in sheet.ok("sync").stderr
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(5) + "b"], [])
    sheet.ok("sync")
    assert (sheet.targets(6), sheet.targets(7)) == ([], [target_of(7)])


@pytest.mark.parametrize("id_column", ["id", "person_id"])
def test_a_row_is_called_by_its_id_or_its_name(tmp_path, id_column):
    sheet = Sheet(tmp_path, people=range(2, 14), id_column=id_column).linked()
    assert sheet.ok("explain", 9).stdout.startswith(name_of(10))
    with Linker(state=sheet.state) as linker:
        assert linker.explain(name_of(10).upper()) == linker.explain("9")
        assert linker.lookup(iri="9")[0].iri == target_of(10)


def test_rows_with_one_id_stay_apart(tmp_path):
    sheet = Sheet(tmp_path)
    sheet.ids[6] = sheet.ids[5]
    sheet.save()
    assert 'the same "id": 4' in sheet.ok(*sheet.linking()).stderr
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(5)], [target_of(6)])


def test_one_target_accepted_for_two_rows_holds_for_both(sheet):
    sheet.judge("accept", 5, 70)
    sheet.judge("accept", 6, 70)
    sheet.ok("sync")
    assert sheet.targets(5) == sheet.targets(6) == [target_of(70)]


def test_under_a_given_cardinality_the_row_that_loses_its_verdict_is_named(tmp_path):
    sheet = Sheet(tmp_path).linked("--cardinality", "1:1")
    sheet.judge("accept", 5, 70)
    assert f'"{name_of(5)}" was accepted' in sheet.judge("accept", 6, 70).stderr


def test_the_verdicts_of_one_row_are_withdrawn_whole(sheet):
    sheet.judge("reject", 5)
    sheet.judge("accept", 5, 70)
    sheet.judge("accept", 5, 71)
    sheet.judge("reject", 6)
    with closing(Workspace(None, sheet.state, None)) as space:
        judging.withdraw(space, [name_of(5)])
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(5)], [])
    rejected = sheet.outcome(6)
    assert rejected.reason == "its candidate was rejected"
    assert {each.iri: each.confidence for each in rejected.others}[target_of(6)] == 0
