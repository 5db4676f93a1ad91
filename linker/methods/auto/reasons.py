"""Turn a pair's features into reasons. Their weights add up to the log-odds of its confidence."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from linker.compare.text import codes, numerals
from linker.compare.vectors import Floats, Indexes
from linker.methods.auto import weights
from linker.methods.auto.fields import label
from linker.methods.auto.pairs import Features, Pairs
from linker.methods.auto.parameters import Field
from linker.methods.findings import shortened
from linker.model import Description, Evidence, Path, local_name

_SMALLEST_SHOWN = 0.005
_CLOSEST_TO_CERTAIN = 1e-6
_NAMES = {
    "description": "other words in common",
    "code": "codes and model numbers",
    "numbers": "numbers in the names",
    "neighbours": "linked neighbours",
    "class": "kind of thing",
    "translation": "words learnt to correspond",
}


def reasons(
    pairs: Pairs,
    places: Indexes,
    beliefs: Floats,
    features: Features,
    fitted: Mapping[str, float],
    fields: Sequence[Field],
    offset: float,
) -> Iterator[tuple[Evidence, ...]]:
    """The evidence of each pair in `places`."""
    groups: dict[str, Floats] = defaultdict(lambda: np.zeros(len(places), np.float32))
    for name, values in features.items():
        group = name.partition(":")[0] if name.startswith("field") else weights.kind(name)
        groups[group] += values[places] * fitted.get(name, weights.prior(name))
    groups["prior"] += offset
    sure = np.clip(beliefs[places].astype(float), _CLOSEST_TO_CERTAIN, 1 - _CLOSEST_TO_CERTAIN)
    scores = np.minimum(sum(groups.values()), np.log(1 / _CLOSEST_TO_CERTAIN))
    groups["rival candidates"] = np.minimum(np.log(sure / (1 - sure)) - scores, 0)
    titles = _NAMES | {f"field {place}": label(field) for place, field in enumerate(fields)}
    by_group = {f"field {place}": field for place, field in enumerate(fields)}
    columns = [(g, titles.get(g, g), by_group.get(g)) for g in groups]
    table = np.stack(list(groups.values()), axis=1).astype(float).round(2).tolist()
    ours, theirs = _Shown(pairs.sources.texts), _Shown(pairs.targets.texts)
    for left, right, row in zip(
        pairs.left[places].tolist(), pairs.right[places].tolist(), table, strict=True
    ):
        source, target = pairs.sources.instances[left], pairs.targets.instances[right]
        found = []
        for (group, title, field), weight in zip(columns, row, strict=True):
            if field:
                texts = ours[left, field.source], theirs[right, field.target]
                if all(texts):
                    found.append(Evidence(title, weight, *texts))
            elif group == "name" or abs(weight) >= _SMALLEST_SHOWN:
                found.append(Evidence(title, weight, _value(group, source), _value(group, target)))
        yield tuple(found)


class _Shown(dict[tuple[int, Path], str]):
    def __init__(self, texts: Sequence[Mapping[Path, Sequence[str]]]) -> None:
        self._texts = texts

    def __missing__(self, key: tuple[int, Path]) -> str:
        text = self[key] = shortened(self._texts[key[0]].get(key[1], ()))
        return text


def _value(group: str, instance: Description) -> str:
    if group == "name":
        return instance.label
    if group == "class":
        return shortened([local_name(kind) for kind in instance.types[:3]])
    if group in ("code", "numbers"):
        return shortened((codes if group == "code" else numerals)(instance.label))
    return ""
