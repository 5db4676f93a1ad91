"""What a model has come to, as candidates with reasons and as what a state keeps."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from linker.compare.vectors import Floats, best_in_groups
from linker.graph.dataset import spread
from linker.methods.auto import constants
from linker.methods.auto.features import Group
from linker.methods.auto.model import Model
from linker.methods.auto.parameters import stored
from linker.methods.auto.reasons import group_of, reasons
from linker.methods.findings import candidate, findings_from
from linker.methods.protocol import FOUND_BY_REPEAT, Findings, Learnt, Problem
from linker.methods.shared.mining import Miner
from linker.model import (
    Candidate,
    Cardinality,
    Correspondence,
    Description,
    Literal,
    Pair,
    Rule,
    local_name,
)
from linker.retrieve.candidates import CandidateSet

LEAST_PROPOSED = 0.05
_MOST_RULES = 3
_MINED_SOURCES = 400
# Rules save requests in later chunks and runs. For fewer sources, they cost more than they save.
_FEWEST_FOR_RULES = 400


def learnt_from(
    problem: Problem, retrieved: CandidateSet, model: Model, *, has_repeats: bool
) -> Learnt:
    parameters, matches = model.parameters, max(float(model.beliefs.sum()), 1)
    names = [
        Correspondence(key.source, key.target, "name", round(key.alike, 3))
        for key in problem.retriever.plan.keys[:1]
        if problem.source and key.source in problem.source.profile.name_paths
    ]
    fields = [
        Correspondence(
            f.source, f.targets[0], f.type, round(1 - math.exp(-max(f.information, 0) / matches), 3)
        )
        for f in parameters.fields
    ]
    is_worth_mining = problem.target.endpoint.local or len(problem.sources) >= _FEWEST_FOR_RULES
    rules = _rules(problem, retrieved, model) if parameters.trained and is_worth_mining else ()
    rivalry = parameters.rivalry
    is_widened = has_repeats and not problem.cardinality and rivalry.one_source
    return Learnt(
        rules,
        (*names, *fields),
        Cardinality.MANY_TO_ONE if is_widened else rivalry,
        stored(parameters),
        _kind(problem, model),
        only_repeats_share=is_widened,
    )


def findings_of(
    model: Model,
    retrieved: CandidateSet,
    learnt: Learnt,
    notes: Sequence[str],
    repeats: Mapping[str, str],
    joined: Mapping[Pair, str],
) -> Findings:
    """`joined` names, for a row and a target, the linked row that it repeats."""
    pairs, beliefs, p = model.pairs, model.beliefs, model.parameters
    # A linked source keeps its runner-up; any other keeps its best three.
    kept = beliefs >= LEAST_PROPOSED
    kept[best_in_groups(pairs.left, beliefs, 2)] = True
    three = best_in_groups(pairs.left, beliefs, 3)
    kept[three[model.best()[pairs.left[three]] < constants.SURE]] = True
    places = np.flatnonzero(kept)

    groups: dict[Group | int, Floats] = defaultdict(lambda: np.zeros(len(places), np.float32))
    for feature, values in model.features.items():
        groups[group_of(feature)] += values[places] * p.weight(feature)
    groups[Group.PRIOR] += model.offset
    groups[Group.PROMINENCE] += model.prominence[places]
    table = np.stack(list(groups.values()), axis=1).tolist()

    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for place, belief, row in zip(places.tolist(), beliefs[places].tolist(), table, strict=True):
        source, target = model.levels.records[place]
        weights = dict(zip(groups, row, strict=True))
        why = reasons(source, target, weights, belief, p.fields, p.kind, model.comparer)
        verdicts = proposed if belief >= LEAST_PROPOSED else rejected
        found = candidate(retrieved, source.iri, target.iri, round(belief, 6), *why)
        if holder := joined.get((source.iri, target.iri)):
            found = _shared(found, holder)
        verdicts[source.iri].append(found)
    findings = findings_from(retrieved, proposed, rejected, learnt, notes)
    copy_to_repeats(findings, repeats)
    return findings


def _shared(found: Candidate, row: str) -> Candidate:
    return replace(found, found_by=FOUND_BY_REPEAT, shared_with=found.shared_with or row)


def copy_to_repeats(findings: Findings, repeats: Mapping[str, str]) -> None:
    for row, thing in repeats.items():
        for verdicts in (findings.proposed, findings.rejected):
            if thing in verdicts:
                verdicts[row] = [_shared(each, thing) for each in verdicts[thing]]
        findings.asked[row] = findings.asked.get(thing, [])
        findings.compared[row] = findings.compared.get(thing, [])
        if thing in findings.failed:
            findings.failed[row] = findings.failed[thing]


def _rules(problem: Problem, retrieved: CandidateSet, model: Model) -> tuple[Rule, ...]:
    sure = model.likely(constants.SURE)
    sources = {each.iri: each for each in model.pairs.sources.instances}
    matches: list[tuple[Description, Description]] = []
    others: list[tuple[Description, Description]] = []
    for source in spread(sources, _MINED_SOURCES):
        for target in sorted(retrieved.found.get(source, ())):
            pair = sources[source], retrieved.targets[target]
            (matches if (source, target) in sure else others).append(pair)
    miner = Miner(problem.target, problem.settings.eifps, model.parameters.rivalry, problem.mapper)
    return tuple(miner.mine(matches, others, dict(sure.keys()), _MOST_RULES))


def _kind(problem: Problem, model: Model) -> str:
    """The kind of thing by its name, which must be asked for where its IRI is only a number."""
    main, naming = model.parameters.kind.main, problem.target.profile.name_predicate
    if not main or not naming or not local_name(main)[1:].isdecimal():
        return local_name(main)
    names = problem.target.lookups.values(naming, [main]).ignoring_failures().get(main, {})
    return next(
        (f"{each.text} ({local_name(main)})" for each in names if isinstance(each, Literal)),
        local_name(main),
    )
