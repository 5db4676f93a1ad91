"""Choose by their names which hits are worth describing."""

from collections import Counter
from collections.abc import Mapping, Sequence

from linker.compare.similarity import NAMESAKE, NEARLY_THE_SAME, WordWeights, name_similarity
from linker.compare.text import words
from linker.compare.texts import all_words, context
from linker.model import Description

_MOST_NAMESAKES = 12
# How many other hits are kept, where the name has been found and where it has not.
_BESIDE_A_NAMESAKE, _INSTEAD_OF_ONE = 1, 4
_LEAST_SIMILARITY = 0.25


def common_words(sample: Sequence[Description]) -> tuple[str, ...]:
    counts = Counter[str]()
    for each in sample:
        counts.update(set(words(each.label)))
    least = max(4, len(sample) / 150)
    return tuple(sorted(word for word, count in counts.items() if count > least))


def shortlist(
    source: Description, hits: Mapping[str, Sequence[str]], weights: WordWeights, *, is_found: bool
) -> list[str]:
    """`hits` has the names of each IRI. One that has none cannot be judged, and is kept."""
    known = set(all_words(context(source)))
    own = set(all_words(source.names))

    def weight(word: str) -> float:
        # A word that the row has elsewhere, as "Ohio" beside "Salem", is no difference.
        return 0.1 if word in known and word not in own else weights(word)

    similarity = {
        iri: name_similarity(source.names, names, weight) for iri, names in hits.items() if names
    }

    def promise(iri: str) -> tuple[float, int, int]:
        found = all_words(hits[iri])
        return -similarity[iri], -len(known.union(own).intersection(found)), len(found)

    ranked = sorted(similarity, key=promise)
    namesakes = [iri for iri in ranked if similarity[iri] == NAMESAKE]
    least, most = _LEAST_SIMILARITY, _INSTEAD_OF_ONE
    if namesakes or is_found:
        least, most = NEARLY_THE_SAME, _BESIDE_A_NAMESAKE
    others = [iri for iri in ranked[len(namesakes) :] if similarity[iri] >= least]
    unnamed = [iri for iri in hits if iri not in similarity]
    return [*namesakes[:_MOST_NAMESAKES], *others[:most], *unnamed[:_MOST_NAMESAKES]]
