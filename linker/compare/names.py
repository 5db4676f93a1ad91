"""Take a name apart: what the thing is called, and what is only said beside that."""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, lru_cache
from itertools import product
from sys import intern
from typing import NamedTuple

from anyascii import anyascii

from linker.compare.text import fold, repaired

_FOOTNOTE = re.compile(
    r"\[\w{1,3}\]|\[(note|nb|n|fn|Anm\.?|citation) [^\]]*\]|(?<=\S)\s?[*†‡§¹²³⁴⁵⁶⁷⁸⁹⁰^]+(?=$|\s\()"
)
# What a wrong encoding leaves of an accented letter.
_LOST_LETTER = re.compile(r"(?<=[^\W\d])[?\ufffd](?=[a-z])")
_BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]")
_ABOUT = r"(?:(?:b|d|fl|ca?)\.\s*|(?:approximately|active|born|died)\s|[*†]\s?)"
_LIFE_DATES = re.compile(
    rf",\s*({_ABOUT}?\d{{3,4}}\??\s*(?:[-–]\s*(?:{_ABOUT}?\d{{3,4}}\??)?)?)\.?$"
)
# Without a comma, years may as well be part of a title.
_BARE_LIFE_DATES = re.compile(r"(\D+ \D+?) (\d{4}) ?[-–] ?(\d{4})")
_SHORTEST_LIFE = 18
_YOUNGER = r"jr|jnr|jun(?=\.)|junior|the younger|der jüngere|d\. ?j|le jeune|fils|el joven|filho"
_ELDER = r"sr|snr|sen(?=\.)|senior|the elder|der ältere|d\. ?ä|l'ancien|père|el viejo"
_GENERATION = re.compile(rf",?\s+({_YOUNGER}|{_ELDER})\b\.?(?=$|,)", re.IGNORECASE)
_TITLES = re.compile(r"^(?:(?:Prof|Dr|Mr|Mrs|Ms|Mme|Rev|Hon|Sir|Dame|Ing|Mag)\.?\s+)+(?=\S+ \S)")
_DEGREES = re.compile(r",?\s+(?:Ph\.? ?D|M\.D|Esq|MBA|MSc|[OMCK]BE|FRS)\.?$")
_ALTERNATIVES = re.compile(r"\s*[;|]\s*|\s+/\s+|(?<=[^\W\d]{3})/(?=[^\W\d]{3})|\s+a\.?k\.?a\.?\s+")
_AUTHOR = (
    r"(?:\(?(?:d')?[A-ZÀ-Þ][\w'.-]*\)?,?|&|et|ex|in|\(?(?:de|van|von)|der|al\.,?|f\.\)?|\d{4}\)?)"
)
_LATIN = r"[a-z-]{3,}(?:a|ae|us|um|is|i|e|ns|or|er|x|es|on|as|os|ps|o|ys)"
_TAXON = re.compile(rf"([A-Z][a-z]+ {_LATIN}(?: (?:subsp\. |var\. )?{_LATIN})?)(?: {_AUTHOR})+")
_ELISION = re.compile(r"\b([dl]|dell)['’](?=\w)")
_ARTICLE = re.compile(r"the\s+", re.IGNORECASE)
_ACRONYM_AND_NAME = re.compile(r"([A-Z]{2,8}) [-–:] (.+ .+)|(.+ .+) [-–] ([A-Z]{2,8})")
# Words that number a part, and the numbers that are spelt out after them.
_PARTS = ("part", "pt", "volume", "vol", "book", "chapter", "episode", "season", "no", "number")
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ROMAN = re.compile(r"x{0,3}(ix|iv|v?i{0,3})")
_ROMAN_DIGITS = {"i": 1, "v": 5, "x": 10}
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")
_LEGAL_FORM_IN_FRONT = re.compile(r"^(?:OOO|OAO|ZAO|PAO|P?JSC|PT|UAB|SIA|AB|Oy|SARL|SAS)\.? (?=\S)")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
# In a long cell, lines whose breaks were lost: "School of MedicineUniversity of Salem".
_LOST_BREAK, _SPACES_OF_A_LONG_CELL = re.compile(r"(?<=[a-z]{4})(?=[A-Z][a-z]{3})"), 3
_BETWEEN_PARTS = re.compile(r"[,;:|()\[\]（）、，/]|\s[-–—]+\s|\n")
# Scripts that put no space between words: Thai, kana and Han.
_UNSPACED = re.compile(r"([\u0e01-\u0e5b\u3040-\u30ff\u3400-\u9fff])")
# Whatever follows this many characters is prose, and no part of a name.
LONGEST_NAME = 400
_LONGEST_LEGAL_FORM = 4


