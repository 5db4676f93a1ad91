"""Find what a row's cell mentions among the neighbours of the row's own match.

A film's match points to its director. A few rows show which predicate that is, and then one
question brings it for all of them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from linker.compare.containment import are_initials
from linker.compare.similarity import ALIKE, name_similarity
from linker.dataset import pages, properties
from linker.dataset.dataset import Dataset, spread
from linker.dataset.names import name_in_iri
from linker.dataset.properties import Value
from linker.matching.lookup import rank_neighbours
from linker.model import Candidate, Description, is_writable, path_name

FOUND_BY = "the row's match"

_SAMPLED_ROWS, _FEW_ROWS = 25, 4
_MOST_RELATIONS = 3
# A predicate counts if it finds this share of the sampled rows, and of what the best one finds.
_SHARE_OF_SAMPLE, _SHARE_OF_BEST = 0.1, 0.3
# A predicate with more values than this, such as a page's links, says nothing of a value's part.
_MOST_VALUES = 40
_LIKELY = 0.5

# A row's IRI, and a text in its cell.
Mention = tuple[str, str]
# A text, and the IRIs and names of the things that it may mean.
_Question = tuple[str, tuple[tuple[str, str], ...]]


class Neighbourhood:
    """The things around the rows' matches. What one column has fetched serves the others."""

    def __init__(self, target: Dataset) -> None:
        self._target = target
        # By whether the steps lead backwards, by match, and by step.
        self._sampled: dict[bool, dict[str, dict[str, list[Value]]]] = {False: {}, True: {}}

    def relations(
        self, texts: Mapping[str, Sequence[str]], matches: Mapping[str, str]
    ) -> list[str]:
        """The steps that lead from matches to things that are named as their cells are.

        The best comes first. `texts` and `matches` are by row.
        """
        sample = spread([row for row in texts if texts[row] and row in matches], _SAMPLED_ROWS)
        sampled = {matches[row]: texts[row] for row in sample}
        steps = self._steps(sampled, backwards=False)
        if not steps and self._target.settings.limits.incoming_per_instance:
            return self._steps(sampled, backwards=True)
        return steps

    def related(
        self, steps: Sequence[str], texts: Mapping[str, Sequence[str]], matches: Mapping[str, str]
    ) -> dict[Mention, Candidate]:
        found: dict[Mention, Candidate] = {}
        mentions: list[Mention] = []
        for row in filter(matches.__contains__, texts):
            mentions += [(row, text) for text in texts[row]]
        for step in steps:
            mentions = [each for each in mentions if each not in found]
            values = properties.values_of(self._target, step, [matches[row] for row, _ in mentions])
            asked = {
                (row, text): _question(text, values.get(matches[row], ())) for row, text in mentions
            }
            answers = self._answers(list(asked.values()), f"{path_name((step,))} of {FOUND_BY}")
            found |= {
                each: answers[question] for each, question in asked.items() if question in answers
            }
        return _without_signposts(self._target, found)

    def _steps(self, texts: Mapping[str, Sequence[str]], *, backwards: bool) -> list[str]:
        known = self._sampled[backwards]
        if new := [match for match in texts if match not in known]:
            known |= properties.neighbours_of(self._target, new, backwards=backwards)
        asked: dict[tuple[str, str], list[_Question]] = {}
        for match, cell in texts.items():
            for step, values in known[match].items():
                if len({value.term for value in values}) <= _MOST_VALUES:
                    asked[match, step] = [_question(text, values) for text in cell]
        answers = self._answers(list(chain.from_iterable(asked.values())), FOUND_BY)
        hits = Counter(step for (_, step), each in asked.items() if answers.keys() & set(each))
        least = max(_SHARE_OF_SAMPLE * len(texts), _SHARE_OF_BEST * max(hits.values(), default=0))
        # One hit among many rows is an accident.
        least = max(least, 2 if len(texts) > _FEW_ROWS else 1)
        ranked = sorted(hits, key=lambda step: (-hits[step], step))
        return [step for step in ranked if hits[step] >= least][:_MOST_RELATIONS]

    def _answers(self, questions: Sequence[_Question], reason: str) -> dict[_Question, Candidate]:
        """The one thing that each text names. Of two that fit equally well, neither is taken."""
        distinct = sorted({(text, things) for text, things in questions if things})
        mentions, offered, things = [], {}, dict[str, Description]()
        for number, (text, named) in enumerate(distinct):
            mentions.append(Description(f"urn:linker:mention/{number}", names=[text]))
            offered[mentions[-1].iri] = [iri for iri, _ in named]
            things |= {iri: Description(iri, names=[name]) for iri, name in named}
        ranked = rank_neighbours(mentions, offered, things, reason, self._target.settings.auto)
        answers = {}
        for question, mention in zip(distinct, mentions, strict=True):
            for best in ranked.get(mention.iri, [])[:1]:
                if best.confidence > _LIKELY:
                    answers[question] = replace(best, found_by=FOUND_BY)
        return answers


def _question(text: str, values: Sequence[Value]) -> _Question:
    """A category such as "MGM films" is about the studio, and is not the studio."""
    things = {}
    for term, label in values:
        if isinstance(term, str) and is_writable(term) and not pages.is_wiki_page(term):
            name = label or name_in_iri(term)
            if name and (name_similarity([text], [name]) >= ALIKE or are_initials(text, name)):
                things[term] = name
    return text, tuple(sorted(things.items()))


def _without_signposts(
    target: Dataset, found: dict[Mention, Candidate]
) -> dict[Mention, Candidate]:
    """A redirect gives way to where it leads. A disambiguation page or a category is no thing."""
    vocabulary = target.settings.vocabulary
    for predicate in target.profile.alias_predicates if found else ():
        onward = properties.values_of(target, predicate, [each.iri for each in found.values()])
        for mention, candidate in list(found.items()):
            if ends := onward.get(candidate.iri):
                del found[mention]
                iri, name = ends[0]
                if predicate in vocabulary.redirect_predicates and isinstance(iri, str):
                    found[mention] = replace(candidate, iri=iri, label=name or candidate.label)
    iris = [each.iri for each in found.values()]
    mere_pages = set()
    for iri, values in properties.values_of(target, vocabulary.type_predicate, iris).items():
        types = [value.term for value in values if isinstance(value.term, str)]
        if not target.is_instance(Description(iri, types=types)):
            mere_pages.add(iri)
    return {mention: each for mention, each in found.items() if each.iri not in mere_pages}
