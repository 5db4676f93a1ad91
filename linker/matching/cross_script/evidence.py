"""The evidence of propagation, in log-odds.

No job refits these weights. Its first links are the few whose names are spelt alike, and training
on its own later ones only makes it doubt the rest.
"""

from typing import NamedTuple

from linker.compare.vectors import Floats
from linker.matching.features.catalogue import Group


class Signal(NamedTuple):
    group: Group
    name: str
    weight: float


Signals = dict[Signal, Floats]

# A candidate is one of some hundreds that lie near the matches of a source's neighbours.
BIAS = Signal(Group.PRIOR, "bias", -6.0)
FIRST_OPINION = Signal(Group.DESCRIPTION, "as first compared", 1.0)
VALUES = Signal(Group.FIELD, "dates, numbers and places", 1.0)

AGREEING = Signal(Group.NEIGHBOURS, "agree", 2.0)
SHARE_AGREEING = Signal(Group.NEIGHBOURS, "share agreeing", 4.0)
ROLES = Signal(Group.NEIGHBOURS, "in the same roles", 1.5)
BEST_ROLE = Signal(Group.NEIGHBOURS, "in a role that few have", 1.0)
OURS_MISSING = Signal(Group.NEIGHBOURS, "of source missing", -0.7)
THEIRS_MISSING = Signal(Group.NEIGHBOURS, "of target missing", -0.7)
DEGREES_DIFFER = Signal(Group.NEIGHBOURS, "number differs", -0.5)

CONSONANTS = Signal(Group.NAME, "consonants", 1.0)
LETTERS = Signal(Group.NAME, "letters", 0.5)
TRANSLATED = Signal(Group.TRANSLATION, "of name", 8.0)
UNTRANSLATED = Signal(Group.TRANSLATION, "lacking in name", -3.0)
SAME_NUMBER = Signal(Group.NUMBERS, "shared", 2.0)
OTHER_NUMBER = Signal(Group.NUMBERS, "differ", -4.0)
ONE_NUMBER = Signal(Group.NUMBERS, "on one side", -1.0)
