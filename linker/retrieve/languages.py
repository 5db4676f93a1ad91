"""Choose the languages in which the target is read: the source's own first, if it has that."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product, starmap

from linker.compare.scripts import LATIN, script_of
from linker.graph.dataset import Dataset, spread
from linker.graph.profile import Profile
from linker.model import Literal

# It marks a name that is the same in every language.
_EVERY_LANGUAGE = "mul"
# The languages with most names in the large knowledge graphs. Any other is tried if the target's
# profile has seen it.
_BY_SCRIPT = {
    LATIN: "de fr es it pt nl pl sv cs ca fi nb da hu tr ro id vi",
    "CYRILLIC": "ru uk bg sr be mk kk",
    "CJK": "zh ja zh-hans zh-hant",
    "HIRAGANA": "ja",
    "KATAKANA": "ja",
    "HANGUL": "ko",
    "ARABIC": "ar fa ur",
    "HEBREW": "he",
    "GREEK": "el",
    "DEVANAGARI": "hi mr ne",
    "BENGALI": "bn",
    "TAMIL": "ta",
    "TELUGU": "te",
    "THAI": "th",
    "ARMENIAN": "hy",
    "GEORGIAN": "ka",
    "ETHIOPIC": "am",
}
_MOST_NAMES, _MOST_LANGUAGES = 24, 30
# A language or a script with a smaller share of the names is not the source's.
_LEAST_SHARE = 0.1
# A language that finds this many times what the usual one finds is read too.
_BETTER = 1.25


def expect(source: Profile, names: Sequence[str], target: Dataset) -> list[str]:
    """The source's languages, which the target's profile is made to ask for.

    A table does not say its language, so some of its `names` are looked up in the likely ones.
    """
    profile, own = target.profile, _tagged(source)
    if target.settings.link.languages or not profile.languages:
        return own
    if own and _is_multilingual(profile):
        if profile.wanted_languages:
            _want(target, [*own, *profile.wanted_languages])
        return own
    found = _finding_most(spread(names, _MOST_NAMES), own, target)
    if found:
        _want(target, [found, _usual(profile), _EVERY_LANGUAGE])
    return own or ([found] if found else [])


def chosen(own: Sequence[str], target: Dataset, hit: Counter[str]) -> tuple[str, ...]:
    """`hit` counts the languages of the names that a sample found. None means all."""
    if given := target.settings.link.languages:
        return (*given, _EVERY_LANGUAGE)
    if not _is_multilingual(target.profile):
        return ()
    del hit[""]
    usual = _usual(target.profile)
    better = [tag for tag, count in hit.most_common(1) if count > _BETTER * hit[usual]]
    return tuple(dict.fromkeys([*own, *better, usual, _EVERY_LANGUAGE]))


def _finding_most(names: Sequence[str], own: Sequence[str], target: Dataset) -> str | None:
    """The language that finds clearly more of the names than the target's usual one, if any."""
    profile = target.profile
    usual = _usual(profile)
    tags = [tag for tag in own or _likely(names, profile) if tag not in (usual, _EVERY_LANGUAGE)]
    if not tags or not names or not profile.name_predicate:
        return None
    forms = product(names, [*tags, usual, _EVERY_LANGUAGE, ""])
    found: dict[str, set[str]] = defaultdict(set)
    for each in target.lookups.held((profile.name_predicate,), [*starmap(Literal, forms)]):
        found[each.language.lower()].add(each.text)
    neutral = found[_EVERY_LANGUAGE] | found[""]
    best = max(tags, key=lambda tag: len(found[tag.lower()] | neutral))
    count = len(found[best.lower()] | neutral)
    gain = count - len(found[usual] | neutral)
    return best if gain >= max(1, _LEAST_SHARE * count) else None


def _likely(names: Sequence[str], target: Profile) -> list[str]:
    """A target that has shown one language only is not asked for others in the same script."""
    tags: list[str] = []
    for script, count in Counter(map(script_of, names)).most_common():
        if count >= _LEAST_SHARE * len(names) and (script != LATIN or _is_multilingual(target)):
            tags += _BY_SCRIPT.get(script, "").split()
    return list(dict.fromkeys([*tags, *target.languages]))[:_MOST_LANGUAGES]


def _tagged(source: Profile) -> list[str]:
    total = sum(source.languages.values())
    return [tag for tag, count in source.languages.items() if count >= _LEAST_SHARE * total]


def _is_multilingual(target: Profile) -> bool:
    return len(target.languages) > 1 or bool(target.wanted_languages)


def _usual(target: Profile) -> str:
    spoken = target.languages
    return "en" if "en" in spoken or not spoken else next(iter(spoken))


def _want(target: Dataset, tags: Sequence[str]) -> None:
    target.profile = replace(target.profile, wanted_languages=tuple(dict.fromkeys(tags)))
