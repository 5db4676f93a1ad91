"""The forms in which a source's names and values are looked up."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from urllib.parse import quote

from linker.blocking.passes import searches
from linker.blocking.passes.identifiers import identifier_forms
from linker.blocking.plan import Key
from linker.compare.spellings import inner_names, respellings_of, spellings_of, word_runs
from linker.model import Description, Literal, Term, text_of

MOST_NAMES = 3
_FEWEST_SPACES_OF_A_LONG_CELL = 6
_UNSAFE_IN_IRI = re.compile(r"[^\w(),'!*:.~-]")


def likely_forms(name: str) -> list[str]:
    return spellings_of(name) + inner_names(name)


def unlikely_forms(name: str) -> list[str]:
    is_long = name.count(" ") >= _FEWEST_SPACES_OF_A_LONG_CELL
    forms = word_runs(name) if is_long else respellings_of(name)
    return [form for form in forms if form not in likely_forms(name)]


def names_of(source: Description, spell: Callable[[str], list[str]] = likely_forms) -> list[Term]:
    names = [name for name in source.names[:MOST_NAMES] if len(name) <= searches.LONGEST_KEY]
    return [*map(Literal, dict.fromkeys(chain.from_iterable(map(spell, names))))]


def forms_of(source: Description, key: Key, *, is_name: bool) -> list[Term]:
    terms = source.values.get(key.source, [])[:MOST_NAMES]
    terms = [term for term in terms if 0 < len(text_of(term).strip()) <= searches.LONGEST_KEY]
    if key.is_identifier:
        forms = (identifier_forms(text_of(term), key.examples) for term in terms)
        return list(dict.fromkeys(chain.from_iterable(forms)))
    texts = [term.text for term in terms if isinstance(term, Literal)]
    if is_name and (not texts or texts[0] in source.names):
        return names_of(source)
    return [*map(Literal, dict.fromkeys(texts))]


def guessed_iris(namespace: str, names: Sequence[Term]) -> list[str]:
    joined = [text_of(name).replace(" ", "_") for name in names if namespace]
    escaped = [_UNSAFE_IN_IRI.sub(lambda found: quote(found[0], ""), name) for name in joined]
    forms = [*escaped, *(quote(name, safe="") for name in joined)]
    return [namespace + form for form in dict.fromkeys(forms)]
