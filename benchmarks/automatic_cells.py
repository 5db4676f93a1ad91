"""Link tables with and without --cells auto, and draw a sample of the cells' links to label.

    python -m benchmarks.automatic_cells FOLDER [--every 4] [--target URL] [--sample FILE]

The folder is as for `benchmarks.tables`.
"""

import argparse
import csv
import random
from collections import Counter
from pathlib import Path

from benchmarks.tables import UNHURRIED, f1
from benchmarks.tasks import Task, markdown
from linker import Linker

SAMPLED_LINKS = 200


def tally(table, result):
    path = table.folder / "absent.tsv"
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    absent = {line.partition("\t")[0] for line in lines}
    counts = Counter(gold=len(table.gold), requests=result.summary.requests)
    for outcome in result.outcomes:
        for link in (
            outcome.links if table.judges(outcome.source) or outcome.source in absent else ()
        ):
            counts.update(links=1, right=(link.source, link.target) in table.gold)
    return counts


def cell_links(table, result):
    for heading, outcomes in result.cells.items():
        for outcome in outcomes:
            for match in outcome.matches:
                yield table.folder.name, heading, outcome.label, match.iri, match.found_by


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every so manyth table")
    parser.add_argument("--target", help="an endpoint that holds the tables' target")
    parser.add_argument("--sample", type=Path, help="a CSV file for the links to label")
    given = parser.parse_args()
    without, with_cells, links = Counter(), Counter(), []
    for source in sorted(given.folder.rglob("source.csv"))[:: given.every]:
        table = Task(source.parent)
        target = given.target or table.folder / table.about["target"]
        with Linker(target, settings=UNHURRIED) as linker:
            plain, result = tally(table, linker.link(source)), linker.link(source, cells=["auto"])
        helped = tally(table, result)
        without, with_cells = without + plain, with_cells + helped
        links += cell_links(table, result)
        print(
            f"{table.folder.name}: {f1(plain):.3f} {f1(helped):.3f} {list(result.cells)}",
            flush=True,
        )
    rows = [
        ("F1 of the rows", f1(without), f1(with_cells)),
        ("Requests", without["requests"], with_cells["requests"]),
        ("Values linked", 0, len(links)),
    ]
    print(markdown(("Figure", "Without", "With --cells auto"), rows))
    if given.sample:
        with given.sample.open("w", encoding="utf-8", newline="") as stream:
            sample = random.Random(0).sample(links, min(SAMPLED_LINKS, len(links)))
            csv.writer(stream).writerows(sorted(sample))


if __name__ == "__main__":
    main()
