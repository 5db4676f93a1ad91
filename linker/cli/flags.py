"""The flags that stand for settings."""

from typing import Any, NamedTuple

import click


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


class Flag(NamedTuple):
    """The setting that a flag stands for, and the keywords with which click takes it."""

    table: str
    key: str
    how: dict[str, Any]


FLAGS = {
    "--method": Flag(
        "link",
        "method",
        {
            "type": click.Choice(["auto", "serimi", "eifps", "rimom", "njulink", "slc"]),
            "help": "Default: auto.",
        },
    ),
    "--faithful": Flag(
        "link",
        "faithful",
        {"flag_value": True, "help": "Run a paper's method with no departure from the paper."},
    ),
    "--name-column": Flag(
        "link",
        "name_columns",
        {
            "multiple": True,
            "metavar": "NAME",
            "help": "The column that names the rows; repeat to join several. Default: found.",
        },
    ),
    "--ignore-column": Flag(
        "link",
        "ignore_columns",
        {"multiple": True, "metavar": "NAME", "help": "Leave this column out; repeat for more."},
    ),
    "--map": Flag(
        "link",
        "map",
        {
            "multiple": True,
            "metavar": "COLUMN=PROPERTY",
            "callback": _pairs,
            "help": "Compare this column with this property of the target.",
        },
    ),
    "--where": Flag(
        "link",
        "where",
        {
            "multiple": True,
            "metavar": "PROPERTY=VALUE",
            "callback": _pairs,
            "help": "Link only to targets that have this value.",
        },
    ),
    "--preset": Flag(
        "endpoint",
        "preset",
        {
            "metavar": "NAME",
            "help": "Treat the target's URL as a mirror of dbpedia, wikidata or wikidata-next.",
        },
    ),
    "--contact": Flag(
        "endpoint",
        "contact",
        {"metavar": "ADDRESS", "help": "Your URL or e-mail address, for the endpoint's operator."},
    ),
    "--header/--no-header": Flag(
        "input",
        "header",
        {
            "callback": _yes_or_no,
            "help": "Whether a table's first row names its columns. Default: detected.",
        },
    ),
    "--cardinality": Flag(
        "link",
        "cardinality",
        {
            "type": click.Choice(["1:1", "1:n", "n:1", "n:m"]),
            "help": "1:n lets one source have many targets. Default: a source has one.",
        },
    ),
    "--min-confidence": Flag(
        "link",
        "min_confidence",
        {
            "type": click.FloatRange(0, 1),
            "metavar": "P",
            "help": "Link no pair below this. Default: 0.5.",
        },
    ),
    "--language": Flag(
        "link",
        "languages",
        {
            "multiple": True,
            "metavar": "TAG",
            "help": "Fetch only this language; repeat for more. Default: detected.",
        },
    ),
    "--scheduler": Flag(
        "link",
        "scheduler",
        {"metavar": "ADDRESS", "help": "Link chunks on this Dask cluster."},
    ),
    "--graph": Flag(
        "endpoint",
        "graphs",
        {
            "multiple": True,
            "metavar": "IRI",
            "help": "Read this named graph of the target; repeat for more.",
        },
    ),
    "--source-graph": Flag(
        "endpoint",
        "source_graphs",
        {"multiple": True, "metavar": "IRI", "help": "Read this named graph of the source."},
    ),
    "--auth": Flag(
        "endpoint",
        "auth",
        {
            "type": click.Choice(["basic", "digest"]),
            "help": "How LINKER_USER and LINKER_PASSWORD are sent.",
        },
    ),
    "--no-cache": Flag(
        "cache",
        "hours",
        {"flag_value": 0.0, "type": float, "help": "Reuse no earlier answer."},
    ),
    "--predicate": Flag(
        "output",
        "predicate",
        {"metavar": "IRI", "help": "The link's predicate. Default: owl:sameAs."},
    ),
    "--format": Flag(
        "input",
        "format",
        {"metavar": "NAME", "help": "The format of files. Default: detected."},
    ),
    "--encoding": Flag(
        "input",
        "encoding",
        {"metavar": "NAME", "help": "The encoding of files that are not UTF-8."},
    ),
    "--delimiter": Flag(
        "input",
        "delimiter",
        {"metavar": "CHAR", "help": 'Between the cells of a table, or "tab".'},
    ),
    "--decimal": Flag(
        "input",
        "decimal",
        {"type": click.Choice([".", ","]), "help": "A table's decimal mark."},
    ),
    "--date-order": Flag(
        "input",
        "date_order",
        {"type": click.Choice(["dmy", "mdy"]), "help": "How a table means 01/02/2024."},
    ),
    "--id-column": Flag(
        "input",
        "id_column",
        {"metavar": "NAME", "help": "The column that identifies a source row."},
    ),
    "--target-id-column": Flag(
        "input",
        "target_id_column",
        {"metavar": "NAME", "help": "The same for a target table."},
    ),
    "--sheet": Flag(
        "input", "sheet", {"metavar": "NAME", "help": "The sheet of a source workbook."}
    ),
    "--base-iri": Flag(
        "input",
        "base_iri",
        {"metavar": "IRI", "help": "Where the IRIs of a source's rows start."},
    ),
    "--strict": Flag(
        "input",
        "strict",
        {"flag_value": True, "help": "Refuse a file with a bad triple."},
    ),
    "--allow-network": Flag(
        "input",
        "allow_network",
        {"flag_value": True, "help": "Let JSON-LD fetch its contexts."},
    ),
    "--max-seconds": Flag(
        "sync",
        "max_seconds",
        {"type": float, "metavar": "N", "help": "Stop asking after this long."},
    ),
    "--max-requests": Flag(
        "sync",
        "max_requests",
        {"type": int, "metavar": "N", "help": "Stop after this many requests."},
    ),
}
