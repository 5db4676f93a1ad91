"""No slip of the hand, other tab, edit or outage loses a verdict, or gives one unseen."""

import csv
import re
import threading
from contextlib import closing

import pytest

from linker import Linker
from linker.commit.commit import committing
from linker.matching.protocol import Findings
from linker.review.audit import stored_sample
from linker.run.chunks import Chunk
from linker.run.stored import stored_job
from linker.settings import load_settings
from linker.state.state import State
from tests.support.browser import watched
from tests.support.helpers import EX, command, link, saved
from tests.support.page import SOURCES, Reviewer, judgements, mills
from tests.support.proxy import no_fault, proxied
from tests.support.service import served
from tests.support.stores import free_port, serving


@pytest.fixture
def address(state):
    with served("--state", state) as found:
        yield found


def judged_rows(state):
    return {source for source, _, _ in judgements(state)}


def test_one_target_holds_for_two_rows_and_a_rejection_settles_a_row(
    state, address, reviewer, tmp_path
):
    reviewer.start(address, "review?show=all&text=kestrel")
    reviewer.press("a")
    reviewer.enter("f", "lapwing")
    reviewer.enter("s", "Kestrel Mill")
    reviewer.sees(".holders >> nth=0", "row 12 (Kestrel Mill)")
    reviewer.press("a")
    assert judgements(state) == {(EX + row, EX + "sure0t", True) for row in ("sure0", "sure1")}

    reviewer.enter("f", "osprey")
    reviewer.press("r")
    reviewer.expect(reviewer.title).to_be_hidden()
    reviewer.start(address, "table?show=judged")
    verdicts = ["Kestrel.*accepted", "Lapwing.*accepted", "Osprey.*rejected[^%]*$"]
    reviewer.expect(reviewer.lines).to_have_text([*map(re.compile, verdicts)])
    reviewer.start(address, "table?show=doubtful&text=osprey")
    reviewer.sees("#shown", "0 of 22")
    assert EX + "sure4t" not in reviewer.download("The report", tmp_path).read_text("utf-8")


def fail_a_row(folder):
    with closing(State(folder)) as state:
        job = stored_job(state)
        with committing(state, "sync", *job, load_settings(), guarded=False) as commit:
            commit.remove([SOURCES[21]])
            failed = Findings(failed={SOURCES[21]: "The endpoint did not answer."})
            commit.save(Chunk({SOURCES[21]: "Teal Mill"}, failed), incumbents_first=False)


def test_the_end_of_a_list_says_what_is_left(state, address, reviewer):
    fail_a_row(state)
    command("audit", "--state", state)
    for view, left in (
        ("review?text=alder", "1 row of this list has"),
        ("audit", "of this sample"),
    ):
        reviewer.start(address, view)
        while reviewer.title.is_visible():
            reviewer.press("j")
        reviewer.sees("#empty", left)
        reviewer.sees("#empty", "1 row could not be looked up")
        assert not re.search("Nothing is left|final", reviewer.page.locator("#empty").inner_text())

    reviewer.press("s")
    reviewer.page.keyboard.type("Sun")
    reviewer.expect(reviewer.page.locator("#query")).to_have_value("Sun")
    reviewer.click("Try again")
    reviewer.sees("#notices", "1 row changed")
    assert not judgements(state)


def test_a_double_click_or_a_held_key_is_one_verdict(state, address, reviewer, page):
    reviewer.start(address)
    page.locator("#accept").dblclick(delay=100)
    reviewer.expect(page.locator("#accept")).to_be_enabled()
    reviewer.rest()
    assert len(judgements(state)) == 1
    for key, total in (("Enter", 2), ("a", 3)):
        page.locator("#accept").focus()
        for _ in range(4):
            page.keyboard.down(key)
            reviewer.rest()
        page.keyboard.up(key)
        assert len(judgements(state)) == total


