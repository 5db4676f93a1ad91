"""What a sample of a dataset says about how to ask it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from linker.dataset.names import (
    IRI_NAME,
    LITERAL_FORM,
    STANDARD_NAMES,
    choose_name_paths,
    name_in_iri,
)
from linker.dataset.wikibase import Wikibase
from linker.model import SKOS, XSD, Description, Literal, Path
from linker.settings import Settings

# A language tag and a datatype.
Form = tuple[str, str]

_BULKY_CHARACTERS = 400
_BULKY_VALUES = 20
_MOST_FORMS = 4
_MOST_PATHS = 100
_FEWEST_SEEN = 20
_NUMERIC = re.compile(re.escape(XSD) + r"(double|float|decimal|long|int|short|\w*[iI]nteger)")
_FRACTIONAL = {XSD + kind for kind in ("decimal", "double", "float")}
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
_COLUMN = re.compile(r"column/[^/]*$|^urn:linker:")


class Weight(NamedTuple):
    """What one predicate brings to some instances."""

    holders: int
    values: int
    characters: int

    @property
    def values_each(self) -> float:
        return self.values / max(self.holders, 1)

    def is_bulky(self, *, keep_prose: bool) -> bool:
        is_prose = self.characters > _BULKY_CHARACTERS * self.values
        return self.values_each > _BULKY_VALUES or (is_prose and not keep_prose)


@dataclass(frozen=True)
class Profile:
    """Plain data, so that a state or a cache can keep it."""

    engine: str = ""
    row_cap: int | None = None
    # The longest answer that is known to arrive whole.
    uncut_rows: int = 0
    # The dialect in which text search was seen to work; "plain" if it was not.
    dialect: str = "plain"
    name_paths: tuple[Path, ...] = ()
    # Predicates such as `rdf:value`, whose subjects exist only to hold the value.
    wrappers: tuple[str, ...] = ()
    # Redirect and disambiguation predicates that the data uses.
    alias_predicates: tuple[str, ...] = ()
    # The forms in which each predicate's literals are written, commonest first.
    forms: dict[str, tuple[Form, ...]] = field(default_factory=dict)
    # The paths that most instances have.
    paths: tuple[Path, ...] = ()
    # Counts in the sample, largest first.
    languages: dict[str, int] = field(default_factory=dict)
    classes: dict[str, int] = field(default_factory=dict)
    # Where instances' IRIs spell out their names, what comes before the name.
    namespace: str = ""
    # What descriptions are limited to. No languages means all of them.
    wanted_languages: tuple[str, ...] = ()
    bulky: tuple[str, ...] = ()
    # Predicates that point to things of which the data says nothing, such as web pages.
    dead_ends: tuple[str, ...] = ()
    # Predicates that a job has no use for. They are not fetched, but still count for prominence.
    unused: tuple[str, ...] = ()
    # The columns that `JOINED_NAME` is made of.
    joined_name: tuple[Path, ...] = ()
    has_subclasses: bool = False
    # What most instances' IRIs start with.
    iri_start: str = ""
    # The standard places for other names that the data uses, in the sample or outside it.
    alias_paths: tuple[Path, ...] = ()
    wikibase: Wikibase | None = None

    @property
    def is_table(self) -> bool:
        return bool(self.paths) and all(_COLUMN.search(path[0]) for path in self.paths)

    @property
    def name_predicate(self) -> str | None:
        """The predicate of the main name, unless that name is in a node or in the IRI."""
        main = self.name_paths[0] if self.name_paths else IRI_NAME
        return main[0] if len(main) == 1 and main != IRI_NAME else None

    @property
    def name_path(self) -> Path | None:
        """The main name's path, if queries can follow it: a predicate, or a SKOS-XL label."""
        main = self.name_paths[0] if self.name_paths else IRI_NAME
        return main if self.name_predicate or main[1:] == (LITERAL_FORM,) else None

    @property
    def label_predicates(self) -> list[str]:
        """The SKOS-XL predicates that the data uses."""
        return [path[0] for path in self.alias_paths if path[-1] == LITERAL_FORM]

    def literals(self, predicate: str, text: str) -> list[Literal]:
        """A text in each form that the predicate uses: to a store they are different terms."""
        forms = self.forms.get(predicate) or self._usual_forms()
        wanted = self.wanted_languages
        kept = [
            Literal(text, language, datatype if _can_be(text, datatype) else "")
            for language, datatype in forms
            if not (language and wanted) or language.partition("-")[0] in _primary(wanted)
        ][:_MOST_FORMS]
        if any(language for language, _ in forms):
            kept += [Literal(text, language) for language in wanted]
        return list(dict.fromkeys(kept))

    def is_typed(self, predicate: str) -> bool:
        """Whether its literals have a datatype other than text."""
        datatypes = {datatype for _, datatype in self.forms.get(predicate, ())}
        return bool(datatypes - {"", XSD + "string"})

    def fractional_type(self, predicate: str) -> str:
        """The datatype of the predicate's numbers, if all that were seen have the same one."""
        datatypes = {datatype for _, datatype in self.forms.get(predicate, ())}
        return datatypes.pop() if len(datatypes) == 1 and datatypes <= _FRACTIONAL else ""

    def _usual_forms(self) -> tuple[Form, ...]:
        return (("", ""), ("", XSD + "string"), *((tag, "") for tag in self.languages))


