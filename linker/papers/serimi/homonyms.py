"""Pseudo-homonym sets: the target instances whose key is close to a source's. Section 4.2."""

from collections.abc import Sequence, Set
from functools import lru_cache
from itertools import product

from jellyfish import jaro_winkler_similarity

from linker.blocking.candidates import CandidateSet
from linker.blocking.planning.keys import Key
from linker.blocking.retriever import Retriever
from linker.compare.text import bare_name, fold, variants
from linker.model import Description, Pair
from linker.papers.departures import Serimi
from linker.papers.serimi.constants import LONGEST_VALUE, MOST_VALUES


class Homonyms:
    """The sets of one class of sources, whose `keys` are in order of entropy."""

    def __init__(
        self,
        retriever: Retriever,
        retrieved: CandidateSet,
        keys: Sequence[Key],
        floor: float,
        departures: Set[Serimi],
    ) -> None:
        self.keys = keys
        self._retriever = retriever
        self._retrieved = retrieved
        self._floor = floor
        self._departures = departures
        self._name_paths = retriever.target.profile.name_paths
        self._closeness: dict[Pair, list[float]] = {}

    def fetch(self, sources: Sequence[Description]) -> None:
        """Ask for one key after another. An exact hit ends a search for the closest hits."""
        retriever, retrieved = self._retriever, self._retrieved
        by_name = retriever.first_passes()
        for key in self.keys:
            if self._is_name(key) and by_name:
                # An exact name is not enough: the match may be a namesake with a qualifier.
                for search in by_name:
                    search(retrieved, sources)
                by_name = []
            else:
                retriever.by_key(retrieved, sources, key)
            retrieved.describe()
            if Serimi.CLOSEST_HITS in self._departures:
                sources = [source for source in sources if not self._has_exact_hit(source)]
        if sources:
            for search in (*by_name, *retriever.further_passes()):
                search(retrieved, sources)
            retrieved.describe()

    def of(self, source: Description, candidates: Sequence[Description]) -> list[Description]:
        """Definition 4: the candidates that are close to the source on some key."""
        if Serimi.MISSPELLINGS in self._departures:
            members = [each for each in candidates if self._best(source, each) >= self._floor]
        else:
            members = self._by_tokens(source, candidates)
        if Serimi.CLOSEST_HITS in self._departures:
            members = self._closest(source, members)
        return sorted(members, key=lambda each: each.iri)

    def by_key(self, source: Description, target: Description) -> list[float]:
        """For each key, the Jaro-Winkler similarity of the two instances' closest values."""
        pair = source.iri, target.iri
        if pair not in self._closeness:
            self._closeness[pair] = [self._on_key(source, target, key) for key in self.keys]
        return self._closeness[pair]

    def overall(self, source: Description, target: Description) -> float:
        """The mean closeness on the keys that the source has. Under the floor, one counts as 0."""
        close = [score for score in self.by_key(source, target) if score >= self._floor]
        held = [key for key in self.keys if source.texts(key.source) or self._is_name(key)]
        return sum(close) / max(len(held), 1)

    def _by_tokens(
        self, source: Description, candidates: Sequence[Description]
    ) -> list[Description]:
        """As in Table 1, those that hold a value's words, under the first key that finds any."""
        for place, key in enumerate(self.keys):
            members = []
            for target in candidates:
                is_close = self.by_key(source, target)[place] >= self._floor
                if is_close and _holds_words(*self._values(source, target, key)):
                    members.append(target)
            if members:
                return members
        return []

    def _closest(self, source: Description, members: list[Description]) -> list[Description]:
        """Those that agree on the best key on which any does, or else the closest overall."""
        any_agrees = False
        for place in range(len(self.keys)):
            agreeing = [each for each in members if self.by_key(source, each)[place] == 1]
            if agreeing:
                members, any_agrees = agreeing, True
                if Serimi.ALL_KEYS not in self._departures:
                    break
        if any_agrees:
            return members
        best = max((self.overall(source, each) for each in members), default=0.0)
        return [each for each in members if self.overall(source, each) == best]

    def _best(self, source: Description, target: Description) -> float:
        return max(self.by_key(source, target), default=0.0)

    def _has_exact_hit(self, source: Description) -> bool:
        return any(self._best(source, each) == 1 for each in self._retrieved.candidates(source.iri))

    def _is_name(self, key: Key) -> bool:
        return key.target in self._name_paths[:1]

    def _values(
        self, source: Description, target: Description, key: Key
    ) -> tuple[set[str], set[str]]:
        if self._is_name(key):
            vary = Serimi.NAME_VARIANTS in self._departures
            names = source.texts(key.source) or source.names
            return _folded(names, vary=vary), _folded(target.names, vary=vary)
        return _folded(source.texts(key.source)), _folded(target.texts(key.target))

    def _on_key(self, source: Description, target: Description, key: Key) -> float:
        ours, theirs = self._values(source, target, key)
        if not ours.isdisjoint(theirs):
            return 1.0
        return max((jaro_winkler_similarity(a, b) for a, b in product(ours, theirs)), default=0.0)


def _holds_words(ours: Set[str], theirs: Set[str]) -> bool:
    return any(set(a.split()) <= set(b.split()) for a, b in product(ours, theirs))


def _folded(texts: Sequence[str], *, vary: bool = False) -> set[str]:
    short = [text for text in texts if len(text) < LONGEST_VALUE]
    forms = set()
    for text in short[:MOST_VALUES]:
        forms.add(fold(text))
        if vary:
            forms |= _variants(text)
    return forms - {""}


@lru_cache(maxsize=1 << 16)
def _variants(name: str) -> frozenset[str]:
    return frozenset(fold(form) for form in (*variants(name), bare_name(name)))