def test_undo_takes_back_the_whole_verdict_of_the_row_that_it_names(state, browser, reviewer, page):
    port = free_port()
    with served("--state", state, port=port) as address:
        reviewer.start(address)
        rows = []
        for keys in ("ra", "a", "n"):
            rows.append(reviewer.source)
            reviewer.press(*keys)
        reviewer.press("k", "k", "k")
        reviewer.sees("#undo", f"Undo row {reviewer.number}")
        reviewer.press("u")
        assert judged_rows(state) == set(rows[1:])

        with watched(browser) as tab:
            colleague = Reviewer(tab)
            colleague.start(address, "review?show=all&text=tannery")
            colleague.press("u")
            assert judged_rows(state) == set(rows[1:])
            colleague.press("n")
        theirs = {SOURCES[22], SOURCES[23]}
    reviewer.press("u")
    reviewer.sees("#error", "does not answer")

    with served("--state", state, port=port):
        reviewer.reload()
        reviewer.press("u")
        assert judged_rows(state) == {rows[1], *theirs}

        command("audit", "--state", state)
        reviewer.start(address, "audit")
        reviewer.press("u")
        assert judged_rows(state) == {rows[1], *theirs}
        reviewer.press("n", "u")
        assert judged_rows(state) == {rows[1], *theirs}

        reviewer.start(address, "review?show=all&text=row+23")
        reviewer.press("u")
        assert judged_rows(state) == {rows[1]}

        # Someone else has changed this verdict, and the page has not heard of it yet.
        reviewer.start(address, "review?show=judged")
        page.route("**/api/about*", lambda route: route.abort())
        with Linker(state=state) as linker:
            linker.judge(rows[1], None, same=False)
        reviewer.press("u")
        reviewer.sees("#error", "changed elsewhere")
        assert judgements(state) == {(rows[1], None, False)}


def test_an_edit_of_the_file_is_noticed_and_the_verdicts_hold(tmp_path, reviewer):
    source, target = mills(tmp_path)
    without_ids = re.sub(r"^[^,]*,", "", source.read_text("utf-8"), flags=re.MULTILINE)
    link(saved(source, without_ids), target, state=tmp_path / "state")
    (tmp_path / "out").mkdir()
    with served("--state", tmp_path / "state") as address:
        reviewer.start(address, "review?show=all&text=merlin")
        reviewer.press("a", "k")
        saved(
            source,
            without_ids.replace("Great Colne", "Gt Colne").replace("\n", "\nNew Mill,,\n", 1),
        )
        reviewer.sees("#notices", "edited since it was linked (1 row changed, 1 row added)")
        reviewer.sees("#sheet", "shown as it was")
        reviewer.sees("td.ours >> nth=1", "Great Colne")
        assert reviewer.number == 15

        table = reviewer.download("Your table with the links, as CSV", tmp_path / "out")
        rows = {
            row["town"]: row for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())
        }
        assert rows["Gt Colne"]["linker_iri"] == EX + "sure2t"

        reviewer.click("Bring the links up to date")
        reviewer.click("Show them")
        changed = [re.compile("New Mill.*New row"), re.compile("Merlin Mill.*Edited")]
        reviewer.expect(reviewer.lines).to_have_text(changed)
        reviewer.expect(reviewer.page.locator("#notices")).not_to_contain_text("edited since")


