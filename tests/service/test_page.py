"""The review, the audit and the report, in a browser."""

import csv
import re

import pytest

from tests.support.browser import serious_violations, watched
from tests.support.helpers import EX, command
from tests.support.page import MARKUP, Reviewer, judgements
from tests.support.service import served

VIEWS = {"wide": {"width": 1280, "height": 720}, "narrow": {"width": 360, "height": 700}}


def test_rows_are_reviewed_by_keyboard_alone(state, reviewer, page):
    expected = set()
    with served("--state", state) as address:
        reviewer.start(address)
        reviewer.sees("#title", "2 candidates are called")
        reviewer.sees(".legend", "counts against")
        for turn in range(9):
            source, first, second = reviewer.source, reviewer.candidate(0), reviewer.candidate(1)
            if turn % 3 == 0:
                reviewer.press("2", "a")
                expected.add((source, second, True))
            elif turn % 3 == 1:
                reviewer.press("r", "a")
                expected |= {(source, first, False), (source, second, True)}
            else:
                reviewer.press("n")
                expected.add((source, None, False))
        reviewer.sees("#progress-text", "9 done")

        reviewer.enter("f", "tannery")
        reviewer.sees("#title h2", "Old Tannery")
        reviewer.enter("s", "Wheal Fortune")
        reviewer.sees("#sheet thead", "once ground bark")
        reviewer.press("1", "a")
        reviewer.sees("#done", "“Wheal Fortune” for row 22, “Old Tannery” and 1 identical row")
        expected |= {(f"{EX}renamed{copy}", EX + "new", True) for copy in (1, 2)}
        assert judgements(state) == expected

        reviewer.press("l")
        reviewer.sees("#notices", "Learnt from your verdicts")
        assert judgements(state) == expected
        page.keyboard.press("d")
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        assert download.value.suggested_filename == "mills.csv"
        table = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["linker_iri"] for row in table[-2:]] == [EX + "new"] * 2
    assert table[0]["name"] == MARKUP and not page.locator("img").count()


def test_a_row_of_the_table_opens_beside_its_candidates(state, reviewer, page):
    expect = reviewer.expect
    with served(state) as address:
        page.goto(address)
        page.get_by_role("radio", name="Linked").check()
        page.get_by_label("Confidence").select_option("0-0.5")
        page.get_by_label("Filter by name").fill("merlin")
        expect(page.locator("#no-rows")).to_be_visible()
        page.get_by_label("Confidence").select_option("")
        page.get_by_role("link", name="Merlin Mill").click()
        reviewer.sees("#title", "Merlin Mill")
        lines = page.locator(".records tbody tr")
        expect(lines.locator("td.ours")).to_have_text(["Merlin Mill", "Great Colne", "not known"])
        expect(lines.nth(1).locator("td").nth(1)).to_have_text("✓Great Colne")
        assert reviewer.number == 14 and reviewer.candidate() == EX + "sure2t"
        expect(page.locator(".about").first).to_contain_text("Mill")
        expect(page.locator(".evidence")).to_have_count(0)
        reviewer.press("w")
        reviewer.sees(".evidence", "town beside place")

        reviewer.enter("s", EX + "nothing")
        reviewer.sees("#error", "knows no entity")
        reviewer.enter("s", EX + "new")
        expect(lines.nth(1).locator("td").nth(1)).to_contain_text("Yeovil")
        reviewer.press("a")
        page.get_by_role("link", name="Table").click()
        expect(reviewer.lines).to_have_text([re.compile("Merlin Mill.*Wheal Fortune.*accepted")])
    assert judgements(state) == {(EX + "sure2", EX + "new", True)}


def test_the_sample_of_an_audit_is_judged_on_the_page(state, reviewer, page):
    with served("--state", state) as address:
        reviewer.start(address, "audit")
        reviewer.click("Draw a sample")
        reviewer.sees("#progress-text", "0 done, 22 left")
        reviewer.sees("#figures", "not measured yet")
        reviewer.rest()
        assert "%" not in page.locator(".columns").inner_text()
        while reviewer.title.is_visible():
            reviewer.press("a" if 13 <= reviewer.number <= 21 else "n")
        reviewer.sees("#figures", "Missed: 0%")
        reviewer.sees("#empty", "are final")
        on_page = page.locator("#figures h2").first.inner_text().removeprefix("Precision: ")

        reviewer.click("Draw a new sample")
        reviewer.click("Draw it")
        reviewer.sees("#error", "none is left to draw")
    assert f"by your judgements     {on_page}," in command("audit", "--state", state).stdout
    assert on_page != "100%"


@pytest.mark.parametrize(("size", "scheme"), [("wide", "light"), ("narrow", "dark")])
def test_every_view_is_accessible_and_fits(state, browser, size, scheme):
    report = state.parent / "report.html"
    command("audit", "--state", state, "--report", report)
    options = {"viewport": VIEWS[size], "color_scheme": scheme, "bypass_csp": True}

    def check():
        assert serious_violations(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= VIEWS[size]["width"]

    target = state.parent / "mills.ttl"
    with served(state.parent, "--target", target) as address, watched(browser, **options) as page:
        reviewer = Reviewer(page)
        page.goto(address)
        reviewer.sees("#cards", "to review")
        check()
        page.locator("#cards a").click()
        reviewer.sees("#shown", "22 rows")
        check()
        page.get_by_role("link", name="Review").click()
        reviewer.sees("#progress-text", "0 done")
        reviewer.press("r", "w")
        check()
        page.keyboard.press("d")
        check()
        page.keyboard.press("Escape")
        page.get_by_role("link", name="Audit").click()
        reviewer.expect(page.locator("#figures")).to_be_visible()
        reviewer.press("j")
        check()
        page.get_by_role("link", name="Search").click()
        page.get_by_label("Name to look up").fill(MARKUP)
        page.keyboard.press("Enter")
        reviewer.expect(page.locator(".hit h2 span").first).to_have_text(MARKUP)
        page.locator(".hit summary").first.click()
        check()
        page.goto(address)
        reviewer.drop(state.parent / "mills.csv")
        reviewer.click("mills.ttl")
        reviewer.sees("#trial", "of 20 rows linked")
        check()
        page.goto(report.as_uri())
        reviewer.sees("h2 >> nth=0", "What the run understood")
        check()
