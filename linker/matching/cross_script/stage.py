"""When propagation runs, what it starts from, and what it adds to a job's findings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from linker import progress
from linker.blocking.candidates import CandidateSet
from linker.compare.record import Record
from linker.compare.scripts import script_of
from linker.compare.types.texts import TEXT
from linker.matching.cross_script.rounds import Lessons, Propagation, Start
from linker.matching.cross_script.verdicts import FOUND_BY, candidates_of
from linker.matching.features.catalogue import Group
from linker.matching.features.fields import compared, level_ratios
from linker.matching.features.job import SURE
from linker.matching.protocol import Findings, Problem
from linker.matching.scoring import Scoring
from linker.matching.verdicts import LEAST_PROPOSED
from linker.model import Cardinality, Description, Pair

_STORED_AS = "propagation"
# Propagation needs so many unmatched sources in a foreign script, and this share of all.
_FEWEST_FOREIGN, _LEAST_FOREIGN = 10, 0.05
# A script is foreign if its share of the target's names is so many times smaller.
_RARER = 3
_LEAST_OPINION = 0.01


def is_due(problem: Problem, scoring: Scoring) -> bool:
    """Whether enough sources are tied to others, and have names that the target cannot read.

    In one script, a name that differs tells against a pair, and the first model is the judge.
    """
    if (
        not problem.source
        or problem.source.profile.is_table
        or not len(scoring.pairs.sides.targets)
    ):
        return False
    if Group.NEIGHBOURS.setting in problem.settings.auto.without:
        return False
    if problem.learnt:
        return _STORED_AS in problem.learnt.model and bool(_unsure(problem, scoring))
    sources = scoring.pairs.sides.sources.instances
    ours = Counter(script_of(each.label) for each in sources)
    theirs = _scripts_around(problem, scoring.pairs.sides.targets.instances)
    foreign = {
        script
        for script, count in ours.items()
        if _RARER * theirs[script] * ours.total() < count * theirs.total()
    }
    unread = sum(script_of(each.label) in foreign for each in _unsure(problem, scoring))
    return unread >= max(_FEWEST_FOREIGN, _LEAST_FOREIGN * len(sources))


def spread(problem: Problem, scoring: Scoring, retrieved: CandidateSet, findings: Findings) -> None:
    """Replace the findings for the sources that the model left unsure."""
    start, target = _start(problem, scoring), _Target(problem, scoring, retrieved)
    given = msgspec.convert(problem.learnt.model[_STORED_AS], Lessons) if problem.learnt else None
    propagation = Propagation(start, target, given)
    with progress.step("Spreading links", 1) as advance:
        propagation.run()
        advance(1)

    found = candidates_of(propagation, {each.iri: each for each in start.sources}, target.described)
    linked = {source for source, best in found.items() if best[0].confidence >= SURE}
    for source, candidates in found.items():
        proposed = [each for each in candidates if each.confidence >= LEAST_PROPOSED]
        findings.proposed.pop(source, None)
        findings.rejected.pop(source, None)
        if proposed:
            findings.proposed[source] = proposed
        if rejected := candidates[len(proposed) :]:
            findings.rejected[source] = rejected
        findings.asked.setdefault(source, []).append("the neighbours of its neighbours' matches")
    for source, iri in propagation.iris(propagation.left, propagation.right):
        if iri not in retrieved.found.get(source, ()):
            findings.compared.setdefault(source, []).append(iri)
    # Links might have spread to any of them from a target that could not be described.
    if failure := next(iter(target.failed.values()), None):
        findings.failed |= {source: failure for source in start.unsure if source not in linked}
    if not given:
        lessons = {_STORED_AS: msgspec.to_builtins(propagation.lessons())}
        findings.learnt = replace(findings.learnt, model=findings.learnt.model | lessons)
        findings.notes.append(
            f"The target's names are in another script. {len(linked):,} sure links were found "
            f"through their neighbours' links, in {propagation.rounds} rounds."
        )


class _Target:
    """Describes with every relation: across scripts, none could show its worth beforehand."""

    def __init__(self, problem: Problem, scoring: Scoring, first: CandidateSet) -> None:
        self._retrieved, self._profile = problem.retriever.candidate_set(), problem.target.profile
        self.failed = self._retrieved.failed
        self.described = dict(first.targets)
        # A text is in another script too, so that it differs says nothing.
        fields = [each for each in scoring.estimates.fields if each.type != TEXT.name]
        self._fields = {each: level_ratios(each).tolist() for each in fields}
        self._sources = {each.iri: each for each in scoring.pairs.sides.sources.records}
        self._targets: dict[str, Record] = {}
        self._values: dict[Pair, float] = {}

    def describe(self, wanted: Sequence[Pair]) -> list[Description]:
        retrieved, before = self._retrieved, len(self._retrieved.targets)
        for source, iri in wanted:
            retrieved.offer(source, [iri], FOUND_BY)
        retrieved.describe()
        self.described |= retrieved.targets
        return list(retrieved.targets.values())[before:]

    def values(self, pairs: Sequence[Pair]) -> list[float]:
        for pair in pairs if self._fields else ():
            if pair not in self._values:
                self._values[pair] = self._compared(*pair)
        return [self._values.get(pair, 0.0) for pair in pairs]

    def _compared(self, source: str, iri: str) -> float:
        if iri not in self._targets:
            self._targets[iri] = Record(self.described[iri], self._profile)
        total = 0.0
        for field, ratios in self._fields.items():
            if (level := compared(field, self._sources[source], self._targets[iri]).level) >= 0:
                total += ratios[level]
        return total


def _scripts_around(problem: Problem, targets: Sequence[Description]) -> Counter[str]:
    """Their neighbours' names count too: their own were found for being like the sources'."""
    naming, names = problem.target.profile.name_predicate, set[str]()
    for each in targets:
        names.add(each.label)
        for path in each.values:
            if len(path) == 2 and path[-1] == naming:
                names.update(each.texts(path))
    return Counter(map(script_of, names))


def _seeds(problem: Problem, scoring: Scoring) -> dict[Pair, float]:
    judged = {*problem.unmatched, *(source for source, _ in problem.same)}
    seeds = {(link.source, link.target): link.confidence for link in problem.known}
    for (source, target), chance in scoring.likely(SURE).items():
        if source not in judged:
            seeds[source, target] = chance
    for pair in problem.different:
        seeds.pop(pair, None)
    return seeds | dict.fromkeys(problem.same, 1.0)


def _unsure(problem: Problem, scoring: Scoring) -> list[Description]:
    settled = {*problem.unmatched, *(source for source, _ in _seeds(problem, scoring))}
    sources = scoring.pairs.sides.sources.instances
    return [each for each in sources if each.iri not in settled and any(each.neighbours())]


def _start(problem: Problem, scoring: Scoring) -> Start:
    unsure = dict.fromkeys(each.iri for each in _unsure(problem, scoring))
    opinions = {
        (source, target): chance
        for (source, target), chance in scoring.likely(_LEAST_OPINION).items()
        if source in unsure
    }
    # Siblings have the same neighbours, so a source's candidates are always rivals.
    one_source = not problem.cardinality or problem.cardinality.one_source
    return Start(
        sources=scoring.pairs.sides.sources.instances,
        targets=scoring.pairs.sides.targets.instances,
        seeds=_seeds(problem, scoring),
        unsure=list(unsure),
        opinions=opinions,
        different=problem.different,
        rivalry=Cardinality.ONE_TO_ONE if one_source else Cardinality.MANY_TO_ONE,
        without=problem.settings.auto.without,
    )
