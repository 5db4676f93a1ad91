"""Print what each departure from a paper is worth: F1 by default, faithful, and without each.

python -m benchmarks.departures TASKS [--method M]... [--task NAME]... [--limit N]

A task is loaded and planned once, and its sources are linked as one chunk.
"""

import argparse
import statistics
from contextlib import closing

from benchmarks.tasks import markdown, markdown_row, tasks_in
from linker import evaluate
from linker.blocking.retriever import Retriever
from linker.dataset.dataset import spread
from linker.dataset.opening import open_dataset
from linker.matching.assignment import assign
from linker.matching.protocol import Problem
from linker.model import Cardinality
from linker.papers.departures import BY_METHOD
from linker.run.chunks import method_named, plan_retrieval
from linker.settings import load_settings


class Bench:
    """One task, ready to be linked under many settings. `limit` samples as `linker link` does."""

    def __init__(self, task, limit=None):
        self.task = task
        of_class = task.told["of_class"]
        self.cardinality = Cardinality(task.told["cardinality"])
        self.source = open_dataset(task.source, load_settings(), "source", of_class=of_class)
        self.target = open_dataset(task.target, load_settings(), "target")
        instances = self.source.instances(of_class)
        instances = spread(instances, limit or len(instances))
        plan = plan_retrieval(self.source, instances, self.target, None)
        self.retriever = Retriever(self.target, plan, len(instances))
        described = self.source.describe(instances).whole().values()
        self.sources = [each for each in described if self.source.is_instance(each)]
        chosen = set(instances)
        self.gold = {(source, target) for source, target in task.gold if source in chosen}

    def findings(self, method, tables):
        settings = load_settings(tables, {"link": {"method": method}})
        problem = Problem(self.sources, self.retriever, settings, self.source, self.cardinality)
        return method_named(method).match(problem)

    def score(self, findings):
        labels = {each.iri: each.label for each in self.sources}
        pairs = []
        for outcome in assign(labels, findings, self.cardinality, load_settings().link):
            if self.task.judges(outcome.source):
                pairs += [(link.source, link.target) for link in outcome.links]
        return evaluate(pairs, self.gold)

    def close(self):
        self.source.close()
        self.target.close()


def variations(method):
    found = {"default": {}, "faithful": {"link": {"faithful": True}}}
    for departure in BY_METHOD[method]:
        found[f"without {departure}"] = {method: {"without": [departure.value]}}
    return found


def worth(method, scores):
    """A row for each variation: its mean F1, and where it loses and gains most on the default."""
    rows = []
    for name in variations(method):
        change = {task: f1[name] - f1["default"] for task, f1 in scores.items()}
        worst, best = min(change, key=change.get), max(change, key=change.get)
        mean = statistics.fmean(f1[name] for f1 in scores.values())
        rows.append([name, mean, f"{worst} {change[worst]:+.3f}", f"{best} {change[best]:+.3f}"])
    return markdown((method, "Mean F1", "Largest loss", "Largest gain"), rows)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder")
    parser.add_argument("--method", action="append", choices=list(BY_METHOD))
    parser.add_argument("--task", action="append", default=[])
    parser.add_argument("--limit", type=int, help="link a repeatable sample of this many sources")
    given = parser.parse_args()
    tasks = tasks_in(given.folder, given.task)
    if not tasks:
        parser.error(f"{given.folder} holds no task: no folder in it has a task.toml")
    scores = {method: {} for method in given.method or BY_METHOD}
    print(markdown(("Task", "Method", "Variation", "F1"), []))
    for task in tasks:
        with closing(Bench(task, given.limit)) as bench:
            for method, by_task in scores.items():
                by_task[task.name] = {}
                for name, tables in variations(method).items():
                    f1 = bench.score(bench.findings(method, tables)).f1
                    by_task[task.name][name] = f1
                    print(markdown_row([task.name, method, name, f1]), flush=True)
    for method, by_task in scores.items():
        print(f"\n{worth(method, by_task)}")


if __name__ == "__main__":
    main()
