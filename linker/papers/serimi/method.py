"""The whole process, class by class: keys, pseudo-homonym sets, disambiguation."""

from collections.abc import Sequence, Set

import msgspec
from msgspec import Struct

from linker.blocking.candidates import CandidateSet
from linker.blocking.planning.keys import Key
from linker.dataset.names import IRI_NAME
from linker.matching.findings import shown
from linker.matching.protocol import Findings, Learnt, Problem
from linker.model import Cardinality, Description, Evidence, Path, path_name
from linker.papers.confidences import Proposals
from linker.papers.departures import Serimi, in_force
from linker.papers.serimi.disambiguation import Member, disambiguate, unweighted
from linker.papers.serimi.homonyms import Homonyms
from linker.papers.serimi.keys import choose_keys
from linker.papers.source_classes import NO_CLASS, by_class, ranked_classes
from linker.settings import SerimiSettings

CRDS = "fit to the class (CRDS)"


class ClassModel(Struct):
    # Each is a path of the source and one of the target.
    keys: list[tuple[Path, Path]] = []
    singletons: list[str] = []


class Model(Struct):
    """What is kept for later chunks and runs."""

    # The stated classes, and the attributes that stand in for them, as they claim instances.
    order: list[str] = []
    attributes: list[str] = []
    classes: dict[str, ClassModel] = {}


def match(problem: Problem) -> Findings:
    departures = in_force(Serimi, problem.settings)
    settings = problem.settings.serimi
    if Serimi.TOP_K not in departures and settings.selection == "top-k":
        settings = msgspec.structs.replace(settings, selection="mean")
    model = msgspec.convert(problem.learnt.model, Model) if problem.learnt else _classes(problem)
    retrieved = problem.retriever.candidate_set(incoming=False)
    verdicts = Proposals(retrieved)
    for kind, sources in by_class(problem.sources, model.order).items():
        keys = _keys(problem, sources, model.classes.setdefault(kind, ClassModel()))
        homonyms = Homonyms(problem.retriever, retrieved, keys, settings.min_similarity, departures)
        homonyms.fetch(sources)
        derived = {kind: sources}
        if kind == NO_CLASS:
            derived = by_class(sources, model.attributes, _attributes)
        for name, members in derived.items():
            of_class = model.classes.setdefault(name, ClassModel())
            ranked = _disambiguated(
                problem, retrieved, homonyms, members, of_class, settings, departures
            )
            for source in members:
                _report(verdicts, retrieved, homonyms, source, ranked.get(source.iri, []))
    learnt = problem.learnt or Learnt(
        cardinality=problem.cardinality or _cardinality(settings),
        model=msgspec.json.decode(msgspec.json.encode(model)),
    )
    return verdicts.findings(learnt)


def _classes(problem: Problem) -> Model:
    """Section 3.2: where no class is stated, instances that share an attribute form one."""
    size = problem.settings.serimi.chunk_size
    untyped = [source for source in problem.sources if not source.types]
    return Model(ranked_classes(problem.sources, size), ranked_classes(untyped, size, _attributes))


def _attributes(instance: Description) -> list[str]:
    steps = [path[0] for path in instance.values if path != IRI_NAME]
    return [step for step in steps if not step.startswith("^")]


def _keys(problem: Problem, sources: Sequence[Description], of_class: ClassModel) -> list[Key]:
    found = {(key.source, key.target): key for key in problem.retriever.plan.keys}
    keys = [found[paths] for paths in of_class.keys if paths in found]
    if not keys:
        keys = choose_keys(sources, problem.retriever.plan.keys)
        of_class.keys = [(key.source, key.target) for key in keys]
    return keys


def _disambiguated(
    problem: Problem,
    retrieved: CandidateSet,
    homonyms: Homonyms,
    sources: Sequence[Description],
    of_class: ClassModel,
    settings: SerimiSettings,
    departures: Set[Serimi],
) -> dict[str, list[Member]]:
    by_iri = {source.iri: source for source in sources}
    refused = set(problem.different)
    sets = {}
    for iri, source in by_iri.items():
        allowed = [each for each in retrieved.candidates(iri) if (iri, each.iri) not in refused]
        if members := homonyms.of(source, allowed):
            sets[iri] = members

    def by_closeness(source: str, target: Description) -> float:
        return homonyms.overall(by_iri[source], target)

    weigh = by_closeness if Serimi.CLOSENESS in departures else unweighted
    # The target may have lost an instance that stood for the class when it was learnt.
    described = problem.target.describe(of_class.singletons, incoming=False).whole()
    earlier = [each for each in described.values() if each.values or each.types]
    ranked, singletons = disambiguate(sets, settings, earlier, weigh)
    of_class.singletons = [each.iri for each in singletons]
    return ranked


def _cardinality(settings: SerimiSettings) -> Cardinality:
    one_target = settings.selection == "top-k" and settings.top_k == 1
    return Cardinality.MANY_TO_ONE if one_target else Cardinality.MANY_TO_MANY


def _report(
    verdicts: Proposals,
    retrieved: CandidateSet,
    homonyms: Homonyms,
    source: Description,
    members: Sequence[Member],
) -> None:
    for member in members:
        evidence = [Evidence(CRDS, member.crds)]
        evidence += _key_evidence(homonyms, source, member.target)
        record = verdicts.select if member.selected else verdicts.reject
        record((source.iri, member.target.iri), member.score, evidence)
    # The closest candidate outside the set shows why it was not considered.
    inside = {member.target.iri for member in members}
    outside = [each for each in retrieved.candidates(source.iri) if each.iri not in inside]
    if outside:
        closest = max(outside, key=lambda each: sum(homonyms.by_key(source, each)))
        verdicts.reject((source.iri, closest.iri), 0, _key_evidence(homonyms, source, closest))


def _key_evidence(homonyms: Homonyms, source: Description, target: Description) -> list[Evidence]:
    evidence = []
    for key, score in zip(homonyms.keys, homonyms.by_key(source, target), strict=True):
        if score > 0:
            name = f"closeness of {path_name(key.source)} to {path_name(key.target)}"
            evidence.append(
                Evidence(name, score, shown(source, key.source), shown(target, key.target))
            )
    return evidence
