"""Measure time, memory, requests, bytes and F1, beside the other ways to link.

python -m benchmarks.speed [--only PART]... [--sources N N...] [--targets N N...]
python -m benchmarks.speed --tasks FOLDER [--task NAME]... [--bulk-loader]
python -m benchmarks.speed --only table --table FOLDER [--release COMMIT]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import against_peers, second_try, waiting
from benchmarks.against_endpoint import Contest, table
from benchmarks.tasks import Task, invented, tasks_in
from tests.support.stores import StoreMissing, serving

PARTS = ("start-up", "endpoint", "lookup", "table", "peers")
LATENCIES = (0, 50, 200)
USUAL_LATENCY = 50


def contests(task, store, latencies, given):
    with tempfile.TemporaryDirectory() as scratch:
        contest = Contest(task, store, Path(scratch), given.patience)
        ways = contest.linker, contest.script, contest.paging
        return [way(milliseconds) for milliseconds in latencies for way in ways]


def on_invented_people(given):
    """Every size at the usual latency, and a middle size at the others too."""
    middle, costs = (given.sources[len(given.sources) // 2], given.targets[0]), {}
    for targets in given.targets:
        tasks = {n: invented(given.folder, n, targets) for n in given.sources if n < targets}
        with serving("virtuoso", [tasks[given.sources[0]].target]) as store:
            if "lookup" in given.only and targets == given.targets[-1]:
                with tempfile.TemporaryDirectory() as state:
                    show("One look-up", waiting.lookups(tasks[given.sources[0]], store, state))
            for sources, task in tasks.items() if "endpoint" in given.only else ():
                latencies = LATENCIES if (sources, targets) == middle else [USUAL_LATENCY]
                costs[sources, targets] = contests(task, store, latencies, given)
    if costs:
        show("Against an endpoint", table([cost for each in costs.values() for cost in each]))
        plot(costs, given.folder / "cost.svg")


def on_tasks(tasks, given):
    costs = []
    for task in tasks:
        with serving("virtuoso-bulk" if given.bulk_loader else "virtuoso", [task.target]) as store:
            if "lookup" in given.only:
                with tempfile.TemporaryDirectory() as state:
                    show(f"One look-up, {task.name}", waiting.lookups(task, store, state))
                show(f"With no state, {task.name}", waiting.first_lookups(task.source, store.url))
            if "endpoint" in given.only:
                costs += contests(task, store, [USUAL_LATENCY], given)
    if costs:
        show("Against an endpoint", table(costs))


def on_a_table(given):
    task = Task(given.table, is_table=True)
    with serving("virtuoso", [task.target]) as store, tempfile.TemporaryDirectory() as scratch:
        tried = second_try.tries(task, store.url, Path(scratch), given.release, USUAL_LATENCY)
    show(f"A table, {task.name}", tried)


def plot(costs, path):
    import matplotlib.pyplot as plt

    figure, charts = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
    measures = {"seconds": "Seconds", "requests": "Requests", "answer_bytes": "Bytes of answers"}
    sizes = sorted({targets for _, targets in costs})
    for chart, (measure, title) in zip(charts, measures.items(), strict=True):
        for colour, way in enumerate(("linker", "script", "paging")):
            for targets in sizes:
                points = [
                    (sources, getattr(cost, measure))
                    for (sources, size), found in costs.items()
                    for cost in found
                    if (size, cost.way, cost.milliseconds) == (targets, way, USUAL_LATENCY)
                ]
                style = f"C{colour}o{'-' if targets == sizes[-1] else ':'}"
                chart.loglog(*zip(*points, strict=True), style, label=f"{way}, {targets:,} targets")
        chart.set(xlabel="Sources", title=f"{title} at {USUAL_LATENCY} ms")
    figure.legend(*charts[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, metadata={"Date": None})
    print(f"The plot is {path}.")


def show(title, text):
    print(f"\n## {title}\n\n{text}", flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--only", action="append", choices=PARTS)
    add("--tasks", metavar="FOLDER", help="use these tasks, not invented people")
    add("--task", action="append", default=[], metavar="NAME")
    add("--bulk-loader", action="store_true", help="load those tasks as DBpedia is loaded")
    add("--table", type=Path, metavar="FOLDER", help="a table to link, and to link again")
    add("--release", metavar="COMMIT", help="an earlier release that links that table too")
    add("--sources", nargs="+", type=int, default=[1000, 10_000, 100_000])
    add("--targets", nargs="+", type=int, default=[100_000, 1_000_000])
    add("--patience", type=float, default=5, help="seconds after which a baseline is scaled up")
    add("--folder", type=Path, default=Path(".bench"), help="for data, plots and the peers")
    given = parser.parse_args()
    given.only = given.only or PARTS
    tasks = tasks_in(given.tasks, given.task) if given.tasks else []
    if given.tasks and not tasks:
        parser.error(f"{given.tasks} holds no task: no folder in it has a task.toml")

    if "start-up" in given.only:
        show("Start-up", waiting.start_up())
    if {"endpoint", "lookup"}.intersection(given.only):
        try:
            on_tasks(tasks, given) if tasks else on_invented_people(given)
        except StoreMissing as missing:
            print(f"No endpoint was measured. {missing}")
    if "table" in given.only and given.table:
        on_a_table(given)
    if "peers" in given.only:
        flat = [task for task in tasks if task.is_flat and task.told["cardinality"] == "1:1"]
        flat = flat if tasks else [invented(given.folder, given.sources[0], 5 * given.sources[0])]
        python = against_peers.peers_python(given.folder / "peers")
        show("From file to file", against_peers.compare(flat, python))


if __name__ == "__main__":
    main()
