"""Pseudo-homonym sets: the target instances whose key is closest to a source's."""

from collections.abc import Sequence
from functools import lru_cache

import jellyfish

from linker.compare.text import bare_name, fold, variants
from linker.methods.serimi.keys import LONGEST_VALUE
from linker.model import Description, Path
from linker.retrieve.keys import Key
from linker.retrieve.ladder import Retriever
from linker.retrieve.pool import Pool

_MOST_VALUES = 20


@lru_cache(maxsize=1 << 16)
def sound(folded: str) -> str:
    """The Metaphone key of each word. Metaphone drops digits, so a word with one stays as it is."""
    return " ".join(jellyfish.metaphone(w) or w if w.isalpha() else w for w in folded.split())


def closeness(a: str, b: str) -> float:
    """Jaro-Winkler of two folded values. Those that sound alike are half as far apart."""
    spelling = jellyfish.jaro_winkler_similarity(a, b)
    return (1 + spelling) / 2 if sound(a) == sound(b) else spelling


class Homonyms:
    """The sets of one class of sources, whose `keys` are in order of entropy."""

    def __init__(self, retriever: Retriever, pool: Pool, keys: Sequence[Key], floor: float) -> None:
        self.keys = keys
        self._retriever = retriever
        self._pool = pool
        self._floor = floor
        self._name_paths = retriever.target.profile.name_paths
        self._closeness: dict[tuple[str, str], list[float]] = {}

    def fetch(self, sources: Sequence[Description]) -> None:
        """Ask for one key after another, each only for the sources that have no exact hit yet."""
        retriever, pool = self._retriever, self._pool
        searched = False
        for key in self.keys:
            if self._is_name(key) and not searched:
                # An exact name is not enough: the match may be a namesake with a qualifier.
                for rung in retriever.first_rungs():
                    rung(pool, sources)
                searched = True
            else:
                retriever.by_key(pool, sources, key)
            pool.settle()
            sources = [source for source in sources if not self._has_exact_hit(source)]
        rungs = [] if searched else retriever.first_rungs()
        for rung in (*rungs, *retriever.further_rungs()) if sources else ():
            rung(pool, sources)
        pool.settle()

    def of(self, source: Description, candidates: Sequence[Description]) -> list[Description]:
        """The candidates that agree on the best key on which any does, or else the closest ones."""
        scores = {each.iri: self.by_key(source, each) for each in candidates}
        members = [each for each in candidates if max(scores[each.iri], default=0) >= self._floor]
        exact = False
        for place in range(len(self.keys)):
            if agreeing := [each for each in members if scores[each.iri][place] == 1]:
                members, exact = agreeing, True
        overall = {each.iri: self.overall(source, each) for each in members}
        if not exact:
            best = max(overall.values(), default=0.0)
            members = [each for each in members if overall[each.iri] == best]
        return sorted(members, key=lambda each: (-overall[each.iri], each.iri))

    def by_key(self, source: Description, target: Description) -> list[float]:
        """For each key, the closeness of the two instances' closest values."""
        pair = source.iri, target.iri
        if pair not in self._closeness:
            self._closeness[pair] = [self._on_key(source, target, key) for key in self.keys]
        return self._closeness[pair]

    def overall(self, source: Description, target: Description) -> float:
        """The mean closeness on the keys that the source has. Under the floor, one counts as 0."""
        close = sum(score for score in self.by_key(source, target) if score >= self._floor)
        had = sum(bool(source.texts(key.source) or self._is_name(key)) for key in self.keys)
        return close / max(had, 1)

    def _has_exact_hit(self, source: Description) -> bool:
        return any(1 in self.by_key(source, each) for each in self._pool.candidates(source.iri))

    def _is_name(self, key: Key) -> bool:
        return key.target in self._name_paths[:1]

    def _on_key(self, source: Description, target: Description, key: Key) -> float:
        if self._is_name(key):
            ours = _names(source.texts(key.source) or source.names)
            theirs = _names(target.names)
        else:
            ours, theirs = _values(source, key.source), _values(target, key.target)
        if not ours.isdisjoint(theirs):
            return 1.0
        return max((closeness(a, b) for a in ours for b in theirs), default=0.0)


def _values(instance: Description, path: Path) -> set[str]:
    texts = [text for text in instance.texts(path) if len(text) < LONGEST_VALUE]
    return set(filter(None, map(fold, texts[:_MOST_VALUES])))


def _names(names: Sequence[str]) -> set[str]:
    short = [name for name in names if len(name) < LONGEST_VALUE]
    return {form for name in short[:_MOST_VALUES] for form in _forms(name)}


@lru_cache(maxsize=1 << 16)
def _forms(name: str) -> frozenset[str]:
    return frozenset(filter(None, map(fold, (*variants(name), bare_name(name)))))
