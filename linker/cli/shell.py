"""What all commands share: errors without tracebacks, messages, progress bars and flags."""

import atexit
import gc
import getpass
import io
import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from linker import progress
from linker.allocator import keep_little_in_reserve
from linker.cli.flags import FLAGS
from linker.errors import LinkerError

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


TARGET_FLAGS = ("--language", "--graph", "--preset", "--contact", "--auth", "--no-cache")
FILE_FLAGS = tuple(name for name, flag in FLAGS.items() if flag.table == "input")


class Shell(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # Links are UTF-8 with line feeds, whatever the terminal or cron's locale says.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
        # Our matrices are small, and idle BLAS threads spin on the cores that do the work.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        keep_little_in_reserve()
        # Python would search all that is left for cycles, only to exit.
        atexit.register(gc.freeze)
        try:
            with (
                _warnings_shown(),
                progress.shown_on(_bar) if sys.stderr.isatty() else nullcontext(),
            ):
                result = super().invoke(ctx)
            sys.stdout.flush()
        except LinkerError as error:
            say(f"Error: {error}")
            ctx.exit(error.exit_status)
        except MemoryError:
            say("Error: There is not enough memory. Allow more, or lower link.chunk_size.")
            ctx.exit(1)
        except BrokenPipeError:
            raise
        except OSError as error:
            say(f"Error: {error.strerror or error}. Check the disk and the paths, and run again.")
            ctx.exit(1)
        return result


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def show(text: str = "") -> None:
    click.echo(printable(text))


def user_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""


def local_time(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))


def printable(text: str) -> str:
    """Labels come from other people's data, and must not steer the terminal."""
    return _CONTROLS.sub(" ", text)


def setting_flags(*flags: str) -> Callable[[F], F]:
    """Add --settings and these flags. The command passes its other keywords to `tables`."""

    def decorate(command: F) -> F:
        for flag in reversed(flags):
            table, key, how = FLAGS[flag]
            command = click.option(flag, f"{table}__{key}", default=None, **how)(command)
        option = click.option(
            "--settings", type=FILE, metavar="FILE", help="A TOML file of settings."
        )
        return option(command)

    return decorate


def state_option(*, required: bool) -> Callable[[F], F]:
    about = "The folder that keeps the job, its model and its links."
    return click.option("--state", type=FILE, metavar="DIR", required=required, help=about)


def tables(options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    from linker.run.workspace import overlaid
    from linker.settings import load_settings, read_settings

    from_file = read_settings(options["settings"]) if options["settings"] else {}
    load_settings(from_file)
    flags: dict[str, dict[str, Any]] = {}
    for name, value in options.items():
        table, _, key = name.partition("__")
        if key and value != ():
            flags.setdefault(table, {})[key] = value
    return overlaid(from_file, flags)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        say(f"Warning: {message}" if record.levelno >= logging.WARNING else message)


@contextmanager
def _warnings_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("linker"), _Warnings()
    logger.setLevel(logging.INFO if os.environ.get("LINKER_VERBOSE") else logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def _bar(name: str, total: int) -> Iterator[progress.Advance]:
    from tqdm import tqdm

    with tqdm(desc=name, total=total, leave=False, delay=0.3, unit="", disable=not total) as bar:
        yield bar.update
