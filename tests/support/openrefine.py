"""Debian's OpenRefine on loopback, with everything that would call another host turned off."""

import json
import shutil
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import requests

from tests.support.helpers import required
from tests.support.stores import START_SECONDS, free_port

HOME = Path("/usr/share/openrefine")
WORK_SECONDS = 180


class OpenRefine:
    def __init__(self, url):
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False

    def get(self, command, **parameters):
        return self.session.get(f"{self.url}command/core/{command}", params=parameters).json()

    def post(self, command, files=None, **fields):
        token = {"csrf_token": self.get("get-csrf-token")["token"]}
        response = self.session.post(
            f"{self.url}command/core/{command}",
            fields,
            params=token,
            files=files,
            allow_redirects=False,
        )
        response.raise_for_status()
        return response

    def project_of(self, table):
        upload = {"project-file": (table.name, table.read_bytes())}
        made = self.post("create-project-from-upload", upload, format="text/line-based/*sv")
        return parse_qs(urlsplit(made.headers["Location"]).query)["project"][0]

    def reconcile(self, project, column, service, kind=None, properties=None):
        """What the button "Start reconciling" sends. `properties` is by column."""
        manifest = self.session.get(service).json()
        config = {
            "mode": "standard-service",
            "service": service,
            "identifierSpace": manifest["identifierSpace"],
            "schemaSpace": manifest["schemaSpace"],
            "type": kind and {"id": kind, "name": kind},
            "autoMatch": True,
            "columnDetails": [
                {"column": name, "property": {"id": iri, "name": name}}
                for name, iri in (properties or {}).items()
            ],
        }
        started = self.post(
            "reconcile",
            project=project,
            columnName=column,
            config=json.dumps(config),
            engine=json.dumps({"facets": [], "mode": "row-based"}),
        )
        assert started.json()["code"] in ("ok", "pending"), started.text
        return self.rows(project)

    def rows(self, project):
        """Once every process has ended: each row's cells by column, with their `recon`."""
        deadline = time.monotonic() + WORK_SECONDS
        while processes := self.get("get-processes", project=project)["processes"]:
            assert time.monotonic() < deadline, processes
            time.sleep(0.2)
        columns = self.get("get-models", project=project)["columnModel"]["columns"]
        answer = self.get("get-rows", project=project, start=0, limit=10_000)
        rows = []
        for row in answer["rows"]:
            cells = dict(enumerate(row["cells"]))
            rows.append({each["name"]: cells.get(each["cellIndex"]) or {} for each in columns})
            for cell in rows[-1].values():
                cell["recon"] = answer["pool"]["recons"].get(cell.get("r"), {})
        return rows


@contextmanager
def openrefine(folder):
    required((HOME / "webapp").is_dir() and shutil.which("java"), "OpenRefine")
    # Its extensions talk to Wikidata and Google.
    webapp = folder / "webapp"
    (webapp / "extensions").mkdir(parents=True)
    for part in ("WEB-INF", "modules"):
        shutil.copytree(HOME / "webapp" / part, webapp / part)
    port = free_port()
    settings = {
        "headless": "true",
        "display.new.version.notice": "false",
        "interface": "127.0.0.1",
        "port": port,
        "webapp": webapp,
        "data_dir": folder / "data",
    }
    command = ["java", "-Xmx512m", "-XX:TieredStopAtLevel=1", "-cp", f"{HOME}/server/*"]
    command += [f"-Drefine.{key}={value}" for key, value in settings.items()]
    log = folder / "openrefine.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "com.google.refine.Refine"], cwd=folder, stdout=output, stderr=output
        )
    try:
        refine = OpenRefine(f"http://127.0.0.1:{port}/")
        _wait_for(refine, process, log)
        # With no service in its list, a page registers Wikidata's.
        placeholder = [{"name": "none", "url": refine.url, "ui": {}}]
        name = "reconciliation.standardServices"
        refine.post("set-preference", name=name, value=json.dumps(json.dumps(placeholder)))
        assert "none" in refine.get("get-preference", name=name)["value"]
        yield refine
    finally:
        process.kill()
        process.wait()


def _wait_for(refine, process, log):
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            assert refine.get("get-version")["display_new_version_notice"] == "false"
            return
        time.sleep(0.2)
    raise RuntimeError(f"OpenRefine did not start:\n{log.read_text(errors='replace')}")
