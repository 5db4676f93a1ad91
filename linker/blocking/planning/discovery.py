"""Plan the retrieval, from what a sample of the source hits in the target."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from linker.blocking import languages
from linker.blocking.plan import Plan
from linker.blocking.planning import keys, name_column, user_overrides
from linker.blocking.planning.columns import code_columns, with_useful_values
from linker.blocking.planning.predicate_pruning import unused_predicates
from linker.blocking.planning.trial import PROSE_CHARACTERS, Trial, columns_of
from linker.blocking.shortlist import common_words
from linker.compare.record import Record
from linker.compare.text import bare_name
from linker.dataset.dataset import Dataset, spread
from linker.dataset.profile import Profile
from linker.errors import DataError
from linker.model import Description, Path

# A fifth of the source is sampled, within these bounds. A file costs nothing to ask.
_FEWEST_SAMPLED, _MOST_SAMPLED = 20, 200
_FEWEST_ANCHORS, _FEWEST_NAMELESS = 20, 3
_FEWEST_PLAIN_NAMES, _MOST_QUALIFIED = 30, 0.02


def discover(
    source: Dataset, instances: Sequence[str], target: Dataset, target_class: str | None
) -> Plan:
    """Also settles what names the source's instances, and focuses the target's profile on them."""
    size = len(instances) // 5 if target.policy.frugal else _MOST_SAMPLED
    iris = spread(instances, min(max(size, _FEWEST_SAMPLED), _MOST_SAMPLED))
    user_overrides.steer_source(source)
    sample = _described(source, iris)
    own = languages.expect(source.profile, _possible_names(sample, source), target)
    trial = Trial(sample, source, target)
    rival: tuple[Path, ...] = ()
    if trial.tried:
        named, rival = trial.named_profile()
        source.adopt(named)
        sample = _described(source, iris)
    is_table = source.profile.is_table
    plan = Plan(is_table=is_table, rival_name=rival, languages=tuple(own))
    plan = replace(plan, code_columns=code_columns(sample))

    hits, pointers = trial.hits(sample)
    seen = {each.iri: each for each in (*trial.others, *chain.from_iterable(hits.values()))}
    others = [each for each in seen.values() if not target_class or target_class in each.classes]
    wanted = languages.chosen(own, target, trial.languages)
    found, anchors, others = _keys_and_focus(sample, source.profile, others, target, wanted)
    restrictions, mapped = user_overrides.steer_target(
        source, target, [each.iri for each in others]
    )
    plan = replace(plan, pointers=pointers, restrictions=restrictions, mapped=mapped)
    plan = with_useful_values(replace(plan, keys=tuple(found)), sample, anchors, source, target)

    needed = [*(each.predicate for each in restrictions), *(each for _, each in mapped)]
    needed += [path[0] for path in (*(key.target for key in plan.keys), *plan.ancestors)]
    records = [Record(each, source.profile, plan) for each in sample]
    return replace(
        plan,
        target_class=target_class or _shared_class([match for _, match in anchors], others),
        has_qualifiers=_has_qualifiers(others),
        common_words=common_words([*sample, *others]),
        unused=unused_predicates(records, hits, plan, target, needed),
    )


def _described(source: Dataset, iris: Sequence[str]) -> list[Description]:
    described = source.describe(iris).whole("Without it, no key can be chosen.")
    if not described:
        raise DataError(f"{source.name} has no instances to link.")
    return list(filter(source.is_instance, described.values())) or list(described.values())


def _keys_and_focus(
    sample: Sequence[Description],
    source: Profile,
    others: list[Description],
    target: Dataset,
    wanted_languages: Sequence[str],
) -> tuple[list[keys.Key], list[keys.Anchor], list[Description]]:
    """The keys, the anchors, and all the targets as they are described in the end."""
    for last in (False, True):
        anchors, guessed = keys.anchors_of(sample, others), target.profile.name_paths[:1]
        anchored, found = [each for _, each in anchors], keys.keys_of(anchors, sample, source)
        # Where the anchors lack the name that was guessed, the others are things of another kind.
        nameless = sum(not any(map(each.texts, guessed)) for each in anchored)
        is_misled = nameless > max(len(anchored) / 2, _FEWEST_NAMELESS)
        target.focus(
            anchored if len(anchored) >= _FEWEST_ANCHORS or is_misled else others,
            wanted_languages,
            like_names=[key.target for key in found if key.source in source.name_paths[:1]],
        )
        if last or target.profile.name_paths[:1] == guessed:
            break
        # The name decides which nodes are folded in as parts, so the paths may be others now.
        others = list(target.describe(each.iri for each in others).whole().values())
    return keys.names_first(found, sample, source, target.profile), anchors, others


def _possible_names(sample: Sequence[Description], source: Dataset) -> list[str]:
    if not source.profile.is_table or source.settings.link.name_columns:
        names = [each.label for each in sample if each.names]
    else:
        names = []
        for naming in name_column.namings(sample, columns_of(source)):
            names += map(naming.of, sample if len(naming.columns) == 1 else ())
    return [name for name in names if 1 < len(name) <= PROSE_CHARACTERS]


def _has_qualifiers(targets: Sequence[Description]) -> bool:
    """It is taken to have them, unless many names show otherwise."""
    names = [each.label for each in targets if each.names]
    qualified = sum(bare_name(name) != name for name in names)
    return len(names) < _FEWEST_PLAIN_NAMES or qualified > _MOST_QUALIFIED * len(names)


def _shared_class(anchored: Sequence[Description], others: Sequence[Description]) -> str | None:
    counts = Counter(chain.from_iterable(each.types for each in anchored))
    least = max(10, 0.95 * len(anchored))
    shared = sorted(kind for kind, count in counts.items() if count >= least)
    overall = Counter(chain.from_iterable(each.types for each in others))
    return min(shared, key=overall.__getitem__, default=None)
