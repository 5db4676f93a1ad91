"""Turn a state's verdicts and judgements into its links, a batch of sources at a time."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from linker.commit.carry_judgements import question_about
from linker.matching.assignment import assign
from linker.matching.protocol import Findings
from linker.model import Cardinality, Judgement, Outcome, Status
from linker.run.spool import batches
from linker.settings import LinkSettings
from linker.state.instances import Verdicts
from linker.state.state import State


class Assigner:
    """Use it inside a transaction, once the judgements are as they will stay."""

    def __init__(
        self,
        state: State,
        judgements: Sequence[Judgement],
        cardinality: Cardinality,
        settings: LinkSettings,
        *,
        only_repeats_share: bool = False,
        reasons: Mapping[str, str] | None = None,
    ) -> None:
        """`reasons` say why some sources have lost their links."""
        self._reasons = reasons or {}
        self._instances = state.instances
        self._cardinality = cardinality
        self._only_repeats_share = only_repeats_share
        self._settings = settings
        self._questions = {
            each.judgement.source: question_about(each) for each in state.judgements.questioned()
        }
        # A seed of a row that is not there must not hold on to its target.
        present = set(state.instances.iris(each.source for each in judgements))
        self._judgements = [each for each in judgements if each.source in present]
        self._refused = {(each.source, each.target) for each in judgements if not each.same}
        self._decided = {each.source for each in judgements if each.same or not each.target}

    def assign(self, sources: Collection[str]) -> None:
        """These sources compete for the targets that other sources' links leave free."""
        withheld = [Judgement(source, None, same=False) for source in self._questions]
        for batch in self._independent_batches(sources):
            wanted = self._instances.proposed_targets(batch)
            existing = self._instances.links(wanted)
            # Their verdicts say which rows they repeat.
            holders = {link.source for link in existing}
            relevant = [
                each for each in self._judgements if each.source in batch or each.target in wanted
            ]
            holders.update(each.source for each in relevant)
            verdicts = self._instances.verdicts(batch | holders)
            outcomes = assign(
                {iri: each.label for iri, each in verdicts.items() if iri in batch},
                _findings(verdicts),
                self._cardinality,
                self._settings,
                judgements=[*relevant, *withheld],
                existing=existing,
                only_repeats_share=self._only_repeats_share,
            )
            outcomes = [self._explained(each) for each in outcomes]
            doubts = {each.source: self._doubt(each) for each in outcomes}
            self._instances.save_outcomes(outcomes, doubts)

    def _independent_batches(self, sources: Collection[str]) -> Iterator[set[str]]:
        """Sources that want one target are in one batch, so the links are those of one sweep."""
        waiting = set(sources)
        for start in batches(sorted(sources)):
            batch: set[str] = set()
            reached = waiting.intersection(start)
            while reached:
                batch |= reached
                waiting -= reached
                wanted = self._instances.proposed_targets(reached) if waiting else set()
                reached = self._instances.rivals(wanted) & waiting
            if batch:
                yield batch

    def _explained(self, outcome: Outcome) -> Outcome:
        source = outcome.source
        if outcome.matches:
            return outcome
        if source in self._questions:
            return replace(outcome, status=Status.UNCERTAIN, reason=self._questions[source])
        if source in self._decided or outcome.status is Status.FAILED:
            return outcome
        is_rejected = any((source, each.iri) in self._refused for each in outcome.others)
        if is_rejected and outcome.status is Status.NO_MATCH:
            return replace(outcome, reason="its candidate was rejected")
        return replace(outcome, reason=self._reasons.get(source, outcome.reason))

    def _doubt(self, outcome: Outcome) -> float:
        """Nothing, where people have left nothing to review."""
        if outcome.source in self._questions:
            return 1.0
        others = [
            each for each in outcome.others if (outcome.source, each.iri) not in self._refused
        ]
        if outcome.source in self._decided or not (outcome.matches or others):
            return 0.0
        return replace(outcome, others=tuple(others)).doubt


def _findings(verdicts: Mapping[str, Verdicts]) -> Findings:
    findings = Findings()
    for iri, each in verdicts.items():
        findings.proposed[iri] = list(each.proposed)
        findings.rejected[iri] = list(each.rejected)
        findings.asked[iri] = list(each.asked)
        if each.failure:
            findings.failed[iri] = each.failure
    return findings
