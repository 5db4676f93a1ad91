"""Where each method departs from its paper. `docs/papers.md` says what each departure is worth."""

from enum import StrEnum
from typing import TypeVar

from linker.errors import UsageError
from linker.settings import Settings


class Serimi(StrEnum):
    NAME_VARIANTS = "name-variants"
    MISSPELLINGS = "misspellings"
    CLOSEST_HITS = "closest-hits"
    ALL_KEYS = "all-keys"
    CLOSENESS = "closeness"
    TOP_K = "top-k"


class Eifps(StrEnum):
    NORMALISED_TEXT = "normalised-text"
    LOW_THRESHOLD = "low-threshold"
    LOW_SUPPORT = "low-support"
    CARDINALITY = "cardinality"
    FEW_RULES = "few-rules"


class Rimom(StrEnum):
    ALL_WORDS = "all-words"
    BARE_NAMES = "bare-names"
    CLOSEST_VALUES = "closest-values"
    USUAL_SIMILARITY = "usual-similarity"
    ALIGNED_NEIGHBOURS = "aligned-neighbours"
    TIE_BREAK = "tie-break"
    EARLY_THRESHOLD = "early-threshold"


class Njulink(StrEnum):
    NESTED_VALUES = "nested-values"
    NO_MATCH = "no-match"


class Slc(StrEnum):
    VALUE_ANCHORS = "value-anchors"
    DEEP_CLOUDS = "deep-clouds"
    TYPED_VALUES = "typed-values"
    ANY_VALUE = "any-value"
    LENIENT_GROUPS = "lenient-groups"
    AGREEING_PROPERTIES = "agreeing-properties"


BY_METHOD: dict[str, type[StrEnum]] = {
    "serimi": Serimi,
    "eifps": Eifps,
    "rimom": Rimom,
    "njulink": Njulink,
    "slc": Slc,
}

Departure = TypeVar("Departure", bound=StrEnum)


def in_force(departures: type[Departure], settings: Settings) -> frozenset[Departure]:
    """Those of a method's departures that the settings leave on."""
    check_departures(settings)
    if settings.link.faithful:
        return frozenset()
    without = getattr(settings, departures.__name__.lower()).without
    return frozenset(each for each in departures if each not in without)


def check_departures(settings: Settings) -> None:
    if settings.link.faithful and settings.link.method not in BY_METHOD:
        raise UsageError(
            f"The method {settings.link.method} follows no paper, so it cannot be faithful to one. "
            f"Leave out --faithful, or give a --method: {', '.join(BY_METHOD)}."
        )
    for method, departures in BY_METHOD.items():
        known = [each.value for each in departures]
        for name in getattr(settings, method).without:
            if name not in known:
                raise UsageError(
                    f"The setting {method}.without names {name!r}, which is no departure of "
                    f"{method} from its paper. Choose from {', '.join(known)}."
                )
