"""Find where a dataset keeps the names of its instances."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from linker.model import RDFS_LABEL, SKOS, Description, Literal, Path, local_name

# Stands for the name that an instance carries in its own IRI.
IRI_NAME: Path = ("urn:linker:iri",)
# Stands for a name that several columns make up, such as a given name and a surname.
JOINED_NAME: Path = ("urn:linker:joined",)

STANDARD_NAMES = (
    RDFS_LABEL,
    SKOS + "prefLabel",
    "http://xmlns.com/foaf/0.1/name",
    "http://schema.org/name",
    "https://schema.org/name",
    "http://www.geonames.org/ontology#name",
    "http://www.loc.gov/mads/rdf/v1#authoritativeLabel",
    "http://purl.org/dc/terms/title",
    "http://purl.org/dc/elements/1.1/title",
)
# These hold other names wherever they occur, however few things have one.
STANDARD_ALIASES = (
    SKOS + "prefLabel",
    SKOS + "altLabel",
    SKOS + "hiddenLabel",
    "http://www.geonames.org/ontology#alternateName",
    "http://www.geonames.org/ontology#officialName",
    "http://www.geonames.org/ontology#shortName",
    "http://schema.org/alternateName",
    "https://schema.org/alternateName",
    "http://purl.org/dc/terms/alternative",
    "http://www.geneontology.org/formats/oboInOwl#hasExactSynonym",
)
# SKOS-XL keeps each label on a node of its own.
SKOS_XL = "http://www.w3.org/2008/05/skos-xl#"
LITERAL_FORM = SKOS_XL + "literalForm"
XL_LABELS = (SKOS_XL + "prefLabel", SKOS_XL + "altLabel", SKOS_XL + "hiddenLabel")
_SOUNDS_LIKE_A_NAME = re.compile(
    r"(name|title|label|alias|abbreviation|acronym|synonym)(e?s)?(ForThe\w+)?$", re.IGNORECASE
)
# "birthName" is another name of the instance; "leaderName" is not.
_NAMES_ITS_SUBJECT = re.compile(
    r"alias|abbreviation|acronym|synonym|(^|has|alt|alternat\w+|other|long|short|full|birth|native"
    r"|official|common|former|nick|pref|scientific|original|english|local|given|first|last|family"
    r"|sur|taxon|legal|hidden|preferred|variant)[ _-]?(name|title|label)",
    re.IGNORECASE,
)
_LETTERS_AND_DIGITS = re.compile(r"[^\W\d_]\d|\d[^\W\d_]")
_ADDRESS = re.compile(r"://|^([a-z][\w-]*\.)+[a-z]{2,}/\S+$")
_ORDINAL = re.compile(r"\b\d+(st|nd|rd|th|s)\b")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_NAME = 200
_MOST_NAME_PATHS = 4


@lru_cache(maxsize=1 << 17)
def name_in_iri(iri: str) -> str:
    """The name that an IRI spells out, or "" if it ends in a number or a code."""
    name = local_name(iri).replace("_", " ").rpartition(":")[2].strip()
    if _LETTERS_AND_DIGITS.search(_ORDINAL.sub("", name)) or sum(map(str.isalpha, name)) < 2:
        return ""
    return name if " " in name else _CAMEL_HUMP.sub(" ", name)


def punctuated(name: str, iri: str) -> str:
    """Some dumps have lost the commas of their labels, where the IRIs have kept them."""
    if ",_" not in iri or "," in name:
        return name
    spelt = local_name(iri).replace("_", " ")
    return spelt if spelt.replace(",", "") == name else name


def choose_name_paths(sample: Sequence[Description], wrappers: Sequence[str]) -> tuple[Path, ...]:
    """The paths that hold names, the main one first.

    A name is short, made of words, and differs from one instance to the next. What a predicate is
    called only tips the balance, so that opaque predicates work too.
    """
    texts: dict[Path, list[str]] = defaultdict(list)
    for description in sample:
        for path in description.values:
            if _is_own_value(path, wrappers) and (found := description.texts(path)):
                texts[path].append(min(found))
    quality = {path: _name_quality(found) / len(sample) for path, found in texts.items()}
    ranked = sorted(quality, key=lambda path: (-quality[path] * _convention(path), path))
    # A node under "title" or "label" may be a neighbour, unless each instance has its own.
    least = {path: 0 if len(path) == 1 or path[1] in wrappers else 0.3 for path in ranked}
    called_names = [
        path for path in ranked if _convention(path) > 1 and quality[path] > least[path]
    ]
    if called_names and quality[called_names[0]] >= 0.1:
        main, *others = called_names
        own = [path for path in others if _NAMES_ITS_SUBJECT.search(local_name(path[0]))]
        return (main, *own)[:_MOST_NAME_PATHS]
    in_iris = _name_quality([name_in_iri(each.iri) for each in sample]) / max(len(sample), 1)
    if in_iris >= 0.5 and (not ranked or in_iris > 1.2 * quality[ranked[0]]):
        return (IRI_NAME,)
    return tuple(path for path in ranked[:1] if quality[path] > 0)


def by_language(names: Iterable[Literal], wanted: Sequence[str]) -> list[Literal]:
    """In the order of the wanted languages; then those for every language, and then English."""
    order = [*map(str.lower, wanted), "", "mul", "en"]

    def rank(name: Literal) -> tuple[int, bool]:
        tag = name.language.lower()
        language = tag if tag in order else tag.partition("-")[0]
        return order.index(language) if language in order else len(order), language != tag

    return sorted(names, key=rank)


def sounds_like_a_name(predicate: str) -> bool:
    return bool(_SOUNDS_LIKE_A_NAME.search(predicate))


def _is_own_value(path: Path, wrappers: Sequence[str]) -> bool:
    if path == IRI_NAME or path[0] == LITERAL_FORM or path[0].startswith("^"):
        return False
    if len(path) == 2:
        return path[1] in wrappers or bool(_SOUNDS_LIKE_A_NAME.search(path[0]))
    return len(path) == 1 and path[0] not in wrappers


def _convention(path: Path) -> float:
    if path[0] in STANDARD_ALIASES[1:] or path[0] in XL_LABELS[1:]:
        return 1.5
    if path[0] in (*STANDARD_NAMES, XL_LABELS[0]):
        return 4.0 if path[0] == RDFS_LABEL else 3.0
    return 2.0 if _SOUNDS_LIKE_A_NAME.search(path[0]) else 1.0


def _name_quality(texts: Sequence[str]) -> float:
    """How many distinct, name-like texts there are; one that is partly digits counts in part."""
    return sum(
        sum(map(str.isalpha, text)) / len(text) > 0.5 and min(1.0, 80 / len(text))
        for text in set(texts)
        if 0 < len(text) <= _LONGEST_NAME and not _ADDRESS.search(text)
    )
