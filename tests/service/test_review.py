import gzip
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
import requests

from fixtures import AIRPORTS
from linker.state.state import State
from tests.support.helpers import EX, link, process, turtle
from tests.support.job import StandingJob
from tests.support.service import served
from tests.support.synthetic import SOURCE, TARGET


@pytest.fixture
def state(tmp_path):
    names = ["First Twin", "Second Double"]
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

    from linker.run.workspace import Workspace
    from linker.service import server
    from linker.service.projects import Projects

    said, listen = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: listen(("127.0.0.1", 0)))
    monkeypatch.setattr(
        "uvicorn.Server.run",
        lambda self, _: said.append(self.config.app.user_middleware[0].args[1]),
    )
    server.serve(Projects(Workspace(None, state, None), None, [], {}), "0.0.0.0", 0, said.append)
    assert said[0].endswith(f"#token={said[-1]}") and len(said[-1]) >= 32


@pytest.mark.parametrize("fixture", ["version-1", "version-2"])
def test_an_old_state_is_shown_and_judged_without_its_source(fixture, tmp_path):
    packed = Path(AIRPORTS.parent, "states", f"{fixture}.sqlite.gz").read_bytes()
    (tmp_path / "state.sqlite").write_bytes(gzip.decompress(packed))
    with served("--state", tmp_path, "--target", AIRPORTS / "target.ttl") as address:
        rows = [row["entry"] for row in requests.get(address + "api/table").json()["rows"]]
        row = next(each for each in rows if each["status"] == "linked" and not each["done"])
        sheet = requests.get(address + "api/row", {"source": row["source"]}).json()
        assert "agrees" in [fact["mark"] for fact in sheet["options"][0]["beside"]]
        decision = {"verdict": "accept", "source": row["source"], "target": row["target"]}
        done = requests.post(address + "api/judge", json=decision).json()["progress"]["done"]
        assert done == requests.get(address + "api/rows?show=judged").json()["total"] > 0


def test_learning_answers_with_its_effect(state):
    with served("--state", state) as address:
        decision = {"verdict": "accept", "source": EX + "s0", "target": EX + "t0a"}
        requests.post(address + "api/judge", json=decision).raise_for_status()
        effect = requests.post(address + "api/learn", json={}).json()
    assert effect.keys() >= {"settled", "unsettled", "links_added", "links_removed"}
    assert judgements(state) == [(EX + "s0", EX + "t0a", True)]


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

        with ThreadPoolExecutor(20) as executor:
            sent = sum(executor.map(client, range(50, 70)))
    with closing(State(job.state)) as opened:
        assert opened.rows("SELECT count(*) FROM judgements") == [(sent,)]
        assert syncing.returncode == 0 and len(opened.instances.links()) == 170 - 20
