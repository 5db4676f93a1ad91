"""What scoring has come to, as candidates with reasons and as what a state keeps."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from linker.blocking.candidates import CandidateSet
from linker.compare.types import TYPES
from linker.compare.vectors import Indexes, best_in_groups
from linker.dataset.dataset import spread
from linker.matching.features.job import SURE
from linker.matching.model.estimates import Field, stored
from linker.matching.protocol import FOUND_BY_REPEAT, Findings, Learnt, Problem
from linker.matching.reasons import evidence_for
from linker.matching.scoring import Scoring
from linker.model import (
    Candidate,
    Cardinality,
    Correspondence,
    Description,
    Literal,
    Rule,
    local_name,
)

LEAST_PROPOSED = 0.05
_FOUND_AT_HAND = "similar description or neighbours"
_MOST_RULES = 3
_MINED_SOURCES = 400
# Rules save requests in later chunks and runs. For fewer sources, they cost more than they save.
_FEWEST_FOR_RULES = 400


def candidates_of(
    scoring: Scoring,
    found_by: Mapping[str, Mapping[str, str]],
    places: Indexes,
    barred: Mapping[int, str] = MappingProxyType({}),
) -> dict[str, list[Candidate]]:
    """Those at `places`, by source and the best first. `barred` is from `barred_pairs`."""
    places = places[np.argsort(-scoring.posterior[places], kind="stable")]
    pairs, confidences = scoring.pairs.records(places), scoring.posterior[places].tolist()
    found: dict[str, list[Candidate]] = defaultdict(list)
    outbid = scoring.outbid(places).tolist()
    reasons = evidence_for(scoring, places)
    rows = zip(places.tolist(), pairs, confidences, reasons, outbid, strict=True)
    for place, (source, target), confidence, evidence, is_outbid in rows:
        candidate = Candidate(
            target.iri,
            target.description.label,
            round(confidence, 6),
            found_by[source.iri].get(target.iri, _FOUND_AT_HAND),
            evidence,
            in_words=tuple(each.level for each in evidence),
            unseen_namesakes=scoring.given.unseen.get(source.iri, 0),
            is_outbid=is_outbid,
            barred_by=barred.get(place, ""),
        )
        found[source.iri].append(candidate)
    return found


def worth_keeping(scoring: Scoring, barred: Collection[int]) -> Indexes:
    """A linked source keeps its runner-up; any other keeps three, and first one that is barred."""
    left, posterior = scoring.pairs.left, scoring.posterior.copy()
    kept = posterior >= LEAST_PROPOSED
    posterior[list(barred)] = 1
    kept[best_in_groups(left, posterior, 2)] = True
    three = best_in_groups(left, posterior, 3)
    kept[three[scoring.best()[left[three]] < SURE]] = True
    return np.flatnonzero(kept)


def share_targets(findings: Findings, holders: Mapping[str, str], least: float) -> bool:
    """Where the model gives one target to several rows, each later one is told the first's IRI.

    `holders` has the row that each target is linked to already. Returns whether any is shared.
    """
    claims = []
    for row, candidates in findings.proposed.items():
        claims += [(-each.confidence, row) for each in candidates[:1] if each.confidence >= least]
    holders, is_any = dict(holders), False
    for _, row in sorted(claims):
        best = findings.proposed[row][0]
        if (holder := holders.setdefault(best.iri, row)) != row:
            findings.proposed[row][0], is_any = replace(best, shared_with=holder), True
    return is_any


def copy_to_repeats(findings: Findings, repeats: Mapping[str, str]) -> None:
    for row, thing in repeats.items():
        for verdicts in (findings.proposed, findings.rejected):
            if thing in verdicts:
                verdicts[row] = [
                    replace(each, found_by=FOUND_BY_REPEAT, shared_with=each.shared_with or thing)
                    for each in verdicts[thing]
                ]
        findings.asked[row] = findings.asked.get(thing, [])
        findings.compared[row] = findings.compared.get(thing, [])
        if thing in findings.failed:
            findings.failed[row] = findings.failed[thing]


def learnt_from(problem: Problem, retrieved: CandidateSet, scoring: Scoring) -> Learnt:
    """Its cardinality is the given one, or else 1:1 until some target turns out to be shared."""
    names = [
        Correspondence(key.source, key.target, "name", round(key.alike, 3))
        for key in problem.retriever.plan.keys[:1]
        if problem.source and key.source in problem.source.profile.name_paths
    ]
    fields = [
        Correspondence(each.source, each.targets[0], each.type, _strength(each))
        for each in scoring.estimates.fields
        if each.is_proven
    ]
    cardinality = problem.cardinality or Cardinality.ONE_TO_ONE
    is_free = not problem.target.policy.frugal
    fewest = problem.settings.auto.min_training if is_free else _FEWEST_FOR_RULES
    is_worth_mining = len(scoring.pairs.sides.sources) >= fewest
    return Learnt(
        _rules(problem, retrieved, scoring, cardinality) if is_worth_mining else (),
        (*names, *fields),
        cardinality,
        stored(scoring.estimates),
        _kind(problem, scoring.estimates.kind.main),
    )


def _strength(field: Field) -> float:
    """How much more often it agrees in matches than by chance."""
    agreeing = TYPES[field.type].agreeing
    m, u = (sum(n[:agreeing]) / max(sum(n), 1) for n in (field.in_matches, field.by_chance))
    return round(max(m - u, 0), 3)


def _rules(
    problem: Problem, retrieved: CandidateSet, scoring: Scoring, cardinality: Cardinality
) -> tuple[Rule, ...]:
    from linker.matching.rules.mining import Miner

    sure = scoring.likely(SURE)
    sources = {each.iri: each for each in scoring.pairs.sides.sources.instances}
    matches: list[tuple[Description, Description]] = []
    others: list[tuple[Description, Description]] = []
    for source in spread(sources, _MINED_SOURCES):
        for target in sorted(retrieved.found.get(source, ())):
            pair = sources[source], retrieved.targets[target]
            (matches if (source, target) in sure else others).append(pair)
    miner = Miner(problem.target, problem.settings.eifps, cardinality, problem.mapper)
    return tuple(miner.mine(matches, others, dict(sure.keys()), _MOST_RULES))


def _kind(problem: Problem, main: str) -> str:
    """The kind of thing by its name, which must be asked for where its IRI is only a number."""
    naming = problem.target.profile.name_predicate
    if not main or not naming or not local_name(main)[1:].isdecimal():
        return local_name(main)
    names = problem.target.lookups.values(naming, [main]).ignoring_failures().get(main, {})
    return next(
        (f"{each.text} ({local_name(main)})" for each in names if isinstance(each, Literal)),
        local_name(main),
    )


def proposed_and_rejected(
    candidates: Mapping[str, Sequence[Candidate]],
) -> tuple[dict[str, list[Candidate]], dict[str, list[Candidate]]]:
    proposed, rejected = {}, {}
    for source, found in candidates.items():
        proposed[source] = [each for each in found if each.confidence >= LEAST_PROPOSED]
        rejected[source] = [each for each in found if each.confidence < LEAST_PROPOSED]
    return proposed, rejected
