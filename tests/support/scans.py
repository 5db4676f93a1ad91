"""Find the parts of a query whose cost grows with the store, if it joins in the order written.

It reads only the forms that `queries/` has: rdflib's parser takes seconds for one batch.
"""

import re
from itertools import pairwise

# A lone pattern may be read from anywhere, as far as this.
LARGEST_SAMPLE = 300
_STATING_CLASSES = ("rdf-syntax-ns#type>", "/prop/direct/P31>")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^>]*>)?|<[^<>\s]*>|\??\w+(?:\.\d+)?|\S')


class Braces(list):
    pass


class Brackets(list):
    pass


def scans_among(requests):
    """The faults of all that a proxy has seen, but for the question which engine it is."""
    found = set()
    for request in requests:
        found.update(scans(request.query) if "QuadStorage" not in request.query else ())
    return sorted(found)


def scans(query):
    """What is wrong with the query: triples that start from nothing, and counts with no limit."""
    found = []
    _select(_nested(iter(_TOKEN.findall(query))), found, is_limited=False)
    return found


def _nested(tokens):
    parts = []
    for token in tokens:
        if token in ("}", ")"):
            break
        kind = {"{": Braces, "(": Brackets}.get(token)
        parts.append(kind(_nested(tokens)) if kind else token)
    return parts


def _select(parts, found, *, is_limited):
    group = next(each for each in parts if isinstance(each, Braces))
    limit = int(parts[parts.index("LIMIT") + 1]) if "LIMIT" in parts else None
    if group[3:] == ["."] and limit is not None and limit <= LARGEST_SAMPLE:
        return set(group)
    is_counting = any(isinstance(each, Brackets) and "COUNT" in each for each in parts)
    is_limited = not is_counting and (is_limited or limit is not None)
    return _group(group, set(), found, is_limited=is_limited)


def _group(group, bound, found, *, is_limited):
    """Returns the variables that are bound after it."""
    if group[:1] == ["SELECT"]:
        return bound | _select(group, found, is_limited=is_limited)
    # Virtuoso starts from its text index, wherever that is written.
    searched = {text for text, by in pairwise(group) if by == "<bif:contains>"}
    bound, parts = bound | searched, iter(group)
    for part in parts:
        if isinstance(part, Braces):
            # A group in braces is evaluated by itself.
            bound |= _group(part, set(), found, is_limited=is_limited)
        elif part == "VALUES":
            variable, _ = next(parts), next(parts)
            bound.add(variable)
        elif part == "SERVICE":
            _, search = next(parts), next(parts)
            bound.update(search)
        elif part == "OPTIONAL":
            _group(next(parts), bound, found, is_limited=is_limited)
        elif part in ("FILTER", "BIND"):
            next(parts)
        elif part not in (".", "UNION"):
            triple = part, next(parts), next(parts)
            found += _faults(triple, bound, is_limited=is_limited)
            bound.update(triple)
    return bound


def _faults(triple, bound, *, is_limited):
    subject, predicate, value = triple
    if subject in bound or not subject.startswith("?"):
        return []
    is_known = value in bound or not value.startswith("?")
    if not is_known or predicate == "a" or predicate.endswith(_STATING_CLASSES):
        return [f"starts from nothing: {' '.join(triple)}"]
    return [] if is_limited else [f"has no limit: {' '.join(triple)}"]
