"""The pieces that several of this package's queries share."""

from collections.abc import Sequence

from linker.model import Literal
from linker.sparql.templates import Fragment, fill, together

NOTHING = Fragment("")
S, P, O = Fragment("?s"), Fragment("?p"), Fragment("?o")  # noqa: E741


def triple(subject: str, predicate: str, value: str) -> Fragment:
    return fill("graph/triple", subject=subject, predicate=predicate, object=value)


def in_languages(term: Fragment, languages: Sequence[str]) -> Fragment:
    if not languages:
        return NOTHING
    tests = [fill("graph/language_test", term=term, language=Literal(tag)) for tag in languages]
    return fill("graph/in_languages", term=term, tests=tests)


def without(predicates: Sequence[str], namespaces: Sequence[str]) -> Fragment:
    return together(
        *(fill("graph/not_predicate", predicate=predicate) for predicate in predicates),
        *(fill("graph/not_namespace", namespace=Literal(start)) for start in namespaces),
    )
