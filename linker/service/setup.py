"""What a person has told the page about a project, and the runs that follow from it."""

from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec

from linker.api import Linker
from linker.errors import StateError
from linker.files.atomic import replacing_bytes
from linker.results.table.added_values import store_additions, stored_additions
from linker.results.table.corrections import judge_if_returned
from linker.run.workspace import Workspace
from linker.service.trial import TRIED_ROWS, Choices, Trial, trial_of
from linker.settings import Tables
from linker.state.state import State
from linker.sync.effects import Effect, effect_of

SETUP_NAME = "setup.json"
# Of the judgements that are made on the page.
AUTHOR = "review page"


@dataclass(frozen=True)
class Setup:
    """Only the page reads it. Once a run has finished, the state holds all that a sync needs."""

    # Uploaded files are named from the project's folder, so that it can be moved.
    table: str
    target: str = ""
    choices: Choices = field(default_factory=Choices)
    trial: Trial | None = None


def stored_setup(folder: Path) -> Setup | None:
    path = folder / SETUP_NAME
    try:
        return msgspec.json.decode(path.read_bytes(), type=Setup) if path.is_file() else None
    except (OSError, msgspec.DecodeError) as error:
        raise StateError(f"Cannot read {path}: {error}. Delete it, or mend it.") from error


def store_setup(folder: Path, setup: Setup) -> None:
    with replacing_bytes(folder / SETUP_NAME) as stream:
        stream.write(msgspec.json.encode(setup))


def try_rows(folder: Path, setup: Setup, source: str, target: str, tables: Tables) -> None:
    choices = setup.choices
    tables = choices.over(tables)
    with Linker(target, settings=tables) as linker:
        result = linker.link(source, target_class=choices.kind or None, limit=TRIED_ROWS)
    store_setup(folder, replace(setup, trial=trial_of(result, choices, tables)))


def link_all(
    folder: Path, choices: Choices, source: str, target: str, tables: Tables, *, force: bool
) -> None:
    """Linking again keeps the columns that were added on the page."""
    with (
        closing(State(folder, create=True)) as state,
        Linker(target, state=folder, settings=choices.over(tables)) as linker,
    ):
        additions = stored_additions(state)
        linker.link(source, target_class=choices.kind or None, force=force)
        store_additions(state, additions)


def sync(
    folder: Path,
    source: str | None,
    target: str | None,
    tables: Tables,
    *,
    force: bool,
    retrain: bool,
) -> Effect:
    """`source` is a new version of the table. It may be a download with links corrected in it."""
    with (
        closing(Workspace(target, folder, tables)) as space,
        Linker(target, state=folder, settings=tables) as linker,
    ):

        def run() -> None:
            if source:
                judge_if_returned(space, Path(source), AUTHOR)
            linker.sync(source, force=force, retrain=retrain)

        return effect_of(run, space.state())
