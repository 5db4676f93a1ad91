"""Put each cell of a row on one line with the candidate's value that means the same."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from linker.compare.record import COORDINATES
from linker.compare.text import fold, words
from linker.compare.types.places import is_latitude, is_longitude
from linker.compare.types.texts import TEXT
from linker.model import Candidate, Evidence, Path, local_name, path_name

# In log-odds. Lighter evidence is marked neither way.
_TELLING_WEIGHT = 0.25
# A shorter number, such as a rank, equals some property's value by chance.
_SHORTEST_CODE = 4
# What the default method calls its evidence on the two names.
NAME_EVIDENCE = "name"
_ABBREVIATED = [level.name for level in TEXT.levels].index("perhaps abbreviated")


class Mark(StrEnum):
    AGREES = "agrees"
    # Not the same words, but the model counts them in favour.
    SIMILAR = "similar"
    CONTRADICTS = "contradicts"
    NONE = ""


@dataclass(frozen=True)
class Fact:
    """A column and its cell, or a property and its values."""

    name: str
    text: str
    mark: Mark = Mark.NONE
    # What the values do not show at a glance, such as a distance.
    note: str = ""


class Facts(NamedTuple):
    """What the target says of a candidate. It is empty while the target is down."""

    kind: str = ""
    description: str = ""
    facts: Mapping[Path, Fact] = {}
    # Every value of each path, by its folded form.
    values: Mapping[Path, Mapping[str, str]] = {}


class Lines:
    """`aligned` is what the run learnt; the `records` show what the other columns mean."""

    def __init__(
        self,
        cells: Sequence[Fact],
        aligned: Mapping[Path, Path],
        name_paths: Collection[Path],
        records: Collection[Facts],
    ) -> None:
        self._cells, self._name_paths = cells, name_paths
        learnt = {path_name(ours): theirs for ours, theirs in aligned.items()}
        for ours, theirs in aligned.items():
            learnt.setdefault(local_name(ours[0]), theirs)
        self._usual = {
            each.name: learnt.get(each.name) or self._holding(each, records) for each in cells
        }
        for cell in cells:
            self._usual[cell.name] = self._usual[cell.name] or self._resembling(cell, records)

    def beside(self, candidate: Candidate, record: Facts) -> list[Fact]:
        return [self._beside(cell, candidate, record) for cell in self._cells]

    def _beside(self, cell: Fact, candidate: Candidate, record: Facts) -> Fact:
        if _axis(cell.name) and (placed := _placed(cell, candidate, record)):
            return placed
        usual, weighed = self._usual[cell.name], self._weighed(cell, candidate)
        compared = [path for path in record.facts if path_name(path) in weighed]
        called_so = [
            path for path, fact in record.facts.items() if fold(fact.name) == fold(cell.name)
        ]
        # A column may be compared with several properties, of which a candidate has only some.
        preferred = [usual] if usual in compared else []
        for path in (*preferred, *compared, usual, self._holding(cell, [record]), *called_so):
            if path is not None and path in record.facts:
                return _marked(cell, record, path, weighed.get(path_name(path)))
        for name, evidence in weighed.items():
            is_equal = fold(evidence.target_value) == fold(cell.text)
            return Fact(name, evidence.target_value, Mark.AGREES if is_equal else _mark(evidence))
        return Fact("", "")

    def _holding(self, cell: Fact, records: Iterable[Facts]) -> Path | None:
        """The first property, other than a name, that has just the cell's value."""
        wanted = fold(cell.text)
        if len(wanted) < _SHORTEST_CODE and not wanted.isalpha():
            return None
        for record in records:
            for path in record.facts:
                if path not in self._name_paths and wanted in record.values[path]:
                    return path
        return None

    def _resembling(self, cell: Fact, records: Iterable[Facts]) -> Path | None:
        """A free property whose name has the column's words, or else whose value it abbreviates."""
        taken, header = {*self._usual.values(), *self._name_paths}, set(words(cell.name))
        free: list[tuple[Path, Fact]] = []
        for record in records:
            free += [(path, fact) for path, fact in record.facts.items() if path not in taken]
        for path, fact in free:
            if header and header <= set(words(fact.name)):
                return path
        ours = TEXT.read(cell.text) if cell.text.isupper() and cell.text.isalpha() else None
        for path, fact in free:
            theirs = TEXT.read(fact.text)
            if ours and theirs and TEXT.level(ours, theirs) == _ABBREVIATED:
                return path
        return None

    def _weighed(self, cell: Fact, candidate: Candidate) -> dict[str, Evidence]:
        """The evidence on a cell, by the name of the path that it was compared with."""
        usual, names = self._usual[cell.name], set(map(path_name, self._name_paths))
        is_name = usual in self._name_paths
        weighed: dict[str, Evidence] = {}
        for each in candidate.evidence:
            is_of_cell = each.column == cell.name and each.name != NAME_EVIDENCE
            if is_of_cell and is_name == (each.property in names):
                weighed.setdefault(each.property, each)
        if usual and is_name and (on_name := _on_name(cell, candidate)):
            weighed.setdefault(path_name(usual), on_name)
        return weighed


def _axis(header: str) -> str:
    if is_latitude(header):
        return "north"
    return "east" if is_longitude(header) else ""


def _placed(cell: Fact, candidate: Candidate, record: Facts) -> Fact | None:
    """A latitude and a longitude are weighed together, as one place."""
    found = next((f for f in record.facts.values() if _axis(f.name) == _axis(cell.name)), None)
    for each in candidate.evidence:
        if each.column == path_name(COORDINATES):
            if is_latitude(cell.name):
                shown = found or Fact(each.property, each.target_value)
                return replace(shown, mark=_mark(each), note=each.level)
            return found and replace(found, mark=_mark(each))
    return found


def _on_name(cell: Fact, candidate: Candidate) -> Evidence | None:
    """Weights allow for how common a name is, so the words must bear them out.

    Nobody would call a name similar that merely shares a word, or contrary that only adds some.
    """
    ours, theirs = set(words(cell.text)), set(words(candidate.label))
    for each in candidate.evidence:
        if each.target_value == candidate.label and (each.name == NAME_EVIDENCE or not each.column):
            return each if (each.weight > 0) == (ours <= theirs or theirs <= ours) else None
    return None


def _marked(cell: Fact, record: Facts, path: Path, evidence: Evidence | None) -> Fact:
    fact, mark = record.facts[path], _mark(evidence)
    equal = record.values[path].get(fold(cell.text)) if cell.text else None
    # Folding drops signs and decimal marks, which the model does not.
    if equal is None or (mark is Mark.CONTRADICTS and equal != cell.text):
        return replace(fact, mark=mark)
    # Only the first few of many values are shown, and this one must be among them.
    return Fact(fact.name, fact.text if equal in fact.text else f"{equal}; …", Mark.AGREES)


def _mark(evidence: Evidence | None) -> Mark:
    if evidence is None or abs(evidence.weight) < _TELLING_WEIGHT:
        return Mark.NONE
    return Mark.SIMILAR if evidence.weight > 0 else Mark.CONTRADICTS
