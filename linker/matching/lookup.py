"""Score the candidates of look-ups, which are no rivals of one another and teach nothing."""

from collections.abc import Mapping, Sequence

import numpy as np

from linker.blocking.candidates import CandidateSet
from linker.blocking.plan import Plan
from linker.compare.containment import is_short_for
from linker.compare.record import Record
from linker.dataset.profile import Profile
from linker.matching import duplicates
from linker.matching.features.catalogue import Group
from linker.matching.features.job import Job
from linker.matching.model.estimates import Estimates
from linker.matching.model.stages import load_model
from linker.matching.scoring import Given, Scorer, Scoring, compare_candidates
from linker.matching.verdicts import candidates_of
from linker.model import Candidate, Description, Pair
from linker.settings import AutoSettings

# In log-odds. The few things that a row's match points to are far likelier than a search's hits.
_WORTH_OF_A_RELATION = 4.0
# Someone who looks a name up expects the target to have it, more than a table's owner does.
_WORTH_OF_BEING_ASKED_FOR = 0.5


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
            is_namesake = np.nan_to_num(scoring.compared.values["same_in_some_reading"])
            scoring.add(Group.PRIOR, is_namesake * _WORTH_OF_BEING_ASKED_FOR)
            is_duplicate = duplicates.duplicates(scoring)
            scoring.add(Group.RIVALS, duplicates.tie_breaks(scoring, is_duplicate))
            ranked = candidates_of(scoring, retrieved.found, np.arange(len(scoring.pairs)))
        return {each.iri: ranked.get(each.iri, []) for each in sources}


def rank_neighbours(
    mentions: Sequence[Description],
    offered: Mapping[str, Sequence[str]],
    things: Mapping[str, Description],
    relation: str,
    settings: AutoSettings,
) -> dict[str, list[Candidate]]:
    """Each cell's text is `offered` the `things` that its row's match points to by a `relation`."""
    if not mentions:
        return {}
    scorer = Scorer(load_model(settings.model), Job(rows_compete=False), Estimates())
    sources = [Record(each, Profile()) for each in mentions]
    targets = {iri: Record(each, Profile()) for iri, each in things.items()}
    found = {mention: dict.fromkeys(iris, relation) for mention, iris in offered.items()}
    scoring = Scoring(scorer, compare_candidates(scorer, sources, targets, found, Given()), Given())
    scoring.refine(rounds=1)
    places = np.arange(len(scoring.pairs))
    # A mayor's successor may share the surname, so the relation vouches for no other name.
    may_be = [
        is_short_for(source.description.label, target.description.label)
        for source, target in scoring.pairs.records(places)
    ]
    scoring.add(Group.RELATION, np.array(may_be, np.float32) * _WORTH_OF_A_RELATION)
    return candidates_of(scoring, found, places)
