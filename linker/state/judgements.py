"""People's decisions, with their history. One is retired or set aside, but never deleted."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import msgspec

from linker.model import Judgement
from linker.state.database import AMONG, Database, as_json, as_list
from linker.state.instances import SourceRow

# A judgement holds, or its row has changed and waits for review, or its row has left the source.
Validity = Literal["holds", "questioned", "gone"]

_CURRENT = "retired IS NULL AND standing = 'holds'"
_QUESTIONED = "retired IS NULL AND standing = 'questioned'"


class Entry(NamedTuple):
    judgement: Judgement
    author: str
    made: float
    retired: float | None
    number: int
    validity: Validity
    # While it does not hold: the row that it was about.
    about: SourceRow | None


class Exclusion(NamedTuple):
    """When one accepted pair rules out another."""

    # Whether a source may be accepted for only one target, and a target for only one source.
    one_target: bool
    one_source: bool


class Judgements:
    """Anyone may read. Only `jobs.commit` and its callers write."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def current(self) -> list[Judgement]:
        return [each.judgement for each in self._entries(_CURRENT)]

    def latest(self) -> Judgement | None:
        entries = self._entries(f"id = (SELECT max(id) FROM judgements WHERE {_CURRENT})")
        return entries[0].judgement if entries else None

    def history(self, source: str) -> list[Entry]:
        return self._entries("source = ? AND standing != 'gone'", source)

    def questioned(self) -> list[Entry]:
        return self._entries(_QUESTIONED)

    def unretired(self) -> list[Entry]:
        return self._entries("retired IS NULL")

    def all(self) -> list[Entry]:
        return self._entries("TRUE")

    def accepted_among(self, targets: Iterable[str]) -> set[str]:
        query = f"SELECT target FROM judgements WHERE {_CURRENT} AND same AND target {AMONG}"
        return set(self._database.column(query, as_list(targets)))

    def target_labels(self) -> dict[str, str]:
        """The labels of targets that were judged without having been candidates."""
        query = "SELECT target, target_label FROM judgements WHERE target_label > ''"
        return dict(self._database.rows(query))

    def add(
        self,
        judgements: Sequence[Judgement],
        author: str,
        exclusion: Exclusion,
        labels: Mapping[str, str],
    ) -> list[Judgement]:
        """Record them, and retire those that they contradict. `labels` are those of targets.

        Returns the judgements of other sources that were retired.
        """
        now, displaced = time.time(), []
        for new in judgements:
            entry = self._insert(new, author, now, labels.get(new.target or "", ""), "holds")
            answered = self._entries(f"{_QUESTIONED} AND source = ?", new.source)
            if new.target and not new.same:
                answered = [old for old in answered if old.judgement.target == new.target]
            for old in (*self._contradicting(entry, exclusion), *answered):
                self._retire(old, now, entry.number)
                if old.judgement.source != new.source:
                    displaced.append(old.judgement)
        return displaced

    def adopt(self, entry: Entry, label: str, exclusion: Exclusion) -> None:
        """Record a judgement of another state, with its author and its time."""
        source = entry.judgement.source
        adopted = self._insert(entry.judgement, entry.author, entry.made, label, "questioned")
        self.move(adopted, source, entry.validity, entry.about)
        if entry.validity == "holds":
            self.resume(adopted, source, exclusion)

    def undo(self, source: str, exclusion: Exclusion) -> Judgement | None:
        """Retire the source's latest judgement, and bring back those that it had retired.

        One that another judgement has contradicted since now waits for that to be undone.
        """
        standing = [each for each in self.history(source) if each.retired is None]
        if not standing:
            return None
        undone = standing[-1]
        self._retire(undone, time.time(), None)
        for old in reversed(self._entries("retired_by = ?", undone.number)):
            against = self._contradicting(old, exclusion) if old.validity == "holds" else []
            if against:
                self._retire(old, old.retired, against[-1].number)
            else:
                self._retire(old, None, None)
        return undone.judgement

    def move(self, entry: Entry, source: str, validity: Validity, about: SourceRow | None) -> None:
        self._database.rows(
            "UPDATE judgements SET source = ?, standing = ?, about = ? WHERE id = ?",
            *(source, validity, about and as_json(about), entry.number),
        )

    def resume(self, entry: Entry, source: str, exclusion: Exclusion) -> None:
        """Let it hold again; but if people have said otherwise meanwhile, ask them."""
        resumed = entry._replace(judgement=replace(entry.judgement, source=source))
        if entry.retired is None and self._contradicting(resumed, exclusion):
            self.move(entry, source, "questioned", entry.about)
        else:
            self.move(entry, source, "holds", None)

    def redirect(self, entry: Entry, target: str, label: str, exclusion: Exclusion) -> None:
        """Say the same of the target's new IRI. Undoing that does not bring back the old."""
        self._retire(entry, time.time(), None)
        source, same = entry.judgement.source, entry.judgement.same
        if Judgement(source, target, same) in self.current():
            return
        self.adopt(entry._replace(judgement=Judgement(source, target, same)), label, exclusion)

    def _insert(
        self, new: Judgement, author: str, made: float, label: str, validity: Validity
    ) -> Entry:
        self._database.rows(
            "INSERT INTO judgements (source, target, same, author, made, target_label, standing) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            *(new.source, new.target, new.same, author, made, label, validity),
        )
        [entry] = self._entries("id = last_insert_rowid()")
        return entry

    def _retire(self, entry: Entry, when: float | None, by: int | None) -> None:
        statement = "UPDATE judgements SET retired = ?, retired_by = ? WHERE id = ?"
        self._database.rows(statement, when, by, entry.number)

    def _contradicting(self, entry: Entry, exclusion: Exclusion) -> list[Entry]:
        new = entry.judgement
        near = self._entries(
            f"{_CURRENT} AND (source = ? OR target = ?) AND id != ?",
            *(new.source, new.target if exclusion.one_source else None, entry.number),
        )
        return [other for other in near if _contradicts(new, other.judgement, exclusion)]

    def _entries(self, condition: str, *values: object) -> list[Entry]:
        rows = self._database.rows(
            "SELECT source, target, same, author, made, retired, id, standing, about "
            f"FROM judgements WHERE {condition} ORDER BY id",
            *values,
        )
        entries = []
        for source, target, same, author, made, retired, number, validity, about in rows:
            judgement = Judgement(source, target, bool(same))
            row = msgspec.json.decode(about, type=SourceRow) if about else None
            entries.append(Entry(judgement, author, made, retired, number, validity, row))
        return entries


def _contradicts(new: Judgement, old: Judgement, exclusion: Exclusion) -> bool:
    if new.source != old.source:
        return new.same and old.same and exclusion.one_source
    if new.target == old.target:
        return True
    if new.same and old.same:
        return exclusion.one_target
    return (new.same or old.same) and None in (new.target, old.target)
