"""The whole process: retrieve and score; then look further for what is still unsure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linker import progress
from linker.allocator import return_free_memory
from linker.blocking.passes.rules import by_rule
from linker.compare.record import Record
from linker.dataset.profile import Profile
from linker.matching import cross_script, duplicates, remarks, verdicts
from linker.matching.features.catalogue import Group
from linker.matching.features.job import SURE, Job
from linker.matching.findings import findings_from
from linker.matching.model.estimates import estimates_of
from linker.matching.model.stages import load_model
from linker.matching.near_matches import barred_pairs
from linker.matching.protocol import Findings, Learnt, Problem
from linker.matching.repeats import identity_of, repeats_among
from linker.matching.scoring import Given, Scorer, Scoring, compare_candidates
from linker.model import Cardinality, Description, Path

# A source whose best candidate has less than this posterior is searched for further.
_CONVINCED = 0.8
# Widening through neighbours goes on while it links this many more sources, and this share.
_FEWEST_GAINED, _PAYING_SHARE = 10, 0.02
_LEAST_WIDENED = 0.01
_LARGE = 4000


class _Doubts(NamedTuple):
    """What a scoring leaves to search for, and what it has found to search by."""

    unsure: list[Description]
    classes: Sequence[str]
    links: dict[str, str]


def match(problem: Problem) -> Findings:
    return _Matching(problem).run()


def scorer_for(problem: Problem) -> Scorer:
    plan, settings = problem.retriever.plan, problem.settings.auto
    job = Job(
        plan.is_table,
        problem.cardinality,
        plan.header,
        plan.mapped,
        problem.known,
        problem.target.profile.classes,
    )
    estimates = estimates_of(problem.learnt) if problem.learnt else None
    return Scorer(load_model(settings.model), job, estimates, settings.without, settings.embeddings)


class _Matching:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._retriever = problem, problem.retriever
        self._plan, self._scorer = problem.retriever.plan, scorer_for(problem)
        self._retrieved = problem.retriever.frugal_candidate_set()
        self._profile = problem.source.profile if problem.source else Profile()
        self._targets: dict[str, Record] = {}
        # One row for each thing, and for each other row the one that stands for it.
        self._things = [Record(each, self._profile, self._plan) for each in problem.sources]
        self._repeats: dict[str, str] = {}
        if self._may_repeat:
            self._set_aside(repeats_among(self._things))

    def run(self) -> Findings:
        """The steps that docs/methods.md describes."""
        problem = self._problem
        self._offer_what_is_given()
        self._retrieve(self._unconvinced_by_rules(problem.learnt))
        with progress.step("Scoring", 2) as advance:
            scoring = self._scored_in_little_memory() if self._is_large else self._scored()
            advance(1)
            spreads = cross_script.is_due(problem, scoring)
            pays = not spreads and not self._plan.is_table
            while pays and (found := self._widened(scoring)):
                standing, sure = scoring.standing(), len(scoring.likely(SURE))
                del scoring  # two at once would double the memory
                scoring = self._scoring(found)
                scoring.resume(standing)
                scoring.refine(rounds=3)
                gained = len(scoring.likely(SURE)) - sure
                pays = gained >= max(_FEWEST_GAINED, _PAYING_SHARE * len(self._things))
            advance(1)
        return self._findings(scoring, spreads=spreads)

    def _scored(self) -> Scoring:
        """A first round shows which sources to search further for."""
        scoring, is_fewer = self._first_round()
        if self._search_further(self._doubts(scoring)) or is_fewer:
            scoring = self._scoring(self._retrieved.found)
        scoring.refine()
        return scoring

    def _scored_in_little_memory(self) -> Scoring:
        """The same, but never with the features and the index at once."""
        if self._problem.source:
            self._problem.source.forget()
        scoring, _ = self._first_round()
        doubts, standing = self._doubts(scoring), scoring.standing()
        del scoring
        return_free_memory()
        self._search_further(doubts)
        scoring = self._scoring(self._retrieved.found)
        scoring.resume(standing)
        del standing
        scoring.refine(done=1)
        return scoring

    def _first_round(self) -> tuple[Scoring, bool]:
        """Also whether it has shown some rows to repeat others."""
        scoring = self._scoring(self._retrieved.found)
        scoring.refine(rounds=1)
        return scoring, self._merge_repeats(scoring) | self._excuse_known_repeats(scoring)

    @property
    def _may_repeat(self) -> bool:
        return not (self._problem.cardinality and self._problem.cardinality.one_source)

    @property
    def _is_large(self) -> bool:
        """Whether memory is worth more than a little time. Later chunks are small, and share it."""
        return len(self._problem.sources) >= _LARGE and not self._problem.learnt

    @property
    def _sources(self) -> list[Description]:
        return [each.description for each in self._things]

    def _offer_what_is_given(self) -> None:
        iris = {each.iri for each in self._problem.sources}
        given = [(*pair, "judgement") for pair in self._problem.same]
        given += [(link.source, link.target, "earlier link") for link in self._problem.earlier]
        for source, target, found_by in given:
            if source in iris:
                self._retrieved.offer(source, [target], found_by)

    def _retrieve(self, sources: Sequence[Description]) -> None:
        for step in self._retriever.first_passes():
            step(self._retrieved, sources)
        self._retrieved.describe()

    def _unconvinced_by_rules(self, learnt: Learnt | None) -> list[Description]:
        retrieved, left, told = self._retrieved, self._sources, self._problem.cardinality
        # One match does not rule out more, where a source may have several.
        if not learnt or not learnt.rules or (told and not told.one_target):
            return left
        # Rules save requests, and a whole index needs none.
        if self._retriever.has_whole_index:
            return left
        links = {link.source: link.target for link in self._problem.known}
        self._retriever.by_pointers(retrieved, left)
        for rule in learnt.rules:
            by_rule(rule, retrieved, left, self._problem.target, links)
            offered = retrieved.offered
            left = [each for each in left if each.iri not in offered]
        retrieved.describe()
        scoring = self._scoring(retrieved.found)
        scoring.refine(rounds=1)
        convinced = {source for source, _ in scoring.likely(0.99)}
        return [each for each in self._sources if each.iri not in convinced]

    def _scoring(self, found: Mapping[str, Iterable[str]]) -> Scoring:
        problem, retrieved = self._problem, self._retrieved
        if self._is_large:
            self._retriever.shelve_index()
            retrieved.forget_triples()
        for iri in retrieved.targets.keys() - self._targets.keys():
            self._targets[iri] = Record(retrieved.targets[iri], problem.target.profile)
        unseen = {source: len(iris) for source, iris in retrieved.unseen.items()}
        given = Given(problem.same, problem.different, problem.unmatched, retrieved.pointed, unseen)
        compared = compare_candidates(self._scorer, self._things, self._targets, found, given)
        scoring = Scoring(self._scorer, compared, given)
        scoring.prune()
        return scoring

    def _doubts(self, scoring: Scoring) -> _Doubts:
        rows = np.flatnonzero(scoring.best() < _CONVINCED).tolist()
        sources = (scoring.pairs.sides.sources.instances[row] for row in rows)
        unsure = [each for each in sources if each.iri not in self._repeats]
        links = {link.source: link.target for link in self._problem.known}
        links |= dict(scoring.likely(SURE).keys())
        return _Doubts(unsure, scoring.estimates.kind.types, links)

    def _search_further(self, doubts: _Doubts) -> bool:
        """Returns whether that found more."""
        before = self._retrieved.size
        for step in self._retriever.further_passes(doubts.classes):
            step(self._retrieved, doubts.unsure)
        if not self._plan.is_table:
            self._offer_neighbours(doubts)
        is_renamed = bool(self._retrieved.other_names)
        self._retrieved.describe()
        return is_renamed or self._retrieved.size > before

    def _widened(self, scoring: Scoring) -> dict[str, set[str]]:
        """The pairs so far, and candidates that their links suggest. Nothing, if those are few."""
        retrieved, doubts = self._retrieved, self._doubts(scoring)
        seen = {each.iri: set(retrieved.found[each.iri]) for each in doubts.unsure}
        self._offer_neighbours(doubts)
        # In a large job, a few more candidates are not worth scoring all over again.
        if len(retrieved.offered) <= _LEAST_WIDENED * len(self._things):
            retrieved.withdraw_offers()
            return {}
        retrieved.describe()
        found = {iri: retrieved.found[iri].keys() - before for iri, before in seen.items()}
        for source, target in scoring.pairs.iris(np.arange(len(scoring.pairs))):
            found.setdefault(source, set()).add(target)
        return found

    def _offer_neighbours(self, doubts: _Doubts) -> None:
        unsure, _, links = doubts
        self._retriever.by_linked_neighbours(self._retrieved, unsure, links)
        self._retriever.by_compatible_neighbours(self._retrieved, self._sources, unsure, links)

    def _findings(self, scoring: Scoring, *, spreads: bool) -> Findings:
        problem, retrieved = self._problem, self._retrieved
        scoring.settle()
        is_duplicate = duplicates.duplicates(scoring)
        if scoring.rivalry.one_target and is_duplicate.any():
            scoring.add(Group.RIVALS, duplicates.tie_breaks(scoring, is_duplicate))
        notes = list(retrieved.notes)
        if self._plan.is_table and not self._plan.keys and not self._plan.pointers:
            notes.append(remarks.NOTHING_TO_GO_BY)
        elif not problem.learnt and not spreads:
            duplicated = len(np.unique(scoring.pairs.left[is_duplicate]))
            notes += remarks.on_the_result(scoring, self._plan, duplicated)

        learnt = problem.learnt or verdicts.learnt_from(problem, retrieved, scoring)
        barred = barred_pairs(scoring)
        places = verdicts.worth_keeping(scoring, barred)
        found = verdicts.candidates_of(scoring, retrieved.found, places, barred)
        findings = findings_from(retrieved, *verdicts.proposed_and_rejected(found), learnt, notes)
        for source, candidates in found.items():
            kept = (each.iri for each in candidates)
            findings.compared[source] = list(dict.fromkeys([*retrieved.found[source], *kept]))
        if spreads:
            cross_script.spread(problem, scoring, retrieved, findings)
        if not problem.cardinality:
            holders = {link.target: link.source for link in problem.known}
            least = problem.settings.link.min_confidence
            is_shared = verdicts.share_targets(findings, holders, least) or bool(self._repeats)
            if is_shared and not problem.learnt:
                shared = Cardinality.MANY_TO_ONE
                findings.learnt = replace(
                    findings.learnt, cardinality=shared, only_repeats_share=True
                )
        verdicts.copy_to_repeats(findings, self._repeats)
        return findings

    def _set_aside(self, repeated: dict[str, str]) -> None:
        """A judged row is never set aside. One that was accepted stands for its repeats."""
        problem = self._problem
        accepted = {source for source, _ in problem.same}
        judged = {*accepted, *problem.unmatched, *(source for source, _ in problem.different)}
        leaders = {}
        for row, thing in repeated.items():
            if row in accepted and thing not in judged:
                leaders[thing] = row
        found = dict(leaders)
        for row, thing in repeated.items():
            if row not in judged:
                found[row] = leaders.get(thing, thing)
        earlier = {row: found.get(thing, thing) for row, thing in self._repeats.items()}
        self._repeats = earlier | found
        self._things = [each for each in self._things if each.iri not in found]

    def _telling(self, scoring: Scoring) -> set[Path] | None:
        """The paths on which two rows must not differ, if they are to be one thing."""
        if not self._plan.is_table:
            return None
        return {*(each.source for each in scoring.estimates.fields), *self._plan.pointers}

    def _merge_repeats(self, scoring: Scoring) -> bool:
        """Returns whether any rows turned out to be one thing."""
        before = len(self._things)
        if self._may_repeat and self._plan.is_table and self._profile.name_paths:
            favourites = dict(scoring.likely(0.5).keys())
            self._set_aside(repeats_among(self._things, self._telling(scoring), favourites))
        return len(self._things) < before

    def _excuse_known_repeats(self, scoring: Scoring) -> bool:
        """A linked row is no rival of a new one that repeats it. Returns whether any does."""
        source, known = self._problem.source, self._problem.known
        holders = {link.target: link.source for link in known}
        is_near = scoring.compared.values["name_lead"] >= 0
        near = scoring.pairs.records(np.flatnonzero(is_near))
        claims = [(row, target.iri) for row, target in near if target.iri in holders]
        if not self._may_repeat or not source or not claims:
            return False
        held = source.describe(holders[target] for _, target in claims).whole()
        telling, shared = self._telling(scoring), set()
        for row, target in claims:
            holder = Record(held[holders[target]], self._profile, self._plan)
            if identity_of(row, telling) == identity_of(holder, telling):
                shared.add(target)
        job = replace(self._scorer.job, known=[link for link in known if link.target not in shared])
        self._scorer = replace(self._scorer, job=job)
        return bool(shared)
