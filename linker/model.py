"""The words that every other module speaks: terms, descriptions, rules, candidates, links."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from typing import Any, Generic, NamedTuple, Self, TypeVar
from urllib.parse import unquote

from linker.errors import EndpointError

K = TypeVar("K")
V = TypeVar("V")
W = TypeVar("W")

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
XSD = "http://www.w3.org/2001/XMLSchema#"
# DBpedia gives an instance dozens of these. They are too narrow to say what kind of thing it is.
YAGO_CLASSES = "http://dbpedia.org/class/yago/"
RDF_TYPE = RDF + "type"
RDFS_LABEL = RDFS + "label"
SAME_AS = OWL + "sameAs"

# Programs unpack evidence into this many values, so later fields are read by name only.
_UNPACKED = 4
_WRITABLE = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\\ud800-\udfff]*')


class Literal(NamedTuple):
    """A literal as it was received. A plain one has neither language nor datatype."""

    text: str
    language: str = ""
    datatype: str = ""


# An IRI is a bare string, and a blank node a string that starts with "_:".
Term = str | Literal
# The predicates that lead from an instance to a value. A step that starts with "^" is taken
# backwards, from object to subject.
Path = tuple[str, ...]
Pair = tuple[str, str]
Triple = tuple[str, str, str]


def text_of(term: Term) -> str:
    return term.text if isinstance(term, Literal) else term


def is_blank(term: Term) -> bool:
    return isinstance(term, str) and term.startswith("_:")


def is_writable(iri: str) -> bool:
    """Whether an IRI can stand in a query or a link. Lax stores hold some that cannot."""
    return _WRITABLE.fullmatch(iri) is not None


@lru_cache(maxsize=1 << 14)
def local_name(iri: str) -> str:
    """The part of an IRI after its last slash or hash, percent-decoded for people to read."""
    trimmed = iri.rstrip("/#")
    return unquote(trimmed[max(trimmed.rfind("/"), trimmed.rfind("#")) + 1 :])


def path_name(path: Path) -> str:
    """A path for people to read, such as `address/city` or `^author`."""
    return "/".join("^" * step.startswith("^") + local_name(step.lstrip("^")) for step in path)


@dataclass(slots=True)
class Description:
    """What a dataset says of one instance, with its blank and nameless nodes folded in.

    A neighbour's IRI stands under its path, and its name under that path and the name predicate.
    """

    iri: str
    values: dict[Path, list[Term]] = field(default_factory=dict)
    # The main name first, then other names and the titles of redirects.
    names: list[str] = field(default_factory=list)
    types: list[str] = field(default_factory=list)
    # Classes above its types, where the data does not state them for each instance.
    superclasses: list[str] = field(default_factory=list)
    # How many triples point here; those of a hub are counted but not fetched.
    in_degree: int = 0
    # What the target says of its fame, such as its sitelinks, and else its degree.
    prominence: float = 0
    # Those of its names that are the titles of redirects.
    redirect_titles: tuple[str, ...] = ()
    # Kept by `compare.texts.readable`, which every step asks for.
    readable: dict[Path, list[str]] | None = field(
        default=None, init=False, compare=False, repr=False
    )

    @property
    def label(self) -> str:
        return self.names[0] if self.names else local_name(self.iri)

    @property
    def classes(self) -> list[str]:
        return [*self.types, *self.superclasses]

    def fingerprint(self) -> str:
        """Changes when the instance does, but not when something new points to it."""
        own = []
        for path, terms in self.values.items():
            for term in () if path[0].startswith("^") else terms:
                value = term if isinstance(term, str) else (term.text, term.language)
                own.append(f"{path} {value}")
        content = "\n".join(sorted([*own, *self.types])).encode(errors="replace")
        return hashlib.blake2b(content, digest_size=12).hexdigest()

    def texts(self, path: Path) -> list[str]:
        return [term.text for term in self.values.get(path, ()) if isinstance(term, Literal)]

    def literals(self) -> Iterator[tuple[Path, Literal]]:
        for path, terms in self.values.items():
            yield from ((path, term) for term in terms if isinstance(term, Literal))

    def neighbours(self) -> Iterator[tuple[Path, str]]:
        for path, terms in self.values.items():
            yield from ((path, term) for term in terms if isinstance(term, str))


class Answers(Generic[K, V]):
    """The answers to a batch of keys. None is given until the failed keys have been seen to."""

    def __init__(self, answered: Mapping[K, V], failed: Mapping[K, str]) -> None:
        self._answered = {key: value for key, value in answered.items() if key not in failed}
        self._failed = dict(failed)

    def whole(self, consequence: str = "") -> dict[K, V]:
        """An answer for every key, or `EndpointError`, whose message ends with `consequence`."""
        require_no_failure(self._failed, consequence)
        return self._answered

    def noting_failures(self, failures: dict[K, str]) -> dict[K, V]:
        """The answers that came. Each other key goes into `failures`, with the reason."""
        failures.update(self._failed)
        return self._answered

    def for_askers(
        self, questions: Mapping[str, Iterable[K]], failures: dict[str, str]
    ) -> dict[K, V]:
        """The answers that came. Whoever asked for another goes into `failures`."""
        for asker, keys in questions.items() if self._failed else ():
            for key in filter(self._failed.__contains__, keys):
                failures[asker] = self._failed[key]
        return self._answered

    def ignoring_failures(self) -> dict[K, V]:
        """For a sample or an ornament, on which no single instance's verdict rests."""
        return self._answered

    def map(self, change: Callable[[V], W]) -> "Answers[K, W]":
        return Answers({key: change(value) for key, value in self._answered.items()}, self._failed)


