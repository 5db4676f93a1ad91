"""Choose among the many bearers of a name, by fetching only the few values that tell them apart."""

from collections.abc import Mapping, Sequence

from linker.blocking.passes.ancestors import Ancestors
from linker.blocking.plan import Plan
from linker.compare.record import Record, agreements, column_types, population_of
from linker.dataset.dataset import Dataset
from linker.dataset.profile import Profile
from linker.model import Description, Literal


def ranked_bearers(
    target: Dataset,
    plan: Plan,
    crowds: Mapping[str, Sequence[str]],
    sources: Sequence[Description],
    failures: dict[str, str],
) -> dict[str, list[str]]:
    """Each source's bearers: first those that agree in most values, then the most populous."""
    if not crowds:
        return {}
    bearers = {iri: Description(iri) for iri in sorted(set[str]().union(*crowds.values()))}
    name = target.profile.name_predicate or ""
    for predicate in plan.narrowing:
        answers = target.lookups.values(predicate, list(bearers))
        for iri, values in answers.for_askers(crowds, failures).items():
            bearers[iri].values[predicate,] = list(values)
            if names := [*map(Literal, filter(None, values.values()))]:
                bearers[iri].values[predicate, name] = [*names]
    unanswered = Ancestors(target, plan.ancestors).add_to(list(bearers.values()))
    for source, iris in crowds.items():
        for iri in unanswered.keys() & iris:
            failures[source] = unanswered[iri]

    rows = [Record(each, Profile(), plan) for each in sources if each.iri in crowds]
    types = column_types(rows, is_table=plan.is_table)
    records = {iri: Record(each, target.profile) for iri, each in bearers.items()}
    ranked = {}
    for row in rows:
        merits = {}
        for iri in crowds[row.iri]:
            agreeing = {each.source for each in agreements(row, records[iri], types)}
            merits[iri] = len(agreeing), population_of(bearers[iri])
        ranked[row.iri] = sorted(merits, key=merits.__getitem__, reverse=True)
    return ranked