class Change(IntEnum):
    """What was done to a name to get one of its readings, from the least to the most."""

    NONE = 0
    # Its words were put in order, or an article, a legal form or an author was left out.
    REWORDED = 1
    # It is one of several names in a cell.
    ALTERNATIVE = 2
    # What follows a comma was left out.
    SHORTENED = 3


class Reading(NamedTuple):
    text: str
    change: Change
    words: tuple[str, ...]
    # Without spaces, so that "K-2" is "K2" and "E.B.U." is "EBU".
    key: str


@dataclass(frozen=True, slots=True)
class Name:
    written: str
    # What stands in brackets, and what follows a comma.
    notes: tuple[str, ...]
    tail: str
    life_dates: str
    # "j" for Junior, "s" for Senior.
    generation: str
    # The name without notes, dates and generation comes first.
    readings: tuple[Reading, ...]

    @property
    def main(self) -> Reading:
        return self.readings[0]

    @property
    def core(self) -> Reading:
        """The name without anything that may be a qualifier."""
        shortened = (each for each in self.readings if each.change is Change.SHORTENED)
        return next(shortened, self.main)

    @property
    def qualifiers(self) -> tuple[str, ...]:
        return tuple(filter(None, (*self.notes, self.tail, self.life_dates)))


@lru_cache(maxsize=1 << 16)
def read_name(written: str) -> Name:
    written = repaired(written[:LONGEST_NAME])
    text = _cleaned(written)
    text = " ".join(unicodedata.normalize("NFC", text).split()) or written
    taxon = _TAXON.fullmatch(text)
    notes: tuple[str, ...] = ()
    if bare := _BRACKETS.sub("", text).strip():
        notes, text = tuple(_BRACKETS.findall(text)), bare
    text, life_dates = _without(_LIFE_DATES, text)
    text, generation = _without(_GENERATION, text)
    if generation:
        generation = "j" if re.match(_YOUNGER, f"{generation}.", re.IGNORECASE) else "s"
    head, _, tail = text.partition(", ")

    texts = {text: Change.NONE}
    if taxon:
        texts.setdefault(taxon[1], Change.REWORDED)
    texts.setdefault(_DEGREES.sub("", _TITLES.sub("", text)), Change.REWORDED)
    if (life := _BARE_LIFE_DATES.fullmatch(text)) and int(life[3]) - int(life[2]) >= _SHORTEST_LIFE:
        texts.setdefault(life[1], Change.REWORDED)
        life_dates = f"{life[2]}-{life[3]}"
    if tail and ", " not in tail:
        texts.setdefault(f"{tail} {head}", Change.REWORDED)
    for each in list(texts):
        if article := _ARTICLE.match(each):
            texts.setdefault(each[article.end() :], Change.REWORDED)
    texts.setdefault(_without_legal_form(text), Change.REWORDED)
    both = _ACRONYM_AND_NAME.fullmatch(text)
    for alternative in filter(None, both.groups()) if both else _ALTERNATIVES.split(text):
        texts.setdefault(alternative, Change.ALTERNATIVE)
    texts.setdefault(head, Change.SHORTENED)

    main, *others = (_reading(each, change) for each, change in texts.items())
    readings = (main, *(each for each in others if each.key))
    return Name(written, notes, tail, life_dates, generation, readings)


