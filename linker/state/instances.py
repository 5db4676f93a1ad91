"""Each source instance's values, candidates, status and links."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import NamedTuple
from urllib.parse import quote

import msgspec

from linker.model import Candidate, Link, Outcome, Pair, Status, local_name
from linker.state.database import AMONG, Database, as_json, as_list

_decode_candidate = msgspec.json.Decoder(Candidate).decode
# The pairs that people have rejected. They have the confidence 0, as accepted ones have 1.
_REJECTED = (
    "SELECT source, target FROM judgements "
    "WHERE retired IS NULL AND standing = 'holds' AND NOT same AND target IS NOT NULL"
)
_decode_asked = msgspec.json.Decoder(tuple[str, ...]).decode
_decode_cells = msgspec.json.Decoder(dict[str, list[str]]).decode


@dataclass(frozen=True, slots=True)
class SourceRow:
    """A source instance as a person sees it: its name, and its values by column."""

    iri: str
    label: str
    # Empty in a state of version 1, until the next run has read the source.
    values: dict[str, list[str]]
    # What a table's id column says, if it has one. The IRI is not always made from it.
    identifier: str = ""


class Checked(NamedTuple):
    # Empty if the instance must be linked again.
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
    proposed: Sequence[Candidate] = ()
    rejected: Sequence[Candidate] = ()
    failure: str = ""
    asked: Sequence[str] = ()


class Instances:
    """Anyone may read. Only `jobs.commit` writes."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def iris(self, among: Iterable[str] | None = None) -> list[str]:
        where, values = _among("iri", among)
        return self._database.column(f"SELECT iri FROM instances {where} ORDER BY iri", *values)

    def called(self, name: str) -> list[str]:
        """The instances that have this IRI; or else this identifier; or else this label."""
        if exact := self.iris([name]):
            return exact
        if listed := self._database.column("SELECT iri FROM instances WHERE identifier = ?", name):
            return listed
        query = "SELECT iri FROM instances WHERE instr(iri, ?) OR instr(iri, ?)"
        near = self._database.column(query, name, quote(name, safe=""))
        if identified := [iri for iri in near if name in _identifiers(iri)]:
            return identified
        query = "SELECT iri FROM instances WHERE label = ? COLLATE NOCASE"
        return self._database.column(query, name)

    def labels(self, sources: Iterable[str]) -> dict[str, str]:
        query = f"SELECT iri, label FROM instances WHERE iri {AMONG}"
        return dict(self._database.rows(query, as_list(sources)))

    def records(self) -> dict[str, Checked]:
        rows = self._database.rows("SELECT iri, fingerprint, checked, status FROM instances")
        return {iri: Checked(mark, checked, Status(status)) for iri, mark, checked, status in rows}

    def rows(self, sources: Iterable[str] | None = None) -> dict[str, SourceRow]:
        where, values = _among("iri", sources)
        query = f"SELECT iri, label, cells, identifier FROM instances {where}"
        return {
            iri: SourceRow(iri, label, _decode_cells(cells), identifier)
            for iri, label, cells, identifier in self._database.rows(query, *values)
        }

    def counts(self) -> dict[Status, int]:
        query = "SELECT status, count(*) FROM instances GROUP BY status"
        counted = dict(self._database.rows(query))
        return {status: counted.get(status, 0) for status in Status}

    def count_links(self) -> int:
        return self._database.number("SELECT count(*) FROM links")

    def links(self, to: Iterable[str] | None = None) -> list[Link]:
        return self._links(*_among("target", to))

    def links_of(self, sources: Iterable[str]) -> list[Link]:
        return self._links(*_among("source", sources))

    def named_links(self, sources: Iterable[str]) -> dict[Pair, str]:
        """Their links, each with its target's label if a candidate has it."""
        rows = self._database.rows(
            "SELECT source, target, coalesce(json_extract(candidate, '$.label'), '') "
            f"FROM links LEFT JOIN candidates USING (source, target) WHERE source {AMONG}",
            as_list(sources),
        )
        return {(source, target): label for source, target, label in rows}

    def proposed_targets(self, sources: Iterable[str]) -> set[str]:
        query = f"SELECT target FROM candidates WHERE proposed AND source {AMONG}"
        return set(self._database.column(query, as_list(sources)))

    def rivals(self, targets: Collection[str]) -> set[str]:
        """The sources that are linked to one of these targets, or would like to be."""
        query = f"SELECT source FROM candidates WHERE proposed AND target {AMONG}"
        wanting = set(self._database.column(query, as_list(targets)))
        return wanting | {link.source for link in self.links(targets)}

    def most_doubtful(self, count: int, skip: int = 0) -> list[str]:
        query = (
            "SELECT iri FROM instances WHERE doubt > 0 ORDER BY doubt DESC, iri LIMIT ? OFFSET ?"
        )
        return self._database.column(query, count, skip)

    def count_doubtful(self, least: float = 0.0) -> int:
        return self._database.number("SELECT count(*) FROM instances WHERE doubt > ?", least)

    def standings(self) -> list[Standing]:
        rows = self._database.rows(
            "SELECT iri, label, status, doubt, coalesce("
            "(SELECT max(confidence) FROM links WHERE source = iri), "
            "(SELECT max(confidence) FROM candidates WHERE source = iri AND target NOT IN "
            f"(SELECT target FROM ({_REJECTED}) WHERE source = iri)), 0) "
            "FROM instances ORDER BY iri"
        )
        return [Standing(iri, label, Status(status), *rest) for iri, label, status, *rest in rows]

    def verdicts(self, sources: Collection[str] | None = None) -> dict[str, Verdicts]:
        proposed: dict[str, list[Candidate]] = defaultdict(list)
        rejected: dict[str, list[Candidate]] = defaultdict(list)
        where, values = _among("source", sources)
        query = f"SELECT source, proposed, candidate FROM candidates {where} ORDER BY source, place"
        for source, is_proposed, candidate in self._database.rows(query, *values):
            (proposed if is_proposed else rejected)[source].append(_candidate(candidate))
        where, values = _among("iri", sources)
        query = f"SELECT iri, label, failure, asked FROM instances {where}"
        return {
            iri: Verdicts(label, proposed[iri], rejected[iri], failure, _decode_asked(asked))
            for iri, label, failure, asked in self._database.rows(query, *values)
        }

    def outcomes(self, sources: Collection[str] | None = None) -> list[Outcome]:
        rows = self._database.rows
        with self._database.snapshot():
            verdicts = self.verdicts(sources)
            links = self._links(*_among("source", sources))
            where, values = _among("iri", sources)
            ends = rows(f"SELECT iri, status, reason FROM instances {where} ORDER BY iri", *values)
            labels = dict(
                rows("SELECT target, target_label FROM judgements WHERE target_label > ''")
            )
            where, values = _among("source", sources)
            rejections = rows(f"SELECT * FROM ({_REJECTED}) {where}", *values)
        rejected = defaultdict(set)
        for source, target in rejections:
            rejected[source].add(target)
        linked = defaultdict(list)
        for link in sorted(links, key=lambda link: -link.confidence):
            linked[link.source].append(link)
        outcomes = []
        for iri, status, reason in ends:
            said = verdicts[iri]
            matches, others = _matches_and_others(said, linked[iri], rejected[iri], labels)
            outcomes.append(
                Outcome(iri, said.label, Status(status), matches, others, reason, (*said.asked,))
            )
        return outcomes

    def save_rows(self, rows: Iterable[SourceRow]) -> None:
        self._database.for_each(
            "UPDATE instances SET cells = ?1, identifier = ?2 "
            "WHERE iri = ?3 AND (cells, identifier) != (?1, ?2)",
            ((as_json(row.values), row.identifier, row.iri) for row in rows),
        )

    def save_verdicts(
        self, verdicts: Mapping[str, Verdicts], fingerprints: Mapping[str, str]
    ) -> None:
        """Follow it with `save_rows` and `save_outcomes`, in one transaction."""
        now = time.time()
        instances, candidates = [], []
        for iri, said in verdicts.items():
            fingerprint = "" if said.failure else fingerprints[iri]
            instances.append((iri, said.label, fingerprint, now, said.failure, as_json(said.asked)))
            for place, each in enumerate((*said.proposed, *said.rejected)):
                proposed = place < len(said.proposed)
                candidates.append((iri, place, each.iri, proposed, each.confidence, as_json(each)))
        self._database.rows(f"DELETE FROM candidates WHERE source {AMONG}", as_list(verdicts))
        for_each = self._database.for_each
        for_each("REPLACE INTO instances VALUES (?, ?, ?, ?, '', '', ?, ?, 0, '{}', '')", instances)
        for_each("INSERT INTO candidates VALUES (?, ?, ?, ?, ?, ?)", candidates)

    def save_outcomes(self, outcomes: Sequence[Outcome], doubts: Mapping[str, float]) -> None:
        self._database.for_each(
            "UPDATE instances SET status = ?, reason = ?, doubt = ? WHERE iri = ?",
            ((each.status, each.reason, doubts[each.source], each.source) for each in outcomes),
        )
        links = []
        for outcome in outcomes:
            links += [(link.source, link.target, link.confidence) for link in outcome.links]
        self.unlink(outcome.source for outcome in outcomes)
        self._database.for_each("INSERT INTO links VALUES (?, ?, ?)", links)

    def mark_due(self, sources: Iterable[str]) -> None:
        """The next sync links these again."""
        statement = f"UPDATE instances SET fingerprint = '' WHERE iri {AMONG}"
        self._database.rows(statement, as_list(sources))

    def unlink(self, sources: Iterable[str]) -> None:
        self._database.rows(f"DELETE FROM links WHERE source {AMONG}", as_list(sources))

    def remove(self, sources: Collection[str]) -> None:
        self.unlink(sources)
        self._database.rows(f"DELETE FROM candidates WHERE source {AMONG}", as_list(sources))
        self._database.rows(f"DELETE FROM instances WHERE iri {AMONG}", as_list(sources))

    def _links(self, where: str, values: Sequence[str]) -> list[Link]:
        rows = self._database.rows(f"SELECT * FROM links {where} ORDER BY source, target", *values)
        return [Link(*row) for row in rows]


