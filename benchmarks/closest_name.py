"""Print what SERIMI's class-based disambiguation adds to picking the closest name.

python -m benchmarks.closest_name TASK [--limit N]

Both pick among the same candidates. The closest name is the closest without its qualifier, and of
those the closest as it is written.
"""

import argparse
from contextlib import closing
from itertools import product
from pathlib import Path

from jellyfish import jaro_winkler_similarity

from benchmarks.departures import Bench
from benchmarks.tasks import Task, markdown
from linker.compare.text import bare_name, fold
from linker.matching.protocol import Findings
from linker.model import Candidate
from linker.papers.serimi.method import CRDS
from linker.settings import load_settings

# So small that the name as it is written only breaks ties.
AS_WRITTEN = 0.001


def closest(ours, theirs):
    return max(jaro_winkler_similarity(fold(a), fold(b)) for a, b in product(ours, theirs))


def by_closest_name(bench, compared):
    floor, findings = load_settings().serimi.min_similarity, Findings()
    for source in bench.sources:
        candidates = []
        for target in (
            bench.target.describe(compared.get(source.iri, ()), incoming=False).whole().values()
        ):
            ours, theirs = source.names or [source.label], target.names or [target.label]
            bare = closest(map(bare_name, ours), map(bare_name, theirs))
            if bare >= floor:
                score = (1 - AS_WRITTEN) * bare + AS_WRITTEN * closest(ours, theirs)
                candidates.append(Candidate(target.iri, target.label, score))
        candidates.sort(key=lambda each: (-each.confidence, each.iri))
        findings.proposed[source.iri] = candidates[:1]
    return findings


def with_a_choice(findings):
    """The sources whose pseudo-homonym set has more than one member."""
    sources = set()
    for source, rejected in findings.rejected.items():
        if any(each.evidence and each.evidence[0].name == CRDS for each in rejected):
            sources.add(source)
    return sources


def share_right(bench, findings, sources):
    picked = {(source, each.iri) for source in sources for each in findings.proposed[source]}
    return len(picked & bench.gold) / max(len(sources), 1)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", type=Path)
    parser.add_argument("--limit", type=int, help="link a repeatable sample of this many sources")
    given = parser.parse_args()
    with closing(Bench(Task(given.task), given.limit)) as bench:
        serimi = bench.findings("serimi", {})
        ways = {"The closest name": by_closest_name(bench, serimi.compared), "CRDS": serimi}
        choosing = with_a_choice(serimi)
        rows = []
        for name, found in ways.items():
            rows.append([name, bench.score(found).f1, share_right(bench, found, choosing)])
    print(f"{len(choosing):,} of {len(serimi.proposed):,} sets have more than one member.")
    print(markdown(("Picked by", "F1", "Right in those sets"), rows))


if __name__ == "__main__":
    main()
