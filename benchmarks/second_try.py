"""One table against an endpoint: a first run beside a release's, and the tries after it."""

import csv
import io
import subprocess
import sys
import tarfile
from pathlib import Path

from benchmarks.process import LINKER, measured
from benchmarks.tasks import markdown
from linker.files.links.reading import read_links
from linker.settings import load_settings
from tests.support.proxy import proxied

_EDITED_ROWS = 5


def tries(table, url, scratch, release, milliseconds):
    """The cache is on, as it is for an endpoint that is not on this machine."""
    rows, out = [], scratch / "links.nt"

    def timed(name, command, source, cache, *flags):
        settings = scratch / "settings.toml"
        settings.write_text(f'[cache]\nloopback = true\ndirectory = "{scratch / cache}"\n')
        proxy.reset_counts()
        run = measured(
            *command, "link", source, proxy.url, "--settings", settings, "-o", out, *flags
        )
        f1 = table.score(read_links(out, load_settings()).same).f1
        rows.append((name, run.seconds, proxy.count, f"{proxy.bytes / 1e6:.1f}", f1))

    with proxied(url, latency=milliseconds / 1000) as proxy:
        timed("First run", [LINKER], table.source, "ours")
        timed("Again, with another flag", [LINKER], table.source, "ours", "--cardinality", "n:1")
        timed(f"Again, {_EDITED_ROWS} rows edited", [LINKER], _edited(table, scratch), "ours")
        if release:
            timed(f"First run of {release}", _released(release, scratch), table.source, "theirs")
    (_, first, *_), *_ = rows
    return markdown(
        ("Run", "Seconds", "Times the first", "Requests", "MB of answers", "F1"),
        [(name, f"{took:.1f}", f"{took / first:.2f}", *rest) for name, took, *rest in rows],
    )


def _edited(table, scratch):
    """Some rows lose the last letter of each cell but their IRI."""
    with table.source.open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    for row in rows[:: len(rows) // _EDITED_ROWS + 1]:
        row[1:] = [cell[:-1] if cell[-1:].isalpha() else cell for cell in row[1:]]
    with (edited := scratch / "source.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
    return edited


def _released(commit, scratch):
    """The command of that commit, with today's libraries and its modules compiled."""
    root, folder = Path(__file__).parents[1], scratch / "release"
    packed = subprocess.run(["git", "archive", commit], cwd=root, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "linker"], check=True)
    start = f"import sys; sys.path.insert(0, {str(folder)!r}); from linker.cli import main; main()"
    return [sys.executable, "-c", start]
