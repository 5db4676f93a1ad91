"""`linker serve`: the page, and the service for OpenRefine."""

from contextlib import closing
from typing import Any

import click

from linker.cli.shell import TARGET_FLAGS, say, setting_flags, state_option, tables


@click.command()
@click.option("--target", metavar="TARGET", help="A file, an endpoint's URL or a preset.")
@state_option(required=False)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="Default: 8000."
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Beyond loopback, reviewing needs a token.",
)
@setting_flags(*TARGET_FLAGS)
def serve(host: str, port: int, **options: Any) -> None:
    """Answer OpenRefine at /reconcile, and show a page to search and review at /."""
    from linker.jobs.workspace import Workspace
    from linker.service.server import serve

    with closing(Workspace(options["target"], options["state"], tables(options))) as space:
        serve(space, host, port, say)
