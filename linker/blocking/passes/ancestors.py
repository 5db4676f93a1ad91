"""Values that a target holds only some steps up, such as the code of a town's county's state."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from linker.compare.text import words
from linker.compare.texts import readable
from linker.dataset.dataset import Dataset
from linker.model import Description, Literal, Path, Term

Anchor = tuple[Description, Description]
# For each path, the node at which it ends for each anchor, by the anchor's place.
Ends = dict[Path, dict[int, str]]

_FARTHEST_STEP = 3
_FEWEST_ANCHORS, _MOST_ANCHORS = 3, 10
_MOST_FOLLOWED = 3
# A predicate leads to a parent if this share of the nodes have it, each with one value.
_LEAST_HOLDING = 0.5
# A path explains a column if it has the cell for this share of the anchors.
_LEAST_AGREEING = 0.25


def ancestor_paths(
    anchors: Sequence[Anchor], columns: Sequence[Path], target: Dataset
) -> dict[Path, list[Path]]:
    """For those of the `columns` that the anchors' targets do not hold, the paths that do."""
    rows = [row for row, _ in anchors[:_MOST_ANCHORS]]
    matches = {place: match for place, (_, match) in enumerate(anchors[:_MOST_ANCHORS])}
    nodes: dict[Path, dict[int, Description]] = {(): matches}
    found: dict[Path, list[Path]] = {}
    wanted = [column for column in columns if not _explaining(column, rows, nodes, 2)]
    for _ in range(_FARTHEST_STEP):
        parents = _parents(nodes)
        if not wanted or not parents or len(rows) < _FEWEST_ANCHORS:
            break
        iris = set[str]().union(*(ends.values() for ends in parents.values()))
        described = target.describe(sorted(iris), incoming=False).whole()
        nodes = {path: _looked_up(ends, described) for path, ends in parents.items()}
        for column in wanted:
            if paths := _explaining(column, rows, nodes, 1):
                found[column] = paths
        wanted = [column for column in wanted if column not in found]
    return found


class Ancestors:
    """Adds the values on some long paths to descriptions. Each node is asked about once."""

    def __init__(self, target: Dataset, paths: Sequence[Path]) -> None:
        self._target, self._paths = target, paths
        self._values: dict[str, dict[str, list[Term]]] = defaultdict(dict)

    def add_to(self, descriptions: Sequence[Description]) -> dict[str, str]:
        """Returns those for which a look-up failed, with the reason."""
        failed: dict[str, str] = {}
        for path in self._paths:
            first, *steps = path
            reached = {each.iri: each.values.get((first,), []) for each in descriptions}
            for step in steps:
                reached = self._onward(step, reached, failed)
            for each in descriptions:
                if reached[each.iri]:
                    each.values[path], each.readable = reached[each.iri], None
        return failed

    def _onward(
        self, step: str, reached: Mapping[str, Sequence[Term]], failed: dict[str, str]
    ) -> dict[str, list[Term]]:
        known = self._values[step]
        nodes = {owner: _iris(terms) for owner, terms in reached.items()}
        new = sorted(set[str]().union(*nodes.values()).difference(known))
        unanswered: dict[str, str] = {}
        answers = self._target.lookups.values(step, new).noting_failures(unanswered) if new else {}
        known |= {node: list(answers.get(node, ())) for node in new if node not in unanswered}
        onward: dict[str, list[Term]] = {owner: [] for owner in nodes}
        for owner, iris in nodes.items():
            for node in iris:
                onward[owner] += known.get(node, ())
                if node in unanswered:
                    failed[owner] = unanswered[node]
        return onward


def _iris(terms: Iterable[Term]) -> list[str]:
    return [term for term in terms if not isinstance(term, Literal)]


def _looked_up(ends: Mapping[int, str], known: Mapping[str, Description]) -> dict[int, Description]:
    return {place: known[iri] for place, iri in ends.items()}


def _parents(nodes: Mapping[Path, Mapping[int, Description]]) -> Ends:
    """One step further, along the predicates whose ends are shared the most."""
    found: Ends = defaultdict(dict)
    for path, described in nodes.items():
        for place, node in described.items():
            for step, terms in node.values.items():
                is_named = any(other[:1] == step and other != step for other in node.values)
                iris = _iris(terms)
                if is_named and len(step) == len(iris) == 1 and not step[0].startswith("^"):
                    found[path + step][place] = iris[0]
    held = [p for p, ends in found.items() if len(ends) >= _LEAST_HOLDING * len(nodes[p[:-1]])]
    held.sort(key=lambda path: (-len(found[path]), len(set(found[path].values())), path))
    return {path: found[path] for path in held[:_MOST_FOLLOWED]}


def _explaining(
    column: Path,
    rows: Sequence[Description],
    nodes: Mapping[Path, Mapping[int, Description]],
    strictness: int,
) -> list[Path]:
    agreeing = Counter[Path]()
    for path, described in nodes.items():
        for place, node in described.items():
            cell = set(words(" ".join(rows[place].texts(column))))
            for last, texts in readable(node).items() if cell else ():
                is_held = any(_holds(text, cell) for text in texts)
                agreeing[path + last] += is_held and bool(node.texts(last))
    least = max(2, strictness * _LEAST_AGREEING * len(rows))
    return [path for path, count in agreeing.most_common(2) if count >= least]


def _holds(text: str, cell: set[str]) -> bool:
    """With one word to spare, as "US-TX" holds "TX"."""
    found = set(words(text))
    return cell <= found and len(found) <= len(cell) + 1
