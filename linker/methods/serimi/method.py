"""The whole process, class by class: keys, pseudo-homonym sets, disambiguation."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from linker.methods.findings import candidate, findings_from, shown
from linker.methods.protocol import Findings, Job, Learnt
from linker.methods.serimi.disambiguation import Verdict, disambiguate
from linker.methods.serimi.homonyms import Homonyms
from linker.methods.serimi.keys import by_class, choose_keys, classes_worth_a_chunk
from linker.model import Candidate, Cardinality, Description, Evidence, path_name
from linker.retrieve.keys import Key
from linker.retrieve.pool import Pool
from linker.settings import SerimiSettings

# A selected candidate's confidence is above this, and that of any other is below it.
_SELECTED = 0.5
_UNSELECTED = 0.45


def match(job: Job) -> Findings:
    settings = job.settings.serimi
    pool = job.retriever.pool(incoming=False)
    known: dict[str, Any] = job.learnt.model if job.learnt else {}
    classes = known.get("order") or classes_worth_a_chunk(job.sources, settings.chunk_size)
    refused = set(job.different)
    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    model = {}
    for kind, sources in by_class(job.sources, classes).items():
        of_class = known.get("classes", {}).get(kind, {})
        keys = _keys(job, sources, of_class.get("keys", ()))
        homonyms = Homonyms(job.retriever, pool, keys, settings.min_similarity)
        homonyms.fetch(sources)
        sets = {}
        for source in sources:
            allowed = [t for t in pool.candidates(source.iri) if (source.iri, t.iri) not in refused]
            if members := homonyms.of(source, allowed):
                sets[source.iri] = members
        earlier = _singletons(job, pool, sources, of_class.get("singletons", ()))
        verdicts, singletons = disambiguate(sets, settings, earlier)
        for source in sources:
            for verdict in verdicts.get(source.iri, ()):
                chosen = proposed if verdict.selected else rejected
                chosen[source.iri].append(_scored(pool, homonyms, source, verdict))
            rejected[source.iri] += _left_out(pool, homonyms, source, sets.get(source.iri, ()))
        model[kind] = {
            "keys": [_paths(key) for key in keys],
            "singletons": [each.iri for each in singletons],
        }
    learnt = job.learnt or Learnt(
        cardinality=job.cardinality or _cardinality(settings),
        model={"order": classes, "classes": model},
    )
    return findings_from(pool, proposed, rejected, learnt)


def _paths(key: Key) -> list[list[str]]:
    return [list(key.source), list(key.target)]


def _keys(job: Job, sources: Sequence[Description], learnt: Sequence[object]) -> list[Key]:
    found = job.retriever.plan.keys
    kept = [key for paths in learnt for key in found if _paths(key) == paths]
    return kept or choose_keys(sources, found)


def _singletons(
    job: Job, pool: Pool, sources: Sequence[Description], iris: Sequence[str]
) -> list[Description]:
    """The instances that stood for the class when it was learnt, if the target still has them."""
    described = job.target.describe(iris, incoming=False)
    return [each for each in described.values() if each.values or each.types]


def _cardinality(settings: SerimiSettings) -> Cardinality:
    one_target = settings.selection == "top-k" and settings.top_k == 1
    return Cardinality.MANY_TO_ONE if one_target else Cardinality.MANY_TO_MANY


def _scored(pool: Pool, homonyms: Homonyms, source: Description, verdict: Verdict) -> Candidate:
    # The best of every set has a CRDS of 1, so closeness ranks sources that want the same target.
    score = verdict.crds * homonyms.overall(source, verdict.target)
    confidence = _SELECTED + (1 - _SELECTED) * score if verdict.selected else _UNSELECTED * score
    evidence = [
        Evidence("fit to the class (CRDS)", verdict.crds),
        *_key_evidence(homonyms, source, verdict.target),
    ]
    return candidate(pool, source.iri, verdict.target.iri, confidence, evidence)


def _left_out(
    pool: Pool, homonyms: Homonyms, source: Description, members: Sequence[Description]
) -> list[Candidate]:
    """The closest candidate outside the set, to show why it was not considered."""
    inside = {each.iri for each in members}
    outside = [each for each in pool.candidates(source.iri) if each.iri not in inside]
    if not outside:
        return []
    closest = max(outside, key=lambda each: sum(homonyms.by_key(source, each)))
    return [candidate(pool, source.iri, closest.iri, 0, _key_evidence(homonyms, source, closest))]


def _key_evidence(homonyms: Homonyms, source: Description, target: Description) -> list[Evidence]:
    return [
        Evidence(
            f"closeness of {path_name(key.source)} to {path_name(key.target)}",
            score,
            shown(source, key.source),
            shown(target, key.target),
        )
        for key, score in zip(homonyms.keys, homonyms.by_key(source, target), strict=True)
        if score > 0
    ]
