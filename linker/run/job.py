"""What a state keeps of a job, and what a run gives back."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linker.blocking.plan import Plan
from linker.dataset.profile import Profile
from linker.matching.protocol import Learnt
from linker.model import Cardinality, Judgement, Outcome, Pair, Status
from linker.settings import OutputSettings, Settings
from linker.state.judgements import Exclusion

if TYPE_CHECKING:
    from linker.run.chunks import Chunk


@dataclass(frozen=True)
class Linkage:
    """What is linked to what. A side that has no address, such as standard input, is empty."""

    source: str
    target: str
    of_class: str | None = None
    target_class: str | None = None
    # The user's own settings: the defaults of a later release apply to the rest.
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    same: tuple[Pair, ...] = ()
    different: tuple[Pair, ...] = ()
    # As it is stored: where the state was then, to find files that have moved with it.
    state_folder: str = ""
    # Seeds that say that a source has no match.
    unmatched: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pipeline:
    """What a run has fitted, stage by stage: both profiles, the plan of retrieval, the model.

    It is all that is needed to link one more instance without learning again.
    """

    source: Profile
    target: Profile
    plan: Plan
    learnt: Learnt
    # The number of instances, and a digest of the judgements, that it was learnt with.
    size: int = 0
    judged: str = ""


def cardinality_of(settings: Settings, pipeline: Pipeline) -> Cardinality:
    return given_cardinality(settings) or pipeline.learnt.cardinality or Cardinality.ONE_TO_ONE


def given_cardinality(settings: Settings) -> Cardinality | None:
    given = settings.link.cardinality
    return None if given == "infer" else Cardinality(given)


def only_repeats_share(settings: Settings, pipeline: Pipeline) -> bool:
    return pipeline.learnt.only_repeats_share and given_cardinality(settings) is None


def exclusion_of(settings: Settings, pipeline: Pipeline) -> Exclusion:
    """People may accept one target for several rows, unless they have themselves ruled that out."""
    given = given_cardinality(settings)
    one_source = given is not None and given.one_source
    return Exclusion(cardinality_of(settings, pipeline).one_target, one_source)


def with_seeds(linkage: Linkage, judged: Sequence[Judgement]) -> list[Judgement]:
    """The seeds that no judgement overrules, then the judgements."""
    decided = {(each.source, each.target) for each in judged}
    finished = {each.source for each in judged if each.same or not each.target}
    seeds = []
    for source, target in linkage.same:
        if source not in finished and (source, target) not in decided:
            seeds.append(Judgement(source, target, same=True))
    for source, target in linkage.different:
        if (source, target) not in decided:
            seeds.append(Judgement(source, target, same=False))
    seeds += [Judgement(each, None, False) for each in linkage.unmatched if each not in finished]
    return [*seeds, *judged]


@dataclass(frozen=True)
class Summary:
    """How the instances stand after a run, and what the run cost.

    Attributes:
        linked: How many instances have a link.
        uncertain: How many wait for review.
        no_match: How many have no candidate that is good enough.
        failed: How many could not be looked up. Those that had a verdict keep it, and are
            counted under that verdict too.
        requests: How many were sent to the target.
        rows: How many the target's answers held.
        bytes: The size of those answers.
        cached: How many answers came from the cache instead.
        seconds: How long the run took.
        cardinality: The one that was applied, such as `"1:1"`.
        added: How many links a sync added.
        removed: How many links a sync removed.
        pending: How many instances are left for the next sync, since the budget ran out.
        notes: What the user should know, in sentences.
        understood: What the run took the source to be: its names, its kind, its columns.
        questioned: How many judgements went back to review, since their rows have changed.
        without_verdict: How many of the failed have no earlier verdict. With `linked`,
            `uncertain` and `no_match`, it adds up to all instances.
        disputed: How many links a sync kept, though the model would now decide otherwise.

    Examples:
        >>> result.summary.linked, result.summary.failed
        (5, 0)
    """

    linked: int
    uncertain: int
    no_match: int
    failed: int
    requests: int
    rows: int
    bytes: int
    cached: int
    seconds: float
    cardinality: str
    added: int = 0
    removed: int = 0
    pending: int = 0
    notes: tuple[str, ...] = ()
    understood: tuple[str, ...] = ()
    questioned: int = 0
    without_verdict: int = 0
    disputed: int = 0


def status_counts(outcomes: Sequence[Outcome]) -> dict[Status, int]:
    counts = Counter(outcome.status for outcome in outcomes)
    return {status: counts[status] for status in Status}


@dataclass(frozen=True)
class Details:
    """What files and reports need of a run, beside its outcomes."""

    linkage: Linkage
    pipeline: Pipeline
    output: OutputSettings
    judgements: Sequence[Judgement] = ()
    state_folder: Path | None = None
    # The files that the run read, which no output may overwrite.
    inputs: tuple[Path, ...] = ()
    chunks: Iterable["Chunk"] = ()

    @cached_property
    def compared(self) -> dict[str, list[str]]:
        """Every target that each source was compared with."""
        compared: dict[str, list[str]] = {}
        for chunk in self.chunks:
            compared |= chunk.findings.compared
        return compared
