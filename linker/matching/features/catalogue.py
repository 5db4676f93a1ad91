"""Every feature of a pair: its name, the reason that it is shown under, and its direction.

The model may let a rising value count only in that direction. A value is NaN where it cannot be
known. After a change here, the model must be trained again.
"""

from enum import IntEnum, StrEnum
from typing import NamedTuple

from linker.compare.vectors import Floats

# By the name of a feature, its value for each pair.
Values = dict[str, Floats]


class Group(StrEnum):
    """A kind of evidence. `auto.without` takes its name in lower case; people read its value."""

    PRIOR = "prior"
    NAME = "name"
    POINTER = "the target's own identifier"
    RELATION = "the row's match"
    PLACEHOLDER = "a placeholder for a name"
    NUMBERS = "numbers in the names"
    KIND = "kind of thing"
    PROMINENCE = "prominence"
    FIELD = "other values"
    DESCRIPTION = "other words in common"
    CODE = "codes and model numbers"
    NEIGHBOURS = "linked neighbours"
    TRANSLATION = "words learnt to correspond"
    FITTED = "similarity to the sure links"
    MEANING = "meaning"
    CLAIMS = "other rows"
    RIVALS = "rival candidates"

    @property
    def setting(self) -> str:
        return "class" if self is Group.KIND else self.name.lower()


class Direction(IntEnum):
    AGAINST = -1
    EITHER = 0
    FOR = 1


class Feature(NamedTuple):
    name: str
    group: Group
    direction: Direction


def _listed(group: Group, **directions: Direction) -> list[Feature]:
    return [Feature(name, group, direction) for name, direction in directions.items()]


AGAINST, EITHER, FOR = Direction


def _words_of(side: str) -> list[Feature]:
    """What one side's name has that the other's lacks. Sums are weighted by IDF."""
    directions = {
        "word_count": EITHER,
        "share_equal": FOR,
        "share_similar": FOR,
        # Unexplained: neither in the other name, nor among the other side's values.
        "share_unexplained": AGAINST,
        "rarest_unexplained": AGAINST,
        "explained_by_values": FOR,
        # Near: between the same commas or brackets as a word that the names share.
        "near_unexplained": AGAINST,
        "near_rarest": AGAINST,
        "near_count": AGAINST,
        "far_unexplained": AGAINST,
        "first_word_left": EITHER,
        "last_word_left": EITHER,
        "initials_left": EITHER,
        "head_left": EITHER,
        # Whether two targets differ in just such a word, and how usual it is among the sources.
        "left_tells_targets_apart": AGAINST,
        "left_usual_in_sources": EITHER,
        "left_usual_in_targets": EITHER,
    }
    return [
        *(Feature(f"{side}_{name}", Group.NAME, each) for name, each in directions.items()),
        Feature(f"{side}_numbers_left", Group.NUMBERS, AGAINST),
    ]


def _traits(kind: str) -> list[Feature]:
    directions = {"usual": FOR, "lacking": AGAINST, "best_lift": FOR, "log_ratio": FOR}
    return [Feature(f"{kind}_{name}", Group.KIND, each) for name, each in directions.items()]


# What the two descriptions and the other candidates say. The first stage sees only these.
OF_THE_PAIR: tuple[Feature, ...] = (
    *_listed(
        Group.NAME,
        same_letters=FOR,
        same_folded=FOR,
        same_without_brackets=FOR,
        same_reworded=FOR,
        same_in_some_reading=FOR,
        same_as_a_part=FOR,
        is_acronym=FOR,
        is_main_name=FOR,
        other_generation=AGAINST,
        edit_similarity=FOR,
        sorted_similarity=FOR,
        sound_similarity=FOR,
        gram_similarity=FOR,
        main_gram_similarity=FOR,
        all_names_similarity=FOR,
        target_grams_held=FOR,
        source_grams_held=FOR,
        shared_weight=FOR,
        shared_letters=FOR,
        in_order=FOR,
        words_exchanged=AGAINST,
        qualifiers_differ=AGAINST,
        most_unexplained=AGAINST,
        name_lead=FOR,
        sameness_lead=FOR,
        letters_held_whole=FOR,
        held_whole_lead=FOR,
        is_context_of_a_rival=AGAINST,
        explained_lead=FOR,
        as_similar=EITHER,
        namesakes=EITHER,
    ),
    *_words_of("source"),
    *_words_of("target"),
    *_listed(Group.NUMBERS, numbers_differ=AGAINST, numbers_shared=FOR),
    *_listed(Group.PLACEHOLDER, is_placeholder=AGAINST),
    *_listed(
        Group.PROMINENCE,
        degree_lead=FOR,
        population_lead=FOR,
        name_count_lead=FOR,
        size_lead=FOR,
    ),
    *_listed(
        Group.DESCRIPTION,
        word_cosine=FOR,
        gram_cosine=FOR,
        context_cosine=FOR,
        context_shared=FOR,
        context_rarest=FOR,
        context_unshared=AGAINST,
        word_cosine_lead=FOR,
        gram_cosine_lead=FOR,
        context_lead=FOR,
    ),
    *_listed(
        Group.FIELD,
        equal_values=FOR,
        rarest_equal_value=FOR,
        same_day=FOR,
        years_apart=AGAINST,
        kilometres_apart=AGAINST,
        nearness_lead=FOR,
    ),
    *_listed(Group.CODE, code_shared=FOR, code_within=FOR, codes_differ=AGAINST),
    *_listed(Group.CLAIMS, name_lead_over_rows=FOR, cosine_lead_over_rows=FOR),
)

# What the job has shown: estimated from the last round's posteriors, each row's own left out.
OF_THE_JOB: tuple[Feature, ...] = (
    *_listed(Group.PRIOR, match_rate=FOR, kind_coherence=FOR, bare_namesakes=FOR, rows_found=FOR),
    *_listed(
        Group.NAME,
        source_left_as_in_matches=FOR,
        target_left_as_in_matches=FOR,
        source_left_seen=FOR,
        target_left_seen=FOR,
        same_name_as_usual=FOR,
        other_name_unusual=AGAINST,
        name_beside_matches=FOR,
    ),
    *_listed(
        Group.FIELD,
        fields_for=FOR,
        best_field=FOR,
        fields_against=FOR,
        worst_field=FOR,
        fields_net=FOR,
        fields_lead=FOR,
        share_agreeing=FOR,
        contradictions=AGAINST,
        fields_missing=AGAINST,
        identifier_ratio=FOR,
        date_ratio=FOR,
        place_ratio=FOR,
        number_ratio=FOR,
        text_ratio=FOR,
    ),
    *_listed(Group.KIND, class_coverage=FOR, narrowest_class_coverage=FOR, kind_lead=FOR),
    *_traits("class"),
    *_traits("predicate"),
    *_traits("value"),
    *_listed(
        Group.NEIGHBOURS,
        neighbours_agreeing=FOR,
        neighbours_by_idf=FOR,
        rarest_neighbour=FOR,
        share_of_neighbours=FOR,
        neighbours_lead=FOR,
        source_neighbours_missing=AGAINST,
        target_neighbours_missing=AGAINST,
        degrees_differ=AGAINST,
    ),
    *_listed(Group.TRANSLATION, translated_name=FOR, translated_context=FOR),
    *_listed(
        Group.CLAIMS,
        claimed_by_other_names=AGAINST,
        claimed_by_namesakes=AGAINST,
        lead_over_claimants=FOR,
        free_in_a_matching=FOR,
        targets_are_shared=FOR,
    ),
)

FEATURES = (*OF_THE_PAIR, *OF_THE_JOB)
