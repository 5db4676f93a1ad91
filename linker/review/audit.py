"""Tell how good the links are with no gold: draw a sample, and count what a person says of it."""

import random
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from linker.errors import UsageError
from linker.model import Judgement, Link, Outcome, Status
from linker.review import sampling
from linker.review.sampling import Estimate, Tally
from linker.run.job import cardinality_of
from linker.run.stored import pipeline_revision, stored_job
from linker.settings import Settings
from linker.state.state import State

USUAL_SIZE = 100
# Enough for two draws from every stratum.
SMALLEST_SIZE = 14
# The confidences at which one stratum ends and the next begins.
_LINK_CUTS = (0.8, 0.95)
_UNLINKED_CUTS = (0.05,)
# Precision matters most: a wrong link does more harm than a missing one.
_SHARE_OF_LINKS = 0.7
_KEY, _EARLIER_KEY = "audit", "earlier audits"


class Member(NamedTuple):
    """A link, or with no target an unlinked row and the confidence of its best candidate."""

    source: str
    target: str | None
    confidence: float

    @property
    def chance_of_error(self) -> float:
        return 1 - self.confidence if self.target else self.confidence


@dataclass(frozen=True)
class Question:
    """Is this link right? With no target: has this unlinked row a match?"""

    source: str
    target: str | None
    stratum: int


@dataclass(frozen=True)
class Stratum:
    of_links: bool
    size: int


@dataclass(frozen=True)
class Belief:
    """What the confidences imply. A figure is None where there is nothing to take a share of."""

    precision: float | None
    missed: float | None


@dataclass(frozen=True)
class Sample:
    """Plain data, so that a state can keep it. It describes the links as they were when drawn."""

    strata: tuple[Stratum, ...]
    # In random order, so that the first few are a fair sample too.
    questions: tuple[Question, ...]
    # All links, with those that a person had accepted before: they count as right.
    links: int
    belief: Belief
    # Whether a row has one match at most, so that accepting another refutes its link.
    one_target: bool = True
    # The revision of the model that made the links.
    model: int = 0


@dataclass(frozen=True)
class Audit:
    """How good the links are, by the model's own belief and by a person's judgements.

    `precision` is the share of the links that are right. `missed` is the unlinked rows that have
    a match, as a share of those and the right links together. Both are None until each stratum
    has a judgement. `waiting` holds what is still to be judged, in order.
    """

    belief: Belief
    precision: Estimate | None
    missed: Estimate | None
    size: int
    waiting: tuple[Question, ...]
    # Whether the model has been learnt again since the sample was drawn.
    outdated: bool = False

    @property
    def judged(self) -> int:
        return self.size - len(self.waiting)


@dataclass(frozen=True)
class EarlierAudit:
    """A sample that another has replaced, with the figures that it had then."""

    replaced: float
    precision: Estimate | None
    missed: Estimate | None
    judged: int
    sources: tuple[str, ...]


def audit(state: State, settings: Settings, size: int | None = None, *, new: bool = False) -> Audit:
    """The state's audit. A sample is drawn if there is none, or if a `new` one is wanted."""
    if size is not None and size < SMALLEST_SIZE:
        raise UsageError(f"A sample of {size} tells too little. Give {SMALLEST_SIZE} or more.")
    if not new and (standing := stored_audit(state)):
        if size not in (None, standing.size):
            raise UsageError(
                f"The state has a sample of {standing.size} already. Add --new to draw another; "
                "the judgements stay."
            )
        return standing
    _, pipeline = stored_job(state)
    one_target = cardinality_of(settings, pipeline).one_target
    with state.snapshot():
        members = _members(state)
        judgements = state.judgements.current()
        earlier = earlier_audits(state)
        if replaced := stored_sample(state):
            earlier.append(_as_earlier(replaced, judgements))
    drawn_before = set[str]().union(*(each.sources for each in earlier))
    sample = draw(
        members,
        judgements,
        size or USUAL_SIZE,
        seed=len(earlier),
        one_target=one_target,
        avoided=drawn_before,
    )
    if replaced and not sample.questions:
        raise UsageError("Every row has been judged, so none is left to draw. The audit stays.")
    with state.transaction():
        state.put(_EARLIER_KEY, earlier)
        state.put(_KEY, replace(sample, model=pipeline_revision(state)))
    return measure(sample, judgements)


def earlier_audits(state: State) -> list[EarlierAudit]:
    return state.get(_EARLIER_KEY, list[EarlierAudit]) or []


def _as_earlier(sample: Sample, judgements: Sequence[Judgement]) -> EarlierAudit:
    result, sources = measure(sample, judgements), tuple(each.source for each in sample.questions)
    return EarlierAudit(time.time(), result.precision, result.missed, result.judged, sources)


def stored_sample(state: State) -> Sample | None:
    return state.get(_KEY, Sample)


def stored_audit(state: State) -> Audit | None:
    sample = stored_sample(state)
    if sample is None:
        return None
    outdated = sample.model != pipeline_revision(state)
    return measure(sample, state.judgements.current(), outdated=outdated)


