"""Turn a candidate set and a method's verdicts on its candidates into findings."""

from collections.abc import Iterable, Mapping, Sequence

from linker.blocking.candidates import CandidateSet
from linker.compare.texts import term_text
from linker.matching.protocol import Findings, Learnt
from linker.model import Candidate, Description, Evidence, Path, Term

_MOST_REJECTED = 3
_MOST_SHOWN = 3
_LONGEST_SHOWN = 120


def candidate(
    retrieved: CandidateSet,
    source: str,
    target: str,
    confidence: float,
    evidence: Iterable[Evidence] = (),
    in_words: Iterable[str] = (),
) -> Candidate:
    """A retrieved target, with its label and the rule or pass that found it for the source."""
    found_by = retrieved.found.get(source, {}).get(target, "")
    confidence = min(1.0, max(0.0, float(confidence)))
    label, words = retrieved.targets[target].label, tuple(in_words)
    return Candidate(target, label, confidence, found_by, tuple(evidence), in_words=words)


def findings_from(
    retrieved: CandidateSet,
    proposed: Mapping[str, Iterable[Candidate]],
    rejected: Mapping[str, Iterable[Candidate]],
    learnt: Learnt,
    notes: Sequence[str] = (),
) -> Findings:
    """The verdicts, best first, with what the candidate set knows was asked, was found, and failed.

    Candidates of equal confidence keep their order. Only the best few rejected ones are kept.
    """
    return Findings(
        proposed=_best_first(proposed, None),
        rejected=_best_first(rejected, _MOST_REJECTED),
        failed=dict(retrieved.failed),
        asked={
            source: list(dict.fromkeys(asked)) for source, asked in retrieved.asked.items() if asked
        },
        compared={source: list(found) for source, found in retrieved.found.items() if found},
        learnt=learnt,
        notes=list(notes),
    )


def shown(description: Description, path: Path) -> str:
    """The first few values on a path, short enough to stand in evidence."""
    terms: Sequence[Term] = description.values.get(path, ())
    return shortened([term_text(term) for term in terms])


def shortened(texts: Sequence[str]) -> str:
    text = texts[0] if len(texts) == 1 else "; ".join(list(dict.fromkeys(texts))[:_MOST_SHOWN])
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 1] + "…"


def _best_first(
    verdicts: Mapping[str, Iterable[Candidate]], most: int | None
) -> dict[str, list[Candidate]]:
    ranked = {
        source: sorted(candidates, key=lambda each: -each.confidence)[:most]
        for source, candidates in verdicts.items()
    }
    return {source: candidates for source, candidates in ranked.items() if candidates}
