"""Estimate from the beliefs how often each level of agreement occurs in matches, and by chance."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from linker.compare.likeness import Likeness
from linker.compare.types import TYPES
from linker.compare.vectors import Floats, Indexes, Mask
from linker.methods.auto import constants
from linker.methods.auto.features import NAME_RATES, NameRate
from linker.methods.auto.levels import Levels
from linker.methods.auto.parameters import Field

_LOWEST, _HIGHEST = -8.0, 8.0


def match_rate(matches: float, sources: int) -> float:
    rate = (matches + constants.ROWS_FOR_MATCH_RATE * constants.MATCH_RATE) / (
        sources + constants.ROWS_FOR_MATCH_RATE
    )
    return min(rate, 1 - constants.LEAST_UNMATCHED)


def name_rates(
    levels: Levels, sources: Indexes, beliefs: Floats, corroborated: Mask
) -> tuple[NameRate, ...]:
    count, names = len(Likeness), np.maximum(levels.names, Likeness.REWORDED)
    # Only sources that lack a namesake are searched for looser names, so only they meet them.
    # A loose name with nothing else for it must not teach that such names are matches.
    trusted = beliefs * np.where(
        corroborated | (names <= Likeness.ABBREVIATED), 1, constants.LOOSE_TRUST
    )
    matches = np.bincount(names, trusted, count)
    lacking = ~levels.has_namesake[sources]
    passed_over = levels.passed_over.copy()
    passed_over[:, Likeness.REWORDED] = passed_over[:, : Likeness.ALIAS].sum(axis=1)
    everywhere = np.bincount(names, 1 - trusted, count) + passed_over.sum(axis=0)
    searched = np.bincount(names, (1 - trusted) * lacking, count) + passed_over[0]
    if levels.is_evenly_searched:
        overlooked = np.maximum(_surplus(names, sources, beliefs) - matches, 0)
        matches, everywhere = matches + overlooked, np.maximum(everywhere - overlooked, 0)
        searched = everywhere * np.mean(~levels.has_namesake)
    rates = []
    for level in Likeness:
        prior, at = NAME_RATES[level], max(level, Likeness.REWORDED)
        is_whole_name = level <= Likeness.ABBREVIATED
        exposure = levels.exposure if is_whole_name else np.ones(len(levels.sources))
        in_matches = _rate(matches[at], matches.sum(), prior.in_matches)
        if level <= Likeness.SOURCE_ADDS_COMMON_WORDS:
            in_matches = max(in_matches, constants.LEAST_OF_THE_PRIOR * prior.in_matches)
        by_chance = _rate(everywhere[at], exposure.sum(), prior.by_chance)
        if not level.is_namesake:
            by_chance = max(
                by_chance,
                _rate(searched[at], exposure[~levels.has_namesake].sum(), prior.by_chance),
            )
        # Strangers that pass for matches must not teach that there are no strangers.
        rates.append(NameRate(in_matches, max(by_chance, prior.by_chance / 4)))
    return tuple(rates)


def _surplus(names: Indexes, sources: Indexes, beliefs: Floats) -> NDArray[np.float64]:
    """For each level, how many more sources come that close to a name than chance explains.

    The sources whose match has their very name show what chance does: their other candidates
    are strangers.
    """
    count = len(Likeness)
    is_match = (beliefs > 0.5) & (names <= Likeness.REWORDED)
    closest = np.full(sources.max() + 1, count)
    np.minimum.at(closest, sources[~is_match], names[~is_match])
    is_control = np.bincount(sources, is_match) > 0
    controls, others = (
        np.bincount(closest[each], minlength=count + 1) for each in (is_control, ~is_control)
    )
    if controls.sum() < constants.FEWEST_CONTROLS:
        return np.zeros(count)
    times = others.sum() / controls.sum()
    noise = np.sqrt(others + (controls + 1) * times**2)
    surplus: NDArray[np.float64] = np.maximum(others - controls * times - noise, 0)[:count]
    surplus[: Likeness.MISSPELT] = surplus[Likeness.HARDLY_ALIKE :] = 0
    return surplus


def prominence_power(prominence: Floats, beliefs: Floats) -> float:
    """Of namesakes. In a table of obscure things, a famous one is no likelier than the others."""
    matches, strangers = beliefs.sum(), (1 - beliefs).sum()
    if min(matches, strangers) < 1:
        return constants.PROMINENCE_POWER
    gap = prominence @ beliefs / matches - prominence @ (1 - beliefs) / strangers
    seen = min(matches, strangers)
    power = (
        seen * gap / max(prominence.var(), 0.5)
        + constants.ROWS_FOR_NAMES * constants.PROMINENCE_POWER
    ) / (seen + constants.ROWS_FOR_NAMES)
    return round(float(np.clip(power, 0, 1)), 3)


def _rate(count: float, among: float, prior: float) -> float:
    return round(
        float((count + constants.ROWS_FOR_NAMES * prior) / (among + constants.ROWS_FOR_NAMES)), 6
    )


def estimated(
    field: Field,
    levels: Indexes,
    sources: Indexes,
    beliefs: Floats,
    apart: Floats,
    corroborated: Mask,
    rivalling: Floats,
) -> Field:
    """The arrays are over the pairs that have the field.

    `apart` are the beliefs without this field's own evidence. A pair is `corroborated` if more
    than its name speaks for it. A stranger counts as far as it is `rivalling` the match.
    """
    kind = TYPES[field.type]
    contradicts = np.array([level.contradicts for level in kind.levels])
    reliability = _reliability(contradicts[levels], sources, apart)
    # A namesake that is taken for a match must not teach that matches contradict their rows.
    counted = np.where(
        contradicts[levels], apart * np.where(corroborated, 1, 1 - reliability), beliefs
    )
    matches = np.bincount(levels, counted, len(contradicts))
    strangers = np.bincount(
        levels, (1 - np.maximum(beliefs, counted)) * rivalling, len(contradicts)
    )
    in_matches = matches + constants.PAIRS_FOR_FIELDS * np.array(
        [each.in_matches for each in kind.levels]
    )
    by_chance = strangers + constants.PAIRS_FOR_FIELDS * np.array(
        [each.by_chance for each in kind.levels]
    )
    ratios = np.log(in_matches / in_matches.sum()) - np.log(by_chance / by_chance.sum())
    ratios = np.clip(_falling(ratios, in_matches + by_chance), _LOWEST, _HIGHEST)
    information = float(matches @ ratios)
    return replace(field, ratios=tuple(ratios.round(3).tolist()), information=round(information, 3))


def _reliability(contradicted: Mask, sources: Indexes, beliefs: Floats) -> float:
    """From 0 to 1, by the share of sources with a likely candidate that does not contradict."""
    has_match = np.bincount(sources, beliefs)
    is_clear = np.bincount(sources, beliefs * ~contradicted) > 0.1 * has_match
    share = (has_match @ is_clear + 1) / (has_match.sum() + 1)
    return float(np.clip((share - constants.NOISY) / (constants.RELIABLE - constants.NOISY), 0, 1))


def _falling(ratios: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Closer agreement never counts for less."""
    from scipy.optimize import isotonic_regression

    return np.asarray(isotonic_regression(ratios, weights=weights, increasing=False).x)
