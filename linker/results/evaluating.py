"""Read links in any form that a program may hold them in, and score them."""

from collections.abc import Iterable
from os import PathLike

from linker.files.links import evaluation
from linker.files.links.evaluation import Score
from linker.files.links.reading import LinkFile, read_links
from linker.model import Link, Pair
from linker.settings import load_settings

Links = str | PathLike[str] | Iterable[Link | Pair]


def evaluate(links: Links, gold: Links) -> Score:
    """Score links against a reference.

    Args:
        links: A link file, links, or pairs of IRIs.
        gold: The right links, in any of those forms.

    Returns:
        The shares `precision`, `recall` and `f1`, and the counts `links`, `correct` and `gold`.

    Raises:
        UsageError: A file is missing.
        DataError: A file holds something other than links.

    Examples:
        >>> from linker import evaluate
        >>> evaluate(result.links, "fixtures/encyclopedia/gold.tsv").f1
        1.0
    """
    return evaluation.evaluate(pairs_in(links).same, pairs_in(gold).same)


def pairs_in(given: Links) -> LinkFile:
    if isinstance(given, str | PathLike):
        return read_links(given, load_settings())
    pairs = set()
    for each in given:
        source, target = (each.source, each.target) if isinstance(each, Link) else each
        pairs.add((str(source), str(target)))
    return LinkFile(sorted(pairs), [])
