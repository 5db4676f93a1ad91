"""Commands that look after links once they exist: judge, history, restore and publish."""

import getpass
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click

from linker.cli.shell import (
    local_time,
    say,
    setting_flags,
    show,
    state_option,
    tables,
)


@click.command()
@click.argument("verdict", type=click.Choice(["accept", "reject", "no-match", "undo"]))
@click.argument("source")
@click.argument("target_iri", required=False)
@state_option(required=True)
@click.option("--author", metavar="NAME", help="Who judges. Default: your user name.")
@click.option("--force", is_flag=True, help="Accept a target without looking it up.")
def judge(verdict: str, source: str, target_iri: str | None, **options: Any) -> None:
    """Accept or reject a pair, say that an instance has no match, or undo the last of these.

    SOURCE is an IRI, an id of your table or a name. A judgement outranks the model, and outlives
    every sync.
    """
    from linker.api import Linker

    if bool(target_iri) != (verdict in ("accept", "reject")):
        raise click.UsageError("accept and reject take a row and a target; the others a row alone.")
    author = options["author"] or ""
    with suppress(KeyError, OSError):
        author = author or getpass.getuser()
    with Linker(state=options["state"]) as linker:
        if verdict == "undo":
            linker.undo(source)
        else:
            same = verdict == "accept"
            linker.judge(source, target_iri, same=same, author=author, force=options["force"])
        outcome = linker.explain(source)
    say(" ".join([f"{outcome.label}: {outcome.status}", *(each.iri for each in outcome.matches)]))


@click.command()
@state_option(required=True)
def history(state: Path) -> None:
    """List the runs that changed the links."""
    from linker.api import Linker

    with Linker(state=state) as linker:
        revisions = linker.history()
    show(f"{'Run':>5}  {'Ended':16}  {'Command':7}  {'Added':>9}  {'Removed':>9}  {'Links':>9}")
    for run in revisions:
        counts = f"{run.added:9,}  {run.removed:9,}  {run.links:9,}"
        show(f"{run.number:5}  {local_time(run.ended)}  {run.command:7}  {counts}")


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
@click.option("--dry-run", is_flag=True, help="Print what would change, and send nothing.")
@click.option("--all", "again", is_flag=True, help="Send every link, not only the changes.")
@click.option("--force", is_flag=True, help="Go on even if the graph would lose many links.")
@setting_flags("--auth", "--predicate")
def publish(update_url: str, **options: Any) -> None:
    """Write the links to a named graph of your own store, by SPARQL Update.

    It adds and removes only its own links, and is safe to repeat. Credentials come from
    LINKER_UPDATE_USER and LINKER_UPDATE_PASSWORD or LINKER_UPDATE_TOKEN, else from LINKER_USER
    and its kin.
    """
    from linker.jobs import publishing
    from linker.jobs.workspace import Workspace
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
            )
    if dry_run:
        for mark, triples in (("D", done.removed), ("A", done.added)):
            for triple in triples:
                show("{} <{}> <{}> <{}> .".format(mark, *triple))
        say(f"{len(done.added):,} links would be added, {len(done.removed):,} would be removed.")
    elif done.added or done.removed:
        say(f"{len(done.added):,} links added, {len(done.removed):,} removed.")
