"""The whole process: retrieve, compare, learn; then look further for what is still unsure."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from linker import progress
from linker.graph.profile import Profile
from linker.methods.auto import cardinality, constants, propagation, remarks, repeats, training
from linker.methods.auto.comparison import Comparer, name_rarity
from linker.methods.auto.content import similar_descriptions
from linker.methods.auto.embeddings import similar_meanings
from linker.methods.auto.fields import evident_fields
from linker.methods.auto.model import Model
from linker.methods.auto.pairs import Pairs
from linker.methods.auto.parameters import Parameters, is_ours, parameters_of
from linker.methods.auto.supervision import Supervision
from linker.methods.auto.verdicts import copy_to_repeats, findings_of, learnt_from
from linker.methods.protocol import Findings, Learnt, Problem
from linker.model import Cardinality, Description, Pair, Path
from linker.retrieve.records import QUALIFIER, YEARS_IN_NAME, column_types
from linker.retrieve.rules import by_rule

_CARRIED_OVER = 0.01
# In nats for each match: a field that tells less does not set two rows apart.
_LEAST_TELLING = 0.1


def match(problem: Problem) -> Findings:
    matching = _Matching(problem)
    return matching.apply(problem.learnt) if problem.learnt else matching.learn()


class _Matching:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._retriever = problem, problem.retriever
        self._retrieved = problem.retriever.frugal_candidate_set()
        self._profile = problem.source.profile if problem.source else Profile()
        self._comparer = Comparer(self._retrieved, self._profile, problem.target.profile)
        self._known = problem.known
        # For each row that repeats a thing, the row that stands for that thing.
        self._repeats: dict[str, str] = {}
        # For a row and a target, the row outside this chunk that has it and is the same thing.
        self._joined: dict[Pair, str] = {}
        self._things = list(problem.sources)
        self._duplicated = 0
        if self._may_repeat:
            self._set_aside(repeats.exact_repeats(map(self._comparer.source, problem.sources)))
        self._offer_what_is_given()

    def learn(self) -> Findings:
        """The steps that docs/methods.md describes."""
        problem = self._problem
        self._retrieve(self._things)
        with progress.step("Learning", 3) as advance:
            model = self._estimated(problem.cardinality or Cardinality.ONE_TO_ONE)
            if self._search_further(model) | self._merge_repeats(model):
                model = self._estimated(model.parameters.rivalry)
            advance(1)

            obstacles = self._obstacles_to_training(model)
            if not obstacles:
                model = self._trained(model)
            advance(1)

            spreads = propagation.is_due(problem, model)
            if not obstacles:
                if not spreads:
                    model = self._widened_while_it_pays(model, training.train)
                training.finish(model)
            advance(1)
        model.add_doubt()

        learnt = learnt_from(problem, self._retrieved, model, has_repeats=bool(self._repeats))
        if spreads:
            return self._spread(model, learnt, obstacles)
        notes = obstacles + remarks.on_the_result(model, problem.cardinality, self._duplicated)
        return findings_of(model, self._retrieved, learnt, notes, self._repeats, self._joined)

    def apply(self, learnt: Learnt) -> Findings:
        parameters = parameters_of(learnt)
        parameters = replace(parameters, rivalry=self._problem.cardinality or parameters.rivalry)
        self._retrieve(self._unconvinced_by_rules(learnt, parameters))
        model = self._applied(parameters)
        if not is_ours(learnt):
            parameters = self._with_evident_fields(parameters, model)
            model = self._applied(parameters)
        if self._search_further(model) | self._merge_repeats(model) | self._join_known(model):
            model = self._applied(parameters)
        if propagation.is_due(self._problem, model):
            return self._spread(model, learnt, [])
        model = self._widened_while_it_pays(model, Model.apply)
        model.add_doubt()
        return findings_of(model, self._retrieved, learnt, [], self._repeats, self._joined)

    @property
    def _may_repeat(self) -> bool:
        return not (self._problem.cardinality and self._problem.cardinality.one_source)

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

    def _unconvinced_by_rules(self, learnt: Learnt, parameters: Parameters) -> list[Description]:
        retrieved, left = self._retrieved, self._things
        links = {link.source: link.target for link in self._known}
        self._retriever.by_pointers(retrieved, left)
        for rule in learnt.rules:
            by_rule(rule, retrieved, left, self._problem.target, links)
            offered = retrieved.offered
            left = [each for each in left if each.iri not in offered]
        retrieved.describe()
        found = [each for each in self._things if retrieved.found.get(each.iri)]
        # A name's other bearers are evidence too, and one match does not rule out more.
        if not found or not parameters.rivalry.one_target:
            return self._things
        model = self._model(parameters, found)
        model.apply()
        convinced = {source for source, _ in model.likely(0.99)}
        return [each for each in self._things if each.iri not in convinced]

    def _model(self, parameters: Parameters, sources: Sequence[Description] = ()) -> Model:
        problem, retrieved, sources = self._problem, self._retrieved, sources or self._things
        pairs = Pairs(sources, retrieved.targets, retrieved.found, parameters.rarity)
        # Every source gets these. If only the unmatched had weak candidates, the model would never
        # see one lose to a match, and would come to take them for matches.
        for source, target in similar_descriptions(pairs, constants.SIMILAR_DESCRIPTIONS):
            retrieved.found[source].setdefault(target, "similar description")
        if embeddings := problem.settings.auto.embeddings:
            for source, target in similar_meanings(pairs, embeddings):
                retrieved.found[source].setdefault(target, "similar meaning")
        pairs.choose(retrieved.found)
        names = (
            parameters.name_rarity or self._comparer.name_rarity or name_rarity(sources, retrieved)
        )
        self._comparer.weigh(names, pairs.rarity)
        parameters = replace(parameters, rarity=pairs.rarity, name_rarity=names)
        supervision = Supervision(self._known, problem.same, problem.different, problem.unmatched)
        return Model(pairs, self._comparer, parameters, supervision, problem.settings.auto)

    def _applied(self, parameters: Parameters) -> Model:
        model = self._model(parameters)
        model.apply()
        return model

    def _with_evident_fields(self, parameters: Parameters, model: Model) -> Parameters:
        """What another model has learnt may lack them: it may know no places, for one."""
        aligned = {field.source for field in parameters.fields}
        types = column_types(model.levels.sources, is_table=self._profile.is_table)
        others = {path: kinds for path, kinds in types.items() if path not in aligned}
        evident = evident_fields(others, model.levels.targets)
        return replace(parameters, fields=(*parameters.fields, *evident))

    def _estimated(self, rivalry: Cardinality) -> Model:
        """From the priors, find the fields, the kind, and how often things agree by chance."""
        model = self._applied(Parameters(rivalry=rivalry))
        self._align(model)
        if not self._problem.cardinality:
            # Counted now: as rivals, many duplicates teach that their values agree by chance.
            self._duplicated = cardinality.duplicated_targets(model)
        training.estimate(model)
        return model

    def _align(self, model: Model) -> None:
        types = column_types(model.levels.sources, is_table=self._profile.is_table)
        training.align(model, types, self._retriever.plan.mapped)

    def _obstacles_to_training(self, model: Model) -> list[str]:
        """Clear winners count as examples here, since the priors may have overlooked them."""
        fewest = self._problem.settings.auto.min_training
        if len(self._things) >= fewest:
            training.believe_clear_winners(model)
        return remarks.before_training(model, fewest, len(self._problem.same))

    def _trained(self, model: Model) -> Model:
        if (
            not self._problem.cardinality
            and not self._profile.is_table
            and cardinality.sources_repeat(model)
        ):
            model = self._estimated(Cardinality.MANY_TO_ONE)
        self._align(model)
        training.train(model)
        return model

    def _unsure(self, model: Model) -> list[Description]:
        rows = np.flatnonzero(model.best() < constants.CONVINCED).tolist()
        return [model.pairs.sources.instances[row] for row in rows]

    def _search_further(self, model: Model) -> bool:
        """Returns whether that found more."""
        before, unsure = self._retrieved.size, self._unsure(model)
        for step in self._retriever.further_passes(model.parameters.kind.types):
            step(self._retrieved, unsure)
        self._retrieved.describe()
        return self._retrieved.size > before

    def _spread(self, model: Model, learnt: Learnt, notes: Sequence[str]) -> Findings:
        findings = findings_of(model, self._retrieved, learnt, notes, {}, self._joined)
        propagation.spread(self._problem, model, self._retrieved, findings)
        copy_to_repeats(findings, self._repeats)
        return findings

    def _widened_while_it_pays(self, model: Model, score: Callable[[Model], None]) -> Model:
        """It pays while enough of the candidates that it adds become links."""
        least = max(constants.FEWEST_EXAMPLES, constants.PAYING_SHARE * len(self._things))
        while True:
            before = {source: set(found) for source, found in self._retrieved.found.items()}
            model = self._widened(model)
            score(model)
            gained = sum(
                iri not in before.get(source, ()) for source, iri in model.likely(constants.SURE)
            )
            if gained < least or self._profile.is_table:
                return model

    def _widened(self, model: Model) -> Model:
        """The links so far suggest candidates that no name would find."""
        retrieved = self._retrieved
        links = {link.source: link.target for link in self._known} | dict(
            model.likely(constants.SURE).keys()
        )
        unsure, known = self._unsure(model), len(retrieved.targets)
        self._retriever.by_linked_neighbours(retrieved, unsure, links)
        self._retriever.by_compatible_neighbours(retrieved, self._things, unsure, links)
        retrieved.describe()
        for source, target in model.suggestions():
            retrieved.found[source].setdefault(target, "linked neighbours")
        wanted = set[str]().union(*(retrieved.found.get(each.iri, ()) for each in self._things))
        if len(retrieved.targets) == known and wanted <= model.pairs.targets.rows.keys():
            if sum(len(retrieved.found.get(each.iri, ())) for each in self._things) > len(
                model.pairs
            ):
                model.widen(retrieved.found)
                model.apply()
            return model
        wider = self._model(model.parameters)
        wider.resume(model.likely(_CARRIED_OVER))
        wider.apply()
        return wider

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
        self._repeats = {
            row: found.get(thing, thing) for row, thing in self._repeats.items()
        } | found
        self._things = [each for each in self._things if each.iri not in found]

    def _telling(self, model: Model) -> set[Path]:
        """The paths on which two rows must not differ, if they are to be one thing."""
        if not self._profile.is_table:
            return set[Path]().union(*(each.paths for each in model.levels.sources))
        fields = {field.source for field in model.parameters.fields}
        return {*fields, *self._retriever.plan.pointers, QUALIFIER, YEARS_IN_NAME}

    def _merge_repeats(self, model: Model) -> bool:
        """Returns whether any rows turned out to be one thing."""
        before = len(self._things)
        if self._may_repeat:
            self._set_aside(repeats.near_repeats(model.favourites(), self._telling(model)))
        return len(self._things) < before

    def _join_known(self, model: Model) -> bool:
        """A new row may repeat one that is linked already. Returns whether any does."""
        source, holders = self._problem.source, {link.target: link.source for link in self._known}
        claims = [(row, target) for row, target in model.favourites() if target in holders]
        if not self._may_repeat or not source or not claims:
            return False
        held = source.describe(holders[target] for _, target in claims).whole()
        telling, shared = self._telling(model), set()
        for row, target in claims:
            if repeats.is_repeat(row, self._comparer.source(held[holders[target]]), telling):
                self._joined[row.iri, target] = holders[target]
                shared.add(target)
        self._known = [link for link in self._known if link.target not in shared]
        return bool(shared)
