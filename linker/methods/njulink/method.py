"""The whole process: candidates, training, ranking."""

from collections import defaultdict
from collections.abc import Sequence

from linker.methods.findings import candidate, findings_from, shown
from linker.methods.njulink import training
from linker.methods.njulink.ranking import Features, agreeing, features, select
from linker.methods.njulink.training import Discriminative
from linker.methods.njulink.values import properties
from linker.methods.protocol import Findings, Job, Learnt
from linker.model import Candidate, Cardinality, Description, Evidence, Pair, path_name
from linker.retrieve.pool import Pool

# A selected pair's confidence is above this, and that of any other is below it.
_SELECTED = 0.5
_UNSELECTED = 0.45
_MOST_EXPLAINED = 3


def match(job: Job) -> Findings:
    pool = job.retriever.pool(incoming=False)
    job.retriever.climb(pool, job.sources)
    learnt, notes = (job.learnt, []) if job.learnt else _learn(job, pool)
    pairs = [Discriminative(tuple(s), tuple(t), gain) for s, t, gain in learnt.model["pairs"]]
    scored = _scored(job, pool, pairs)
    cardinality = job.cardinality or Cardinality.ONE_TO_ONE
    similar = {pair: each for pair, each in scored.items() if each.discriminative}
    selected = set(select(similar, cardinality, (link.target for link in job.known)))

    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for source in job.sources:
        compared = [(source.iri, iri) for iri in sorted(pool.found.get(source.iri, ()))]
        for pair in sorted(filter(scored.get, compared), key=scored.__getitem__, reverse=True):
            verdicts = (proposed if pair in selected else rejected)[source.iri]
            if pair in selected or len(verdicts) < _MOST_EXPLAINED:
                target = pool.targets[pair[1]]
                confidence = _confidence(scored[pair], pairs, selected=pair in selected)
                evidence = _evidence(job, source, target, pairs, scored[pair])
                verdicts.append(candidate(pool, *pair, confidence, evidence))
    return findings_from(pool, proposed, rejected, learnt, notes)


def _learn(job: Job, pool: Pool) -> tuple[Learnt, list[str]]:
    matches = training.positives(job, pool)
    strangers = training.negatives(matches, list(pool.targets.values()))
    pairs = training.discriminative_pairs(matches, strangers, job.settings.njulink)
    notes = [] if pairs else ["No pair of properties tells matches from others. Give some --seeds."]
    model = {"pairs": [[list(pair.source), list(pair.target), pair.gain] for pair in pairs]}
    return Learnt(cardinality=job.cardinality or Cardinality.ONE_TO_ONE, model=model), notes


def _scored(job: Job, pool: Pool, pairs: Sequence[Discriminative]) -> dict[Pair, Features]:
    threshold, refused = job.settings.njulink.min_similarity, set(job.different)
    targets = {iri: properties(target) for iri, target in pool.targets.items()}
    scored = {}
    for source in job.sources:
        ours = properties(source)
        for iri in pool.found.get(source.iri, ()):
            if (source.iri, iri) not in refused:
                scored[source.iri, iri] = features(ours, targets[iri], pairs, threshold)
    return scored


def _confidence(found: Features, pairs: Sequence[Discriminative], *, selected: bool) -> float:
    """Grows with the share of all information gain that the pair's agreement carries."""
    share = found.gain / sum(pair.gain for pair in pairs) if pairs else 0.0
    return _SELECTED + (1 - _SELECTED) * share if selected else _UNSELECTED * share


def _evidence(
    job: Job,
    source: Description,
    target: Description,
    pairs: Sequence[Discriminative],
    found: Features,
) -> list[Evidence]:
    threshold = job.settings.njulink.min_similarity
    evidence = [
        Evidence(
            f"{path_name(pair.source)} agrees with {path_name(pair.target)}",
            pair.gain,
            shown(source, pair.source),
            shown(target, pair.target),
        )
        for pair in agreeing(properties(source), properties(target), pairs, threshold)
    ]
    if found.common:
        evidence.append(Evidence("other properties of the same name agree", found.common))
    return evidence
