"""If two instances match, so may their neighbours along corresponding relations."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from linker.model import Description, Path

Relations = dict[Path, set[Path]]

_FEWEST_EXAMPLES = 3
# A relation with more unlinked ends than this suggests none of them.
_MOST_SUGGESTED = 5


def corresponding_relations(
    sources: Iterable[Description], targets: Mapping[str, Description], links: Mapping[str, str]
) -> Relations:
    """For each relation of the source, those of the target that join the same linked pairs."""
    counts: Counter[tuple[Path, Path]] = Counter()
    for source in sources:
        if match := targets.get(links.get(source.iri, "")):
            theirs = {iri: path for path, iri in match.neighbours() if len(path) == 1}
            for path, iri in source.neighbours():
                if len(path) == 1 and (other := theirs.get(links.get(iri, ""))):
                    counts[path, other] += 1
    relations: Relations = {}
    for (ours, joining), count in counts.items():
        if count >= _FEWEST_EXAMPLES:
            relations.setdefault(ours, set()).add(joining)
    return relations


def compatible(
    sources: Iterable[Description],
    targets: Mapping[str, Description],
    links: Mapping[str, str],
    relations: Relations,
) -> Iterator[tuple[str, list[str]]]:
    """Each source, with the unlinked targets that stand to its neighbour's match as it does."""
    taken = set(links.values())
    for source in sources:
        for path, neighbour in source.neighbours():
            if path in relations and (match := targets.get(links.get(neighbour, ""))):
                for other in sorted(relations[path]):
                    ends = match.values.get((inverse(other[0]),), ())
                    free = [end for end in ends if isinstance(end, str) and end not in taken]
                    if 0 < len(free) <= _MOST_SUGGESTED:
                        yield source.iri, free


def inverse(step: str) -> str:
    return step[1:] if step.startswith("^") else f"^{step}"
