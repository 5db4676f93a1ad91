"""A small invented table, its target, and which row means which thing."""

import csv
import json
import random
from dataclasses import dataclass

from linker import Result
from tests.support.helpers import EX, link, turtle

_STARTS = "b br d dr f g gr h j k kl l m n p pl r s st t tr v z"
_ENDS = ("", "", "l", "n", "r", "s", "k", "m")


class Case:
    def __init__(self, *header, seed=0, delimiter=","):
        self.random = random.Random(seed)
        self.header, self.delimiter = header, delimiter
        self.rows, self.triples, self.gold = [], [], set()
        self.labels, self._words = set(), set()

    def word(self):
        """One that no other word of the case begins like."""
        while True:
            starts = self.random.choices(_STARTS.split(), k=3)
            syllables = [start + self.random.choice("aeiou") for start in starts]
            word = "".join(syllables) + self.random.choice(_ENDS)
            if word[:4] not in self._words:
                self._words.add(word[:4])
                return word.capitalize()

    def name(self):
        return f"{self.word()} {self.word()}"

    def year(self):
        return self.random.randint(1820, 1930)

    def thing(self, label, kind="Thing", iri=None, **values):
        """Add to the target. A value in angle brackets is an IRI, and one in quotes is Turtle."""
        iri = iri or f"{EX}entity/Q{self.random.randrange(10**6, 10**7)}"
        self.labels.add(label)
        said = [f"a :{kind}", f"rdfs:label {_term(label)}"]
        said += [f":{predicate} {_term(value)}" for predicate, value in values.items()]
        self.triples.append(f"<{iri}> {' ; '.join(said)} .")
        return iri

    def row(self, *cells, means=None):
        iri = f"{EX}row/{len(self.rows)}"
        self.rows.append([iri, *cells])
        if means:
            self.gold.add((iri, means))
        return iri

    def files(self, folder):
        source = folder / "table.csv"
        with source.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream, delimiter=self.delimiter)
            writer.writerows([["id", *self.header], *self.rows] if self.header else self.rows)
        return source, turtle(folder / "target.ttl", "\n".join(self.triples))

    def link(self, folder, **options):
        result = link(*self.files(folder), **options)
        found = {(each.source, each.target) for each in result.links}
        cells = {iri: cells for iri, *cells in self.rows}
        wrong = [cells[row] for row, _ in sorted(found - self.gold)]
        missed = [cells[row] for row, _ in sorted(self.gold - found)]
        return Linked(result, wrong, missed)


@dataclass
class Linked:
    result: Result
    wrong: list
    missed: list

    @property
    def faults(self):
        faults = {"wrong": self.wrong, "missed": self.missed}
        return {kind: rows for kind, rows in faults.items() if rows}

    @property
    def said(self):
        summary = self.result.summary
        return "\n".join([*summary.understood, *summary.notes])

    def outcome(self, row):
        return next(each for each in self.result.outcomes if each.source == row)

    def confidence(self, row, target):
        outcome = self.outcome(row)
        candidates = (*outcome.matches, *outcome.others)
        return next((each.confidence for each in candidates if each.iri == target), 0.0)


def _term(value):
    if not isinstance(value, str):
        return str(value)
    return value if value[0] in '<"' else json.dumps(value, ensure_ascii=False)
