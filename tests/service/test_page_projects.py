"""From a dropped workbook to the downloaded one, in a browser."""

import csv
import re
import threading
from contextlib import closing
from dataclasses import replace

import openpyxl

from linker.commit.commit import committing
from linker.matching.protocol import Findings
from linker.model import Candidate
from linker.run.chunks import Chunk
from linker.run.stored import stored_job
from linker.settings import load_settings
from linker.state.state import State
from tests.support.helpers import EX, command, link, saved, turtle
from tests.support.page import judgements, mills
from tests.support.proxy import no_fault, proxied
from tests.support.service import served
from tests.support.stores import free_port

QUICK = "[endpoint]\nrequests_per_second = 1000\n[cache]\nhours = 0.0\n"


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def records(path):
    headings, *rows = openpyxl.load_workbook(path).worksheets[0].iter_rows(values_only=True)
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def test_a_dropped_workbook_comes_back_with_its_links(tmp_path, oxigraph, reviewer, page):
    source, target = mills(tmp_path)
    rows = [row[1:] for row in csv.reader(source.read_text("utf-8").splitlines())]
    table = workbook(tmp_path / "Mühlen 2024.xlsx", rows)
    folder, out, answering = tmp_path / "projects", tmp_path / "out", threading.Event()
    state, port = folder / "mühlen-2024", free_port()

    def hang(request, forward):
        answering.wait()
        return forward(request)

    with proxied(oxigraph.replace(target).url) as proxy:
        arguments = folder, "--target", proxy.url, "--settings", saved(tmp_path / "s.toml", QUICK)
        with served(*arguments, port=port) as address:
            page.goto(address)
            reviewer.drop(table)
            reviewer.sees("#first-rows", "Alder Mill")
            reviewer.click(proxy.url)
            reviewer.sees("#trial", "of 20 rows linked")
            reviewer.expect(page.get_by_label("Name column")).to_have_value("name")
            reviewer.sees("[aria-label='Column town']", "Guess: compare with place")

            page.get_by_label("Kind of thing").select_option(label="Mill")
            page.get_by_label("Column owner").select_option(label="Leave it out")
            page.get_by_label("Column town").select_option(label="Compare with place")
            reviewer.sees("#trial", "from before your changes")

            proxy.fault = hang
            try:
                reviewer.click("Link all 22 rows")
                reviewer.sees("#running", "Linking all rows")
                reviewer.click("Cancel")
                reviewer.sees("#notices", "was cancelled")
            finally:
                proxy.fault = no_fault
                answering.set()
            reviewer.click("Link all 22 rows")
            reviewer.sees("#shown", "22 rows")

            page.get_by_label("Filter by name").fill("great")
            reviewer.sees("#shown", "10 of 22 rows")
            for accepted in (0, 10):
                reviewer.click("Accept all shown")
                reviewer.click("Accept them")
                reviewer.sees("#notices", "Accepted 10 rows")
                if not accepted:
                    reviewer.click("Undo")
                    reviewer.sees("#notices", "Undid 10 verdicts")
                assert len(judgements(state)) == accepted
            reviewer.click("Add a column")
            page.get_by_role("checkbox", name="place").check()
            reviewer.click("Show these columns")
            reviewer.sees("td.added >> nth=0", "Great Ashby")

        with closing(State(state)) as opened:
            linkage, _ = stored_job(opened)
        assert linkage.target_class == EX + "Mill"
        assert linkage.settings["link"] == {
            "ignore_columns": ["owner"],
            "map": {"town": EX + "place"},
        }
        assert command("sync", "--state", state).exit_code == 0

        with served(*arguments, port=port):
            page.goto(address)
            page.get_by_role("link", name="Mühlen 2024.xlsx").click()
            reviewer.sees("#shown", "22 rows")
            reviewer.drop(workbook(tmp_path / "June.xlsx", [*rows, ["Wheal Fortune", "Yeovil"]]))
            reviewer.click("Yes, use it")
            reviewer.click("Show them")
            reviewer.expect(reviewer.lines).to_have_text([re.compile("24Wheal Fortune.*New row")])
            returned = reviewer.download("for Excel", out)

            book = openpyxl.load_workbook(returned)
            assert [book.active[cell].value for cell in ("D1", "A22")] == [
                "linker_iri",
                "Old Tannery",
            ]
            book.active["D22"] = book.active["D23"] = EX + "new"
            book.save(tmp_path / "corrected.xlsx")
            reviewer.drop(tmp_path / "corrected.xlsx")
            reviewer.click("Yes, use it")
            corrected = re.compile("Old Tannery.*Wheal Fortune.*Corrected by you")
            reviewer.expect(reviewer.lines.filter(has_text=corrected)).to_have_count(2)

    assert returned.name == "June.xlsx" and len(judgements(state)) == 11
    found = records(returned)
    assert found["Wheal Fortune"]["linker_iri"] == EX + "new"
    merlin = found["Merlin Mill"]
    assert (merlin["linker_iri"], merlin["linker_place"]) == (EX + "sure2t", "Great Colne")


