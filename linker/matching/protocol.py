"""What a method is given, and what it gives back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from linker.blocking.retriever import Retriever
from linker.dataset.dataset import Dataset
from linker.model import Candidate, Cardinality, Correspondence, Description, Link, Pair, Rule
from linker.settings import Settings

FOUND_BY_REPEAT = "another row for the same thing"


@dataclass(frozen=True)
class Learnt:
    """What a method has learnt of a job. Plain data, so that a state can keep it."""

    rules: tuple[Rule, ...] = ()
    correspondences: tuple[Correspondence, ...] = ()
    # Inferred from the data, where the job gave none.
    cardinality: Cardinality | None = None
    # The method's own parameters, as JSON values.
    model: dict[str, Any] = field(default_factory=dict)
    # What kind of thing the matches are, for people to read.
    kind: str = ""
    # Whether the cardinality is n:1 only because some rows repeat others.
    only_repeats_share: bool = False


@dataclass(frozen=True)
class Problem:
    """A matching problem: one chunk of a job's instances, and all that a method may use."""

    sources: Sequence[Description]
    retriever: Retriever
    settings: Settings
    # To describe the sources' neighbours. A look-up by name has no dataset behind it.
    source: Dataset | None = None
    cardinality: Cardinality | None = None
    # Pairs that people have said are the same, and are not.
    same: Sequence[Pair] = ()
    different: Sequence[Pair] = ()
    # Sources that people have said have no match.
    unmatched: Sequence[str] = ()
    # The links that these instances had before: their targets are candidates again.
    earlier: Sequence[Link] = ()
    # The links of instances outside this chunk.
    known: Sequence[Link] = ()
    # From an earlier chunk or run: a method that is given this applies it, and learns no more.
    learnt: Learnt | None = None
    # The user's translation of source texts into the target's language.
    translate: Callable[[str], str] | None = None
    # Maps a function over tasks, here or on a cluster.
    mapper: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]] = map

    @property
    def target(self) -> Dataset:
        return self.retriever.target


@dataclass
class Findings:
    """What a method found. Every dictionary is by source IRI."""

    # Candidates that the method would link. Assignment applies the cardinality and the threshold.
    proposed: dict[str, list[Candidate]] = field(default_factory=dict)
    # The best of those that it would not, kept as explanations.
    rejected: dict[str, list[Candidate]] = field(default_factory=dict)
    # Why a look-up failed: such a source is never "no match".
    failed: dict[str, str] = field(default_factory=dict)
    asked: dict[str, list[str]] = field(default_factory=dict)
    # Every target that was compared, for measuring retrieval. It is not stored.
    compared: dict[str, list[str]] = field(default_factory=dict)
    learnt: Learnt = field(default_factory=Learnt)
    # What the user should know, such as that the job was too small to learn from.
    notes: list[str] = field(default_factory=list)


class Method(Protocol):
    def match(self, problem: Problem) -> Findings: ...
