"""Algorithm 1: mine rules from matches, find matches by rules, until nothing new is found."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field

import msgspec

from linker.blocking.candidates import CandidateSet
from linker.blocking.passes.rules import name_of
from linker.matching.findings import shown
from linker.matching.protocol import Findings, Learnt, Problem
from linker.matching.rules.equivalences import Match
from linker.matching.rules.mining import Miner
from linker.model import Cardinality, Description, Evidence, Pair, Rule
from linker.papers.confidences import Proposals
from linker.papers.departures import Eifps, in_force
from linker.papers.eifps import seeds
from linker.papers.eifps.expectation import Expectation, Support, combined
from linker.settings import EifpsSettings

# Section 5.1.
_PAPERS_THRESHOLD = 0.98
_PAPERS_SUPPORT = 10
# A bound on cost: each rule is a batch of requests in every chunk.
_MOST_RULES = 12


@dataclass
class Mined:
    rules: Sequence[Rule] = ()
    # What the last rules find, and every match that earlier ones found.
    candidates: dict[Pair, Support] = field(default_factory=dict)


def match(problem: Problem) -> Findings:
    departures = in_force(Eifps, problem.settings)
    settings = _settings(problem.settings.eifps, departures)
    retrieved = problem.retriever.candidate_set()
    # The name's look-ups give the seeds, and the bearers of a name that is spelt otherwise.
    for search in problem.retriever.first_passes():
        search(retrieved, problem.sources)
        retrieved.describe()
    stated = seeds.stated(problem, retrieved)
    if problem.learnt:
        rules = problem.learnt.rules
        mined = Mined(
            rules, Expectation(problem, retrieved).candidates(rules, _links(problem, stated))
        )
    else:
        mined = _iterate(problem, retrieved, stated, settings, departures) if stated else Mined()
        # A handful of seeds makes no rule sure enough to find more.
        if _sure(mined.candidates, settings).keys() <= set(stated):
            start = [*stated, *seeds.unaided(problem, retrieved)]
            mined = _iterate(problem, retrieved, start, settings, departures)
    learnt = problem.learnt or Learnt(rules=tuple(mined.rules), cardinality=_cardinality(problem))
    notes = [] if learnt.rules else ["No rule could be mined. Give some known links as --seeds."]
    return _verdicts(problem, retrieved, stated, mined.candidates, settings).findings(learnt, notes)


def _settings(settings: EifpsSettings, departures: Set[Eifps]) -> EifpsSettings:
    threshold, support = settings.threshold, settings.min_support
    if Eifps.LOW_THRESHOLD not in departures:
        threshold = max(threshold, _PAPERS_THRESHOLD)
    if Eifps.LOW_SUPPORT not in departures:
        support = max(support, _PAPERS_SUPPORT)
    return msgspec.structs.replace(settings, threshold=threshold, min_support=support)


def _iterate(
    problem: Problem,
    retrieved: CandidateSet,
    start: Iterable[Pair],
    settings: EifpsSettings,
    departures: Set[Eifps],
) -> Mined:
    miner = Miner(
        problem.target,
        settings,
        _cardinality(problem),
        problem.mapper,
        normalises_text=Eifps.NORMALISED_TEXT in departures,
        keeps_few_rules=Eifps.FEW_RULES in departures,
        follows_cardinality=Eifps.CARDINALITY in departures,
        for_retrieval=False,
    )
    expectation = Expectation(problem, retrieved)
    matches = set(start) - set(problem.different)
    found: dict[Pair, Support] = {}
    candidates: dict[Pair, Support] = {}
    best_rules: list[Rule] = []
    most_found = 0
    for iteration in range(1 + settings.max_iterations):
        links = _links(problem, matches)
        others = candidates.keys() - matches
        rules = miner.mine(
            _described(problem, retrieved, matches),
            _described(problem, retrieved, others),
            links,
            _MOST_RULES,
        )
        candidates = expectation.candidates(rules, links)
        # Line 5: rules that were mined from the seeds alone have yet to meet their own mistakes.
        if iteration == 0:
            continue
        sure = _sure(candidates, settings)
        found |= sure
        # Wrong candidates can sink a round's rules, and later chunks must not be left with those.
        if len(sure) >= most_found:
            best_rules, most_found = rules, len(sure)
        if sure.keys() <= matches:
            break
        matches |= sure.keys()
    return Mined(best_rules, candidates | found)


def _cardinality(problem: Problem) -> Cardinality:
    return problem.cardinality or Cardinality.ONE_TO_ONE


def _links(problem: Problem, matches: Iterable[Pair]) -> dict[str, str]:
    """Line 2 of Algorithm 2: as a value, a matched source stands for its target."""
    return {link.source: link.target for link in problem.known} | dict(sorted(matches))


def _described(problem: Problem, retrieved: CandidateSet, pairs: Iterable[Pair]) -> list[Match]:
    sources = {each.iri: each for each in problem.sources}
    return [(sources[source], retrieved.targets[target]) for source, target in sorted(pairs)]


def _sure(candidates: Mapping[Pair, Support], settings: EifpsSettings) -> dict[Pair, Support]:
    return {
        pair: support
        for pair, support in candidates.items()
        if combined(support) >= settings.threshold
    }


def _verdicts(
    problem: Problem,
    retrieved: CandidateSet,
    stated: Sequence[Pair],
    candidates: Mapping[Pair, Support],
    settings: EifpsSettings,
) -> Proposals:
    verdicts = Proposals(retrieved)
    for pair in stated:
        verdicts.propose(pair, 1, [Evidence("seed", 1)])
    for source, target in _described(problem, retrieved, candidates.keys() - set(stated)):
        pair = source.iri, target.iri
        confidence = combined(candidates[pair])
        record = verdicts.propose if confidence >= settings.threshold else verdicts.reject
        record(pair, confidence, _evidence(source, target, candidates[pair]))
    # Or else a source whose candidates meet no rule would seem to have had none.
    decided = {source for source, _ in (*stated, *candidates)}
    for iri, targets in retrieved.found.items():
        if targets and iri not in decided:
            verdicts.reject((iri, next(iter(targets))), 0, [Evidence("no rule holds", -1)])
    return verdicts


def _evidence(source: Description, target: Description, support: Support) -> list[Evidence]:
    evidence = []
    for rule, confidence in support.items():
        ours = " + ".join(shown(source, each.source) for each in rule.conditions)
        theirs = " + ".join(shown(target, each.target) for each in rule.conditions)
        evidence.append(Evidence(name_of(rule), confidence, ours, theirs))
    return evidence
