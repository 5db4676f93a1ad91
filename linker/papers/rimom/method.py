"""The whole process: preprocessing, predicate pairs, blocking, iteration, validation."""

from collections.abc import Sequence, Set
from dataclasses import replace
from functools import cache

import msgspec

from linker.blocking.candidates import CandidateSet
from linker.matching.findings import shown
from linker.matching.protocol import Findings, Learnt, Problem
from linker.model import (
    Cardinality,
    Correspondence,
    Description,
    Evidence,
    Literal,
    Pair,
    path_name,
)
from linker.papers.confidences import Proposals
from linker.papers.departures import Rimom, in_force
from linker.papers.rimom import blocking, predicates
from linker.papers.rimom.blocking import Blocks, Sides
from linker.papers.rimom.constants import MOST_EXPLAINED, MOST_ROUNDS
from linker.papers.rimom.iteration import Alignment
from linker.papers.rimom.predicates import Relations
from linker.papers.rimom.preprocess import Translate, from_dictionary, preprocess
from linker.papers.rimom.scoring import Comparer, PredicatePair


def match(problem: Problem) -> Findings:
    departures = in_force(Rimom, problem.settings)
    bare_names = Rimom.BARE_NAMES in departures
    translate = _translator(problem)
    retrieved = problem.retriever.candidate_set()
    problem.retriever.retrieve(
        retrieved, [_translated(each, translate) for each in problem.sources]
    )
    sources = {
        each.iri: preprocess(each, translate, bare_names=bare_names) for each in problem.sources
    }
    sides = Sides(sources, {})
    _add_targets(sides, retrieved, departures)

    in_names = blocking.counts_in_names(problem, sources)
    idf = blocking.word_idf(sides, in_names)
    comparer = Comparer(idf, closest_values=Rimom.CLOSEST_VALUES in departures)
    top_words = problem.settings.rimom.top_words
    pairs = _learnt_pairs(problem.learnt) if problem.learnt else predicates.given(problem)
    if not pairs:
        possible = predicates.possible(problem, sides, all_words=Rimom.ALL_WORDS in departures)
        blocks = Blocks(sides, possible, idf, top_words)
        examples = blocking.unique_subjects(problem, retrieved, sides, possible, blocks, in_names)
        pairs = predicates.confirmed(possible, examples, sides, comparer)
    blocks = Blocks(sides, pairs, idf, top_words)
    unique = blocking.unique_subjects(problem, retrieved, sides, pairs, blocks, in_names)
    relations = (
        _learnt_relations(problem.learnt) if problem.learnt else predicates.relations(unique, sides)
    )

    for source, target in blocks.pairs():
        retrieved.found[source].setdefault(target, "shared top word")
    for source, target in unique:
        retrieved.found[source].setdefault(target, "unique value")
    alignment = Alignment(problem, sides, pairs, relations, comparer, departures)
    alignment.start(_candidates(retrieved, blocks), unique)
    _follow_neighbours(alignment, sides, retrieved, departures)
    if problem.settings.rimom.validate:
        alignment.validate()
    learnt = problem.learnt or _learnt(problem, pairs, relations)
    return _verdicts(problem, retrieved, alignment).findings(learnt, _notes(problem, alignment))


def _translator(problem: Problem) -> Translate | None:
    if problem.translate:
        return cache(problem.translate)
    dictionary = problem.settings.rimom.dictionary
    return cache(from_dictionary(dictionary, problem.settings)) if dictionary else None


def _translated(source: Description, translate: Translate | None) -> Description:
    if translate is None:
        return source
    values = {}
    for path, terms in source.values.items():
        values[path] = [
            term._replace(text=translate(term.text)) if isinstance(term, Literal) else term
            for term in terms
        ]
    return replace(source, values=values, names=[translate(name) for name in source.names])


