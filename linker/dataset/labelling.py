"""Add to a query's rows the names of the nodes that it has found."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

from linker.dataset import clauses
from linker.dataset.batch_rows import is_iri
from linker.dataset.profile import Profile
from linker.model import Literal, Path, Term
from linker.sparql.endpoint import Batched, Endpoint
from linker.sparql.results import Row
from linker.sparql.templates import Fragment, fill, path_from

K = TypeVar("K")

_NODES_A_REQUEST = 1000
_MOST_NAMES = 1000


class Labeller:
    """By OPTIONAL where the store is quick at that, and else by a query of their own.

    Either way a row ends with the node and its name, and there is a row for each name.
    """

    def __init__(self, endpoint: Endpoint, profile: Profile, path: Path | None) -> None:
        self._endpoint, self._profile, self._path = endpoint, profile, path
        self._names: dict[str, list[Term]] = {}

    def clause(self, variable: str) -> Fragment:
        """For the query, where `variable` holds the node."""
        if self._path is None or not self._endpoint.joins_names:
            return clauses.NOTHING
        wanted = clauses.in_languages(Fragment("?name"), self._profile.wanted_languages)
        return fill("dataset/named", name=path_from(variable, self._path, "name"), wanted=wanted)

    def completed(self, answer: Batched[K], key_of: Callable[[Row], K]) -> Batched[K]:
        """The answer to such a query. A key fails with any name that could not be fetched."""
        if self._path is None or self._endpoint.joins_names:
            return answer
        failed: dict[K, str] = {}
        rows = answer.noting_failures(failed)
        unanswered = self._fetch(self._path, {str(n) for *_, n, _ in rows if is_iri(n)})
        named: list[Row] = []
        for row in rows:
            *start, node, _ = row
            if isinstance(node, str) and node in unanswered:
                failed[key_of(row)] = unanswered[node]
            names = self._names.get(node, ()) if isinstance(node, str) else ()
            named += [(*start, node, name) for name in names] or [row]
        return Batched(named, failed, answer.cut)

    def _fetch(self, path: Path, nodes: set[str]) -> dict[str, str]:
        new = sorted(nodes.difference(self._names))
        name, wanted = path_from("o", path, "name"), self._in_languages()

        def query(batch: Sequence[str]) -> str:
            return fill("dataset/names", nodes=batch, name=name, wanted=wanted)

        answer = self._endpoint.select_batched(
            "Fetching names",
            new,
            query,
            size=_NODES_A_REQUEST,
            most_per_key=_MOST_NAMES,
            by_key=True,
        )
        failed: dict[str, str] = {}
        found: dict[Term | None, list[Term]] = defaultdict(list)
        for node, text in answer.noting_failures(failed):
            found[node] += [text] if text else []
        self._names |= {node: found[node] for node in new if node not in failed}
        return failed

    def _in_languages(self) -> Fragment:
        languages = self._profile.wanted_languages
        if not (languages and self._profile.wikibase):
            return clauses.in_languages(Fragment("?name"), languages)
        # Every label of a Wikibase has a tag, in lower case.
        tags = dict.fromkeys(tag.lower() for tag in (*languages, "mul"))
        tests = [fill("dataset/tag_test", language=Literal(tag)) for tag in tags]
        return fill("dataset/tagged", tests=Fragment(" || ".join(tests)))


def subject_of(row: Row) -> str:
    subject, *_ = row
    return str(subject)
