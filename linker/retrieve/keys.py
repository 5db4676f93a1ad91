"""Discover which source values can find an instance in the target, and under which predicates.

A sample of the source is compared with whatever its values hit in the target. The pairs that
resemble each other most are anchors, and a key is a pair of paths that agree on anchors.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from linker.compare.text import bare_name, variants, words
from linker.compare.values import parse_number
from linker.compare.vectors import Nearest, Vocabulary, frequencies, idf, unit_rows, weighted
from linker.graph.dataset import Dataset
from linker.graph.names import IRI_NAME
from linker.graph.profile import Profile
from linker.model import Description, Path
from linker.retrieve.tokens import all_words, readable
from linker.sparql.dialects import Search

Anchor = tuple[Description, Description]
Paths = tuple[Path, Path]

_PROBED_PATHS = 4
_PROBED_NAMES = 50
_MOST_HITS = 600
_MOST_KEYS = 10
_LEAST_WORTH = 0.08
_PROSE_CHARACTERS = 200


@dataclass(frozen=True)
class Key:
    source: Path
    target: Path
    # Of the source's values, from 0 (all the same) to 1 (all different).
    entropy: float
    # The share of the anchors whose values are identical, and their mean likeness above chance.
    equal: float
    alike: float
    # For measured numbers: how far apart those of an anchor usually are.
    tolerance: float | None = None

    @property
    def worth(self) -> float:
        return self.entropy * self.alike


@dataclass(frozen=True)
class Plan:
    """How to find a source's instances in a target. Plain data, so that a state can keep it."""

    # The pair of main names first, if both sides have one; then by worth.
    keys: tuple[Key, ...] = ()
    # A class that nearly all the anchors' targets share.
    target_class: str | None = None
    # Words that are too frequent in names to search by.
    common_words: tuple[str, ...] = ()

    @property
    def name_paths(self) -> list[Path]:
        return [key.source for key in self.keys[:1]]


def entropy(values: Iterable[str], instances: int) -> float:
    """The entropy of a predicate's values, as a share of the most that they could have."""
    counts = Counter(values)
    total = counts.total()
    bits = -sum(count / total * math.log2(count / total) for count in counts.values())
    return min(1.0, bits / math.log2(max(total, instances))) if instances > 1 else 1.0


def discover(
    sample: Sequence[Description], source: Profile, target: Dataset, target_class: str | None
) -> Plan:
    """Plan the retrieval, and focus the target's profile on the part of it that the source hits."""
    texts = [readable(each) for each in sample]
    entropies = {
        path: entropy((text for each in texts for text in each.get(path, ())), len(sample))
        for path in sorted({path for each in texts for path in each})
    }
    hits, hit_languages = _hits(sample, entropies, target)
    seen = {each.iri: each for each in (*target.sample(), *hits)}
    others = [each for each in seen.values() if not target_class or target_class in each.types]
    languages = _languages(source, target, hit_languages)
    for last in (False, True):
        anchors, guessed = _anchors(sample, others), target.profile.name_paths[:1]
        anchored, keys = [each for _, each in anchors], _keys(anchors, entropies)
        target.focus(
            anchored if len(anchored) >= 20 else others,
            languages,
            keep_prose=any(_has_prose(each) for each in texts),
            like_names=[key.target for key in keys if key.source in source.name_paths[:1]],
        )
        if last or target.profile.name_paths[:1] == guessed:
            break
        # The name decides which nodes are folded in as parts, so the paths may be others now.
        others = list(target.describe(each.iri for each in others).values())
    if source.name_paths and target.profile.name_paths:
        keys = _names_first(keys, source.name_paths[0], target.profile.name_paths[0], entropies)
    return Plan(
        keys=tuple(keys[:_MOST_KEYS]),
        target_class=target_class or _shared_class(anchored, others),
        common_words=_common_words([*sample, *others]),
    )


def names_only(source_name: Path, target: Profile, sample: Sequence[Description]) -> Plan:
    """A plan for a source of which nothing is known but that it has names."""
    keys = tuple(Key(source_name, path, 1.0, 1.0, 1.0) for path in target.name_paths[:2])
    return Plan(keys, common_words=_common_words(sample))


def _hits(
    sample: Sequence[Description], entropies: dict[Path, float], target: Dataset
) -> tuple[list[Description], Counter[str]]:
    paths = sorted(entropies, key=lambda path: -entropies[path])[:_PROBED_PATHS]
    names = [spelling for each in sample for name in each.names[:1] for spelling in variants(name)]
    values = [text for each in sample for path in paths for text in each.texts(path)[:1]]
    keys = [text for text in (*names, *values) if 2 < len(text) <= _PROSE_CHARACTERS]
    rows = target.lookups.find_anywhere(keys)
    crowd = Counter(key for key, _, _ in rows)
    iris = [iri for key, iri, _ in sorted(rows, key=lambda row: crowd[row[0]])][:_MOST_HITS]
    if target.searchable:
        searches = [Search((bare_name(each.label),), limit=3) for each in sample[:_PROBED_NAMES]]
        iris += [iri for found in target.search(searches).values() for iri in found]
    iris += _owners(iris, target)
    found = {each.iri: each for resolved in target.resolve(iris).values() for each in resolved}
    return list(found.values()), Counter(key.language for key, _, _ in rows if key.language)


def _owners(iris: Sequence[str], target: Dataset) -> list[str]:
    """A key may be found in a part, such as an address: the instance is what points to it."""
    parts = [each for each in target.describe(iris).values() if each.in_degree == 1]
    return [
        owner
        for part in parts
        for path, owner in part.neighbours()
        if len(path) == 1 and path[0].startswith("^")
    ]


