"""What one pair shows by itself: its names, numbers, codes and other words."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import chain, product, starmap
from typing import NamedTuple

from linker.compare.likeness import Likeness, NameMatch, Weight, best_match
from linker.compare.names import Name, has_other_initials, is_species_of, read_name
from linker.compare.placeholders import why_no_thing
from linker.compare.text import JOINING_WORDS, STOP_WORDS, words, words_of_term
from linker.compare.types.texts import TEXT
from linker.graph.profile import Profile
from linker.methods.auto import constants, features
from linker.methods.auto.features import Feature
from linker.methods.auto.name_odds import length_of
from linker.methods.auto.parameters import Field, Rarity
from linker.model import Description, Pair, Path, local_name
from linker.retrieve.candidates import CandidateSet
from linker.retrieve.pointers import FOUND_BY_POINTER
from linker.retrieve.records import Record
from linker.retrieve.shortlist import WordWeights, count_of_a_common_word

Values = dict[Feature, float]
NOT_COMPARED = -2

# The middle of each level that spans a range of shares.
_USUAL_SHARES = {
    Likeness.MOSTLY_ALIKE: 0.84,
    Likeness.TARGET_ADDS_WORDS: 0.65,
    Likeness.SOURCE_ADDS_WORDS: 0.65,
    Likeness.HALF_ALIKE: 0.65,
    Likeness.PARTLY_ALIKE: 0.45,
    Likeness.HARDLY_ALIKE: 0.25,
}
_MOST_STORED_WORDS = 30_000
_WORDS_IN_A_TITLE = 6
_LONG_CODE = 6
_REORDERING_WORDS = JOINING_WORDS - {"the"}


class Comparison(NamedTuple):
    match: NameMatch
    values: Values
    # Pairs are numbered in the order in which they were first compared.
    number: int


class Comparer:
    """Each record, and each pair, is worked out once however often the model is built again."""

    def __init__(self, retrieved: CandidateSet, source: Profile, target: Profile) -> None:
        self._retrieved = retrieved
        self._source, self._target = source, target
        self.is_table = source.is_table
        self._sources: dict[str, Record] = {}
        self._targets: dict[str, Record] = {}
        self._compared: dict[Pair, Comparison] = {}
        self._field_levels: dict[object, array[int]] = defaultdict(lambda: array("b"))
        self._passed_over: dict[Pair, Likeness] = {}
        self.name_weights = self.word_weights = WordWeights()
        self.name_rarity: Rarity | None = None
        self._code_holders, self._code_users = Counter[frozenset[str]](), Counter[str]()
        self.class_counts, self._code_bearers = Counter[str](), Counter[str]()

    @property
    def is_evenly_searched(self) -> bool:
        return self._retrieved.is_indexed

    def weigh(self, names: Rarity, descriptions: Rarity) -> None:
        self.name_rarity = names
        self.name_weights = WordWeights(names.instances, names.words)
        self.word_weights = WordWeights(descriptions.instances, descriptions.words)

    def source(self, description: Description) -> Record:
        if description.iri not in self._sources:
            self._sources[description.iri] = record = Record(description, self._source)
            self._code_holders[frozenset(record.codes)] += 1
            if self._code_holders[frozenset(record.codes)] == 1:
                self._code_users.update(record.codes)
        return self._sources[description.iri]

    def target(self, iri: str) -> Record:
        if iri not in self._targets:
            self._targets[iri] = record = Record(self._retrieved.targets[iri], self._target)
            self._code_bearers.update(record.codes)
            self.class_counts.update(record.description.types)
        return self._targets[iri]

    def compare(self, source: Record, target: Record) -> Comparison:
        pair = source.iri, target.iri
        if pair not in self._compared:
            match = best_match(
                source.names, target.names, self._weights_for(target), source.context
            )
            values = _of_names(match, source, target) | self._of_codes_in_names(source, target)
            if self._retrieved.found[source.iri].get(target.iri) == FOUND_BY_POINTER:
                values[features.POINTER] = 1.0
            self._compared[pair] = Comparison(match, values, len(self._compared))
        return self._compared[pair]

    def field_levels(self, field: Field) -> "array[int]":
        """Where a field's level is kept for each pair, by the pair's number."""
        known = self._field_levels[field.source, field.targets, field.type, field.scale]
        known.extend([NOT_COMPARED] * (len(self._compared) - len(known)))
        return known

    def letters(self, source: Record) -> float:
        found = source.names[0].main.words if source.names else ()
        return sum(len(word) * self.name_weights(word) for word in found)

    def passed_over(self, source: Record) -> list[Likeness]:
        """How alike the names are of those hits that were not worth describing."""
        found, levels = self._retrieved.found.get(source.iri, {}), []
        for iri, names in self._retrieved.hits.get(source.iri, {}).items():
            if iri not in found:
                if (source.iri, iri) not in self._passed_over:
                    theirs = [read_name(name) for name in names]
                    match = best_match(source.names, theirs, self.name_weights, source.context)
                    self._passed_over[source.iri, iri] = match.likeness
                levels.append(self._passed_over[source.iri, iri])
        return levels

    def shared_words(self, source: Record, target: Record, counted: Collection[Path]) -> list[str]:
        """The words outside the names that both have, apart from those of `counted` paths."""
        shared = source.other_words & target.other_words
        if shared and counted:
            shared -= source.words_under(counted)
        named = source.name_words & target.name_words
        return sorted(word for word in shared - named if _says_something(word))

    def of_words(self, source: Record, target: Record, counted: Collection[Path]) -> Values:
        """The words and codes in common that no field of the `counted` paths has counted."""
        values = {}
        if shared := sum(
            self.word_weights(w) ** 2 for w in self.shared_words(source, target, counted)
        ):
            sizes = math.sqrt(len(source.other_words) * len(target.other_words))
            values = {
                features.SHARED_WORDS: math.log1p(shared),
                features.SHARE_OF_WORDS: shared / sizes,
            }
        in_fields = filter(str.isalpha, source.words_under(counted) & target.other_words)
        rarest = max(map(self.word_weights, set(in_fields) - source.name_words), default=0.0)
        # A row's candidate with an unlike name was found by such a value: it shows nothing more.
        was_sought = self.is_table and self.compare(source, target).match.likeness.is_unlike
        if rarest > constants.USUAL_WORD and not was_sought:
            values[features.RARE_VALUE] = rarest - constants.USUAL_WORD
        codes = source.codes & target.codes
        if codes and counted:
            codes -= source.codes_under(counted)
        return values | self._rarest_code(features.SHARED_CODE, codes)

    def _weights_for(self, target: Record) -> Weight:
        """A word that names the target's class is a common one, as "Lake" is in a lake's name."""
        of_kind = target.name_words & _words_of_classes(tuple(target.description.types))
        if not of_kind or of_kind == target.name_words:
            return self.name_weights
        return lambda word: min(
            self.name_weights(word), constants.CLASS_WORD if word in of_kind else 1
        )

    def _of_codes_in_names(self, source: Record, target: Record) -> Values:
        shared = source.codes & target.codes & (source.name_codes | target.name_codes)
        if shared or not source.name_codes or not target.name_codes:
            return self._rarest_code(features.CODE_IN_NAME, shared)
        is_variant = any(starmap(_is_variant, product(source.name_codes, target.name_codes)))
        is_variant |= _spells_a_code(source, target) or _spells_a_code(target, source)
        return {features.VARIANT_CODE if is_variant else features.OTHER_CODE: 1.0}

    def _rarest_code(self, feature: Feature, codes: Iterable[str]) -> Values:
        # A year or a count is often shared, and is the fields' to judge.
        bearers = [
            max(self._code_bearers[c], self._code_users[c])
            for c in codes
            if len(c) > 4 or not c.isdecimal()
        ]
        return {feature: 1 / min(bearers)} if bearers else {}


def name_rarity(sources: Sequence[Description], retrieved: CandidateSet) -> Rarity:
    """A word is as common as the rows that meet it, or the names that have it if they are fewer."""
    rows, names = [], set[str]()
    for source in sources:
        found = [each.label for each in retrieved.candidates(source.iri)]
        rows.append([source.label, *found, *chain(*retrieved.hits.get(source.iri, {}).values())])
        names.update(rows[-1])
    by_row = WordWeights.counted(rows).counts
    by_name = WordWeights.counted([name] for name in names).counts
    counts = Counter({word: min(count, by_name.get(word, 1)) for word, count in by_row.items()})
    for word in _often_added(rows):
        counts[word] = max(counts[word], count_of_a_common_word(len(sources)))
    frequent = {word: count for word, count in counts.most_common(_MOST_STORED_WORDS) if count > 1}
    return Rarity(len(sources), frequent)


def _often_added(rows: Sequence[Sequence[str]]) -> list[str]:
    """Words that the target puts beside the whole names of several rows, as it does "Lake"."""
    added = Counter[str]()
    for own, *found in rows:
        ours, beside = set(read_name(own).core.words), set[str]()
        for theirs in (set(read_name(name).core.words) for name in found):
            if ours < theirs and len(theirs - ours - JOINING_WORDS) <= 2:
                beside |= theirs - ours
        added.update(beside)
    least = max(constants.FEWEST_ADDING, constants.SHARE_ADDING * len(rows))
    return [word for word, count in added.items() if count >= least and word.isalpha()]


@lru_cache(maxsize=1 << 12)
def _words_of_classes(classes: tuple[str, ...]) -> frozenset[str]:
    return frozenset(words_of_term(" ".join(map(local_name, classes))))


def _of_names(match: NameMatch, source: Record, target: Record) -> Values:
    if not source.names or not target.names:
        return {}
    ours, theirs = source.names[0], target.names[0]
    values = _of_numbers(source, target) if match.likeness is not Likeness.ALIAS else {}
    if match.likeness < Likeness.PARTLY_ALIKE:
        values[features.LENGTH] = length_of(match.letters)
    if match.likeness in _USUAL_SHARES:
        values[features.SHARE] = match.share - _USUAL_SHARES[match.likeness]
    if match.likeness is Likeness.REWORDED:
        values[features.REWORDED] = 1.0
    if not match.likeness.is_namesake and _is_reordered(ours, theirs):
        values[features.REORDERED] = 1.0
    if ours.generation != theirs.generation:
        is_told = ours.generation and theirs.generation
        values[features.OTHER_GENERATION if is_told else features.ONE_GENERATION] = 1.0
    if match.likeness is not Likeness.REWORDED and _qualifiers_differ(ours, theirs, source):
        values[features.OTHER_QUALIFIER] = 1.0
    if not match.likeness.is_namesake and has_other_initials(ours, theirs):
        values[features.OTHER_INITIALS] = 1.0
    if is_species_of(ours, theirs):
        values[features.GENUS] = 1.0
    if _is_placeholder(ours.written):
        values[features.PLACEHOLDER] = 1.0
    return values


def _of_numbers(source: Record, target: Record) -> Values:
    def missing(one: Record, other: Record) -> bool:
        # The first of a series often goes without its number.
        numbers = [
            word
            for word in one.names[0].main.words
            if word.isdecimal()
            and (word != "1" or any(map(str.isdecimal, other.names[0].main.words)))
        ]
        key = other.names[0].main.key
        return any(
            number not in other.name_words
            and not (len(number) > 2 and (number in key or number in other.other_words))
            for number in numbers
        )

    # A model number that both have settles more than a size or a count that they write otherwise.
    shared_codes = [code for code in source.name_codes & target.name_codes if len(code) > 4]
    if shared_codes or source.names[0].main.key == target.names[0].main.key:
        return {}
    ours, theirs = missing(source, target), missing(target, source)
    found = {
        features.OUR_NUMBER: ours,
        features.THEIR_NUMBER: theirs,
        features.OTHER_NUMBER: ours and theirs,
    }
    # In a long name, a number is as often a size or a count, which each side writes its own way.
    worth = min(_WORDS_IN_A_TITLE / max(len(source.names[0].main.words), 1), 1.0)
    return {feature: worth for feature, holds in found.items() if holds}


def _is_variant(code: str, other: str) -> bool:
    """One model number is the other with a few letters after it, as for a colour or a market."""
    short, long = sorted((code, other), key=len)
    return len(short) > 4 and long.startswith(short) and long[len(short) :].isalpha()


def _spells_a_code(one: Record, other: Record) -> bool:
    """Its name has the other's model number, cut up by spaces."""
    key = one.names[0].main.key
    return any(len(code) >= _LONG_CODE and code in key for code in other.name_codes)


