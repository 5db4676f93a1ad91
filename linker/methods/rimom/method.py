"""The whole process: predicate pairs, blocking, iteration."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from linker.methods.findings import candidate, findings_from, shown
from linker.methods.protocol import Findings, Job, Learnt
from linker.methods.rimom import blocking
from linker.methods.rimom.blocking import Side
from linker.methods.rimom.iteration import Alignment
from linker.methods.rimom.preprocess import EVERYTHING, Translate, from_dictionary, values_of
from linker.methods.rimom.scoring import PredicatePair, similarity
from linker.model import (
    Candidate,
    Cardinality,
    Correspondence,
    Description,
    Evidence,
    Literal,
    Pair,
    path_name,
)
from linker.retrieve.neighbours import Relations, corresponding_relations
from linker.retrieve.pool import Pool

# A pair of predicates is aligned if all but this share of unique subjects are this similar on it.
_OUTLIERS = 0.15
_LEAST_SIMILARITY = 0.5
_UNSELECTED = 0.45
_MOST_EXAMPLES = 1000


def match(job: Job) -> Findings:
    settings, pool = job.settings.rimom, job.retriever.pool()
    translate = job.translate or (
        from_dictionary(settings.dictionary, job.settings) if settings.dictionary else None
    )
    translate = translate and cache(translate)
    job.retriever.climb(
        pool, [_translated(each, translate) for each in job.sources] if translate else job.sources
    )
    ours = {each.iri: values_of(each, translate) for each in job.sources}
    theirs = {iri: values_of(each) for iri, each in pool.targets.items()}
    in_names = blocking.counts_in_names(job, ours)
    rarity = blocking.rarities(ours, theirs, in_names)
    pairs = _given(job) or _tried(job)
    unique = blocking.unique_subjects(job, pool, ours, theirs, pairs, in_names)
    if job.learnt:
        relations: Relations = defaultdict(set)
        for each in job.learnt.correspondences:
            if each.kind == "resource":
                relations[each.source].add(each.target)
    else:
        pairs = _given(job) or _confirmed(pairs, unique, ours, theirs, rarity)
        relations = corresponding_relations(job.sources, pool.targets, dict(unique))
    job.retriever.by_compatible_neighbours(
        pool, job.sources, [s for s in job.sources if not pool.found.get(s.iri)], dict(unique)
    )
    pool.settle()
    if new := {iri: values_of(each) for iri, each in pool.targets.items() if iri not in theirs}:
        theirs |= new
        rarest = max(rarity.values(), default=1.0)
        rarity = defaultdict(lambda: rarest, rarity)
    for source, target in blocking.blocks(ours, theirs, pairs, rarity, settings.top_words):
        pool.found[source].setdefault(target, "shared top word")
    for source, target in unique:
        pool.found[source].setdefault(target, "unique value")
    alignment = Alignment(job, pool, (ours, theirs), pairs, dict(relations), rarity)
    alignment.run(unique)
    return _findings(job, pool, alignment, job.learnt or _learnt(job, pairs, relations))


def _translated(source: Description, translate: Translate) -> Description:
    values = {
        path: [t._replace(text=translate(t.text)) if isinstance(t, Literal) else t for t in terms]
        for path, terms in source.values.items()
    }
    return replace(source, values=values, names=[translate(name) for name in source.names])


def _given(job: Job) -> list[PredicatePair]:
    if job.learnt:
        return [
            PredicatePair(tuple(s), tuple(t), *rest) for s, t, *rest in job.learnt.model["pairs"]
        ]
    return [PredicatePair((e.source,), (e.target,), e.similarity) for e in job.settings.rimom.pairs]


def _tried(job: Job) -> list[PredicatePair]:
    paths = [(EVERYTHING, EVERYTHING), *((k.source, k.target) for k in job.retriever.plan.keys)]
    return [PredicatePair(*each, "cosine") for each in paths]


def _confirmed(
    pairs: Sequence[PredicatePair],
    unique: Sequence[Pair],
    ours: Side,
    theirs: Side,
    rarity: Mapping[str, float],
) -> list[PredicatePair]:
    """The pairs that agree on unique subjects, each with the function that suits its values."""
    examples = unique[:: 1 + len(unique) // _MOST_EXAMPLES]
    kept = []
    for pair in pairs:
        values = [(ours[s].get(pair.source), theirs[t].get(pair.target)) for s, t in examples]
        both = [(a, b) for a, b in values if a and b]
        # Words mean little in a value of one or two: a slip of the pen changes half of them.
        short = bool(both) and statistics.median(len(a[0]) for a, _ in both) <= 2
        kind = "edit" if short else "cosine"
        scores = sorted(similarity(kind, a, b, rarity) for a, b in both) or [1.0]
        usual = scores[int(_OUTLIERS * len(scores))]
        if pair is pairs[0] or (both and usual >= _LEAST_SIMILARITY):
            kept.append(pair._replace(similarity=kind, full=max(usual, 0.1)))
    return kept


def _learnt(job: Job, pairs: Sequence[PredicatePair], relations: Relations) -> Learnt:
    joined = [
        Correspondence(a, b, "resource", 1.0)
        for a in sorted(relations)
        for b in sorted(relations[a])
    ]
    return Learnt(
        correspondences=(
            *(Correspondence(p.source, p.target, "text", 1.0) for p in pairs),
            *joined,
        ),
        cardinality=job.cardinality or Cardinality.ONE_TO_MANY,
        model={"pairs": [[list(p.source), list(p.target), p.similarity, p.full] for p in pairs]},
    )


def _findings(job: Job, pool: Pool, alignment: Alignment, learnt: Learnt) -> Findings:
    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for source in job.sources:
        scores = {
            iri: alignment.score((source.iri, iri))
            for iri in sorted(pool.found.get(source.iri, ()))
        }
        for place, iri in enumerate(sorted(scores, key=lambda each: -scores[each])):
            strategy = alignment.aligned.get((source.iri, iri))
            if strategy or place < 2:
                evidence = [
                    Evidence(
                        f"{path_name(each.source)} ~ {path_name(each.target)} ({each.similarity})",
                        value,
                        shown(source, each.source),
                        shown(pool.targets[iri], each.target),
                    )
                    for each, value in alignment.similarities((source.iri, iri)).items()
                ]
                evidence += [Evidence(f"aligned by {strategy} matching", scores[iri])] * bool(
                    strategy
                )
                confidence = (1 + scores[iri]) / 2 if strategy else _UNSELECTED * scores[iri]
                (proposed if strategy else rejected)[source.iri].append(
                    candidate(pool, source.iri, iri, confidence, evidence)
                )
    return findings_from(pool, proposed, rejected, learnt)
