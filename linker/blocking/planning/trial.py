"""Look up a sample of the source anywhere in the target, to learn what names its instances."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, product

from linker.blocking import languages
from linker.blocking.passes import searches
from linker.blocking.passes.forms import likely_forms
from linker.blocking.passes.identifiers import identifier_examples, identifier_forms
from linker.blocking.passes.pointers import iris_in
from linker.blocking.plan import Plan
from linker.blocking.planning import keys, name_column
from linker.blocking.planning.columns import agreeing_columns
from linker.blocking.planning.name_column import Naming
from linker.blocking.planning.probes import probing
from linker.compare.record import Record, column_types
from linker.compare.similarity import ALIKE, NAMESAKE, name_similarity
from linker.compare.text import words
from linker.compare.texts import readable
from linker.compare.types.identifiers import IDENTIFIER
from linker.dataset.dataset import Dataset
from linker.dataset.lookups import Occurrence
from linker.dataset.names import IRI_NAME, sounds_like_a_name
from linker.dataset.opening import table_behind
from linker.dataset.profile import Profile
from linker.model import Description, Literal, Path, Term, local_name, text_of

_PROBED_PATHS = 4
_SEARCHED_CELLS, _SEARCHED_NAMES = 12, 50
_CORROBORATED_ROWS = 8
_HITS_A_SEARCH = 4
_HALF_A_HIT = 0.6
# A column repeats if it has less than this share of the distinct cells that another has.
_REPEATING = 0.7
_MOST_TRIED_CELLS = 60
# A value that more instances have than this does not lead to the match.
_MOST_BEARERS = 3
PROSE_CHARACTERS = 200


class Trial:
    """The sample's names and most varied values, looked up anywhere in the target."""

    def __init__(self, sample: Sequence[Description], source: Dataset, target: Dataset) -> None:
        self._sample, self._source, self._target = sample, source, target
        self._columns = columns_of(source)
        is_open = source.profile.is_table and not source.settings.link.name_columns
        self.tried = name_column.namings(sample, self._columns) if is_open else []
        self.others = target.sample()
        self.languages = Counter[str]()

        names = [each.label for each in sample if each.names and not is_open]
        searched = names[:_SEARCHED_NAMES]
        for naming in self.tried:
            cells = list(dict.fromkeys(filter(None, map(naming.of, sample))))
            names += cells[: None if len(self.tried) == 1 else _MOST_TRIED_CELLS]
            # Where each search is a request, joined columns must show as exact names.
            if len(naming.columns) == 1 or not target.endpoint.has_search_api:
                searched += cells[:_SEARCHED_CELLS]
        self._values = _varied_values(sample, source.profile, self.others)
        asked = [*chain.from_iterable(map(_spelt, names)), *chain(*self._values.values())]
        self._occurring: dict[Term, list[Occurrence]] = {}
        self._searched: dict[str, list[tuple[float, str]]] = {}
        with probing(target, "Looking up a sample"):
            self._occurring = target.lookups.occurrences(asked).ignoring_failures()
        with probing(target, "Searching for a sample"):
            if target.searchable:
                self._searched = self._search(searched)
            elif self._may_be_misled():
                self._searched = _among_all_names(searched, target)
        if not any(self._searched.values()) and not any(self._occurring.values()):
            self._insist_on_identifiers()

    def named_profile(self) -> tuple[Profile, tuple[Path, ...]]:
        """The source's profile with its names, and the columns that came a close second."""
        best = name_column.best_namings(
            self.tried, self._variety, self._found_share, self._corroboration
        )
        naming, aliases = next(iter(best), None), name_column.alias_columns(self._columns)
        for other in self.tried if naming else ():
            if naming and len(other.columns) == 1 and self._finds_the_same(naming, other):
                aliases += other.columns
        rivals = [each.columns for each in best[1:] if each.columns[0] not in aliases]
        return name_column.named_by(self._source.profile, naming, aliases), next(iter(rivals), ())

    def hits(
        self, sample: Sequence[Description]
    ) -> tuple[dict[str, list[Description]], tuple[Path, ...]]:
        """What each instance hit, and the columns that hold the target's own identifiers."""
        target, is_table = self._target, self._source.profile.is_table
        found: dict[str, list[str]] = {}
        for each in sample:
            found[each.iri] = [*self._bearers(each.label, anywhere=True), *self._near(each.label)]
            for occurrence in self._occurrences(self._values[each.iri]):
                # A value that is a name leads to another thing, as a row's town does.
                is_name = occurrence.predicate == target.profile.name_predicate and each.names
                if occurrence.bearers <= _MOST_BEARERS and not is_name:
                    found[each.iri].append(occurrence.example)
        pointed = self._pointed(sample) if is_table else {}
        iris = sorted({*chain(*found.values()), *chain(*pointed.values())})
        has_prose = any(map(_has_prose, sample))
        target.weigh(iris, keep_prose=has_prose)
        owners = _owners(iris, target, only_nameless=is_table)
        incoming = not target.policy.frugal or not is_table
        resolved = target.resolve([*iris, *chain(*owners.values())], incoming=incoming).whole()

        def instances(iris: Iterable[str]) -> list[Description]:
            reached = chain.from_iterable([iri, *owners.get(iri, ())] for iri in iris)
            return list(
                {each.iri: each for each in chain(*map(resolved.__getitem__, reached))}.values()
            )

        pointers = []
        for path in self._columns:
            ends = [(each, instances(pointed.get((each.iri, path), ()))) for each in sample]
            if _names_the_row([(row, hit[0]) for row, hit in ends if hit]):
                pointers.append(path)
                for row in sample:
                    found[row.iri] += pointed.get((row.iri, path), ())
        return {iri: instances(hit) for iri, hit in found.items()}, tuple(pointers)

    def _insist_on_identifiers(self) -> None:
        """No name was found, so verdicts hang on the identifiers: this is no mere probe."""
        given_up = set(chain(*self._values.values())) - self._occurring.keys()
        asked = [each for each in given_up if IDENTIFIER.read(text_of(each))]
        found = self._target.lookups.occurrences(asked)
        self._occurring |= found.whole("Without it, no key can be chosen.")

    def _pointed(self, sample: Sequence[Description]) -> dict[tuple[str, Path], list[str]]:
        guesses: dict[tuple[str, Path], list[str]] = {}
        for path in self._columns:
            guesses |= {(row.iri, path): iris_in(row, path, self._target.profile) for row in sample}
        exists = self._target.lookups.existing(chain(*guesses.values())).whole()
        return {cell: list(filter(exists.get, iris)) for cell, iris in guesses.items()}

    def _search(self, names: Sequence[str]) -> dict[str, list[tuple[float, str]]]:
        """For each name, its hits and how similar their names are, the nearest first."""
        patterns = {}
        for name in names:
            for search in searches.by_name(Description("", names=[name]))[:1]:
                if pattern := self._target.search_pattern(search._replace(limit=_HITS_A_SEARCH)):
                    patterns[name] = pattern
        found = self._target.lookups.some_named("Searching", patterns, _HITS_A_SEARCH)
        near: dict[str, list[tuple[float, str]]] = {}
        for name, hits in found.ignoring_failures().items():
            near[name] = []
            for iri, labels in hits.items():
                scores = {each: name_similarity([name], [each.text]) for each in labels}
                near[name].append((max(scores.values(), default=0.0), iri))
                self.languages.update(each.language for each in labels if scores[each] == NAMESAKE)
            near[name].sort(reverse=True)
        return near

    def _may_be_misled(self) -> bool:
        """Whether no column has exact names, but for those that repeat, as a row's town does."""
        single = [each for each in self.tried if len(each.columns) == 1]
        known = [each for each in single if self._found_share(each) >= name_column.LEAST_FOUND]
        most = max(map(self._variety, single), default=0)
        return len(single) > 1 and all(self._variety(each) < _REPEATING * most for each in known)

    def _corroboration(self, namings: Sequence[Naming]) -> list[float]:
        """For each naming: in how many other columns a row agrees with what it names."""
        target, profile = self._target, replace(self._source.profile, name_paths=())
        named: dict[Naming, dict[str, tuple[Description, str]]] = {each: {} for each in namings}
        for naming, row in product(namings, self._sample):
            hits = [*self._bearers(naming.of(row)), *self._near(naming.of(row))]
            if hits and len(named[naming]) < _CORROBORATED_ROWS:
                named[naming].setdefault(naming.of(row), (row, hits[0]))
        iris = [iri for _, iri in chain.from_iterable(map(dict.values, named.values()))]
        resolved: dict[str, list[Description]] = {}
        with probing(target, "Describing what the columns name"):
            target.weigh(iris, keep_prose=False)
            resolved = target.resolve(iris, incoming=False).ignoring_failures()
        types = column_types([Record(row, profile, Plan()) for row in self._sample], is_table=True)
        counts = []
        for naming in namings:
            others = {path: kinds for path, kinds in types.items() if path not in naming.columns}
            pairs = []
            for row, iri in named[naming].values():
                things = [Record(each, target.profile) for each in resolved.get(iri, ())[:1]]
                pairs += [(Record(row, profile, Plan()), thing) for thing in things]
            counts.append(sum(agreeing_columns(pairs, others).values()))
        return counts

    def _occurrences(self, terms: Iterable[Term]) -> list[Occurrence]:
        return list(chain.from_iterable(self._occurring.get(term, ()) for term in terms))

    def _bearers(self, name: str, *, anywhere: bool = False) -> list[str]:
        """Instances with this very name; `anywhere` allows predicates that do not look like one."""
        naming = {path[-1] for path in self._target.profile.name_paths}
        found, occurrences = [], self._occurrences(_spelt(name))
        # Where the name predicates are given, a name that they hold needs no other bearer.
        if self._target.settings.vocabulary.name_predicates:
            occurrences = [each for each in occurrences if each.predicate in naming] or occurrences
        for each in occurrences:
            is_name = each.predicate in naming or sounds_like_a_name(each.predicate)
            if is_name or (anywhere and each.bearers <= _MOST_BEARERS):
                found.append(each.example)
                if anywhere and isinstance(each.term, Literal):
                    self.languages[each.term.language] += 1
        return list(dict.fromkeys(found))

    def _near(self, name: str) -> list[str]:
        hits = self._searched.get(name, [])
        return [iri for similarity, iri in hits[:2] if similarity >= ALIKE]

    def _variety(self, naming: Naming) -> int:
        if table := table_behind(self._source):
            columns = (table.column(local_name(predicate)) for (predicate,) in naming.columns)
            return len(set(zip(*columns, strict=True)))
        return len(set(map(naming.of, self._sample)))

    def _found_share(self, naming: Naming) -> float:
        distinct = list(dict.fromkeys(filter(None, map(naming.of, self._sample))))
        cells = set(distinct[:_MOST_TRIED_CELLS])
        if len(naming.columns) > 1:
            whole = [row for row in self._sample if all(map(row.texts, naming.columns))]
            return sum(map(self._is_a_name, cells & {*map(naming.of, whole)})) / max(len(cells), 1)
        exact = sum(bool(self._bearers(cell)) for cell in cells) / max(len(cells), 1)
        best = [hits[0] for cell in cells if (hits := self._searched.get(cell))]
        # A name within a longer one is half a hit: "Victoria" may or may not be Lake Victoria.
        near = sum(1 if score == NAMESAKE else 0.5 * (score >= _HALF_A_HIT) for score, _ in best)
        return max(exact, near / max(len(cells.intersection(self._searched)), 1))

    def _is_a_name(self, text: str) -> bool:
        """As a whole: a part of it may be a name by chance."""
        spellings = [each for each in _spelt(text) if words(each.text) == words(text)]
        hits = self._searched.get(text, [])
        return bool(self._occurrences(spellings)) or any(
            similarity == NAMESAKE for similarity, _ in hits
        )

    def _finds_the_same(self, naming: Naming, other: Naming) -> bool:
        """Whether another column, with other words, leads to the same targets."""
        same = 0
        for row in self._sample:
            if words(naming.of(row)) != words(other.of(row)):
                same += not set(self._bearers(naming.of(row))).isdisjoint(
                    self._bearers(other.of(row))
                )
        return same >= max(2, len(self._sample) / 10)