def _anchors(sample: Sequence[Description], others: Sequence[Description]) -> list[Anchor]:
    """The better half of the pairs in which each is the other's most similar instance."""
    if not others:
        return []
    a, b = Vocabulary[str]().matrices([_bag(each) for each in sample], [_bag(o) for o in others])
    rarity = idf(frequencies(a) + frequencies(b), len(sample) + len(others))
    a, b = unit_rows(weighted(a, rarity)), unit_rows(weighted(b, rarity))
    left, right, scores = Nearest(b)(a, 1)
    back = dict(zip(*Nearest(a)(b, 1)[:2], strict=True))
    mutual = [at for at in np.argsort(-scores, kind="stable") if back.get(right[at]) == left[at]]
    return [(sample[left[at]], others[right[at]]) for at in mutual[: max(10, len(mutual) // 2)]]


def _bag(description: Description) -> list[str]:
    """A name weighs more, and so does what is said of an instance itself: a part, such as an
    address, has all the same words by way of its owner."""
    bag = [f"name {word}" for word in all_words(description.names)]
    for path, texts in readable(description).items():
        found = all_words(texts)
        bag += found + [f"own {word}" for word in found if not path[0].startswith("^")]
    return bag


def _keys(anchors: Sequence[Anchor], entropies: dict[Path, float]) -> list[Key]:
    ours, theirs = [_Values(each) for each, _ in anchors], [_Values(each) for _, each in anchors]
    alike, equal, gaps = _agreement(ours, theirs)
    # What agrees between strangers too, such as the date of an export, finds nobody.
    by_chance = _agreement(ours, theirs[1:] + theirs[:1])[0] if len(anchors) > 1 else {}
    keys = [
        Key(
            *pair,
            entropy=entropies[pair[0]],
            equal=equal[pair] / len(anchors),
            alike=(total - by_chance.get(pair, 0)) / len(anchors),
            tolerance=float(np.quantile(gaps[pair], 0.9)) if 2 * len(gaps[pair]) > total else None,
        )
        for pair, total in alike.items()
    ]
    chosen: list[Key] = []
    for key in sorted(keys, key=lambda key: (-key.worth, len(key.source), key.source, key.target)):
        known = (
            any(key.source == k.source for k in chosen),
            any(key.target == k.target for k in chosen),
        )
        if key.worth >= _LEAST_WORTH and not all(known):
            chosen.append(key)
    return chosen


class _Values:
    def __init__(self, description: Description) -> None:
        texts = readable(description)
        self.literals = {path: set(description.texts(path)) for path in texts}
        self.words = {path: set(all_words(found)) for path, found in texts.items()}
        self.measures = {path: _measure(found) for path, found in texts.items()}


def _agreement(
    sources: Sequence[_Values], targets: Sequence[_Values]
) -> tuple[dict[Paths, float], Counter[Paths], dict[Paths, list[float]]]:
    """For each pair of paths: summed likeness, identical values, and gaps between measures."""
    alike: dict[Paths, float] = defaultdict(float)
    equal: Counter[Paths] = Counter()
    gaps: dict[Paths, list[float]] = defaultdict(list)
    for ours, theirs in zip(sources, targets, strict=True):
        for paths in product(ours.words, theirs.words):
            a, b = ours.measures[paths[0]], theirs.measures[paths[1]]
            our_words, their_words = ours.words[paths[0]], theirs.words[paths[1]]
            if a is not None and b is not None:
                if math.isclose(a, b, rel_tol=1e-3):
                    alike[paths] += 1
                    gaps[paths].append(abs(a - b))
            elif common := len(our_words & their_words):
                alike[paths] += common / math.sqrt(len(our_words) * len(their_words))
                equal[paths] += not ours.literals[paths[0]].isdisjoint(theirs.literals[paths[1]])
    return alike, equal, gaps


def _measure(texts: Sequence[str]) -> float | None:
    """A number with decimals is measured, and may be rounded; one without may be a code."""
    return parse_number(texts[0]) if "." in texts[0] else None


def _names_first(
    keys: list[Key], source: Path, target: Path, entropies: dict[Path, float]
) -> list[Key]:
    names = [key for key in keys if (key.source, key.target) == (source, target)]
    names = names or [Key(source, target, entropies.get(source, 1.0), 0.0, 0.0)]
    return names + [key for key in keys if key not in names]


def _languages(source: Profile, target: Dataset, hit: Counter[str]) -> tuple[str, ...]:
    if chosen := target.settings.link.languages:
        return (*chosen, "mul")
    spoken = target.profile.languages
    if len(spoken) < 2:
        return ()
    total = sum(source.languages.values())
    ours = [tag for tag, count in source.languages.items() if count >= total / 10]
    hit_most = sorted(hit, key=lambda tag: (-hit[tag], -spoken.get(tag, 0), tag))[:1]
    # "mul" marks a name that is the same in every language.
    return tuple(dict.fromkeys([*ours, *hit_most, next(iter(spoken)), "mul"]))


def _has_prose(texts: dict[Path, list[str]]) -> bool:
    own = (found for path, found in texts.items() if path != IRI_NAME)
    return any(len(text) > _PROSE_CHARACTERS for found in own for text in found)


def _shared_class(anchored: Sequence[Description], others: Sequence[Description]) -> str | None:
    counts = Counter(kind for each in anchored for kind in each.types)
    shared = sorted(
        kind for kind, count in counts.items() if count >= max(10, 0.95 * len(anchored))
    )
    overall = Counter(kind for each in others for kind in each.types)
    return min(shared, key=overall.__getitem__, default=None)


def _common_words(sample: Sequence[Description]) -> tuple[str, ...]:
    counts = Counter(word for each in sample for word in set(words(each.label)))
    return tuple(
        sorted(word for word, count in counts.items() if count > max(4, len(sample) / 150))
    )
