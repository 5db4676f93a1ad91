"""The last step of every method: apply the cardinality, the threshold and people's judgements."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from linker.compare.placeholders import why_no_thing
from linker.matching.protocol import Findings
from linker.model import Candidate, Cardinality, Judgement, Link, Outcome, Status, local_name
from linker.settings import LinkSettings

JUDGED_UNMATCHED = "judged to have no match"
_MOST_OTHERS = 3


def assign(
    labels: Mapping[str, str],
    findings: Findings,
    cardinality: Cardinality,
    settings: LinkSettings,
    *,
    judgements: Sequence[Judgement] = (),
    existing: Iterable[Link] = (),
    only_repeats_share: bool = False,
) -> list[Outcome]:
    """An outcome for each source in `labels`. The `existing` links of other sources stay.

    Rows for one thing always share a target. With `only_repeats_share`, one that a person has
    accepted goes to no other thing, whatever the cardinality.
    """
    claims = _Claims(findings, is_exclusive=cardinality.one_source)
    for link in existing:
        if link.source not in labels:
            claims.add(link.source, link.target)
    matches: dict[str, list[Candidate]] = defaultdict(list)
    refused = {(each.source, each.target) for each in judgements if not each.same}
    for each in judgements:
        if each.same and each.target:
            matches[each.source].append(_accepted(each.target, _considered(findings, each.source)))
            claims.add(each.source, each.target, reserving=only_repeats_share)

    for source, candidate in _in_turn(labels, findings):
        if (
            candidate.confidence >= settings.min_confidence
            and refused.isdisjoint([(source, candidate.iri), (source, None)])
            and not (cardinality.one_target and matches[source])
            and claims.allow(source, candidate)
            and all(candidate.iri != match.iri for match in matches[source])
        ):
            matches[source].append(candidate)
            claims.add(source, candidate.iri)

    outcomes = []
    for source, label in sorted(labels.items()):
        linked = {match.iri for match in matches[source]}
        others = [
            replace(each, confidence=0.0, barred_by="") if (source, each.iri) in refused else each
            for each in _considered(findings, source)
            if each.iri not in linked
        ]
        others.sort(key=lambda each: -each.confidence)
        unseen = max((each.unseen_namesakes for each in others), default=0)
        still_open = [
            each
            for each in findings.proposed.get(source, ())
            if (source, each.iri) not in refused and each.confidence >= settings.review_confidence
        ]
        if linked:
            status, reason = Status.LINKED, ""
        elif (source, None) in refused:
            status, reason = Status.NO_MATCH, JUDGED_UNMATCHED
        elif source in findings.failed:
            status, reason = Status.FAILED, findings.failed[source]
        elif any(claims.allow(source, each) for each in still_open):
            status, reason = Status.UNCERTAIN, "a close call"
        elif still_open or any(each.is_outbid and each.confidence for each in others):
            status, reason = Status.UNCERTAIN, "its candidate is linked to another instance"
        elif unseen:
            status = Status.UNCERTAIN
            reason = f"{unseen:,} more things have its name, too many to compare"
        else:
            status = Status.NO_MATCH
            reason = "no candidate was good enough" if others else "no candidate was found"
            reason = (why_no_thing(label) if label else "") or reason
        asked = tuple(findings.asked.get(source, ()))
        outcomes.append(
            Outcome(
                source, label, status, (*matches[source],), (*others[:_MOST_OTHERS],), reason, asked
            )
        )
    return outcomes


class _Claims:
    """Which rows hold each target that only one thing may have."""

    def __init__(self, findings: Findings, *, is_exclusive: bool) -> None:
        self._findings = findings
        self._is_exclusive = is_exclusive
        self._holders: dict[str, set[str]] = {}

    def add(self, source: str, target: str, *, reserving: bool = False) -> None:
        if not (self._is_exclusive or reserving or target in self._holders):
            return
        holders = self._holders.setdefault(target, set())
        holders.add(source)
        for each in self._findings.proposed.get(source, ()):
            if each.iri == target and each.shared_with:
                holders.add(each.shared_with)

    def allow(self, source: str, candidate: Candidate) -> bool:
        holders = self._holders.get(candidate.iri)
        return not holders or source in holders or candidate.shared_with in holders


def _in_turn(sources: Iterable[str], findings: Findings) -> list[tuple[str, Candidate]]:
    """The surest go first, and a row that repeats another after that other."""

    def turn(proposal: tuple[str, Candidate]) -> tuple[bool, float, str, str]:
        source, candidate = proposal
        return bool(candidate.shared_with), -candidate.confidence, source, candidate.iri

    proposals = []
    for source in sources:
        proposals += [(source, each) for each in findings.proposed.get(source, ())]
    return sorted(proposals, key=turn)


def _considered(findings: Findings, source: str) -> list[Candidate]:
    candidates = [*findings.proposed.get(source, ()), *findings.rejected.get(source, ())]
    return sorted(candidates, key=lambda candidate: -candidate.confidence)


def _accepted(target: str, considered: Sequence[Candidate]) -> Candidate:
    unseen = Candidate(target, local_name(target), 1.0, "judgement")
    return replace(
        next((each for each in considered if each.iri == target), unseen), confidence=1.0
    )
