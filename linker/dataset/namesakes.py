"""Tell the hits of a search that bear a name from those that only hold its words."""

import unicodedata

from anyascii import anyascii

# The hits hold the name's words already, so any accented letter may stand for any plain one.
_ACCENTED = "\u00c0-\u024f\u1e00-\u1eff"
_SPECIAL = r"\.?*+{}()[]|^$"


def bearing(name: str) -> str:
    """A regex for the name in lower case, with any accents, an article, and a qualifier."""
    letters = "".join(map(_any_accent, unicodedata.normalize("NFC", name.lower())))
    return f"^(the )?{letters}($| [(]|, )"


def _any_accent(letter: str) -> str:
    plain = anyascii(letter).lower()
    if letter.isalpha() and len(plain) == 1 and "LATIN" in unicodedata.name(letter, ""):
        return f"[{plain}{_ACCENTED}]"
    # SPARQL's regular expressions refuse a backslash before any other character.
    return f"\\{letter}" if letter in _SPECIAL else letter
