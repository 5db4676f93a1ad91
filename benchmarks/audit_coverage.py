"""How often an audit's intervals hold the truth, with the gold in place of the user.

python -m benchmarks.audit_coverage STATE GOLD.tsv
"""

import sys
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from statistics import fmean

from linker.model import Judgement
from linker.review.audit import USUAL_SIZE, draw, measure, members_of
from linker.state.state import State

TRIALS = 200


def verdict(question, gold):
    matches = gold[question.source]
    if question.target:
        return Judgement(question.source, question.target, question.target in matches)
    return Judgement(question.source, min(matches, default=None), bool(matches))


def truth(members, gold):
    links = [each for each in members if each.target]
    right = sum(each.target in gold[each.source] for each in links)
    missed = sum(bool(gold[each.source]) for each in members if not each.target)
    return {"precision": right / len(links), "missed": missed / (missed + right)}


def main(folder, gold_file):
    gold = defaultdict(set)
    for line in Path(gold_file).read_text("utf-8").splitlines():
        source, target = line.split("\t")
        gold[source].add(target)
    with closing(State(Path(folder))) as state:
        members = members_of(state.instances.outcomes())
    audits = []
    for seed in range(TRIALS):
        sample = draw(members, [], USUAL_SIZE, seed=seed)
        audits.append(measure(sample, [verdict(each, gold) for each in sample.questions]))
    for name, true in truth(members, gold).items():
        estimates = [getattr(each, name) for each in audits]
        held = sum(each.low <= true <= each.high for each in estimates)
        width = fmean(each.high - each.low for each in estimates)
        believed = getattr(audits[0].belief, name)
        print(
            f"{name}: true {true:.3f}, believed {believed:.3f}, "
            f"held in {held} of {TRIALS}, mean width {width:.3f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
