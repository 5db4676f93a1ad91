"""Algorithm 3: find the pairs for which rules hold, and combine the rules' confidences."""

from collections.abc import Sequence
from functools import reduce

from linker.blocking.candidates import CandidateSet
from linker.blocking.passes.rules import Links, by_rule, holds
from linker.matching.protocol import Problem
from linker.model import Agreement, Pair, Rule

# The rules that hold for a pair, each with its confidence times the values' similarity.
Support = dict[Rule, float]


def dempster(a: float, b: float) -> float:
    """Equation 7."""
    return a * b / (1 - a - b + 2 * a * b)


def combined(support: Support) -> float:
    return reduce(dempster, support.values())


class Expectation:
    """The E-step. It remembers what the target was asked, so that no round asks it again."""

    def __init__(self, problem: Problem, retrieved: CandidateSet) -> None:
        self._problem = problem
        self._retrieved = retrieved
        self._asked: set[object] = set()

    def candidates(self, rules: Sequence[Rule], links: Links) -> dict[Pair, Support]:
        for rule in rules:
            if not any(_implies(rule, other) for other in rules):
                self._ask(rule, links)
        self._retrieved.describe()
        refused = set(self._problem.different)
        found: dict[Pair, Support] = {}
        for source in self._problem.sources:
            for target in self._retrieved.candidates(source.iri):
                pair = source.iri, target.iri
                if pair in refused:
                    continue
                for rule in rules:
                    if similarity := holds(rule, source, target, links):
                        found.setdefault(pair, {})[rule] = rule.confidence * similarity
        return found

    def _ask(self, rule: Rule, links: Links) -> None:
        """Section 4.3. A rule that rests on links is sent again when there are more of them."""
        rests_on_links = any(each.agreement is Agreement.LINKED for each in rule.conditions)
        question = rule.conditions, rule.target_class, len(links) if rests_on_links else 0
        if question not in self._asked:
            self._asked.add(question)
            by_rule(rule, self._retrieved, self._problem.sources, self._problem.target, links)


def _implies(rule: Rule, other: Rule) -> bool:
    """Whether `other`, with fewer conditions, finds all that `rule` does."""
    return (
        set(other.conditions) < set(rule.conditions)
        and other.source_class in (None, rule.source_class)
        and other.target_class in (None, rule.target_class)
    )
