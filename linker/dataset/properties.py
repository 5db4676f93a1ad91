"""Find the target's property that a person means, and fetch its values."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, cast

from linker.dataset import clauses
from linker.dataset.clauses import O, P, S
from linker.dataset.dataset import Dataset, spread
from linker.dataset.labelling import Labeller, subject_of
from linker.dataset.names import by_language
from linker.errors import UsageError
from linker.model import OWL, RDF, RDFS, RDFS_LABEL, SKOS, Literal, Term, is_writable, local_name
from linker.sparql.endpoint import Batched
from linker.sparql.results import Row
from linker.sparql.templates import Fragment, fill, listed

_PREFIXES = {
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dct": "http://purl.org/dc/terms/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "schema": "http://schema.org/",
    "skos": SKOS,
    "wdt": "http://www.wikidata.org/prop/direct/",
}
_PREFIXED = re.compile(r"([A-Za-z][\w.-]*):([^\s/]+)")
# Properties are looked for among those that this many instances have.
_SAMPLED_INSTANCES = 300
_NODES_A_REQUEST = 500
_MOST_VALUES = 1000
_MOST_OFFERED = 5


class Value(NamedTuple):
    term: Term
    # Of an entity, if it has one.
    name: str


def predicates_of(target: Dataset, iris: Sequence[str]) -> list[str]:
    """The predicates that a sample of these instances have, the commonest first."""
    sample = spread(iris, _SAMPLED_INSTANCES)
    if not sample:
        return []
    rows = target.endpoint.select(fill("properties/used", nodes=sample))
    counts = {str(predicate): int(cast(Literal, count).text) for predicate, count in rows}
    skipped = target.settings.vocabulary.skip_namespaces
    # A preset's skipped namespaces hold copies, such as statement nodes, under the same names.
    return sorted(
        filter(is_writable, counts), key=lambda iri: (iri.startswith(skipped), -counts[iri], iri)
    )


def property_labels(target: Dataset, predicates: Sequence[str]) -> dict[str, list[str]]:
    """Each predicate's labels, then its aliases."""
    kinds = [RDFS_LABEL, SKOS + "prefLabel", SKOS + "altLabel"]
    languages = [*target.profile.wanted_languages, "en"]
    clause = {"kinds": listed(kinds), "wanted": clauses.in_languages(O, languages)}
    rows = _ask(target, "Naming properties", "labels", "predicates", predicates, clause).whole()
    labels: dict[str, list[str]] = {predicate: [] for predicate in predicates}
    found = cast(list[tuple[str, str, Term]], rows)
    for predicate, _, label in sorted(found, key=lambda row: (kinds.index(row[1]), str(row))):
        if isinstance(label, Literal) and label.text not in labels[predicate]:
            labels[predicate].append(label.text)
    return labels


def find_property(target: Dataset, wanted: str, in_use: Sequence[str]) -> str:
    """The IRI for an IRI, a prefixed name, a local name or a label.

    Of the predicates `in_use` that fit a name equally well, the first is taken.
    """
    wanted = wanted.strip("<> ")
    iri, name = _iri_and_name(wanted)
    if iri and (iri in in_use or _is_used(target, iri)):
        return iri
    # A prefix may stand for another namespace than the usual one, but an IRI means itself.
    is_name = iri != wanted
    for predicate in in_use if is_name else ():
        if _plain(local_name(predicate)) == _plain(name) and (not iri or _is_kin(iri, predicate)):
            return predicate
    labels = property_labels(target, in_use)
    for main_only in (True, False) if not iri else ():
        for predicate, names in labels.items():
            if _plain(name) in map(_plain, names[:1] if main_only else names):
                return predicate
    raise UsageError(
        f"The linked instances of {target.name} have no property {wanted}. "
        f"The nearest are: {', '.join(_nearest(name, labels)) or 'none'}."
    )


