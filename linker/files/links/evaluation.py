"""Score links against a reference."""

from collections.abc import Iterable
from dataclasses import dataclass

from linker.model import Pair


@dataclass(frozen=True, slots=True)
class Score:
    """How many distinct pairs were found, right and wanted. A share of nothing is 0."""

    links: int
    correct: int
    gold: int
    precision: float
    recall: float
    f1: float


def evaluate(links: Iterable[Pair], gold: Iterable[Pair]) -> Score:
    found, wanted = set(links), set(gold)
    correct = len(found & wanted)
    return Score(
        links=len(found),
        correct=correct,
        gold=len(wanted),
        precision=_share(correct, len(found)),
        recall=_share(correct, len(wanted)),
        f1=_share(2 * correct, len(found) + len(wanted)),
    )


def _share(part: int, whole: int) -> float:
    return part / whole if whole else 0.0
