"""Score a name that comes with few other values, or none.

The weights for whole descriptions would find such a query too thin to match anything. So a second
set is fitted to the same matches, with most of their values hidden.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from linker.compare.vectors import dot, row_sums, weighted
from linker.methods.auto import weights
from linker.methods.auto.belief import propagate
from linker.methods.auto.content import content_features
from linker.methods.auto.fields import Fields, untrained_field
from linker.methods.auto.model import Model
from linker.methods.auto.names import name_features
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Field, Parameters, Rarity, stored
from linker.methods.auto.reasons import reasons
from linker.methods.findings import candidate
from linker.methods.protocol import Learnt
from linker.model import Candidate, Cardinality, Description, Path
from linker.retrieve.pool import Pool

_KINDS = ("prior", "name", "numbers", "field")
_HIDDEN_SHARE = 0.6
# Someone who looks a name up expects it to be there, and gives few words that could disagree.
_PRIORS = {
    weights.BIAS: -4.0,
    "name: words missing in target": -3.0,
    "field: agreement": 1.0,
}


def fitted_weights(model: Model) -> dict[str, float]:
    pairs, random = model.pairs, np.random.default_rng(0)
    features = {n: v for n, v in model.features.items() if weights.kind(n) in _KINDS}
    for place in range(len(model.parameters.fields)):
        shown = (random.random(len(pairs.sources)) > _HIDDEN_SHARE)[pairs.left]
        features |= {n: v * shown for n, v in features.items() if n.startswith(f"field {place}:")}
    return weights.fit(features, model.beliefs, np.ones(len(pairs), np.float32), {}, _PRIORS)


def from_sample(sample: Sequence[Description]) -> Learnt:
    """All that can be learnt with no source: which of the target's words are common."""
    targets, nobody = {each.iri: each for each in sample}, Description("")
    return Learnt(
        model=stored(Parameters(rarity=Pairs([nobody], targets, {"": targets}, None).rarity))
    )


def rank(
    source: Description,
    pool: Pool,
    parameters: Parameters,
    aligned: Mapping[Path, Path],
    class_fit: Callable[[Description], float],
) -> list[Candidate]:
    """The source's candidates, best first. `class_fit` is in log-odds."""
    if not pool.found.get(source.iri):
        return []
    pairs = Pairs([source], pool.targets, pool.found, parameters.rarity or Rarity())
    fields = [*parameters.fields, *_untrained(source, pairs, parameters.fields, aligned)]
    features = {weights.BIAS: np.ones(len(pairs), np.float32)} | name_features(pairs)
    features |= {n: v for n, v in content_features(pairs).items() if weights.kind(n) in _KINDS}
    features |= Fields(pairs).features(fields) | _unaligned(pairs, fields)
    features["class: asked for"] = np.array([*map(class_fit, pairs.targets.instances)], np.float32)
    fitted = {name: weights.prior(name, _PRIORS) for name in features} | parameters.lookup_weights
    beliefs = propagate(
        weights.log_odds(features, fitted), pairs.left, pairs.right, Cardinality.MANY_TO_ONE
    )
    order = np.argsort(-beliefs, kind="stable")
    evidence = reasons(pairs, order, beliefs, features, fitted, fields, 0.0)
    return [
        candidate(pool, *pair, belief, found)
        for pair, belief, found in zip(
            pairs.iris(order), beliefs[order].tolist(), evidence, strict=True
        )
    ]


def _untrained(
    source: Description, pairs: Pairs, known: Sequence[Field], aligned: Mapping[Path, Path]
) -> list[Field]:
    """Fields for the given values that the model has none for."""
    theirs = {path for texts in pairs.targets.texts for path in texts}
    ours = pairs.sources.texts[0]
    # A later value that repeats the name, as a town does its station's, is evidence of its own.
    name = next((path for path, texts in ours.items() if texts == source.names), None)
    covered = {name, *(field.source for field in known)}
    return [
        replace(untrained_field(path, texts[0]), target=aligned.get(path, path))
        for path, texts in ours.items()
        if path not in covered and aligned.get(path, path) in theirs
    ]


def _unaligned(pairs: Pairs, fields: Sequence[Field]) -> Features:
    """A value under a property that the target lacks may still stand anywhere in it."""
    covered, names = {field.source for field in fields}, pairs.sources.names[0]
    texts = [
        t
        for p, found in pairs.sources.texts[0].items()
        if p not in covered
        for t in found
        if t not in names
    ]
    ours = weighted(pairs.words_of(pairs.table.matrix([texts])), pairs.word_rarity)
    theirs = pairs.words_of(pairs.targets.context)
    share = dot(ours, theirs, pairs.left, pairs.right) / max(float(row_sums(ours)[0]), 1e-6)
    return {"description: given words found": share}
