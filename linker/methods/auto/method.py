"""The whole process: the model drives the ladder, and the ladder feeds the model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linker import progress
from linker.compare.vectors import best_in_groups
from linker.graph.dataset import spread
from linker.methods.auto import cardinality, lookup
from linker.methods.auto.content import similar_descriptions
from linker.methods.auto.embeddings import similar_meanings
from linker.methods.auto.givens import Givens
from linker.methods.auto.model import FEWEST_EXAMPLES, SURE, Model
from linker.methods.auto.pairs import Pairs
from linker.methods.auto.parameters import Parameters, parameters_of, stored
from linker.methods.auto.reasons import reasons
from linker.methods.findings import candidate, findings_from
from linker.methods.mining import Miner
from linker.methods.protocol import Findings, Job, Learnt
from linker.model import Candidate, Cardinality, Correspondence, Description, Rule
from linker.retrieve.pool import Pool
from linker.retrieve.rules import by_rule

_LEAST_PROPOSED = 0.05
_CARRIED_OVER = 0.01
_SIMILAR = 4
_MOST_RULES = 3
_MINED_SOURCES = 400


def match(job: Job) -> Findings:
    pool, iris = job.retriever.pool(), {each.iri for each in job.sources}
    given = [(*pair, "judgement") for pair in job.same]
    given += [(link.source, link.target, "earlier link") for link in job.earlier]
    for source, target, rung in given:
        if source in iris:
            pool.offer(source, [target], rung)
    if job.learnt:
        return _findings(_apply(job, pool, job.learnt), pool, job.learnt, [])
    _climb(job, pool, job.sources)
    model, notes = _learn(job, pool)
    return _findings(model, pool, _learnt(job, pool, model), notes)


def _climb(job: Job, pool: Pool, sources: Sequence[Description]) -> None:
    for rung in job.retriever.first_rungs():
        rung(pool, sources)
    pool.settle()


def _model(
    job: Job, pool: Pool, sources: Sequence[Description], parameters: Parameters, kind: Cardinality
) -> Model:
    pairs = Pairs(sources, pool.targets, pool.found, parameters.rarity)
    # Every source gets these. If only the unmatched had weak candidates, the model would never
    # see one lose to a match, and would come to take them for matches.
    for source, target in similar_descriptions(pairs, _SIMILAR):
        pool.found[source].setdefault(target, "similar description")
    if embeddings := job.settings.auto.embeddings:
        for source, target in similar_meanings(pairs, embeddings):
            pool.found[source].setdefault(target, "similar meaning")
    pairs.choose(pool.found)
    givens = Givens(job.known, job.same, job.different, job.unmatched)
    return Model(pairs, parameters, kind, givens, job.settings.auto)


def _learn(job: Job, pool: Pool) -> tuple[Model, list[str]]:
    with progress.step("Learning", 3) as advance:
        model = _model(
            job, pool, job.sources, Parameters(), job.cardinality or Cardinality.ONE_TO_ONE
        )
        model.start()
        if _further(job, pool, model, 0.5):
            model = _model(job, pool, job.sources, Parameters(), model.cardinality)
            model.start()
        if note := _too_little(job, model):
            model.apply()
            return model, [note]
        model.align()
        model.cardinality = job.cardinality or cardinality.before_training(model)
        advance(1)
        model.train()
        if not job.cardinality and model.cardinality is Cardinality.ONE_TO_ONE:
            model = _reconsidered(job, pool, model)
        advance(1)
        model = _widened(job, pool, model)
        model.train()
        model.finish()
        advance(1)
    return model, []


def _reconsidered(job: Job, pool: Pool, model: Model) -> Model:
    kind = cardinality.after_training(model)
    if kind is not model.cardinality:
        model = _model(job, pool, job.sources, Parameters(), kind)
        model.start()
        model.align()
        model.train()
    return model


def _too_little(job: Job, model: Model) -> str:
    pairs = model.pairs
    # A source with several equally good candidates has found its kind all the same.
    convinced = int((np.bincount(pairs.left, model.beliefs, len(pairs.sources)) >= SURE).sum())
    if len(job.sources) < job.settings.auto.min_training:
        why = f"{len(job.sources)} instances are too few to learn from"
    elif convinced + len(job.same) < FEWEST_EXAMPLES:
        why = f"Only {convinced} instances had a convincing candidate, too few to learn from"
    else:
        return ""
    return f"{why}, so pairs were scored by the priors alone. Confidences are rough."


def _apply(job: Job, pool: Pool, learnt: Learnt) -> Model:
    parameters = parameters_of(learnt)
    kind = job.cardinality or learnt.cardinality or Cardinality.ONE_TO_ONE
    links, climbing = {link.source: link.target for link in job.known}, job.sources
    for rule in learnt.rules:
        by_rule(rule, pool, climbing, job.target, links)
        offered = pool.offered
        climbing = [each for each in climbing if each.iri not in offered]
    pool.settle()
    # One match does not rule out more, unless the cardinality says so.
    if kind.one_target and (found := [each for each in job.sources if pool.found.get(each.iri)]):
        model = _model(job, pool, found, parameters, kind)
        model.apply()
        convinced = {source for source, _ in model.likely(SURE)}
        climbing = [each for each in job.sources if each.iri not in convinced]
    else:
        climbing = job.sources
    _climb(job, pool, climbing)
    model = _model(job, pool, job.sources, parameters, kind)
    model.apply()
    if _further(job, pool, model, 0.5):
        model = _model(job, pool, job.sources, parameters, kind)
        model.apply()
    model = _widened(job, pool, model)
    model.apply()
    return model


def _unsure(model: Model, least: float) -> list[Description]:
    return [
        model.pairs.sources.instances[row] for row in np.flatnonzero(model.best() < least).tolist()
    ]


def _further(job: Job, pool: Pool, model: Model, least: float) -> bool:
    """Take the unconvinced sources up the rest of the ladder. Returns whether that found more."""
    before, unsure = pool.size, _unsure(model, least)
    for rung in job.retriever.further_rungs():
        rung(pool, unsure)
    pool.settle()
    return pool.size > before


def _widened(job: Job, pool: Pool, model: Model) -> Model:
    """Rung 4: the links so far suggest candidates that no name would find."""
    links = {link.source: link.target for link in job.known} | dict(model.likely(SURE).keys())
    unsure, known = _unsure(model, 0.5), len(model.pairs.targets)
    job.retriever.by_linked_neighbours(pool, unsure, links)
    job.retriever.by_compatible_neighbours(pool, job.sources, unsure, links)
    pool.settle()
    for source, target in model.suggestions():
        pool.found[source].setdefault(target, "linked neighbours")
    if len(pool.targets) == known:
        if pool.size > len(model.pairs):
            model.widen(pool.found)
        return model
    wider = _model(job, pool, job.sources, model.parameters, model.cardinality)
    wider.resume(model.likely(_CARRIED_OVER))
    return wider


def _learnt(job: Job, pool: Pool, model: Model) -> Learnt:
    parameters = model.parameters
    if not parameters.trained:
        return Learnt(cardinality=model.cardinality, model=stored(parameters))
    names = [
        Correspondence(k.source, k.target, "name", round(k.alike, 3))
        for k in job.retriever.plan.keys[:1]
    ]
    fields = [
        Correspondence(f.source, f.target, f.kind, round(1 - float(np.exp(-f.information)), 3))
        for f in parameters.fields
    ]
    parameters = replace(parameters, lookup_weights=lookup.fitted_weights(model))
    return Learnt(
        _rules(job, pool, model), (*names, *fields), model.cardinality, stored(parameters)
    )


def _rules(job: Job, pool: Pool, model: Model) -> tuple[Rule, ...]:
    sure, sources = model.likely(SURE), {each.iri: each for each in job.sources}
    compared = [
        (s, t) for s in spread(list(sources), _MINED_SOURCES) for t in sorted(pool.found.get(s, ()))
    ]
    matches, others = (
        [(sources[s], pool.targets[t]) for s, t in compared if ((s, t) in sure) is wanted]
        for wanted in (True, False)
    )
    miner = Miner(job.target, job.settings.eifps, model.cardinality, job.mapper)
    return tuple(miner.mine(matches, others, dict(sure.keys()), _MOST_RULES))


def _findings(model: Model, pool: Pool, learnt: Learnt, notes: Sequence[str]) -> Findings:
    pairs, beliefs, p = model.pairs, model.beliefs, model.parameters
    # A linked source keeps its runner-up; any other keeps its best three.
    kept = beliefs >= _LEAST_PROPOSED
    kept[best_in_groups(pairs.left, beliefs, 2)] = True
    three = best_in_groups(pairs.left, beliefs, 3)
    kept[three[model.best()[pairs.left[three]] < SURE]] = True
    places = np.flatnonzero(kept)
    evidence = reasons(pairs, places, beliefs, model.features, p.weights, p.fields, model.offset)
    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for pair, belief, found in zip(
        pairs.iris(places), beliefs[places].tolist(), evidence, strict=True
    ):
        verdicts = proposed if belief >= _LEAST_PROPOSED else rejected
        verdicts[pair[0]].append(candidate(pool, *pair, round(belief, 6), found))
    return findings_from(pool, proposed, rejected, learnt, notes)
