"""Score candidates: first each pair alone, then in rounds with what the job shows of itself.

Linking, syncing, look-ups and training all go through `Scoring`.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from linker.allocator import return_free_memory
from linker.compare.record import Record
from linker.compare.vectors import Floats, Indexes, Mask, best_in_groups, group_maxima
from linker.matching import embeddings
from linker.matching.features.catalogue import FEATURES, Group, Values
from linker.matching.features.content import similar_descriptions
from linker.matching.features.fields import Levels
from linker.matching.features.job import FieldTable, Job, JobFeatures
from linker.matching.features.pair import Compared, among_rivals, compare, name_fit
from linker.matching.features.rivals import UNRIVALLED
from linker.matching.model import corrections
from linker.matching.model.estimates import Estimates, Field
from linker.matching.model.posterior import posterior_of
from linker.matching.model.stages import Model
from linker.matching.pairs import Pairs, Sides
from linker.model import Cardinality, Pair

# Of the targets at hand, each source is also compared with this many that resemble it, and with
# this many that lie among its neighbours' matches.
_SIMILAR_DESCRIPTIONS, _SUGGESTIONS = 2, 3
# After the first stage a source keeps its best few candidates, and any with this score.
_ALWAYS_KEPT, _LEAST_SCORE = 4, -5.0
# From so many, the memory that a round has freed is worth giving back.
_MANY_PAIRS = 20_000
_ROUNDS, _MOST_ROUNDS_OF_A_GRAPH = 3, 6
_SUGGESTING_ROUNDS = (1, 3)
# Rounds end once this share of the posteriors is all that moves.
_CONVERGED = 0.01
# A cell that holds the target's own identifier is the user's word, and no guess of the model's.
_WORTH_OF_A_POINTER = 15.0


@dataclass(frozen=True)
class Given:
    """What is known of some pairs before they are scored."""

    # People's verdicts.
    same: Collection[Pair] = ()
    different: Collection[Pair] = ()
    unmatched: Collection[str] = ()
    pointed: Collection[Pair] = ()
    # For each source, how many bearers of its name were not fetched.
    unseen: Mapping[str, int] = field(default_factory=dict)
    # Log-odds for being, or not being, of a class that was asked for.
    class_fit: Mapping[Pair, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Scorer:
    """What stays the same while a job's candidates change."""

    model: Model
    job: Job = field(default_factory=Job)
    # Of an earlier chunk or run. With them, nothing is estimated again.
    estimates: Estimates | None = None
    # Groups of features to treat as unknown, by their setting.
    without: Collection[str] = ()
    embeddings: str = ""
    levels: Levels = field(default_factory=Levels)


@dataclass(frozen=True)
class Standing:
    """What a scoring has come to, without the features that take its memory."""

    scores: Mapping[Pair, float]
    match_rate: float


def compare_candidates(
    scorer: Scorer,
    sources: Sequence[Record],
    targets: Mapping[str, Record],
    found: Mapping[str, Iterable[str]],
    given: Given,
) -> Compared:
    """Each source with its candidates, and with the few other targets at hand that resemble it."""
    wanted = sorted(set[str]().union(*(found.get(each.iri, ()) for each in sources)))
    estimates, job = scorer.estimates, scorer.job
    sides = Sides(
        sources, [targets[iri] for iri in wanted], estimates.frequencies if estimates else None
    )
    pairs = Pairs.of(sides, found, job.cardinality is Cardinality.ONE_TO_MANY)
    if wanted and job.rows_compete:
        pairs = pairs.with_more(*similar_descriptions(sides, _SIMILAR_DESCRIPTIONS))
        if scorer.embeddings:
            pairs = pairs.with_more(*embeddings.similar_meanings(sides, scorer.embeddings))
    counted = estimates.name_words if estimates else None
    compared = compare(pairs, counted, job.header)
    return among_rivals(compared, given.unseen, rows_compete=job.rows_compete)


