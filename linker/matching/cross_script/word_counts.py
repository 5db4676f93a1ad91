"""How many of the target's names hold a word. What is rare among candidates may not be there."""

from collections.abc import Sequence

from linker.blocking.retriever import Retriever
from linker.sparql.dialects import Search

# Beyond this, a word is simply common.
_MOST_COUNTED = 1000


def word_counts(retriever: Retriever, words: Sequence[str]) -> dict[str, int]:
    """From the paged keys where they are at hand, and else from the text index."""
    if retriever.index is not None:
        return retriever.index.word_counts(words)
    target = retriever.target
    if not target.finds_words:
        return {}
    patterns = {
        word: pattern
        for word in words
        if (pattern := target.search_pattern(Search((word,), limit=_MOST_COUNTED)))
    }
    return target.lookups.counts(patterns, _MOST_COUNTED).whole()
