"""Print each method's accuracy and cost on a folder of tasks.

python -m benchmarks.accuracy TASKS [--method M]... [--task NAME]... [--store KIND]
python -m benchmarks.accuracy TASKS --faithful [--method M]...
python -m benchmarks.accuracy TASKS --ablate
python -m benchmarks.accuracy TASKS --reliability PLOT.svg
"""

import argparse
import gzip
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from itertools import product
from multiprocessing import get_context

from benchmarks.tasks import markdown, tasks_in
from linker import Linker, evaluate
from linker.jobs.result import details_of
from linker.jobs.workspace import overlaid
from linker.methods.departures import BY_METHOD
from linker.settings import read_settings
from tests.support.stores import SERVERS, serving

METHODS = ("auto", *BY_METHOD)
EVIDENCE = ("description", "code", "numbers", "field", "neighbours", "class", "translation")
COLUMNS = (
    "task",
    "method",
    "precision",
    "recall",
    "F1",
    "candidate recall",
    "reduction ratio",
    "failed",
    "requests",
    "seconds",
)
BINS = 10


def measure(task, method, store, settings, limit=None):
    with serving(store, [task.target]) if store else nullcontext() as server:
        linker = Linker(server.url if server else task.target, settings=settings)
        result = linker.link(task.source, method=method, limit=limit, **task.told)
    gold = task.gold
    if limit:
        sampled = {outcome.source for outcome in result.outcomes}
        gold = {(source, target) for source, target in gold if source in sampled}
    score = evaluate([(e.source, e.target) for e in result.links if task.judges(e.source)], gold)
    compared = {source: set(targets) for source, targets in details_of(result).compared.items()}
    with gzip.open(task.target, "rb") as lines:
        targets = len({line.split(maxsplit=1)[0] for line in lines if line.startswith(b"<")})
    return {
        "task": task.name,
        "method": method,
        "precision": score.precision,
        "recall": score.recall,
        "F1": score.f1,
        "candidate recall": statistics.fmean(t in compared.get(s, ()) for s, t in gold),
        "reduction ratio": 1 - sum(map(len, compared.values())) / (len(result.outcomes) * targets),
        "failed": result.summary.failed,
        "requests": result.summary.requests,
        "seconds": f"{result.summary.seconds:.1f}",
        # Each link, and the best candidate of each instance that has none.
        "calls": [
            (each.confidence, (outcome.source, each.iri) in task.gold, bool(outcome.matches))
            for outcome in result.outcomes
            for each in outcome.matches or outcome.others[:1]
            if task.judges(outcome.source)
        ],
    }


def measure_all(runs, processes):
    """Each run has a process of its own, so that none warms a cache for another."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(processes, get_context("spawn"), max_tasks_per_child=1) as pool:
        for future in [pool.submit(measure, *run) for run in runs]:
            yield future.result()


def binned(calls):
    """Mean confidence, share right and count, for each tenth of confidence."""
    bins = [[c for c in calls if min(int(c[0] * BINS), BINS - 1) == at] for at in range(BINS)]
    return [
        (statistics.fmean(c[0] for c in b), statistics.fmean(c[1] for c in b), len(b))
        for b in bins
        if b
    ]


def reliability(calls, path):
    import matplotlib.pyplot as plt

    links = [call for call in calls if call[2]]
    for name, chosen in (("links", links), ("links and best candidates", calls)):
        error = sum(abs(said - right) * count for said, right, count in binned(chosen)) / len(
            chosen
        )
        print(f"Expected calibration error of {len(chosen):,} {name}: {error:.4f}")
    sure = [right for confidence, right, _ in links if confidence >= 0.95]
    print(f"Of {len(sure):,} links given 0.95 or more, {statistics.fmean(sure):.2%} are right.")
    figure, axes = plt.subplots(figsize=(5, 4.2), layout="constrained")
    axes.plot([0, 1], [0, 1], color="0.7", linestyle="--")
    axes.plot(*list(zip(*binned(calls), strict=True))[:2], marker="o")
    for said, right, count in binned(calls):
        axes.annotate(
            f"{count:,}", (said, right), (0, 7), textcoords="offset points", ha="center", size=7
        )
    axes.set(
        xlabel="Confidence given",
        ylabel="Share that is right",
        title="Pairs in each tenth of confidence",
    )
    figure.savefig(path, metadata={"Date": None})


def ablate(tasks, processes):
    scores = {}
    for kind in (None, *EVIDENCE):
        runs = [
            (task, "auto", None, {"auto": {"without": [kind] if kind else []}}) for task in tasks
        ]
        scores[kind] = {row["task"]: row["F1"] for row in measure_all(runs, processes)}
        change = {name: f1 - scores[None][name] for name, f1 in scores[kind].items()}
        worst = min(change, key=change.get)
        cells = (
            kind or "nothing",
            f"{statistics.fmean(scores[kind].values()):.4f}",
            f"{worst} {change[worst]:+.3f}" if kind else "",
        )
        table = markdown(("Without", "Mean F1", "Largest loss"), [cells])
        print(table.splitlines()[-1] if kind else table, flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder")
    parser.add_argument("--method", action="append", choices=METHODS)
    parser.add_argument("--task", action="append", default=[])
    parser.add_argument("--store", choices=SERVERS, help="serve each target from this store")
    parser.add_argument("--settings", help="a TOML file for every run")
    parser.add_argument("--faithful", action="store_true", help="run the papers as published")
    parser.add_argument("--limit", type=int, help="link a repeatable sample of this many sources")
    parser.add_argument(
        "--processes", type=int, default=1, help="runs at a time; more distort times"
    )
    parser.add_argument(
        "--ablate", action="store_true", help="leave out each kind of evidence in turn"
    )
    parser.add_argument(
        "--reliability", metavar="PLOT.svg", help="also measure and plot calibration"
    )
    given = parser.parse_args()
    tasks = tasks_in(given.folder, given.task)
    if not tasks:
        parser.error(f"{given.folder} holds no task: no folder in it has a task.toml")
    if given.ablate:
        ablate(tasks, given.processes)
        return
    print(markdown(COLUMNS, []))
    settings = read_settings(given.settings) if given.settings else {}
    methods = given.method or METHODS
    if given.faithful:
        settings = overlaid(settings, {"link": {"faithful": True}})
        methods = given.method or list(BY_METHOD)
    runs = [
        (task, method, given.store, settings, given.limit)
        for method, task in product(methods, tasks)
    ]
    rows = []
    for row in measure_all(runs, given.processes):
        rows.append(row)
        cells = [
            f"{row[name]:.3f}" if isinstance(row[name], float) else row[name] for name in COLUMNS
        ]
        print(markdown(COLUMNS, [cells]).splitlines()[-1], flush=True)
    for method in methods:
        mean = statistics.fmean(row["F1"] for row in rows if row["method"] == method)
        print(f"Mean F1 of {method}: {mean:.4f}")
    if given.reliability:
        reliability(
            [call for row in rows if row["method"] == "auto" for call in row["calls"]],
            given.reliability,
        )


if __name__ == "__main__":
    main()
