"""Plant errors in the compared cells of a table, and see which of them are listed.

    python -m benchmarks.disagreements TABLE... --target TARGET [--share 0.05] [--seeds 1] [--show]

A first run shows which cells are compared and agree. An error is another row's value, or in a
number one changed digit. Listed cells that were not planted are counted apart, to be read.
"""

import argparse
import csv
import random
import re
from collections import Counter
from itertools import product
from pathlib import Path

from benchmarks.tables import UNHURRIED
from benchmarks.tasks import markdown
from linker import Linker
from linker.results.disagreements import DIFFERS


def differing(result):
    return {
        (each.row, each.column): each for each in result.disagreements() if each.finding == DIFFERS
    }


def compared_cells(result, rows):
    """As a row's number and a heading. The rows have been given their numbers as IRIs."""
    cells = set()
    for outcome in result.outcomes:
        number = int(outcome.source.rpartition("/")[2])
        for evidence in outcome.matches[0].evidence if outcome.matches else ():
            cells |= {(number, evidence.column)} if evidence.column in rows[0] else set()
    return sorted(cells)


def wrong_value(value, column, chance):
    digits = [found.start() for found in re.finditer("[1-9]", value)]
    if digits and not re.search("[A-Za-z]", value):
        at = chance.choice(digits)
        return value[:at] + chance.choice("123456789".replace(value[at], "")) + value[at + 1 :]
    others = sorted({each for each in column if each and each.casefold() != value.casefold()})
    return chance.choice(others) if others else None


def tally(path, target, share, seed, show):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = [row | {"id": number} for number, row in enumerate(csv.DictReader(stream), 1)]
    chance, planted = random.Random(seed), {}
    with Linker(target, settings=UNHURRIED) as linker:
        clean = linker.link(rows)
        cells, before = compared_cells(clean, rows), differing(clean)
        agreeing = [cell for cell in cells if cell not in before]
        for number, heading in chance.sample(
            agreeing, min(round(share * len(cells)), len(agreeing))
        ):
            value = rows[number - 1][heading]
            if wrong := wrong_value(value, [row[heading] for row in rows], chance):
                rows[number - 1][heading], planted[number, heading] = wrong, (value, wrong)
        damaged = linker.link(rows)
    listed, still_compared = differing(damaged), compared_cells(damaged, rows)
    for cell in sorted(planted.keys() - listed.keys()) if show else ():
        print("missed", *cell, *planted[cell], sep=" | ")
    for cell in sorted(listed.keys() - planted.keys()) if show and not seed else ():
        each = listed[cell]
        print("listed", *cell, each.value, each.target_value, each.property, sep=" | ")
    return Counter(
        {
            "Compared cells": len(cells),
            "Planted": len(planted),
            "Planted, and still compared": len(planted.keys() & set(still_compared)),
            "Planted and listed": len(planted.keys() & listed.keys()),
            "Listed, not planted": len(listed.keys() - planted.keys()),
        }
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("tables", type=Path, nargs="+")
    parser.add_argument("--target", required=True)
    parser.add_argument("--share", type=float, default=0.05)
    parser.add_argument("--show", action="store_true", help="print what is missed or not planted")
    parser.add_argument("--seeds", type=int, default=1, help="plant each table so many times")
    given = parser.parse_args()
    tallies = []
    for path, seed in product(given.tables, range(given.seeds)):
        tallies.append(tally(path, given.target, given.share, seed, given.show))
    print(markdown(("Figure", "Value"), sum(tallies, Counter()).items()))


if __name__ == "__main__":
    main()
