"""The options with which `link` and `sync` give a table back."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linker.cli.shell import FILE, F, say, tables, user_name

if TYPE_CHECKING:
    from linker.results.result import Result
    from linker.results.table.corrections import Correction

_MOST_LISTED = 20


def table_options(command: F) -> F:
    options: list[Callable[[F], F]] = [
        click.option(
            "--disagreements",
            type=FILE,
            metavar="FILE",
            help="Write the cells of linked rows that contradict the target, or that it lacks, as "
            ".csv, .tsv, .xlsx or .parquet.",
        ),
        click.option(
            "--cells",
            multiple=True,
            metavar="COLUMN",
            help="Also link the things that this column mentions; repeat for more. "
            "auto finds such columns.",
        ),
        click.option(
            "--add",
            multiple=True,
            metavar="PROPERTY",
            help="Add the target's values of this property, or of a path such as author/birthDate, "
            "to --table; repeat for more. A state remembers them.",
        ),
        click.option(
            "--table",
            type=FILE,
            metavar="FILE",
            help="Write the source table with its links, as .csv, .tsv, .xlsx or .parquet; or as "
            "linked data, in .ttl, .nt or .jsonld. With a state, links that you have corrected in "
            "it are first taken as judgements.",
        ),
    ]
    for option in options:
        command = option(command)
    return command


def check_table_options(source: str | None, options: Mapping[str, Any]) -> None:
    """Before the run, so that a slip does not cost its work."""
    if options["add"] and not options["table"]:
        raise click.UsageError("--add puts values into a table. Name its file with --table.")
    if not (options["table"] or options["disagreements"]):
        return

    from linker.files.export.extending import table_writer_for
    from linker.results.result import no_additions
    from linker.results.table.output_table import require_table
    from linker.settings import load_settings

    if options["disagreements"]:
        table_writer_for(options["disagreements"])
    if mapping_outputs(options):
        if options["add"]:
            raise no_additions()
    elif options["table"]:
        table_writer_for(options["table"])
    if source:
        require_table(source, load_settings(tables(options)))


def mapping_outputs(options: Mapping[str, Any]) -> Sequence[Path]:
    """The files that are written beside a table of RDF."""
    if not options["table"]:
        return ()

    from linker.files.export.csv_on_the_web import mapping_files
    from linker.files.export.linked_data import is_linked_data

    return mapping_files(options["table"]) if is_linked_data(options["table"]) else ()


def take_corrections(options: Mapping[str, Any], source: str | None, target: str | None) -> None:
    """Before the run, from the table that it will write, and from a source that was one."""
    if not (options["table"] and options["state"]):
        return

    from linker.dataset.opening import address_of
    from linker.results.table.corrections import judge_if_returned
    from linker.run.stored import stored_linkage
    from linker.run.workspace import Workspace
    from linker.state.database import FILE_NAME

    with closing(Workspace(target, options["state"], tables(options))) as space:
        has_state = space.folder is not None and (space.folder / FILE_NAME).is_file()
        linkage = stored_linkage(space.state()) if has_state else None
        # Corrections are about one target. Of another, those that are in the way stop the writing.
        if linkage and (target is None or linkage.target == address_of(target)):
            for path in (Path(source or linkage.source), options["table"]):
                if taken := judge_if_returned(space, path, user_name()):
                    say_corrections(taken, path)


def say_corrections(corrections: Sequence["Correction"], path: Path) -> None:
    say(f"Corrections in {path}, taken as judgements: {len(corrections):,}.")
    for each in corrections[:_MOST_LISTED]:
        links = ", ".join(f"{label} <{iri}>" for iri, label in each.targets.items())
        say(f"  Row {each.row}, {each.label}: {links or 'no match'}")
    if len(corrections) > _MOST_LISTED:
        say(f"  And {len(corrections) - _MOST_LISTED:,} more.")


def written_notes(result: "Result", options: Mapping[str, Any]) -> list[str]:
    notes = []
    if files := mapping_outputs(options):
        table, metadata = files
        notes.append(f"The mapping is in {metadata}, for {table.name} (--map corrects it).")
    if options["disagreements"]:
        from linker.results.disagreements import DIFFERS

        findings = [each.finding for each in result.disagreements()]
        differing = findings.count(DIFFERS)
        notes.append(
            f"Cells that differ from the target: {differing:,}. Cells that it lacks: "
            f"{len(findings) - differing:,}. They are in {options['disagreements']}."
        )
    return notes


def write_table(result: "Result", options: Mapping[str, Any]) -> None:
    if options["disagreements"]:
        result.write_disagreements(options["disagreements"])
    if options["table"]:
        result.write_table(options["table"], add=options["add"] or None)
