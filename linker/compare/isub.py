"""I-Sub, the string metric of Stoilos, Stamou and Kollias."""

from functools import lru_cache

_SHORTEST_PIECE = 3
_LONGEST_PREFIX = 4
_PREFIX_WEIGHT = 0.1
# The parameter of the Hamacher product, which joins what is left over of the two strings.
_HAMACHER = 0.6


def isub(a: str, b: str) -> float:
    """From -1 to 1: what the strings share, less what they do not, plus a bonus for a prefix."""
    if a == b:
        return 1.0
    # Ties between common substrings go to the first string's earliest, so its order is fixed.
    return _isub(a, b) if (len(a), a) < (len(b), b) else _isub(b, a)


@lru_cache(maxsize=1 << 18)
def _isub(a: str, b: str) -> float:
    if not a:
        return -1.0
    shared = _shared_length(a, b)
    commonality = 2 * shared / (len(a) + len(b))
    left_a, left_b = 1 - shared / len(a), 1 - shared / len(b)
    both = left_a * left_b
    difference = both / (_HAMACHER + (1 - _HAMACHER) * (left_a + left_b - both))
    prefix = next(n for n in range(min(len(a), _LONGEST_PREFIX), -1, -1) if a[:n] == b[:n])
    return commonality - difference + prefix * _PREFIX_WEIGHT * (1 - commonality)


def _shared_length(a: str, b: str) -> int:
    """Take the longest common substring out of both, again and again."""
    total = 0
    while piece := _longest_common(a, b):
        total += len(piece)
        a, b = a.replace(piece, "", 1), b.replace(piece, "", 1)
    return total


def _longest_common(a: str, b: str) -> str:
    longest, start, length = "", 0, _SHORTEST_PIECE
    while start + length <= len(a):
        if (piece := a[start : start + length]) in b:
            longest, length = piece, length + 1
        else:
            start += 1
    return longest
