"""Write tables that are drawn from a real target, for real names among their real namesakes.

python -m training.drawn TARGET.nt.gz FOLDER COUNT

A row is one of the target's things as a list might have it: no qualifier, a few values, some slips.
Its gold is that thing. Whatever a gold.tsv below the target's folder names is never drawn.
"""

import csv
import random
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pyoxigraph as ox
from anyascii import anyascii

from linker.compare.record import is_population
from linker.compare.text import bare_name
from linker.compare.types.places import is_latitude, is_longitude
from linker.dataset.names import STANDARD_ALIASES, STANDARD_NAMES
from linker.model import RDF_TYPE, local_name
from tests.support.stores import quads_of

_SIZES = (8, 12, 20, 30, 45, 70)
_FEWEST_OF_A_CLASS = 60
_LONGEST_CELL = 60


class Target:
    def __init__(self, path):
        self.path, self.values = path.resolve(), defaultdict(lambda: defaultdict(list))
        self.fame = Counter()
        for quad in quads_of([path]):
            thing, predicate = quad.subject.value, sys.intern(quad.predicate.value)
            self.values[thing][predicate].append(quad.object.value)
            if isinstance(quad.object, ox.NamedNode):
                self.fame[quad.object.value] += 1
            elif is_population(predicate):
                self.fame[thing] += float(quad.object.value) / 1000
        self.names = {thing: name for thing in self.values if (name := self._name(thing))}
        self.bearers = Counter(map(bare_name, self.names.values()))
        self.classes = defaultdict(list)
        for thing in sorted(self.names.keys() - self._in_gold()):
            for kind in self.values[thing][RDF_TYPE]:
                self.classes[kind].append(thing)

    def texts(self, thing, predicate):
        """What it points to stands by its name, or is left out."""
        found = []
        for value in self.values[thing].get(predicate, ()):
            text = bare_name(self.names[value]) if value in self.names else value
            found += [text] if "://" not in text and len(text) <= _LONGEST_CELL else []
        return found

    def aliases(self, thing):
        found = []
        for predicate in (*STANDARD_NAMES, *STANDARD_ALIASES):
            found += self.texts(thing, predicate)
        return [name for name in found if name.isascii() and len(name) > 3]

    def _name(self, thing):
        held = self.values[thing]
        return next((held[each][0] for each in STANDARD_NAMES if each in held), "")

    def _in_gold(self):
        named = set()
        for gold in self.path.parent.rglob("gold.tsv"):
            named.update(gold.read_text("utf-8").split())
        return named


class Table:
    def __init__(self, target, seed):
        self.target, self.chance = target, random.Random(seed)
        self.things = self._drawn(self._population())
        held = Counter()
        for thing in self.things:
            held.update(p for p in target.values[thing] if target.texts(thing, p))
        naming = (*STANDARD_NAMES, *STANDARD_ALIASES)
        usual = [p for p in sorted(held) if held[p] > len(self.things) / 4 and p not in naming]
        width = min(self.chance.choice([0, 1, 1, 2, 3]), len(usual))
        self.columns = self.chance.sample(usual, width)
        angles = [p for p in usual if is_latitude(local_name(p)) or is_longitude(local_name(p))]
        if set(angles) & set(self.columns):
            self.columns = list(dict.fromkeys(self.columns + angles))
        words = Counter(" ".join(map(target.names.get, self.things)).split())
        [(commonest, count)] = words.most_common(1)
        is_implied = count > len(self.things) / 4 and self.chance.random() < 0.6
        # A list of lakes may leave out "Lake".
        self.implied = commonest if is_implied else ""
        self.respelt, self.noise = map(self.chance.choice, ([0, 0.1, 0.5], [0, 0.01, 0.05]))
        self.is_rough = self.chance.random() < 0.5

    def _population(self):
        """A class, or its things that share a value, or things of all classes."""
        classes, chance = self.target.classes, self.chance
        kinds = [kind for kind in sorted(classes) if len(classes[kind]) >= _FEWEST_OF_A_CLASS]
        if chance.random() < 0.15:
            return max(classes.values(), key=len)
        [kind] = chance.choices(kinds, [len(classes[each]) ** 0.3 for each in kinds])
        example = self.target.values[chance.choice(classes[kind])]
        predicate = chance.choice(sorted(example))
        value = example[predicate][0]
        alike = [t for t in classes[kind] if value in self.target.values[t].get(predicate, ())]
        return alike if len(alike) >= _FEWEST_OF_A_CLASS else classes[kind]

    def _drawn(self, things):
        """Lists favour what is well known. Some of ours also favour names that several bear."""
        target, chance = self.target, self.chance
        power, shared = chance.choice([0.5, 1, 1]), chance.choice([1, 8, 100])
        weights = []
        for thing in things:
            is_shared = target.bearers[bare_name(target.names[thing])] > 1
            weights.append((1 + target.fame[thing]) ** power * (shared if is_shared else 1))
        return list(dict.fromkeys(chance.choices(things, weights, k=chance.choice(_SIZES))))

    def name(self, thing):
        chance, name = self.chance, bare_name(self.target.names[thing])
        name = " ".join(word for word in name.split() if word != self.implied) or name
        if chance.random() >= self.respelt:
            return name
        words, at = name.split(), chance.randrange(len(name))
        forms = [anyascii(name), name.upper(), self.target.names[thing]]
        forms += [chance.choice(self.target.aliases(thing) or [name])] * 2
        forms += [name[:at] + name[at + 1 :]] * (len(name) > 7)
        forms += [" ".join([words[0], *words[2:]])] * (len(words) > 2)
        return chance.choice(forms)

    def cell(self, thing, predicate):
        chance = self.chance
        if chance.random() < self.noise:
            thing = chance.choice(self.things)
        texts = self.target.texts(thing, predicate)[:3]
        return "; ".join(map(self._rough, texts) if self.is_rough else texts)

    def _rough(self, text):
        """A date by its year, and a measure as another survey found it."""
        if len(text) == 10 and text[4] == text[7] == "-":
            return text[:4]
        if "." in text and text.lstrip("-").replace(".", "", 1).isdecimal():
            return f"{float(text) + self.chance.gauss(0, 0.01):.3f}"
        return text

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        rows = {f"http://example.org/row/{n}": thing for n, thing in enumerate(self.things)}
        with (folder / "source.csv").open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["id", "name", *map(local_name, self.columns)])
            for row, thing in rows.items():
                cells = [self.cell(thing, predicate) for predicate in self.columns]
                writer.writerow([row, self.name(thing), *cells])
        gold = "".join(f"{row}\t{thing}\n" for row, thing in rows.items())
        (folder / "gold.tsv").write_text(gold, "utf-8")
        (folder / "task.toml").write_text(f'target = "{self.target.path}"\njudge = "all"\n')


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    given, out, count = sys.argv[1:]
    drawn_from = Target(Path(given))
    for number in range(int(count)):
        Table(drawn_from, number).write(Path(out) / f"{Path(out).name}{number:02}")
