"""The learnt model. Plain data, so that a state can keep it as JSON."""

from dataclasses import dataclass, field
from typing import Any

import msgspec

from linker.compare.likeness import Likeness
from linker.compare.types import TYPES
from linker.methods.auto import constants
from linker.methods.auto.features import NAME_RATES, Feature, NameRate
from linker.methods.protocol import Learnt
from linker.model import Cardinality, Path

_STORED_AS = "evidence"


@dataclass(frozen=True)
class Rarity:
    """In how many of some instances each token occurs. Those that occur once are absent."""

    instances: int = 0
    words: dict[str, int] = field(default_factory=dict)
    grams: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Field:
    """A source path, and the target's paths that say the same thing."""

    source: Path
    targets: tuple[Path, ...]
    type: str
    # The source's value times this is in the target's unit.
    scale: float = 1.0
    # The log-likelihood ratio of each of the type's levels. Without them, its priors hold.
    ratios: tuple[float, ...] = ()
    # In nats: how well the levels tell matches from other candidates.
    information: float = 0.0


@dataclass(frozen=True)
class Kind:
    """What sort of thing the matches are, as log-odds for having and lacking each trait."""

    having: dict[str, float] = field(default_factory=dict)
    lacking: dict[str, float] = field(default_factory=dict)
    typed: float = 0.0
    untyped: float = 0.0
    # The narrowest class that most matches have, and the types through which they have it.
    main: str = ""
    # All the classes that most matches have, however broad.
    usual: tuple[str, ...] = ()
    types: tuple[str, ...] = ()


@dataclass(frozen=True)
class Surroundings:
    """Values that many matches share: the log-odds for having each, and for having none."""

    gains: dict[str, float] = field(default_factory=dict)
    loss: float = 0.0


@dataclass(frozen=True)
class ClassMap:
    """A linear map from what kind of thing a source is to what kind its match should be."""

    source_traits: tuple[str, ...] = ()
    target_traits: tuple[str, ...] = ()
    weights: tuple[tuple[float, ...], ...] = ()
    base_rates: tuple[float, ...] = ()


@dataclass(frozen=True)
class Parameters:
    # By the key of a feature. One that is absent has its prior weight.
    weights: dict[str, float] = field(default_factory=dict)
    name_rates: tuple[NameRate, ...] = tuple(NAME_RATES[each] for each in Likeness)
    # How common words are in names, and in whole descriptions.
    name_rarity: Rarity | None = None
    rarity: Rarity | None = None
    fields: tuple[Field, ...] = ()
    kind: Kind = field(default_factory=Kind)
    surroundings: Surroundings = field(default_factory=Surroundings)
    classes: ClassMap = field(default_factory=ClassMap)
    # The target's word for a source's word, where they differ.
    dictionary: dict[str, str] = field(default_factory=dict)
    # For each source relation, how often a linked neighbour is the match's neighbour too.
    reliability: dict[str, float] = field(default_factory=dict)
    # The share of sources that have a match, and of strangers that are another source's match.
    match_rate: float = constants.MATCH_RATE
    taken_rate: float = 0.0
    prominence_power: float = constants.PROMINENCE_POWER
    # Among distinct things: rows that repeat one are no rivals.
    rivalry: Cardinality = Cardinality.ONE_TO_ONE
    trained: bool = False

    def weight(self, feature: Feature) -> float:
        return self.weights.get(feature.key, feature.prior)


def stored(parameters: Parameters) -> dict[str, Any]:
    return {_STORED_AS: msgspec.json.decode(msgspec.json.encode(parameters))}


def is_ours(learnt: Learnt) -> bool:
    return _STORED_AS in learnt.model


def parameters_of(learnt: Learnt) -> Parameters:
    """Of what another method or an earlier model learnt, only the aligned paths carry over."""
    if is_ours(learnt):
        return msgspec.convert(learnt.model[_STORED_AS], Parameters)
    fields: dict[Path, Field] = {}
    for each in learnt.correspondences:
        if each.kind in TYPES:
            fields.setdefault(each.source, Field(each.source, (each.target,), each.kind))
    rivalry = learnt.cardinality or Cardinality.ONE_TO_ONE
    return Parameters(fields=tuple(fields.values()), rivalry=rivalry)