def columns_of(source: Dataset) -> list[Path]:
    """From left to right."""
    table = table_behind(source)
    order = list(table.terms) if table else []
    profile = source.profile
    # A profile lists only the commonest paths, and a wide table has more.
    known = dict.fromkeys([*profile.paths, *((each,) for each in profile.forms if table)])
    paths = [path for path in known if len(path) == 1 and path[0] not in profile.bulky]
    places = {name: place for place, name in enumerate(order)}
    return sorted(paths, key=lambda path: places.get(local_name(path[0]), len(order)))


def _among_all_names(names: Sequence[str], target: Dataset) -> dict[str, list[tuple[float, str]]]:
    """What a search would find: for each name, the nearest of those that have its longest word."""
    longest = {name: max(words(name), key=len, default="") for name in names}
    holders: dict[str, list[tuple[str, str]]] = {word: [] for word in longest.values()}
    for iri, label in languages.all_names(target):
        for word in holders.keys() & words(label.text):
            holders[word].append((iri, label.text))
    near = {}
    for name, word in longest.items():
        compared = holders[word][:_MOST_TRIED_CELLS]
        scores = [(name_similarity([name], [label]), iri) for iri, label in compared]
        near[name] = sorted(scores, reverse=True)[:_HITS_A_SEARCH]
    return near


