"""Run a method over a source of any size: learn on the first chunk, and apply that to the rest."""

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import cast

from linker.allocator import return_free_memory
from linker.blocking.plan import Plan
from linker.dataset.dataset import Dataset, spread
from linker.matching.protocol import Findings, Method, Problem
from linker.model import Link

# A larger first chunk pays only by keeping a graph's neighbours together.
_ENOUGH_TO_LEARN = 15_000


@dataclass
class Chunk:
    """What was found for some instances, with each one's label."""

    labels: dict[str, str]
    findings: Findings
    fingerprints: dict[str, str] = field(default_factory=dict)


def method_named(name: str) -> Method:
    module = "matching.auto" if name == "auto" else f"papers.{name}"
    return cast(Method, import_module(f"linker.{module}"))


def plan_retrieval(
    source: Dataset, instances: Sequence[str], target: Dataset, target_class: str | None
) -> Plan:
    # Only here, since it brings in libraries that a look-up can do without.
    from linker.blocking.planning.discovery import discover

    target.endpoint.announce(len(instances))
    return discover(source, instances, target, target_class)


def split(instances: Sequence[str], size: int) -> list[list[str]]:
    """The first chunk is to learn from. The others are smaller, since two run at once.

    Each is a fair sample: a run of instances with no match would fetch far more than its share.
    """
    is_mostly_cut = len(instances) > 2 * size
    first = spread(instances, min(size, _ENOUGH_TO_LEARN) if is_mostly_cut else size)
    rest = sorted(set(instances).difference(first))
    count = math.ceil(len(rest) / max(len(first) // 4, 1))
    return [first, *(rest[start::count] for start in range(count))]


def run_chunks(problem: Problem, chunks: Sequence[Sequence[str]]) -> Iterator[Chunk]:
    """In order. While one chunk waits for an endpoint, the next is scored."""
    if len(chunks) < 2 or not problem.target.policy.waits:
        yield from (run_chunk(problem, chunk) for chunk in chunks)
        return
    return_free_memory()
    executor = ThreadPoolExecutor(2)
    try:
        yield from executor.map(partial(_run_apart, problem), chunks)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def _run_apart(problem: Problem, instances: Sequence[str]) -> Chunk:
    assert problem.source is not None
    chunk = run_chunk(
        replace(problem, source=problem.source.apart(), retriever=problem.retriever.apart()),
        instances,
    )
    return_free_memory()
    return chunk


def run_chunk(problem: Problem, instances: Iterable[str]) -> Chunk:
    """Link some instances of `problem.source`. Things that are not instances are left out."""
    assert problem.source is not None
    failed: dict[str, str] = {}
    described = problem.source.describe(instances).noting_failures(failed)
    sources = [each for each in described.values() if problem.source.is_instance(each)]
    method = method_named(problem.settings.link.method)
    findings = method.match(replace(problem, sources=sources)) if sources else Findings()
    findings.failed |= failed
    problem.source.forget()
    problem.target.forget()
    labels = {each.iri: each.label for each in sources} | dict.fromkeys(failed, "")
    return Chunk(labels, findings, {each.iri: each.fingerprint() for each in sources})


def links_in(chunk: Chunk, min_confidence: float) -> list[Link]:
    """Later chunks know these of the first, and nothing of one another, so order is free."""
    links = []
    for source, candidates in chunk.findings.proposed.items():
        sure = [each for each in candidates if each.confidence >= min_confidence]
        links += [Link(source, each.iri, each.confidence) for each in sure]
    return links
