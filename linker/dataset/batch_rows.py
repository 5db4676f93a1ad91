"""Read the rows of a batch, in which a store echoes each key beside what it found."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import cast

from linker.model import Answers, Literal, Term, is_writable
from linker.sparql.endpoint import Batched


def second_column(answer: Batched[Term], keys: Sequence[Term]) -> Answers[Term, list[Term]]:
    """By the key in the first column, which is matched by its text alone."""
    unanswered: dict[Term, str] = {}
    values: dict[Term, list[Term]] = defaultdict(list)
    for key, value in cast(list[tuple[Term, Term]], answer.noting_failures(unanswered)):
        values[bare(key)].append(value)
    reasons = {bare(key): why for key, why in unanswered.items()}
    failed = {key: reasons[bare(key)] for key in keys if bare(key) in reasons}
    return Answers({key: values[bare(key)] for key in keys}, failed)


def iris_among(terms: Iterable[Term]) -> list[str]:
    return sorted({cast(str, term) for term in terms if is_iri(term)})


def total(counts: Iterable[Term]) -> int:
    return sum(int(cast(Literal, count).text) for count in counts)


def is_iri(term: object) -> bool:
    return isinstance(term, str) and is_writable(term)


def bare(term: Term) -> Term:
    """Stores change the language and the datatype of what they echo, but not its text."""
    return Literal(term.text) if isinstance(term, Literal) else term


def all_forms(forms: Mapping[Term, Sequence[Term]], keys: Iterable[Term]) -> Iterable[Term]:
    return chain.from_iterable(forms[key] for key in keys)
