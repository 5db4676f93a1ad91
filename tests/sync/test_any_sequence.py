"""Random sequences of all that a user and the world may do to a state, held against a model."""

import itertools
import random
import subprocess
from contextlib import closing, suppress
from dataclasses import dataclass

import pytest

from linker import Status
from linker.state.database import Database
from linker.state.state import State
from tests.support import proxy as faults
from tests.support.helpers import process
from tests.support.proxy import proxied
from tests.support.sheet import Returned, Sheet, graph_of, name_of, target_of, world

GRAPH = "urn:links"
EVERYONE = range(2, 22)
# Judgements keep to a few people, so that they meet.
JUDGED = range(2, 7)
PERSON_NAMED = {name_of(number): number for number in EVERYONE}
STEPS = 34


class Crash(BaseException):
    pass


@dataclass
class Said:
    person: int
    target: str | None
    same: bool
    undone: bool = False

    def overrules(self, earlier):
        if self.person != earlier.person:
            return self.same and earlier.same and self.target == earlier.target
        if self.target == earlier.target or (self.same and earlier.same):
            return True
        return (self.same or earlier.same) and None in (self.target, earlier.target)


class Game:
    """The model knows people, not IRIs: who is in the table, and what was said of whom."""

    def __init__(self, seed, folder, store, proxy):
        self.random, self.store, self.proxy = random.Random(seed), store, proxy
        id_column = ["id", "", "person_id"][seed % 3]
        self.sheet = Sheet(folder, proxy.url, EVERYONE[:16], id_column, "[link]\nchunk_size = 12")
        self.table = Returned(folder / ("out.xlsx" if seed == 1 else "out.csv"))
        self.linking = self.sheet.linking("--cardinality", "1:1")
        self.publishing = "publish", proxy.url.replace("query", "update"), "--graph", GRAPH
        self.said = []
        self.copies, self.notes = [], {}
        # Who has left the source since the table was written.
        self.away = set()
        self.sheet.ok(*self.linking, "--table", self.table.path)

    def standing(self):
        return {PERSON_NAMED[each.label]: each for each in self.sheet.outcomes() if each.label}

    def any_run(self):
        runs = [self.linking, ("sync",), ("sync", "--retrain"), self.publishing]
        return self.random.choice(runs)

    def link(self):
        self.up_to_date(*self.linking)

    def sync(self):
        self.up_to_date("sync")

    def up_to_date(self, *arguments):
        before, done = self.sheet.outcomes(), self.sheet.run(*arguments)
        if done.exit_code:
            assert "--force" in done.stderr and self.sheet.outcomes() == before
            self.sheet.ok(*arguments, "--force")
        assert set(self.standing()) == set(self.sheet.rows)

    def trial(self):
        before = self.sheet.outcomes()
        self.sheet.ok(*self.linking, "--limit", 4)
        assert self.sheet.outcomes() == before

    def edit(self):
        number = self.random.choice([*EVERYONE, *JUDGED, *JUDGED])
        if number not in self.sheet.rows:
            self.sheet.add(number)
        elif self.random.random() < 0.4:
            self.sheet.delete(number)
            self.away.add(number)
            self.notes.pop(number, None)
        else:
            self.sheet.edit(number, note=f"note {self.random.random()}")

    def renumber(self):
        rows = list(self.sheet.rows.items())
        self.random.shuffle(rows)
        self.sheet.rows = dict(rows)
        self.sheet.renumber()

    def judge(self):
        person, other = self.random.choice(JUDGED), self.random.choice(JUDGED)
        verdict = self.random.choice(["accept", "accept", "reject", "no-match"])
        if person in self.standing():
            self.sheet.judge(verdict, person, other)
            target = None if verdict == "no-match" else target_of(other)
            self.said.append(Said(person, target, verdict == "accept"))

    def write_table(self):
        self.up_to_date("sync", "--table", self.table.path)
        for person, outcome in self.standing().items():
            row = self.table.row(person)
            assert row["linker_iri"] == "".join(match.iri for match in outcome.matches)
            assert row["note"] == self.sheet.rows[person]["note"]
            if person in self.notes:
                assert row["Checked"] == self.notes[person]
        self.away.clear()
        self.copies.append(self.table.path.read_bytes())

    def correct(self):
        """In the returned table, which may be out of date by now."""
        listed = [person for person in JUDGED if self.table.row(person) and person not in self.away]
        if not listed:
            return
        person = self.random.choice(listed)
        entries = {"", *map(target_of, JUDGED)} - {self.table.row(person)["linker_iri"]}
        entry = self.random.choice(sorted(entries))
        self.notes[person] = f"checked {len(self.said)}"
        self.table.edit(person, linker_iri=entry, Checked=self.notes[person])
        self.copies.append(self.table.path.read_bytes())
        self.said.append(Said(person, entry or None, bool(entry)))
        if self.random.random() < 0.5:
            self.sheet.ok("judge", "table", self.table.path)
        else:
            self.write_table()

    def hand_in_an_old_copy(self):
        copy = self.table.path.with_stem("copy")
        copy.write_bytes(self.random.choice(self.copies or [self.table.path.read_bytes()]))
        before = self.sheet.outcomes()
        self.sheet.ok("judge", "table", copy)
        assert self.sheet.outcomes() == before

    def undo(self):
        person = self.random.choice(JUDGED)
        if outcome := self.standing().get(person):
            with closing(State(self.sheet.state)) as state:
                history = state.judgements.history(outcome.source)
            numbers = [each.number for each in history if not each.retired]
            assert self.sheet.run("judge", "undo", outcome.source).exit_code == (
                0 if numbers else 2
            )
            if numbers:
                assert self.said[numbers[-1] - 1].person == person
                self.said[numbers[-1] - 1].undone = True

    def outage(self):
        self.proxy.fault = faults.after(self.random.randrange(20), faults.reset)
        assert self.sheet.run(*self.any_run()).exit_code in (0, 1, 3)
        self.proxy.fault = None

    def kill(self):
        """A real process, at a request that the store still carries out."""

        def kill_it(request, forward):
            running.kill()
            return forward(request)

        self.proxy.fault = faults.after(self.random.randrange(3), kill_it)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        running = process(*self.any_run(), "--state", self.sheet.state, **quiet)
        running.wait()
        self.proxy.fault = None

    def crash(self):
        """In this process, at any statement that the state's database is given."""
        rows, seen, fatal = Database.rows, itertools.count(), self.random.randrange(10, 150)

        def mortal(*arguments):
            if next(seen) >= fatal:
                raise Crash
            return rows(*arguments)

        with pytest.MonkeyPatch.context() as patch, suppress(Crash):
            patch.setattr(Database, "rows", mortal)
            self.sheet.run(*self.any_run())

    def publish(self):
        if self.sheet.run(*self.publishing).exit_code:
            self.sheet.ok(*self.publishing, "--force")
        assert graph_of(self.store, GRAPH) == self.sheet.links()

    def check(self, before):
        now = self.standing()
        targets = {person: [each.iri for each in now[person].matches] for person in now}
        linked = list(itertools.chain(*targets.values()))
        assert len(linked) == len(set(linked)) and all(len(each) <= 1 for each in targets.values())

        with closing(State(self.sheet.state)) as state:
            assert len(state.judgements.all()) == len(self.said)
        live = [each for each in self.said if not each.undone]
        for place, said in enumerate(live):
            if said.person in now and not any(later.overrules(said) for later in live[place + 1 :]):
                self.check_holds(said, now[said.person], targets[said.person], linked)

        for person, outcome in before.items():
            judged = any(
                each.person == person or (each.same and each.target == target_of(person))
                for each in live
            )
            if person not in now:
                assert person not in self.sheet.rows
            elif not judged and outcome.status is not Status.FAILED:
                assert targets[person] == [target_of(person)]
        for person, found in targets.items():
            assert not found or found == [target_of(person)] or Said(person, *found, True) in live

    def check_holds(self, said, outcome, targets, linked):
        if said.same and outcome.reason.startswith("judge it again"):
            # Its target was given to another while the row was away.
            assert any(said.overrules(each) and each.person != said.person for each in self.said)
        elif said.same:
            assert targets == [said.target]
        else:
            assert said.target not in targets and (said.target or not targets)


MOVES = {
    Game.edit: 6,
    Game.judge: 6,
    Game.sync: 5,
    Game.correct: 5,
    Game.write_table: 2,
    Game.hand_in_an_old_copy: 2,
    Game.undo: 3,
    Game.publish: 3,
    Game.renumber: 2,
    Game.outage: 2,
    Game.crash: 2,
    Game.link: 1,
    Game.trial: 1,
    Game.kill: 1,
}


@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_lost(oxigraph, tmp_path, seed):
    with proxied(oxigraph.replace(world(range(2, 41))).url) as proxy:
        game = Game(seed, tmp_path, oxigraph, proxy)
        moves = [
            *MOVES,
            *game.random.choices(list(MOVES), list(MOVES.values()), k=STEPS - len(MOVES)),
        ]
        game.random.shuffle(moves)
        for move in [*moves, Game.sync, Game.publish]:
            print(move.__name__)
            before = game.standing()
            move(game)
            game.check(before)
