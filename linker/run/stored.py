"""The job that a state holds. Its files are found again when they have moved with the state."""

import os
from dataclasses import replace
from pathlib import Path

from linker.errors import UsageError
from linker.run.job import Linkage, Pipeline
from linker.state.state import State

PATH_SETTINGS = (
    ("endpoint", "ca_bundle"),
    ("endpoint", "client_certificate"),
    ("rimom", "dictionary"),
    ("cache", "directory"),
)
# The keys in the state's table of single values.
_LINKAGE, _PIPELINE = "task", "learning"


def stored_job(state: State) -> tuple[Linkage, Pipeline]:
    with state.snapshot():
        linkage, pipeline = require_linkage(state), state.get(_PIPELINE, Pipeline)
    assert pipeline is not None
    return linkage, pipeline


def require_linkage(state: State) -> Linkage:
    if linkage := stored_linkage(state):
        return linkage
    raise UsageError(
        f"No run has finished in {state.folder}. Run linker link with it again: "
        "it goes on where it stopped."
    )


def stored_linkage(state: State) -> Linkage | None:
    linkage = state.get(_LINKAGE, Linkage)
    return linkage and _relocated(linkage, state.folder)


def job_after(state: State, run: int) -> tuple[Linkage, Pipeline]:
    """The job as an earlier run left it."""
    linkage, pipeline = stored_job(state)
    earlier = state.history.value_after(run, _LINKAGE, Linkage)
    return (
        _relocated(earlier, state.folder) if earlier else linkage,
        state.history.value_after(run, _PIPELINE, Pipeline) or pipeline,
    )


def store_job(state: State, run: int, linkage: Linkage, pipeline: Pipeline) -> None:
    linkage = replace(linkage, state_folder=os.path.abspath(state.folder))  # noqa: PTH100
    for key, value in ((_LINKAGE, linkage), (_PIPELINE, pipeline)):
        if state.get(key, type(value)) != value:
            state.history.remember_value(run, key)
            state.put(key, value)


def pipeline_revision(state: State) -> int:
    return state.revision(_PIPELINE)


def _relocated(linkage: Linkage, folder: Path) -> Linkage:
    def found(address: str) -> str:
        return _found_again(address, linkage.state_folder, os.path.abspath(folder))  # noqa: PTH100

    settings = {name: dict(table) for name, table in linkage.settings.items()}
    for name, key in PATH_SETTINGS:
        if key in settings.get(name, {}):
            settings[name][key] = found(settings[name][key])
    source, target = found(linkage.source), found(linkage.target)
    return replace(linkage, source=source, target=target, settings=settings, state_folder="")


def _found_again(address: str, folder_then: str, folder_now: str) -> str:
    """A file that lies as it did, seen from the state, is preferred: a copy uses its own files."""
    path = Path(address)
    if not path.is_absolute() or folder_then == folder_now:
        return address
    places = []
    if folder_then and Path(folder_then).drive == path.drive:
        places = [Path(folder_now, os.path.relpath(path, folder_then))]
    elif not os.path.exists(path):  # noqa: PTH110
        # Version 1 did not say where its folder was. Try the path's ends, the longest first.
        for start in range(1, len(path.parts)):
            places += [Path(folder_now, near, *path.parts[start:]) for near in ("..", ".")]
    return next(filter(os.path.exists, map(os.path.normpath, places)), address)
