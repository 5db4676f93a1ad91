"""The target, the state and the settings that a `Linker` was given, opened as they are needed."""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linker.dataset.dataset import Dataset
from linker.dataset.opening import Location, address_of, is_live, open_dataset
from linker.errors import UsageError
from linker.model import is_writable
from linker.papers.departures import check_departures
from linker.run.chunks import method_named
from linker.run.job import Linkage
from linker.run.lookup import Finder
from linker.run.outputs import input_files
from linker.run.stored import (
    PATH_SETTINGS,
    pipeline_revision,
    require_linkage,
    stored_job,
    stored_linkage,
)
from linker.settings import Settings, Tables, load_settings, read_settings
from linker.state.database import FILE_NAME
from linker.state.state import State

if TYPE_CHECKING:
    from linker.run.run import Run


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
        self._settings_file = None if isinstance(settings, Mapping) else settings
        self._tables: Tables = settings if isinstance(settings, Mapping) else {}
        if self._settings_file:
            self._tables = read_settings(self._settings_file)
        _require_valid(self._tables)
        self._state: State | None = None
        self._finder: Finder | None = None
        self._finder_revision = 0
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
        linkage = require_linkage(self.state())
        return load_settings(self.tables(stored=linkage.settings), preset=linkage.target)

    def stored_sides(self, source: Location | None) -> tuple[Linkage, Location, Location]:
        """The state's linkage with its source and its target, unless others are given."""
        linkage = require_linkage(self.state())
        source = _side(source, linkage.source, "source")
        target = _side(self.target, linkage.target, "target")
        moved = replace(linkage, source=address_of(source), target=address_of(target))
        return moved, source, target

    def target_location(self) -> Location:
        if self.target is not None:
            return self.target
        return _side(None, require_linkage(self.state()).target, "target")

    @contextmanager
    def stored_target(self) -> Iterator[Dataset]:
        """The target with the state's profile. A file that is open already is not read again."""
        if self._finder:
            yield self._finder.target.apart()
            return
        linkage, pipeline = stored_job(self.state())
        target = open_dataset(
            self.target_location(),
            self.settings(),
            "target",
            of_class=linkage.target_class,
            profile=pipeline.target,
        )
        with closing(target):
            yield target

    def inputs(self, *given: object) -> tuple[Path, ...]:
        """The files among what is given, and those that the settings and the state name."""
        paths, layers = [self.target, self._settings_file], [self._tables]
        has_state = self.folder is not None and (self.folder / FILE_NAME).is_file()
        if has_state and (linkage := stored_linkage(self.state())):
            paths += [linkage.source, linkage.target]
            layers.append(linkage.settings)
        for tables in layers:
            paths += [tables.get(name, {}).get(key) for name, key in PATH_SETTINGS]
        return input_files(*given, *paths)

    @contextmanager
    def run(
        self,
        linkage: Linkage,
        source: Location,
        target: Location,
        tables: Tables,
        translate: Callable[[str], str] | None,
    ) -> Iterator["Run"]:
        from linker.run.run import Run

        for kind in filter(None, (linkage.of_class, linkage.target_class)):
            if not is_writable(kind):
                raise UsageError(f"The class {kind} is not a full IRI. linker probe lists classes.")
        settings, started = load_settings(tables, preset=linkage.target), time.monotonic()
        check_departures(settings)
        with ExitStack() as stack:
            stack.enter_context(_without_cycle_collection())
            ours, theirs = _open_sides(stack, linkage, source, target, settings)
            state = self.state(create=True) if self.folder else None
            if state:
                stack.enter_context(state.exclusive_run())
            workers = None
            if address := settings.link.scheduler:
                from linker.run.cluster import Cluster

                workers = Cluster(address, _absolute(source), _absolute(target), linkage)
                stack.callback(workers.close)
            inputs = self.inputs(source)
            yield Run(linkage, settings, ours, theirs, state, translate, workers, started, inputs)

    def finder(self) -> Finder:
        """Kept between look-ups, until a run has learnt something new."""
        with self._opening_finder:
            revision = pipeline_revision(self.state()) if self.folder else 0
            if self._finder is None or self._finder_revision != revision:
                pipeline, target_class = None, None
                if self.folder:
                    linkage, pipeline = stored_job(self.state())
                    target_class = linkage.target_class
                location = self.target_location()
                target = open_dataset(location, self.settings(), "target", of_class=target_class)
                self._finder = Finder(target, pipeline, target_class)
                self._finder_revision = revision
            return self._finder

    def close(self) -> None:
        with self._opening_finder:
            if self._finder:
                self._finder.target.close()
            if self._state:
                self._state.close()
            self._finder = self._state = None


def _require_valid(tables: Tables) -> None:
    predicate = load_settings(tables).output.predicate
    if "output" in tables:
        from linker.files.links.writing import link_predicate

        link_predicate(predicate)


def _open_sides(
    stack: ExitStack, linkage: Linkage, source: Location, target: Location, settings: Settings
) -> tuple[Dataset, Dataset]:
    from concurrent.futures import ThreadPoolExecutor

    # Parsing releases the interpreter's lock, so files load while the method is imported.
    with ThreadPoolExecutor(2) as executor:
        ours = executor.submit(open_dataset, source, settings, "source", of_class=linkage.of_class)
        theirs = executor.submit(
            open_dataset, target, settings, "target", of_class=linkage.target_class
        )
        method_named(settings.link.method)
    for side in (ours, theirs):
        if not side.exception():
            stack.callback(side.result().close)
    return ours.result(), theirs.result()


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
    for name, key in PATH_SETTINGS:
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