def draw(
    members: Sequence[Member],
    judgements: Sequence[Judgement],
    size: int,
    *,
    seed: int = 0,
    one_target: bool = True,
    avoided: Collection[str] = (),
) -> Sample:
    """A sample of the links and the unlinked rows on which nobody has given a verdict.

    The `avoided` rows are drawn only when their stratum has no others left.
    """
    verdicts, chance = Said(judgements, one_target), random.Random(seed)
    unjudged = [each for each in members if verdicts.is_error(each.source, each.target) is None]
    links = [each for each in unjudged if each.target]
    unlinked = [each for each in unjudged if not each.target]
    for_links = min(len(links), max(round(_SHARE_OF_LINKS * size), size - len(unlinked)))
    strata: list[Stratum] = []
    first: list[Question] = []
    rest: list[Question] = []
    for groups, budget in (
        (_stratified(links, _LINK_CUTS), for_links),
        (_stratified(unlinked, _UNLINKED_CUTS), size - for_links),
    ):
        rates = [_believed_error_rate(group) for group in groups]
        counts = sampling.allocate([len(group) for group in groups], rates, budget)
        for group, count in zip(groups, counts, strict=True):
            unseen = [each for each in group if each.source not in avoided]
            seen = [each for each in group if each.source in avoided]
            drawn = chance.sample(unseen, min(count, len(unseen)))
            drawn += chance.sample(seen, count - len(drawn))
            questions = [Question(each.source, each.target, len(strata)) for each in drawn]
            strata.append(Stratum(group[0].target is not None, len(group)))
            # One of each stratum comes first, so that there is a figure after a few judgements.
            first += questions[:1]
            rest += questions[1:]
    chance.shuffle(first)
    chance.shuffle(rest)
    all_links = sum(1 for each in members if each.target)
    belief = belief_in(members, judgements)
    return Sample(tuple(strata), (*first, *rest), all_links, belief, one_target)


def measure(sample: Sample, judgements: Sequence[Judgement], *, outdated: bool = False) -> Audit:
    verdicts = Said(judgements, sample.one_target)
    answers: dict[int, list[bool]] = defaultdict(list)
    waiting = []
    for question in sample.questions:
        is_error = verdicts.is_error(question.source, question.target)
        if is_error is None:
            waiting.append(question)
        else:
            answers[question.stratum].append(is_error)

    of_links: list[Tally] = []
    of_unlinked: list[Tally] = []
    for number, stratum in enumerate(sample.strata):
        tally = Tally(stratum.size, len(answers[number]), sum(answers[number]))
        (of_links if stratum.of_links else of_unlinked).append(tally)
    precision = missed = None
    if all(tally.judged for tally in of_links):
        wrong = sampling.errors_in(of_links, seed=0)
        if sample.links:
            precision = sampling.precision(sample.links, wrong)
        if all(tally.judged for tally in of_unlinked):
            overlooked = sampling.errors_in(of_unlinked, seed=1)
            missed = sampling.share_missed(sample.links, wrong, overlooked)
    return Audit(sample.belief, precision, missed, len(sample.questions), tuple(waiting), outdated)


def belief_in(members: Sequence[Member], judgements: Sequence[Judgement]) -> Belief:
    verdicts = Said(judgements)
    confidences = [each.confidence for each in members if each.target]
    unlinked = [each for each in members if not each.target]
    missed = sum(
        each.confidence for each in unlinked if verdicts.is_error(each.source, None) is None
    )
    matches = missed + sum(confidences)
    return Belief(
        fmean(confidences) if confidences else None, missed / matches if matches else None
    )


def members_of(outcomes: Iterable[Outcome]) -> list[Member]:
    """A row whose look-up failed is neither linked nor known to lack a match, and is left out."""
    members: list[Member] = []
    for outcome in outcomes:
        members += map(_of_link, outcome.links)
        if not outcome.matches and outcome.status is not Status.FAILED:
            best = max((each.confidence for each in outcome.others), default=0.0)
            members.append(Member(outcome.source, None, best))
    return members


class Said:
    """What the judgements say of a link, or of a row that has none."""

    def __init__(self, judgements: Iterable[Judgement], one_target: bool = True) -> None:
        self._one_target = one_target
        self._same: dict[tuple[str, str | None], bool] = {}
        self._matched: set[str] = set()
        for each in judgements:
            self._same[each.source, each.target] = each.same
            if each.same:
                self._matched.add(each.source)
        self._unmatched = {source for source, target in self._same if target is None}

    def is_error(self, source: str, target: str | None) -> bool | None:
        """Whether the link is wrong, or the unlinked row has a match. None if nobody has said."""
        if target and (source, target) in self._same:
            return not self._same[source, target]
        if source in self._matched and (self._one_target or target is None):
            return True
        if source in self._unmatched:
            return target is not None
        return None


def _members(state: State) -> list[Member]:
    members = [_of_link(link) for link in state.instances.links()]
    for row in state.instances.standings():
        if row.status in (Status.UNCERTAIN, Status.NO_MATCH):
            members.append(Member(row.iri, None, row.confidence))
    return members


def _of_link(link: Link) -> Member:
    return Member(link.source, link.target, link.confidence)


def _stratified(members: Iterable[Member], cuts: Sequence[float]) -> list[list[Member]]:
    groups: dict[int, list[Member]] = defaultdict(list)
    for each in members:
        groups[bisect_right(cuts, each.confidence)].append(each)
    return [groups[band] for band in sorted(groups)]


def _believed_error_rate(members: Sequence[Member]) -> float:
    return fmean(each.chance_of_error for each in members)
