"""Find the parts of a query whose cost grows with the store, if it joins in the order written."""

import re
import sys

from rdflib import BNode, Literal, URIRef, Variable
from rdflib.namespace import RDF
from rdflib.plugins.sparql.parser import parseQuery

# A lone pattern may be read from anywhere, as far as this.
LARGEST_SAMPLE = 300
_STATING_CLASSES = (str(RDF.type), "http://www.wikidata.org/prop/direct/P31")
_SERVICE = URIRef("urn:service")
_VIRTUOSO_SEARCH = URIRef("bif:contains")
_TERMS = (BNode, Literal, URIRef, Variable)


def scans_among(requests):
    """The faults of all that a proxy has seen, but for the question which engine it is."""
    queries = {each.query for each in requests if "QuadStorage" not in each.query}
    return sorted({fault for query in queries for fault in scans(query)})


def scans(query):
    """What is wrong with the query: triples that start from nothing, and counts with no limit."""
    standard = re.sub(r"^DEFINE .*\n", "", query, flags=re.MULTILINE)
    # The parser fails on SERVICE in a subquery.
    standard = re.sub(r"SERVICE <[^>]*>", f"GRAPH <{_SERVICE}>", standard)
    # The parser is slow, and one key shows as much as a thousand.
    one_key = re.sub(
        r'(VALUES \?\w+ \{)(?:"(?:[^"\\]|\\.)*"|[^"}])*\}', r"\1 <urn:key> }", standard
    )
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
    _, select = parseQuery(one_key)
    found = []
    _select(select, found, is_limited=False)
    return found


def _select(select, found, *, is_limited):
    limit = select.limitoffset and select.limitoffset.limit
    is_counting = any(each.expr is not None for each in select.projection or ())
    parts = _parts(select.where)
    is_lone = len(parts) == 1 and len(list(_triples(parts[0]))) == 1
    if is_lone and limit is not None and int(limit) <= LARGEST_SAMPLE:
        return set(*_triples(parts[0]))
    is_limited = not is_counting and (is_limited or limit is not None)
    return _group(select.where, set(), found, is_limited=is_limited)


def _group(group, bound, found, *, is_limited):
    """Returns the variables that are bound after it."""
    if group.name == "SubSelect":
        return bound | _select(group, found, is_limited=is_limited)
    bound = set(bound)
    for part in _parts(group):
        if part.name == "InlineData":
            bound.update(part.var)
        elif part.name == "GraphGraphPattern" and part.term == _SERVICE:
            # A text index binds whatever stands in it.
            for inner in _parts(part.graph):
                bound.update(*_triples(inner))
        elif part.name == "GroupOrUnionGraphPattern":
            # A group in braces is evaluated by itself.
            bound.update(*(_group(g, set(), found, is_limited=is_limited) for g in part.graph))
        elif part.name in ("OptionalGraphPattern", "GraphGraphPattern"):
            _group(part.graph, bound, found, is_limited=is_limited)
        # Virtuoso starts from its text index, wherever that is written.
        bound.update(text for text, by, _ in _triples(part) if by == _VIRTUOSO_SEARCH)
        for triple in _triples(part):
            _check(triple, bound, found, is_limited=is_limited)
            bound.update(triple)
    return bound


def _check(triple, bound, found, *, is_limited):
    subject, predicate, value = triple
    if subject in bound or isinstance(subject, URIRef):
        return
    is_known = value in bound or not isinstance(value, Variable | BNode)
    said = " ".join(each.n3() for each in triple)
    if not is_known or str(predicate) in _STATING_CLASSES:
        found.append(f"starts from nothing: {said}")
    elif not is_limited:
        found.append(f"has no limit: {said}")


def _parts(group):
    return [] if group.name == "SubSelect" else list(group.part or ())


def _triples(part):
    if part.name == "TriplesBlock":
        terms = [_term(each) for block in part.triples for each in block]
        yield from zip(terms[::3], terms[1::3], terms[2::3], strict=True)


def _term(parsed):
    """The parser wraps each predicate in three layers of property path."""
    while not isinstance(parsed, _TERMS):
        if getattr(parsed, "name", "") == "literal":
            return Literal(parsed.string)
        parsed = parsed[0] if isinstance(parsed, list) else parsed.part
    return parsed
