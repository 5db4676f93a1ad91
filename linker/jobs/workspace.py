"""The target, the state and the settings that a `Linker` was given, opened as they are needed."""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from linker.errors import UsageError
from linker.formats.writing import link_predicate
from linker.graph.opening import Location, address_of, is_live, open_dataset
from linker.jobs.lookup import Finder
from linker.jobs.records import Task
from linker.jobs.run import Run
from linker.jobs.settling import stored_job
from linker.methods.protocol import method_named
from linker.model import is_writable
from linker.settings import Settings, Tables, load_settings, read_settings
from linker.state.state import State

_PATH_SETTINGS = (
    ("endpoint", "ca_bundle"),
    ("endpoint", "client_certificate"),
    ("rimom", "dictionary"),
    ("cache", "directory"),
)


class Workspace:
    def __init__(
        self,
        target: Location | None,
        folder: str | os.PathLike[str] | None,
        settings: Tables | str | os.PathLike[str] | None,
    ) -> None:
        if target is None and folder is None:
            raise UsageError("Give a target, or the state folder of an earlier run.")
        self.target = target
        self.folder = Path(folder).expanduser() if folder is not None else None
        self._tables = (
            settings
            if isinstance(settings, Mapping)
            else read_settings(settings)
            if settings
            else {}
        )
        link_predicate(load_settings(self._tables).output.predicate)
        self._state: State | None = None
        self._finder: tuple[object, Finder] | None = None
        # Two locks, since the state is asked for by threads that hold the database's own.
        self._opening_state, self._opening_finder = threading.Lock(), threading.Lock()

    def state(self, *, create: bool = False) -> State:
        if self.folder is None:
            raise UsageError("This needs a state. Give the folder of an earlier run as --state.")
        with self._opening_state:
            self._state = self._state or State(self.folder, create=create)
            return self._state

    def tables(
        self, *, stored: Tables | None = None, flags: Tables | None = None
    ) -> dict[str, dict[str, Any]]:
        """The user's own settings: those in the state, then those given now, then flags."""
        return overlaid(stored or {}, self._tables, flags or {})

    def settings(self) -> Settings:
        if self.folder is None:
            assert self.target is not None
            return load_settings(self._tables, preset=address_of(self.target))
        task, _ = stored_job(self.state())
        return load_settings(self.tables(stored=task.settings), preset=task.target)

    def stored_task(self, source: Location | None) -> tuple[Task, Location, Location]:
        """The state's task, and its two sides, unless others are given."""
        task, _ = stored_job(self.state())
        source = _side(source, task.source, "source")
        target = _side(self.target, task.target, "target")
        return replace(task, source=address_of(source), target=address_of(target)), source, target

    @contextmanager
    def run(
        self,
        task: Task,
        source: Location,
        target: Location,
        tables: Tables,
        translate: Callable[[str], str] | None,
    ) -> Iterator[Run]:
        for kind in filter(None, (task.of_class, task.target_class)):
            if not is_writable(kind):
                raise UsageError(f"The class {kind} is not a full IRI. linker probe lists classes.")
        settings, started = load_settings(tables, preset=task.target), time.monotonic()
        with ExitStack() as stack:
            stack.enter_context(_without_cycle_collection())
            # Parsing releases the interpreter's lock, so files load during the import.
            with ThreadPoolExecutor(2) as pool:
                opening = [
                    pool.submit(open_dataset, source, settings, "source", of_class=task.of_class),
                    pool.submit(
                        open_dataset, target, settings, "target", of_class=task.target_class
                    ),
                ]
                method_named(settings.link.method)
            for each in opening:
                if not each.exception():
                    stack.callback(each.result().close)
            ours, theirs = (each.result() for each in opening)
            state = self.state(create=True) if self.folder else None
            if state:
                stack.enter_context(state.exclusive_run())
            workers = None
            if address := settings.link.scheduler:
                from linker.jobs.cluster import Cluster

                workers = stack.enter_context(
                    closing(Cluster(address, _absolute(source), _absolute(target), task))
                )
            yield Run(task, settings, ours, theirs, state, translate, workers, started)

    def finder(self) -> Finder:
        """Kept between look-ups, until a run has learnt something new."""
        with self._opening_finder:
            revision = self.state().revision("learning") if self.folder else None
            if self._finder is None or self._finder[0] != revision:
                task, learning = stored_job(self.state()) if self.folder else (Task("", ""), None)
                location = _side(self.target, task.target, "target")
                target = open_dataset(
                    location, self.settings(), "target", of_class=task.target_class
                )
                self._finder = revision, Finder(target, learning, task.target_class)
            return self._finder[1]

    def close(self) -> None:
        with self._opening_finder:
            if self._finder:
                self._finder[1].target.close()
            if self._state:
                self._state.close()
            self._finder = self._state = None


def overlaid(*layers: Tables) -> dict[str, dict[str, Any]]:
    """Later layers win. A value of None is one that was not given."""
    tables: dict[str, dict[str, Any]] = {}
    for layer in layers:
        for name, table in layer.items():
            tables.setdefault(name, {}).update({k: v for k, v in table.items() if v is not None})
    return {name: table for name, table in tables.items() if table}


def storable(tables: Tables) -> dict[str, dict[str, Any]]:
    """Without what is secret or meant for one run, and with paths that work from anywhere."""
    kept = overlaid(tables)
    kept.get("link", {}).pop("scheduler", None)
    if "@" in kept.get("endpoint", {}).get("proxy", ""):
        del kept["endpoint"]["proxy"]
    for name, key in _PATH_SETTINGS:
        if path := kept.get(name, {}).get(key):
            kept[name][key] = str(Path(path).expanduser().absolute())
    return overlaid(kept)


def _side(given: Location | None, stored: str, role: str) -> Location:
    if given is None and not stored:
        raise UsageError(f"The state's {role} was not a file or a URL. Give it as --{role}.")
    return stored if given is None else given


def _absolute(location: Location) -> Location:
    return location if is_live(location) else address_of(location) or location


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Descriptions are millions of small objects with no cycles; scanning them doubles a run."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
