"""Score --cells against an exact look-up, on tables that are derived from a linking task.

    python -m benchmarks.cells TASK PREDICATE... [--rows 300] [--target URL]

For each predicate, source instances become rows with two columns: their name, and the names of
their values. The task's gold for those values is the gold for the cells.
"""

import argparse
import gzip
from collections import defaultdict
from pathlib import Path

import pyoxigraph as ox

import linker
from benchmarks.tasks import Task
from linker.dataset.dataset import spread
from linker.model import RDFS_LABEL, local_name


def read(path):
    """By predicate: each subject's values."""
    values = defaultdict(lambda: defaultdict(list))
    with gzip.open(path) as stream:
        for triple in ox.parse(stream, ox.RdfFormat.N_TRIPLES):
            values[triple.predicate.value][triple.subject.value].append(triple.object.value)
    return values


def derived(source, predicate, gold, size):
    """The rows, and the gold as pairs of a row's number and a target."""
    labels, values = source[RDFS_LABEL], source[predicate]
    usable = [iri for iri in values if iri in labels and all(v in gold for v in values[iri])]
    rows, wanted = [], set()
    for number, iri in enumerate(spread(usable, size)):
        cell = "; ".join(labels[value][0] for value in values[iri])
        rows.append({"id": number, "name": labels[iri][0], "cell": cell})
        wanted |= {(str(number), gold[value]) for value in values[iri]}
    return rows, wanted


def exact_lookup(rows, target):
    """Links a name that is the label of exactly one target."""
    bearers = defaultdict(set)
    for iri, labels in target[RDFS_LABEL].items():
        for label in labels:
            bearers[label.casefold()].add(iri)
    links = set()
    for row in rows:
        for name in row["cell"].split("; "):
            if len(found := bearers[name.casefold()]) == 1:
                links.add((str(row["id"]), *found))
    return links


def by_linker(rows, target):
    with linker.Linker(target) as tool:
        result = tool.link(rows, cells=["cell"])
    links = set()
    for row in result.table():
        iris = row["cell_linker_iri"].split("; ") if row["cell_linker_iri"] else []
        links |= {(str(row["id"]), iri) for iri in iris}
    return links, result.summary


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", type=Path)
    parser.add_argument("predicates", nargs="+", help="local names")
    parser.add_argument("--rows", type=int, default=300)
    parser.add_argument("--target", help="an endpoint that holds the task's target")
    given = parser.parse_args()
    task = Task(given.task)
    source, target = read(task.source), read(task.target)
    predicates = {local_name(iri): iri for iri in source}
    print("| Column | Mentions | Exact look-up | F1 | Precision | Recall | Requests |")
    for name in given.predicates:
        rows, wanted = derived(source, predicates[name], dict(task.gold), given.rows)
        exact = linker.evaluate(exact_lookup(rows, target), wanted)
        links, summary = by_linker(rows, given.target or task.target)
        ours = linker.evaluate(links, wanted)
        print(
            f"| {name} | {len(wanted)} | {exact.f1:.3f} | {ours.f1:.3f} | {ours.precision:.3f} "
            f"| {ours.recall:.3f} | {summary.requests} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
