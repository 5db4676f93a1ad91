"""What the page asks in order to make a project, set it up and run it."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from linker.errors import LinkerError, UsageError
from linker.results.mentions import has_linked_columns
from linker.service import uploads
from linker.service.guard import json_response
from linker.service.parameters import from_body
from linker.service.projects import UPLOADS, Project, Projects, TaskKind, title_of
from linker.service.review import revision_of
from linker.service.setup import SETUP_NAME, Setup, store_setup
from linker.service.tasks import Report
from linker.service.trial import Choices, preview_of
from linker.settings import load_settings

_UPLOAD_FOLDER = re.compile(rf"{UPLOADS}[/\\]file(-\d+)?[/\\]")


class _SetupChange(msgspec.Struct, forbid_unknown_fields=True):
    # A place in the list of the targets on offer.
    target: int | None = None
    choices: Choices | None = None


class _Start(msgspec.Struct, forbid_unknown_fields=True):
    task: TaskKind
    force: bool = False


class ProjectRoutes:
    def __init__(self, projects: Projects) -> None:
        self._projects = projects

    def routes(self) -> list[Route]:
        return [
            Route("/api/about", self.about),
            Route("/api/projects", lambda _: json_response(self._projects.cards())),
            Route("/api/setup", self.setup),
            Route("/api/setup", self.change_setup, methods=["POST"]),
            Route("/api/upload/project", self.new_project, methods=["POST"]),
            Route("/api/upload/table", self.new_table, methods=["POST"]),
            Route("/api/upload/target", self.new_target, methods=["POST"]),
            Route("/api/run", self.run, methods=["POST"]),
            Route("/api/cancel", self.cancel, methods=["POST"]),
            Route("/api/learn", self.learn, methods=["POST"]),
        ]

    def about(self, request: Request) -> Response:
        """The page asks this every few seconds, so it never waits for the target."""
        projects = self._projects
        about: dict[str, object] = {
            "projects": projects.folder is not None,
            "upload_megabytes": load_settings(projects.tables).serve.upload_megabytes,
        }
        if not (projects.main or request.query_params.get("project")):
            return json_response(about | {"target": "", "reviews": False, "table": False})
        project = projects.of(request)
        # Read first: once a task is said to be done, all the rest is of the state that it left.
        task = project.tasks.latest and project.tasks.latest.report
        reviews, (source, target) = project.linkage() is not None, project.sides()
        about |= {
            "target": title_of(target),
            "file": title_of(source),
            "reviews": reviews,
            "table": reviews and project.side_by_side.rows.source().is_table,
            "cells": reviews and has_linked_columns(project.space.state()),
            "setup": bool(project.space.folder and (project.folder / SETUP_NAME).is_file()),
            "task": task and _without_paths(task, project.folder),
            "revision": revision_of(project) if reviews else "",
        }
        return json_response(about)

    def setup(self, request: Request) -> Response:
        return json_response(self._described(self._projects.of(request)))

    async def change_setup(self, request: Request) -> Response:
        change = await from_body(request, _SetupChange)
        project = self._projects.of(request)
        project.tasks.require_free()
        setup = project.setup()
        if change.choices:
            setup = replace(setup, choices=change.choices)
        if change.target is not None:
            if not 0 <= change.target < len(self._projects.targets):
                raise UsageError("There is no such target. Choose one from the list.")
            setup = _with_target(project, setup, self._projects.targets[change.target])
        described = await run_in_threadpool(self._described, project, setup)
        store_setup(project.folder, setup)
        return json_response(described)

    async def new_project(self, request: Request) -> Response:
        folder = self._projects.new_folder(uploads.name_in(request))
        with _removed_on_failure(folder, folder):
            path = await uploads.receive(request, folder / UPLOADS)
            await run_in_threadpool(preview_of, path, self._projects.tables)
            store_setup(folder, Setup(path.relative_to(folder).as_posix()))
        return json_response({"project": folder.name})

    async def new_table(self, request: Request) -> Response:
        """The old version stays, since a sync may be refused and a run may be restored."""
        project = self._projects.of(request)
        project.tasks.require_free()
        folder, linkage = project.folder.absolute(), project.linkage()
        path = await uploads.receive(request, folder / UPLOADS)
        with _removed_on_failure(path.parent, folder):
            tables = project.space.tables(stored=linkage.settings if linkage else None)
            await run_in_threadpool(preview_of, path, tables)
            if linkage:
                project.dropped = path
                await run_in_threadpool(project.start, "new file")
            else:
                table = path.relative_to(folder).as_posix()
                store_setup(folder, Setup(table, project.setup().target))
        return json_response({})

    async def new_target(self, request: Request) -> Response:
        project = self._projects.of(request)
        project.tasks.require_free()
        folder, setup = project.folder, project.setup()
        path = await uploads.receive(request, folder / UPLOADS)
        with _removed_on_failure(path.parent, folder):
            store_setup(folder, _with_target(project, setup, path.relative_to(folder).as_posix()))
        return json_response(await run_in_threadpool(self._described, project))

    async def run(self, request: Request) -> Response:
        start = await from_body(request, _Start)
        await run_in_threadpool(self._projects.of(request).start, start.task, force=start.force)
        return json_response({})

    async def cancel(self, request: Request) -> Response:
        await from_body(request, object)
        await run_in_threadpool(self._projects.of(request).tasks.cancel)
        return json_response({})

    async def learn(self, request: Request) -> Response:
        """For programs: it answers once the learning is done."""
        await from_body(request, object)
        task = await run_in_threadpool(self._projects.of(request).start, "learn")
        report = await run_in_threadpool(task.wait)
        if report.status != "done":
            raise LinkerError(report.error or "The learning was cancelled.")
        return json_response(report.result)

    def _described(self, project: Project, setup: Setup | None = None) -> dict[str, object]:
        setup, offered = setup or project.setup(), self._projects.targets
        source, _ = project.sides()
        # Which columns are meant is checked by a run, so that a slip there can still be mended.
        reading = Choices(setup.choices.sheet, setup.choices.header)
        return {
            "preview": preview_of(Path(source), reading.over(project.space.tables())),
            "targets": [title_of(each) for each in offered],
            "chosen": offered.index(setup.target) if setup.target in offered else None,
            "target": title_of(setup.target),
            "choices": setup.choices,
            "trial": setup.trial,
        }


def _with_target(project: Project, setup: Setup, target: str) -> Setup:
    if project.linkage():
        raise UsageError("This project has links to its target. For another, make a new project.")
    return Setup(setup.table, target, replace(setup.choices, kind="", properties={}))


@contextmanager
def _removed_on_failure(made: Path, project_folder: Path) -> Iterator[None]:
    """A file that cannot be used is its sender's mistake, not the server's."""
    try:
        yield
    except BaseException as error:
        shutil.rmtree(made, ignore_errors=True)
        if isinstance(error, LinkerError):
            raise UsageError(_shortened(str(error), project_folder)) from error
        raise


def _without_paths(task: Report, folder: Path) -> Report:
    warnings = tuple(_shortened(each, folder) for each in task.warnings)
    return replace(task, error=_shortened(task.error, folder), warnings=warnings)


def _shortened(message: str, folder: Path) -> str:
    """An uploaded file goes by the name that its owner knows."""
    return _UPLOAD_FOLDER.sub("", message.replace(str(folder.absolute() / UPLOADS), UPLOADS))
