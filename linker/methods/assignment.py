"""The last step of every method: apply the cardinality, the threshold and people's judgements."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from linker.compare.placeholders import why_no_thing
from linker.methods.protocol import FOUND_BY_REPEAT, Findings
from linker.model import Candidate, Cardinality, Judgement, Link, Outcome, Status, local_name
from linker.settings import LinkSettings

_MOST_OTHERS = 3


def assign(
    labels: Mapping[str, str],
    findings: Findings,
    cardinality: Cardinality,
    settings: LinkSettings,
    *,
    judgements: Sequence[Judgement] = (),
    existing: Iterable[Link] = (),
) -> list[Outcome]:
    """An outcome for each source in `labels`. The `existing` links of other sources stay."""
    taken = {link.target for link in existing if link.source not in labels}
    matches: dict[str, list[Candidate]] = defaultdict(list)
    refused = {(each.source, each.target) for each in judgements if not each.same}
    for each in judgements:
        if each.same and each.target:
            matches[each.source].append(_accepted(each.target, _considered(findings, each.source)))
            taken.add(each.target)

    proposals = [(s, c) for s in labels for c in findings.proposed.get(s, ())]
    for source, candidate in sorted(proposals, key=_turn):
        is_free = candidate.iri not in taken or candidate.found_by == FOUND_BY_REPEAT
        if (
            candidate.confidence >= settings.min_confidence
            and refused.isdisjoint([(source, candidate.iri), (source, None)])
            and not (cardinality.one_target and matches[source])
            and (is_free or not cardinality.one_source)
            and all(candidate.iri != match.iri for match in matches[source])
        ):
            matches[source].append(candidate)
            taken.add(candidate.iri)

    outcomes = []
    for source, label in sorted(labels.items()):
        linked = {match.iri for match in matches[source]}
        others = [each for each in _considered(findings, source) if each.iri not in linked]
        still_open = [
            each
            for each in findings.proposed.get(source, ())
            if (source, each.iri) not in refused and each.confidence >= settings.review_confidence
        ]
        if linked:
            status, reason = Status.LINKED, ""
        elif (source, None) in refused:
            status, reason = Status.NO_MATCH, "judged to have no match"
        elif source in findings.failed:
            status, reason = Status.FAILED, findings.failed[source]
        elif still_open:
            lost = cardinality.one_source and all(each.iri in taken for each in still_open)
            status = Status.UNCERTAIN
            reason = "its candidate is linked to another instance" if lost else "a close call"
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


def _turn(proposal: tuple[str, Candidate]) -> tuple[bool, float, str, str]:
    """The surest go first, and a row that repeats another after that other."""
    source, candidate = proposal
    return candidate.found_by == FOUND_BY_REPEAT, -candidate.confidence, source, candidate.iri


def _considered(findings: Findings, source: str) -> list[Candidate]:
    candidates = [*findings.proposed.get(source, ()), *findings.rejected.get(source, ())]
    return sorted(candidates, key=lambda candidate: -candidate.confidence)


def _accepted(target: str, considered: Sequence[Candidate]) -> Candidate:
    unseen = Candidate(target, local_name(target), 1.0, "judgement")
    return replace(
        next((each for each in considered if each.iri == target), unseen), confidence=1.0
    )
