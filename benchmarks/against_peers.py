"""From file to file, beside Splink and pyJedAI, on the tasks that are flat enough to be tables."""

import csv
import gzip
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pyoxigraph as ox

from benchmarks.process import LINKER, measured
from benchmarks.tasks import markdown
from linker import Linker
from linker.compare.record import COORDINATES
from linker.compare.types.places import is_latitude, is_longitude
from linker.files.links.reading import read_links
from linker.model import local_name
from linker.results.result import details_of
from linker.settings import load_settings

PEERS = Path(__file__).with_name("peers")
_LEAST_STRENGTH = 0.05
_SHORT_SECONDS = 30


def peers_python(folder):
    """An environment of their own, made on first use."""
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-qr", PEERS / "requirements.txt"], check=True
        )
    return python


def write_tables(task, folder):
    """Two tables with the same columns. The peers are handed the alignment that linker found."""
    result = Linker(task.target).link(task.source, **task.told)
    paths = []
    for each in details_of(result).pipeline.learnt.correspondences:
        fresh = all(each.source != a and each.target != b for a, b in paths)
        if fresh and (each.kind == "name" or each.strength >= _LEAST_STRENGTH):
            is_place = each.source == COORDINATES
            paths += _angles(task) if is_place else [(each.source, each.target)]
    tables = folder / "a.csv", folder / "b.csv"
    for side, (file, table) in enumerate(zip((task.source, task.target), tables, strict=True)):
        values = defaultdict(lambda: defaultdict(list))
        with gzip.open(file) as stream:
            for quad in ox.parse(stream, ox.RdfFormat.N_TRIPLES):
                values[quad.subject.value][quad.predicate.value].append(quad.object.value)
        with table.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["id", *("_".join(map(local_name, pair[0])) for pair in paths)])
            for iri in list(values):
                cells = [", ".join(_along(values, iri, pair[side])) for pair in paths]
                if cells[0]:
                    writer.writerow([iri, *cells])
    return tables


def _angles(task):
    """The paths of the latitudes, and those of the longitudes, which linker compares as one."""
    sides = []
    for file in (task.source, task.target):
        with gzip.open(file) as stream:
            used = sorted(
                {quad.predicate.value for quad in ox.parse(stream, ox.RdfFormat.N_TRIPLES)}
            )
        north = next(each for each in used if is_latitude(local_name(each)))
        east = next(each for each in used if is_longitude(local_name(each)))
        sides.append([(north,), (east,)])
    return zip(*sides, strict=True)


def _along(values, node, path):
    if not path:
        return [node]
    return [end for step in values[node][path[0]] for end in _along(values, step, path[1:])]


def compare(tasks, python):
    rows = []
    for task in tasks:
        with tempfile.TemporaryDirectory() as folder:
            tables, out = write_tables(task, Path(folder)), Path(folder) / "links"
            commands = {
                "linker": [
                    LINKER,
                    "link",
                    *tables,
                    "--cardinality",
                    task.told["cardinality"],
                    "-o",
                    out,
                ],
                "Splink": [python, PEERS / "run_splink.py", *tables, out],
                "pyJedAI": [python, PEERS / "run_pyjedai.py", *tables, out],
            }
            times = {}
            for tool, command in commands.items():
                # A short run is made twice, so that no tool pays for a cold disk.
                if (run := measured(*command)).seconds < _SHORT_SECONDS:
                    run = min(run, measured(*command))
                times[tool], f1 = run.seconds, task.score(read_links(out, load_settings()).same).f1
                ratio = run.seconds / times["linker"]
                rows.append(
                    (
                        task.name,
                        tool,
                        f"{f1:.3f}",
                        f"{run.seconds:.1f}",
                        f"{ratio:.2f}",
                        f"{run.megabytes:.0f}",
                    )
                )
    return markdown(("Task", "Tool", "F1", "Seconds", "Times linker's", "Peak MB"), rows)
