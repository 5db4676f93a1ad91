"""What a job has shown of itself. Plain data, so that a state can keep it as JSON."""

from dataclasses import dataclass, field
from typing import Any

import msgspec

from linker.compare.types import TYPES
from linker.matching.protocol import Learnt
from linker.model import Path

_STORED_AS = "estimates"


@dataclass(frozen=True)
class Frequencies:
    """In how many of some instances each token occurs. Those that occur once are absent."""

    instances: int = 0
    words: dict[str, int] = field(default_factory=dict)
    grams: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class NameWords:
    """How the words of names are spread over a job's rows."""

    rows: int = 0
    # In how many rows a word occurs: in the row's own name, in a candidate's, and in either.
    in_sources: dict[str, int] = field(default_factory=dict)
    in_targets: dict[str, int] = field(default_factory=dict)
    in_either: dict[str, int] = field(default_factory=dict)
    # How many targets differ from another in just this word.
    telling_apart: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class WordHabits:
    """For one side's words: in how many matches the other name lacks it, and has it."""

    left: dict[str, float] = field(default_factory=dict)
    kept: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Field:
    """A source path, and the target's paths that say the same thing."""

    source: Path
    targets: tuple[Path, ...]
    type: str
    # The source's value times this is in the target's unit.
    scale: float = 1.0
    # How many matches, and how many random pairs, have each of the type's levels.
    in_matches: tuple[float, ...] = ()
    by_chance: tuple[float, ...] = ()
    # Whether it has agreed well beyond chance, and was not only assumed from its name.
    is_proven: bool = False
    # The share of matches in which the target has a value, where the source has one.
    presence: float = 0.5


@dataclass(frozen=True)
class Kind:
    """What sort of thing the matches are: a linear map from a source's traits to its match's."""

    source_traits: tuple[str, ...] = ()
    target_traits: tuple[str, ...] = ()
    weights: tuple[tuple[float, ...], ...] = ()
    # The share of the non-matches that have each target trait.
    base_rates: tuple[float, ...] = ()
    # The most telling class that most matches have, and the types through which they have it.
    main: str = ""
    types: tuple[str, ...] = ()


@dataclass(frozen=True)
class Estimates:
    """With nothing in it, it is what a look-up knows that has no job behind it."""

    frequencies: Frequencies = field(default_factory=Frequencies)
    name_words: NameWords = field(default_factory=NameWords)
    source_habits: WordHabits = field(default_factory=WordHabits)
    target_habits: WordHabits = field(default_factory=WordHabits)
    fields: tuple[Field, ...] = ()
    kind: Kind = field(default_factory=Kind)
    # The target's word for a source's word, where they differ.
    dictionary: dict[str, str] = field(default_factory=dict)
    # For each source relation, how often a linked neighbour is the match's neighbour too.
    reliability: dict[str, float] = field(default_factory=dict)
    # By the name of a feature: figures of the whole job, such as its match rate.
    figures: dict[str, float] = field(default_factory=dict)
    # Of the logistic regression that a large job is fitted with.
    weights: dict[str, float] = field(default_factory=dict)
    # What a row's best fit is worth, at even steps of those log-odds.
    decoy_curve: tuple[float, ...] = ()
    # Of the rows that have a namesake, the share that have one of each class.
    class_coverage: dict[str, float] = field(default_factory=dict)


def stored(estimates: Estimates) -> dict[str, Any]:
    return {_STORED_AS: msgspec.json.decode(msgspec.json.encode(estimates))}


def estimates_of(learnt: Learnt) -> Estimates:
    """Of what another method or an earlier release learnt, only the aligned paths carry over."""
    if _STORED_AS in learnt.model:
        return msgspec.convert(learnt.model[_STORED_AS], Estimates)
    fields: dict[Path, Field] = {}
    for each in learnt.correspondences:
        if each.kind in TYPES and each.kind != "number":
            fields.setdefault(each.source, Field(each.source, (each.target,), each.kind))
    # The second release kept its fields with their units, which correspondences lack.
    for old in learnt.model.get("evidence", {}).get("fields", ()):
        kept = {key: old[key] for key in ("source", "targets", "type", "scale")}
        each_field = msgspec.convert(kept, Field)
        fields[each_field.source] = each_field
    return Estimates(fields=tuple(fields.values()))
