"""Train the model, and print its cross-validated figures.

python -m training FOLDER[=URL]... [--work FOLDER] [--out FILE]

Each FOLDER is a family of tasks, in the form that docs/benchmarks.md describes. With a URL, its
target is asked of that endpoint. The work folder keeps what was retrieved, and each fold's model.
"""

import argparse
import sys
import time
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, lru_cache
from itertools import cycle
from operator import attrgetter
from pathlib import Path

import msgspec

from benchmarks.tables import f1
from benchmarks.tasks import markdown
from linker.matching.features.catalogue import FEATURES, OF_THE_PAIR
from linker.matching.model.forest import Forest
from linker.matching.model.stages import SHIPPED, Model, Trees
from training.boosting import fitted
from training.corpus import FOLDS, entries_of
from training.examples import Lesson
from training.snapshots import snapshot_of

_FIRST_TREES, _SECOND_TREES = 150, 420
_HEAVIER = 3


def _report(step):
    print(time.strftime("%X"), step, file=sys.stderr, flush=True)


@cache
def lesson_of(entry, work):
    return Lesson(snapshot_of(entry, work), zlib.crc32(entry.key.encode()))


@lru_cache(maxsize=2 * FOLDS)
def model_of(encoded):
    trees = msgspec.json.decode(encoded, type=Trees)
    return Model(Forest(trees.first), Forest(trees.second))


def run(step, entry, trees, work):
    """In a worker, which keeps the lessons of its own entries from one step to the next."""
    return step(lesson_of(entry, work), model_of(trees))


def weighted(by_entry, factors):
    """A large family counts for a little more than a small one, and so does a long table."""
    totals, tasks = Counter(), Counter(entry.family for entry in by_entry)
    listed = [(entry, each) for entry, found in by_entry.items() for each in found]
    listed = [(entry, each) for entry, each in listed if len(each.is_match)]
    sizes = [each.groups.max() + 11 for _, each in listed]
    for (entry, _), size in zip(listed, sizes, strict=True):
        totals[entry.family] += size**0.5
    weights = []
    for (entry, _), size in zip(listed, sizes, strict=True):
        of_family = factors.get(entry.family, 1) * tasks[entry.family] ** 0.3
        weights.append(of_family / totals[entry.family] / size**0.5)
    return [each for _, each in listed], weights


class Trainer:
    """A task is only ever scored by a model that was trained without its fold."""

    def __init__(self, entries, work, workers, factors):
        self.entries, self.work, self.workers, self.factors = entries, work, workers, factors
        self.models = {fold: Trees([], []) for fold in range(FOLDS)}

    def gather(self, step, left_out=attrgetter("fold")):
        _report(f"Scoring each task for its {step.__name__.replace('_', ' ')}")
        found, models = {}, {key: msgspec.json.encode(each) for key, each in self.models.items()}
        for entry, worker in zip(self.entries, cycle(self.workers)):
            if model := models.get(left_out(entry)):
                found[entry] = worker.submit(run, step, entry, model, self.work)
        return {entry: each.result() for entry, each in found.items()}

    def fit(self, by_entry, features, rounds, left_out):
        """For each of `left_out`, a fold or a family or None, the trees without it."""
        _report(f"Fitting {rounds} trees, {len(left_out)} times")
        fits = {}
        for each, worker in zip(left_out, cycle(self.workers)):
            unseen = {entry.origin for entry in by_entry if each in (entry.fold, entry.family)}
            kept = {e: found for e, found in by_entry.items() if e.origin not in unseen}
            fits[each] = worker.submit(fitted, *weighted(kept, self.factors), features, rounds)
        return {each: fit.result() for each, fit in fits.items()}

    def train(self, families):
        folds = list(range(FOLDS))
        everything = [None, *folds, *families]
        firsts = self.fit(self.gather(Lesson.first_stage), OF_THE_PAIR, _FIRST_TREES, everything)
        self.models = {each: Trees(firsts[each], []) for each in everything}
        # The second stage is fed its own posteriors, so a draft of it makes the final examples.
        for left_out, rounds in ((folds, _SECOND_TREES // 3), (everything, _SECOND_TREES)):
            seconds = self.fit(self.gather(Lesson.second_stage), FEATURES, rounds, left_out)
            self.models |= {each: Trees(firsts[each], seconds[each]) for each in left_out}

    def figures(self, left_out):
        totals = defaultdict(Counter)
        for entry, counts in self.gather(Lesson.tally, left_out).items():
            totals[entry.family].update(counts)
        return totals


def _listed(node):
    """A leaf is only its value."""
    if node.low is None:
        return [node.value]
    asked = node.feature, node.threshold, node.unknown_is_low
    return [node.value, *asked, _listed(node.low), _listed(node.high)]


def written(trees):
    """JSON with a line for each tree."""
    stages = []
    for name in ("first", "second"):
        lines = ",\n".join(
            msgspec.json.encode(_listed(tree)).decode() for tree in getattr(trees, name)
        )
        stages.append(f'"{name}": [\n{lines}\n]')
    return "{\n" + ",\n".join(stages) + "\n}\n"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("families", nargs="+")
    parser.add_argument("--work", type=Path, default=Path(".bench/training"))
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--without", nargs="+", default=[], metavar="FAMILY", help="also leave out each of these"
    )
    parser.add_argument(
        "--heavier", nargs="+", default=[], metavar="FAMILY", help="count each three times"
    )
    given = parser.parse_args()
    entries = entries_of(given.families)
    if not entries:
        parser.error("These folders hold no task: none has a source.csv or a source.nt.gz.")
    given.work.mkdir(parents=True, exist_ok=True)
    if unknown := {*given.without, *given.heavier} - {entry.family for entry in entries}:
        parser.error(f"A family is the name of one of the folders given, not {', '.join(unknown)}.")
    with ExitStack() as stack:
        workers = [stack.enter_context(ProcessPoolExecutor(1)) for _ in range(given.workers)]
        trainer = Trainer(entries, given.work, workers, dict.fromkeys(given.heavier, _HEAVIER))
        trainer.train(given.without)
        for left_out, trees in trainer.models.items():
            path = given.out if left_out is None else given.work / f"without-{left_out}.json"
            path.write_text(written(trees))
        folds = {str(entry.task.folder): entry.fold for entry in entries}
        (given.work / "folds.json").write_bytes(msgspec.json.encode(folds))
        by_fold = trainer.figures(attrgetter("fold"))
        by_family = trainer.figures(attrgetter("family")) if given.without else {}
    rows = []
    for family, counts in by_fold.items():
        unseen = f1(by_family[family]) if family in by_family else ""
        sure = counts["sure_right"] / max(counts["sure"], 1)
        rows.append(
            (family, counts["retrieved"] / max(counts["gold"], 1), f1(counts), sure, unseen)
        )
    print(
        markdown(("Family", "Gold retrieved", "F1", "Sure links right", "F1, family unseen"), rows)
    )


if __name__ == "__main__":
    main()
