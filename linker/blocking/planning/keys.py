"""Which source values can find an instance in the target, and under which predicates.

A sample of the source is compared with whatever its values hit in the target. The pairs that
resemble each other most are anchors, and a key is a pair of paths that agree on anchors.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from linker.blocking.passes.identifiers import identifier_examples
from linker.blocking.plan import Key, Plan
from linker.compare.record import Record, column_types
from linker.compare.similarity import ALIKE, name_similarity
from linker.compare.texts import all_words, readable
from linker.compare.types.identifiers import IDENTIFIER, equivalents
from linker.compare.values import parse_number
from linker.compare.vectors import Nearest, Vocabulary, frequencies, idf, unit_rows, weighted
from linker.dataset.profile import Profile
from linker.model import XSD, Description, Path

__all__ = ["Key", "Plan", "anchors_of", "entropies", "entropy", "keys_of", "names_first"]

Anchor = tuple[Description, Description]
Paths = tuple[Path, Path]

_MOST_KEYS, _MOST_NAMES = 10, 8
_FEWEST_NAMED, _MOST_HALVED = 3, 30
_LEAST_WORTH = 0.08
_MEASURES = (XSD + "double", XSD + "float", XSD + "decimal")


def entropy(values: Iterable[str], instances: int) -> float:
    """The entropy of a predicate's values, as a share of the most that they could have."""
    counts = Counter(values)
    total = counts.total()
    bits = -sum(count / total * math.log2(count / total) for count in counts.values())
    return min(1.0, bits / math.log2(max(total, instances))) if instances > 1 else 1.0


def entropies(sample: Sequence[Description]) -> dict[Path, float]:
    texts: dict[Path, list[str]] = defaultdict(list)
    for each in sample:
        for path, found in (readable(each) | _addresses(each)).items():
            texts[path] += found
    return {path: entropy(texts[path], len(sample)) for path in sorted(texts)}


