"""How long a person waits: for the command to start, and for one look-up.

python -m benchmarks.waiting SOURCE URL    look up some of the source's names, with no state
"""

import os
import statistics
import sys
import tempfile
import time
from contextlib import closing
from unittest.mock import patch

from benchmarks.process import LINKER, measured
from benchmarks.tasks import markdown
from linker import Linker
from linker.dataset.dataset import spread
from linker.dataset.opening import open_dataset
from linker.settings import load_settings
from tests.support.helpers import QUICK
from tests.support.proxy import proxied

_STARTS = 11
_LOOKUPS = 40


def start_up():
    commands = {
        "linker --help": (LINKER, "--help"),
        'python -c "import requests"': (sys.executable, "-c", "import requests"),
    }
    medians = {
        name: statistics.median(measured(*command).seconds for _ in range(_STARTS))
        for name, command in commands.items()
    }
    *_, base = medians.values()
    rows = [(f"`{name}`", f"{1000 * s:.0f}", f"{s / base:.2f}") for name, s in medians.items()]
    return markdown(("Command", "Median ms", "Ratio"), rows)


def lookups(task, store, state):
    """Warm look-ups by name, with a state. The rate limit is lifted: it would be all that shows."""
    times = {"its queries alone": [], "in process": [], "as a command": []}
    counts = []
    with proxied(store.url) as proxy, Linker(proxy.url, state=state, settings=QUICK) as linker:
        labels = [each.label for each in linker.link(task.source, **task.told).outcomes]
        linker.lookup(labels[0])
        for name in spread(labels, _LOOKUPS):
            proxy.reset_counts()
            times["in process"].append(_timed(linker.lookup, name))
            queries = [request.query for request in proxy.requests]
            counts.append(len(queries))
            times["its queries alone"].append(sum(_timed(store.ask, query) for query in queries))
            times["as a command"].append(measured(LINKER, "lookup", name, "--state", state).seconds)
    bare = statistics.median(times["its queries alone"])
    rows = [
        (
            way,
            f"{1000 * statistics.median(seconds):.0f}",
            f"{1000 * statistics.quantiles(seconds, n=20)[-1]:.0f}",
            f"{statistics.median(seconds) / bare:.1f}",
        )
        for way, seconds in times.items()
    ]
    return (
        markdown(("Look-up", "Median ms", "95th percentile", "Ratio of medians"), rows)
        + f"\n\nRequests a look-up: median {statistics.median(counts):.0f}, most {max(counts)}."
    )


def without_state(names, url):
    """What look-ups cost from an empty cache on, and a warm one's time as a command."""
    costs, ratios = [], []
    with proxied(url) as proxy:
        for name in names:
            proxy.reset_counts()
            with Linker(proxy.url, settings=QUICK) as linker:
                linker.lookup(name)
            costs.append((proxy.count, proxy.bytes / 1000))
    measured(LINKER, "lookup", names[0], "--target", url)
    for name in names[1 : _STARTS + 1]:
        base = measured(sys.executable, "-c", "import requests").seconds
        ratios.append(measured(LINKER, "lookup", "--target", url, "--", name).seconds / base)
    first, *later = costs
    counts, sizes = zip(*later, strict=True)
    rows = [
        ("The first", *map(round, first)),
        ("Later ones, median", round(statistics.median(counts)), round(statistics.median(sizes))),
        ("Later ones, most", max(counts), round(max(sizes))),
    ]
    return (
        markdown(("Look-up", "Requests", "KB"), rows)
        + f"\n\nA warm command, to importing requests: {statistics.median(ratios):.1f}."
    )


def _timed(function, argument):
    started = time.perf_counter()
    function(argument)
    return time.perf_counter() - started


def first_lookups(source, url):
    with closing(open_dataset(source, load_settings({}), "source")) as dataset:
        names = spread([each.label for each in dataset.sample() if each.names], _LOOKUPS)
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, XDG_CACHE_HOME=cache):
        return without_state(names, url)


if __name__ == "__main__":
    print(first_lookups(*sys.argv[1:]))
