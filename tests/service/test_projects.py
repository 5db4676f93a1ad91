"""What a request may do to a server's projects, and what not."""

from pathlib import PurePosixPath, PureWindowsPath

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st

from linker.service.uploads import plain_name
from tests.support.helpers import saved
from tests.support.page import mills
from tests.support.service import served

FILE = {"Content-Type": "application/octet-stream"}
TABLE = b"name,town\nMerlin Mill,Great Colne\nSwift Mill,Great Ilkley\n"
TOKEN = {"Authorization": "Bearer t0ken"}
READING = ["about", "projects", "setup", "table", "properties", "columns", "download"]
WRITING = ["setup", "run", "cancel", "verdicts", "columns"]
WRITING += ["upload/project", "upload/table", "upload/target"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "projects"


@pytest.fixture(scope="module")
def api(folder):
    _, target = mills(folder.parent)
    settings = saved(folder.parent / "s.toml", "[serve]\nupload_megabytes = 1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LINKER_SERVE_TOKEN", "t0ken")
        with served(folder, "--target", target, "--settings", settings) as address:
            patch.undo()
            yield address + "api/"


def upload(api, name, content=TABLE):
    return requests.post(
        api + "upload/project", content, params={"name": name}, headers=FILE | TOKEN
    )


@pytest.fixture(scope="module")
def project(api):
    return upload(api, "first.csv").json()


def test_every_route_has_the_guards_of_the_page(api, project):
    refused = [
        ({}, 401),
        (TOKEN | {"Host": "other.example"}, 403),
        (TOKEN | {"Origin": "null"}, 403),
    ]
    for headers, status in refused:
        for method, routes in (("GET", READING), ("POST", WRITING)):
            for route in routes:
                answer = requests.request(method, api + route, params=project, headers=headers)
                assert answer.status_code == status, route
    for route in WRITING:
        form = requests.post(api + route, {"a": "b"}, params=project, headers=TOKEN)
        assert form.status_code == 415, route


def test_no_request_names_a_target_or_a_folder(api, project, folder):
    def choose(body, parameters=project):
        return requests.post(api + "setup", json=body, params=parameters, headers=TOKEN)

    for target in (api, str(folder.parent / "mills.ttl"), -1, 99):
        assert choose({"target": target}).status_code == 400
    for name in ("..", "../projects/first", str(folder / "first"), "first/"):
        assert choose({"target": 0}, {"project": name}).status_code == 404
    chosen = choose({"target": 0})
    assert chosen.json()["target"] == "mills.ttl" and str(folder.parent) not in chosen.text


def test_an_upload_stays_in_a_folder_of_its_own(api, project, folder):
    for name in ("../../first.csv", "..\\..\\first.csv", str(folder.parent / "first.csv")):
        made = folder / upload(api, name).json()["project"]
        assert made.name != project["project"]
        assert (made / "uploads/file/first.csv").read_bytes() == TABLE
    assert not (folder.parent / "first.csv").exists()


def test_a_refused_upload_leaves_nothing(api, project, folder):
    before = set(folder.rglob("*"))
    too_large = upload(api, "large.csv", TABLE * 20_000)
    assert too_large.status_code == 413 and "limit of 1 MB" in too_large.text
    for name, content in (("empty.csv", b""), ("broken.xlsx", b"PK\x03\x04 cut short")):
        answer = upload(api, name, content)
        assert answer.status_code == 400 and name in answer.text and str(folder) not in answer.text
    deep = b'[{"name": ' + b"[" * 100_000 + b"]" * 100_000 + b"}]"
    assert upload(api, "deep.json", deep).status_code == 400
    assert set(folder.rglob("*")) == before


def test_json_that_is_nested_too_deeply_is_a_bad_request(api, project):
    deep, headers = "[" * 100_000 + "]" * 100_000, TOKEN | {"Content-Type": "application/json"}
    for route in ("judge", "learn", "audit", "cancel", "verdicts"):
        answer = requests.post(api + route, f'{{"x": {deep}}}', params=project, headers=headers)
        assert answer.status_code == 400, route
    queries = {"queries": f'{{"q": {{"x": {deep}}}}}'}
    assert requests.post(api.replace("api/", "reconcile"), queries).status_code == 400


@given(st.text() | st.text("./\\: \0aC"))
def test_a_plain_name_is_one_step_on_any_system(given_name):
    name = plain_name(given_name)
    assert PurePosixPath(name).parts == PureWindowsPath(name).parts == (name,)
    assert not name.startswith(".") and name.isprintable() and len(name.encode()) < 200
