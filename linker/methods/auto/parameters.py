"""The learnt model. Plain data, so that a state can keep it as JSON."""

from dataclasses import dataclass, field
from typing import Any

import msgspec

from linker.methods.protocol import Learnt
from linker.model import Path


@dataclass(frozen=True)
class Rarity:
    """In how many of the target's instances each token occurs. Those that occur once are absent."""

    instances: int = 0
    words: dict[str, int] = field(default_factory=dict)
    grams: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Field:
    """A source path and a target path that say the same thing."""

    source: Path
    target: Path
    kind: str
    # The log-likelihood ratio of each level of agreement, from the worst to the best.
    ratios: tuple[float, ...] = ()
    # In nats: how well the levels tell matches from other candidates.
    information: float = 0.0


@dataclass(frozen=True)
class ClassMap:
    """A linear map from what kind of thing a source is to what kind its match should be."""

    source_traits: tuple[str, ...] = ()
    target_traits: tuple[str, ...] = ()
    weights: tuple[tuple[float, ...], ...] = ()
    base_rates: tuple[float, ...] = ()


@dataclass(frozen=True)
class Parameters:
    # The log-odds weight of each feature. One that is absent has its prior weight.
    weights: dict[str, float] = field(default_factory=dict)
    # The same for a name that is looked up with few other values.
    lookup_weights: dict[str, float] = field(default_factory=dict)
    rarity: Rarity | None = None
    fields: tuple[Field, ...] = ()
    classes: ClassMap = field(default_factory=ClassMap)
    # The target's word for a source's word, where they differ.
    dictionary: dict[str, str] = field(default_factory=dict)
    # For each source relation, how often a linked neighbour is the match's neighbour too.
    reliability: dict[str, float] = field(default_factory=dict)
    # The shares of the sources, and of the candidates, that have a match.
    source_rate: float = 0.5
    target_rate: float = 0.0
    trained: bool = False


def stored(parameters: Parameters) -> dict[str, Any]:
    return {"auto": msgspec.json.decode(msgspec.json.encode(parameters))}


def parameters_of(learnt: Learnt) -> Parameters:
    """What another method has learnt leaves this one at its priors."""
    return msgspec.convert(learnt.model.get("auto", {}), Parameters)
