"""Record people's judgements, and take them back."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from linker.errors import EndpointError, UsageError
from linker.jobs.commit import Commit, committing
from linker.jobs.stored import stored_job
from linker.jobs.workspace import Workspace
from linker.model import Description, Judgement, Outcome, is_writable
from linker.state.state import State

logger = logging.getLogger(__name__)

_MOST_LISTED = 5


def judge(
    space: Workspace, judgements: Sequence[Judgement], author: str, *, force: bool = False
) -> None:
    """Rows that are judged together may share a target.

    Unless `force`, a target that the state has never seen is first looked up.
    """
    state, labels, checked = space.state(), {}, []
    for judgement in judgements:
        outcome = require_outcome(state, judgement.source)
        target = judgement.target and judgement.target.strip("<> ")
        if target is not None and not is_writable(target):
            raise UsageError(f"{target} is not a full IRI. Give the target's IRI.")
        seen = {each.iri for each in (*outcome.matches, *outcome.others)}
        instance = None
        if target and target not in seen and not force:
            instance = _look_up(space, target, accepted=judgement.same)
        if instance:
            target, labels[instance.iri] = instance.iri, instance.label
        checked.append(replace(judgement, source=outcome.source, target=target))
    with state.transaction(), _committing(space) as commit:
        # A sync may have ended while the target was asked.
        for judgement in checked:
            require_outcome(state, judgement.source)
        state.judgements.add(checked, author, commit.exclusion, labels)


def undo(space: Workspace, source: str) -> None:
    state = space.state()
    with state.transaction(), _committing(space) as commit:
        iri = require_outcome(state, source).source
        if state.judgements.undo(iri, commit.exclusion) is None:
            raise UsageError(f"{source} has no judgement to undo.")


def require_outcome(state: State, source: str) -> Outcome:
    """`source` is an instance's IRI, its id in the table, or its name."""
    iris = state.instances.called(source.strip("<> ")) if source.strip("<> ") else []
    if len(iris) > 1:
        listed = ", ".join(iris[:_MOST_LISTED])
        raise UsageError(f"{len(iris)} instances are called {source}. Give one's IRI: {listed}.")
    for outcome in state.instances.outcomes(iris):
        return outcome
    raise UsageError(
        f"The state knows no instance {source}. Give its IRI, its id or its name; "
        "if it is new, sync."
    )


def _committing(space: Workspace) -> AbstractContextManager[Commit]:
    state = space.state()
    return committing(state, "judge", *stored_job(state), space.settings(), guarded=False)


def _look_up(space: Workspace, iri: str, *, accepted: bool) -> Description | None:
    """A rejection does no harm, so one that cannot be checked only gets a warning."""
    linkage, _ = stored_job(space.state())
    if space.target is None and not linkage.target:
        logger.warning("%s was not checked: the target was not a file or a URL.", iri)
        return None
    try:
        return _instance_at(space, iri)
    except (EndpointError, UsageError) as error:
        if accepted:
            raise type(error)(f"{error} To accept it unchecked, give --force.") from error
        logger.warning("%s", error)
        return None


def _instance_at(space: Workspace, iri: str) -> Description:
    with space.stored_target() as target:
        found, name = target.resolve([iri], incoming=False).whole(), target.name
    if not found[iri]:
        raise UsageError(f"{name} has no instance {iri}. Check its spelling.")
    if len(found[iri]) > 1:
        listed = ", ".join(each.iri for each in found[iri][:_MOST_LISTED])
        raise UsageError(f"{iri} leads to several instances. Give one of them: {listed}.")
    [instance] = found[iri]
    if instance.iri != iri:
        logger.warning("%s redirects to %s, which was judged in its place.", iri, instance.iri)
    return instance
