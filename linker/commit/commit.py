"""The one way into a state: make a change, compare it with what was, then keep it or refuse it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from linker.commit import carry_judgements
from linker.commit.assigning import Assigner
from linker.commit.link_changes import ChangeLog
from linker.commit.rows import RowChanges, SourceScan
from linker.errors import DataError
from linker.model import Judgement, Pair, local_name
from linker.run.chunks import Chunk
from linker.run.job import (
    Linkage,
    Pipeline,
    cardinality_of,
    exclusion_of,
    only_repeats_share,
    with_seeds,
)
from linker.run.spool import batches
from linker.run.stored import store_job, stored_linkage
from linker.settings import Settings
from linker.state.instances import Verdicts
from linker.state.judgements import Entry
from linker.state.state import State

_EXAMPLES = 3


class TooMuchLost(DataError):
    """A change was refused, since it would remove a large share of the links."""


def is_too_much(lost: int, had: int, settings: Settings) -> bool:
    """One link may always go, unless it is the only one."""
    return lost > max(settings.sync.max_loss * had, 1) or 0 < had == lost


def refusal(command: str, lost: Sequence[Pair], had: int, labels: Mapping[str, str]) -> TooMuchLost:
    examples = ", ".join(labels.get(source) or local_name(source) for source, _ in lost[:_EXAMPLES])
    cure = "Check that both sides are whole"
    if command == "link":
        cure = "For another job, give another --state"
    return TooMuchLost(
        f"This {command} would remove {len(lost):,} of {had:,} links, such as those of {examples}, "
        f"so nothing was changed. {cure}. If the loss is meant, {command} with --force."
    )


@contextmanager
def committing(
    state: State,
    command: str,
    linkage: Linkage,
    pipeline: Pipeline,
    settings: Settings,
    *,
    guarded: bool,
) -> Iterator["Commit"]:
    """One transaction. What the block changes is assigned, compared, and entered in the history.

    If it is `guarded` and would lose too many links, it is taken back with `TooMuchLost`.
    """
    with state.transaction():
        commit = Commit(state, command, linkage, pipeline, settings)
        yield commit
        entries = state.judgements.unretired()
        commit._assign(entries)
        commit._compare(entries, guarded)


class Commit:
    def __init__(
        self, state: State, command: str, linkage: Linkage, pipeline: Pipeline, settings: Settings
    ) -> None:
        self.run = state.history.begin(command)
        self.exclusion = exclusion_of(settings, pipeline)
        self.links_before = state.instances.count_links()
        # Known when the commit has ended.
        self.links_lost = 0
        self.newly_questioned = 0
        self.newly_set_aside = 0

        self._state, self._command, self._settings = state, command, settings
        self._linkage, self._pipeline = linkage, pipeline
        self._new_job = stored_linkage(state) != linkage
        self._judgements_before = state.judgements.unretired()
        self._rows = RowChanges()
        self._assumed: Sequence[Judgement] = ()
        self._unchecked: set[str] = set()
        self._reasons: dict[str, str] = {}
        # Sources to assign. The steady choose first, then the other incumbents, so that no
        # newcomer takes an existing link.
        self._steady: set[str] = set()
        self._incumbents: set[str] = set()
        self._judged: set[str] = set()
        self._newcomers: set[str] = set()
        self._freed_targets: set[str] = set()
        store_job(state, self.run, linkage, pipeline)

    def follow_rows(self, changes: RowChanges) -> None:
        """Rows that were renumbered take along all that they had; those that are gone leave it."""
        self._rows, moved = changes, changes.moved
        self.remove([*changes.gone, *moved])
        self.remove(list(moved.values()))
        self._state.history.copy_back(self.run, moved)
        self.keep(list(moved.values()))
        self.follow_judgements(changes)

    def follow_judgements(self, changes: RowChanges) -> None:
        """The rows' judgements and records go where the rows have gone."""
        carry_judgements.follow_rows(self._state, changes, self.exclusion)
        successors = dict.fromkeys(changes.gone, "") | changes.doubted | changes.moved
        self._state.rename_sources(successors)

    def follow_targets(self, check: carry_judgements.TargetCheck) -> None:
        carry_judgements.follow_targets(self._state, check, self.exclusion)
        self._unchecked = check.unchecked

    def adopt(self, entries: Iterable[Entry], target_labels: Mapping[str, str]) -> None:
        """Take over the judgements of another state."""
        for entry in entries:
            label = target_labels.get(entry.judgement.target or "", "")
            self._state.judgements.adopt(entry, label, self.exclusion)

    def steady(self, sources: Collection[str], released: Mapping[str, str]) -> None:
        """No other source takes the links of `sources`. `released` says why others' may move."""
        self._steady.update(sources)
        self._reasons.update(released)

    def assume(self, judgements: Sequence[Judgement]) -> None:
        """Assign as if the state held these too."""
        self._assumed = judgements

    def save(self, chunk: Chunk, *, incumbents_first: bool) -> None:
        """A failure never replaces a verdict: the instance keeps what it had, and is due again."""
        found, instances = chunk.findings, self._state.instances
        kept = set(instances.iris(found.failed))
        self.keep(kept)
        verdicts = {}
        for iri, label in chunk.labels.items():
            if iri not in kept:
                proposed, rejected = found.proposed.get(iri, ()), found.rejected.get(iri, ())
                failure, asked = found.failed.get(iri, ""), found.asked.get(iri, ())
                verdicts[iri] = Verdicts(label, proposed, rejected, failure, asked)
        self._state.history.remember(self.run, verdicts)
        instances.save_verdicts(verdicts, chunk.fingerprints)
        self._incumbents.difference_update(verdicts)
        self._newcomers.update(verdicts)
        if incumbents_first:
            self._incumbents.update(link.source for link in instances.links_of(verdicts))

    def keep(self, sources: Collection[str]) -> None:
        """These keep their verdicts until a sync has looked at them again."""
        instances = self._state.instances
        self._state.history.remember(self.run, sources)
        instances.mark_due(sources)
        self._newcomers.update(instances.iris(sources))
        self._incumbents.update(link.source for link in instances.links_of(sources))

    def remove(self, sources: Collection[str]) -> None:
        instances = self._state.instances
        self._state.history.remember(self.run, sources)
        self._freed_targets.update(link.target for link in instances.links_of(sources))
        instances.remove(sources)

    def save_rows(self, survey: SourceScan) -> None:
        """Call it last, when every instance has its verdicts."""
        state = self._state
        # A judgement needs an instance to stand on, even one that the run did not reach.
        judged = {each.judgement.source for each in state.judgements.unretired()}
        for iri in judged.intersection(self._rows.arrived).difference(state.instances.iris(judged)):
            waiting = Verdicts(self._rows.arrived[iri].label, failure="It is not looked up yet.")
            state.history.remember(self.run, [iri])
            state.instances.save_verdicts({iri: waiting}, {})
            self._newcomers.add(iri)
        for batch in survey.rows:
            state.instances.save_rows(batch)
        carry_judgements.review_judgements_in_doubt(state, self._rows, self.exclusion)

    def reconsider(self, judgements: Iterable[Judgement]) -> None:
        """A judgement may take a target from another source, or free one for it."""
        instances, judgements = self._state.instances, list(judgements)
        sources = {each.source for each in judgements}
        accepted = {each.target for each in judgements if each.target and each.same}
        self._freed_targets.update(each.target for each in judgements if each.target)
        # Where a target is taken, only its holders move. Where it is given up, all who want it may.
        taken = self._state.judgements.accepted_among(accepted)
        holders = {link.source for link in instances.links(taken)}
        self._judged.update(instances.iris(sources), holders, instances.rivals(accepted - taken))

    def _assign(self, entries: Sequence[Entry]) -> None:
        state, instances = self._state, self._state.instances
        before = {(each.judgement, each.validity) for each in self._judgements_before}
        after = {(each.judgement, each.validity) for each in entries}
        self.reconsider(judgement for judgement, _ in before ^ after)

        steady = self._steady & self._newcomers
        incumbents = self._incumbents | steady
        judged = self._judged - self._newcomers
        newcomers = self._newcomers - incumbents
        for batch in batches([*incumbents, *judged, *newcomers]):
            state.history.remember(self.run, batch)
            self._freed_targets.update(link.target for link in instances.links_of(batch))
            instances.unlink(batch)
        # An instance that had lost its target to one of these may have it now.
        waiting = instances.rivals(self._freed_targets) - incumbents - judged - newcomers
        waiting -= {link.source for link in instances.links_of(waiting)}
        state.history.remember(self.run, waiting)

        instances.mark_due(self._unchecked)
        held = [each.judgement for each in entries if each.validity == "holds"]
        judgements = with_seeds(self._linkage, [*self._assumed, *held])
        assigner = Assigner(
            state,
            judgements,
            cardinality_of(self._settings, self._pipeline),
            self._settings.link,
            only_repeats_share=only_repeats_share(self._settings, self._pipeline),
            reasons=self._reasons,
        )
        for sources in (steady, judged, incumbents - steady, newcomers | waiting):
            assigner.assign(sources)

    def _compare(self, entries: Sequence[Entry], guarded: bool) -> None:
        state, moved = self._state, self._rows.moved
        removed = state.history.removed_links(self.run)
        carried = {(link.source, link.target) for link in state.instances.links_of(moved.values())}
        lost = [
            (source, target)
            for source, target in removed
            if (moved.get(source), target) not in carried
        ]
        if guarded and is_too_much(len(lost), self.links_before, self._settings):
            rows = (
                state.instances.rows(source for source, _ in lost[:_EXAMPLES]) | self._rows.before
            )
            labels = {iri: row.label for iri, row in rows.items()}
            raise refusal(self._command, lost, self.links_before, labels)
        self.links_lost = len(lost)

        was = {each.number: each.validity for each in self._judgements_before}
        changed = [each.validity for each in entries if each.validity != was.get(each.number)]
        self.newly_questioned, self.newly_set_aside = (
            changed.count("questioned"),
            changed.count("gone"),
        )
        log = ChangeLog(
            state,
            self.run,
            self._command,
            self._rows,
            self._judgements_before,
            entries,
            self._reasons,
        )
        state.link_changes.add(self.run, log.changes())
        added = state.history.count_added_links(self.run)
        state.history.end(self.run, added, len(removed), new_job=self._new_job)

    @property
    def notes(self) -> list[str]:
        """What the user should know of their judgements."""
        notes = []
        if self.newly_questioned:
            notes.append(
                f"Judgements back in review, since their rows have changed: "
                f"{self.newly_questioned:,}. linker serve shows them first."
            )
        if self.newly_set_aside:
            notes.append(
                f"Judgements set aside, since their rows have left the source: "
                f"{self.newly_set_aside:,}. They hold again if the rows come back."
            )
        return notes
