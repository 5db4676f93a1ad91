"""Copies of a task that show what its gold does not: few rows, few matches, other shapes."""

import random
import string
from collections import Counter
from dataclasses import dataclass, replace

from linker.model import Description, Literal
from training.snapshots import Snapshot, connected_sample

_MOST_OF_A_GRAPH = 700
_COLUMN = "urn:linker:column/"


@dataclass
class Copy:
    name: str
    task: Snapshot
    # Whether the rows are look-ups that come together, and whether no job lies behind those.
    are_lookups: bool = False
    is_cold: bool = False


def copies_of(task, seed):
    """The task itself comes first. Of the other kinds of copy, each task gets some."""
    chance = random.Random(seed)
    yield Copy("whole", task)

    def some(count, lost):
        return _without_matches(_some(task, count, chance), lost, chance)

    if task.plan.is_table:
        kinds = {
            "noisy": lambda: _with_noise(some(60, 0.3), chance),
            "sparse": lambda: some(90, 0.85),
            "repeats": lambda: _with_repeats(some(30, 0.1), chance),
            "few columns": lambda: _with_columns(some(40, 0.1), 0.3, chance),
        }
        yield from (Copy(name, kinds[name]()) for name in chance.sample(sorted(kinds), 3))
        yield Copy("no class", _without_the_class(some(150, 0)))
    else:
        part = connected_sample({each.iri: each for each in task.sources}, _MOST_OF_A_GRAPH)
        task = replace(task, sources=part, cardinality=None)
        yield Copy("untold", _without_matches(task, 0.05, chance))
        yield Copy("half", some(_MOST_OF_A_GRAPH // 2, 0.5))
    for sizes in ([1], [1, 2], [4, 6], [9, 14]):
        yield Copy("small", some(chance.choice(sizes), 0.1))
    lookups = _with_columns(some(25, 0.15), 0.6, chance)
    yield Copy("look-ups", lookups, are_lookups=True, is_cold=chance.random() < 0.6)


def _some(task, count, chance):
    return replace(task, sources=chance.sample(task.sources, min(count, len(task.sources))))


def _without(task, targets):
    return replace(
        task,
        found={s: [iri for iri in iris if iri not in targets] for s, iris in task.found.items()},
        gold={source: matches - targets for source, matches in task.gold.items()},
    )


def _without_matches(task, share, chance):
    gone = set()
    for each in task.sources:
        if chance.random() < share:
            gone |= task.gold.get(each.iri, set())
    return _without(task, gone)


def _without_the_class(task):
    """The target loses every thing of the narrowest class that most matches have."""
    matches = set().union(*task.gold.values())
    held = Counter(c for iri in matches & task.targets.keys() for c in task.targets[iri].types)
    overall = Counter(kind for each in task.targets.values() for kind in each.types)
    usual = [kind for kind, count in held.items() if count >= 0.6 * max(held.values())]
    kind = min(usual, key=lambda each: (overall[each], each), default="")
    lost = _without(task, matches | {iri for iri, t in task.targets.items() if kind in t.types})
    return replace(lost, gold={each.iri: set() for each in task.sources})


def _with_columns(task, share, chance):
    """Each column but the name is kept with this chance."""
    naming = {*task.source_profile.name_paths, *task.source_profile.joined_name}
    paths = sorted({path for each in task.sources for path in each.values})
    kept = naming | {path for path in paths if chance.random() < share}
    if not naming:
        return task
    rows = []
    for each in task.sources:
        rows.append(replace(each, values={p: v for p, v in each.values.items() if p in kept}))
    return replace(task, sources=rows, pointed=set())


def _with_noise(task, chance):
    """A year, a figure and a remark that say nothing of identity."""
    words = ["".join(chance.choices(string.ascii_lowercase, k=6)) for _ in range(15)]
    rows = []
    for each in task.sources:
        cells = {
            "period": str(chance.randint(1995, 2024)),
            "figure": f"{chance.uniform(0, 9000):.1f}",
            "remark": " ".join(chance.sample(words, 3)),
        }
        added = {(_COLUMN + name,): [Literal(cell)] for name, cell in cells.items()}
        rows.append(replace(each, values=each.values | added))
    return replace(task, sources=rows)


def _with_repeats(task, chance):
    """Some things are entered again, with a slip in the name or with cells left blank."""
    naming = task.source_profile.name_paths[:1]
    rows, found, gold = list(task.sources), dict(task.found), dict(task.gold)
    for number, each in enumerate(chance.sample(rows, len(rows) // chance.choice([3, 10]))):
        name, values = each.label, each.values
        if len(name) > 9 and name[-2:].isalpha() and chance.random() < 0.5:
            name = name[:-1] + chance.choice("aehnrs")
        else:
            values = {p: v for p, v in values.items() if p in naming or chance.random() < 0.5}
        again = Description(f"{each.iri}/again{number}", dict(values), [name] if each.names else [])
        rows.append(again)
        found[again.iri] = found[each.iri]
        if each.iri in gold:
            gold[again.iri] = gold[each.iri]
    return replace(task, sources=rows, found=found, gold=gold)
