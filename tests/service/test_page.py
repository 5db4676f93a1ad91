"""The page and the report, in a browser."""

import csv
import shutil
from contextlib import closing

import pytest

from linker.state.state import State
from tests.support.browser import chromium, serious_violations, watched
from tests.support.helpers import EX, command, link, turtle
from tests.support.proxy import proxied, status
from tests.support.service import served
from tests.support.stores import free_port

MARKUP = "<img src=x onerror=alert(1)> Mill"
MILLS = [
    f"{word} Mill"
    for word in ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gorse", "Hazel", "Ivy"]
]
TOWNS = ["Ashby", "Brill", "Colne", "Deal", "Epsom", "Frome", "Goole", "Hythe", "Ilkley", "Jarrow"]
SURE = [
    "Kestrel",
    "Lapwing",
    "Merlin",
    "Nuthatch",
    "Osprey",
    "Plover",
    "Quail",
    "Raven",
    "Swift",
    "Teal",
]
VIEWS = {"wide": {"width": 1280, "height": 720}, "narrow": {"width": 360, "height": 700}}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with watched(browser) as opened:
        yield opened


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


def mills(folder):
    """Ten mills with two namesakes each that nothing tells apart, ten sure ones, one renamed."""
    rows, target = [("id", "name", "town", "owner")], []
    for number, (name, town) in enumerate(zip([MARKUP, *MILLS], TOWNS, strict=True)):
        rows.append((f"{EX}s{number}", name, town, "not known"))
        for twin in "ab":
            target.append(f':t{number}{twin} a :Mill ; rdfs:label "{name}" ; :place "{town}" .')
    for number, (bird, town) in enumerate(zip(SURE, TOWNS, strict=True)):
        rows.append((f"{EX}sure{number}", f"{bird} Mill", f"Great {town}", "not known"))
        target.append(
            f':sure{number}t a :Mill ; rdfs:label "{bird} Mill" ; :place "Great {town}" .'
        )
    rows += [(f"{EX}renamed{copy}", "Old Tannery", "Zennor", "not known") for copy in (1, 2)]
    target.append(""":new a :Mill ; rdfs:label "Wheal Fortune" ; :place "Yeovil" ;
        rdfs:comment "A mill on the moor that once ground bark for a tannery nearby." .""")
    with (folder / "mills.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return folder / "mills.csv", turtle(folder / "mills.ttl", "\n".join(target))


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mills")
    link(*mills(folder), state=folder / "state")
    return folder


@pytest.fixture
def state(linked, tmp_path):
    return shutil.copytree(linked, tmp_path / "mills") / "state"


def judgements(folder):
    with closing(State(folder)) as opened:
        return {(each.source, each.target, each.same) for each in opened.judgements.current()}


class Reviewer:
    """Presses keys, and like a person waits to see what they did."""

    def __init__(self, page, expect):
        self.page, self.expect = page, expect
        self.title = page.locator("#title h2")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.expect(self.page.locator("#review")).to_have_attribute("aria-busy", "false")

    def enter(self, key, text):
        self.page.keyboard.press(key)
        self.page.keyboard.type(text)
        self.press("Enter")

    def start(self, address):
        self.page.goto(address)
        self.expect(self.page.locator("#review")).to_have_attribute("aria-busy", "false")

    def sees(self, selector, text):
        self.expect(self.page.locator(selector)).to_contain_text(text)

    @property
    def row(self):
        return self.page.locator("thead th").first.locator(".address").inner_text()


@pytest.fixture
def reviewer(page, expect):
    return Reviewer(page, expect)


def test_rows_are_reviewed_by_keyboard_alone(state, reviewer, page):
    expected = set()
    with served("--state", state) as address:
        reviewer.start(address)
        reviewer.sees("#progress-text", "0 done, 10 left")
        for turn in range(9):
            source = EX + reviewer.row
            first, second = (page.locator("thead a").nth(at).get_attribute("href") for at in (0, 1))
            if turn % 3 == 0:
                reviewer.press("2", "a")
                expected.add((source, second, True))
            elif turn % 3 == 1:
                reviewer.press("r", "a")
                expected |= {(source, first, False), (source, second, True)}
            else:
                reviewer.press("n")
                expected.add((source, None, False))
        reviewer.sees("#progress-text", "9 done, 1 left")

        reviewer.enter("f", "tannery")
        reviewer.sees("#title h2", "Old Tannery")
        reviewer.enter("s", "Wheal Fortune")
        reviewer.sees("#sheet thead", "once ground bark")
        reviewer.press("1", "a")
        reviewer.sees("#done", "“Wheal Fortune” for “Old Tannery” and 1 identical row")
        expected |= {(f"{EX}renamed{copy}", EX + "new", True) for copy in (1, 2)}
        assert judgements(state) == expected

        reviewer.press("l")
        reviewer.sees("#done", "Learning settled")
        assert judgements(state) == expected
        with page.expect_download() as download:
            page.keyboard.press("d")
            page.keyboard.press("Enter")
        table = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["linker_iri"] for row in table[-2:]] == [EX + "new"] * 2
    assert table[0]["name"] == MARKUP and not page.locator("img").count()