def anchors_of(sample: Sequence[Description], others: Sequence[Description]) -> list[Anchor]:
    """The better half of the pairs in which each is the other's most similar instance."""
    if not others:
        return []
    a, b = Vocabulary[str]().matrices([_bag(each) for each in sample], [_bag(o) for o in others])
    weights = idf(frequencies(a) + frequencies(b), len(sample) + len(others))
    a, b = unit_rows(weighted(a, weights)), unit_rows(weighted(b, weights))
    left, right, scores = Nearest(b)(a, 1)
    back = dict(zip(*Nearest(a)(b, 1)[:2], strict=True))
    mutual = [at for at in np.argsort(-scores, kind="stable") if back.get(right[at]) == left[at]]
    pairs = [(sample[left[at]], others[right[at]]) for at in mutual]
    # A rare code may be shared by chance. Where names agree too, those pairs are the safer.
    named = list(filter(_are_named_alike, pairs))
    if len(named) >= max(_FEWEST_NAMED, len(pairs) / 3):
        return named[: max(_MOST_HALVED, len(pairs) // 2)]
    return pairs[: max(10, len(pairs) // 2)]


def _are_named_alike(pair: Anchor) -> bool:
    source, target = pair
    return name_similarity(source.names[:1], target.names[:_MOST_NAMES]) >= ALIKE


def _bag(description: Description) -> list[str]:
    """A name weighs more, and so does what is said of an instance itself: a part, such as an
    address, has all the same words by way of its owner."""
    bag = [f"name {word}" for word in all_words(description.names)]
    for path, texts in readable(description).items():
        found = all_words(texts)
        bag += found + [f"own {word}" for word in found if not path[0].startswith("^")]
    for identifiers in _identifiers(description).values():
        bag += [f"identifier {each}" for each in identifiers]
    return bag


def _addresses(description: Description) -> dict[Path, list[str]]:
    """The IRIs that it points to, and of which nothing else is known."""
    values = description.values
    followed = {path[:1] for path in values if len(path) > 1}
    found: dict[Path, list[str]] = defaultdict(list)
    for path, iri in description.neighbours():
        if len(path) == 1 and path not in followed and not path[0].startswith("^"):
            found[path].append(iri)
    return dict(found)


def _identifiers(description: Description) -> dict[Path, set[str]]:
    """In their normal form, by path. What is typed as a measure is none."""
    found = {}
    measured = {path for path, each in description.literals() if each.datatype in _MEASURES}
    for path, texts in (readable(description) | _addresses(description)).items():
        read = {value for value in map(IDENTIFIER.read, texts) if value and len(value) > 2}
        if read and path not in measured:
            found[path] = set[str]().union(*map(equivalents, read))
    return found


def keys_of(anchors: Sequence[Anchor], sample: Sequence[Description], source: Profile) -> list[Key]:
    variety = entropies(sample)
    types = column_types(
        [Record(each, source, Plan()) for each in sample], is_table=source.is_table
    )
    identifying = {path for path, kinds in types.items() if IDENTIFIER in kinds[:2]}
    identifying -= {path for path, kinds in types.items() if kinds[0].name == "date"}
    ours, theirs = [_Values(each) for each, _ in anchors], [_Values(each) for _, each in anchors]
    alike, equal, gaps = _agreement(ours, theirs, identifying)
    identified = set[Path]().union(*(each.identifiers for each in theirs))
    # What agrees between non-matches too, such as the date of an export, finds nobody.
    non_matches = theirs[1:] + theirs[:1]
    by_chance: dict[Paths, float] = {}
    if len(anchors) > 1:
        by_chance, _, _ = _agreement(ours, non_matches, identifying)
    keys = []
    for paths, total in alike.items():
        our, their = paths
        is_measure = 2 * len(gaps[paths]) > total
        key = Key(
            our,
            their,
            entropy=variety[our],
            is_identifier=our in identifying and their in identified and not gaps[paths],
            equal=equal[paths] / len(anchors),
            alike=(total - by_chance.get(paths, 0)) / len(anchors),
            tolerance=float(np.quantile(gaps[paths], 0.9)) if is_measure else None,
        )
        keys.append(key)
    chosen: list[Key] = []
    targets = [target for _, target in anchors]
    for key in sorted(keys, key=lambda key: (-key.worth, len(key.source), key.source, key.target)):
        known = (
            any(key.source == k.source for k in chosen),
            any(key.target == k.target for k in chosen),
        )
        if key.worth >= _LEAST_WORTH and not all(known):
            examples = identifier_examples(targets, key.target) if key.is_identifier else ()
            chosen.append(replace(key, examples=examples))
    return chosen


class _Values:
    def __init__(self, description: Description) -> None:
        # The words of an address, such as a row's own IRI, are no value that a target would have.
        texts = {p: found for p, found in readable(description).items() if "://" not in found[0]}
        self.literals = {path: set(description.texts(path)) for path in texts}
        self.words = {path: set(all_words(found)) for path, found in texts.items()}
        self.identifiers = _identifiers(description)
        self.measures = {path: _measure(found) for path, found in texts.items()}


def _agreement(
    sources: Sequence[_Values], targets: Sequence[_Values], identifying: Container[Path]
) -> tuple[dict[Paths, float], Counter[Paths], dict[Paths, list[float]]]:
    """For each pair of paths: summed similarity, identical values, and gaps between measures."""
    alike: dict[Paths, float] = defaultdict(float)
    equal: Counter[Paths] = Counter()
    gaps: dict[Paths, list[float]] = defaultdict(list)
    for ours, theirs in zip(sources, targets, strict=True):
        same = [
            (our, their)
            for our, their in product(ours.identifiers, theirs.identifiers)
            if our in identifying and ours.identifiers[our] & theirs.identifiers[their]
        ]
        equal.update(same)
        for paths in same:
            alike[paths] += 1
        for paths in product(ours.words, theirs.words):
            if paths in same:
                continue
            our, their = paths
            a, b = ours.measures[our], theirs.measures[their]
            our_words, their_words = ours.words[our], theirs.words[their]
            if a is not None and b is not None:
                if math.isclose(a, b, rel_tol=1e-3):
                    alike[paths] += 1
                    gaps[paths].append(abs(a - b))
            elif common := len(our_words & their_words):
                alike[paths] += common / math.sqrt(len(our_words) * len(their_words))
                equal[paths] += not ours.literals[our].isdisjoint(theirs.literals[their])
    return alike, equal, gaps


def _measure(texts: Sequence[str]) -> float | None:
    """A number with decimals is measured, and may be rounded; one without may be a code."""
    return parse_number(texts[0]) if "." in texts[0] else None


def names_first(
    keys: Sequence[Key], sample: Sequence[Description], source: Profile, target: Profile
) -> list[Key]:
    if not source.name_paths or not target.name_paths:
        return list(keys[:_MOST_KEYS])
    ours, theirs = source.name_paths[0], target.name_paths[0]
    names = [key for key in keys if (key.source, key.target) == (ours, theirs)]
    names = names or [Key(ours, theirs, entropies(sample).get(ours, 1.0), 0.0, 0.0)]
    return [*names, *(key for key in keys if key not in names)][:_MOST_KEYS]
