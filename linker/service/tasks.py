"""Run a long task in a process of its own: it slows no verdict, and can be stopped at once."""

import logging
import multiprocessing
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection, wait
from typing import Any, Literal

from starlette.exceptions import HTTPException

from linker import progress
from linker.errors import LinkerError

_REPORT_SECONDS = 0.2
_CRASHED = "It ended unexpectedly, and nothing was lost. The terminal of linker may say why."


@dataclass(frozen=True)
class Step:
    name: str = "Reading the table and the target"
    done: int = 0
    total: int = 0


@dataclass(frozen=True)
class Report:
    """How a task stands."""

    kind: str
    started: float = field(default_factory=time.time)
    status: Literal["running", "done", "failed", "cancelled"] = "running"
    step: Step = Step()
    error: str = ""
    warnings: tuple[str, ...] = ()
    result: Any = None


class Task:
    """`work` is pickled, and so is what it returns."""

    def __init__(self, kind: str, work: Callable[[], object]) -> None:
        self.report = Report(kind)
        self._cancelled = False
        context = multiprocessing.get_context("spawn")
        receiving, sending = context.Pipe(duplex=False)
        # A process that is killed cannot clear up after itself.
        self._scratch = tempfile.TemporaryDirectory(prefix="linker-", ignore_cleanup_errors=True)
        arguments = work, sending, self._scratch.name
        self._process = context.Process(target=_perform, args=arguments, daemon=True)
        self._process.start()
        sending.close()
        self._listener = threading.Thread(target=self._listen, args=[receiving], daemon=True)
        self._listener.start()

    def cancel(self) -> None:
        """A state changes in one transaction, so it is as it was, or as the task left it."""
        self._cancelled = True
        self._process.kill()
        self.wait()

    def wait(self) -> Report:
        self._listener.join()
        return self.report

    def _listen(self, messages: Connection) -> None:
        ending: dict[str, Any] = {}
        with messages, suppress(EOFError, OSError):
            while not ending:
                changes = messages.recv()
                if "status" in changes:
                    ending = changes
                else:
                    self.report = replace(self.report, **changes)
        self._process.join()
        self._scratch.cleanup()
        unfinished = {"status": "failed", "error": _CRASHED}
        if self._cancelled:
            unfinished = {"status": "cancelled"}
        self.report = replace(self.report, **(ending or unfinished))


class TaskSlot:
    """A project's one task at a time. Safe to share between threads."""

    def __init__(self) -> None:
        self.latest: Task | None = None
        self._lock = threading.Lock()

    def require_free(self) -> None:
        if self.latest and self.latest.report.status == "running":
            raise HTTPException(409, "This project is busy with a run. Wait for it, or cancel it.")

    def start(self, kind: str, work: Callable[[], object]) -> Task:
        with self._lock:
            self.require_free()
            self.latest = Task(kind, work)
            return self.latest

    def cancel(self) -> None:
        if self.latest:
            self.latest.cancel()


class _Reporter(logging.Handler):
    """The task's end of the pipe. Each message holds the fields of `Report` that have changed."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__(logging.WARNING)
        self._pipe, self._sending = pipe, threading.Lock()
        self._warnings: dict[str, None] = {}

    def send(self, **changes: object) -> None:
        with self._sending:
            self._pipe.send(changes)

    def emit(self, record: logging.LogRecord) -> None:
        self._warnings[record.getMessage()] = None
        self.send(warnings=tuple(self._warnings))

    @contextmanager
    def step(self, name: str, total: int) -> Iterator[progress.Advance]:
        done, reported = 0, 0.0

        def advance(units: int) -> None:
            nonlocal done, reported
            done += units
            if time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                self.send(step=Step(name, done, total))

        advance(0)
        yield advance


def _perform(work: Callable[[], object], pipe: Connection, scratch: str) -> None:
    # Ctrl-C is for the server, which then ends its tasks.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    tempfile.tempdir = scratch
    reporter = _Reporter(pipe)
    logging.getLogger("linker").addHandler(reporter)
    try:
        with progress.shown_on(reporter.step):
            reporter.send(status="done", result=work())
    except (LinkerError, OSError) as error:
        reporter.send(status="failed", error=str(error))


def _end_with_the_server() -> None:
    server = multiprocessing.parent_process()
    assert server is not None
    wait([server.sentinel])
    os._exit(1)
