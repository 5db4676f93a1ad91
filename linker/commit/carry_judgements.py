"""Keep each judgement with the things that it was about, when a row or a target changes."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from linker.commit.rows import RowChanges
from linker.dataset.dataset import Dataset
from linker.errors import EndpointError
from linker.model import Description, Judgement
from linker.state.judgements import Entry, Exclusion
from linker.state.state import State

logger = logging.getLogger(__name__)


@dataclass
class TargetCheck:
    """What has become of the targets that people have judged."""

    redirects: dict[str, Description] = field(default_factory=dict)
    # The sources whose targets could not be asked for.
    unchecked: set[str] = field(default_factory=set)


def follow_rows(state: State, changes: RowChanges, exclusion: Exclusion) -> None:
    """Move judgements along with their rows; question them or set them aside where in doubt."""
    judgements, absent = state.judgements, []
    for entry in judgements.all():
        source = entry.judgement.source
        if entry.validity == "gone":
            absent.append(entry)
        elif source in changes.followed:
            judgements.move(entry, changes.followed[source], entry.validity, entry.about)
        elif source in changes.doubted:
            about = entry.about or changes.before[source]
            judgements.move(entry, changes.doubted[source], "questioned", about)
        elif source in changes.before:
            judgements.move(entry, source, "gone", entry.about or changes.before[source])
    for back in changes.returned:
        for entry in absent:
            if entry.about == back.old and back.certain:
                judgements.resume(entry, back.new.iri, exclusion)
            elif entry.about == back.old:
                judgements.move(entry, back.new.iri, "questioned", entry.about)


def judgements_after(state: State, changes: RowChanges, exclusion: Exclusion) -> list[Judgement]:
    """Those that will hold once the changes are committed."""
    with state.rehearsal():
        follow_rows(state, changes, exclusion)
        return state.judgements.current()


def review_judgements_in_doubt(state: State, changes: RowChanges, exclusion: Exclusion) -> None:
    """Call it once the new rows and their candidates are saved."""
    entries = state.judgements.all()
    rows = state.instances.rows(each.judgement.source for each in entries)
    for entry in entries:
        judgement, about = entry.judgement, entry.about
        if about is None:
            continue
        if entry.validity == "questioned":
            # The edit may have been taken back.
            if judgement.source in rows and rows[judgement.source].values == about.values:
                state.judgements.resume(entry, judgement.source, exclusion)
        elif entry.retired is None and judgement.target and changes.before.get(about.iri) == about:
            # A row has just left, and a new one wants the target that it was judged with.
            wanting = state.instances.rivals([judgement.target]).intersection(changes.arrived)
            if wanting and not judgement.same:
                state.judgements.move(entry, min(wanting), "questioned", about)


def check_targets(target: Dataset, judgements: Sequence[Judgement]) -> TargetCheck:
    """Ask whether the targets of these judgements are still there."""
    due = [(each.source, each.target, each.same) for each in judgements if each.target]
    check = TargetCheck()
    found: dict[str, list[Description]] = {}
    if due:
        # What cannot be checked now stays as it is, and is checked by the next sync.
        with suppress(EndpointError):
            resolved = target.resolve(sorted({iri for _, iri, _ in due}), incoming=False)
            found = resolved.ignoring_failures()
    for source, iri, accepted in due:
        if iri not in found:
            check.unchecked.add(source)
        elif len(found[iri]) == 1:
            [instance] = found[iri]
            if instance.iri != iri:
                check.redirects[iri] = instance
        elif accepted:
            logger.warning(
                "%s no longer has the instance %s, which was accepted for %s. The link stays "
                "until you undo that judgement.",
                *(target.name, iri, source),
            )
    return check


def follow_targets(state: State, check: TargetCheck, exclusion: Exclusion) -> None:
    for entry in state.judgements.unretired():
        instance = check.redirects.get(entry.judgement.target or "")
        if instance and entry.validity == "holds":
            state.judgements.redirect(entry, instance.iri, instance.label, exclusion)


def question_about(entry: Entry) -> str:
    """Why a row is back in review."""
    judgement = entry.judgement
    if judgement.target is None:
        said = "it had no match"
    else:
        said = f"<{judgement.target}> was {'accepted' if judgement.same else 'rejected'}"
    was = f' as "{entry.about.label}"' if entry.about and entry.about.label else ""
    return f"judge it again: when it was judged{was}, {said}, but things have changed since"
