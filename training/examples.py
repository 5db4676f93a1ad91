"""Score a task's copies as the product would, and keep their features with the gold."""

import random
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.accuracy import SURE
from linker.compare.record import Record
from linker.compare.vectors import best_in_groups
from linker.matching.features.catalogue import FEATURES, OF_THE_PAIR
from linker.matching.features.job import Job
from linker.matching.features.pair import Compared
from linker.matching.model.estimates import Estimates
from linker.matching.repeats import repeats_among
from linker.matching.scoring import Given, Scorer, Scoring, compare_candidates
from linker.model import Cardinality
from training.copies import Copy, copies_of

_MOST_ROWS, _MOST_INSTANCES = 150, 700
_MOST_CANDIDATES = 12


@dataclass
class Examples:
    """A row for each pair. The pairs of a group are rivals, of which one at most is chosen."""

    matrix: np.ndarray
    is_match: np.ndarray
    groups: np.ndarray


class Lesson:
    """One task's copies, compared once and then scored by one model after another."""

    def __init__(self, task, seed):
        self.task, self._seed = task, seed
        targets = {iri: Record(each, task.target_profile) for iri, each in task.targets.items()}
        self._copies = [_compared(copy, targets) for copy in copies_of(task, seed)]

    def first_stage(self, model):
        scorings = ((each.copy.task, each.scoring(model)) for each in self._copies)
        return [_examples(task, scoring, OF_THE_PAIR, self._seed) for task, scoring in scorings]

    def second_stage(self, model):
        """Each copy in one of its rounds. While `model` has no second stage, that is the first."""
        chance, found = random.Random(self._seed), []
        for each in self._copies:
            scoring, rounds = each.scoring(model), 1
            if not each.copy.is_cold:
                scoring.prune()
                # 0 is as many as a run takes.
                rounds = chance.choice([1, 2, 0, 0]) if model.second.features else 1
            scoring.refine(rounds)
            found.append(_examples(each.copy.task, scoring, FEATURES, self._seed))
        return found

    def scored(self, model):
        """The task itself, after its last round."""
        scoring = self._copies[0].scoring(model)
        scoring.prune()
        scoring.refine()
        return scoring

    def tally(self, model):
        return tally(self.task, self.scored(model))


@dataclass
class _Compared:
    copy: Copy
    scorer: Scorer
    compared: Compared
    given: Given

    def scoring(self, model):
        return Scoring(replace(self.scorer, model=model), self.compared, self.given)


def tally(task, scoring):
    """On the candidates of the snapshot, with each repeated row counted once."""
    counts = Counter()
    for source in scoring.pairs.sides.sources.rows:
        matches = task.gold.get(source, set())
        counts.update(gold=len(matches), retrieved=len(matches.intersection(task.found[source])))
    for (source, target), confidence in scoring.likely(0.5).items():
        if source in task.gold:
            is_right, is_sure = target in task.gold[source], confidence >= SURE
            counts.update(links=1, right=is_right, sure=is_sure, sure_right=is_sure and is_right)
    return counts


def _compared(copy, targets):
    task, plan = copy.task, copy.task.plan
    cardinality = Cardinality(task.cardinality) if task.cardinality else None
    header = "" if copy.is_cold else plan.header
    classes = task.target_profile.classes
    job = Job(plan.is_table, cardinality, header, (), (), classes, not copy.are_lookups)
    rows = [Record(each, task.source_profile, plan) for each in task.sources]
    if not (cardinality and cardinality.one_source):
        repeats = repeats_among(rows)
        rows = [each for each in rows if each.iri not in repeats]
    scorer = Scorer(None, job, Estimates() if copy.is_cold else None)
    given = Given(pointed=task.pointed, unseen=task.unseen)
    return _Compared(
        copy, scorer, compare_candidates(scorer, rows, targets, task.found, given), given
    )


def _examples(task, scoring, features, seed):
    """Of the judged sources that name no target outright, since those are not the model's."""
    pairs, random = scoring.pairs, np.random.default_rng(seed)
    pointing = {source for source, _ in task.pointed}
    rows = pairs.sides.sources.rows
    judged = [row for iri, row in rows.items() if iri in task.gold and iri not in pointing]
    judged = random.permutation(judged)[: _MOST_ROWS if task.plan.is_table else _MOST_INSTANCES]
    places = np.flatnonzero(np.isin(pairs.left, judged))
    is_match = np.array([t in task.gold[s] for s, t in pairs.iris(places)], bool)
    promise = (
        is_match
        + np.nan_to_num(scoring.values["name_lead"] + scoring.values["word_cosine"])[places] / 4
    )
    kept = np.sort(best_in_groups(pairs.choosers[places], promise, _MOST_CANDIDATES))
    places, is_match = places[kept], is_match[kept]
    matrix = np.stack([scoring.values[each.name][places] for each in features], axis=1)
    groups = pairs.choosers[places]
    return Examples(matrix.astype(np.float32), is_match, np.unique(groups, return_inverse=True)[1])
