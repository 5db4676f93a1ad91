"""The `linker` command. A subcommand imports its work only when it runs, to start quickly."""

import click

from linker.cli import auditing, inspecting, linking, serving, state_commands
from linker.cli.shell import Shell
from linker.version import __version__


@click.group(
    cls=Shell, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="linker")
def main() -> None:
    """Link a dataset to a live SPARQL endpoint, with no download and no link specification.

    Exit status: 0 done; 1 failed; 2 wrong call; 3 done, but some instances failed.
    """


main.add_command(linking.link)
main.add_command(linking.sync)
main.add_command(linking.lookup)
main.add_command(state_commands.judge)
main.add_command(state_commands.history)
main.add_command(state_commands.restore)
main.add_command(state_commands.publish)
main.add_command(serving.serve)
main.add_command(auditing.audit)
main.add_command(inspecting.explain)
main.add_command(inspecting.rules)
main.add_command(inspecting.evaluate)
main.add_command(inspecting.probe)
