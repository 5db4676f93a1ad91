"""Help that lists a command's many flags under headings, with the everyday ones first."""

import click

from linker.cli.shell import FILE_FLAGS

_GROUPS = {
    "Everyday": ("--table", "--add", "--output", "--state", "--like", "--limit", "--help"),
    "Overrule a guess": (
        *("--name-column", "--ignore-column", "--map", "--target-class", "--where", "--language"),
        *("--cardinality", "--min-confidence", "--seeds"),
    ),
    "Choose what is linked": ("--cells", "--class", "--source-graph"),
    "Other outputs": ("--report", "--summary", "--predicate"),
    "Reading files": FILE_FLAGS,
    "The endpoint": ("--graph", "--preset", "--contact", "--auth", "--no-cache"),
}
_THE_REST = "Seldom needed"


class GroupedHelp(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                records[max(option.opts, key=len)] = record
        for heading, flags in _GROUPS.items():
            names = [flag.partition("/")[0] for flag in flags]
            with formatter.section(heading):
                formatter.write_dl([records.pop(name) for name in names if name in records])
        with formatter.section(_THE_REST):
            formatter.write_dl(list(records.values()))
