"""Find the pairs of properties whose values agree in matches: line 6 of EIFPS's Algorithm 2."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from linker.blocking.passes.rules import Links
from linker.compare.text import fold
from linker.compare.values import parse_date, parse_number
from linker.dataset.names import IRI_NAME
from linker.model import Agreement, Condition, Description, Path, Term

# A source and a target.
Match = tuple[Description, Description]

# The paper's bound for weak equivalences.
_LEAST_CONFIDENCE = 0.1
# Bounds on cost: 14 conditions make 469 suites of up to three.
_MOST_CONDITIONS = 14
_MOST_MATCHES = 1000
_MOST_VALUES = 30
# A looser kind of agreement costs more to look up, so it must explain a twentieth more matches.
_WORTH_LOOSENING = 1.05
# Lists (section 4.1) are compared where a third of the matches have them, and agree from a half.
_WITH_LISTS = 1 / 3
_LIST_OVERLAP = 0.5
# Numbers within 1% are taken for one measure, and a rule's tolerance covers 95% of their gaps.
_SAME_MEASURE = 0.01
_GAPS_COVERED = 0.95
# Some stores print only six digits, so no tolerance is a smaller share of the number than this.
_PRINTED_PRECISION = 1e-5


class _Paths(NamedTuple):
    source: Path
    target: Path


class _Mark(NamedTuple):
    """What two values share if they agree in some way."""

    agreement: Agreement
    value: object


def equivalences(
    transactions: Sequence[Match],
    matches: Sequence[Match],
    links: Links,
    min_support: int,
    *,
    normalise: bool,
) -> list[Condition]:
    """The conditions that rules may be made of, the most telling first.

    Transactions may hold wrong pairs, so only the `matches` say how far apart numbers may be.
    """
    agreed: dict[_Paths, Counter[Agreement]] = defaultdict(Counter)
    values: dict[_Paths, set[object]] = defaultdict(set)
    used: Counter[Path] = Counter()
    for source, target in _sampled(transactions):
        used.update(source.values.keys())
        for paths, shared in _shared_marks(source, target, links).items():
            agreed[paths].update({mark.agreement for mark in shared})
            values[paths].update(mark.value for mark in shared)
    ranked = []
    for paths, counts in agreed.items():
        agreement = _strictest(counts, normalise=normalise)
        is_usual = counts[agreement] >= max(min_support, _LEAST_CONFIDENCE * used[paths.source])
        # A value that all matches share tells none apart.
        if is_usual and len(values[paths]) > 1:
            worth = counts[agreement] * math.log(len(values[paths]))
            ranked.append((-worth, paths, agreement))
    conditions: list[Condition] = []
    for _, paths, agreement in sorted(ranked)[:_MOST_CONDITIONS]:
        conditions += _conditions(paths, agreement, _sampled(matches))
    return conditions[:_MOST_CONDITIONS]


def _sampled(pairs: Sequence[Match]) -> Sequence[Match]:
    return pairs[:: 1 + len(pairs) // _MOST_MATCHES]


def _shared_marks(
    source: Description, target: Description, links: Links
) -> dict[_Paths, set[_Mark]]:
    holders = defaultdict(set)
    for path, mark in _marks(target, {}):
        holders[mark].add(path)
    shared = defaultdict(set)
    for ours, mark in _marks(source, links):
        for theirs in holders.get(mark, ()):
            shared[_Paths(ours, theirs)].add(mark)
    return shared


def _strictest(counts: Counter[Agreement], *, normalise: bool) -> Agreement:
    looser = [Agreement.DATE, Agreement.NUMBER, Agreement.LINKED]
    if normalise:
        looser.insert(0, Agreement.NORMALISED)
    best = Agreement.EXACT
    for agreement in looser:
        if counts[agreement] > _WORTH_LOOSENING * counts[best]:
            best = agreement
    return best


def _conditions(paths: _Paths, agreement: Agreement, matches: Sequence[Match]) -> list[Condition]:
    if agreement is Agreement.NUMBER:
        return [Condition(paths.source, paths.target, agreement, _tolerance(paths, matches))]
    conditions = [Condition(paths.source, paths.target, agreement)]
    with_lists = sum(
        len(source.texts(paths.source)) > 1 and len(target.texts(paths.target)) > 1
        for source, target in matches
    )
    is_text = agreement in (Agreement.EXACT, Agreement.NORMALISED)
    if is_text and with_lists > _WITH_LISTS * len(matches):
        conditions.append(Condition(paths.source, paths.target, Agreement.OVERLAP, _LIST_OVERLAP))
    return conditions


def _tolerance(paths: _Paths, matches: Sequence[Match]) -> float:
    gaps, sizes = [], []
    for source, target in matches:
        ours, theirs = _first_number(source, paths.source), _first_number(target, paths.target)
        if ours and theirs and math.isclose(ours, theirs, rel_tol=_SAME_MEASURE):
            gaps.append(abs(ours - theirs))
            sizes.append(abs(ours))
    usual = sorted(gaps)[int(_GAPS_COVERED * len(gaps))] if gaps else 0.0
    tolerance = max(usual, _PRINTED_PRECISION * max(sizes, default=1))
    return float(f"{tolerance:.2g}")


def _first_number(instance: Description, path: Path) -> float | None:
    texts = instance.texts(path)
    return parse_number(texts[0]) if texts else None


def _marks(instance: Description, links: Links) -> Iterator[tuple[Path, _Mark]]:
    for path, terms in instance.values.items():
        if path != IRI_NAME:
            for term in terms[:_MOST_VALUES]:
                for mark in _marks_of(term, links):
                    yield path, mark


def _marks_of(term: Term, links: Links) -> Iterator[_Mark]:
    if isinstance(term, str):
        yield _Mark(Agreement.LINKED, links.get(term, term))
    elif term.text.strip():
        yield _Mark(Agreement.EXACT, term.text)
        if date := parse_date(term):
            yield _Mark(Agreement.DATE, date)
        elif "." in term.text and (number := parse_number(term.text)) is not None:
            yield _Mark(Agreement.NUMBER, f"{number:.2e}")
        elif folded := fold(term.text):
            yield _Mark(Agreement.NORMALISED, folded)
