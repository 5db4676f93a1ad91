"""The projects that a server shows. Each is an ordinary state, with its uploads inside."""

import re
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath
from typing import Literal

from starlette.exceptions import HTTPException
from starlette.requests import Request

from linker.dataset.opening import address_of
from linker.errors import LinkerError, UsageError
from linker.review.catalogue import Catalogue
from linker.review.side_by_side import SideBySide
from linker.review.worklist import LEAST_DOUBT
from linker.run.job import Linkage
from linker.run.stored import stored_linkage
from linker.run.workspace import Workspace
from linker.service import setup as runs
from linker.service.setup import SETUP_NAME, Setup, stored_setup
from linker.service.tasks import Task, TaskSlot
from linker.service.uploads import new_folder
from linker.settings import Tables, preset_names
from linker.state.database import FILE_NAME

UPLOADS = "uploads"
_LONGEST_NAME = 40

TaskKind = Literal["trial", "link", "sync", "new file", "learn"]


@dataclass(frozen=True)
class Card:
    """A project in the list of them."""

    name: str
    file: str = ""
    target: str = ""
    # None until a run has finished.
    counts: dict[str, int] | None = None
    doubtful: int = 0
    changed: float = 0.0
    problem: str = ""


@dataclass
class Project:
    """With no folder it is a target alone, which can only be searched."""

    space: Workspace
    tasks: TaskSlot = field(default_factory=TaskSlot)
    # A new version of the table, until a sync has taken it.
    dropped: Path | None = None

    def __post_init__(self) -> None:
        self.catalogue = Catalogue(self.space)
        self.side_by_side = SideBySide(self.space, self.catalogue)

    @property
    def folder(self) -> Path:
        if self.space.folder is None:
            raise UsageError("This needs a project. Drop a table on the page, or give --state.")
        return self.space.folder

    def linkage(self) -> Linkage | None:
        """None until a run has finished."""
        has_state = self.space.folder is not None and (self.folder / FILE_NAME).is_file()
        return stored_linkage(self.space.state()) if has_state else None

    def setup(self) -> Setup:
        if setup := stored_setup(self.folder):
            return setup
        raise UsageError("This project was made with linker link. Change its flags there.")

    def sides(self) -> tuple[str, str]:
        """Where the table and the target are. The target is empty until one is chosen."""
        given = address_of(self.space.target) if self.space.target else ""
        if linkage := self.linkage():
            return linkage.source, given or linkage.target
        setup = stored_setup(self.space.folder) if self.space.folder else None
        if setup is None:
            return "", given
        is_uploaded = setup.target.startswith(f"{UPLOADS}/")
        target = str(self.folder / setup.target) if is_uploaded else setup.target
        return str(self.folder / setup.table), target

    def card(self) -> Card:
        source, target = self.sides()
        card = Card(self.folder.name, title_of(source), title_of(target))
        if not self.linkage():
            return replace(card, changed=self.folder.stat().st_mtime)
        state = self.space.state()
        return replace(
            card,
            counts={status.value: count for status, count in state.instances.counts().items()},
            doubtful=state.instances.count_doubtful(LEAST_DOUBT),
            changed=max((each.ended for each in state.history.revisions()), default=0.0),
        )

    def start(self, kind: TaskKind, *, force: bool = False) -> Task:
        folder, tables = self.folder, self.space.tables()
        source, target = self.sides()
        if kind in ("trial", "link") and not target:
            raise UsageError("Choose a target first.")
        work: Callable[[], object]
        if kind == "trial":
            work = partial(runs.try_rows, folder, self.setup(), source, target, tables)
        elif kind == "link":
            choices = self.setup().choices
            work = partial(runs.link_all, folder, choices, source, target, tables, force=force)
        else:
            table = str(self.dropped) if kind == "new file" and self.dropped else None
            moved = str(self.space.target) if self.space.target else None
            retrain = kind == "learn"
            work = partial(runs.sync, folder, table, moved, tables, force=force, retrain=retrain)
        return self.tasks.start(kind, work)

    def close(self) -> None:
        self.tasks.cancel()
        self.space.close()


class Projects:
    """Safe to share between threads.

    Args:
        main: What `--state` and `--target` gave. A request that names no project means it.
        folder: Where the other projects are, and new ones are made.
        targets: Those that the operator has named.
    """

    def __init__(
        self, main: Workspace | None, folder: Path | None, targets: Sequence[str], tables: Tables
    ) -> None:
        self.main = Project(main) if main else None
        self.folder = folder.absolute() if folder else None
        self.tables = tables
        # A request gives only a place in this list, and so can name no URL and no path.
        self.targets = list(dict.fromkeys([*map(address_of, targets), *preset_names()]))
        self._open: dict[str, Project] = {}
        self._lock = threading.Lock()

    def of(self, request: Request) -> Project:
        name = request.query_params.get("project", "")
        if not name and self.main:
            return self.main
        folder = self._folders().get(name)
        if folder is None:
            raise HTTPException(404, "There is no such project. Choose one from the list.")
        with self._lock:
            if name not in self._open:
                self._open[name] = Project(Workspace(None, folder, self.tables))
            return self._open[name]

    def cards(self) -> list[Card]:
        """The one that was last worked on comes first."""
        cards = []
        for name, folder in self._folders().items():
            try:
                with closing(Project(Workspace(None, folder, self.tables))) as project:
                    cards.append(project.card())
            except LinkerError as error:
                cards.append(Card(name, problem=str(error)))
        return sorted(cards, key=lambda card: -card.changed)

    def new_folder(self, file_name: str) -> Path:
        if self.folder is None:
            raise UsageError("This server shows one state. Start it without --state for projects.")
        words = re.findall(r"\w+", PurePath(file_name).stem.lower())
        return new_folder(self.folder, "-".join(words)[:_LONGEST_NAME] or "project")

    def close(self) -> None:
        for project in filter(None, [self.main, *self._open.values()]):
            project.close()

    def _folders(self) -> dict[str, Path]:
        if self.folder is None:
            return {}
        marks = [*self.folder.glob(f"*/{FILE_NAME}"), *self.folder.glob(f"*/{UPLOADS}")]
        return {
            mark.parent.name: mark.parent
            for mark in marks
            if mark.name == FILE_NAME or mark.with_name(SETUP_NAME).is_file()
        }


def title_of(address: str) -> str:
    """A file's or a target's name, without the folders of this machine."""
    return address if "://" in address else PurePath(address).name
