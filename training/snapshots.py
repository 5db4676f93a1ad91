"""What the product's own retrieval finds for a task. It is kept, since it is slow to get."""

import pickle
from collections import Counter, deque
from contextlib import closing
from dataclasses import dataclass

from benchmarks.tables import UNHURRIED
from linker.blocking.plan import Plan
from linker.blocking.retriever import Retriever
from linker.dataset.opening import open_dataset
from linker.dataset.profile import Profile
from linker.run.chunks import plan_retrieval
from linker.settings import load_settings

_MOST_ROWS, _MOST_INSTANCES = 400, 2500


@dataclass
class Snapshot:
    sources: list
    targets: dict
    # For each source, its candidates' IRIs.
    found: dict
    pointed: set
    unseen: dict
    source_profile: Profile
    target_profile: Profile
    plan: Plan
    # For each source that is judged, its matches. One that has none has an empty set.
    gold: dict
    cardinality: str | None
    cost: tuple


def snapshot_of(entry, folder):
    path = folder / f"{entry.key}.pickle"
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(_retrieved(entry)))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def _retrieved(entry):
    task, settings = entry.task, load_settings(UNHURRIED)
    of_class = task.told.get("of_class")
    with (
        closing(open_dataset(task.source, settings, "source", of_class=of_class)) as source,
        closing(open_dataset(entry.url or task.target, settings, "target")) as target,
    ):
        instances = source.instances(of_class)
        plan = plan_retrieval(source, instances, target, None)
        retriever = Retriever(target, plan, len(instances))
        described = source.describe(instances).whole()
        described = {iri: each for iri, each in described.items() if source.is_instance(each)}
        sources = connected_sample(described, _MOST_ROWS if task.is_table else _MOST_INSTANCES)
        gold = {each.iri: set() for each in sources if task.judges(each.iri)}
        for iri, match in task.gold:
            if iri in gold:
                gold[iri].add(match)
        retrieved = _candidates(retriever, sources, gold)
        cost = target.endpoint.cost
        return Snapshot(
            sources,
            retrieved.targets,
            {each.iri: list(retrieved.found[each.iri]) for each in sources},
            retrieved.pointed,
            {iri: len(bearers) for iri, bearers in retrieved.unseen.items()},
            source.profile,
            target.profile,
            plan,
            gold,
            task.told.get("cardinality"),
            (cost.requests, cost.bytes),
        )


def _candidates(retriever, sources, gold):
    """The gold stands in for the model, which would say whom to search further and for what."""
    retrieved = retriever.frugal_candidate_set()
    for step in retriever.first_passes():
        step(retrieved, sources)
    retrieved.describe()
    links = {}
    for source, matches in gold.items():
        if found := matches & retrieved.found[source].keys():
            links[source] = min(found)
    classes = _usual_class([retrieved.targets[iri] for iri in links.values()])
    is_plain = {
        s.iri: s.label in retrieved.targets[links[s.iri]].names for s in sources if s.iri in links
    }
    for step in retriever.further_passes(classes):
        step(retrieved, [each for each in sources if not is_plain.get(each.iri)])
    # A copy of the task may lose any row's match, and that row would then be searched further.
    for step in retriever.further_passes(classes)[1:]:
        step(retrieved, [each for each in sources if is_plain.get(each.iri)][::2])
    retrieved.offer_the_rest(sources)
    retriever.by_compatible_neighbours(retrieved, sources, sources, links)
    retrieved.describe()
    return retrieved


def _usual_class(matches):
    counts = Counter(kind for each in matches for kind in each.types)
    usual = [kind for kind, count in counts.items() if count >= 0.6 * len(matches)]
    return tuple(sorted(usual, key=lambda kind: (counts[kind], kind))[:1])


def connected_sample(described, size):
    """Breadth first, so that most instances keep their neighbours."""
    chosen, waiting = {}, deque()
    for start in sorted(described, key=lambda iri: iri[::-1]):
        waiting.append(start)
        while waiting and len(chosen) < size:
            iri = waiting.popleft()
            if iri in described and iri not in chosen:
                chosen[iri] = described[iri]
                waiting.extend(neighbour for _, neighbour in described[iri].neighbours())
    return [chosen[iri] for iri in sorted(chosen)]
