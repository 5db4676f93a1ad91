"""Each source instance's candidates, status and links."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec

from linker.model import Candidate, Evidence, Link, Outcome, Status, local_name
from linker.state.database import Database, as_json

_decode_evidence = msgspec.json.Decoder(tuple[Evidence, ...]).decode
_decode_asked = msgspec.json.Decoder(tuple[str, ...]).decode
_AMONG = "IN (SELECT value FROM json_each(?))"


class Record(NamedTuple):
    fingerprint: str
    checked: float
    status: Status


class Standing(NamedTuple):
    iri: str
    label: str
    status: Status
    doubt: float
    # Of its best link, else of its best candidate, else 0.
    confidence: float


class Verdicts(NamedTuple):
    """What the method said of one instance."""

    label: str
    proposed: Sequence[Candidate]
    rejected: Sequence[Candidate]
    failure: str
    asked: Sequence[str]


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

    def records(self) -> dict[str, Record]:
        rows = self._database.rows("SELECT iri, fingerprint, checked, status FROM instances")
        return {iri: Record(mark, checked, Status(status)) for iri, mark, checked, status in rows}

    def counts(self) -> dict[Status, int]:
        counted = dict(
            self._database.rows("SELECT status, count(*) FROM instances GROUP BY status")
        )
        return {status: counted.get(status, 0) for status in Status}

    def links(self, to: Collection[str] | None = None) -> list[Link]:
        where, values = _among("target", to)
        rows = self._database.rows(f"SELECT * FROM links {where} ORDER BY source, target", *values)
        return [Link(*row) for row in rows]

    def rivals(self, targets: Collection[str]) -> set[str]:
        """The sources that are linked to one of these targets, or would like to be."""
        query = f"SELECT source FROM candidates WHERE proposed AND target {_AMONG}"
        wanting = {source for (source,) in self._database.rows(query, as_json(list(targets)))}
        return wanting | {link.source for link in self.links(targets)}

    def most_doubtful(self, count: int, skip: int = 0) -> list[str]:
        query = (
            "SELECT iri FROM instances WHERE doubt > 0 ORDER BY doubt DESC, iri LIMIT ? OFFSET ?"
        )
        return [iri for (iri,) in self._database.rows(query, count, skip)]

    def count_doubtful(self, least: float = 0.0) -> int:
        return int(
            self._database.rows("SELECT count(*) FROM instances WHERE doubt > ?", least)[0][0]
        )

    def standings(self) -> list[Standing]:
        rows = self._database.rows(
            "SELECT iri, label, status, doubt, coalesce("
            "(SELECT max(confidence) FROM links WHERE source = iri), "
            "(SELECT max(confidence) FROM candidates WHERE source = iri), 0) "
            "FROM instances ORDER BY iri"
        )
        return [Standing(iri, label, Status(status), *rest) for iri, label, status, *rest in rows]

    def verdicts(self, sources: Collection[str] | None = None) -> dict[str, Verdicts]:
        where, values = _among("source", sources)
        chosen: dict[tuple[str, bool], list[Candidate]] = defaultdict(list)
        query = f"SELECT * FROM candidates {where} ORDER BY source, place"
        for source, _, target, proposed, *about, evidence in self._database.rows(query, *values):
            label, confidence, found_by = about
            each = Candidate(target, label, confidence, found_by, _decode_evidence(evidence))
            chosen[source, bool(proposed)].append(each)
        query = f"SELECT iri, label, failure, asked FROM instances {_among('iri', sources)[0]}"
        return {
            iri: Verdicts(
                label, chosen[iri, True], chosen[iri, False], failure, _decode_asked(asked)
            )
            for iri, label, failure, asked in self._database.rows(query, *values)
        }

    def outcomes(self, sources: Collection[str] | None = None) -> list[Outcome]:
        rows, (where, values) = self._database.rows, _among("source", sources)
        with self._database.snapshot():
            verdicts = self.verdicts(sources)
            links = rows(f"SELECT * FROM links {where} ORDER BY confidence DESC, target", *values)
            where, _ = _among("iri", sources)
            ends = rows(f"SELECT iri, status, reason FROM instances {where} ORDER BY iri", *values)
        linked: dict[str, dict[str, float]] = defaultdict(dict)
        for source, target, confidence in links:
            linked[source][target] = confidence
        return [_outcome(iri, Status(s), why, verdicts[iri], linked[iri]) for iri, s, why in ends]

    def save_verdicts(
        self, verdicts: Mapping[str, Verdicts], fingerprints: Mapping[str, str]
    ) -> None:
        """Follow it with `save_outcomes`, in one transaction."""
        self.remove(verdicts)
        now = time.time()
        self._database.for_each(
            "INSERT INTO instances VALUES (?, ?, ?, ?, '', '', ?, ?, 0)",
            (
                (
                    iri,
                    v.label,
                    "" if v.failure else fingerprints[iri],
                    now,
                    v.failure,
                    as_json(v.asked),
                )
                for iri, v in verdicts.items()
            ),
        )
        self._database.for_each(
            "INSERT INTO candidates VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    iri,
                    at,
                    c.iri,
                    at < len(v.proposed),
                    c.label,
                    c.confidence,
                    c.found_by,
                    as_json(c.evidence),
                )
                for iri, v in verdicts.items()
                for at, c in enumerate((*v.proposed, *v.rejected))
            ),
        )

    def save_outcomes(self, outcomes: Sequence[Outcome], settled: Collection[str]) -> None:
        """A person has `settled` some of the sources, so those are in no doubt."""
        for_each = self._database.for_each
        for_each(
            "UPDATE instances SET status = ?, reason = ?, doubt = ? WHERE iri = ?",
            (
                (o.status, o.reason, 0 if o.source in settled else o.doubt, o.source)
                for o in outcomes
            ),
        )
        for_each("DELETE FROM links WHERE source = ?", ((each.source,) for each in outcomes))
        for_each(
            "INSERT INTO links VALUES (?, ?, ?)",
            ((o.source, match.iri, match.confidence) for o in outcomes for match in o.matches),
        )

    def mark_due(self, sources: Iterable[str]) -> None:
        """The next sync links these again."""
        rows = ((source,) for source in sources)
        self._database.for_each("UPDATE instances SET fingerprint = '' WHERE iri = ?", rows)

    def remove(self, sources: Collection[str]) -> None:
        for table, column in (("instances", "iri"), ("candidates", "source"), ("links", "source")):
            self._database.rows(
                f"DELETE FROM {table} WHERE {column} {_AMONG}", as_json(list(sources))
            )


def _among(column: str, values: Collection[str] | None) -> tuple[str, list[str]]:
    return ("", []) if values is None else (f"WHERE {column} {_AMONG}", [as_json(list(values))])


def _outcome(
    source: str, status: Status, reason: str, verdicts: Verdicts, linked: dict[str, float]
) -> Outcome:
    considered = {each.iri: each for each in (*verdicts.proposed, *verdicts.rejected)}
    matches = [
        replace(
            considered.pop(iri, Candidate(iri, local_name(iri), 1, "judgement")), confidence=sure
        )
        for iri, sure in linked.items()
    ]
    others = sorted(considered.values(), key=lambda each: -each.confidence)
    return Outcome(
        source, verdicts.label, status, (*matches,), (*others,), reason, (*verdicts.asked,)
    )