def _spelt(name: str) -> list[Literal]:
    return [*map(Literal, likely_forms(name))] if 1 < len(name) <= PROSE_CHARACTERS else []


def _varied_values(
    sample: Sequence[Description], source: Profile, targets: Sequence[Description]
) -> dict[str, list[Term]]:
    """For each instance: its identifiers, and its values on the paths that vary most."""
    records = [Record(each, replace(source, name_paths=()), Plan()) for each in sample]
    types = column_types(records, is_table=source.is_table)
    variety = keys.entropies(sample)
    varied = sorted(variety, key=lambda path: -variety[path])[:_PROBED_PATHS]
    values: dict[str, list[Term]] = {each.iri: [] for each in sample}
    # Where rows have names, their matches show how the target writes an identifier.
    is_nameless = source.is_table and not name_column.namings(sample, source.paths)
    examples = identifier_examples(targets) if is_nameless else ()
    for path, kinds in types.items():
        for each in sample:
            for term in each.values.get(path, ())[:1]:
                text = text_of(term)
                length = len(text)
                if length > searches.LONGEST_KEY:
                    continue
                if (IDENTIFIER in kinds[:2] and length > 3) or kinds[0] is IDENTIFIER:
                    values[each.iri] += identifier_forms(text, examples)
                elif (
                    path in varied and isinstance(term, Literal) and 3 < length <= PROSE_CHARACTERS
                ):
                    values[each.iri].append(Literal(term.text))
    return values


def _owners(iris: Sequence[str], target: Dataset, *, only_nameless: bool) -> dict[str, list[str]]:
    """A key may be found in a part, such as an address: the instance is what points to it."""
    naming = target.profile.name_paths[:1]
    parts = [
        iri
        for iri, each in target.describe(iris, incoming=False).whole().items()
        if each.in_degree == 1 and not (only_nameless and any(map(each.texts, naming)))
    ]
    owners = {}
    for iri, part in target.describe(parts).whole().items():
        owners[iri] = [n for path, n in part.neighbours() if len(path) == 1 and path[0][0] == "^"]
    return owners


def _names_the_row(ends: Sequence[tuple[Description, Description]]) -> bool:
    """A column of IRIs may as well point to each row's author, or to its country."""
    if len({target.iri for _, target in ends}) < max(len(ends) / 2, 1):
        return False
    alike = 0
    for row, target in ends:
        alike += name_similarity(row.names, target.names) >= ALIKE or not row.names
    return alike >= len(ends) / 3


def _has_prose(description: Description) -> bool:
    own = (texts for path, texts in readable(description).items() if path != IRI_NAME)
    return any(len(text) > PROSE_CHARACTERS for text in chain.from_iterable(own))