def observed(profile: Profile, sample: Sequence[Description], settings: Settings) -> Profile:
    """The profile, with all that can be read off a sample of descriptions."""
    wrappers = tuple(sorted({*profile.wrappers, *_wrappers(sample)}))
    instances = [each for each in sample if not is_wrapper(each, wrappers)]
    configured = tuple((predicate,) for predicate in settings.vocabulary.name_predicates)
    used, tags, classes = set[Path](), Counter[str](), Counter[str]()
    for each in instances:
        used.update(each.values)
        tags.update(term.language for _, term in each.literals())
        classes.update(each.types)
    del tags[""]
    names: tuple[Path, ...] = configured
    if used.isdisjoint(configured):
        names = _with_aliases(choose_name_paths(instances, wrappers), profile.alias_paths)
    return replace(
        profile,
        wrappers=wrappers,
        name_paths=names,
        forms=profile.forms | _forms(sample),
        paths=_main_paths(instances),
        languages=_largest_first(tags) | _others(profile.languages, tags),
        classes=_largest_first(classes),
        namespace=_namespace(instances),
        iri_start=next(iter(_largest_first(Counter(_start(each.iri) for each in instances))), ""),
    )


def is_wrapper(description: Description, wrappers: Sequence[str]) -> bool:
    own = _own_predicates(description)
    return bool(own) and own <= set(wrappers)


def dead_ends(sample: Sequence[Description], fewest: int = _FEWEST_SEEN) -> tuple[str, ...]:
    pointing, followed = Counter[str](), set[str]()
    for each in sample:
        to_neighbours = {path for path, _ in each.neighbours()}
        pointing.update(path[-1] for path in to_neighbours)
        for path in each.values:
            followed.update(path[:-1])
    return tuple(sorted(p for p, n in pointing.items() if n >= fewest and p not in followed))


def _with_aliases(names: tuple[Path, ...], aliases: Sequence[Path]) -> tuple[Path, ...]:
    """SKOS-XL labels are left out where plain ones repeat them."""
    has_plain = any(path[0].startswith(SKOS) for path in (*names, *aliases))
    if has_plain and names[:1] and names[0][-1] != LITERAL_FORM:
        aliases = [path for path in aliases if path[-1] != LITERAL_FORM]
    return tuple(dict.fromkeys([*names[:1], *aliases, *names[1:]])) if names else ()


def is_numeric(literal: Literal) -> bool:
    return bool(_NUMERIC.fullmatch(literal.datatype) and _PLAIN_NUMBER.fullmatch(literal.text))


def _can_be(text: str, datatype: str) -> bool:
    """Virtuoso refuses a whole query for one number that is written in an unusual way."""
    return not _NUMERIC.fullmatch(datatype) or bool(_PLAIN_NUMBER.fullmatch(text))


def _primary(languages: Sequence[str]) -> set[str]:
    return {tag.partition("-")[0].lower() for tag in languages}


def _own_predicates(description: Description) -> set[str]:
    return {path[0] for path in description.values if path != IRI_NAME and path[0][0] != "^"}


def _wrappers(sample: Sequence[Description]) -> set[str]:
    """Predicates whose subjects say nothing else, and each belong to one owner."""
    seen: Counter[str] = Counter()
    alone: Counter[str] = Counter()
    for description in sample:
        own = _own_predicates(description)
        seen.update(own)
        if len(own) == 1 and description.in_degree == 1 and description.texts((*own,)):
            alone.update(own)
    return {
        predicate
        for predicate, count in alone.items()
        if count >= max(3, 0.95 * seen[predicate])
        and predicate not in (*STANDARD_NAMES, LITERAL_FORM)
    }


def _forms(sample: Sequence[Description]) -> dict[str, tuple[Form, ...]]:
    counts: dict[str, Counter[Form]] = defaultdict(Counter)
    for description in sample:
        for path, literal in description.literals():
            counts[path[-1]][literal.language, literal.datatype] += 1
    return {
        predicate: tuple(sorted(forms, key=lambda form: (-forms[form], form)))
        for predicate, forms in sorted(counts.items())
    }


def _main_paths(sample: Sequence[Description]) -> tuple[Path, ...]:
    counts = Counter[Path]()
    for each in sample:
        counts.update(p for p in each.values if p != IRI_NAME and not p[0].startswith("^"))
    return tuple(sorted(counts, key=lambda path: (-counts[path], path))[:_MOST_PATHS])


def _namespace(sample: Sequence[Description]) -> str:
    spelt = Counter(
        _start(each.iri) for each in sample if each.names and name_in_iri(each.iri) in each.names
    )
    return next((start for start, count in sorted(spelt.items()) if count > len(sample) / 2), "")


def _others(seen: dict[str, int], tags: Counter[str]) -> dict[str, int]:
    """A sample that was fetched in few languages does not show that the others are gone."""
    return {tag: 0 for tag in seen if tag not in tags}


def _start(iri: str) -> str:
    return iri[: max(iri.rfind("/"), iri.rfind("#")) + 1]


def _largest_first(counts: Counter[str]) -> dict[str, int]:
    return {key: counts[key] for key in sorted(counts, key=lambda k: (-counts[k], k != "en", k))}
