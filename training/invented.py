"""Write invented tables, for what real gold has too little of: contradictions, siblings, ties.

python -m training.invented FOLDER

Each row's fate is drawn at random, so its gold follows from how it was made.
"""

import sys
from datetime import date
from pathlib import Path

from tests.support.invented import Case

_TABLES = 200
_SIZES = (4, 6, 9, 14, 24, 40, 60, 120)
_COLUMNS = ("year", "day", "code", "height", "region", "maker", "latitude")
_ENDINGS = ("ova", "ini", "ers", "ica", "ien", "s", "a")
_ROMANISED = {"v": "w", "V": "W", "u": "ou", "z": "ts", "k": "c", "j": "y", "f": "ph"}
_PLACEHOLDERS = ("Unknown", "Total", "Other", "None", "Anonymous", "Various")
_ROMAN = ("I", "II", "III", "IV", "V")


class Table:
    """Things of one kind, with names of one style and a few columns."""

    def __init__(self, seed):
        self.case = case = Case(seed=seed)
        self.chance = chance = case.random
        self.columns = chance.sample(_COLUMNS, chance.choice([0, 0, 1, 1, 1, 2, 2, 3]))
        is_called_alike = chance.random() < 0.5
        self.predicates = {
            c: c if is_called_alike else f"p{chance.randrange(999)}" for c in _COLUMNS
        }
        case.header = ["name", *self.columns, *["longitude"] * ("latitude" in self.columns)]
        self.kind, self.regions = case.word(), [case.word() for _ in range(chance.randint(3, 12))]
        self.firsts = [case.word() for _ in range(chance.choice([4, 15, 60]))]
        self.style = chance.choice(["word", "two words", "two words", "epithet", "of its kind"])
        self.style = chance.choice([self.style] * 8 + ["product", "product", "binomial"])
        self.plain_words = [case.word().lower() for _ in range(40)]
        # Words that the table adds to names for no reason, and words that make another thing.
        self.idle_words, self.telling_words = ([case.word() for _ in range(3)] for _ in range(2))
        habits = ["parents", "parents", "address", "address", "idle words", "romanised", "endings"]
        self.habit = "authors" if self.style == "binomial" else chance.choice([None] * 8 + habits)
        self.authors = [case.word() for _ in range(chance.choice([4, 40]))]
        # The regions that the target describes as things of their own.
        self.places = {}
        if self.habit in ("parents", "address") or chance.random() < 0.3:
            kind, self.country = case.word(), case.word()
            self.regions += [case.word() for _ in range(chance.choice([0, 30]))]
            for name in self.regions:
                self.places[name] = f"<{case.thing(name, kind, country=self.country)}>"
        # The things that lie near a place are of the same kind.
        self.is_dense = chance.random() < 0.5
        self.is_mixed = chance.random() < 0.15
        self.is_nameless = "code" in self.columns and chance.random() < 0.4
        case.header = case.header[self.is_nameless :]
        self.lacking = chance.choice([0, 0, 0.1, 0.3])
        # With one column, nothing would tell a wrong value from a namesake.
        self.noise = chance.choice([0, 0, 0, 0.05, 0.25]) if len(self.columns) > 1 else 0

    def name(self, first=None, last=None):
        first, last = first or self.chance.choice(self.firsts), last or self.case.word()
        if self.style == "product":
            number, variant = self.chance.randrange(100, 9999), self.chance.choice("ABXW")
            code = f"{last[:3].upper()}-{number}{variant}"
            return " ".join([first, *self.chance.sample(self.plain_words, 4), code])
        forms = {
            "word": last,
            "epithet": f"{first} the {last}",
            "of its kind": f"{last} {self.kind}",
            "binomial": f"{first} {self.chance.choice([*self.plain_words, last.lower()])}us",
        }
        return forms.get(self.style, f"{first} {last}")

    def values(self):
        chance = self.chance
        return {
            "year": chance.randint(1750, 2020),
            "day": str(
                date(chance.randint(1900, 2005), chance.randint(1, 12), chance.randint(2, 28))
            ),
            "code": f"K{chance.randrange(10**6, 10**7)}",
            "height": chance.randint(20, 6000),
            "region": chance.choice(self.regions),
            "maker": self.case.name(),
            "latitude": (round(chance.uniform(-50, 65), 4), round(chance.uniform(-170, 170), 4)),
        }

    def thing(self, name, values=None, kind=None, lacking=0.0, **more):
        held = {}
        in_names = ["region"] * (self.habit in ("parents", "address"))
        for column in dict.fromkeys(self.columns + in_names) if values else ():
            if self.chance.random() < lacking:
                continue
            if column == "latitude":
                held["lat"], held["long"] = values[column]
            else:
                held[self.predicates[column]] = self.places.get(values[column], values[column])
        kind = kind or (self.chance.choice(self.regions) if self.is_mixed else self.kind)
        return self.case.thing(name, kind, **held, **more)

    def match(self, name, values, **more):
        if self.columns and self.chance.random() < self.noise:
            wrong = self.chance.choice([c for c in self.columns if c != "code"] or ["year"])
            values = values | {wrong: self.values()[wrong]}
        return self.thing(name, values, lacking=self.lacking, **more)

    def row(self, name, values, means=None):
        cells = [values[c][0] if c == "latitude" else values[c] for c in self.columns]
        cells += values["latitude"][1:] * ("latitude" in self.columns)
        self.case.row(*[self.written(name, values)] * (not self.is_nameless), *cells, means=means)

    def written(self, name, values):
        """As this table has it."""
        chance = self.chance
        if self.style == "product":
            brand, *words, code = name.split()
            words = chance.sample(words, len(words) // 2) + chance.sample(self.plain_words, 3)
            return " ".join([brand, *words, "-", code.replace("-", "")])
        if self.habit == "authors":
            one, other = chance.sample(self.authors, 2)
            forms = [f"{one[:5]}.", f"({one}, {values['year']})", f"({one[:4]}.) {other}"]
            return f"{name} {chance.choice([*forms, f'{one} & {other[:4]}.'])}"
        if self.habit == "parents":
            in_front = len(self.kind) % 2
            return f"{values['region']} {name}" if in_front else f"{name}, {values['region']}"
        if self.habit == "address":
            unit = f"{self.idle_words[0]} of {chance.choice(self.plain_words).title()}"
            town = f"{values['region']} {chance.choice(['', chance.randrange(1000, 9999)])}".strip()
            street = f"{chance.randrange(99)} {self.case.word()} Road"
            parts = [unit, name, street, town, self.country]
            return ", ".join(part for part in parts if part == name or chance.random() < 0.6)
        if self.habit == "endings" and chance.random() < 0.8:
            return name[:-1] + _ENDINGS[len(self.kind) % len(_ENDINGS)]
        if self.habit == "romanised":
            for letters, written in _ROMANISED.items():
                name = name.replace(letters, written)
            return name
        if self.habit == "idle words" and chance.random() < 0.6:
            return chance.choice(["{} {}", "{} - {}", "{} ({})"]).format(
                name, chance.choice(self.idle_words)
            )
        return name

    def with_a_branch(self, name, values):
        """A branch is a thing of its own, which agrees with the whole in its values."""
        whole, branch = self.match(name, values), f"{name} {self.chance.choice(self.telling_words)}"
        values = values | {"code": self.values()["code"]}
        is_held = self.chance.random() < 0.6
        self.row(branch, values, self.match(branch, values) if is_held else None)
        if "code" not in self.columns and self.chance.random() < 0.3:
            self.row(name, values, whole)

    def by_its_initials(self, name, values):
        full = " ".join(self.case.word() for _ in range(4))
        initials = "".join(word[0] for word in full.split())
        written = self.chance.choice([initials, ".".join(initials) + "."])
        self.row(written, values, self.match(full, values, altLabel=initials))

    def plain(self, name, values):
        self.row(name, values, self.match(name, values))

    def respelt(self, name, values):
        words, at = name.split(), self.chance.randrange(2, len(name) - 1)
        forms = [name.upper(), f"{name} ({self.case.word()})", name[:at] + name[at + 1 :]]
        if self.style == "two words":
            forms += [f"{words[1]}, {words[0]}", f"Dr. {name}", f"{name} Ltd"]
            forms += [f"{words[0][0]}. {words[1]}"] if self.columns else []
        if self.style == "of its kind":
            forms += [words[0]] * 2
        self.row(self.chance.choice(forms), values, self.match(name, values))

    def qualified(self, name, values):
        qualifier = self.chance.choice([f" ({self.kind.lower()})", f", {values['region']}"])
        self.row(name, values, self.match(name + qualifier, values))
        self.thing(name, kind=self.case.word())

    def qualified_by_its_region(self, name, values):
        """The target has the region nowhere but in the name, and has namesakes in others."""
        others = [each for each in self.regions if each != values["region"]]
        if "region" not in self.columns:
            return self.plain(name, values)
        is_held = self.chance.random() < 0.75
        self.row(name, values, self.thing(f"{name}, {values['region']}") if is_held else None)
        for region in self.chance.sample(others, self.chance.randint(1, 2)):
            self.thing(f"{name}, {region}")
        return None

    def renamed(self, name, values):
        """Its code, or its very place, is all that is left to know it by."""
        is_known = "code" in self.columns or "latitude" in self.columns
        later = f"{self.case.word()} {self.chance.choice([self.case.word(), name.split()[-1]])}"
        self.row(name, values, self.thing(later if is_known else name, values))

    def without_its_kind(self, name, values):
        self.row(name, values, self.match(f"{name} {self.kind}", values))
        self.thing(name, kind=self.case.word())

    def aliased(self, name, values):
        self.row(name, values, self.match(self.name(), values, altLabel=name))

    def among_namesakes(self, name, values):
        self.plain(name, values)
        for _ in range(self.chance.choice([1, 1, 2, 5])):
            self.thing(name, self.values(), lacking=self.lacking)

    def among_other_kinds(self, name, values):
        self.plain(name, values)
        self.thing(name, kind=self.case.word())

    def best_known(self, name, values):
        match = self.match(name, values)
        self.row(name, values, match)
        self.thing(name, self.values(), lacking=self.lacking)
        for _ in range(self.chance.randint(4, 30)):
            self.case.thing(self.case.name(), "Visitor", home=f"<{match}>")

    def with_a_rival_row(self, name, values):
        self.row(name, values, self.thing(name, values))
        if self.columns:
            near = {"year": values["year"] + self.chance.choice([2, 3, 8, 30])}
            self.row(name, self.values() | near)

    def absent(self, name, values):
        self.row(name, values)

    def placeholder(self, name, values):
        if not self.is_nameless and self.chance.random() < 0.7:
            name = self.chance.choice(_PLACEHOLDERS)
            self.case.row(name, *[""] * (len(self.case.header) - 1))
            self.thing(name, kind=self.chance.choice([self.kind, self.case.word()]))

    def with_neighbours(self, values):
        for _ in range(2 * ("latitude" in self.columns and self.is_dense)):
            near = [round(each + self.chance.gauss(0, 0.08), 4) for each in values["latitude"]]
            self.thing(self.name(), self.values() | {"latitude": near, "region": values["region"]})

    def only_another_kind(self, name, values):
        self.row(name, values)
        self.thing(name, self.chance.choice([None, self.values()]), kind=self.case.word())

    def only_a_namesake(self, name, values):
        """With no column to contradict it, nothing would show that it is another thing."""
        others = self.values()
        if set(self.columns) - {"height"} and others["region"] != values["region"]:
            self.row(name, values)
            self.thing(name, others)

    def only_a_twin(self, name, values):
        """A namesake that agrees in all but its code, or its place."""
        if telling := {"code", "latitude"}.intersection(self.columns):
            self.row(name, values)
            self.thing(name, values | {column: self.values()[column] for column in sorted(telling)})

    def only_a_relative(self, name, values):
        """Another work of the same maker, of about the same year, whose name shares a word."""
        shared = {"maker": values["maker"], "region": values["region"]}
        shared["year"] = values["year"] + self.chance.choice([0, 1, 2, 4])
        self.row(name, values)
        self.thing(f"{self.case.word()} {self.chance.choice(name.split())}", self.values() | shared)

    def only_a_sibling(self, name, values):
        first, *_, last = [*name.split(), name.split()[-1]]
        one, other = self.chance.sample(_ROMAN, 2)
        ours, theirs = self.chance.choice(
            [
                (name, self.name(first=first) if self.style != "word" else self.name()),
                (name, self.name(first=first) if self.style != "word" else self.name()),
                (name, f"{self.case.word()} {last}"),
                (f"{name} {one}", f"{name} {other}"),
                (f"{name} Jr.", f"{name} Sr."),
                (f"{name} {self.firsts[0]}", name),
            ]
        )
        if self.style == "product":
            ours, theirs = name, f"{name[:-3]}{self.chance.randrange(10, 99)}Z"
        self.row(ours, values)
        their_values = self.values() | {"region": values["region"]}
        sibling = self.thing(theirs, self.chance.choice([their_values, their_values, None]))
        if self.chance.random() < 0.3:
            self.row(theirs, their_values, sibling)


_MATCHED = (
    *(Table.respelt, Table.qualified, Table.aliased, Table.among_namesakes),
    *(Table.among_other_kinds, Table.best_known, Table.with_a_rival_row),
    *(Table.with_a_branch, Table.with_a_branch, Table.by_its_initials),
    *(Table.qualified_by_its_region, Table.qualified_by_its_region, Table.renamed, Table.renamed),
    *(Table.without_its_kind, Table.best_known),
)
_UNMATCHED = (
    Table.only_a_relative,
    Table.absent,
    Table.placeholder,
    Table.only_another_kind,
    Table.only_a_namesake,
    Table.only_a_namesake,
    Table.only_a_twin,
    Table.only_a_sibling,
)


def write_table(folder, seed):
    table = Table(seed)
    chance = table.chance
    fates = [Table.plain] * chance.choice([1, 4, 8]) + chance.sample(_MATCHED, 4)
    fates += chance.sample(_UNMATCHED, 3)
    if table.style == "product":
        fates = [Table.plain] * 4 + [Table.only_a_relative, Table.only_a_sibling]
    elif table.style == "binomial":
        fates = [Table.plain] * 5 + [Table.absent, Table.only_a_sibling, Table.among_other_kinds]
    elif table.is_mixed:
        fates = [Table.plain] * 4 + [Table.absent, Table.best_known]
    size = chance.choice(_SIZES)
    if size >= 40 and chance.random() < 0.3:
        fates += chance.choices(_UNMATCHED, k=4 * len(fates))
    for _ in range(size):
        name, values = table.name(), table.values()
        if name not in table.case.labels:
            chance.choice(fates)(table, name, values)
            table.with_neighbours(values)
    for _ in range(30):
        table.thing(table.name(), table.values(), lacking=table.lacking)
    folder.mkdir(parents=True, exist_ok=True)
    source, target = table.case.files(folder)
    source.replace(folder / "source.csv")
    (folder / "gold.tsv").write_text("".join(f"{a}\t{b}\n" for a, b in sorted(table.case.gold)))
    (folder / "task.toml").write_text(f'target = "{target.name}"\njudge = "all"\n')


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for number in range(_TABLES):
        write_table(Path(sys.argv[1]) / f"invented{number:02}", 1000 + number)
