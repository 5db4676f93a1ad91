"""An invented graph of towns, rivers and people, written in two scripts that share no sound."""

import random

from tests.support.helpers import EX

OURS, THEIRS = EX + "ours/", EX + "theirs/"
_LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
_SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in ("ar", "el", "in", "os", "um")]
_RELATIONS = {"mayor": "head", "twin": "sister", "river": "water", "founder": "origin"}


class World:
    """Each syllable has a sign from `first_sign` on, whose own reading is another."""

    def __init__(self, size=300, first_sign="一", in_latin=0.1):
        chance = random.Random(size)
        signs = {each: chr(ord(first_sign) + 7 * n) for n, each in enumerate(_SYLLABLES)}
        parts = [chance.sample(_SYLLABLES, 3) for _ in range(size)]
        self.their_names = ["".join(each).capitalize() for each in parts]
        self.our_names = ["".join(map(signs.get, each)) for each in parts]
        latin = int(in_latin * size)
        self.our_names[:latin] = self.their_names[:latin]
        self.edges = []
        for thing in range(size):
            for relation in chance.sample(sorted(_RELATIONS), 2):
                self.edges.append((thing, relation, chance.randrange(size)))

    def source(self, things):
        return self._lines(
            OURS, things, self.our_names, dict(zip(_RELATIONS, _RELATIONS, strict=True))
        )

    def target(self, things):
        return self._lines(THEIRS, things, self.their_names, _RELATIONS)

    def gold(self, things):
        return {(f"{OURS}{thing}", f"{THEIRS}{thing}") for thing in things}

    def _lines(self, start, things, names, relations):
        """Each side lacks a tenth of the facts."""
        held, chance = set(things), random.Random(start)
        lines = [f'<{start}{thing}> {_LABEL} "{names[thing]}" .\n' for thing in things]
        for thing, relation, other in self.edges:
            if chance.random() > 0.1 and {thing, other} <= held:
                lines.append(
                    f"<{start}{thing}> <{start}{relations[relation]}> <{start}{other}> .\n"
                )
        return lines