def values_of(target: Dataset, step: str, iris: Sequence[str]) -> dict[str, list[Value]]:
    """Each instance's values of a predicate; with "^" before it, what points to the instance."""
    is_backwards = step.startswith("^")
    clause = {
        "step": clauses.triple(O, step[1:], S) if is_backwards else clauses.triple(S, step, O),
        "wanted": clauses.in_languages(O, target.profile.wanted_languages),
    }
    rows = _named_rows(target, "Fetching a property", "values", sorted(set(iris)), clause)
    names: dict[str, dict[Term, list[Literal]]] = defaultdict(lambda: defaultdict(list))
    for node, term, name in cast(list[tuple[str, Term, Term | None]], rows):
        names[node][term] += [name] if isinstance(name, Literal) else []
    values = {}
    for node, found in names.items():
        terms = sorted(found, key=str)
        values[node] = [Value(term, _best_name(target, found[term])) for term in terms]
    return values


def neighbours_of(
    target: Dataset, iris: Sequence[str], *, backwards: bool
) -> dict[str, dict[str, list[Value]]]:
    """For each of a few instances, by step: what it points to, or what points to it."""
    vocabulary = target.settings.vocabulary
    skipped = (*vocabulary.skip_predicates, vocabulary.type_predicate)
    clause = {
        "step": clauses.triple(O, P, S) if backwards else clauses.triple(S, P, O),
        "skipped": clauses.without(skipped, vocabulary.skip_namespaces),
    }
    rows = _named_rows(target, "Sampling neighbours", "neighbours", iris, clause)
    neighbours: dict[str, dict[str, list[Value]]] = {iri: defaultdict(list) for iri in iris}
    for node, predicate, iri, name in cast(list[tuple[str, str, str, Term | None]], rows):
        step = f"^{predicate}" if backwards else predicate
        neighbours[node][step].append(Value(iri, name.text if isinstance(name, Literal) else ""))
    return neighbours


def _ask(
    target: Dataset,
    step: str,
    template: str,
    hole: str,
    keys: Sequence[str],
    clause: dict[str, Fragment],
) -> Batched[str]:
    return target.endpoint.select_batched(
        step,
        keys,
        lambda batch: fill(f"properties/{template}", **{hole: batch}, **clause),
        size=_NODES_A_REQUEST,
        most_per_key=_MOST_VALUES,
    )


def _named_rows(
    target: Dataset, step: str, template: str, nodes: Sequence[str], clause: dict[str, Fragment]
) -> list[Row]:
    profile = target.profile
    labeller = Labeller(target.endpoint, profile, profile.name_path or (RDFS_LABEL,))
    clause = clause | {"named": labeller.clause("o")}
    answer = _ask(target, step, template, "nodes", nodes, clause)
    return labeller.completed(answer, subject_of).whole()


def _best_name(target: Dataset, names: Sequence[Literal]) -> str:
    ranked = by_language(sorted(names), target.profile.wanted_languages)
    return ranked[0].text if ranked else ""


def _iri_and_name(wanted: str) -> tuple[str, str]:
    """The IRI that a text stands for by itself, if any, and the name in it."""
    prefixed = _PREFIXED.fullmatch(wanted)
    if prefixed and prefixed[1] != "urn":
        iri = _PREFIXES[prefixed[1]] + prefixed[2] if prefixed[1] in _PREFIXES else ""
        return iri if is_writable(iri) else "", prefixed[2]
    return (wanted, local_name(wanted)) if is_writable(wanted) else ("", wanted)


def _is_kin(iri: str, predicate: str) -> bool:
    """schema.org is written with either scheme."""
    return iri.partition(":")[2] == predicate.partition(":")[2]


def _is_used(target: Dataset, predicate: str) -> bool:
    return bool(target.endpoint.select(fill("properties/anywhere", predicate=predicate)))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _nearest(name: str, labels: dict[str, list[str]]) -> list[str]:
    def similarity(predicate: str) -> float:
        wanted = _plain(name)
        scores = []
        for other in map(_plain, (local_name(predicate), *labels[predicate])):
            scores.append(difflib.SequenceMatcher(None, wanted, other).ratio() + (wanted in other))
        return max(scores)

    offered = []
    for predicate in sorted(labels, key=similarity, reverse=True)[:_MOST_OFFERED]:
        shown = local_name(predicate)
        label = next(iter(labels[predicate]), shown)
        offered.append(shown if _plain(label) == _plain(shown) else f"{shown} ({label})")
    return list(dict.fromkeys(offered))