def test_verdicts_do_not_wait_for_a_target_that_hangs_or_has_stopped(tmp_path, reviewer, page):
    source, target = mills(tmp_path)
    state, answering = tmp_path / "state", threading.Event()

    def hang(request, forward):
        answering.wait()
        return forward(request)

    with serving("oxigraph", [target]) as store, proxied(store.url) as proxy:
        link(source, proxy.url, {"cache": {"hours": 0.0}}, state=state)
        with served("--state", state) as address:
            reviewer.start(address, "review?show=all&text=tannery")
            reviewer.enter("s", "Wheal Fortune")
            proxy.fault = hang
            try:
                reviewer.press("a")
                reviewer.sees("#done", "Accepted “Wheal Fortune”")
                reviewer.start(address)
                # More rows than a browser has connections.
                reviewer.press(*"aaaanaaa")
                reviewer.sees("#sheet", "You need not wait")
                assert len(judgements(state)) == 10 and proxy.active
            finally:
                answering.set()
            reviewer.expect(page.locator(".pending")).to_have_count(0)

            answering.clear()
            try:
                page.get_by_role("link", name="Search").click()
                page.locator("#query").fill("Swift Mill")
                page.keyboard.press("Enter")
                page.keyboard.type(" and more")
                reviewer.sees("#hits", "Looking…")
            finally:
                answering.set()
            reviewer.sees(".hit >> nth=0", "Swift Mill")

            proxy.fault = no_fault
        store.stop()
        with served("--state", state) as address:
            reviewer.start(address, "review?show=all&text=quail")
            reviewer.sees("#sheet .notice", "Only the values that were compared")
            reviewer.press("a")
            reviewer.sees("#done", "Accepted “Quail Mill”")
            reviewer.expect(page.locator("#error")).to_be_hidden()
    assert len(judgements(state)) == 11


def sampled(folder):
    with closing(State(folder)) as state:
        return {each.source for each in stored_sample(state).questions}


def test_a_new_sample_keeps_the_old_result_and_has_other_rows(people, tmp_path, reviewer):
    state = tmp_path / "state"
    link(people.source, people.target, state=state)
    with Linker(state=state) as linker:
        for question in linker.audit(14).waiting[:-1]:
            linker.judge(question.source, question.target, same=bool(question.target))
    first = sampled(state)
    with served("--state", state) as address:
        reviewer.start(address, "audit")
        reviewer.click("Draw a new sample")
        reviewer.page.locator("dialog").get_by_role("button", name="Cancel").click()
        reviewer.rest()
        assert sampled(state) == first
        reviewer.click("Draw a new sample")
        reviewer.click("Draw it")
        reviewer.sees(".earlier", "13 rows judged, precision 100%")
    assert len(sampled(state)) == 100 and len(sampled(state) & first) <= 1
    assert "13 judged, precision 100%" in command("audit", "--state", state).stdout


def test_a_searched_value_counts_or_is_said_to_be_unused(address, reviewer, page):
    reviewer.start(address, "search?q=Raven+Mill;+town=Great+Hythe")
    reviewer.sees(".hit >> nth=0", "Raven Mill")
    assert "Not used" not in page.locator(".hit").first.inner_text()
    right = page.locator(".hit b").first.inner_text()

    reviewer.start(address, "search?q=Raven+Mill;+town=Chicago")
    hit = page.locator(".hit:has(h2:has-text('Raven Mill'))")
    is_lower = int(hit.locator("b").inner_text()[:-1]) < int(right[:-1])
    assert is_lower or "town=Chicago" in hit.locator(".notice").inner_text()

    reviewer.start(address, "search?q=Raven+Mill;+river=Ouse")
    reviewer.sees(".hit >> nth=0", "nothing to compare it with: river=Ouse")
    reviewer.expect(page.locator(".hit .badge")).to_have_count(0)


def test_on_a_phone_the_filter_stays_in_sight_and_outlives_a_reload(address, browser):
    with watched(browser, viewport={"width": 360, "height": 500}) as page:
        reviewer, field = Reviewer(page), page.get_by_label("Filter by name")
        reviewer.start(address)
        field.press_sequentially("great")
        reviewer.sees("#title", "Mill")
        reviewer.sees("#progress-text", "10 left")
        reviewer.expect(page.get_by_role("radio", name="All")).to_be_checked()
        reviewer.expect(field).to_be_in_viewport()
        reviewer.expect(field).to_be_focused()
        reviewer.press("Enter", "j", "j")
        number = reviewer.number
        reviewer.reload()
        reviewer.expect(field).to_have_value("great")
        assert reviewer.number == number
