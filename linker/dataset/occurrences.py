"""Find under which predicates some keys stand, at a cost that a common key does not raise."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

from linker.dataset import clauses
from linker.dataset.batch_rows import all_forms, bare, total
from linker.dataset.clauses import O, P, S
from linker.model import Answers, Literal, Term, is_writable
from linker.sparql.endpoint import Endpoint
from linker.sparql.policy import UNLIMITED
from linker.sparql.templates import Fragment, fill, union

_Occurring = tuple[Term, str, Literal, Literal | None]

_TERMS_A_REQUEST, _BRANCHES_A_REQUEST = 1000, 100
# How many triples are read for a batch of keys, and for one of them.
_MOST_OCCURRING, _MOST_OCCURRING_EACH = 10_000, 100


class Occurrence(NamedTuple):
    """A key as it stands under one predicate: how many instances have it there, and one of them."""

    term: Term
    predicate: str
    bearers: int
    example: str


def occurrences(
    endpoint: Endpoint, terms: Mapping[Term, Sequence[Term]]
) -> Answers[Term, list[Occurrence]]:
    """`terms` has the forms in which each key may be written."""
    limit = _MOST_OCCURRING if endpoint.policy.frugal else UNLIMITED

    def sample(batch: Sequence[Term], most: int) -> Fragment:
        keyed = clauses.keyed(O, all_forms(terms, batch), clauses.triple(S, P, O))
        return fill("dataset/occurring", keyed=keyed, limit=most)

    def all_at_once(batch: Sequence[Term]) -> str:
        return fill("dataset/occurrences", samples=sample(batch, limit))

    def one_by_one(batch: Sequence[Term]) -> str:
        samples = [sample([key], _MOST_OCCURRING_EACH) for key in batch]
        return fill("dataset/occurrences", samples=union(samples))

    def ask(query: Callable[[Sequence[Term]], str], size: int) -> list[_Occurring]:
        answer = endpoint.select_batched("Sampling by key", list(terms), query, size=size)
        failed.clear()
        return cast(list[_Occurring], answer.noting_failures(failed))

    failed: dict[Term, str] = {}
    rows = ask(all_at_once, _TERMS_A_REQUEST // max(map(len, terms.values()), default=1))
    # One common key may have used up the limit of all.
    if total(count for _, _, count, _ in rows) >= limit:
        rows = ask(one_by_one, _BRANCHES_A_REQUEST)
    found: dict[Term, list[Occurrence]] = defaultdict(list)
    for term, predicate, count, example in sorted(rows, key=str):
        if example and is_writable(example.text):
            found[bare(term)].append(Occurrence(term, predicate, int(count.text), example.text))
    return Answers({key: found[key] for key in terms}, failed)
