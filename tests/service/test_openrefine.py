"""The service, as a real OpenRefine uses it."""

import threading
from collections import Counter

import pytest

from fixtures import AIRPORTS
from tests.support.browser import chromium, watched
from tests.support.helpers import link, saved
from tests.support.openrefine import openrefine
from tests.support.proxy import proxied
from tests.support.service import served
from tests.support.stores import serving

SCHEMA = "http://schema.org/"
CITY = {"city": SCHEMA + "addressLocality"}
PLACE = CITY | {"state": SCHEMA + "addressRegion", "country": SCHEMA + "addressCountry"}
GOLD = dict(line.split("\t") for line in (AIRPORTS / "gold.tsv").read_text().splitlines())


@pytest.fixture(scope="module")
def refine(tmp_path_factory):
    with openrefine(tmp_path_factory.mktemp("openrefine")) as running:
        yield running


@pytest.fixture(scope="module")
def store(stores):
    stores("oxigraph")
    with serving("oxigraph", [AIRPORTS / "target.ttl"]) as running:
        yield running


@pytest.fixture(scope="module")
def service(store, tmp_path_factory):
    """As `make demo-serve` starts it."""
    state = tmp_path_factory.mktemp("state")
    link(AIRPORTS / "source.csv", store.url, state=state)
    with served("--state", state) as address:
        yield address + "reconcile"


def first_rows(folder, count):
    lines = (AIRPORTS / "source.csv").read_text("utf-8").splitlines(keepends=True)
    return saved(folder / "airports.csv", "".join(lines[: count + 1]))


def automatic_matches(rows):
    """How many of the matches that OpenRefine made by itself are right, and wrong."""
    made = Counter()
    for row in rows:
        if match := row["name"]["recon"].get("m"):
            made[match["id"] == GOLD.get(row["id"]["v"])] += 1
    return made[True], made[False]


def choose_in_menu(page, column, *entries):
    page.locator("th.column-header", has_text=column).locator(".column-header-menu").click()
    for entry in entries:
        page.locator(".menu-container").last.get_by_text(entry).first.click()


def test_a_person_adds_the_service_reconciles_and_adds_a_column(refine, service, tmp_path):
    project, answers = refine.project_of(first_rows(tmp_path, 10)), {}
    with chromium() as browser, watched(browser) as page:
        from playwright.sync_api import expect

        page.on("response", lambda response: answers.update({response.url: response.status}))
        page.goto(f"{refine.url}project?project={project}")
        choose_in_menu(page, "name", "Reconcile", "Start reconciling")
        page.get_by_text("Add standard service").click()
        page.locator(".input-container input").fill(service)
        page.keyboard.press("Enter")

        guessed = page.locator("input[name=type-choice]:checked")
        expect(guessed).to_have_value(SCHEMA + "Airport")
        page.locator("input[name=include][columnname=city]").check()
        page.locator("input[name=property][columnname=city]").press_sequentially("city")
        suggestion = page.locator(".fbs-item:visible").first
        expect(suggestion).to_contain_text("addressLocality")
        suggestion.hover()
        expect(page.locator(".fbs-flyout-pane:visible")).to_contain_text("addressLocality")
        suggestion.click()
        page.get_by_role("button", name="Start reconciling").click()
        expect(page.locator("table.data-table")).to_contain_text("Stinson Municipal Airport")

        choose_in_menu(page, "name", "Edit column", "Add columns from reconciled values")
        page.locator(".suggested-property").get_by_text("addressRegion").click()
        expect(page.locator(".dialog-frame")).to_contain_text("Texas")
        page.get_by_role("button", name="OK").click()
        expect(page.locator("th.column-header", has_text="addressRegion")).to_be_visible()
    rows = refine.rows(project)
    right, wrong = automatic_matches(rows)
    assert right >= 7 and not wrong and rows[0]["addressRegion"]["v"] == "Texas"
    assert {status for url, status in answers.items() if url.startswith(service)} == {200}


def test_most_airports_are_matched_with_one_column_or_three(refine, service):
    def matched(properties):
        project = refine.project_of(AIRPORTS / "source.csv")
        rows = refine.reconcile(project, "name", service, SCHEMA + "Airport", properties)
        return automatic_matches(rows)

    by_city, wrong_by_city = matched(CITY)
    by_place, wrong_by_place = matched(PLACE)
    assert len(GOLD) == 221 and min(by_place, by_city) >= 205
    assert wrong_by_city <= 2 and wrong_by_place <= 2


def test_a_slow_target_loses_no_row(refine, store, tmp_path):
    """Names alone, and no state. The target is silent until OpenRefine has had to ask again."""
    settings = saved(tmp_path / "s.toml", "[serve]\nanswer_seconds = 2.0\n[cache]\nhours = 0.0")
    project, woken = refine.project_of(first_rows(tmp_path, 10)), threading.Event()

    def stall(request, forward):
        if not woken.wait(2.5):
            woken.set()
        return forward(request)

    with (
        proxied(store.url) as proxy,
        served("--target", proxy.url, "--settings", settings) as address,
    ):
        service = address + "reconcile"
        prompt = refine.reconcile(project, "name", service)
        proxy.fault = stall
        slow = refine.reconcile(refine.project_of(first_rows(tmp_path, 10)), "name", service)
    right, _ = automatic_matches(prompt)
    assert woken.is_set() and right >= 5 and automatic_matches(slow) == automatic_matches(prompt)
