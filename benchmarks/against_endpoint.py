"""Against Virtuoso behind a slow line: linker, the usual script, and paging the whole target."""

import json
import sys
from contextlib import closing
from typing import NamedTuple

import linker
from benchmarks.process import LINKER, measured
from benchmarks.tasks import markdown
from linker.dataset.dataset import spread
from linker.dataset.opening import open_dataset
from linker.files.links.reading import read_links
from linker.settings import load_settings
from tests.support.proxy import proxied

BASELINE = (sys.executable, "-m", "benchmarks.baselines")
_MOST_SCRIPTED = 2000


class Cost(NamedTuple):
    task: str
    sources: int
    milliseconds: int
    way: str
    seconds: float
    megabytes: float
    requests: float
    answer_bytes: float
    f1: float | None
    # Below 1, the run was stopped there, and its time, requests and bytes are scaled up.
    share: float = 1.0


class Contest:
    """The three ways, on one task whose target `store` holds."""

    def __init__(self, task, store, scratch, patience):
        self.task, self.store, self.patience = task, store, patience
        self.out, self.names = scratch / "out", scratch / "names.json"
        with closing(open_dataset(task.source, load_settings(), "source")) as source:
            instances = source.instances(task.told["of_class"])
            described = source.describe(spread(instances, _MOST_SCRIPTED)).whole().values()
        self.sources = len(instances)
        known = [(d.iri, d.label, [t for p in d.values for t in d.texts(p)]) for d in described]
        # Not in the order of their IRIs, since the script may be stopped early.
        self.names.write_text(json.dumps(sorted(known, key=lambda each: each[0][::-1])), "utf-8")

    def linker(self, milliseconds):
        with proxied(self.store.url, latency=milliseconds / 1000) as proxy:
            task = self.task
            run = measured(LINKER, "link", task.source, proxy.url, *task.flags, "-o", self.out)
        f1 = task.score(read_links(self.out, load_settings()).same).f1
        spent = run.seconds, run.megabytes, proxy.count, proxy.bytes
        return Cost(task.name, self.sources, milliseconds, "linker", *spent, f1)

    def script(self, milliseconds):
        with closing(open_dataset(self.store.url, load_settings(), "target")) as target:
            predicate = target.profile.name_predicate
        cost, reached = self._baseline("script", milliseconds, self.names, predicate)
        done = set(reached["done"])
        links = [tuple(pair) for pair in reached["links"] if self.task.judges(pair[0])]
        f1 = linker.evaluate(links, [pair for pair in self.task.gold if pair[0] in done]).f1
        return _scaled(cost, reached, len(done) / self.sources)._replace(f1=f1)

    def paging(self, milliseconds):
        graph = self.store.graph
        [row] = self.store.select(f"SELECT (COUNT(*) AS ?n) FROM <{graph}> {{ ?s ?p ?o }}")
        cost, reached = self._baseline("paging", milliseconds, graph)
        return _scaled(cost, reached, reached["triples"] / int(row["n"]))

    def _baseline(self, way, milliseconds, *more):
        with proxied(self.store.url, latency=milliseconds / 1000) as proxy:
            run = measured(*BASELINE, way, proxy.url, self.patience, self.out, *more)
        spent = run.seconds, run.megabytes, proxy.count, proxy.bytes
        cost = Cost(self.task.name, self.sources, milliseconds, way, *spent, None)
        return cost, json.loads(self.out.read_text())


def _scaled(cost, reached, share):
    return cost._replace(
        seconds=cost.seconds + reached["seconds"] * (1 / share - 1),
        requests=cost.requests / share,
        answer_bytes=cost.answer_bytes / share,
        share=share,
    )


def table(costs):
    own = {(c.task, c.milliseconds): c.seconds for c in costs if c.way == "linker"}
    header = (
        *("Task", "ms", "Way", "Seconds", "Times linker's", "Peak MB"),
        *("Requests", "MB of answers", "F1", "Share run"),
    )
    rows = [
        (
            *(c.task, c.milliseconds, c.way, f"{c.seconds:,.1f}"),
            *(f"{c.seconds / own[c.task, c.milliseconds]:.1f}", f"{c.megabytes:,.0f}"),
            *(f"{c.requests:,.0f}", f"{c.answer_bytes / 1e6:,.1f}"),
            *("" if c.f1 is None else f"{c.f1:.3f}", f"{c.share:.1%}".replace("100.0%", "all")),
        )
        for c in costs
    ]
    return markdown(header, rows)
