"""Print each method's accuracy and cost on a folder of tasks.

python -m benchmarks.accuracy TASKS [--method M]... [--task NAME]... [--store KIND]
python -m benchmarks.accuracy TASKS --faithful [--method M]...
python -m benchmarks.accuracy TASKS --untold --method auto
python -m benchmarks.accuracy TASKS --ablate
python -m benchmarks.accuracy TASKS --reliability PLOT.svg
"""

import argparse
import gzip
import os
import statistics
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from typing import NamedTuple, get_args, get_type_hints

from benchmarks.tasks import markdown, markdown_row, tasks_in
from linker import Linker, evaluate
from linker.papers.departures import BY_METHOD
from linker.results.result import details_of
from linker.run.workspace import overlaid
from linker.settings import AutoSettings, read_settings
from tests.support.stores import SERVERS, serving

METHODS = ("auto", *BY_METHOD)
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
SURE = 0.95
UNSEEN = "the work folder of a training run: each task gets the model that did not see it"


class Call(NamedTuple):
    """A link, or the best candidate of an instance that has none."""

    confidence: float
    is_right: bool
    is_link: bool


class Bin(NamedTuple):
    confidence: float
    share_right: float
    size: int


def measure(task, method, store, settings, limit=None):
    with serving(store, [task.target]) if store else nullcontext() as server:
        linker = Linker(server.url if server else task.target, settings=settings)
        result = linker.link(task.source, method=method, limit=limit, **task.told)
    gold = task.gold
    if limit:
        sampled = {outcome.source for outcome in result.outcomes}
        gold = {(source, target) for source, target in gold if source in sampled}
    judged = [(link.source, link.target) for link in result.links if task.judges(link.source)]
    score = evaluate(judged, gold)
    compared = details_of(result).compared
    retrieved = [target in compared.get(source, ()) for source, target in gold]
    comparisons = sum(len(targets) for targets in compared.values())
    return {
        "task": task.name,
        "method": method,
        "precision": score.precision,
        "recall": score.recall,
        "F1": score.f1,
        "candidate recall": statistics.fmean(retrieved),
        "reduction ratio": 1 - comparisons / (len(result.outcomes) * count_targets(task)),
        "failed": result.summary.failed,
        "requests": result.summary.requests,
        "seconds": f"{result.summary.seconds:.1f}",
        "calls": calls_in(result, task),
    }


def count_targets(task):
    subjects = set()
    with gzip.open(task.target, "rb") as lines:
        for line in lines:
            subject, _, _ = line.partition(b" ")
            if subject.startswith(b"<"):
                subjects.add(subject)
    return len(subjects)


def calls_in(result, task):
    calls = []
    for outcome in result.outcomes:
        if task.judges(outcome.source):
            for each in outcome.matches or outcome.others[:1]:
                is_right = (outcome.source, each.iri) in task.gold
                calls.append(Call(each.confidence, is_right, is_link=bool(outcome.matches)))
    return calls


def measure_all(runs, processes):
    """Each run has a process of its own, so that none warms a cache for another."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(processes, get_context("spawn"), max_tasks_per_child=1) as executor:
        for future in [executor.submit(measure, *run) for run in runs]:
            yield future.result()


def binned(calls):
    """The calls by tenths of confidence."""
    by_tenth = defaultdict(list)
    for call in calls:
        by_tenth[min(int(call.confidence * BINS), BINS - 1)].append(call)
    bins = []
    for _, members in sorted(by_tenth.items()):
        confidence = statistics.fmean(call.confidence for call in members)
        share_right = statistics.fmean(call.is_right for call in members)
        bins.append(Bin(confidence, share_right, len(members)))
    return bins


def calibration_error(calls):
    errors = [abs(each.confidence - each.share_right) * each.size for each in binned(calls)]
    return sum(errors) / len(calls)


def reliability(calls, path):
    import matplotlib.pyplot as plt

    links = [call for call in calls if call.is_link]
    for name, chosen in (("links", links), ("links and best candidates", calls)):
        error = calibration_error(chosen)
        print(f"Expected calibration error of {len(chosen):,} {name}: {error:.4f}")
    sure = [call.is_right for call in links if call.confidence >= SURE]
    print(f"Of {len(sure):,} links given {SURE} or more, {statistics.fmean(sure):.2%} are right.")
    figure, axes = plt.subplots(figsize=(5, 4.2), layout="constrained")
    axes.plot([0, 1], [0, 1], color="0.7", linestyle="--")
    bins = binned(calls)
    axes.plot([each.confidence for each in bins], [each.share_right for each in bins], marker="o")
    for each in bins:
        point = each.confidence, each.share_right
        axes.annotate(
            f"{each.size:,}", point, (0, 7), textcoords="offset points", ha="center", size=7
        )
    axes.set(
        xlabel="Confidence given",
        ylabel="Share that is right",
        title="Pairs in each tenth of confidence",
    )
    figure.savefig(path, metadata={"Date": None})


def kinds_of_evidence():
    """All that `auto.without` may name."""
    names, _ = get_args(get_type_hints(AutoSettings)["without"])
    return get_args(names)


def ablate(tasks, processes):
    def f1_without(*kinds):
        runs = [(task, "auto", None, {"auto": {"without": kinds}}) for task in tasks]
        return {row["task"]: row["F1"] for row in measure_all(runs, processes)}

    whole = f1_without()
    print(markdown(("Without", "Mean F1", "Largest loss"), []))
    print(markdown_row(["nothing", f"{statistics.fmean(whole.values()):.4f}", ""]), flush=True)
    for kind in kinds_of_evidence():
        scores = f1_without(kind)
        change = {task: f1 - whole[task] for task, f1 in scores.items()}
        worst = min(change, key=change.get)
        cells = [kind, f"{statistics.fmean(scores.values()):.4f}", f"{worst} {change[worst]:+.3f}"]
        print(markdown_row(cells), flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder")
    parser.add_argument("--method", action="append", choices=METHODS)
    parser.add_argument("--task", action="append", default=[])
    parser.add_argument("--store", choices=SERVERS, help="serve each target from this store")
    parser.add_argument("--settings", help="a TOML file for every run")
    parser.add_argument("--unseen", metavar="WORK", help=UNSEEN)
    parser.add_argument("--faithful", action="store_true", help="run the papers as published")
    parser.add_argument("--untold", action="store_true", help="tell no class or cardinality")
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
    tasks = [replace(task, is_told=not given.untold) for task in tasks]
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
        (task, method, given.store, overlaid(settings, task.unseen_by(given.unseen)), given.limit)
        for method, task in product(methods, tasks)
    ]
    rows = []
    for row in measure_all(runs, given.processes):
        rows.append(row)
        print(markdown_row(row[name] for name in COLUMNS), flush=True)
    for method in methods:
        mean = statistics.fmean(row["F1"] for row in rows if row["method"] == method)
        print(f"Mean F1 of {method}: {mean:.4f}")
    if given.reliability:
        calls = []
        for row in rows:
            if row["method"] == "auto":
                calls += row["calls"]
        reliability(calls, given.reliability)


if __name__ == "__main__":
    main()
