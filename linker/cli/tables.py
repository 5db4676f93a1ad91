"""The options with which `link` and `sync` give a table back."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from linker.cli.shell import FILE, F, tables

if TYPE_CHECKING:
    from linker.jobs.result import Result


def table_options(command: F) -> F:
    options: list[Callable[[F], F]] = [
        click.option(
            "--cells",
            multiple=True,
            metavar="COLUMN",
            help="Also link the things that this column mentions; repeat for more.",
        ),
        click.option(
            "--add",
            multiple=True,
            metavar="PROPERTY",
            help="Add the target's values of this property to --table; repeat for more.",
        ),
        click.option(
            "--table",
            type=FILE,
            metavar="FILE",
            help="Write the source table with its links, as .csv, .tsv, .xlsx or .parquet.",
        ),
    ]
    for option in options:
        command = option(command)
    return command


def check_table_options(source: str | None, options: Mapping[str, Any]) -> None:
    """Before the run, so that a slip does not cost its work."""
    if not options["table"]:
        if options["add"]:
            raise click.UsageError("--add puts values into a table. Name its file with --table.")
        return

    from linker.formats.extending import table_writer_for
    from linker.jobs.tabling import require_table
    from linker.settings import load_settings

    table_writer_for(options["table"])
    if source:
        require_table(source, load_settings(tables(options)))


def write_table(result: "Result", options: Mapping[str, Any]) -> None:
    if options["table"]:
        result.write_table(options["table"], add=options["add"])
