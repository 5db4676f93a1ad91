"""The three uses: link, sync and lookup."""

import json
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linker.cli.grouped_help import GroupedHelp
from linker.cli.shell import (
    FILE,
    FILE_FLAGS,
    TARGET_FLAGS,
    F,
    say,
    setting_flags,
    show,
    state_option,
    tables,
)
from linker.cli.tables import (
    check_table_options,
    mapping_outputs,
    table_options,
    take_corrections,
    write_table,
    written_notes,
)

if TYPE_CHECKING:
    from linker.results.result import Result
    from linker.run.job import Summary
    from linker.run.lookup import Hit

SOME_FAILED = 3
_OUTPUTS = ("output", "summary", "report", "patch", "table", "disagreements")


def _output_options(command: F) -> F:
    options: list[Callable[[F], F]] = [
        click.option(
            "--report", type=FILE, metavar="FILE.html", help="Write a page about the run."
        ),
        click.option(
            "--summary", type=FILE, metavar="FILE.json", help="Write the counts and the cost."
        ),
        click.option(
            "-o",
            "--output",
            type=FILE,
            metavar="FILE",
            help="Write links as .nt, .ttl, .rdf, .sssom.tsv, .csv or .jsonl.",
        ),
    ]
    for option in options:
        command = option(command)
    return command


@click.command(cls=GroupedHelp)
@click.argument("source")
@click.argument("target")
@_output_options
@table_options
@click.option(
    "--class", "of_class", metavar="IRI", help="Link only source instances of this class."
)
@click.option("--target-class", metavar="IRI", help="Link only to instances of this class.")
@click.option(
    "--seeds",
    type=FILE,
    metavar="FILE",
    help="Pairs that are known to match, or not to; or a table that --table wrote.",
)
@click.option("--limit", type=click.IntRange(1), metavar="N", help="A trial on N instances.")
@state_option(required=False)
@click.option(
    "--like",
    type=FILE,
    metavar="DIR",
    help="Take the flags and the judgements of this other state, such as last month's.",
)
@click.option("--force", is_flag=True, help="Replace the state's job, even if many links go.")
@setting_flags(
    "--cardinality",
    "--name-column",
    "--ignore-column",
    "--map",
    "--where",
    "--method",
    "--faithful",
    "--min-confidence",
    *TARGET_FLAGS,
    "--source-graph",
    "--predicate",
    "--scheduler",
    *FILE_FLAGS,
)
def link(source: str, target: str, **options: Any) -> None:
    """Link the instances of SOURCE to those of TARGET.

    Each is a file or an endpoint's URL. SOURCE may be - for standard input, and TARGET may be
    dbpedia or wikidata. Without -o or --table, links go to standard output as N-Triples.
    """
    from linker.api import Linker
    from linker.commit.rows import DEFAULT_BASE_NOTE

    _require_writable(options, source, target)
    check_table_options(source, options)
    take_corrections(options, source, target)
    with Linker(target, state=options["state"], settings=tables(options)) as linker:
        chosen = {
            name: options[name]
            for name in ("of_class", "target_class", "seeds", "limit", "force", "like")
        }
        result = linker.link(source, cells=options["cells"], **chosen)
        standard_output = None if options["table"] else Path("-")
        _write(result, options, options["output"] or standard_output)
    summary = result.summary
    summary = replace(summary, notes=(*summary.notes, *written_notes(result, options)))
    if options["table"] and not (options["output"] or mapping_outputs(options)):
        # The table that is given back does not show the rows' IRIs.
        notes = tuple(note for note in summary.notes if note != DEFAULT_BASE_NOTE)
        summary = replace(summary, notes=notes)
    for line in summary.understood:
        say(line)
    _close(summary, _counts(summary))


@click.command()
@state_option(required=True)
@_output_options
@table_options
@click.option(
    "--patch",
    type=FILE,
    metavar="FILE",
    help="Add the changes to an RDF Patch; delete it once applied.",
)
@click.option("--source", metavar="SOURCE", help="Where the source is now, if it has moved.")
@click.option("--target", metavar="TARGET", help="Where the target is now, if it has moved.")
@click.option("--retrain", is_flag=True, help="Learn the model and the rules again.")
@click.option("--force", is_flag=True, help="Go on even if many instances or links are lost.")
@setting_flags("--max-seconds", "--max-requests", "--predicate", "--auth", "--scheduler")
def sync(**options: Any) -> None:
    """Keep a state's links current. Made for cron: silent when nothing has changed."""
    from linker.api import Linker

    _require_writable(options, options["source"], options["target"])
    check_table_options(options["source"], options)
    take_corrections(options, options["source"], options["target"])
    with Linker(options["target"], state=options["state"], settings=tables(options)) as linker:
        chosen = {name: options[name] for name in ("force", "retrain", "patch")}
        result = linker.sync(options["source"], cells=options["cells"] or None, **chosen)
        _write(result, options, options["output"])
    summary = result.summary
    needs_a_look = summary.failed or summary.pending or summary.questioned or summary.disputed
    if summary.added or summary.removed or needs_a_look:
        _close(
            summary,
            f"{summary.added:,} links added, {summary.removed:,} removed. Now {_counts(summary)}",
        )