def test_a_file_can_be_the_target_and_a_bad_one_is_explained(tmp_path, reviewer, page, monkeypatch):
    source, target = mills(tmp_path)
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    with served() as address:
        page.goto(address)
        reviewer.drop(target)
        reviewer.sees("#error", "mills.ttl is RDF, not a table")
        reviewer.drop(source)
        reviewer.sees("#targets", "Wikidata")
        page.set_input_files("#target-file", saved(tmp_path / "bad.ttl", "@prefix : <oops"))
        reviewer.sees("#notices", " in bad.ttl, line 1")
        page.set_input_files("#target-file", target)
        reviewer.sees("#trial", "of 20 rows linked")
    assert [each.name for each in (tmp_path / "empty").iterdir()] == ["mills"]


def test_twenty_thousand_rows_scroll_sort_and_filter(tmp_path, reviewer, page):
    lines = ["id,name,size", *(f"{EX}s{n},Mill {n},{n * 7 % 20_000}" for n in range(20_000))]
    source, state = tmp_path / "mills.csv", tmp_path / "state"
    target = turtle(tmp_path / "t.ttl", ':t0 rdfs:label "Mill 0" .')
    summary = link(saved(source, "\n".join(lines[:3])), target, state=state).summary
    saved(source, "\n".join(lines))
    # Linking them all would take longer than all the page's other tests.
    labels = {f"{EX}s{n}": f"Mill {n}" for n in range(20_000)}
    proposed = {iri: [Candidate(f"{iri}t", label, 0.99)] for iri, label in labels.items()}
    chunk = Chunk(labels, Findings(proposed=proposed), dict.fromkeys(labels, "made up"))
    with closing(State(state)) as opened:
        job = stored_job(opened)
        with committing(opened, "link", *job, load_settings(), guarded=False) as commit:
            commit.save(chunk, incumbents_first=False)
        # So that this run is known to have begun after the file was saved.
        opened.history.save_summary(commit.run, replace(summary, seconds=0))

    with served(state) as address:

        def loaded():
            reviewer.expect(page.locator("#shown")).to_have_text("20,000 rows", timeout=120_000)

        page.goto(address)
        loaded()
        page.locator("#scroller").evaluate("node => node.scrollTo(0, node.scrollHeight)")
        reviewer.expect(page.get_by_role("link", name="Mill 19999")).to_be_in_viewport()
        assert reviewer.lines.count() < 60
        page.wait_for_url(re.compile("top=199"))
        page.reload()
        loaded()
        reviewer.expect(page.get_by_role("link", name="Mill 19995")).to_be_in_viewport()
        for _ in range(2):
            reviewer.click("size")
        reviewer.expect(reviewer.lines.first.locator("td").last).to_have_text("19999")
        page.get_by_label("Filter by name").fill("row 12347")
        reviewer.expect(reviewer.lines).to_have_text([re.compile("Mill 12345")])
