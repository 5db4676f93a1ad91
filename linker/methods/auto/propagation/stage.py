"""When propagation runs, what it starts from, and what it adds to a job's findings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from linker import progress
from linker.compare.scripts import script_of
from linker.compare.types.texts import TEXT
from linker.methods.auto import constants
from linker.methods.auto.features import Group
from linker.methods.auto.fields import agreement, ratios_of
from linker.methods.auto.model import Model
from linker.methods.auto.propagation.rounds import Lessons, Propagation, Start
from linker.methods.auto.propagation.verdicts import FOUND_BY, candidates_of
from linker.methods.auto.verdicts import LEAST_PROPOSED
from linker.methods.protocol import Findings, Problem
from linker.model import Cardinality, Description, Pair
from linker.retrieve.candidates import CandidateSet
from linker.retrieve.records import Record

_STORED_AS = "propagation"
# Propagation needs this share of the sources to be unmatched and in a foreign script.
_LEAST_FOREIGN = 0.05
# A script is foreign if its share of the target's names is so many times smaller.
_RARER = 3
_LEAST_OPINION = 0.01


def is_due(problem: Problem, model: Model) -> bool:
    """Whether enough sources are tied to others, and have names that the target cannot read.

    In one script, a name that differs tells against a pair, and the first model is the judge.
    """
    if not problem.source or problem.source.profile.is_table or not len(model.pairs.targets):
        return False
    if Group.NEIGHBOURS.setting in problem.settings.auto.without:
        return False
    if problem.learnt:
        return _STORED_AS in problem.learnt.model and bool(_unsure(problem, model))
    sources = model.pairs.sources.instances
    ours = Counter(script_of(each.label) for each in sources)
    theirs = _scripts_around(problem, model.pairs.targets.instances)
    foreign = {
        script
        for script, count in ours.items()
        if _RARER * theirs[script] * ours.total() < count * theirs.total()
    }
    unread = sum(script_of(each.label) in foreign for each in _unsure(problem, model))
    return unread >= max(constants.FEWEST_EXAMPLES, _LEAST_FOREIGN * len(sources))


def spread(problem: Problem, model: Model, retrieved: CandidateSet, findings: Findings) -> None:
    """Replace the findings for the sources that the model left unsure."""
    start, target = _start(problem, model), _Target(problem, model, retrieved)
    given = msgspec.convert(problem.learnt.model[_STORED_AS], Lessons) if problem.learnt else None
    propagation = Propagation(start, target, given)
    with progress.step("Spreading links", 1) as advance:
        propagation.run()
        advance(1)

    found = candidates_of(propagation, {each.iri: each for each in start.sources}, target.described)
    linked = {source for source, best in found.items() if best[0].confidence >= constants.SURE}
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

    def __init__(self, problem: Problem, model: Model, first: CandidateSet) -> None:
        self._retrieved, self._profile = problem.retriever.candidate_set(), problem.target.profile
        self.failed = self._retrieved.failed
        self.described = dict(first.targets)
        # A text is in another script too, so that it differs says nothing.
        self._fields = [each for each in model.parameters.fields if each.type != TEXT.name]
        self._sources = {each.iri: each for each in model.levels.sources}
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
        for field in self._fields:
            if found := agreement(field, self._sources[source], self._targets[iri]):
                total += ratios_of(field)[found.level]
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


def _seeds(problem: Problem, model: Model) -> dict[Pair, float]:
    judged = {*problem.unmatched, *(source for source, _ in problem.same)}
    seeds = {(link.source, link.target): link.confidence for link in problem.known}
    for (source, target), belief in model.likely(constants.SURE).items():
        if source not in judged:
            seeds[source, target] = belief
    for pair in problem.different:
        seeds.pop(pair, None)
    return seeds | dict.fromkeys(problem.same, 1.0)


def _unsure(problem: Problem, model: Model) -> list[Description]:
    settled = {*problem.unmatched, *(source for source, _ in _seeds(problem, model))}
    sources = model.pairs.sources.instances
    return [each for each in sources if each.iri not in settled and any(each.neighbours())]


def _start(problem: Problem, model: Model) -> Start:
    unsure = dict.fromkeys(each.iri for each in _unsure(problem, model))
    opinions = {
        (source, target): belief
        for (source, target), belief in model.likely(_LEAST_OPINION).items()
        if source in unsure
    }
    # Siblings have the same neighbours, so a source's candidates are always rivals.
    one_source = model.parameters.rivalry.one_source
    return Start(
        sources=model.pairs.sources.instances,
        targets=model.pairs.targets.instances,
        seeds=_seeds(problem, model),
        unsure=list(unsure),
        opinions=opinions,
        different=problem.different,
        rivalry=Cardinality.ONE_TO_ONE if one_source else Cardinality.MANY_TO_ONE,
        without=problem.settings.auto.without,
    )
