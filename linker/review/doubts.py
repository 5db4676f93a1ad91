"""Say in words why a row needs a person."""

from collections.abc import Sequence

from linker.compare.text import fold
from linker.model import Candidate, Outcome, Status
from linker.review.comparison_rows import NAME_EVIDENCE

# In log-odds. Lighter evidence is not worth naming.
_LEAST_WEIGHT = 0.5
_CLOSE_CALL = "a close call"


def why_doubtful(outcome: Outcome, candidates: Sequence[Candidate]) -> str:
    """`candidates` are the plausible ones that nobody has rejected, the best first."""
    is_explained = outcome.status is not Status.NO_MATCH and outcome.reason not in ("", _CLOSE_CALL)
    if is_explained or not candidates:
        return as_sentence(outcome.reason)
    best, *others = candidates
    rivals = [each for each in others if each.confidence > best.confidence / 4]
    if namesakes := [each for each in rivals if each.label == best.label]:
        return f"{len(namesakes) + 1} candidates are called “{best.label}”."
    if rivals:
        return f"“{best.label}” fits, but so does “{rivals[0].label}”."
    if best.unseen_namesakes:
        return f"{best.unseen_namesakes:,} more have this name, and were not compared."
    compared = [each for each in best.evidence if each.column and each.name != NAME_EVIDENCE]
    worst = min(compared, key=lambda each: each.weight, default=None)
    if worst and worst.weight < -_LEAST_WEIGHT:
        return f"Differs in {worst.column}: “{worst.source_value}” and “{worst.target_value}”."
    agreeing = [each.column for each in compared if each.weight > _LEAST_WEIGHT]
    if fold(best.label) != fold(outcome.label):
        others_say = f"though it agrees in {agreeing[0]}" if agreeing else "and nothing else agrees"
        return f"The name differs, {others_say}."
    if agreeing:
        return "The values that agree could fit a namesake too."
    return "Only the name agrees, so it could be a namesake."


def as_sentence(reason: str) -> str:
    return reason and f"{reason[0].upper()}{reason[1:].removesuffix('.')}."
