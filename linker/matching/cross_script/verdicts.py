"""What propagation has come to, as candidates with reasons."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from linker.compare.vectors import Floats, best_in_groups
from linker.matching.cross_script.rounds import Propagation
from linker.matching.features.catalogue import Group
from linker.matching.findings import shortened
from linker.matching.model.posterior import lost_to_rivals
from linker.matching.reasons import SMALLEST_SHOWN, WORDING
from linker.model import Candidate, Description, Evidence

FOUND_BY = "neighbour of a link"
_MOST_KEPT = 3
# What a group says where it speaks for the pair, and where it does not.
_WORDING = WORDING | {
    Group.NAME: ("they sound alike", "they do not sound alike"),
    Group.TRANSLATION: ("other links pair their pieces", "other links lead to another name"),
    Group.NUMBERS: ("they agree", "they differ, or one name lacks them"),
    Group.FIELD: ("dates, numbers or places agree", "dates, numbers or places differ"),
}


def candidates_of(
    propagation: Propagation,
    sources: Mapping[str, Description],
    targets: Mapping[str, Description],
) -> dict[str, list[Candidate]]:
    """For each source its best few, the best first."""
    places = best_in_groups(propagation.left, propagation.posterior, _MOST_KEPT)
    groups: dict[Group, Floats] = defaultdict(lambda: np.zeros(len(places), np.float32))
    for feature, values in propagation.features.items():
        groups[feature.group] += values[places] * feature.weight
    lost = lost_to_rivals(
        propagation.scores(), propagation.left, propagation.right, propagation.rivalry
    )
    groups[Group.RIVALS] += lost[places]
    table = np.stack(list(groups.values()), axis=1).tolist()
    pairs = propagation.iris(propagation.left[places], propagation.right[places])
    posterior, links = propagation.posterior[places].tolist(), propagation.links()

    found: dict[str, list[Candidate]] = defaultdict(list)
    for (source, iri), chance, row in zip(pairs, posterior, table, strict=True):
        ours, theirs = sources[source], targets[iri]
        around = {each for _, each in theirs.neighbours()}
        shared = [each for _, each in ours.neighbours() if links.get(each) in around]
        matches = [links[each] for each in shared]
        names = ours.label, theirs.label
        shown = dict.fromkeys((Group.NAME, Group.TRANSLATION, Group.NUMBERS), names)
        shown[Group.NEIGHBOURS] = _labels(shared, sources), _labels(matches, targets)
        weights = dict(zip(groups, row, strict=True))
        evidence = _reasons(weights, shown)
        found[source].append(
            Candidate(
                iri,
                theirs.label,
                round(chance, 6),
                FOUND_BY,
                tuple(evidence),
                in_words=tuple(each.level for each in evidence),
            )
        )
    return found


def _reasons(
    weights: Mapping[Group, float], shown: Mapping[Group, tuple[str, str]]
) -> list[Evidence]:
    evidence = []
    for group in Group:
        weight, values = weights.get(group, 0.0), shown.get(group, ("", ""))
        if group is Group.NAME or abs(weight) >= SMALLEST_SHOWN:
            level = _WORDING[group][weight <= 0]
            evidence.append(Evidence(group.value, round(weight, 2), *values, level=level))
    return evidence


def _labels(iris: Sequence[str], described: Mapping[str, Description]) -> str:
    return shortened([(described.get(iri) or Description(iri)).label for iri in iris])
