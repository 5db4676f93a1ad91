"""What each piece of evidence showed, in plain words."""

from functools import lru_cache

from linker.compare.likeness import Likeness
from linker.compare.types import TYPES
from linker.methods.auto import features
from linker.methods.auto.comparison import Comparison
from linker.methods.auto.features import Group
from linker.methods.auto.parameters import Field

_LIKENESS = {
    Likeness.SAME: "the same",
    Likeness.SAME_BUT_QUALIFIER: "the same but for a qualifier",
    Likeness.REWORDED: "the same, written another way",
    Likeness.ALIAS: "one of its other names",
    Likeness.MISSPELT: "a slip apart",
    Likeness.TARGET_ADDS_COMMON_WORDS: "its name adds only common words",
    Likeness.ABBREVIATED: "one abbreviates the other",
    Likeness.SOURCE_ADDS_COMMON_WORDS: "its name lacks only common words",
    Likeness.SAME_BEFORE_COMMA: "the same before the comma",
    Likeness.OTHER_COMMON_WORDS: "only common words differ",
    Likeness.TARGET_ADDS_WORDS: "its name adds words",
    Likeness.SOURCE_ADDS_WORDS: "its name lacks words",
}
_OBJECTIONS = {
    features.REORDERED: "the words are in another order",
    features.OTHER_GENERATION: "of another generation",
    features.OTHER_INITIALS: "the initials differ",
    features.ONE_GENERATION: "only one says junior or senior",
    features.GENUS: "it names only the genus",
    features.OTHER_QUALIFIER: "the qualifiers differ",
}
# What a group says where it speaks for the pair, and where against.
_GROUPS = {
    Group.PRIOR: ("the odds before any evidence",) * 2,
    Group.POINTER: ("a cell names this very entity", ""),
    Group.PLACEHOLDER: ("", "the name stands for no thing"),
    Group.KIND: ("like what is sought", "unlike what is sought"),
    Group.PROMINENCE: ("better known than its namesakes", "less known than a namesake"),
    Group.DESCRIPTION: ("the descriptions overlap", "the descriptions overlap little"),
    Group.CODE: ("they agree", "they differ"),
    Group.NUMBERS: ("", "they differ, or one name lacks them"),
    Group.NEIGHBOURS: ("they are its neighbours too", "they are not its neighbours"),
    Group.DOUBT: ("", "it may be a relative of the thing, or a part of it"),
    Group.RIVALS: ("", "another candidate, or another row, fits too"),
}


def of_names(compared: Comparison, weight: float) -> str:
    likeness = compared.match.likeness
    words = _LIKENESS.get(likeness) or likeness.name.lower().replace("_", " ")
    objections = [text for feature, text in _OBJECTIONS.items() if feature in compared.values]
    if not objections and weight < 0 and likeness <= Likeness.MOSTLY_ALIKE:
        objections = ["such a likeness is common"]
    return f"{words}, but {' and '.join(objections)}" if objections else words


def of_field(field: Field, level: int) -> str:
    return _of_level(field.type, level, field.scale)


def of_group(group: Group, weight: float) -> str:
    in_favour, against = _GROUPS.get(group, ("", ""))
    return against if weight < 0 else in_favour


@lru_cache(maxsize=1024)
def _of_level(kind: str, level: int, scale: float) -> str:
    unit = f", times {scale:.4g}" if scale != 1 else ""
    return f"read as {kind}{unit}: {TYPES[kind].levels[level].name}"
