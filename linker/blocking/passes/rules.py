"""A mined rule, as a test on two descriptions and as a SELECT on the target.

The SELECT looks up the rule's key, and brings back the other values to be checked here: a second
column in VALUES would silently lose rows on Virtuoso.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product

from linker.blocking.candidates import CandidateSet
from linker.compare.text import fold, spellings
from linker.compare.values import parse_date, parse_number
from linker.dataset.dataset import Dataset
from linker.model import (
    Agreement,
    Answers,
    Condition,
    Description,
    Literal,
    Rule,
    Term,
    local_name,
    path_name,
)

# From a source IRI to the target IRI that it is linked to.
Links = Mapping[str, str]

_MOST_KEYS = 10
_LONGEST_KEY = 300
# A key with more bearers than this that all meet the rule shows that the rule does not hold there.
_MOST_OFFERED = 20
_WORDING = {
    Agreement.EXACT: "{} is the same as {}",
    Agreement.NORMALISED: "{} is the same as {} but for case, accents and punctuation",
    Agreement.LINKED: "{} is linked to {}",
    Agreement.NUMBER: "{} is within {tolerance:g} of {}",
    Agreement.DATE: "{} is the same date as {}",
    Agreement.OVERLAP: "{} shares at least {tolerance:.0%} of its values with {}",
}


def marks(agreement: Agreement, terms: Iterable[Term], links: Links) -> frozenset[object]:
    """What is compared of some values."""
    if agreement is Agreement.LINKED:
        return frozenset(links.get(term, term) for term in terms if isinstance(term, str))
    literals = [term for term in terms if isinstance(term, Literal)]
    found: Iterable[object]
    if agreement is Agreement.EXACT:
        found = (literal.text for literal in literals)
    elif agreement is Agreement.NUMBER:
        found = (parse_number(literal.text) for literal in literals)
    elif agreement is Agreement.DATE:
        found = map(parse_date, literals)
    else:
        found = (fold(literal.text) for literal in literals)
    return frozenset(found) - {None, ""}


def similarity(condition: Condition, ours: frozenset[object], theirs: frozenset[object]) -> float:
    """0 if the condition fails. It is 1 for equal values, and a little less for similar ones."""
    if not ours or not theirs:
        return 0.0
    if condition.agreement is Agreement.NUMBER:
        pairs = [
            (a, b)
            for a, b in product(ours, theirs)
            if isinstance(a, float) and isinstance(b, float)
        ]
        close = [(a, b) for a, b in pairs if math.isclose(a, b, abs_tol=condition.tolerance)]
        return max((1 - abs(a - b) / max(abs(a), abs(b), 1) for a, b in close), default=0.0)
    if condition.agreement is Agreement.OVERLAP:
        share = len(ours & theirs) / min(len(ours), len(theirs))
        return share if share >= condition.tolerance else 0.0
    return float(not ours.isdisjoint(theirs))


def holds(rule: Rule, source: Description, target: Description, links: Links) -> float:
    """The product of the conditions' similarities."""
    if not applies(rule, source) or (rule.target_class and rule.target_class not in target.types):
        return 0.0
    theirs = [target.values.get(condition.target, ()) for condition in rule.conditions]
    return _similarity(rule, source, theirs, links)


def applies(rule: Rule, source: Description) -> bool:
    """An instance that was given with no class may be of any."""
    of_class = not rule.source_class or not source.types or rule.source_class in source.types
    return of_class and all(each.source in source.values for each in rule.conditions)


def keys(rule: Rule, source: Description, links: Links) -> list[Term]:
    """What the rule's SELECT looks up for a source."""
    key = rule.conditions[0]
    terms = source.values.get(key.source, []) if applies(rule, source) else []
    if key.agreement is Agreement.LINKED:
        return [links.get(term, term) for term in terms[:_MOST_KEYS] if isinstance(term, str)]
    texts = [t.text for t in terms if isinstance(t, Literal) and len(t.text) <= _LONGEST_KEY]
    texts = texts[:_MOST_KEYS]
    if key.agreement is Agreement.NORMALISED:
        texts = list(chain.from_iterable(map(spellings, texts)))
    return list(map(Literal, texts))


def select(
    rule: Rule, sources: Sequence[Description], target: Dataset, links: Links
) -> Answers[str, list[str]]:
    """For each source, the instances of the whole target with which the rule holds."""
    asked = {source.iri: keys(rule, source, links) for source in sources}
    paths = [condition.target for condition in rule.conditions]
    all_keys = chain.from_iterable(asked.values())
    failed: dict[str, str] = {}
    found = target.lookups.with_values(paths, all_keys, rule.target_class).for_askers(asked, failed)
    hits = {}
    for source in sources:
        values: dict[str, list[list[Term]]] = defaultdict(lambda: [[] for _ in paths])
        for key in asked[source.iri]:
            for iri, others in found.get(key, ()):
                for column, value in zip(values[iri], (key, *others), strict=True):
                    column.append(value)
        hits[source.iri] = sorted(
            iri for iri, theirs in values.items() if _similarity(rule, source, theirs, links)
        )
    return Answers(hits, failed)


def by_rule(
    rule: Rule,
    retrieved: CandidateSet,
    sources: Sequence[Description],
    target: Dataset,
    links: Links,
) -> None:
    found = select(rule, sources, target, links).noting_failures(retrieved.failed)
    found_by = name_of(rule)
    for source in sources:
        if applies(rule, source):
            retrieved.asked[source.iri].append(found_by)
        retrieved.offer(source.iri, found.get(source.iri, [])[:_MOST_OFFERED], found_by)


def name_of(rule: Rule) -> str:
    return "rule on " + " + ".join(path_name(each.source) for each in rule.conditions)


def in_words(rule: Rule) -> str:
    conditions = [
        _WORDING[each.agreement].format(
            f"its {path_name(each.source)}",
            f"the target's {path_name(each.target)}",
            tolerance=each.tolerance,
        )
        for each in rule.conditions
    ]
    ours, theirs = (
        local_name(kind or "instance") for kind in (rule.source_class, rule.target_class)
    )
    return f"A source {ours} matches a target {theirs} if {', and '.join(conditions)}."


def _similarity(
    rule: Rule, source: Description, theirs: Sequence[Iterable[Term]], links: Links
) -> float:
    return math.prod(
        similarity(
            each,
            marks(each.agreement, source.values.get(each.source, ()), links),
            marks(each.agreement, values, {}),
        )
        for each, values in zip(rule.conditions, theirs, strict=True)
    )
