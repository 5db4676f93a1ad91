"""Every piece of evidence, with what it is worth before a job has shown otherwise.

Weights are log-odds. Most priors follow from reasoning about how often a thing happens in a match
and by chance; all were checked against the benchmarks. A prior of zero is only ever learnt.
"""

from dataclasses import dataclass
from enum import StrEnum

from linker.compare.likeness import Likeness


class Group(StrEnum):
    """A kind of evidence. `auto.without` takes its name in lower case; people read its value."""

    PRIOR = "prior"
    NAME = "name"
    POINTER = "the target's own identifier"
    PLACEHOLDER = "a placeholder for a name"
    KIND = "kind of thing"
    PROMINENCE = "prominence"
    FIELD = "field"
    DESCRIPTION = "other words in common"
    CODE = "codes and model numbers"
    NUMBERS = "numbers in the names"
    NEIGHBOURS = "linked neighbours"
    TRANSLATION = "words learnt to correspond"
    MEANING = "meaning"
    DOUBT = "little to bear out a loose fit"
    RIVALS = "rival candidates"

    @property
    def setting(self) -> str:
        return "class" if self is Group.KIND else self.name.lower()


@dataclass(frozen=True)
class Feature:
    group: Group
    name: str
    prior: float
    # How far from its prior a job is expected to move the weight. Zero holds it there.
    spread: float
    # A weight keeps its sign: agreement never counts against a pair. Zero allows either.
    sign: int = 1

    @property
    def key(self) -> str:
        return f"{self.group.setting}: {self.name}"


def _for(group: Group, name: str, prior: float, spread: float | None = None) -> Feature:
    return Feature(group, name, prior, max(prior / 2, 0.5) if spread is None else spread)


def _against(group: Group, name: str, prior: float, spread: float | None = None) -> Feature:
    return Feature(group, name, -prior, max(prior / 2, 0.5) if spread is None else spread, -1)


def of_field(place: int) -> Feature:
    """Its value is a log-likelihood ratio already; a job only corrects for overlap with others."""
    return Feature(Group.FIELD, str(place), 1.0, 0.2)


BIAS = Feature(Group.PRIOR, "bias", 0.0, 2.0, sign=0)

# What one pair shows by itself. These need no job, so they score a look-up too.
NAME = _for(Group.NAME, "likeness", 1.0, 0.2)
CROWDING = _against(Group.NAME, "other bearers", 1.0, 0.2)
CLAIMANTS = _against(Group.NAME, "other sources as alike", 1.0, 0.3)
LENGTH = _for(Group.NAME, "length of what is shared", 1.0, 0.3)
SHARE = _for(Group.NAME, "share within the level", 4.0, 1.0)
REWORDED = _against(Group.NAME, "reworded", 0.4, 0.3)
REORDERED = _against(Group.NAME, "words in another order", 2.0, 0.5)
OTHER_GENERATION = _against(Group.NAME, "junior for senior", 9.0, 0.0)
OTHER_INITIALS = _against(Group.NAME, "other initials", 4.0, 0.3)
CONTRADICTED = _against(Group.NAME, "worth less beside a contradiction", 1.0, 0.0)
GENUS = _against(Group.NAME, "a genus for a species", 3.0, 0.5)
ONE_GENERATION = _against(Group.NAME, "junior or senior on one side", 1.0, 0.3)
OTHER_QUALIFIER = _against(Group.NAME, "qualifiers differ", 2.0, 0.5)
COINCIDENCE = _against(Group.NAME, "one value is all that is shared", 1.0, 0.3)
DOUBT = _against(Group.DOUBT, "nothing bears it out", 1.0, 0.0)
POINTER = _for(Group.POINTER, "named outright", 20.0, 0.0)
PLACEHOLDER = _against(Group.PLACEHOLDER, "no thing", 9.0, 0.0)
KIND = _for(Group.KIND, "fit", 1.0, 0.1)
SURROUNDINGS = _for(Group.KIND, "values that the matches share", 1.0, 0.2)
ASKED_KIND = _for(Group.KIND, "asked for", 1.0, 0.0)
SHARED_WORDS = _for(Group.DESCRIPTION, "shared words", 2.0)
SHARE_OF_WORDS = _for(Group.DESCRIPTION, "share of words", 2.0)
RARE_VALUE = _for(Group.DESCRIPTION, "a rare value agrees", 3.0)
SHARED_CODE = _for(Group.CODE, "shared", 2.0)
CODE_IN_NAME = _for(Group.CODE, "shared in name", 4.0)
VARIANT_CODE = _for(Group.CODE, "a variant in name", 2.0, 2.0)
OTHER_CODE = _against(Group.CODE, "differs in name", 2.0)
OTHER_NUMBER = _against(Group.NUMBERS, "differ", 3.0, 0.5)
OUR_NUMBER = _against(Group.NUMBERS, "missing in target", 2.0, 0.5)
THEIR_NUMBER = _against(Group.NUMBERS, "missing in source", 1.5, 0.5)

