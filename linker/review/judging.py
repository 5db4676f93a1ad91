"""Record people's judgements, and take them back."""

import logging
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain

from linker.blocking.passes.pointers import iris_in
from linker.commit.commit import Commit, committing
from linker.dataset.dataset import Dataset
from linker.errors import EndpointError, UsageError
from linker.model import Description, Judgement, Literal, Outcome, Pair, is_writable
from linker.review.naming_rows import source_called
from linker.run.stored import require_linkage, stored_job
from linker.run.workspace import Workspace
from linker.state.state import State

logger = logging.getLogger(__name__)

_MOST_LISTED = 5
_CELL = ("cell",)
_UNCHECKED = "To accept it unchecked, give --force."


def judge(
    space: Workspace,
    judgements: Sequence[Judgement],
    author: str,
    *,
    force: bool = False,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Unless `force`, a target that the state has never seen is first looked up.

    `labels` are those of targets that the caller has found by itself.
    """
    state, labels = space.state(), dict(labels or {})
    judgements = _checked(state, judgements)
    if not force:
        found = look_up_targets(space, _with_unseen_targets(state, judgements))
        labels |= {instance.iri: instance.label for instance in found.values()}
        judgements = [
            replace(each, target=found[each.target].iri) if each.target in found else each
            for each in judgements
        ]
    record(space, judgements, author, labels)


def record(
    space: Workspace, judgements: Sequence[Judgement], author: str, labels: Mapping[str, str]
) -> None:
    """For judgements whose sources and targets are given by their IRIs."""
    state = space.state()
    with state.transaction(), _committing(space) as commit:
        # A sync may have ended while the target was asked.
        _checked(state, judgements)
        for old in state.judgements.add(judgements, author, commit.exclusion, labels):
            logger.warning(
                '"%s" was accepted for %s before. That judgement no longer holds, since '
                "--cardinality lets only one row have a target. Undo brings it back.",
                *(state.instances.labels([old.source])[old.source], old.target),
            )


def undo(space: Workspace, *sources: str) -> None:
    """Take back the latest judgement of each."""
    state = space.state()
    with state.transaction(), _committing(space) as commit:
        for source, iri in _iris(state, sources).items():
            if state.judgements.undo(iri, commit.exclusion) is None:
                raise UsageError(f"{source} has no judgement to undo.")


def withdraw(space: Workspace, sources: Sequence[str]) -> None:
    """Take back all judgements of each, if it has any."""
    state = space.state()
    with state.transaction(), _committing(space) as commit:
        for iri in _iris(state, sources).values():
            while state.judgements.undo(iri, commit.exclusion):
                pass


def require_outcome(state: State, source: str) -> Outcome:
    """`source` is an instance's IRI, its id in the table, its name, or its row's number."""
    with state.snapshot():
        [outcome] = state.instances.outcomes([source_called(state, source)])
    return outcome


def instances_at(target: Dataset, texts: Collection[str]) -> dict[str, list[Description]]:
    """What each text stands for: an IRI, an item's number, or the address of a wiki page."""
    forms = {}
    for text in texts:
        cell = Description("", {_CELL: [Literal(text)]})
        forms[text] = list(filter(is_writable, [text, *iris_in(cell, _CELL, target.profile)]))
    found = target.resolve(chain.from_iterable(forms.values()), incoming=False).whole()
    return {text: next(filter(None, map(found.get, iris)), []) for text, iris in forms.items()}


def why_no_target(name: str, text: str, instances: Sequence[Description]) -> str:
    """Empty if the text stands for one instance."""
    if not instances:
        return f"{name} has no instance {text}. Check its spelling."
    if len(instances) > 1:
        listed = ", ".join(each.iri for each in instances[:_MOST_LISTED])
        return f"{text} leads to several instances. Give one of them: {listed}."
    return ""


def _iris(state: State, sources: Sequence[str]) -> dict[str, str]:
    known = set(state.instances.iris(sources))
    return {each: each if each in known else source_called(state, each) for each in sources}


def _checked(state: State, judgements: Sequence[Judgement]) -> list[Judgement]:
    iris, checked = _iris(state, [each.source for each in judgements]), []
    for judgement in judgements:
        target = judgement.target and judgement.target.strip("<> ")
        if target is not None and not is_writable(target):
            raise UsageError(f"{target} is not a full IRI. Give the target's IRI.")
        checked.append(Judgement(iris[judgement.source], target, judgement.same))
    return checked


def _with_unseen_targets(state: State, judgements: Sequence[Judgement]) -> list[Judgement]:
    seen: set[Pair] = set()
    for outcome in state.instances.outcomes({each.source for each in judgements}):
        seen.update((outcome.source, each.iri) for each in (*outcome.matches, *outcome.others))
    return [each for each in judgements if each.target and (each.source, each.target) not in seen]


def _committing(space: Workspace) -> AbstractContextManager[Commit]:
    state = space.state()
    return committing(state, "judge", *stored_job(state), space.settings(), guarded=False)


def look_up_targets(space: Workspace, judgements: Sequence[Judgement]) -> dict[str, Description]:
    """A rejection does no harm, so one that cannot be checked only gets a warning."""
    iris = sorted({each.target for each in judgements if each.target})
    accepted = {each.target for each in judgements if each.same}
    if not iris:
        return {}
    if space.target is None and not require_linkage(space.state()).target:
        logger.warning("%s was not checked: the target was not a file or a URL.", ", ".join(iris))
        return {}
    try:
        with space.stored_target() as target:
            found, name = instances_at(target, iris), target.name
    except (EndpointError, UsageError) as error:
        if accepted:
            raise type(error)(f"{error} {_UNCHECKED}") from error
        logger.warning("%s", error)
        return {}
    instances = {}
    for iri in iris:
        problem = why_no_target(name, iri, found[iri])
        if problem and iri in accepted:
            raise UsageError(f"{problem} {_UNCHECKED}")
        if problem:
            logger.warning("%s", problem)
            continue
        [instances[iri]] = found[iri]
        if instances[iri].iri != iri:
            logger.warning(
                "%s leads to %s, which was judged in its place.", iri, instances[iri].iri
            )
    return instances