def _candidate(stored: str) -> Candidate:
    """Formats 1 and 2 kept the column, the property and the level of evidence only as text."""
    candidate = _decode_candidate(stored)
    if any(each.level or each.column for each in candidate.evidence):
        return candidate
    evidence = []
    for each, words in zip(candidate.evidence, chain(candidate.in_words, repeat("")), strict=False):
        column, is_field, path = each.name.partition(" ~ ")
        if is_field:
            *_, level = words.split(": ")
            evidence.append(each._replace(column=column, property=path, level=level))
        else:
            evidence.append(each._replace(level=words))
    return replace(candidate, evidence=tuple(evidence))


def _among(column: str, values: Iterable[str] | None) -> tuple[str, list[str]]:
    if values is None:
        return "", []
    return f"WHERE {column} {AMONG}", [as_list(values)]


def _identifiers(iri: str) -> tuple[str, str]:
    name = local_name(iri)
    return name, name.rpartition(":")[-1]


def _matches_and_others(
    verdicts: Verdicts, links: Sequence[Link], rejected: set[str], labels: Mapping[str, str]
) -> tuple[tuple[Candidate, ...], tuple[Candidate, ...]]:
    considered = {each.iri: each for each in (*verdicts.proposed, *verdicts.rejected)}
    matches = []
    for link in links:
        match = considered.pop(link.target, None)
        if match is None:
            label = labels.get(link.target) or local_name(link.target)
            match = Candidate(link.target, label, link.confidence, "judgement")
        matches.append(replace(match, confidence=link.confidence))
    for target in rejected.intersection(considered):
        considered[target] = replace(considered[target], confidence=0.0, barred_by="")
    others = sorted(considered.values(), key=lambda each: -each.confidence)
    return tuple(matches), tuple(others)
