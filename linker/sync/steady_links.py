"""Keep the link of a row that nobody has touched, unless its target has changed."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from linker.dataset.dataset import Dataset
from linker.errors import EndpointError
from linker.model import Candidate, Description, Judgement, Link
from linker.run.chunks import Chunk
from linker.state.state import State

_VANISHED = "its target has vanished"
_REDIRECTED = "its target now redirects to another"
_CHANGED = "its target has changed"
# How far below a kept link a rival stands, so that it is reviewed and not linked.
_MARGIN = 0.01


@dataclass
class SteadyLinks:
    """The links of untouched rows, and what a sync has found of their targets."""

    # By the IRI that each row has now: the candidates that it is linked to.
    held: dict[str, list[Candidate]]
    least_confidence: float
    # By target: a row that has it. Rows that share a target go on sharing it with that one.
    anchors: dict[str, str]
    # The rows that people have settled.
    judged: Collection[str]
    # The rows whose links may move, each with the reason.
    released: dict[str, str] = field(default_factory=dict)
    # The rows whose links are kept, though the model would now decide otherwise.
    disputed: set[str] = field(default_factory=set)

    def check(self, chunk: Chunk, target: Dataset) -> None:
        """Ask the target about each link that the chunk's verdicts would end."""
        doubted = []
        for source in chunk.labels.keys() & self.held.keys():
            if source not in chunk.findings.failed and source not in self.judged:
                doubted += [(source, each) for each in self._not_confirmed(source, chunk)]
        found: dict[str, list[Description]] = {}
        if doubted:
            # A target that cannot be asked for now is taken to be as it was.
            with suppress(EndpointError):
                wanted = sorted({old.iri for _, old in doubted})
                found = target.resolve(wanted, incoming=False).ignoring_failures()
        for source, old in doubted:
            now = _candidate_in(chunk, source, old.iri)
            if old.iri in found and (reason := _what_became_of(old, now, found[old.iri])):
                self.released[source] = reason
            else:
                self.disputed.add(source)
        self.disputed.difference_update(self.released)

    def applied_to(self, chunk: Chunk) -> Chunk:
        """The chunk, with verdicts from which assignment gives each held link again."""
        proposed, rejected = dict(chunk.findings.proposed), dict(chunk.findings.rejected)
        for source in chunk.labels.keys() & self.held.keys():
            if source in self.released:
                continue
            if source in self.disputed:
                kept = {each.iri for each in self.held[source]}
                proposed[source] = self._for_review(source, chunk)
                rejected[source] = [
                    replace(each, confidence=min(each.confidence, self._below_a_link))
                    for each in rejected.get(source, ())
                    if each.iri not in kept
                ]
            proposed[source] = [self._sharing(source, each) for each in proposed.get(source, ())]
        findings = replace(chunk.findings, proposed=proposed, rejected=rejected)
        return replace(chunk, findings=findings)

    @property
    def sources(self) -> set[str]:
        return self.held.keys() - self.released.keys()

    @property
    def notes(self) -> list[str]:
        if not self.disputed:
            return []
        return [
            "Links that were kept, though the model would now decide otherwise: "
            f"{len(self.disputed):,}. They are marked as doubtful, for review."
        ]

    @property
    def _below_a_link(self) -> float:
        return max(self.least_confidence - _MARGIN, 0.0)

    def _not_confirmed(self, source: str, chunk: Chunk) -> list[Candidate]:
        proposed = chunk.findings.proposed.get(source, ())
        linkable = [each for each in proposed if each.confidence >= self.least_confidence]
        linkable.sort(key=lambda each: -each.confidence)
        best = {each.iri for each in linkable[: len(self.held[source])]}
        return [each for each in self.held[source] if each.iri not in best]

    def _for_review(self, source: str, chunk: Chunk) -> list[Candidate]:
        """The kept links have the least confidence that a link may have, and the rest less."""
        candidates = {}
        for each in chunk.findings.proposed.get(source, ()):
            confidence = min(each.confidence, self._below_a_link)
            candidates[each.iri] = replace(each, confidence=confidence)
        for old in self.held[source]:
            candidates[old.iri] = replace(old, confidence=self.least_confidence)
        return sorted(candidates.values(), key=lambda each: -each.confidence)

    def _sharing(self, source: str, candidate: Candidate) -> Candidate:
        is_held = any(each.iri == candidate.iri for each in self.held[source])
        if not is_held or candidate.iri not in self.anchors:
            return candidate
        anchor = self.anchors[candidate.iri]
        return replace(candidate, shared_with="" if anchor == source else anchor)


def steady_links(
    state: State,
    untouched: dict[str, str],
    links: Sequence[Link],
    judgements: Sequence[Judgement],
    least_confidence: float,
) -> SteadyLinks:
    """`untouched` maps the IRI that each row has in the state to the one that it has now."""
    held = {}
    for outcome in state.instances.outcomes(untouched):
        if outcome.matches:
            held[untouched[outcome.source]] = list(outcome.matches)
    judged = {each.source for each in judgements if each.same}
    holders = defaultdict(list)
    for link in links:
        holders[link.target].append(link.source)
    anchors = {}
    for target, sources in holders.items():
        if len(sources) > 1:
            anchors[target] = min(judged.intersection(sources) or sources)
    return SteadyLinks(held, least_confidence, anchors, judged)


def _candidate_in(chunk: Chunk, source: str, target: str) -> Candidate | None:
    found = chunk.findings
    candidates = (*found.proposed.get(source, ()), *found.rejected.get(source, ()))
    return next((each for each in candidates if each.iri == target), None)


def _what_became_of(old: Candidate, now: Candidate | None, instances: Sequence[Description]) -> str:
    """Empty if nothing shows that the target has changed."""
    if not instances:
        return _VANISHED
    if [each.iri for each in instances] != [old.iri]:
        return _REDIRECTED
    [instance] = instances
    if old.label != instance.label and old.label not in instance.names:
        return _CHANGED
    agreed = {each.name: each for each in old.evidence if each.weight > 0 and each.target_value}
    for each in now.evidence if now else ():
        was = agreed.get(each.name)
        if was and each.weight < 0 and each.target_value not in ("", was.target_value):
            return _CHANGED
    return ""