@click.command()
@click.argument("name", required=False)
@click.option("--iri", metavar="IRI", help="Look up this instance of the state's source.")
@click.option("--target", metavar="TARGET", help="A file, an endpoint's URL or a preset.")
@state_option(required=False)
@click.option(
    "--property",
    "properties",
    multiple=True,
    metavar="KEY=VALUE",
    help="Something else that is known; repeat for more.",
)
@click.option(
    "--limit", type=click.IntRange(1), default=5, metavar="N", help="List up to N candidates."
)
@click.option("--target-class", metavar="IRI", help="List only instances of this class.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@setting_flags(*TARGET_FLAGS)
def lookup(name: str | None, iri: str | None, **options: Any) -> None:
    """Find the target's candidates for one NAME, best first."""
    from linker.api import Linker
    from linker.model import local_name

    properties: dict[str, list[str]] = {}
    for given in options["properties"]:
        key, equals, value = given.partition("=")
        if not key or not equals:
            raise click.UsageError(f"Write --property as KEY=VALUE, not {given!r}.")
        properties.setdefault(key, []).append(value)
    with Linker(options["target"], state=options["state"], settings=tables(options)) as linker:
        hits = linker.lookup(
            name, properties, iri=iri, limit=options["limit"], target_class=options["target_class"]
        )
    if options["as_json"]:
        click.echo(json.dumps([_as_record(hit) for hit in hits], ensure_ascii=False, indent=2))
        return
    for hit in hits:
        kinds = ", ".join(map(local_name, hit.types[:3]))
        label = f"{hit.label} ({kinds})" if kinds else hit.label
        show(f"{hit.confidence:.2f} {'match' if hit.match else '':5} {label}")
        for line in filter(None, (hit.iri, hit.description)):
            show(f"{'':11}{line}")
    if not hits:
        say("No candidate was found.")


def _as_record(hit: "Hit") -> dict[str, Any]:
    return asdict(hit) | {"evidence": [each._asdict() for each in hit.evidence]}


def _require_writable(options: dict[str, Any], source: str | None, target: str | None) -> None:
    """Before the run, so that a slip in a path costs neither its work nor a file."""
    from linker.files.atomic import require_writable
    from linker.files.links.writing import writer_for
    from linker.run.outputs import require_safe
    from linker.run.workspace import Workspace

    outputs = {name: options[name] for name in _OUTPUTS if options.get(name)}
    with closing(Workspace(target, options["state"], tables(options))) as space:
        inputs = space.inputs(source, options["settings"], options.get("seeds"))
        require_safe([*outputs.values(), *mapping_outputs(options)], inputs, space.folder)
    for name, path in outputs.items():
        if name == "output":
            writer_for(path)
        else:
            require_writable(path)


def _write(result: "Result", options: dict[str, Any], output: Path | None) -> None:
    from linker.files.atomic import replacing
    from linker.files.links.writing import write_ntriples
    from linker.results.result import link_set

    if output == Path("-"):
        write_ntriples(link_set(result), sys.stdout)
    elif output:
        result.write(output)
    if options["summary"]:
        with replacing(options["summary"]) as stream:
            stream.write(json.dumps(asdict(result.summary), indent=2) + "\n")
    if options["report"]:
        result.write_report(options["report"])
    write_table(result, options)


def _counts(summary: "Summary") -> str:
    from linker.results.notebook import headline

    return f"{headline(summary)} ({summary.cardinality})."


def _close(summary: "Summary", headline: str) -> None:
    say(headline)
    cost = []
    if summary.requests or summary.cached:
        cost = [
            f"{summary.requests:,} requests",
            f"{summary.rows:,} rows",
            f"{summary.bytes / 1e6:.1f} MB",
        ]
    if summary.cached:
        cost.append(f"{summary.cached:,} answers from the cache")
    cost.append(f"{summary.seconds:.1f} s")
    say(f"Cost: {', '.join(cost)}.")
    for note in summary.notes:
        say(note)
    if summary.failed:
        sys.stdout.flush()
        click.get_current_context().exit(SOME_FAILED)