@lru_cache(maxsize=1 << 16)
def parts_of(written: str) -> tuple[Reading, ...]:
    """What stands between its commas, brackets, dashes and slashes."""
    text = _cleaned(repaired(written[:LONGEST_NAME]))
    if text.count(" ") >= _SPACES_OF_A_LONG_CELL:
        text = _LOST_BREAK.sub(",", text)
    pieces = (" ".join(piece.split()) for piece in _BETWEEN_PARTS.split(text))
    parts = (_reading(piece, Change.SHORTENED) for piece in pieces)
    return tuple(part for part in parts if part.key)


def is_unspaced(text: str) -> bool:
    return bool(_UNSPACED.search(text))


def are_namesakes(ours: Name, theirs: Name) -> bool:
    """Whether one may be read as the other. Two that are both cut short say too little."""
    for our, their in product(ours.readings, theirs.readings):
        if our.key == their.key and min(our.change, their.change) <= Change.REWORDED:
            return True
    return False


def _cleaned(text: str) -> str:
    return _THOUSANDS.sub("", _LOST_LETTER.sub("", _FOOTNOTE.sub("", text)))


def _without(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """The text without the pattern, and what the pattern's group held."""
    found = pattern.search(text)
    if not found or not found.start():
        return text, ""
    return text[: found.start()] + text[found.end() :], found[1]


def _reading(text: str, change: Change) -> Reading:
    spelt_out = text.replace("&", " and ") if ";" not in text else text
    if not text.isascii():
        spelt_out = _UNSPACED.sub(r" \1 ", spelt_out)
    found = fold(_ELISION.sub(r"\1e ", spelt_out)).split()
    # "E.B.U." is one word.
    if len(found) > 1 and spelt_out.isascii() and all(map(_is_a_letter, found)):
        found = ["".join(found)]
    words = [intern(_in_digits(word, found, place)) for place, word in enumerate(found)]
    return Reading(text, change, tuple(words), "".join(words))


def _is_a_letter(word: str) -> bool:
    return len(word) == 1 and word.isalpha()


def _in_digits(word: str, words: list[str], place: int) -> str:
    if ordinal := _ORDINAL.fullmatch(word):
        return ordinal[1]
    if word.isdecimal():
        return word.lstrip("0") or "0"
    if place and word in _NUMBERS and words[place - 1] in _PARTS:
        return str(_NUMBERS.index(word) + 1)
    if not place or not _ROMAN.fullmatch(word):
        return word
    # A single letter is an initial, unless it ends a name or stands before "of" or "the".
    following = words[place + 1 : place + 2]
    if len(word) == 1 and (len(words[place - 1]) == 1 or following not in ([], ["of"], ["the"])):
        return word
    values = [_ROMAN_DIGITS[letter] for letter in word]
    signed = (-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True))
    return str(sum(signed))


def _without_legal_form(text: str) -> str:
    pieces = text.split()
    for length in range(min(_LONGEST_LEGAL_FORM, len(pieces) - 1), 0, -1):
        ending = " ".join(pieces[-length:])
        letters = _letters(ending)
        # "As" and "At" are words; "AS", "Co." and "Ltd" are not.
        is_marked = len(letters) > 2 or ending.isupper() or "." in ending
        if is_marked and letters in _legal_forms():
            return " ".join(pieces[:-length]).rstrip(", &")
    return _LEGAL_FORM_IN_FRONT.sub("", text)


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, anyascii(text).lower()))


@cache
def _legal_forms() -> frozenset[str]:
    from cleanco.termdata import terms_by_country, terms_by_type

    forms: set[str] = set()
    for terms in (*terms_by_type.values(), *terms_by_country.values()):
        forms.update(map(_letters, terms))
    return frozenset(forms | {"coltd", "ptyltd"})