def test_the_whole_row_stands_beside_its_candidates(state, reviewer, page, expect):
    with served("--state", state) as address:
        reviewer.start(address)
        page.get_by_label("Show").select_option("linked")
        page.get_by_label("Confidence").select_option("0-0.5")
        reviewer.sees("#empty", "No row fits")
        page.get_by_label("Confidence").select_option("0.95-1")
        page.get_by_role("button", name="Merlin Mill").last.click()
        reviewer.sees("#title", "Merlin Mill")
        lines = page.locator(".records tbody tr")
        expect(lines.locator("td.ours")).to_have_text(["Merlin Mill", "Great Colne", "not known"])
        expect(lines.nth(1).locator("td").nth(1)).to_have_text("✓Great Colne")
        first = page.locator("thead th").nth(1)
        expect(first.get_by_role("link")).to_have_attribute("href", EX + "sure2t")
        expect(first.locator(".about")).to_contain_text("Mill")
        expect(page.locator(".evidence")).to_have_count(0)
        reviewer.press("w")
        reviewer.sees(".evidence", "for")

        reviewer.enter("s", EX + "nothing")
        reviewer.sees("#error", "knows no entity")
        reviewer.enter("s", EX + "new")
        expect(lines.nth(1).locator("td").nth(1)).to_contain_text("Yeovil")
        reviewer.press("a")
    assert judgements(state) == {(EX + "sure2", EX + "new", True)}


def test_judgements_are_undone_after_a_restart(state, reviewer):
    port = free_port()
    with served("--state", state, port=port) as address:
        reviewer.start(address)
        first = reviewer.row
        reviewer.press("a", "n", "n", "u")
        assert len(judgements(state)) == 2
    with served("--state", state, port=port):
        reviewer.start(address)
        reviewer.press("u", "u")
        reviewer.sees("#progress-text", "0 done, 10 left")
        assert reviewer.row == first and not judgements(state)


def test_the_sample_of_an_audit_is_judged_on_the_page(state, reviewer, page):
    with served("--state", state) as address:
        reviewer.start(address + "#audit")
        page.get_by_role("button", name="Draw a sample").click()
        reviewer.sees("#progress-text", "0 done, 22 left")
        reviewer.sees("#figures", "not measured yet")
        assert "%" not in page.locator(".columns").inner_text()
        while reviewer.title.is_visible():
            reviewer.press(
                "a" if reviewer.row.startswith("sure") and reviewer.row != "sure0" else "n"
            )
        reviewer.sees("#figures", "Missed: 0%")
        on_page = page.locator("#figures h2").first.inner_text().removeprefix("Precision: ")
    assert f"by your judgements     {on_page}," in command("audit", "--state", state).stdout
    assert on_page != "100%"


def test_rows_can_be_judged_while_the_target_is_down(tmp_path, oxigraph, reviewer):
    source, target = mills(tmp_path)
    with proxied(oxigraph.replace(target).url) as proxy:
        link(source, proxy.url, {"cache": {"hours": 0.0}}, state=tmp_path / "state")
        with served("--state", tmp_path / "state") as address:
            proxy.fault = status(500)
            reviewer.start(address)
            reviewer.sees("#sheet .notice", "Only the values that were compared")
            reviewer.press("a")
    assert len(judgements(tmp_path / "state")) == 1


@pytest.mark.parametrize(("size", "scheme"), [("wide", "light"), ("narrow", "dark")])
def test_every_view_is_accessible_and_fits(state, browser, expect, size, scheme):
    report = state.parent / "report.html"
    command("audit", "--state", state, "--report", report)
    options = {"viewport": VIEWS[size], "color_scheme": scheme, "bypass_csp": True}

    def check():
        assert serious_violations(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= VIEWS[size]["width"]

    with served("--state", state) as address, watched(browser, **options) as page:
        reviewer = Reviewer(page, expect)
        reviewer.start(address)
        reviewer.press("r", "w")
        check()
        page.keyboard.press("d")
        check()
        page.keyboard.press("Escape")
        page.get_by_role("link", name="Audit").click()
        reviewer.sees("#figures", "Precision")
        reviewer.press("j")
        check()
        page.get_by_role("link", name="Search").click()
        page.get_by_label("Name to look up").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.locator(".hit h2 span").first).to_have_text(MARKUP)
        page.locator(".hit summary").first.click()
        check()
        page.goto(report.as_uri())
        expect(page.locator("h2").first).to_have_text("What the run understood")
        check()
