"""The batched questions that find instances: by key, by range, by page."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from typing import NamedTuple, TypeVar, cast

from linker.dataset import clauses
from linker.dataset.batch_rows import all_forms, bare, iris_among, is_iri, second_column, total
from linker.dataset.clauses import O, P, S
from linker.dataset.labelling import Labeller, subject_of
from linker.dataset.names import IRI_NAME, name_in_iri
from linker.dataset.namesakes import bearing
from linker.dataset.occurrences import Occurrence, occurrences
from linker.dataset.profile import Profile, Weight
from linker.model import Answers, Literal, Path, Term, is_blank, is_writable
from linker.sparql.dialects import is_unindexed
from linker.sparql.endpoint import Batched, Endpoint
from linker.sparql.policy import UNLIMITED
from linker.sparql.results import Row
from linker.sparql.templates import Fragment, fill, listed, path_from, path_pattern, together, union

__all__ = ["Crowds", "Lookups", "Occurrence", "Range"]

K = TypeVar("K")
# For a path, a class and a number: the keys that more instances have.
Crowds = dict[tuple[Path, str | None, int], set[Term]]

_TERMS_A_REQUEST = 1000
_BRANCHES_A_REQUEST = 100
# A key that more instances share than this tells none of them apart.
_MOST_HITS = 1000


class Range(NamedTuple):
    path: Path
    low: float
    high: float


class Lookups:
    """`subclasses` gives all the classes that stand for one, or none if they are too many.

    `crowds` is kept between calls, so that a key which is too common is counted only once.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        profile: Profile,
        type_predicate: str,
        subclasses: Callable[[str], Sequence[str]],
        crowds: Crowds | None = None,
    ) -> None:
        self._endpoint = endpoint
        self._profile = profile
        self._type_predicate = type_predicate
        self._subclasses = subclasses
        self._crowds = {} if crowds is None else crowds

    def find(
        self, path: Path, keys: Iterable[Term], of_class: str | None = None, most: int = 0
    ) -> Answers[Term, list[str]]:
        """The instances with each key on the path. A literal key matches by its text alone.

        With `most`, keys are counted first, and one that more instances have brings none.
        """
        failed: dict[Term, str] = {}
        if most:
            keys = self._uncrowded(path, keys, of_class, most, failed)
        bearers = self._by_key("Looking up keys", "dataset/find", path, keys, of_class).map(
            iris_among
        )
        return Answers(bearers.noting_failures(failed), failed)

    def find_under(self, paths: Sequence[Path], keys: Iterable[Term]) -> Answers[Term, list[str]]:
        """The instances with each key on any of a few paths."""
        wanted = list(dict.fromkeys(keys))

        def query(batch: Sequence[Term]) -> str:
            return fill(
                "dataset/find_under", branches=union(self.with_key(p, batch) for p in paths)
            )

        forms = sum(len(self.forms(path, Literal(""))) for path in paths)
        answer = self._endpoint.select_batched(
            "Looking up other names",
            wanted,
            query,
            size=2 * _TERMS_A_REQUEST // max(forms, 1),
            by_key=True,
            most_per_key=_MOST_HITS,
        )
        return second_column(answer, wanted).map(iris_among)

    def frequency(
        self, path: Path, keys: Iterable[Term], of_class: str | None = None
    ) -> Answers[Term, int]:
        """How many instances have each key on the path, up to the policy's `most_counted`."""
        return self._by_key("Counting keys", "dataset/frequency", path, keys, of_class).map(total)

    def held(self, path: Path, terms: Sequence[Literal]) -> list[Literal]:
        """Those of some hundred literals that are on the path in that very form."""
        pattern, limit = path_pattern("s", path, "o"), self._endpoint.policy.most_counted
        query = fill("dataset/held", keyed=clauses.keyed(O, terms, pattern), limit=limit)
        return [term for (term,) in self._endpoint.select(query) if isinstance(term, Literal)]

    def with_values(
        self, paths: Sequence[Path], keys: Iterable[Term], of_class: str | None
    ) -> Answers[Term, list[tuple[str, list[Term]]]]:
        """For each key on the first path: its bearers, with their values on the other paths."""
        failed: dict[Term, str] = {}
        keys = [*map(bare, keys)]
        # A key that needs other values beside it may be one that thousands share.
        if len(paths) > 1:
            keys = self._uncrowded(paths[0], keys, of_class, _MOST_HITS, failed)
        terms = {key: self.forms(paths[0], key) for key in keys}
        names = [f"value{place}" for place in range(1, len(paths))]
        patterns = [path_from("s", path, name) for path, name in zip(paths[1:], names, strict=True)]
        pattern = together(path_pattern("s", paths[0], "key"), *patterns, self._of_class(of_class))
        variables = [Fragment(f"?{name}") for name in names]

        def query(batch: Sequence[Term]) -> str:
            keyed = clauses.keyed(Fragment("?key"), all_forms(terms, batch), pattern)
            return fill("dataset/rule", values=variables, keyed=keyed)

        size = _TERMS_A_REQUEST // max(map(len, terms.values()), default=1)
        answer = self._endpoint.select_batched(
            "Applying a rule", list(terms), query, size=size, most_per_key=_MOST_HITS
        )
        found: dict[Term, list[tuple[str, list[Term]]]] = defaultdict(list)
        for key, subject, *values in cast(list[tuple[Term, ...]], answer.noting_failures(failed)):
            if is_iri(subject):
                found[bare(key)].append((cast(str, subject), values))
        return Answers(found, failed)

    def occurrences(self, keys: Iterable[Term]) -> Answers[Term, list[Occurrence]]:
        """Where in the data each key occurs, under any predicate. A count may stop at 100."""
        terms = {key: self.forms(("",), key) for key in sorted(set(keys), key=str)}
        return occurrences(self._endpoint, terms)

    def weights(self, iris: Sequence[str], wanted: Fragment) -> dict[str, Weight]:
        """For a few hundred IRIs at most: they go in one request."""
        nodes = list(filter(is_writable, iris))
        query = fill("dataset/weights", nodes=nodes, wanted=wanted)
        rows = self._endpoint.select(query) if nodes else []
        weights = {}
        for predicate, *numbers in rows:
            counts = (int(float(each.text)) if isinstance(each, Literal) else 0 for each in numbers)
            weights[str(predicate)] = Weight(*counts)
        return weights

    def count_existing(self, iris: Sequence[str]) -> int:
        """For a few dozen IRIs: they go in one request."""
        rows = self._endpoint.select(fill("dataset/count_existing", nodes=iris))
        return sum(int(cast(Literal, count).text) for (count,) in rows)

    def graphs(self) -> list[str]:
        return sorted(str(graph) for (graph,) in self._endpoint.select(fill("dataset/graphs")))

    def existing(self, iris: Iterable[str]) -> Answers[str, bool]:
        return self._matching(iris, clauses.triple(S, P, O))

    def instances_of(self, classes: Sequence[str], iris: Iterable[str]) -> Answers[str, bool]:
        return self._matching(iris, self.of_classes(classes))

    def _matching(self, iris: Iterable[str], pattern: Fragment) -> Answers[str, bool]:
        asked = sorted(set(iris))
        answer = self._endpoint.select_batched(
            "Trying IRIs",
            asked,
            lambda batch: fill("dataset/existing", nodes=batch, pattern=pattern),
            size=_TERMS_A_REQUEST,
        )
        failed: dict[str, str] = {}
        known = {iri for iri, *_ in answer.noting_failures(failed)}
        return Answers({iri: iri in known for iri in asked}, failed)

    def in_ranges(
        self, ranges: Sequence[Range], of_class: str | None, *, as_text: bool = False
    ) -> Fragment:
        """A pattern for `some`. Numbers that are written `as_text` can only be read, not found."""
        read = self._text_in_range if as_text else self._range_clause
        within = (read(each, place) for place, each in enumerate(ranges))
        return together(*within, self._of_class(of_class))

    def some(self, step: str, patterns: Mapping[K, Fragment], limit: int) -> Answers[K, list[str]]:
        """Up to `limit` subjects of each pattern."""
        return self._branches(step, patterns, limit, named=False).map(sorted)

    def some_named(
        self, step: str, patterns: Mapping[K, Fragment], limit: int
    ) -> Answers[K, dict[str, list[Literal]]]:
        """The same, each with its main names."""
        return self._branches(step, patterns, limit, named=bool(self._profile.name_path))

    def _branches(
        self, step: str, patterns: Mapping[K, Fragment], limit: int, *, named: bool
    ) -> Answers[K, dict[str, list[Literal]]]:
        keys = _numbered(patterns)
        labeller = Labeller(
            self._endpoint, self._profile, self._profile.name_path if named else None
        )

        def query(batch: Sequence[int]) -> str:
            branches = union(
                fill("dataset/branch", pattern=patterns[keys[index]], limit=limit, index=index)
                for index in batch
            )
            template = "dataset/named_branches" if named else "dataset/branches"
            return fill(template, branches=branches, named=labeller.clause("s"))

        answer = self._endpoint.select_batched(
            step, list(keys), query, size=_BRANCHES_A_REQUEST, by_key=True
        )
        answer = labeller.completed(answer, _index_of)
        found: dict[K, dict[str, list[Literal]]] = {key: {} for key in patterns}
        unanswered: dict[int, str] = {}
        for index, subject, *names in sorted(answer.noting_failures(unanswered), key=str):
            if is_iri(subject):
                hits = found[keys[int(cast(Literal, index).text)]]
                hits.setdefault(str(subject), []).extend(n for n in names if isinstance(n, Literal))
        failed = {keys[i]: why for i, why in unanswered.items() if not is_unindexed(why)}
        return Answers(found, failed)

    def namesakes(self, pattern: Fragment, name: str) -> Fragment:
        """A pattern for `some`: the hits of a search that bear this name, with any accents."""
        return fill(
            "dataset/namesakes",
            pattern=pattern,
            name=path_from("s", self._profile.name_path or (), "borne"),
            spellings=Literal(bearing(name)),
            comma_in_iri=Literal(f"/{name.lower().replace(' ', '_')},_"),
        )

    def of_classes(self, classes: Sequence[str]) -> Fragment:
        """A clause for instances of any of the classes. With none, it is empty."""
        if len(classes) > 1:
            return fill("dataset/of_classes", is_a=self._type_predicate, classes=listed(classes))
        return together(*(clauses.triple(S, self._type_predicate, kind) for kind in classes))

    def with_key(self, path: Path, keys: Iterable[Term], of_class: str | None = None) -> Fragment:
        """A pattern for `some`: the instances that have any of a few keys."""
        forms = chain.from_iterable(self.forms(path, key) for key in keys)
        pattern = together(path_pattern("s", path, "o"), self._of_class(of_class))
        return clauses.keyed(O, forms, pattern)

    def among(self, iris: Sequence[str]) -> Fragment:
        """A pattern for `some`: those of a few IRIs that the data knows."""
        return fill("dataset/among", variable=S, keys=iris, pattern=clauses.triple(S, P, O))

    def values(self, predicate: str, iris: Sequence[str]) -> Answers[str, dict[Term, str]]:
        """Each node's values of one predicate, with the names of those that have one."""
        profile = self._profile
        labeller = Labeller(self._endpoint, profile, profile.name_path)
        clause = {
            "predicates": [],
            "branches": [],
            "steps": clauses.triple(S, predicate, O),
            "wanted": clauses.in_languages(O, profile.wanted_languages),
            "named": labeller.clause("o"),
        }
        answer = self._endpoint.select_batched(
            "Fetching values",
            iris,
            lambda batch: fill("dataset/outgoing", nodes=batch, **clause),
            size=_TERMS_A_REQUEST,
            most_per_key=_MOST_HITS,
            by_key=True,
        )
        answer = labeller.completed(answer, subject_of)
        failed: dict[str, str] = {}
        rows = cast(list[tuple[str, Term, Literal | None]], answer.noting_failures(failed))
        found: dict[str, dict[Term, str]] = defaultdict(dict)
        for node, value, name in sorted(rows, key=str):
            if not is_blank(value):
                found[node].setdefault(value, name.text if name else "")
        return Answers(found, failed)

    def counts(self, patterns: Mapping[K, Fragment], limit: int) -> Answers[K, int]:
        """How many subjects each pattern has, counted no further than `limit`."""
        keys = list(patterns)

        def query(batch: Sequence[int]) -> str:
            rows = {
                index: fill("dataset/counted_subjects", pattern=patterns[keys[index]])
                for index in batch
            }
            branches = [
                fill("dataset/size_branch", rows=r, limit=limit, index=i) for i, r in rows.items()
            ]
            return fill("dataset/sizes", branches=union(branches))

        answer = self._endpoint.select_batched(
            "Counting", range(len(keys)), query, size=_BRANCHES_A_REQUEST
        )
        unanswered: dict[int, str] = {}
        rows = cast(list[tuple[Literal, Literal]], answer.noting_failures(unanswered))
        counts = {keys[int(index.text)]: int(count.text) for index, count in rows}
        return Answers(counts, {keys[index]: why for index, why in unanswered.items()})

    def sizes(self, paths: Sequence[Path], limit: int, of_class: str | None = None) -> list[int]:
        """How many rows a page of each path would bring, counted no further than `limit`."""
        branches = [
            fill(
                "dataset/size_branch", rows=self._key_rows(path, of_class), limit=limit, index=index
            )
            for index, path in enumerate(paths)
        ]
        with self._at_large(paths):
            rows = self._endpoint.select(fill("dataset/sizes", branches=union(branches)))
        counts = {int(i.text): int(n.text) for i, n in cast(list[tuple[Literal, Literal]], rows)}
        return [counts.get(index, 0) for index in range(len(paths))]

    def page(self, path: Path, size: int, of_class: str | None = None) -> list[tuple[str, Term]]:
        """Every instance with its values on one path; `size` is from `sizes`."""
        if path == IRI_NAME:
            return [(iri, Literal(name_in_iri(iri))) for iri in self.subjects(of_class, size)]
        rows = self._endpoint.select_paged("Paging keys", self._key_rows(path, of_class), size)
        pairs = cast(list[tuple[str, Term]], rows)
        usable = set(filter(is_iri, {iri for iri, _ in pairs}))
        return [(iri, term) for iri, term in pairs if iri in usable and not is_blank(term)]

    def subjects(self, of_class: str | None, size: int | None = None) -> list[str]:
        if size is None:
            is_paged = self._endpoint.policy.frugal
            size = self.sizes([IRI_NAME], UNLIMITED, of_class)[0] if is_paged else 0
        with self._at_large([IRI_NAME]):
            rows = self._endpoint.select_paged("Listing", self._key_rows(IRI_NAME, of_class), size)
        return sorted(cast(str, iri) for (iri,) in rows if is_iri(iri))

    def forms(self, path: Path, key: Term) -> Sequence[Term]:
        return self._profile.literals(path[-1], key.text) if isinstance(key, Literal) else [key]

    def _uncrowded(
        self,
        path: Path,
        keys: Iterable[Term],
        of_class: str | None,
        most: int,
        failures: dict[Term, str],
    ) -> list[Term]:
        """The keys that from one to `most` instances have."""
        crowded = self._crowds.setdefault((path, of_class, most), set())
        keys = [key for key in dict.fromkeys(keys) if key not in crowded]
        if len(keys) <= _BRANCHES_A_REQUEST:
            # A full count of what lies in one country may time out, so a few stop at the limit.
            counted = self.counts({k: self.with_key(path, [k], of_class) for k in keys}, most + 1)
        else:
            counted = self.frequency(path, keys, of_class)
        counts = counted.noting_failures(failures)
        crowded.update(key for key, count in counts.items() if count > most)
        return [key for key, count in counts.items() if 0 < count <= most]

    def _at_large(self, paths: Sequence[Path]) -> AbstractContextManager[None]:
        return self._endpoint.without_system_graphs() if IRI_NAME in paths else nullcontext()

    def _key_rows(self, path: Path, of_class: str | None) -> Fragment:
        if path == IRI_NAME:
            pattern = self._members(of_class) or clauses.triple(S, P, O)
            return fill("dataset/subjects", pattern=pattern)
        wanted = clauses.in_languages(O, self._profile.wanted_languages)
        pattern = together(self._members(of_class), path_from("s", path, "o"), wanted)
        return fill("dataset/key_rows", pattern=pattern)

    def _range_clause(self, each: Range, place: int) -> Fragment:
        """The first range of a box finds instances, and the others are read off those."""
        written = path_from if place else path_pattern
        clause = {
            "pattern": written("s", each.path, f"value{place}"),
            "value": Fragment(f"?value{place}"),
        }
        datatype = self._profile.fractional_type(each.path[-1])
        is_indexed = not place and len(each.path) == 1 and self._profile.engine == "Blazegraph"
        if not (datatype and is_indexed):
            return fill("dataset/range", **clause, hint=[], low=each.low, high=each.high)
        low, high = (Literal(f"{bound:.12f}", "", datatype) for bound in (each.low, each.high))
        return fill("dataset/range", **clause, hint=fill("dataset/range_safe"), low=low, high=high)

    def _text_in_range(self, each: Range, place: int) -> Fragment:
        pattern = path_from("s", each.path, f"value{place}")
        value = fill("dataset/as_number", text=Fragment(f"?value{place}"))
        bounds = {"low": each.low, "high": each.high}
        return fill("dataset/range", pattern=pattern, value=value, hint=[], **bounds)

    def _members(self, kind: str | None) -> Fragment:
        """Like `_of_class`, to stand first in a pattern."""
        classes = self._subclasses(kind) if kind else ()
        if len(classes) > 1:
            return fill("dataset/members", is_a=self._type_predicate, classes=classes)
        return self.of_classes(classes)

    def _of_class(self, kind: str | None) -> Fragment:
        return self.of_classes(self._subclasses(kind)) if kind else clauses.NOTHING

    def _by_key(
        self, step: str, template: str, path: Path, keys: Iterable[Term], of_class: str | None
    ) -> Answers[Term, list[Term]]:
        wanted = list(dict.fromkeys(keys))
        terms = {bare(key): self.forms(path, key) for key in wanted}
        pattern = together(path_pattern("s", path, "o"), self._of_class(of_class))
        limit = self._endpoint.policy.most_counted

        def query(batch: Sequence[Term]) -> Fragment:
            keyed = clauses.keyed(O, all_forms(terms, batch), pattern)
            return fill(template, keyed=keyed, limit=limit)

        def is_cut(rows: Sequence[Row]) -> bool:
            return total(count for _, count in rows if isinstance(count, Literal)) >= limit

        answer = self._endpoint.select_batched(
            step,
            list(terms),
            query,
            size=_TERMS_A_REQUEST // max(map(len, terms.values()), default=1),
            most_per_key=_MOST_HITS,
            is_cut=is_cut,
            by_key=True,
        )
        if not answer.miscounted:
            return second_column(answer, wanted)

        def one_by_one(batch: Sequence[Term]) -> str:
            counts = union(query([key]) for key in batch)
            return fill("dataset/recount", variables=Fragment("?o ?count"), counts=counts)

        failed: dict[Term, str] = {}
        again = dict.fromkeys(answer.miscounted)
        rows = answer.noting_failures(failed)
        sound = Batched([(key, n) for key, n in rows if key and bare(key) not in again], failed)
        sound.add(
            self._endpoint.select_batched(step, list(again), one_by_one, size=_BRANCHES_A_REQUEST)
        )
        return second_column(sound, wanted)


def _numbered(patterns: Mapping[K, Fragment]) -> dict[int, K]:
    """A pattern's number follows from its text, so that it is the same in another run."""
    keys: dict[int, K] = {}
    for key, pattern in patterns.items():
        number = zlib.crc32(pattern.encode(errors="replace")) >> 2
        while number in keys:
            number += 1
        keys[number] = key
    return keys


def _index_of(row: Row) -> int:
    index, *_ = row
    return int(cast(Literal, index).text)
