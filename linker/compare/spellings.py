"""Other forms in which a name may be written, to look it up by and to recognise it in."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from linker.compare.names import is_unspaced, parts_of, read_name

if TYPE_CHECKING:
    from nicknames import NickNamer

_SMALL_WORDS = re.compile(r"(?<= )(Of|The|And|In|On|For|De|La|Du|Von|Van|Der|Da|Del|Es)(?= )")
_POSTCODE = re.compile(r"\S*\d{3}\S*")
# Letters that English, German, French and Polish romanisations use for one sound.
_SOUNDS = (
    (re.compile(r"schtsch|chtch|shch|szcz|tsch|tch|sch|[cszk]h|[cs]z"), "S"),
    (re.compile(r"ph|[fw]"), "v"),
    (re.compile(r"x"), "ks"),
    (re.compile(r"t[sz]|z|c(?=[eiy])"), "s"),
    (re.compile(r"[cq]"), "k"),
    (re.compile(r"^[aeiouyj]+", re.MULTILINE), "A"),
    (re.compile(r"[aeiouyjh]"), ""),
    (re.compile(r"(.)\1+"), r"\1"),
)
_LONGEST_REACCENTED = 20
_MOST_WORDS_OF_A_PERSON = 4
_MOST_PARTS, _MOST_RUNS = 6, 24
_LONGEST_RUN, _LONGEST_UNSPACED = 6, 14


def spellings_of(written: str) -> list[str]:
    """A name as it is written, then the other ways in which a target is likely to write it."""
    name = read_name(written)
    texts = [" ".join(unicodedata.normalize("NFC", name.written).split())]
    for reading in name.readings:
        text = reading.text.rstrip("?!#+ ") or reading.text
        texts += [reading.text, text]
        if name.generation:
            suffix = f"{name.generation.upper()}r."
            texts += [f"{text} {suffix}", f"{text}, {suffix}"]
        if text.isupper() and "." in text:
            texts.append(text.replace(".", ""))
        if text.isupper() or text.islower():
            texts += [_titled(text), text.capitalize()]
        if "-" in text:
            texts.append(text.replace("-", "–"))
    return _distinct(texts)


def respellings_of(written: str) -> list[str]:
    """Longer shots: another order, case, article, accent, given name or Unicode form."""
    text = read_name(written).core.text
    text = " ".join(word.title() if word.isupper() else word for word in text.split())
    text = _titled(text) if text.islower() else text
    texts, pieces = [text, text.lower(), f"The {text}"], text.split()
    if len(re.findall("[ -]", text)) == 1:
        texts += [re.sub("[ -]", "", text), re.sub("[ -]", "", text).capitalize()]
    if 1 < len(pieces) <= _MOST_WORDS_OF_A_PERSON:
        first, *rest = pieces
        *given, last = pieces
        texts += [f"{last}, {' '.join(given)}", " ".join([*rest, first]), f"{first} {last}"]
        texts += [" ".join([name.title(), *rest]) for name in formal_names(first.lower())]
    if text.isascii() and len(text) <= _LONGEST_REACCENTED:
        for vowel in re.finditer("[aeiou]", text):
            accented = f"{text[: vowel.end()]}\u0301{text[vowel.end() :]}"
            texts.append(unicodedata.normalize("NFC", accented))
    else:
        texts += [unicodedata.normalize("NFD", each) for each in (written, *texts)]
    return _distinct(texts)


def inner_names(written: str) -> list[str]:
    """The pieces of a longer cell that may be a name by themselves.

    One ordinary word after a comma is more often a town or a country, and so is left out.
    """
    parts, found = parts_of(written), []
    for place, part in enumerate(parts if len(parts) > 1 else ()):
        text = " ".join(_POSTCODE.sub("", part.text).split()).strip(" .")
        is_acronym = len(text) > 2 and text.isupper()
        if " " in text or is_acronym or not place:
            found.append(text)
    found = sorted(_distinct(found), key=len, reverse=True)[:_MOST_PARTS]
    if is_unspaced(written) and len(written) <= _LONGEST_UNSPACED:
        found += [written[start:] for start in range(1, len(written) - 1)]
    return found


def word_runs(written: str) -> list[str]:
    """Runs of words that start and end with a capital, for a name that no comma sets apart."""
    runs = []
    for part in parts_of(written):
        pieces = part.text.split()
        capitals = [place for place, word in enumerate(pieces) if word[0].isupper()]
        for start in capitals:
            ends = [end for end in capitals if start < end < start + _LONGEST_RUN]
            runs += [pieces[start : end + 1] for end in ends if end - start + 1 < len(pieces)]
    # Those of three or four words are the likeliest to be a whole name.
    runs.sort(key=lambda run: abs(len(run) - 3.4))
    return _distinct([" ".join(run).strip(".") for run in runs])[:_MOST_RUNS]


@lru_cache(maxsize=1 << 15)
def sound_of(word: str) -> str:
    """A folded word's consonants, the same in most romanisations: "jerschow" and "yershov"."""
    [sound] = sounds_of([word])
    return sound


def sounds_of(words: Sequence[str]) -> list[str]:
    """The same for many words, in one pass of each pattern."""
    lines = "\n".join(words)
    for letters, sound in _SOUNDS:
        lines = letters.sub(sound, lines)
    return lines.split("\n") if words else []


@lru_cache(maxsize=1 << 16)
def formal_names(word: str) -> tuple[str, ...]:
    """The given names that a nickname may stand for, in lower case."""
    return tuple(sorted(_nicknames().canonicals_of(word)))


@cache
def _nicknames() -> "NickNamer":
    from nicknames import NickNamer

    return NickNamer()


def _titled(text: str) -> str:
    return _SMALL_WORDS.sub(lambda word: word[0].lower(), text.title()).replace("'S ", "'s ")


def _distinct(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
