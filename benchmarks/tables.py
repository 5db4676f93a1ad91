"""Link each table of a folder, told nothing, and print the figures over all of them.

python -m benchmarks.tables FOLDER [--only PREFIX] [--target URL] [--settings FILE]
    [--unseen WORK]

A table is a folder with source.csv, gold.tsv and a task.toml that names its `target`.
"""

import argparse
import statistics
from collections import Counter
from pathlib import Path

from benchmarks.accuracy import SURE, UNSEEN
from benchmarks.tasks import Task, markdown
from linker import Linker
from linker.results.result import details_of
from linker.run.workspace import overlaid
from linker.settings import read_settings

POOR = 0.5
UNHURRIED = {"cache": {"hours": 0}, "endpoint": {"requests_per_second": 1000}}


def tally(table, target=None, settings=UNHURRIED):
    """Where the gold is not complete, absent.tsv adds the rows that are known to have no match."""
    with Linker(target or table.target, settings=settings) as linker:
        result = linker.link(table.folder / "source.csv")
    compared = details_of(result).compared
    counts = Counter(gold=len(table.gold), rows=len(result.outcomes))
    counts.update(retrieved=sum(match in compared.get(row, ()) for row, match in table.gold))
    counts.update(requests=result.summary.requests, bytes=result.summary.bytes)
    for link in result.links:
        if table.judges(link.source):
            is_right, is_sure = (link.source, link.target) in table.gold, link.confidence >= SURE
            counts.update(links=1, right=is_right, sure=is_sure, sure_right=is_sure and is_right)
    return counts


def f1(counts):
    total = counts["gold"] + counts["links"]
    return 2 * counts["right"] / total if total else 1.0


def figures(tallies):
    total = sum(tallies, Counter())
    by_table = [f1(each) for each in tallies if each["gold"]] or [1.0]
    return {
        "Tables": len(tallies),
        "Tables with no wrong or missed link": sum(f1(each) == 1 for each in tallies),
        f"Tables under {POOR}": sum(score < POOR for score in by_table),
        "F1": f1(total),
        "Mean F1 by table": statistics.fmean(by_table),
        "Precision": total["right"] / max(total["links"], 1),
        "Recall": total["right"] / max(total["gold"], 1),
        "Wrong links": total["links"] - total["right"],
        f"Precision at {SURE} or more": total["sure_right"] / max(total["sure"], 1),
        f"Recall at {SURE} or more": total["sure_right"] / max(total["gold"], 1),
        "Share of the gold retrieved": total["retrieved"] / max(total["gold"], 1),
        "Requests a table": total["requests"] / len(tallies),
        "KB a row": total["bytes"] / total["rows"] / 1000,
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="the tables whose folder's name starts so")
    parser.add_argument("--target", help="an endpoint that holds the tables' target")
    parser.add_argument("--settings", help="a TOML file for every run")
    parser.add_argument("--unseen", metavar="WORK", help=UNSEEN)
    given = parser.parse_args()
    settings = overlaid(UNHURRIED, read_settings(given.settings) if given.settings else {})
    sources = sorted(given.folder.rglob("source.csv"))
    tables = [Task(path.parent) for path in sources if path.parent.name.startswith(given.only)]
    if not tables:
        parser.error(f"{given.folder} holds no such table: no folder in it has a source.csv")
    tallies = []
    for table in tables:
        tallies.append(
            tally(table, given.target, overlaid(settings, table.unseen_by(given.unseen)))
        )
        print(f"{table.folder.relative_to(given.folder)}: F1 {f1(tallies[-1]):.3f}", flush=True)
    print(markdown(("Figure", "Value"), figures(tallies).items()))


if __name__ == "__main__":
    main()