def require_no_failure(failed: Mapping[K, str], consequence: str = "") -> None:
    if failed:
        raise EndpointError(f"{min(failed.values())} {consequence}".rstrip())


@dataclass(slots=True)
class Cost:
    """What has been asked of an endpoint. Answers from the cache are counted apart."""

    requests: int = 0
    rows: int = 0
    bytes: int = 0
    cached: int = 0


class Cardinality(StrEnum):
    ONE_TO_ONE = "1:1"
    ONE_TO_MANY = "1:n"
    MANY_TO_ONE = "n:1"
    MANY_TO_MANY = "n:m"

    @property
    def one_target(self) -> bool:
        """Whether a source has at most one target."""
        return self.endswith("1")

    @property
    def one_source(self) -> bool:
        """Whether a target has at most one source."""
        return self.startswith("1")


class Status(StrEnum):
    """How a source instance ended. Each is also its text, such as `"no match"`.

    Attributes:
        LINKED: It has a link.
        UNCERTAIN: It has no link, but a candidate that a person should look at.
        NO_MATCH: No candidate was good enough, or a person has said so.
        FAILED: Its look-up failed, so nothing is known. The next sync tries again.

    Examples:
        >>> from linker import Status
        >>> linker.explain("Atlantis").status is Status.NO_MATCH
        True
    """

    LINKED = "linked"
    UNCERTAIN = "uncertain"
    NO_MATCH = "no match"
    FAILED = "failed"


class Agreement(StrEnum):
    """How the two sides of a rule's condition must agree."""

    EXACT = "exact"
    NORMALISED = "normalised"
    LINKED = "linked"
    NUMBER = "number"
    DATE = "date"
    OVERLAP = "overlap"


@dataclass(frozen=True, slots=True)
class Condition:
    source: Path
    target: Path
    agreement: Agreement = Agreement.EXACT
    tolerance: float = 0.0


@dataclass(frozen=True, slots=True)
class Rule:
    """Two instances that meet every condition are the same. The first condition is the key."""

    conditions: tuple[Condition, ...]
    support: int
    confidence: float
    source_class: str | None = None
    target_class: str | None = None
    # A source instance for which it holds, and its match's value for each condition.
    example_source: str = ""
    example: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Correspondence:
    """A source path and a target path that were found to say the same thing."""

    source: Path
    target: Path
    # What the values are: "text", "number", "date", "place" or "resource".
    kind: str
    # From 0 to 1: how much more often they agree in links than in other pairs.
    strength: float


