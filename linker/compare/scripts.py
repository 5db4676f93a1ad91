"""Which script a name is written in."""

import unicodedata

LATIN = "LATIN"
# The first words of the Unicode names of Latin letters, and of marks that any script may use.
_NEUTRAL = frozenset((LATIN, "MODIFIER", "FULLWIDTH", "FEMININE", "MASCULINE", "MICRO"))


def script_of(name: str) -> str:
    """LATIN, CYRILLIC, CJK and so on. Latin letters turn up in every script, so they yield."""
    for letter in filter(str.isalpha, "" if name.isascii() else name):
        script = unicodedata.name(letter, LATIN).partition(" ")[0]
        if script not in _NEUTRAL:
            return script
    return LATIN
