"""The whole process: schemas, factors, groups, and the affinity of semantic link clouds."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec

from linker.compare.isub import isub
from linker.compare.text import fold
from linker.methods.findings import candidate, findings_from, shown
from linker.methods.protocol import Findings, Job, Learnt
from linker.methods.slc import factors
from linker.methods.slc.anchor_flood import flood, schema_of
from linker.model import Candidate, Correspondence, Description, Evidence, Path, path_name
from linker.retrieve.pool import Pool

# The values of an instance and of its direct neighbours, under each path.
Cloud = Mapping[Path, Sequence[str]]

_LEAST_ALIKE = 0.3
_MOST_PROPERTIES = 30
_MOST_VALUES = 10
_LONGEST_VALUE = 200
# A value that fewer instances share is a slip of the pen, not a group.
_SMALLEST_GROUP = 5
_UNSELECTED = 0.45


class Property(NamedTuple):
    source: Path
    target: Path
    # The sum of its two weight factors.
    weight: float
    groups: tuple[str, ...] = ()


class Schemas(NamedTuple):
    classes: tuple[tuple[str, str], ...]
    properties: tuple[Property, ...]


def cloud_of(instance: Description) -> Cloud:
    texts = {path: instance.texts(path)[:_MOST_VALUES] for path in instance.values}
    folded = {
        path: [fold(t).replace(" ", "")[:_LONGEST_VALUE] for t in found]
        for path, found in texts.items()
    }
    return {path: values for path, found in folded.items() if (values := list(filter(None, found)))}


def equalities(
    ours: Cloud, theirs: Cloud, properties: Sequence[Property], least: float
) -> dict[Property, bool]:
    """Equation 2, for the properties that both clouds have."""
    return {
        each: any(isub(a, b) >= least for a in ours[each.source] for b in theirs[each.target])
        for each in properties
        if each.source in ours and each.target in theirs
    }


def affinity(equal: Mapping[Property, bool]) -> float:
    """Equation 3. Its γ is the weight of the properties that either cloud lacks."""
    total = sum(each.weight for each in equal)
    return sum(each.weight for each in equal if equal[each]) / total if total else 0.0


def in_like_groups(ours: Cloud, theirs: Cloud, properties: Sequence[Property]) -> bool:
    """An instance that is in no group of some property is compared with all of them."""
    for each in properties:
        a, b = (
            set(cloud.get(path, ())).intersection(each.groups)
            for cloud, path in ((ours, each.source), (theirs, each.target))
        )
        if a and b and a.isdisjoint(b):
            return False
    return True


def match(job: Job) -> Findings:
    settings, pool = job.settings.slc, job.retriever.pool(incoming=False)
    job.retriever.climb(pool, job.sources)
    clouds = {iri: cloud_of(each) for iri, each in pool.targets.items()}
    learnt = job.learnt or _learn(job, pool, clouds)
    classes, properties = msgspec.convert(learnt.model["schemas"], Schemas)
    grouping = [each for each in properties if each.groups]
    aligned, refused = set(classes), set(job.different)
    proposed: dict[str, list[Candidate]] = defaultdict(list)
    rejected: dict[str, list[Candidate]] = defaultdict(list)
    for source in job.sources:
        ours = cloud_of(source)
        for target in pool.candidates(source.iri):
            kinds = [(a, b) for a in source.types or [""] for b in target.types or [""]]
            if (
                (source.iri, target.iri) in refused
                or aligned.isdisjoint(kinds)
                or not in_like_groups(ours, clouds[target.iri], grouping)
            ):
                continue
            equal = equalities(ours, clouds[target.iri], properties, settings.min_similarity)
            score = affinity(equal)
            evidence = [
                Evidence(
                    f"{path_name(p.source)} ~ {path_name(p.target)}",
                    p.weight if same else -p.weight,
                    shown(source, p.source),
                    shown(target, p.target),
                )
                for p, same in equal.items()
            ]
            selected = score >= settings.threshold
            confidence = (1 + score) / 2 if selected else _UNSELECTED * score
            (proposed if selected else rejected)[source.iri].append(
                candidate(pool, source.iri, target.iri, confidence, evidence)
            )
    return findings_from(pool, proposed, rejected, learnt)


def _learn(job: Job, pool: Pool, clouds: Mapping[str, Cloud]) -> Learnt:
    targets = [pool.targets[iri] for iri in sorted(pool.targets)]
    keys = job.retriever.plan.keys
    alike = {(k.source, k.target): k.alike for k in keys if k.alike >= _LEAST_ALIKE or k is keys[0]}
    aligned = flood(schema_of(job.sources), schema_of(targets), alike)
    ours = [cloud_of(each) for each in job.sources]
    used = (
        Counter(path for cloud in ours for path in cloud),
        Counter(path for cloud in clouds.values() for path in cloud),
    )
    pairs = [
        (a, b)
        for a, b in aligned
        if isinstance(a, tuple)
        and isinstance(b, tuple)
        and used[0][a]
        and used[1][b]
        and "^" not in a[0][0] + b[0][0]
    ]
    pairs = sorted(pairs, key=lambda pair: (-used[0][pair[0]], pair))[:_MOST_PROPERTIES]
    in_target = factors.in_target(job.target, targets, [b for _, b in pairs])
    properties = []
    for a, b in pairs:
        both = factors.in_source(job.sources, a), in_target[b]
        groups: set[str] = set()
        if all(each.category < job.settings.slc.max_category for each in both):
            groups = _groups(ours, a) & _groups(list(clouds.values()), b)
        properties.append(
            Property(a, b, round(both[0].weight + both[1].weight, 4), tuple(sorted(groups)))
        )
    classes = sorted((a, b) for a, b in aligned if isinstance(a, str) and isinstance(b, str))
    schemas = msgspec.json.encode(Schemas(tuple(classes), tuple(properties)))
    return Learnt(
        correspondences=tuple(
            Correspondence(p.source, p.target, "text", p.weight / 2) for p in properties
        ),
        model={"schemas": msgspec.json.decode(schemas)},
    )


def _groups(clouds: Sequence[Cloud], path: Path) -> set[str]:
    sizes = Counter(value for cloud in clouds for value in cloud.get(path, ()))
    return {value for value, size in sizes.items() if size >= _SMALLEST_GROUP}
