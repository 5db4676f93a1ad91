"""Evidence from kinds of things: the matches of one table's rows resemble one another.

This is SERIMI's idea. Each name has several bearers, and the kind is what one bearer of most names
has in common. An instance's traits are its classes, and the words that qualify its name.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from linker.compare.text import words
from linker.methods.auto import constants
from linker.methods.auto.parameters import Kind
from linker.model import OWL, RDFS
from linker.retrieve.records import Record

_MOST_TYPES = 30
_ANYTHING = (OWL + "Thing", OWL + "NamedIndividual", RDFS + "Resource")


class Traits(NamedTuple):
    types: frozenset[str]
    classes: frozenset[str]
    qualifiers: frozenset[str]


class Rows(NamedTuple):
    all: int
    with_a_namesake: int
    matched: float


def traits_of(target: Record) -> Traits:
    notes = " ".join(target.names[0].qualifiers) if target.names else ""
    qualifiers = frozenset(f"({word})" for word in words(notes) if word.isalpha())
    description = target.description
    classes = frozenset(description.classes).difference(_ANYTHING)
    return Traits(frozenset(description.types), classes, qualifiers)


def fit(kind: Kind, traits: Traits) -> float:
    """In log-odds. A class implies its superclasses, so only the best and the worst count."""
    by_qualifier = max((kind.having.get(each, 0.0) for each in traits.qualifiers), default=0.0)
    if not traits.classes:
        return kind.untyped + by_qualifier
    gain = max(kind.having.get(each, 0.0) for each in traits.classes)
    lacked = (loss for each, loss in kind.lacking.items() if each not in traits.classes)
    return max(
        kind.typed + max(gain, by_qualifier) + min(lacked, default=0.0), constants.WORST_FOR_A_KIND
    )


def is_foreign(kind: Kind, traits: Traits) -> bool:
    """Whether it has classes, and not even the broadest is one that the matches usually have."""
    return bool(kind.usual and traits.classes) and traits.classes.isdisjoint(kind.usual)


def learn_kind(
    matches: Mapping[Traits, float], strangers: Mapping[Traits, float], rows: Rows
) -> Kind:
    """From how many matches, and how many chance bearers of the names, have which traits."""
    ours, theirs = _Tally(matches), _Tally(strangers)
    if ours.total < constants.FEWEST_FOR_A_KIND:
        return Kind()
    # What only a few rows' namesakes share may be chance: films have novels of the same name.
    explained = rows.matched / max(rows.with_a_namesake, 1)
    certainty = min(
        max(
            (explained - constants.DOUBTFUL_KIND)
            / (constants.CERTAIN_KIND - constants.DOUBTFUL_KIND),
            0,
        ),
        1,
    )
    having, lacking = {}, {}
    for trait, count in sorted(ours.holders.items()):
        total, others = (
            (ours.total, theirs.total) if trait[0] == "(" else (ours.typed, theirs.typed)
        )
        if count >= max(constants.FEWEST_WITH_A_TRAIT, constants.LEAST_SHARE_WITH_A_TRAIT * total):
            gain, loss = _ratios(count, total, theirs.holders[trait], others)
            if gain > 0:
                having[trait] = round(gain * certainty, 3)
            if loss < 0 and trait[0] != "(":
                lacking[trait] = loss
    typed_gain, untyped_loss = _ratios(ours.typed, ours.total, theirs.typed, theirs.total)
    _, typed_loss = _ratios(
        ours.total - ours.typed, ours.total, theirs.total - theirs.typed, theirs.total
    )
    mostly_typed = ours.typed > ours.total / 2
    usual = _usual_classes(ours)
    main = min(
        usual, key=lambda each: (ours.holders[each] + theirs.holders[each], each), default=""
    )
    typed = (
        min(max(typed_gain, 0), constants.MOST_FOR_A_CLASS) if mostly_typed else min(typed_loss, 0)
    )
    is_scattered = constants.MANY_MATCHES <= rows.with_a_namesake < rows.all / 2
    if not main and (is_scattered or ours.typed >= constants.MANY_MATCHES):
        having, typed = {}, min(typed, constants.OF_ALL_KINDS)
    return Kind(
        having,
        lacking,
        typed=typed,
        untyped=min(max(untyped_loss, constants.WORST_UNTYPED), 0) if mostly_typed else 0.0,
        main=main,
        usual=tuple(usual),
        types=_types_under(main, matches),
    )


class _Tally:
    def __init__(self, masses: Mapping[Traits, float]) -> None:
        self.total = sum(masses.values())
        self.typed = sum(mass for traits, mass in masses.items() if traits.classes)
        self.holders: dict[str, float] = Counter()  # type: ignore[assignment]
        for traits, mass in masses.items():
            for trait in (*traits.classes, *traits.qualifiers):
                self.holders[trait] += mass


def _ratios(
    holders: float, total: float, by_chance: float, strangers: float
) -> tuple[float, float]:
    """For having a trait and for lacking it. A candidate is no evidence for itself."""
    imagined = constants.IMAGINED_STRANGERS * constants.IMAGINED_LIKENESS * holders / max(total, 1)
    chance = (by_chance + imagined) / (strangers + constants.IMAGINED_STRANGERS)
    held = (max(holders - 1, 0) + chance) / max(total, 1)
    lacked = (max(total - holders - 1, 0) + constants.EXCEPTIONS) / (
        max(total - 1, 1) + constants.EXCEPTIONS
    )
    gain = math.log(max(held, 1e-3) / max(chance, constants.LEAST_TRAIT_BY_CHANCE))
    return round(gain, 3), round(
        math.log(lacked / (1 - min(chance, constants.MOST_TRAIT_BY_CHANCE))), 3
    )


def _usual_classes(matches: _Tally) -> list[str]:
    least = max(constants.MAJORITY * matches.typed, constants.FEWEST_FOR_A_KIND, matches.total / 4)
    shared = [each for each, count in matches.holders.items() if count >= least]
    return sorted(each for each in shared if not each.startswith("("))


def _types_under(main: str, matches: Iterable[Traits]) -> tuple[str, ...]:
    types = Counter[str]()
    for traits in matches:
        if main in traits.classes:
            types.update([main] if main in traits.types else sorted(traits.types))
    return tuple(sorted(each for each, _ in types.most_common(_MOST_TYPES)))
