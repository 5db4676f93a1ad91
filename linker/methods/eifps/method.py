"""The EM loop: mine rules from matches, find matches by rules, until nothing new is found."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce

from linker.methods.eifps import seeds
from linker.methods.findings import candidate, findings_from, shown
from linker.methods.mining import Miner
from linker.methods.protocol import Findings, Job, Learnt
from linker.model import Candidate, Cardinality, Evidence, Pair, Rule
from linker.retrieve.pool import Pool
from linker.retrieve.rules import Links, by_rule, holds, name_of

# For each pair, the rules that hold, each with its confidence times the values' similarity.
Support = dict[Pair, list[tuple[Rule, float]]]

_MOST_RULES = 12
# A pair that rules suggest, but not strongly enough, stays under any threshold for links.
_UNSELECTED = 0.45


def dempster(a: float, b: float) -> float:
    """Equation 7."""
    return a * b / (1 - a - b + 2 * a * b)


def match(job: Job) -> Findings:
    pool = job.retriever.pool()
    # The name's look-ups give the seeds, and the bearers of a name that is spelt otherwise.
    for rung in job.retriever.first_rungs():
        rung(pool, job.sources)
        pool.settle()
    stated = seeds.stated(job, pool)
    cardinality = job.cardinality or Cardinality.ONE_TO_ONE
    known = {link.source: link.target for link in job.known}
    if job.learnt:
        learnt = job.learnt
        support = _expect(job, pool, learnt.rules, known | dict(stated), set())
    else:
        rules, support = _iterate(job, pool, stated, known) if stated else ([], {})
        # A handful of seeds makes no rule sure enough to find more.
        if _sure(job, support) <= set(stated):
            rules, support = _iterate(job, pool, [*stated, *seeds.unaided(job, pool)], known)
        learnt = Learnt(rules=tuple(rules), cardinality=cardinality)

    sources = {each.iri: each for each in job.sources}
    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for source, target in stated:
        proposed[source].append(candidate(pool, source, target, 1, [Evidence("seed", 1)]))
    for (source, target), found in support.items():
        evidence = [
            Evidence(
                name_of(rule),
                confidence,
                " + ".join(shown(sources[source], each.source) for each in rule.conditions),
                " + ".join(shown(pool.targets[target], each.target) for each in rule.conditions),
            )
            for rule, confidence in found
        ]
        combined = _combined(found)
        if combined < job.settings.eifps.threshold:
            rejected[source].append(
                candidate(pool, source, target, _UNSELECTED * combined, evidence)
            )
        elif all(each.iri != target for each in proposed[source]):
            proposed[source].append(candidate(pool, source, target, combined, evidence))
    notes = [] if learnt.rules else ["No rule could be mined. Give some known links as --seeds."]
    return findings_from(pool, proposed, rejected, learnt, notes)


def _iterate(
    job: Job, pool: Pool, start: Iterable[Pair], known: dict[str, str]
) -> tuple[list[Rule], Support]:
    settings, sources = job.settings.eifps, {each.iri: each for each in job.sources}
    miner = Miner(job.target, settings, job.cardinality or Cardinality.ONE_TO_ONE, job.mapper)
    matches, asked = set(start) - set(job.different), set[object]()
    rules: list[Rule] = []
    support: Support = {}
    for _ in range(settings.max_iterations):
        links = known | dict(sorted(matches))
        compared = {(source, target) for source, found in pool.found.items() for target in found}
        same, others = (
            [(sources[source], pool.targets[target]) for source, target in sorted(pairs)]
            for pairs in (matches, compared - matches)
        )
        rules = miner.mine(same, others, links, _MOST_RULES)
        support = _expect(job, pool, rules, links, asked)
        new = _sure(job, support)
        if new <= matches:
            break
        matches |= new
    return rules, support


def _expect(
    job: Job, pool: Pool, rules: Sequence[Rule], links: Links, asked: set[object]
) -> Support:
    """The E-step. A rule is sent to the target again only if links that it rests on are new."""
    for rule in rules:
        rests_on_links = any(each.agreement == "linked" for each in rule.conditions)
        question = rule.conditions, rule.target_class, len(links) * rests_on_links
        if question not in asked:
            asked.add(question)
            by_rule(rule, pool, job.sources, job.target, links)
    pool.settle()
    support: Support = defaultdict(list)
    refused = set(job.different)
    for source in job.sources:
        for target in pool.candidates(source.iri):
            for rule in rules if (source.iri, target.iri) not in refused else ():
                if closeness := holds(rule, source, target, links):
                    support[source.iri, target.iri].append((rule, rule.confidence * closeness))
    return support


def _sure(job: Job, support: Support) -> set[Pair]:
    least = job.settings.eifps.threshold
    return {pair for pair, found in support.items() if _combined(found) >= least}


def _combined(found: Sequence[tuple[Rule, float]]) -> float:
    return reduce(dempster, (confidence for _, confidence in found))