def _add_targets(sides: Sides, retrieved: CandidateSet, departures: Set[Rimom]) -> None:
    for iri, target in retrieved.targets.items():
        if iri not in sides.targets:
            sides.targets[iri] = preprocess(target, bare_names=Rimom.BARE_NAMES in departures)


def _candidates(retrieved: CandidateSet, blocks: Blocks) -> list[Pair]:
    """Of the pairs that retrieval found, those that are in one block."""
    pairs = []
    for source, targets in retrieved.found.items():
        pairs += [(source, target) for target in targets if blocks.share_key(source, target)]
    return pairs


def _follow_neighbours(
    alignment: Alignment, sides: Sides, retrieved: CandidateSet, departures: Set[Rimom]
) -> None:
    """Compatible neighbours that retrieval missed are described together, a round at a time."""
    asked: set[Pair] = set()
    for _ in range(MOST_ROUNDS):
        for source, target in sorted(alignment.compatible - asked):
            retrieved.offer(source, [target], "compatible neighbour")
        asked |= alignment.compatible
        retrieved.describe()
        if len(retrieved.targets) == len(sides.targets):
            return
        _add_targets(sides, retrieved, departures)
        alignment.resume()
    for source, target in alignment.aligned:
        retrieved.found[source].setdefault(target, "compatible neighbour")


def _learnt(problem: Problem, pairs: Sequence[PredicatePair], relations: Relations) -> Learnt:
    correspondences = [Correspondence(pair.source, pair.target, "text", 1.0) for pair in pairs]
    for ours in sorted(relations):
        for theirs in sorted(relations[ours]):
            correspondences.append(Correspondence(ours, theirs, "resource", 1.0))
    return Learnt(
        correspondences=tuple(correspondences),
        cardinality=problem.cardinality or Cardinality.ONE_TO_MANY,
        model={"pairs": msgspec.json.decode(msgspec.json.encode(pairs))},
    )


def _learnt_pairs(learnt: Learnt) -> list[PredicatePair]:
    return msgspec.convert(learnt.model["pairs"], list[PredicatePair])


def _learnt_relations(learnt: Learnt) -> Relations:
    relations: Relations = {}
    for each in learnt.correspondences:
        if each.kind == "resource":
            relations.setdefault(each.source, set()).add(each.target)
    return relations


def _notes(problem: Problem, alignment: Alignment) -> list[str]:
    sources = {source for source, _ in alignment.aligned}
    if problem.cardinality or len(sources) == len(alignment.aligned):
        return []
    return [
        "As in its paper, rimom has given some instances several matches. "
        "If each has one at most, give --cardinality 1:1."
    ]


def _verdicts(problem: Problem, retrieved: CandidateSet, alignment: Alignment) -> Proposals:
    verdicts = Proposals(retrieved)
    for source in problem.sources:
        pairs = [(source.iri, target) for target in sorted(retrieved.found.get(source.iri, ()))]
        scores = {pair: alignment.score(pair) for pair in pairs}
        pairs.sort(key=scores.__getitem__, reverse=True)
        for place, pair in enumerate(pairs):
            _, target = pair
            strategy = alignment.aligned.get(pair)
            if strategy:
                evidence = _evidence(alignment, source, retrieved.targets[target])
                evidence.append(Evidence(f"aligned by {strategy} matching", scores[pair]))
                verdicts.select(pair, scores[pair], evidence)
            elif place < MOST_EXPLAINED:
                evidence = _evidence(alignment, source, retrieved.targets[target])
                verdicts.reject(pair, scores[pair], evidence)
    return verdicts


def _evidence(alignment: Alignment, source: Description, target: Description) -> list[Evidence]:
    return [
        Evidence(
            f"{path_name(pair.source)} ~ {path_name(pair.target)} ({pair.similarity})",
            similarity,
            shown(source, pair.source),
            shown(target, pair.target),
        )
        for pair, similarity in alignment.similarities((source.iri, target.iri)).items()
    ]
