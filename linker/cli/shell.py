"""What all commands share: errors without tracebacks, messages, progress bars and flags."""

import io
import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeVar

import click

from linker import progress
from linker.errors import LinkerError

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _pairs(
    _: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str] | None:
    pairs = {}
    for text in given:
        key, equals, value = text.partition("=")
        if not (key and equals and value):
            raise click.BadParameter(f"write it as {option.metavar}, not {text!r}.")
        pairs[key.strip()] = value.strip()
    return pairs or None


def _yes_or_no(_: click.Context, __: click.Parameter, given: bool | None) -> str | None:
    if given is None:
        return None
    return "yes" if given else "no"


# A flag that stands for a setting: its table, its key, and how click takes it.
_FLAGS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "--method": (
        "link",
        "method",
        {
            "type": click.Choice(["auto", "serimi", "eifps", "rimom", "njulink", "slc"]),
            "help": "Default: auto.",
        },
    ),
    "--faithful": (
        "link",
        "faithful",
        {"flag_value": True, "help": "Run a paper's method with no departure from the paper."},
    ),
    "--name-column": (
        "link",
        "name_columns",
        {
            "multiple": True,
            "metavar": "NAME",
            "help": "The column that names the rows; repeat to join several. Default: found.",
        },
    ),
    "--ignore-column": (
        "link",
        "ignore_columns",
        {"multiple": True, "metavar": "NAME", "help": "Leave this column out; repeat for more."},
    ),
    "--map": (
        "link",
        "map",
        {
            "multiple": True,
            "metavar": "COLUMN=PROPERTY",
            "callback": _pairs,
            "help": "Compare this column with this property of the target.",
        },
    ),
    "--where": (
        "link",
        "where",
        {
            "multiple": True,
            "metavar": "PROPERTY=VALUE",
            "callback": _pairs,
            "help": "Link only to targets that have this value.",
        },
    ),
    "--preset": (
        "endpoint",
        "preset",
        {"metavar": "NAME", "help": "Treat the target's URL as a mirror of dbpedia or wikidata."},
    ),
    "--contact": (
        "endpoint",
        "contact",
        {"metavar": "ADDRESS", "help": "Your URL or e-mail address, for the endpoint's operator."},
    ),
    "--header/--no-header": (
        "input",
        "header",
        {
            "callback": _yes_or_no,
            "help": "Whether a table's first row names its columns. Default: detected.",
        },
    ),
    "--cardinality": (
        "link",
        "cardinality",
        {
            "type": click.Choice(["1:1", "1:n", "n:1", "n:m"]),
            "help": "1:n lets one source have many targets. Default: a source has one.",
        },
    ),
    "--min-confidence": (
        "link",
        "min_confidence",
        {
            "type": click.FloatRange(0, 1),
            "metavar": "P",
            "help": "Link no pair below this. Default: 0.5.",
        },
    ),
    "--language": (
        "link",
        "languages",
        {
            "multiple": True,
            "metavar": "TAG",
            "help": "Fetch only this language; repeat for more. Default: detected.",
        },
    ),
    "--scheduler": (
        "link",
        "scheduler",
        {"metavar": "ADDRESS", "help": "Link chunks on this Dask cluster."},
    ),
    "--graph": (
        "endpoint",
        "graphs",
        {
            "multiple": True,
            "metavar": "IRI",
            "help": "Read this named graph of the target; repeat for more.",
        },
    ),
    "--source-graph": (
        "endpoint",
        "source_graphs",
        {"multiple": True, "metavar": "IRI", "help": "The same for the source."},
    ),
    "--auth": (
        "endpoint",
        "auth",
        {
            "type": click.Choice(["basic", "digest"]),
            "help": "How LINKER_USER and LINKER_PASSWORD are sent.",
        },
    ),
    "--no-cache": (
        "cache",
        "hours",
        {"flag_value": 0.0, "type": float, "help": "Reuse no earlier answer."},
    ),
    "--predicate": (
        "output",
        "predicate",
        {"metavar": "IRI", "help": "The link's predicate. Default: owl:sameAs."},
    ),
    "--format": (
        "input",
        "format",
        {"metavar": "NAME", "help": "The format of files. Default: detected."},
    ),
    "--encoding": (
        "input",
        "encoding",
        {"metavar": "NAME", "help": "The encoding of files that are not UTF-8."},
    ),
    "--delimiter": (
        "input",
        "delimiter",
        {"metavar": "CHAR", "help": 'Between the cells of a table, or "tab".'},
    ),
    "--decimal": (
        "input",
        "decimal",
        {"type": click.Choice([".", ","]), "help": "A table's decimal mark."},
    ),
    "--date-order": (
        "input",
        "date_order",
        {"type": click.Choice(["dmy", "mdy"]), "help": "How a table means 01/02/2024."},
    ),
    "--id-column": (
        "input",
        "id_column",
        {"metavar": "NAME", "help": "The column that identifies a source row."},
    ),
    "--target-id-column": (
        "input",
        "target_id_column",
        {"metavar": "NAME", "help": "The same for a target table."},
    ),
    "--sheet": ("input", "sheet", {"metavar": "NAME", "help": "The sheet of a source workbook."}),
    "--base-iri": (
        "input",
        "base_iri",
        {"metavar": "IRI", "help": "Where the IRIs of a source's rows start."},
    ),
    "--strict": (
        "input",
        "strict",
        {"flag_value": True, "help": "Refuse a file with a bad triple."},
    ),
    "--allow-network": (
        "input",
        "allow_network",
        {"flag_value": True, "help": "Let JSON-LD fetch its contexts."},
    ),
    "--max-seconds": (
        "sync",
        "max_seconds",
        {"type": float, "metavar": "N", "help": "Stop asking after this long."},
    ),
    "--max-requests": (
        "sync",
        "max_requests",
        {"type": int, "metavar": "N", "help": "Stop after this many requests."},
    ),
}
TARGET_FLAGS = ("--language", "--graph", "--preset", "--contact", "--auth", "--no-cache")
FILE_FLAGS = tuple(flag for flag, (table, _, _) in _FLAGS.items() if table == "input")


class Shell(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # Links are UTF-8 with line feeds, whatever the terminal or cron's locale says.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
        # Our matrices are small, and idle BLAS threads spin on the cores that do the work.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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


def local_time(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))


def printable(text: str) -> str:
    """Labels come from other people's data, and must not steer the terminal."""
    return _CONTROLS.sub(" ", text)


def setting_flags(*flags: str) -> Callable[[F], F]:
    """Add --settings and these flags. The command passes its other keywords to `tables`."""

    def decorate(command: F) -> F:
        for flag in reversed(flags):
            table, key, how = _FLAGS[flag]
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
    from linker.jobs.workspace import overlaid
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
