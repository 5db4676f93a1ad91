"""Put searches to the target's text index, and offer the hits whose names are promising."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from linker.blocking.candidates import CandidateSet
from linker.blocking.passes import searches
from linker.blocking.passes.forms import MOST_NAMES
from linker.compare.similarity import WordWeights
from linker.dataset.dataset import Dataset
from linker.dataset.names import punctuated
from linker.model import Description, Literal
from linker.sparql.dialects import Search


class SourceSearch(NamedTuple):
    """One search for one source, and the step that asks it."""

    source: Description
    step: str
    search: Search
    classes: tuple[str, ...] = ()
    namesakes: bool = False
    # A predicate to search in place of the main name's.
    under: str = ""


def ask(
    target: Dataset,
    of_class: str | None,
    retrieved: CandidateSet,
    questions: Sequence[SourceSearch],
    limit: int,
) -> set[str]:
    """Put searches to the text index. Returns the sources for which one reached the limit."""
    asked = []
    for each in questions if target.searchable else ():
        search = each.search._replace(limit=limit, of_class=of_class)
        if pattern := target.search_pattern(
            search, classes=each.classes, namesakes=each.namesakes, under=each.under
        ):
            asked.append((each, pattern))
    found = target.lookups.some_named("Searching", {p: p for _, p in asked}, limit)
    hits: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(dict)
    full = set()
    for each, pattern in asked:
        iri = each.source.iri
        retrieved.asked[iri].append(f"{each.step}: {searches.in_words(each.search)}")
        for answer in retrieved.answered(iri, [pattern], found):
            if each.under:
                # Their main names say nothing of why they were found.
                retrieved.offer(iri, answer if len(answer) <= MOST_NAMES else (), each.step)
                continue
            hits[iri, each.step] |= texts_of(answer)
            if len(answer) >= limit:
                full.add(iri)
    sources = {each.source.iri: each.source for each in questions}
    weights = WordWeights.counted(
        [sources[iri].label, *chain.from_iterable(named.values())]
        for (iri, _), named in hits.items()
    )
    for (iri, step), named in hits.items():
        retrieved.offer_hits(sources[iri], named, step, weights)
    return full


def by_words(
    target: Dataset, source: Description, classes: tuple[str, ...], common: set[str]
) -> list[SourceSearch]:
    step = "word search"
    questions = [
        SourceSearch(source, step, s, classes) for s in searches.by_rare_words(source, common)
    ]
    questions += [SourceSearch(source, step, s) for s in searches.by_some_words(source, common)]
    for path in target.profile.name_paths[1:MOST_NAMES]:
        for search in searches.by_name(source) if len(path) == 1 else ():
            questions.append(
                SourceSearch(source, "search of other names", search, classes, under=path[0])
            )
    return questions


def texts_of(hits: Mapping[str, Sequence[Literal]]) -> dict[str, list[str]]:
    texts = {}
    for iri, names in hits.items():
        texts[iri] = list(dict.fromkeys(punctuated(name.text, iri) for name in names))
    return texts
