import importlib.util
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import requests

from linker.state.state import State
from tests.support.helpers import EX, link, process, required, turtle
from tests.support.job import StandingJob
from tests.support.service import served
from tests.support.stores import free_port
from tests.support.synthetic import SOURCE, TARGET

MARKUP = "<img src=x onerror=alert(1)> Twin"


@pytest.fixture
def state(tmp_path):
    names = [MARKUP, "Second Double"]
    source = "".join(f':s{n} rdfs:label "{name}" .' for n, name in enumerate(names))
    target = "".join(
        f':t{n}{c} rdfs:label "{name}" .' for n, name in enumerate(names) for c in "ab"
    )
    link(
        turtle(tmp_path / "s.ttl", source),
        turtle(tmp_path / "t.ttl", target),
        state=tmp_path / "state",
    )
    return tmp_path / "state"


def judgements(folder):
    with closing(State(folder)) as opened:
        return [(each.source, each.target, each.same) for each in opened.judgements.current()]


@pytest.fixture
def page():
    required(
        importlib.util.find_spec("playwright") and shutil.which("chromium"),
        "Chromium or playwright",
    )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()


def test_search_review_undo_and_restart_in_a_browser(state, page):
    from playwright.sync_api import expect

    port, problems, fetched = free_port(), [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog))
    page.on("request", lambda request: fetched.append(request.url))
    with served("--state", state, port=port) as address:
        page.goto(address)
        titles = page.locator("#item h2")
        expect(titles).to_have_count(2)
        first = titles.first.inner_text()
        number = int(first != MARKUP)
        for key in "2a":
            page.keyboard.press(key)
        expect(page.locator("#done")).to_contain_text("Accepted")
        assert judgements(state) == [(f"{EX}s{number}", f"{EX}t{number}b", True)]
        page.get_by_role("button", name="Reject").click()
        expect(page.locator(".option")).to_have_count(1)
        page.keyboard.press("n")
        expect(page.locator("#item")).to_contain_text("Nothing is left")
    with served("--state", state, port=port):
        page.set_viewport_size({"width": 360, "height": 700})
        page.reload()
        expect(page.locator("#counts")).to_contain_text("1 linked")
        for key in "uuu":
            page.keyboard.press(key)
        expect(page.locator("#counts")).to_contain_text("0 linked · 2 uncertain")
        expect(titles.first).to_have_text(first)
        assert (
            judgements(state) == [] and page.evaluate("document.documentElement.scrollWidth") <= 360
        )
        page.get_by_role("link", name="Search").click()
        page.get_by_label("Name to look up").fill("Twin")
        page.keyboard.press("Enter")
        expect(page.locator(".hit h3 span").first).to_have_text(MARKUP)
    assert page.locator("img").count() == 0 and not problems
    assert all(url.startswith(address) for url in fetched)


def test_the_state_is_closed_to_other_sites(state):
    decision = {"verdict": "no-match", "source": EX + "s0"}
    with served("--state", state) as address:
        for headers in (
            {"Host": "evil.example"},
            {"Origin": "http://evil.example"},
            {"Origin": "null"},
        ):
            assert requests.get(address + "api/queue", headers=headers).status_code == 403
            assert (
                requests.post(address + "api/judge", json=decision, headers=headers).status_code
                == 403
            )
        assert requests.post(address + "api/judge", data=decision).status_code == 415
        assert "Access-Control-Allow-Origin" not in requests.get(address + "api/queue").headers
    assert judgements(state) == []


def test_a_token_guards_the_state_but_not_reconciliation(state, monkeypatch):
    monkeypatch.setenv("LINKER_SERVE_TOKEN", "t0ken")
    with served("--state", state) as address:
        for given, status in (("", 401), ("Bearer wrong", 401), ("Bearer t0ken", 200)):
            assert (
                requests.get(address + "api/queue", headers={"Authorization": given}).status_code
                == status
            )
        assert requests.get(address + "reconcile").ok


def test_beyond_loopback_a_token_is_made(state, monkeypatch):
    import socket

    from linker.jobs.workspace import Workspace
    from linker.service import server

    said, listen = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: listen(("127.0.0.1", 0)))
    monkeypatch.setattr(
        "uvicorn.Server.run",
        lambda self, _: said.append(self.config.app.user_middleware[0].args[1]),
    )
    server.serve(Workspace(None, state, None), "0.0.0.0", 0, said.append)
    assert said[0].endswith(f"#token={said[-1]}") and len(said[-1]) >= 32


def test_twenty_clients_lose_no_judgement_while_a_sync_runs(people, tmp_path):
    job = StandingJob(tmp_path, people.target)
    job.hold(range(200))
    with served("--state", job.state) as address:
        syncing = process("sync", "--state", job.state, stderr=subprocess.DEVNULL)

        def client(number):
            with requests.Session() as session:
                pair, turns = {"source": f"{SOURCE}p{number}", "target": f"{TARGET}Q{number}"}, 0
                while turns < 3 or syncing.poll() is None:
                    session.post(
                        address + "api/judge", json=pair | {"verdict": "reject"}
                    ).raise_for_status()
                    session.get(
                        address + ("api/queue", "api/search?q=Ann")[turns % 2]
                    ).raise_for_status()
                    turns += 1
            return turns

        with ThreadPoolExecutor(20) as pool:
            sent = sum(pool.map(client, range(50, 70)))
    with closing(State(job.state)) as opened:
        assert opened.rows("SELECT count(*) FROM judgements") == [(sent,)]
        assert syncing.returncode == 0 and len(opened.instances.links()) == 170 - 20
