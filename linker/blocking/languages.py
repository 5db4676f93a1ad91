"""Choose the languages in which the target is read: the source's own first, if it has that."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, product, starmap

from linker.blocking.passes import searches
from linker.blocking.planning.probes import probing
from linker.compare.scripts import LATIN, script_of
from linker.compare.text import words
from linker.dataset.dataset import Dataset, spread
from linker.dataset.profile import Profile
from linker.model import Answers, Description, Literal
from linker.sparql.dialects import Search

# It marks a name that is the same in every language.
EVERY_LANGUAGE = "mul"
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
_MOST_OWN = 3
_HITS = 3
_NEARLY_AS_MANY = 0.9
# A language or a script with a smaller share of the names is not the source's.
_LEAST_SHARE = 0.1
# A language that finds this many times what the usual one finds is read too.
_BETTER = 1.25


def expect(source: Profile, names: Sequence[str], target: Dataset) -> list[str]:
    """The source's languages, which the target's profile is made to ask for.

    A table does not say them, so some of its `names` are looked up, and the answers tell.
    """
    profile, own = target.profile, _tagged(source)
    if target.settings.link.languages or not profile.languages:
        return own
    if own and _is_multilingual(profile):
        if profile.wanted_languages:
            _want(target, [*own, *profile.wanted_languages])
        return own
    # Short codes are something's name in every language, and a store is slow to list those.
    telling = [name for name in dict.fromkeys(names) if len(name) > 3 or not name.isascii()]
    asked, fitting = spread(telling, _MOST_NAMES), dict[str, set[str]]()
    with probing(target, "Trying languages"):
        fitting = _holding(asked, own, target)
    if _is_multilingual(profile) and len(fitting) < len(asked) / 2:
        with probing(target, "Searching in any language"):
            fitting = _resembling(asked, target) | fitting
    if found := _covering(fitting, _usual(profile)):
        _want(target, [*found, _usual(profile), EVERY_LANGUAGE])
    return own or found


def in_languages(target: Dataset, tags: Sequence[str]) -> Dataset:
    """The same data, read in these languages. None means all."""
    other = target.apart()
    _want(other, tags)
    return other


def bearers_in_any(target: Dataset, names: Sequence[str]) -> Answers[str, dict[str, list[Literal]]]:
    """A few bearers of each name, in whichever language, with their names in every language."""
    anywhere, profile = in_languages(target, ()), target.profile
    # A register may have one main name, and its translations under another predicate.
    translated = [p for p in profile.name_paths if len(p) == 1 and _is_translated(profile, p[0])]
    if translated:
        anywhere.adopt(replace(anywhere.profile, name_paths=tuple(translated)))
    patterns = {}
    for name in names if target.finds_words else ():
        if pattern := anywhere.search_pattern(Search((name,)), namesakes=True):
            patterns[name] = pattern
    return anywhere.lookups.some_named("Searching", patterns, _HITS)


def all_names(target: Dataset) -> list[tuple[str, Literal]]:
    """With their bearers. It is for a target that cannot be searched, and will be paged anyway."""
    paths, most = target.profile.name_paths[:1], target.settings.retrieval.max_key_rows
    if not target.profile.name_path or (size := target.lookups.sizes(paths, most + 1)[0]) > most:
        return []
    named = target.lookups.page(paths[0], size)
    return [(iri, term) for iri, term in named if isinstance(term, Literal)]


def chosen(own: Sequence[str], target: Dataset, hit: Counter[str]) -> tuple[str, ...]:
    """`hit` counts the languages of the names that a sample found. None means all."""
    if given := target.settings.link.languages:
        return (*given, EVERY_LANGUAGE)
    if not _is_multilingual(target.profile):
        return ()
    del hit[""]
    usual = _usual(target.profile)
    better = [tag for tag, count in hit.most_common(1) if count > _BETTER * hit[usual]]
    return tuple(dict.fromkeys([*own, *better, usual, EVERY_LANGUAGE]))


def _holding(names: Sequence[str], own: Sequence[str], target: Dataset) -> dict[str, set[str]]:
    """For each name, the languages in which it is a name in the target."""
    profile = target.profile
    usual = _usual(profile)
    tags = [tag for tag in own or _likely(names, profile) if tag not in (usual, EVERY_LANGUAGE)]
    found: dict[str, set[str]] = defaultdict(set)
    if tags and names and profile.name_path:
        forms = product(names, [*tags, usual, EVERY_LANGUAGE, ""])
        for each in target.lookups.held(profile.name_path, [*starmap(Literal, forms)]):
            found[each.text].add(each.language.lower())
    return found


def _resembling(names: Sequence[str], target: Dataset) -> dict[str, set[str]]:
    """For each name, the languages of the target's names that share most words with it."""
    anywhere = in_languages(target, ())
    if target.searchable:
        labels = _names_that_share_a_word(names, anywhere)
    else:
        labels = [name for _, name in all_names(anywhere)]
    spoken: dict[str, set[str]] = defaultdict(set)
    for label in labels:
        for word in words(label.text):
            spoken[word].add(label.language.lower())
    found = {}
    for name in names:
        votes = Counter(chain.from_iterable(spoken.get(w, ()) for w in words(name) if len(w) > 3))
        if votes:
            found[name] = {tag for tag, count in votes.items() if count == max(votes.values())}
    return found


def _names_that_share_a_word(names: Sequence[str], target: Dataset) -> list[Literal]:
    """A few hits of each name's rarest word, with their names in every language."""
    patterns = {}
    for name in names if target.finds_words else ():
        source = Description("", names=[name])
        found = searches.by_rare_words(source, ()) + searches.by_name(source)
        if pattern := found and target.search_pattern(found[0]._replace(limit=_HITS)):
            patterns[name] = pattern
    labels, hits = list[Literal](), target.lookups.some_named("Searching", patterns, _HITS)
    for named in hits.ignoring_failures().values():
        labels += chain.from_iterable(named.values())
    return labels


def _is_translated(target: Profile, predicate: str) -> bool:
    return len({language for language, _ in target.forms.get(predicate, ())} - {""}) > 1


def _covering(fitting: Mapping[str, set[str]], usual: str) -> list[str]:
    """The few languages that have most of the names, the commonest first.

    None, if the usual one is all that is needed. It wins a tie.
    """
    left = [tags for tags in fitting.values() if tags.isdisjoint((EVERY_LANGUAGE, ""))]
    found: list[str] = []
    while left and len(found) < _MOST_OWN:
        counts = Counter(chain.from_iterable(left))
        best = max(sorted(counts), key=counts.__getitem__)
        if counts[usual] >= _NEARLY_AS_MANY * counts[best]:
            best = usual
        if counts[best] < max(1 + bool(found), _LEAST_SHARE * len(fitting)):
            break
        found.append(best)
        left = [tags for tags in left if best not in tags]
    return found if found != [usual] else []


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
    target.adopt(replace(target.profile, wanted_languages=tuple(dict.fromkeys(tags))))
