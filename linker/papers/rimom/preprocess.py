"""Clean values into words, with dates in one form and the source in the target's language."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path as FilePath
from tempfile import TemporaryDirectory

from linker.compare.text import STOP_WORDS, bare_name, fold, words
from linker.compare.texts import readable
from linker.compare.values import parse_date
from linker.errors import DataError
from linker.files import streams
from linker.files.tables.delimited import text_rows
from linker.model import Description, Literal, Path
from linker.papers.rimom.constants import MOST_VALUES
from linker.settings import Settings

Translate = Callable[[str], str]
Words = tuple[str, ...]

# All of an instance's words as one value, for sides that spread them over different predicates.
EVERYTHING: Path = ("urn:linker:/everything",)
# The similarity of predicates whose objects are instances that both sides name by one IRI.
OBJECTS = "objects"
# The paper's own example of a date: "2014, 05, 01".
_YEAR_FIRST = re.compile(r"^(\d{4}), ?(\d\d), ?(\d\d)$")


@dataclass
class Instance:
    texts: dict[Path, list[Words]]
    objects: dict[Path, list[str]]

    def values(self, path: Path, similarity: str) -> list[Words]:
        """As in section 3.2, an object's whole IRI is one word."""
        if similarity == OBJECTS:
            return [(iri,) for iri in self.objects.get(path, ())]
        return self.texts.get(path, [])


@lru_cache(maxsize=1 << 17)
def clean(text: str) -> Words:
    if date := parse_date(Literal(_YEAR_FIRST.sub(r"\1-\2-\3", text))):
        return (f"{date.month:02}-{date.day:02}-{date.year}",)
    found = words(text)
    return tuple([word for word in found if word not in STOP_WORDS] or found)


def preprocess(
    description: Description, translate: Translate | None = None, *, bare_names: bool
) -> Instance:
    """With `bare_names`, a name also stands without a qualifier, which only one side may add."""
    cleaned = {}
    all_words: list[str] = []
    for path, texts in readable(description).items():
        texts = [translate(text) if translate else text for text in texts[:MOST_VALUES]]
        if bare_names and _holds_names(description, path):
            texts += [bare_name(text) for text in texts]
        values = [value for value in dict.fromkeys(map(clean, texts)) if value]
        if values:
            cleaned[path] = values
        for value in values:
            all_words += value
    cleaned[EVERYTHING] = [tuple(dict.fromkeys(all_words))]
    objects: dict[Path, list[str]] = {}
    for path, iri in description.neighbours():
        if len(path) == 1:
            objects.setdefault(path, []).append(iri)
    return Instance(cleaned, objects)


def _holds_names(description: Description, path: Path) -> bool:
    """The instance's own, or a neighbour's."""
    return len(path) > 1 or any(text in description.names for text in description.texts(path))


def from_dictionary(path: str, settings: Settings) -> Translate:
    """Translate a whole value if the file has it, and else word by word."""
    with TemporaryDirectory(prefix="linker-") as folder:
        plain = streams.unpacked(path, FilePath(folder), settings)
        text = streams.as_utf8(plain, path, FilePath(folder)).read_bytes().decode()
    rows = [row.cells for row in text_rows(text) if len(row.cells) > 1]
    if not rows:
        raise DataError(f"{path} holds no translations. Write a word, a tab and its translation.")
    entries = {fold(word): translation for word, translation, *_ in rows}

    def translate(value: str) -> str:
        if fold(value) in entries:
            return entries[fold(value)]
        return " ".join(entries.get(fold(word), word) for word in value.split())

    return translate
