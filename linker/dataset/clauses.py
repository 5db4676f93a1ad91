"""The pieces that several of this package's queries share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from linker.model import Literal, Term
from linker.sparql.templates import Fragment, fill, together, union

NOTHING = Fragment("")
S, P, O = Fragment("?s"), Fragment("?p"), Fragment("?o")  # noqa: E741
_LONGEST_SHORT = 3


def triple(subject: str, predicate: str, value: str) -> Fragment:
    return fill("dataset/triple", subject=subject, predicate=predicate, object=value)


def keyed(variable: Fragment, keys: Iterable[Term], pattern: Fragment) -> Fragment:
    """The pattern, for each of the keys.

    Virtuoso 7.2.5 never ends a look-up of short texts, such as "TX", in several languages at once.
    So those of each language get a branch, with the pattern inside: outside, it finds nothing.
    """
    groups: dict[str, list[Term]] = defaultdict(list)
    for key in keys:
        if isinstance(key, Literal) and len(key.text) <= _LONGEST_SHORT:
            groups[key.language].append(key)
        else:
            groups[""].append(key)
    lists = [*groups.values()]
    if len(groups.keys() - {""}) < 2:
        lists = [[*chain.from_iterable(lists)]]
    return union(
        fill("dataset/among", variable=variable, keys=each, pattern=pattern) for each in lists
    )


def in_languages(term: Fragment, languages: Sequence[str]) -> Fragment:
    if not languages:
        return NOTHING
    tests = [fill("dataset/language_test", term=term, language=Literal(tag)) for tag in languages]
    return fill("dataset/in_languages", term=term, tests=tests)


def without(predicates: Sequence[str], namespaces: Sequence[str]) -> Fragment:
    return together(
        *(fill("dataset/not_predicate", predicate=predicate) for predicate in predicates),
        *(fill("dataset/not_namespace", namespace=Literal(start)) for start in namespaces),
    )
