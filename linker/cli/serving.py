"""`linker serve`: the page, and the service for OpenRefine."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from linker.cli.shell import FILE, TARGET_FLAGS, say, setting_flags, state_option, tables
from linker.errors import UsageError


@click.command()
@click.argument("folder", type=FILE, required=False)
@click.option(
    "--target",
    "targets",
    metavar="TARGET",
    multiple=True,
    help="A file or an endpoint's URL to offer beside the presets. OpenRefine gets the first.",
)
@state_option(required=False)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="Default: 8000."
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Beyond loopback, the page needs a token.",
)
@setting_flags(*TARGET_FLAGS)
def serve(
    folder: Path | None, targets: tuple[str, ...], host: str, port: int, **options: Any
) -> None:
    """Show a page on which to drop a table, link it and review the links.

    FOLDER holds the projects, and is the present folder unless given. With --state, the page
    shows just that state. With --state or --target, OpenRefine is answered at /reconcile.
    """
    from linker.run.workspace import Workspace
    from linker.service.projects import Projects
    from linker.service.server import serve
    from linker.state.database import FILE_NAME

    state, settings = options["state"], tables(options)
    if state and (folder or len(targets) > 1):
        raise UsageError("--state shows one state with one target. Leave it out for projects.")
    if folder and folder.is_file():
        raise UsageError(f"{folder} is a file. Give a folder, and drop the file on the page.")
    if not state and ((folder := folder or Path()) / FILE_NAME).is_file():
        state, folder = folder, None
    target = next(iter(targets), None)
    main = Workspace(target, state, settings) if state or target else None
    with closing(Projects(main, folder, targets, settings)) as projects:
        serve(projects, host, port, say)
