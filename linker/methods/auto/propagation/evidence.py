"""The evidence of propagation, in log-odds.

No job refits these weights. Its first links are the few whose names are spelt alike, and training
on its own later ones only makes it doubt the rest.
"""

from linker.methods.auto.features import Feature, Group


def _fixed(group: Group, name: str, weight: float) -> Feature:
    return Feature(group, name, weight, spread=0.0)


# A candidate is one of some hundreds that lie near the matches of a source's neighbours.
BIAS = _fixed(Group.PRIOR, "bias", -6.0)
FIRST_OPINION = _fixed(Group.DESCRIPTION, "as first compared", 1.0)
VALUES = _fixed(Group.FIELD, "dates, numbers and places", 1.0)

AGREEING = _fixed(Group.NEIGHBOURS, "agree", 2.0)
SHARE_AGREEING = _fixed(Group.NEIGHBOURS, "share agreeing", 4.0)
ROLES = _fixed(Group.NEIGHBOURS, "in the same roles", 1.5)
BEST_ROLE = _fixed(Group.NEIGHBOURS, "in a role that few have", 1.0)
OURS_MISSING = _fixed(Group.NEIGHBOURS, "of source missing", -0.7)
THEIRS_MISSING = _fixed(Group.NEIGHBOURS, "of target missing", -0.7)
DEGREES_DIFFER = _fixed(Group.NEIGHBOURS, "number differs", -0.5)

CONSONANTS = _fixed(Group.NAME, "consonants", 1.0)
LETTERS = _fixed(Group.NAME, "letters", 0.5)
TRANSLATED = _fixed(Group.TRANSLATION, "of name", 8.0)
UNTRANSLATED = _fixed(Group.TRANSLATION, "lacking in name", -3.0)
SAME_NUMBER = _fixed(Group.NUMBERS, "shared", 2.0)
OTHER_NUMBER = _fixed(Group.NUMBERS, "differ", -4.0)
ONE_NUMBER = _fixed(Group.NUMBERS, "on one side", -1.0)
