"""What to ask a text index, for one source."""

import re
from collections.abc import Container, Sequence

from linker.compare.names import Change, read_name
from linker.compare.spellings import inner_names
from linker.compare.text import JOINING_WORDS, bare_name, fold, numerals, words
from linker.compare.texts import context
from linker.model import Description
from linker.sparql.dialects import Search

LONGEST_KEY = 300
_MOST_NAMES = 3
_MOST_WORDS = 6
_SHORTEST_START = 4
_MOST_NARROWING = 8
# Vowel signs and other marks, which `\w` does not take, belong to the word that they stand in.
_LETTERS = r"(?:[^\W_]|[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u0966-\u0e4e])+"
_WORD = re.compile(rf"{_LETTERS}(?:['’.]{_LETTERS})*")
_ABBREVIATION = re.compile(r"\b[^\W\d_]{1,4}\.(?=\s|$)")


def by_name(source: Description) -> list[Search]:
    """For each of its names, the words in any order, without what a target may leave out."""
    texts = []
    for written in source.names[:_MOST_NAMES]:
        name = read_name(written[:LONGEST_KEY])
        alternatives = [each.text for each in name.readings if each.change is Change.ALTERNATIVE]
        whole = [each.text for each in name.readings if each.change <= Change.REWORDED]
        # A slash may as well stand for "and".
        if not alternatives or "/" in written:
            texts += [min(whole, key=len), *([name.core.text] if name.tail else [])]
        texts += alternatives
    wordings = {_telling_words(text): text for text in texts}
    return [Search(found, written=text) for found, text in wordings.items() if found][:_MOST_NAMES]


def by_parts(source: Description) -> list[Search]:
    """For a cell that holds a name among other things: the words of each part."""
    parts = [text for text in inner_names(source.label) if " " in text] if source.names else []
    searches = [Search(_telling_words(text), written=text) for text in parts]
    asked = {search.phrases for search in by_name(source)}
    return [each for each in searches if len(each.phrases) > 1 and each.phrases not in asked][
        :_MOST_NAMES
    ]


def whole_names(source: Description) -> list[str]:
    """Its name or, of a cell that holds a name among other things, the longest parts."""
    if not source.names:
        return []
    name = read_name(source.label[:LONGEST_KEY])
    parts = [text for text in inner_names(name.written) if " " in text]
    return list(dict.fromkeys([name.core.text, *parts]))[:_MOST_NAMES] if name.core.key else []


def namesakes(source: Description) -> list[Search]:
    name = read_name(source.label[:LONGEST_KEY]).core
    return [Search((name.text,))] if source.names and name.key else []


def narrowed(source: Description, *also: str) -> list[Search]:
    """The name, with any other thing that the source knows."""
    name = read_name(source.label[:LONGEST_KEY])
    known = [*also, *name.qualifiers, *map(bare_name, context(source))]
    others = [text for text in dict.fromkeys(known) if fold(text) not in fold(name.core.text)]
    found = _telling_words(name.core.text) if source.names else ()
    return [Search(found, any_of=tuple(others[:_MOST_NARROWING]))] if found and others else []


def by_rare_words(source: Description, common: Container[str]) -> list[Search]:
    """For a name that is spelt otherwise: its rarest words alone, and the start of the rarest."""
    found, rare = _rare_words(source, common)
    alone = [Search((word,)) for word in rare[:2] if len(found) > 1]
    starts = [
        word[: max(_SHORTEST_START, len(word) // 2 + 1)] for word in rare[:1] if word.isalpha()
    ]
    return alone + [
        Search((start,), unfinished=True) for start in starts if len(start) >= _SHORTEST_START
    ]


def by_some_words(source: Description, common: Container[str]) -> list[Search]:
    """For a name that has words which its target lacks: a rare one, with any other."""
    found, rare = _rare_words(source, common)
    searches = []
    for word in rare[:2] if len(found) > 2 else ():
        searches.append(Search((word,), any_of=tuple(other for other in found if other != word)))
    return searches


def with_header(source: Description, header: str) -> list[Search]:
    """A column headed "Party" may leave that word out of its names."""
    found = _telling_words(read_name(source.label[:LONGEST_KEY]).core.text) if source.names else ()
    hints = tuple(
        w for w in words(header) if len(w) > 3 and w != "name" and w not in words(source.label)
    )
    return [Search(found, any_of=hints[:3])] if found and hints else []


def _rare_words(source: Description, common: Container[str]) -> tuple[Sequence[str], list[str]]:
    """All the telling words of its name, and the rare ones: codes first, then the longest."""
    found = _telling_words(read_name(source.label[:LONGEST_KEY]).main.text) if source.names else ()
    rare = [word for word in found if len(word) > 2 and fold(word) not in common]
    return found, sorted(rare, key=lambda word: (not any(map(str.isdigit, word)), -len(word)))


def in_words(search: Search) -> str:
    text = " and ".join(f'"{phrase}"' for phrase in search.phrases)
    return f"{text} with any of: {', '.join(search.any_of)}" if search.any_of else text


def _telling_words(text: str) -> tuple[str, ...]:
    """Abbreviations, small words and small numbers are written in too many ways to search for."""
    found = list(dict.fromkeys(_WORD.findall(text)))
    telling = [
        word
        for word in dict.fromkeys(_WORD.findall(_ABBREVIATION.sub("", text)))
        if len(word) > 1 and word.lower() not in JOINING_WORDS and not _is_small_number(word)
    ]
    return tuple((telling or found)[:_MOST_WORDS])


def _is_small_number(word: str) -> bool:
    return len(word) < 3 if word.isdecimal() else word.isalpha() and bool(numerals(word))
