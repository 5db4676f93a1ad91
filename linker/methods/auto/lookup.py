"""Score the candidates of look-ups, which are no rivals of one another and teach nothing."""

from collections.abc import Mapping, Sequence

import numpy as np

from linker.graph.profile import Profile
from linker.methods.auto import duplicates
from linker.methods.auto.estimates import Estimates
from linker.methods.auto.features.catalogue import Group
from linker.methods.auto.features.job import Job
from linker.methods.auto.model import load_model
from linker.methods.auto.scoring import Given, Scorer, Scoring, compare_candidates
from linker.methods.auto.verdicts import candidates_of
from linker.model import Candidate, Description, Pair
from linker.retrieve.candidates import CandidateSet
from linker.retrieve.plan import Plan
from linker.retrieve.records import Record
from linker.settings import AutoSettings

# In log-odds. The few things that a row's match points to are far likelier than a search's hits.
_WORTH_OF_A_RELATION = 4.0


class Ranker:
    """`estimates` are those of a job, or empty."""

    def __init__(
        self,
        estimates: Estimates,
        plan: Plan,
        source: Profile,
        target: Profile,
        settings: AutoSettings,
    ) -> None:
        self._estimates, self._plan, self._settings = estimates, plan, settings
        self._source, self._target = source, target

    def rank(
        self,
        sources: Sequence[Description],
        retrieved: CandidateSet,
        class_fit: Mapping[Pair, float] | None = None,
    ) -> dict[str, list[Candidate]]:
        """Each source's candidates, the best first."""
        settings, ranked = self._settings, dict[str, list[Candidate]]()
        job = Job(mapped=self._plan.mapped, class_counts=self._target.classes, rows_compete=False)
        model = load_model(settings.model)
        scorer = Scorer(model, job, self._estimates, settings.without, settings.embeddings)
        rows = [Record(each, self._source, self._plan) for each in sources]
        targets = {iri: Record(each, self._target) for iri, each in retrieved.targets.items()}
        unseen = {source: len(iris) for source, iris in retrieved.unseen.items()}
        given = Given(pointed=retrieved.pointed, unseen=unseen, class_fit=class_fit or {})
        if any(retrieved.found.get(each.iri) for each in sources):
            compared = compare_candidates(scorer, rows, targets, retrieved.found, given)
            scoring = Scoring(scorer, compared, given)
            scoring.refine(rounds=1)
            is_duplicate = duplicates.duplicates(scoring)
            scoring.add(Group.RIVALS, duplicates.tie_breaks(scoring, is_duplicate))
            ranked = candidates_of(scoring, retrieved.found, np.arange(len(scoring.pairs)))
        return {each.iri: ranked.get(each.iri, []) for each in sources}


def rank_neighbours(
    mention: Description, things: Sequence[Description], relation: str, settings: AutoSettings
) -> list[Candidate]:
    """For a cell's text, the `things` that its row's match points to by some `relation`."""
    scorer = Scorer(load_model(settings.model), Job(rows_compete=False), Estimates())
    targets = {each.iri: Record(each, Profile()) for each in things}
    found = {mention.iri: dict.fromkeys(targets, relation)}
    compared = compare_candidates(scorer, [Record(mention, Profile())], targets, found, Given())
    scoring = Scoring(scorer, compared, Given())
    scoring.add(Group.RELATION, np.full(len(things), _WORTH_OF_A_RELATION, np.float32))
    return candidates_of(scoring, found, np.arange(len(things)))[mention.iri]