# What the graph shows.
ANY_NEIGHBOUR = _for(Group.NEIGHBOURS, "any agree", 1.0, 1.0)
NEIGHBOURS = _for(Group.NEIGHBOURS, "agree", 2.0, 2.0)
RAREST_NEIGHBOUR = _for(Group.NEIGHBOURS, "rarest agreeing", 1.0, 1.0)
SHARE_OF_NEIGHBOURS = _for(Group.NEIGHBOURS, "share agreeing", 2.0, 2.0)
OUR_NEIGHBOURS_MISSING = _against(Group.NEIGHBOURS, "of source missing", 0.5)
THEIR_NEIGHBOURS_MISSING = _against(Group.NEIGHBOURS, "of target missing", 0.3)
DEGREES_DIFFER = _against(Group.NEIGHBOURS, "number differs", 0.1)

# What only a job of some size can teach.
SPELLING = _for(Group.NAME, "spelling", 0.0, 2.0)
OUR_WORDS_MISSING = _against(Group.NAME, "words missing in target", 0.0, 1.0)
THEIR_WORDS_MISSING = _against(Group.NAME, "words missing in source", 0.0, 1.0)
QUALIFIER_CONFIRMED = _for(Group.NAME, "qualifier confirmed", 0.0, 2.0)
OUR_QUALIFIER_UNCONFIRMED = _against(Group.NAME, "qualifier of source unconfirmed", 0.0)
ALL_WORDS = _for(Group.DESCRIPTION, "all words", 0.0, 4.0)
ALL_SPELLING = _for(Group.DESCRIPTION, "all spelling", 0.0, 3.0)
OTHER_WORDS = _for(Group.DESCRIPTION, "other words", 0.0, 2.0)
RAREST_WORD = _for(Group.DESCRIPTION, "rarest shared word", 0.0, 1.0)
WORDS_NOT_SHARED = _against(Group.DESCRIPTION, "words not shared", 0.0)
MARGIN = _for(Group.DESCRIPTION, "margin", 2.0, 2.0)
EXPECTED_TRAITS = _for(Group.KIND, "expected traits", 0.3)
UNEXPECTED_TRAITS = _against(Group.KIND, "unexpected traits", 0.3)
TRANSLATED_NAME = _for(Group.TRANSLATION, "of name", 4.0, 4.0)
TRANSLATED_DESCRIPTION = _for(Group.TRANSLATION, "of description", 3.0, 3.0)

# With the extra `embeddings`.
MEANING_OF_NAMES = _for(Group.MEANING, "of names", 2.0, 2.0)
MEANING_ACROSS_SCRIPTS = _for(Group.MEANING, "across scripts", 8.0, 8.0)
MEANING_OF_TEXTS = _for(Group.MEANING, "of texts", 1.0, 1.0)


@dataclass(frozen=True)
class NameRate:
    """The share of matches whose names are this alike, and such strangers for each source."""

    in_matches: float
    by_chance: float


# Which bearer of a name has a qualifier is the target's habit, so all bearers share one rate.
_NAMESAKE = NameRate(0.75, 0.12)
NAME_RATES = {
    Likeness.SAME: _NAMESAKE,
    Likeness.SAME_BUT_QUALIFIER: _NAMESAKE,
    Likeness.REWORDED: _NAMESAKE,
    Likeness.ALIAS: NameRate(0.04, 0.02),
    Likeness.MISSPELT: NameRate(0.025, 0.02),
    Likeness.TARGET_ADDS_COMMON_WORDS: NameRate(0.05, 0.06),
    Likeness.ABBREVIATED: NameRate(0.015, 0.02),
    Likeness.SOURCE_ADDS_COMMON_WORDS: NameRate(0.015, 0.05),
    Likeness.SAME_BEFORE_COMMA: NameRate(0.02, 0.03),
    Likeness.OTHER_COMMON_WORDS: NameRate(0.01, 0.08),
    Likeness.MOSTLY_ALIKE: NameRate(0.02, 0.1),
    Likeness.TARGET_ADDS_WORDS: NameRate(0.02, 0.5),
    Likeness.SOURCE_ADDS_WORDS: NameRate(0.012, 0.25),
    Likeness.HALF_ALIKE: NameRate(0.01, 0.7),
    Likeness.PARTLY_ALIKE: NameRate(0.006, 1.5),
    Likeness.HARDLY_ALIKE: NameRate(0.004, 2.0),
    Likeness.UNLIKE: NameRate(0.003, 2.0),
    Likeness.NO_NAME: NameRate(0.002, 0.02),
}


def corroborates(feature: Feature) -> bool:
    """Whether it is evidence beside the name and the kind. A whole description has the name too."""
    if feature in (ALL_WORDS, ALL_SPELLING):
        return False
    groups = Group.FIELD, Group.POINTER, Group.CODE, Group.NEIGHBOURS, Group.DESCRIPTION
    return feature.group in groups or feature is COINCIDENCE