class Scoring:
    """The scores and posteriors of some pairs. It starts with the first stage's."""

    scores: Floats
    posterior: Floats
    _features: JobFeatures | None

    def __init__(self, scorer: Scorer, compared: Compared, given: Given) -> None:
        self.scorer, self.given = scorer, given
        self.estimates = scorer.estimates or Estimates()
        self.fields = FieldTable(np.zeros((0, 0), np.int8), np.zeros((0, 0), np.float32))
        self._aligned: tuple[Field, ...] | None = None
        # From the first stage alone. If it fed on itself, a doubted table would lose every link.
        self._match_rate = 0.0
        self._use(compared)
        self._score_alone()

    @property
    def pairs(self) -> Pairs:
        return self.compared.pairs

    @property
    def rivalry(self) -> Cardinality:
        """Whether sources are rivals is for the model to judge, unless the user has said."""
        return self.scorer.job.cardinality or Cardinality.MANY_TO_ONE

    def best(self) -> Floats:
        """For each source, the posterior of its likeliest candidate."""
        return group_maxima(self.pairs.left, self.posterior, len(self.pairs.sides.sources))

    def likely(self, least: float) -> dict[Pair, float]:
        places = np.flatnonzero(self.posterior >= least)
        return dict(zip(self.pairs.iris(places), self.posterior[places].tolist(), strict=True))

    def outbid(self, places: Indexes) -> Mask:
        """Which pairs lose their target to another source, and would be matches without it."""
        if not self.scorer.job.rows_compete:
            return np.zeros(len(places), bool)
        values = {name: each[places] for name, each in self.values.items()}
        claims = np.fmax(values["claimed_by_other_names"], values["claimed_by_namesakes"])
        is_lost = (claims >= 0.5) & (self.best()[self.pairs.left[places]] < 0.5)
        values = {name: each[is_lost] for name, each in values.items()}
        values |= {name: np.full(is_lost.sum(), v, np.float32) for name, v in UNRIVALLED.items()}
        is_lost[is_lost] = self.forest.scores(values, int(is_lost.sum())) > 0
        return np.asarray(is_lost)

    def prune(self) -> None:
        """Drop the pairs that no estimate could save."""
        pairs = self.pairs
        kept = (self.scores >= _LEAST_SCORE) | (self._said() == 1)
        kept |= self.compared.values["same_in_some_reading"] == 1
        kept[best_in_groups(pairs.choosers, self.scores, _ALWAYS_KEPT)] = True
        scores, posterior = self.scores[kept], self.posterior[kept]
        self._use(self.compared.only(kept))
        self.scores, self.posterior = scores, posterior

    def standing(self) -> Standing:
        everything = self.pairs.iris(np.arange(len(self.pairs)))
        return Standing(dict(zip(everything, self.scores.tolist(), strict=True)), self._match_rate)

    def resume(self, earlier: Standing) -> None:
        """Start from the scores that another set of pairs has come to, for those that it has."""
        scores = self.pairs.spread(earlier.scores, np.nan)
        self._match_rate = earlier.match_rate
        self._believe(np.where(np.isnan(scores), self.scores, scores))

    def settle(self) -> None:
        """After the last round: free what only another round would use."""
        self._features = None
        self.pairs.sides.forget()
        self.scorer.levels.forget()
        return_free_memory()

    def add(self, group: Group, log_odds: Floats) -> None:
        """After the last round: one more reason, which is not the model's."""
        self.additions[group] = log_odds
        self._believe(self.scores + log_odds)

    def aligned(self) -> tuple[Field, ...]:
        if self.scorer.estimates:
            return self.scorer.estimates.fields
        if self._aligned is None:
            self._aligned = self._job_features.aligned(self._labels())
        return self._aligned

    def refine(self, rounds: int = 0, done: int = 0) -> None:
        """The second stage, in rounds. In a graph, each round's links suggest further pairs.

        A scoring that has resumed another goes on after the rounds that the other has `done`.
        """
        is_graph = self._job_features.neighbours.exist
        is_learning = self.scorer.estimates is None
        rounds = rounds or (_MOST_ROUNDS_OF_A_GRAPH if is_graph else _ROUNDS if is_learning else 2)
        for number in range(done, rounds):
            if is_graph and number in _SUGGESTING_ROUNDS:
                self._add_suggestions()
            # The first alignment rested on the first stage, which a graph's names may not serve.
            if number == 2 and is_graph:
                self._aligned = None
            before = self.posterior
            self._round()
            if len(self.pairs) > _MANY_PAIRS:
                return_free_memory()
            if number > 1 and abs(self.posterior - before).sum() <= _CONVERGED * before.sum():
                break

    def _round(self) -> None:
        features, labels = self._job_features, self._labels()
        self.values = {}  # the last round's make room for this one's
        if self.scorer.estimates is None:
            self._match_rate = self._match_rate or features.match_rate(labels)
            self.estimates, of_job, self.fields = features.estimate(
                self.aligned(), self._match_rate, self.scores, labels
            )
        else:
            if not self.scorer.estimates.figures or not self.scorer.job.rows_compete:
                self.estimates = features.with_evident_fields(self.scorer.estimates)
            of_job, self.fields = features.apply(self.estimates, self.scores, labels)
        self.values = self._wanted(self.compared.values | of_job)
        self.forest = self.scorer.model.second
        scores = self.forest.scores(self.values, len(self.pairs))
        # A look-up may bring fewer values than the rows that the job was fitted to.
        if self.estimates.weights and self.scorer.job.rows_compete:
            sure_links = self.estimates.figures.get("sure_links", 0)
            fitted = corrections.by_the_job(self.pairs, self.values, scores, sure_links)
            self.additions[Group.FITTED] = fitted
        corrected = scores + self.additions.get(Group.FITTED, 0)
        self.additions[Group.FIELD] = corrections.by_contradiction(self.values, corrected)
        self._believe(scores + self._added())

    def _add_suggestions(self) -> None:
        left, right = self._job_features.neighbours.suggestions(self._labels(), _SUGGESTIONS)
        is_open = self.best()[left] < 0.99
        before, scores = self.pairs, self.scores
        pairs = before.with_more(left[is_open], right[is_open])
        if len(pairs) > len(before):
            job, new = self.scorer.job, pairs.only(~np.isin(pairs.cells, before.cells))
            self.values, self._features = {}, None
            compared = self.compared.joined(compare(new, self.compared.name_words, job.header))
            self._use(among_rivals(compared, self.given.unseen, rows_compete=job.rows_compete))
            self._score_alone()
            self.scores[np.searchsorted(pairs.cells, before.cells)] = scores
            self._believe(self.scores)

    def _use(self, compared: Compared) -> None:
        self.compared = compared
        self.values = self._wanted(compared.values)
        self._features = None
        pairs, given = compared.pairs, self.given
        pointers = dict.fromkeys(given.pointed, _WORTH_OF_A_POINTER)
        # What is added to the model's score, by the reason that it is shown under.
        self.additions = {Group.POINTER: pairs.spread(pointers)}
        self.additions[Group.KIND] = pairs.spread(given.class_fit)
        if model := self.scorer.embeddings:
            fit = name_fit(compared.values)
            self.additions[Group.MEANING] = embeddings.meaning_scores(pairs, model, fit)

    @property
    def _job_features(self) -> JobFeatures:
        if self._features is None:
            self._features = JobFeatures(self.compared, self.scorer.job, self.scorer.levels)
        return self._features

    def _score_alone(self) -> None:
        self.forest = self.scorer.model.first
        self._believe(self.forest.scores(self.values, len(self.pairs)) + self._added())

    def _added(self) -> Floats:
        return np.asarray(np.sum(list(self.additions.values()), axis=0, dtype=np.float32))

    def _believe(self, scores: Floats) -> None:
        self.scores = scores
        self.posterior = posterior_of(scores, self.pairs.left, self.pairs.right, self.rivalry)

    def _wanted(self, values: Values) -> Values:
        unknown = np.full(len(self.pairs), np.nan, np.float32)
        unwanted = [each.name for each in FEATURES if each.group.setting in self.scorer.without]
        return values | dict.fromkeys(unwanted, unknown)

    def _said(self) -> Floats:
        """For each pair 1, 0 or NaN, by what people have said."""
        given, pairs = self.given, self.pairs
        said = dict.fromkeys(given.different, 0.0) | dict.fromkeys(given.same, 1.0)
        verdicts = pairs.spread(said, np.nan)
        settled = {*given.unmatched, *(s for s, _ in given.same if self.rivalry.one_target)}
        rows = [row for iri, row in pairs.sides.sources.rows.items() if iri in settled]
        verdicts[np.isin(pairs.left, rows) & np.isnan(verdicts)] = 0
        return verdicts

    def _labels(self) -> Floats:
        """What the job is estimated from: people's word, and else the posterior."""
        said = self._said()
        return np.where(np.isnan(said), self.posterior, said)
