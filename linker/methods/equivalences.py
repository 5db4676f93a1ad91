"""Find the pairs of properties whose values agree in matches, by association rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from linker.compare.text import fold
from linker.compare.values import parse_date, parse_number
from linker.graph.names import IRI_NAME
from linker.model import Agreement, Condition, Description, Path, Term
from linker.retrieve.rules import Links

# The paper's bound for weak equivalences.
_LEAST_CONFIDENCE = 0.1
_MOST_CONDITIONS = 14
_MOST_MATCHES = 1000
_MOST_VALUES = 30
# A looser kind of agreement must explain this many times the matches that the exact one does.
_WORTH_LOOSENING = 1.05
_LIST_OVERLAP = 0.5


def equivalences(
    matches: Sequence[tuple[Description, Description]], links: Links, min_support: int
) -> list[Condition]:
    matches = matches[:: 1 + len(matches) // _MOST_MATCHES]
    agreed: dict[tuple[Path, Path], Counter[Agreement]] = defaultdict(Counter)
    values: dict[tuple[Path, Path], set[object]] = defaultdict(set)
    for source, target in matches:
        holders = defaultdict(set)
        for path, sign in _signs(target, {}):
            holders[sign].add(path)
        found = {(p, o, sign) for p, sign in _signs(source, links) for o in holders.get(sign, ())}
        for ours, theirs, agreement in {(p, o, sign[0]) for p, o, sign in found}:
            agreed[ours, theirs][agreement] += 1
        for ours, theirs, sign in found:
            values[ours, theirs].add(sign[1])
    used = Counter(path for source, _ in matches for path in source.values)
    ranked = []
    for paths, counts in agreed.items():
        agreement = _strictest(counts)
        if counts[agreement] >= max(min_support, _LEAST_CONFIDENCE * used[paths[0]]):
            # A value that all matches share tells none apart.
            ranked.append((-counts[agreement] * math.log(len(values[paths])), paths, agreement))
    conditions: list[Condition] = []
    for worth, paths, agreement in sorted(ranked):
        if worth < 0:
            conditions += _conditions(*paths, agreement, matches)
    return conditions[:_MOST_CONDITIONS]


def _strictest(counts: Counter[Agreement]) -> Agreement:
    best = Agreement.EXACT
    for looser in (Agreement.NORMALISED, Agreement.DATE, Agreement.NUMBER, Agreement.LINKED):
        if counts[looser] > _WORTH_LOOSENING * counts[best]:
            best = looser
    return best


def _conditions(
    ours: Path,
    theirs: Path,
    agreement: Agreement,
    matches: Sequence[tuple[Description, Description]],
) -> Iterator[Condition]:
    values = [(source.texts(ours), target.texts(theirs)) for source, target in matches]
    if agreement is Agreement.NUMBER:
        pairs = [(parse_number(a[0]), parse_number(b[0])) for a, b in values if a and b]
        close = [(a, b) for a, b in pairs if a and b and math.isclose(a, b, rel_tol=0.01)]
        gaps = sorted(abs(a - b) for a, b in close) or [0.0]
        # Some stores print only six digits.
        least = 1e-5 * max((abs(a) for a, _ in close), default=1)
        yield Condition(
            ours, theirs, agreement, float(f"{max(gaps[len(gaps) * 19 // 20], least):.2g}")
        )
        return
    yield Condition(ours, theirs, agreement)
    lists = sum(len(a) > 1 and len(b) > 1 for a, b in values)
    if agreement in (Agreement.EXACT, Agreement.NORMALISED) and 3 * lists > len(values):
        yield Condition(ours, theirs, Agreement.OVERLAP, _LIST_OVERLAP)


def _signs(instance: Description, links: Links) -> Iterator[tuple[Path, tuple[Agreement, object]]]:
    """Marks that two values share if they agree in some way."""
    for path, terms in instance.values.items():
        if path != IRI_NAME:
            yield from ((path, sign) for term in terms[:_MOST_VALUES] for sign in _of(term, links))


def _of(term: Term, links: Links) -> Iterator[tuple[Agreement, object]]:
    if isinstance(term, str):
        yield Agreement.LINKED, links.get(term, term)
    elif term.text.strip():
        yield Agreement.EXACT, term.text
        if date := parse_date(term):
            yield Agreement.DATE, date
        elif "." in term.text and (number := parse_number(term.text)) is not None:
            yield Agreement.NUMBER, f"{number:.2e}"
        elif folded := fold(term.text):
            yield Agreement.NORMALISED, folded