class _EvidenceFields(NamedTuple):
    name: str
    weight: float
    source_value: str = ""
    target_value: str = ""
    column: str = ""
    property: str = ""
    level: str = ""


class Evidence(_EvidenceFields):
    """One reason for or against a pair. It unpacks into its first four fields.

    Attributes:
        name: What was compared.
        weight: Positive for the pair, negative against it. The default method's are log-odds.
        source_value: The source's value, if there is one to show.
        target_value: The target's.
        column: The source's column or path, if the reason is about one.
        property: The target's path that it was compared with.
        level: What the comparison showed, such as "the same year".

    Examples:
        >>> [match] = linker.explain("Munich").matches
        >>> [country] = [each for each in match.evidence if each.column == "country"]
        >>> country.target_value, country.level, country.weight > 0
        ('Germany', 'the same', True)
    """

    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:_UNPACKED])

    def __len__(self) -> int:
        return _UNPACKED

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self[:]

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self[:], strict=True))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)


@dataclass(frozen=True, slots=True)
class Candidate:
    """A target instance that was considered for a source instance.

    Attributes:
        iri: The target instance.
        label: Its main name.
        confidence: From 0 to 1: how likely it is to be the same thing.
        found_by: The rule or the step of retrieval that found it.
        evidence: The reasons for and against it.
        shared_with: The IRI of another row for the same thing, whose link it may share.
        in_words: The `level` of each of them. Only the default method says.
        unseen_namesakes: How many more bearers of its name there are, which were not compared.
        is_outbid: Whether it would be the match, if another source did not fit it better.
        barred_by: The column that alone keeps it from being the match, if one does.

    Examples:
        >>> [match] = linker.explain("Bombay").matches
        >>> match.iri, match.label
        ('http://dbpedia.org/resource/Mumbai', 'Mumbai')
    """

    iri: str
    label: str
    confidence: float
    found_by: str = ""
    evidence: tuple[Evidence, ...] = ()
    shared_with: str = ""
    in_words: tuple[str, ...] = ()
    unseen_namesakes: int = 0
    is_outbid: bool = False
    barred_by: str = ""


@dataclass(frozen=True, slots=True)
class Link:
    """A source instance and a target instance that are the same thing.

    Attributes:
        source: The source's IRI.
        target: The target's IRI.
        confidence: From 0 to 1. It is 1 where a person has accepted the link.

    Examples:
        >>> result.links[0].source, result.links[0].target
        ('http://example.org/city/bombay', 'http://dbpedia.org/resource/Mumbai')
    """

    source: str
    target: str
    confidence: float = 1.0


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one source instance ended.

    Attributes:
        source: Its IRI.
        label: Its main name.
        status: Whether it is linked.
        matches: The candidates that it is linked to, best first.
        others: The best of those that it is not linked to, best first.
        reason: Why it is not linked.
        asked: What the target was asked about it.

    Examples:
        >>> outcome = linker.explain("Atlantis")
        >>> outcome.status.value, outcome.links
        ('no match', [])
    """

    source: str
    label: str
    status: Status
    matches: tuple[Candidate, ...] = ()
    others: tuple[Candidate, ...] = ()
    reason: str = ""
    asked: tuple[str, ...] = ()

    @property
    def doubt(self) -> float:
        """From 0 to 1: how close the closest call is, and so how much a person could tell."""
        if self.status is Status.FAILED:
            return 0.0
        calls = (
            min(each.confidence, 1 - each.confidence) for each in (*self.matches, *self.others)
        )
        return max(calls, default=0.0) + 0.5 * (self.status is Status.UNCERTAIN)

    @property
    def links(self) -> list[Link]:
        """One for each of its matches."""
        return [Link(self.source, match.iri, match.confidence) for match in self.matches]


@dataclass(frozen=True, slots=True)
class Judgement:
    """A person's word on a pair. With no target, it says that the source has no match."""

    source: str
    target: str | None
    same: bool
