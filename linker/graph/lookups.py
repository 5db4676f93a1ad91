"""The batched questions that find instances: by key, by range, by page."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar, cast

from linker.graph import clauses
from linker.graph.clauses import O, P, S
from linker.graph.names import IRI_NAME, name_in_iri
from linker.graph.profile import Profile
from linker.model import Answers, Literal, Path, Term, is_blank
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import Fragment, fill, path_pattern, union

K = TypeVar("K")

_TERMS_A_REQUEST = 1000
_BRANCHES_A_REQUEST = 100
# A key that more instances share than this tells none of them apart.
_MOST_HITS = 1000


class Range(NamedTuple):
    path: Path
    low: float
    high: float


class Lookups:
    def __init__(self, endpoint: Endpoint, profile: Profile, type_predicate: str) -> None:
        self._endpoint = endpoint
        self._profile = profile
        self._type_predicate = type_predicate

    def find(
        self, path: Path, keys: Iterable[Term], of_class: str | None = None
    ) -> Answers[Term, list[str]]:
        """The instances with each key on the path. A literal key matches by its text alone."""
        rows, answers = self._by_key("Looking up keys", "graph/find", path, keys, of_class)
        found: Answers[Term, list[str]] = Answers()
        found.failed = answers.failed
        for key in answers:
            found[key] = sorted({cast(str, s) for s in rows[_bare(key)] if not is_blank(s)})
        return found

    def frequency(
        self, path: Path, keys: Iterable[Term], of_class: str | None = None
    ) -> Answers[Term, int]:
        """How many instances of the whole dataset have each key on the path."""
        rows, answers = self._by_key("Counting keys", "graph/frequency", path, keys, of_class)
        for key in answers:
            answers[key] = sum(int(cast(Literal, count).text) for count in rows[_bare(key)])
        return answers

    def find_anywhere(self, texts: Iterable[str], limit: int) -> list[tuple[Literal, str, str]]:
        """A sample of (text, subject, predicate), for texts whose predicate is not known."""
        terms = [term for text in sorted(set(texts)) for term in self._profile.literals("", text)]
        answer = self._endpoint.select_batched(
            "Sampling by key",
            terms,
            lambda batch: fill("graph/find_anywhere", keys=batch, limit=limit),
            size=_TERMS_A_REQUEST // 2,
        )
        rows = cast(list[tuple[Literal, str, str]], answer.rows)
        return sorted({row for row in rows if not is_blank(row[1])})

    def existing(self, iris: Iterable[str]) -> Answers[str, bool]:
        asked = sorted(set(iris))
        answer = self._endpoint.select_batched(
            "Trying IRIs",
            asked,
            lambda batch: fill("graph/existing", nodes=batch),
            size=_TERMS_A_REQUEST,
        )
        known = {row[0] for row in answer.rows}
        answers: Answers[str, bool] = Answers()
        answers.failed = answer.failed
        answers.update({iri: iri in known for iri in asked if iri not in answer.failed})
        return answers

    def within(
        self, boxes: Iterable[tuple[Range, ...]], limit: int, of_class: str | None = None
    ) -> Answers[tuple[Range, ...], list[str]]:
        """Up to `limit` instances whose numbers lie in all the ranges of each box."""
        patterns = {}
        for box in boxes:
            ranges = [_range_clause(each, f"value{place}") for place, each in enumerate(box)]
            patterns[box] = clauses.together(*ranges, self._of_class(of_class))
        return self.some("Looking up ranges", patterns, limit)

    def some(self, step: str, patterns: Mapping[K, Fragment], limit: int) -> Answers[K, list[str]]:
        """Up to `limit` subjects of each pattern."""
        keys = list(patterns)

        def query(batch: Sequence[int]) -> str:
            branches = [
                fill("graph/branch", pattern=patterns[keys[index]], limit=limit, index=index)
                for index in batch
            ]
            return fill("graph/branches", branches=union(branches))

        indexes = list(range(len(keys)))
        answer = self._endpoint.select_batched(step, indexes, query, size=_BRANCHES_A_REQUEST)
        found: dict[int, set[str]] = defaultdict(set)
        for index, subject in cast(list[tuple[Literal, str]], answer.rows):
            if not is_blank(subject):
                found[int(index.text)].add(subject)
        answers: Answers[K, list[str]] = Answers()
        answers.failed = {keys[index]: reason for index, reason in answer.failed.items()}
        answers.update({keys[i]: sorted(found[i]) for i in indexes if i not in answer.failed})
        return answers

    def sizes(self, paths: Sequence[Path], limit: int, of_class: str | None = None) -> list[int]:
        """How many rows a page of each path would bring, counted no further than `limit`."""
        branches = [
            fill("graph/size_branch", pattern=self._paged(path, of_class), limit=limit, index=index)
            for index, path in enumerate(paths)
        ]
        rows = self._endpoint.select(fill("graph/sizes", branches=union(branches)))
        counts = {int(i.text): int(n.text) for i, n in cast(list[tuple[Literal, Literal]], rows)}
        return [counts.get(index, 0) for index in range(len(paths))]

    def page(self, path: Path, size: int, of_class: str | None = None) -> list[tuple[str, Term]]:
        """Every instance with its values on one path; `size` is from `sizes`."""
        pattern = self._paged(path, of_class)
        rows = self._endpoint.select_paged(
            "Paging keys",
            lambda limit, offset: fill("graph/page", pattern=pattern, limit=limit, offset=offset),
            size,
        )
        pairs = cast(list[tuple[str, Term]], rows)
        if path == IRI_NAME:
            return [(iri, Literal(name_in_iri(iri))) for iri, _ in pairs]
        return [(iri, value) for iri, value in pairs if not is_blank(iri) and not is_blank(value)]

    def _paged(self, path: Path, of_class: str | None) -> Fragment:
        if path == IRI_NAME:
            return fill(
                "graph/subjects", pattern=self._of_class(of_class) or clauses.triple(S, P, O)
            )
        wanted = clauses.in_languages(O, self._profile.wanted_languages)
        return clauses.together(path_pattern("s", path, "o"), self._of_class(of_class), wanted)

    def _of_class(self, kind: str | None) -> Fragment:
        return clauses.triple(S, self._type_predicate, kind) if kind else clauses.NOTHING

    def _by_key(
        self, step: str, template: str, path: Path, keys: Iterable[Term], of_class: str | None
    ) -> tuple[dict[Term, list[Term]], Answers[Term, int]]:
        """The second column of the answer under each bare key, and which keys were answered."""
        wanted = list(dict.fromkeys(keys))
        terms = {_bare(key): self._forms(path, key) for key in wanted}
        pattern = clauses.together(path_pattern("s", path, "o"), self._of_class(of_class))

        def query(batch: Sequence[Term], limit: int | None = None) -> str:
            sent = [term for key in batch for term in terms[key]]
            return fill(template, keys=sent, pattern=pattern, limit=clauses.limited_to(limit))

        answer = self._endpoint.select_batched(
            step,
            list(terms),
            query,
            size=_TERMS_A_REQUEST // max(map(len, terms.values()), default=1),
            alone=lambda key: query([key], _MOST_HITS),
        )
        rows: dict[Term, list[Term]] = defaultdict(list)
        for key, value in cast(list[tuple[Term, Term]], answer.rows):
            rows[_bare(key)].append(value)
        answers: Answers[Term, int] = Answers()
        answers.failed = {
            key: answer.failed[_bare(key)] for key in wanted if _bare(key) in answer.failed
        }
        answers.update({key: 0 for key in wanted if key not in answers.failed})
        return rows, answers

    def _forms(self, path: Path, key: Term) -> Sequence[Term]:
        return self._profile.literals(path[-1], key.text) if isinstance(key, Literal) else [key]


def _bare(term: Term) -> Term:
    """Stores change the language and the datatype of what they echo, but not its text."""
    return Literal(term.text) if isinstance(term, Literal) else term


def _range_clause(each: Range, variable: str) -> Fragment:
    pattern, value = path_pattern("s", each.path, variable), Fragment(f"?{variable}")
    return fill("graph/range", pattern=pattern, value=value, low=each.low, high=each.high)
