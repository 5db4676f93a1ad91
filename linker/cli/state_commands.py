"""Commands that look after links once they exist: judge, history, restore and publish."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linker.cli.shell import (
    FILE,
    local_time,
    say,
    setting_flags,
    show,
    state_option,
    tables,
    user_name,
)
from linker.cli.tables import say_corrections

if TYPE_CHECKING:
    from linker.state.link_changes import LinkChange

_CHANGE_HEADINGS = ("Row", "Name", "Old link", "New link", "Reason")
_WIDEST = 40


@click.command()
@click.argument("verdict", type=click.Choice(["accept", "reject", "no-match", "undo", "table"]))
@click.argument("source")
@click.argument("target_iri", required=False)
@state_option(required=True)
@click.option("--row", is_flag=True, help="SOURCE is a row's number, as a spreadsheet shows it.")
@click.option("--all", "all_rows", is_flag=True, help="Judge every row that has this name.")
@click.option("--author", metavar="NAME", help="Who judges. Default: your user name.")
@click.option("--force", is_flag=True, help="Accept a target without looking it up.")
def judge(verdict: str, source: str, target_iri: str | None, **options: Any) -> None:
    """Accept or reject a pair, say that an instance has no match, or undo the last of these.

    SOURCE is an IRI, an id of your table, a name or a row's number; or a value in a linked
    column, as VALUE or COLUMN=VALUE. A judgement outranks the model, and outlives every sync.

    "judge table FILE" takes the links that you have corrected in a table that --table wrote.
    """
    from linker.api import Linker

    if bool(target_iri) != (verdict in ("accept", "reject")):
        raise click.UsageError("accept and reject take a row and a target; the others a row alone.")
    if options["row"] and not source.isdecimal():
        raise click.UsageError(f"With --row, give the row's number, not {source!r}.")
    source, all_rows = f"row {source}" if options["row"] else source, options["all_rows"]
    how = {"author": options["author"] or user_name(), "force": options["force"]}
    with Linker(state=options["state"]) as linker:
        if verdict == "table":
            say_corrections(linker.judge_table(source, **how), Path(source))
            return
        if verdict == "undo":
            linker.undo(source, all_rows=all_rows)
        else:
            linker.judge(source, target_iri, same=verdict == "accept", all_rows=all_rows, **how)
    _say_standing(options["state"], source)


def _say_standing(folder: Path, name: str) -> None:
    from linker.cells.cell_judging import cell_called
    from linker.review.naming_rows import sources_called
    from linker.state.state import State

    with closing(State(folder.expanduser())) as state:
        cell = cell_called(state, name)
        outcomes = cell.outcomes if cell else state.instances.outcomes(sources_called(state, name))
    lines: Counter[str] = Counter()
    for outcome in outcomes:
        targets = [each.iri for each in outcome.matches]
        lines[" ".join([f"{outcome.label}: {outcome.status}", *targets])] += 1
    for line, count in lines.items():
        say(f"{line} ({count:,} rows)" if count > 1 else line)


@click.command()
@click.argument("run", type=int, required=False)
@state_option(required=True)
@click.option(
    "--table",
    type=FILE,
    metavar="FILE",
    help="Write the changes of RUN as .csv, .tsv, .xlsx or .parquet.",
)
def history(run: int | None, state: Path, table: Path | None) -> None:
    """List the runs that changed the links, or what one RUN changed and why."""
    from linker.api import Linker

    if table and run is None:
        raise click.UsageError("--table writes the changes of one run. Give its number.")
    with Linker(state=state) as linker:
        revisions = linker.history()
        changes = [] if run is None else linker.changes(run)
    if run is None:
        show(f"{'Run':>5}  {'Ended':16}  {'Command':7}  {'Added':>9}  {'Removed':>9}  {'Links':>9}")
        for each in revisions:
            counts = f"{each.added:9,}  {each.removed:9,}  {each.links:9,}"
            show(f"{each.number:5}  {local_time(each.ended)}  {each.command:7}  {counts}")
        return
    _list_changes(changes, state, table)
    if not changes:
        say(f"No row's link changed in run {run}, or an earlier release did not note which.")


def _list_changes(changes: Sequence["LinkChange"], folder: Path, table: Path | None) -> None:
    from linker.files.export.extending import write_rows
    from linker.review.naming_rows import row_numbers
    from linker.run.outputs import require_safe
    from linker.run.workspace import Workspace

    with closing(Workspace(None, folder, None)) as space:
        numbers = row_numbers(space.state())
        require_safe([table] if table else [], space.inputs(), space.folder)
    changes = sorted(changes, key=lambda each: numbers.get(each.source, math.inf))
    if table:
        rows = [
            (
                numbers.get(each.source),
                each.label,
                each.old_label,
                each.new_label,
                each.reason,
                each.old_target,
                each.new_target,
            )
            for each in changes
        ]
        write_rows([*_CHANGE_HEADINGS, "Old IRI", "New IRI"], rows, table)
        return
    lines = [_CHANGE_HEADINGS]
    for each in changes:
        old, new = each.old_label or "-", each.new_label or "-"
        if old == new:
            old, new = f"{old} <{each.old_target}>", f"{new} <{each.new_target}>"
        lines.append((str(numbers.get(each.source, "")), each.label, old, new, each.reason))
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(*lines, strict=True)]
    for line in lines if changes else ():
        show("  ".join(map(str.ljust, line, widths)).rstrip())


@click.command()
@click.argument("run", type=int)
@state_option(required=True)
def restore(run: int, state: Path) -> None:
    """Go back to the job and the links of a RUN in the history.

    Judgements made since then still hold. A restore is a run too, so it can be taken back.
    """
    from linker.api import Linker

    with Linker(state=state) as linker:
        before = linker.history()
        linker.restore(run)
        latest = linker.history()[-1]
    if latest in before:
        say(f"Nothing has changed: the links are those of run {run}, with the judgements since.")
    else:
        say(
            f"Back at run {run}, with the judgements since: {latest.added:,} links added, "
            f"{latest.removed:,} removed, {latest.links:,} in all."
        )


@click.command()
@click.argument("update_url")
@state_option(required=True)
@click.option("--graph", required=True, metavar="IRI", help="The named graph that holds the links.")
@click.option(
    "--table/--links-only",
    "whole_table",
    default=None,
    help="Send the whole table as linked data, or only its links. Default: what this graph got "
    "the last time, and at first the links.",
)
@click.option("--dry-run", is_flag=True, help="Print what would change, and send nothing.")
@click.option("--all", "again", is_flag=True, help="Send every link, not only the changes.")
@click.option("--force", is_flag=True, help="Go on even if the graph would lose many links.")
@setting_flags("--auth", "--predicate")
def publish(update_url: str, **options: Any) -> None:
    """Write the links, or the whole table, to a named graph of your own store, by SPARQL Update.

    It adds and removes only its own triples, and is safe to repeat. Credentials come from
    LINKER_UPDATE_USER and LINKER_UPDATE_PASSWORD or LINKER_UPDATE_TOKEN, else from LINKER_USER
    and its kin.
    """
    from linker.results.linked_data import publishing
    from linker.run.workspace import Workspace
    from linker.sparql.access import access_to

    with closing(Workspace(None, options["state"], tables(options))) as space:
        settings, state, dry_run = space.settings(), space.state(), options["dry_run"]
        digest = settings.endpoint.auth == "digest"
        access = access_to(update_url, "LINKER_UPDATE", "LINKER", digest=digest)
        with state.exclusive_run():
            done = publishing.publish(
                state,
                settings,
                access,
                options["graph"],
                dry_run=dry_run,
                again=options["again"],
                force=options["force"],
                whole_table=options["whole_table"],
            )
    are_links = all(not value.startswith('"') for _, _, value in (*done.added, *done.removed))
    what = "links" if are_links else "triples"
    if dry_run:
        for mark, triples in (("D", done.removed), ("A", done.added)):
            for triple in triples:
                show(f"{mark} {publishing.in_ntriples(triple)}")
        say(f"{len(done.added):,} {what} would be added, {len(done.removed):,} would be removed.")
    elif done.added or done.removed:
        say(f"{len(done.added):,} {what} added, {len(done.removed):,} removed.")
