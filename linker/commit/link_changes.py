"""Say which links a commit has changed, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from linker.commit.rows import RowChanges
from linker.model import Pair, local_name
from linker.run.spool import batches
from linker.state.judgements import Entry
from linker.state.link_changes import LinkChange
from linker.state.state import State


class ChangeLog:
    """Use it at the end of a commit, while the history still holds all that the run found."""

    def __init__(
        self,
        state: State,
        run: int,
        command: str,
        rows: RowChanges,
        judgements_before: Sequence[Entry],
        judgements_after: Sequence[Entry],
        reasons: Mapping[str, str],
    ) -> None:
        self._state, self._run, self._command = state, run, command
        self._rows, self._given_reasons = rows, reasons
        self._successors = {new: old for old, new in rows.doubted.items()}
        self._successors |= {new: old for old, new in rows.followed.items()}
        self._succeeded = set(self._successors.values())

        self._judged = _reasons_of_judgements(judgements_before, judgements_after, rows)
        self._accepted_for = {
            each.judgement.target: each.judgement.source
            for each in judgements_after
            if each.judgement.same and each.validity == "holds"
        }
        self._judged_labels = state.judgements.target_labels()

    def changes(self) -> Iterator[LinkChange]:
        for batch in batches(self._state.history.touched(self._run)):
            yield from self._of_present_rows(batch)
            yield from self._of_departed_rows(batch)

    def _of_present_rows(self, sources: Sequence[str]) -> Iterator[LinkChange]:
        instances = self._state.instances
        labels = instances.labels(sources)
        earlier = {iri: self._earlier_iri(iri) for iri in labels}
        before = _by_source(self._state.history.named_links_before(self._run, earlier.values()))
        after = _by_source(instances.named_links(labels))
        for iri, label in labels.items():
            old, new = before.get(earlier[iri], {}), after.get(iri, {})
            lost, gained = sorted(old.keys() - new), sorted(new.keys() - old)
            for was, now in zip_longest(lost, gained, fillvalue=""):
                yield LinkChange(
                    *(iri, label, was, self._name(was, old), now, self._name(now, new)),
                    self._reason(iri, was),
                )

    def _of_departed_rows(self, sources: Sequence[str]) -> Iterator[LinkChange]:
        present = set(self._state.instances.iris(sources))
        departed = [
            iri
            for iri in sources
            if iri not in self._succeeded and (iri in self._rows.before or iri not in present)
        ]
        history = self._state.history
        labels = history.labels_before(self._run, departed)
        reason = "an earlier run was restored" if self._command == "restore" else ""
        for iri, old in _by_source(history.named_links_before(self._run, departed)).items():
            for was in old:
                yield LinkChange(
                    *("", labels[iri], was, self._name(was, old), "", ""),
                    reason or "the row has left the source",
                )

    def _earlier_iri(self, iri: str) -> str:
        """Empty for a new row, though it may have taken over the IRI of another."""
        return self._successors.get(iri, "" if iri in self._rows.arrived else iri)

    def _name(self, target: str, labels: Mapping[str, str]) -> str:
        return labels.get(target) or self._judged_labels.get(target) or local_name(target)

    def _reason(self, iri: str, old_target: str) -> str:
        if self._command == "restore":
            return "an earlier run was restored"
        if reason := self._judged.get(iri) or self._given_reasons.get(iri):
            return reason
        if old_target and (holder := self._accepted_for.get(old_target, iri)) != iri:
            label = self._state.instances.labels([holder]).get(holder, holder)
            return f'a judgement gave its target to "{label}"'
        if iri in self._successors:
            return "the row was edited"
        if iri in self._rows.arrived:
            return "the row is new"
        if self._command == "link":
            return "the job was linked afresh"
        if self._command == "judge":
            return "it follows from the judgement of another row"
        return "the row was looked up again"


def _reasons_of_judgements(
    before: Sequence[Entry], after: Sequence[Entry], rows: RowChanges
) -> dict[str, str]:
    was = {each.number: each for each in before}
    still = {each.number for each in after}
    reasons = {}
    for entry in before:
        if entry.number not in still:
            source = entry.judgement.source
            reasons[rows.followed.get(source, source)] = "its judgement was taken back"
    for entry in after:
        is_as_it_was = entry.number in was and was[entry.number].validity == entry.validity
        if is_as_it_was or entry.validity == "gone":
            continue
        if entry.validity == "questioned":
            reason = "the row was edited, so its judgement waits for review"
        else:
            reason = f"judged by {entry.author}" if entry.author else "judged"
        reasons[entry.judgement.source] = reason
    return reasons


def _by_source(named_links: Mapping[Pair, str]) -> dict[str, dict[str, str]]:
    labels: dict[str, dict[str, str]] = defaultdict(dict)
    for (source, target), label in named_links.items():
        labels[source][target] = label
    return labels
