"""How long a person waits: for the command to start, and for one look-up."""

import statistics
import sys
import time

from benchmarks.process import LINKER, measured
from benchmarks.tasks import markdown
from linker import Linker
from linker.graph.dataset import spread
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


def _timed(function, argument):
    started = time.perf_counter()
    function(argument)
    return time.perf_counter() - started
