"""Turn a paper's own scores into confidences, on either side of the default threshold for links."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from linker.blocking.candidates import CandidateSet
from linker.matching.findings import candidate, findings_from
from linker.matching.protocol import Findings, Learnt
from linker.model import Candidate, Evidence, Pair

# The default of `link.min_confidence`: whatever a paper selects is linked.
_LEAST_SELECTED = 0.5
# Clearly below that, so that rounding in a file cannot make a link of a rejected pair.
_MOST_REJECTED = 0.45

NO_PROBABILITIES = (
    "This method's confidences are its paper's scores, not probabilities: a link with 1.0 may be "
    "wrong. The default method gives probabilities."
)


class Proposals:
    """Every score is from 0 to 1."""

    def __init__(self, retrieved: CandidateSet) -> None:
        self._retrieved = retrieved
        self._proposed: dict[str, list[Candidate]] = defaultdict(list)
        self._rejected: dict[str, list[Candidate]] = defaultdict(list)

    def select(self, pair: Pair, score: float, evidence: Iterable[Evidence]) -> None:
        self.propose(pair, _LEAST_SELECTED + (1 - _LEAST_SELECTED) * score, evidence)

    def propose(self, pair: Pair, confidence: float, evidence: Iterable[Evidence]) -> None:
        """For a paper whose score is a confidence already."""
        source, target = pair
        self._proposed[source].append(
            candidate(self._retrieved, source, target, confidence, evidence)
        )

    def reject(self, pair: Pair, score: float, evidence: Iterable[Evidence]) -> None:
        source, target = pair
        confidence = _MOST_REJECTED * score
        self._rejected[source].append(
            candidate(self._retrieved, source, target, confidence, evidence)
        )

    def findings(self, learnt: Learnt, notes: Sequence[str] = ()) -> Findings:
        if self._proposed:
            notes = [*notes, NO_PROBABILITIES]
        return findings_from(self._retrieved, self._proposed, self._rejected, learnt, notes)
