"""Clean values into words, with dates in one form and the source in the target's language."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path as FilePath
from tempfile import TemporaryDirectory

from linker.compare.text import STOP_WORDS, bare_name, fold, words
from linker.compare.values import parse_date
from linker.errors import DataError
from linker.formats import grid, streams
from linker.model import Description, Literal, Path
from linker.retrieve.tokens import readable
from linker.settings import Settings

Translate = Callable[[str], str]
Words = tuple[str, ...]

# All of an instance's words as one value, for sides that spread them over different predicates.
EVERYTHING: Path = ("urn:linker:/everything",)
_MOST_VALUES = 20


@lru_cache(maxsize=1 << 17)
def clean(text: str) -> Words:
    if date := parse_date(Literal(text)):
        return (f"{date.month:02}-{date.day:02}-{date.year}",)
    found = words(text)
    return tuple([word for word in found if word not in STOP_WORDS] or found)


def values_of(instance: Description, translate: Translate | None = None) -> dict[Path, list[Words]]:
    """A name also stands without its qualifier, which one side adds and the other does not."""
    cleaned = {}
    for path, texts in readable(instance).items():
        texts = [translate(text) if translate else text for text in texts[:_MOST_VALUES]]
        is_name = len(path) > 1 or any(text in instance.names for text in instance.texts(path))
        texts += [bare_name(text) for text in texts] if is_name else []
        if found := list(filter(None, dict.fromkeys(map(clean, texts)))):
            cleaned[path] = found
    cleaned[EVERYTHING] = [tuple({w: 0 for found in cleaned.values() for ws in found for w in ws})]
    return cleaned


def from_dictionary(path: str, settings: Settings) -> Translate:
    """Translate a whole value if the file has it, and else word by word."""
    with TemporaryDirectory(prefix="linker-") as folder:
        plain = streams.unpacked(path, FilePath(folder), settings)
        text = streams.as_utf8(plain, path, FilePath(folder)).read_bytes().decode()
    rows = [row.cells for row in grid.text_rows(text)[0] if len(row.cells) > 1]
    if not rows:
        raise DataError(f"{path} holds no translations. Write a word, a tab and its translation.")
    entries = {fold(cells[0]): cells[1] for cells in rows}

    def translate(value: str) -> str:
        if fold(value) in entries:
            return entries[fold(value)]
        return " ".join(entries.get(fold(word), word) for word in value.split())

    return translate