def _is_reordered(ours: Name, theirs: Name) -> bool:
    # "University of Oxford" is "Oxford University".
    if _REORDERING_WORDS.intersection(set(ours.main.words) ^ set(theirs.main.words)):
        return False
    their_words = [word for word in theirs.main.words if word not in STOP_WORDS]
    for reading in ours.readings:
        places = [
            their_words.index(word) for word in dict.fromkeys(reading.words) if word in their_words
        ]
        if places == sorted(places) and (reading is ours.main or len(places) > 1):
            return False
    return True


def _qualifiers_differ(ours: Name, theirs: Name, source: Record) -> bool:
    """Both say where or what it is, in the same way, and say different things."""
    if ours.tail and theirs.tail:
        our_text, their_text = ours.tail, theirs.tail
    else:
        # An acronym in brackets is another name, and no qualifier.
        our_text = " ".join(note for note in ours.notes if not note.isupper())
        their_text = " ".join(theirs.notes)
    our, their = TEXT.read(our_text), TEXT.read(their_text)
    if not our or not their or not source.other_words.isdisjoint(words(their_text)):
        return False
    return TEXT.level(our, their) == len(TEXT.levels) - 1


@lru_cache(maxsize=64)
def _is_placeholder(name: str) -> bool:
    return bool(why_no_thing(name))


def _says_something(word: str) -> bool:
    return len(word) > (2 if word.isdecimal() else 1) and word not in STOP_WORDS
