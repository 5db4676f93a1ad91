"""The whole process: candidates, training, ranking."""

import math
import statistics
from collections.abc import Mapping, Sequence

import msgspec

from linker.blocking.candidates import CandidateSet
from linker.matching.findings import shown
from linker.matching.protocol import Findings, Learnt, Problem
from linker.model import Cardinality, Description, Evidence, Pair, path_name
from linker.papers.confidences import Proposals
from linker.papers.departures import Njulink, in_force
from linker.papers.njulink import training
from linker.papers.njulink.constants import MOST_EXPLAINED
from linker.papers.njulink.ranking import Features, agreeing, features, select
from linker.papers.njulink.training import Discriminative, Sides
from linker.papers.njulink.values import properties


def match(problem: Problem) -> Findings:
    departures = in_force(Njulink, problem.settings)
    retrieved = problem.retriever.candidate_set(incoming=False)
    problem.retriever.retrieve(retrieved, problem.sources)
    nested = Njulink.NESTED_VALUES in departures
    sides = Sides(
        {source.iri: properties(source, nested=nested) for source in problem.sources},
        {iri: properties(target, nested=nested) for iri, target in retrieved.targets.items()},
    )
    cardinality = problem.cardinality or Cardinality.ONE_TO_ONE
    learnt = problem.learnt or Learnt(
        cardinality=cardinality, model=_train(problem, retrieved, sides)
    )
    pairs = msgspec.convert(learnt.model["pairs"], list[Discriminative])

    scored = _scored(problem, retrieved, sides, pairs)
    eligible = scored
    if Njulink.NO_MATCH in departures:
        # A state of an earlier release has no such count.
        by_chance = learnt.model.get("common_by_chance", math.inf) if pairs else 0
        eligible = {p: f for p, f in scored.items() if f.discriminative or f.common > by_chance}
    selected = set(select(eligible, cardinality, (link.target for link in problem.known)))

    notes = []
    if not pairs and not problem.learnt:
        notes.append("No pair of properties tells matches from others. Give some --seeds.")
    return _verdicts(problem, retrieved, sides, pairs, scored, selected).findings(learnt, notes)


def _train(problem: Problem, retrieved: CandidateSet, sides: Sides) -> dict[str, object]:
    """The discriminative property pairs, and on how many common ones a negative usually agrees."""
    matches = training.positives(problem, retrieved, sides)
    non_matches = training.negatives(matches, retrieved.targets)
    pairs = training.discriminative_pairs(matches, non_matches, sides, problem.settings.njulink)
    threshold = problem.settings.njulink.min_similarity
    common = [
        features(sides.sources[source], sides.targets[target], pairs, threshold).common
        for source, target in non_matches
    ]
    return {
        "pairs": msgspec.json.decode(msgspec.json.encode(pairs)),
        "common_by_chance": statistics.median(common or [0]),
    }


def _scored(
    problem: Problem, retrieved: CandidateSet, sides: Sides, pairs: Sequence[Discriminative]
) -> dict[Pair, Features]:
    threshold, refused = problem.settings.njulink.min_similarity, set(problem.different)
    scored = {}
    for source, ours in sides.sources.items():
        for target in retrieved.found.get(source, ()):
            if (source, target) not in refused:
                scored[source, target] = features(ours, sides.targets[target], pairs, threshold)
    return scored


def _verdicts(
    problem: Problem,
    retrieved: CandidateSet,
    sides: Sides,
    pairs: Sequence[Discriminative],
    scored: Mapping[Pair, Features],
    selected: set[Pair],
) -> Proposals:
    """A pair's score is the share of all information gain that its agreement carries."""
    verdicts = Proposals(retrieved)
    all_gain = sum(pair.gain for pair in pairs) or 1.0
    for source in problem.sources:
        found = [(source.iri, target) for target in sorted(retrieved.found.get(source.iri, ()))]
        ranked = [pair for pair in found if pair in scored]
        ranked.sort(key=lambda pair: scored[pair], reverse=True)
        explained = [pair for pair in ranked if pair not in selected][:MOST_EXPLAINED]
        for pair in ranked:
            if pair in selected or pair in explained:
                _, target = pair
                evidence = _evidence(problem, source, retrieved.targets[target], sides, pairs)
                if common := scored[pair].common:
                    evidence.append(Evidence("other properties of the same name agree", common))
                record = verdicts.select if pair in selected else verdicts.reject
                record(pair, scored[pair].gain / all_gain, evidence)
    return verdicts


def _evidence(
    problem: Problem,
    source: Description,
    target: Description,
    sides: Sides,
    pairs: Sequence[Discriminative],
) -> list[Evidence]:
    ours, theirs = sides.sources[source.iri], sides.targets[target.iri]
    return [
        Evidence(
            f"{path_name(pair.source)} agrees with {path_name(pair.target)}",
            pair.gain,
            shown(source, pair.source),
            shown(target, pair.target),
        )
        for pair in agreeing(ours, theirs, pairs, problem.settings.njulink.min_similarity)
    ]
