"""Normalise names and texts, and cut them into the pieces that are compared."""

import html
import re
import unicodedata
from functools import lru_cache

from anyascii import anyascii

# English words that are too common to search by.
STOP_WORDS = frozenset(
    ("a", "an", "and", "as", "at", "by", "for", "from", "in", "of", "on", "or", "the", "to", "with")
)
# Articles and prepositions that join the words of names in other languages of the Latin script.
_PARTICLES = (
    "al da dal das de dei del della delle der des di die do dos du el et il la las le les los "
    "und van von"
)
JOINING_WORDS = STOP_WORDS.union(_PARTICLES.split())
_INNER_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_SPACES = bytes(byte if bytes([byte]).isalnum() else 32 for byte in range(256))
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>")
_BRACKETED = re.compile(r"\s*[(\[（][^()\[\]（）]*[)\]）]")
_CODE = re.compile(r"[a-z0-9]+(?:[-./][a-z0-9]+)*")
_DIGIT = re.compile(r"\d")
_MEASURE = re.compile(r"[-+]?\d+\.\d+")
_MAY_HOLD_NUMERAL = re.compile(r"[^ -/:-~]|\b[IVXivx]+\b")
_CODE_SEPARATOR = re.compile(r"[-./]")
_NUMERAL = re.compile(r"\d+|\b(?:i{1,3}|i?[vx]|[vx]i{1,3}|xi?[vx])\b")
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv"
_ROMAN_VALUES = {numeral: str(value) for value, numeral in enumerate(_ROMAN.split(), 1)}
# What the first byte of a UTF-8 letter looks like when it is read in a Western code page.
_MISREAD = re.compile(r"[Â-ß×áâ-é][^\x00-\x7fa-zà-ÿ]")
_SHORTEST_CODE = 4
_CACHED = 1 << 14


@lru_cache(maxsize=_CACHED)
def fold(text: str) -> str:
    """Lower-case ASCII words with one space between them. Other scripts are transliterated."""
    return b" ".join(_latin(text).encode().translate(_SPACES, b"'").split()).decode()


def repaired(text: str) -> str:
    """The text as it was before it was decoded wrongly, if it was: "Ã©" is "é"."""
    if text.isascii() or not _MISREAD.search(text):
        return text
    from ftfy import fix_encoding

    return fix_encoding(text)


def words(text: str) -> list[str]:
    return fold(text).split()


def words_of_term(name: str) -> list[str]:
    """The words of a class's or a property's local name, such as SoccerClub."""
    return words(_INNER_CAPITAL.sub(" ", name))


def grams(word: str) -> list[str]:
    """The word's 3-grams; those at its ends are marked."""
    padded = f"_{word}_"
    return [padded[start : start + 3] for start in range(len(word))]


@lru_cache(maxsize=_CACHED)
def bare_name(name: str) -> str:
    """A name without its qualifiers: "Oxford (village), New York" is "Oxford"."""
    return _BRACKETED.sub("", name).partition(", ")[0].strip() or name


@lru_cache(maxsize=_CACHED)
def codes(text: str) -> tuple[str, ...]:
    """Model numbers and identifiers, without the separators that people write or leave out."""
    found: list[str] = []
    if not _DIGIT.search(text) or _MEASURE.fullmatch(text):
        return ()
    for token in _CODE.findall(_latin(text)):
        if not token.isalpha():
            for part in dict.fromkeys([token, *token.split("/")]):
                code = _CODE_SEPARATOR.sub("", part).lstrip("0")
                if len(code) >= _SHORTEST_CODE and not code.isalpha():
                    found.append(code)
    return tuple(found)


def numerals(text: str) -> list[str]:
    """The whole numbers in a text, small Roman ones included: "Rocky II" has "2"."""
    found = _NUMERAL.findall(fold(text)) if _MAY_HOLD_NUMERAL.search(text) else ()
    return [_ROMAN_VALUES.get(numeral) or numeral.lstrip("0") or "0" for numeral in found]


def variants(name: str) -> list[str]:
    """The name, then other ways in which a target is likely to write it."""
    name = " ".join(unicodedata.normalize("NFC", name).split())
    spellings = [name, _BRACKETED.sub("", name).strip()]
    last, comma, first = spellings[-1].partition(", ")
    if comma and ", " not in first:
        spellings += [f"{first} {last}", last]
    if name.islower() or name.isupper():
        spellings += [name.title(), name.capitalize()]
    return [spelling for spelling in dict.fromkeys(spellings) if spelling]


def joinings(text: str) -> list[str]:
    """The text, then with each other mark that may join the parts of a double name."""
    parts = re.split(r"(?<=[^\W\d])[-/–](?=[^\W\d])", text)
    return list(dict.fromkeys([text, *(mark.join(parts) for mark in "-/– ")]))


def spellings(text: str) -> list[str]:
    """The text, then its likeliest forms that differ only in case, accents or punctuation."""
    plain = " ".join(re.sub(r"[^\w\s]", " ", anyascii(text).replace("'", "")).split())
    forms = [text, text.lower(), text.upper(), text.title(), text.capitalize()]
    return list(dict.fromkeys(filter(None, [*forms, anyascii(text), plain, plain.lower()])))


def _latin(text: str) -> str:
    if "<" in text or "&" in text:
        text = html.unescape(_MARKUP.sub(" ", text))
    if not text.isascii():
        text = anyascii(repaired(unicodedata.normalize("NFC", text)))
    return text.lower()
