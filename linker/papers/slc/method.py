"""Figures 1 and 2: compare the clouds of instances whose classes are aligned, group by group."""

from collections.abc import Mapping, Sequence
from itertools import chain, product

import msgspec

from linker.dataset.dataset import Dataset
from linker.matching.findings import shortened, shown
from linker.matching.protocol import Findings, Learnt, Problem
from linker.model import (
    RDF_TYPE,
    Correspondence,
    Description,
    Evidence,
    Path,
    local_name,
    path_name,
)
from linker.papers.confidences import Proposals
from linker.papers.departures import Slc, in_force
from linker.papers.slc.clouds import Comparer, Property, Share, affinity, cloud_of, in_same_group
from linker.papers.slc.hierarchy import superclasses
from linker.papers.slc.learning import Learner, Model, Side, stored_model
from linker.papers.source_classes import by_class


def match(problem: Problem) -> Findings:
    settings, departures = problem.settings.slc, in_force(Slc, problem.settings)
    retrieved = problem.retriever.candidate_set()
    problem.retriever.retrieve(retrieved, problem.sources)
    sources = _side(problem.source, {source.iri: source for source in problem.sources})
    targets = _side(problem.target, retrieved.targets)
    comparer = Comparer(
        settings.min_similarity,
        typed_values=Slc.TYPED_VALUES in departures,
        any_value=Slc.ANY_VALUE in departures,
    )
    if problem.learnt:
        model = stored_model(problem.learnt.model)
    else:
        model = Learner(problem, retrieved, sources, targets, comparer, departures).model()

    aligned, refused = set(model.aligned_classes), set(problem.different)
    lenient = Slc.LENIENT_GROUPS in departures
    verdicts = Proposals(retrieved)

    def judge(source: Description, target: Description, properties: Sequence[Property]) -> None:
        pair = source.iri, target.iri
        ours, theirs = sources.clouds[source.iri], targets.clouds[target.iri]
        classes = product(sources.classes_of(source.iri), targets.classes_of(target.iri))
        if aligned.isdisjoint(classes):
            verdicts.reject(pair, 0, [Evidence("their classes are not aligned", -1)])
        elif not in_same_group(ours, theirs, properties, lenient=lenient):
            verdicts.reject(pair, 0, [Evidence("they are in different groups", -1)])
        else:
            shares = comparer.shares(ours, theirs, properties)
            score = affinity(shares)
            record = verdicts.select if score >= settings.threshold else verdicts.reject
            record(pair, score, _evidence(source, target, shares))

    for kind, members in by_class(problem.sources, model.order).items():
        for source in members:
            for target in retrieved.candidates(source.iri):
                if (source.iri, target.iri) not in refused:
                    judge(source, target, model.properties[kind])
    notes = []
    if retrieved.targets and not aligned:
        notes.append("No class of the source could be aligned with one of the target.")
    return verdicts.findings(problem.learnt or _learnt(model), notes)


def _side(dataset: Dataset | None, instances: Mapping[str, Description]) -> Side:
    clouds = {iri: cloud_of(instance) for iri, instance in instances.items()}
    return Side(instances, clouds, superclasses(dataset, instances.values()))


def _learnt(model: Model) -> Learnt:
    correspondences = {}
    for each in chain.from_iterable(model.properties.values()):
        weight = (each.source_weight + each.target_weight) / 2
        correspondences[each.source, each.target] = Correspondence(
            each.source, each.target, "text", weight
        )
    return Learnt(
        correspondences=tuple(correspondences.values()),
        model=msgspec.json.decode(msgspec.json.encode(model)),
    )


def _evidence(
    source: Description, target: Description, shares: Mapping[Property, Share]
) -> list[Evidence]:
    """A property weighs what is equal of it, less what is not."""
    return [
        Evidence(
            f"{path_name(each.source)} ~ {path_name(each.target)}",
            share.equal - (share.total - share.equal),
            _shown(source, each.source),
            _shown(target, each.target),
        )
        for each, share in shares.items()
        if share.total
    ]


def _shown(instance: Description, path: Path) -> str:
    if path == (RDF_TYPE,):
        return shortened([local_name(kind) for kind in instance.types])
    return shown(instance, path)
