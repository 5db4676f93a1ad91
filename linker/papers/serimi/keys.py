"""Choose a class's keys by entropy: equation 1."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from linker.blocking.planning.keys import Key
from linker.model import Description, Path
from linker.papers.serimi.constants import LONGEST_VALUE, ROUNDING


def entropy(values: Iterable[str]) -> float:
    """In bits."""
    counts = Counter(values)
    total = counts.total()
    return sum(count / total * math.log2(total / count) for count in counts.values())


def choose_keys(sources: Sequence[Description], found: Sequence[Key]) -> list[Key]:
    """Of the keys that were `found` to reach the target, those of at least average entropy."""
    values: dict[Path, list[str]] = defaultdict(list)
    for source in sources:
        for path, literal in source.literals():
            if len(literal.text) < LONGEST_VALUE:
                values[path].append(literal.text)
    bits = {path: entropy(texts) for path, texts in values.items()}
    average = statistics.fmean(bits.values()) if bits else 0.0
    usable = sorted(filter(_is_usable, found), key=lambda key: -bits.get(key.source, 0.0))
    chosen = [key for key in usable if bits.get(key.source, 0.0) >= average - ROUNDING]
    return chosen or usable


def _is_usable(key: Key) -> bool:
    """Jaro-Winkler says nothing about a measured number, and an instance is what it points to."""
    is_incoming = key.source[0].startswith("^") or key.target[0].startswith("^")
    return key.tolerance is None and not is_incoming
