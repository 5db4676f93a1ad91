"""Find what a row's cell mentions among the neighbours of the row's own match.

A film's match points to its director. A few rows show which predicate that is, and then one
question brings it for all of them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from linker.compare.similarity import ALIKE, name_similarity
from linker.graph import properties
from linker.graph.dataset import Dataset, spread
from linker.graph.names import name_in_iri
from linker.graph.properties import Value
from linker.methods.auto.lookup import rank_neighbours
from linker.model import Candidate, Description, is_writable, path_name
from linker.settings import AutoSettings

FOUND_BY = "the row's match"

_MENTION = "urn:linker:mention"
_SAMPLED_ROWS = 25
_MOST_RELATIONS = 3
# A predicate counts if it finds this share of the sampled rows, and of what the best one finds.
_SHARE_OF_SAMPLE, _SHARE_OF_BEST = 0.1, 0.3
# A predicate with more values than this, such as a page's links, says nothing of a value's part.
_MOST_VALUES = 40

# A row's IRI, and a text in its cell.
Mention = tuple[str, str]


def related(
    target: Dataset, texts: Mapping[str, Sequence[str]], matches: Mapping[str, str]
) -> dict[Mention, Candidate]:
    """`texts` and `matches` are by row."""
    rows = [row for row in texts if texts[row] and row in matches]
    sample = spread(rows, _SAMPLED_ROWS)
    sampled = {matches[row]: texts[row] for row in sample}
    steps = _relations(target, sampled, backwards=False)
    if not steps and target.settings.limits.incoming_per_instance:
        steps = _relations(target, sampled, backwards=True)

    found: dict[Mention, Candidate] = {}

    def is_settled(row: str) -> bool:
        return all((row, text) in found for text in texts[row])

    for step in steps:
        open_rows = [row for row in rows if not is_settled(row)]
        values = properties.values_of(target, step, [matches[row] for row in open_rows])
        for row in open_rows:
            for text in texts[row]:
                if candidate := _named_so(
                    text, values.get(matches[row], ()), step, target.settings.auto
                ):
                    found.setdefault((row, text), candidate)
    return _without_signposts(target, found)


def _relations(
    target: Dataset, texts: Mapping[str, Sequence[str]], *, backwards: bool
) -> list[str]:
    """The steps that lead from matches to things that are named as their cells are, best first."""
    hits: Counter[str] = Counter()
    for match, steps in properties.neighbours_of(target, list(texts), backwards=backwards).items():
        for step, values in steps.items():
            is_few = len({value.term for value in values}) <= _MOST_VALUES
            if is_few and any(
                _named_so(text, values, step, target.settings.auto) for text in texts[match]
            ):
                hits[step] += 1
    least = max(_SHARE_OF_SAMPLE * len(texts), _SHARE_OF_BEST * max(hits.values(), default=0))
    ranked = sorted(hits, key=lambda step: (-hits[step], step))
    return [step for step in ranked if hits[step] >= least][:_MOST_RELATIONS]


def _named_so(
    text: str, values: Sequence[Value], step: str, settings: AutoSettings
) -> Candidate | None:
    """The one value that the text names. Of two that fit equally well, neither is taken."""
    source = Description(_MENTION, names=[text])
    things = {}
    for term, label in values:
        if not isinstance(term, str) or not is_writable(term):
            continue
        name = label or name_in_iri(term)
        if name and name_similarity([text], [name]) >= ALIKE:
            things[term] = Description(term, names=[name])
    reason = f"{path_name((step,))} of {FOUND_BY}"
    ranked = rank_neighbours(source, list(things.values()), reason, settings) if things else []
    return replace(ranked[0], found_by=FOUND_BY) if ranked and ranked[0].confidence >= 0.5 else None


def _without_signposts(
    target: Dataset, found: dict[Mention, Candidate]
) -> dict[Mention, Candidate]:
    """A redirect gives way to where it leads, and a disambiguation page is no thing."""
    redirects = target.settings.vocabulary.redirect_predicates
    for predicate in target.profile.alias_predicates if found else ():
        onward = properties.values_of(target, predicate, [each.iri for each in found.values()])
        for mention, candidate in list(found.items()):
            if ends := onward.get(candidate.iri):
                del found[mention]
                iri, name = ends[0]
                if predicate in redirects and isinstance(iri, str):
                    found[mention] = replace(candidate, iri=iri, label=name or candidate.label)
    return found
