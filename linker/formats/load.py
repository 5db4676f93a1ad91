"""Load a dataset, in whatever form it comes, into an embedded store."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from uuid import uuid4

from msgspec.structs import replace
from pyoxigraph import NamedNode, RdfFormat, Store

from linker.errors import DataError, UsageError
from linker.formats import grid, streams
from linker.formats.rdf import SYNTAXES, RdfReader, add_graph
from linker.formats.sniffing import sniff
from linker.formats.tables import table_turtle
from linker.settings import Settings

if TYPE_CHECKING:
    from rdflib import Graph

# The top-level domain .invalid is reserved: these IRIs can never be mistaken for someone's pages.
_TABLE_BASE = "https://linker.invalid/{role}/"


@dataclass
class Loaded:
    store: Store
    name: str
    scratch: TemporaryDirectory[str]
    # Changes when the file does.
    revision: str

    def close(self) -> None:
        del self.store
        self.scratch.cleanup()


def load(
    source: "str | PathLike[str] | Graph",
    settings: Settings,
    *,
    role: str = "source",
    of_class: str | None = None,
) -> Loaded:
    """A table has no classes of its own, so its rows are given `of_class`."""
    scratch = TemporaryDirectory(prefix="linker-", ignore_cleanup_errors=True)
    if not isinstance(source, str | PathLike):
        if not hasattr(source, "triples"):
            raise UsageError(
                f"The {role} must be a path, a URL, an rdflib Graph or a SPARQLWrapper."
            )
        store = Store()
        add_graph(source, store, f"the {role} graph", settings)
        return Loaded(store, f"the {role} graph", scratch, uuid4().hex)
    name = streams.name_of(Path(source))
    try:
        store = _read(Path(source), name, Path(scratch.name), settings, role, of_class)
    except OSError as error:
        scratch.cleanup()
        raise DataError(
            f"Cannot load {name}: {error}. TMPDIR says where it is unpacked."
        ) from error
    except BaseException:
        scratch.cleanup()
        raise
    status = Path(source).stat() if Path(source).is_file() else None
    revision = f"{status.st_size} {status.st_mtime_ns}" if status else uuid4().hex
    return Loaded(store, name, scratch, revision)


def _read(
    location: Path, name: str, scratch: Path, settings: Settings, role: str, of_class: str | None
) -> Store:
    given = settings.input
    if role == "target":
        given = replace(given, id_column=given.target_id_column, sheet="", base_iri="", header="")
        settings = replace(settings, input=given)
    path = streams.unpacked(location, scratch, settings)
    large = path.stat().st_size > given.on_disk_megabytes << 20
    store = Store(scratch / "store") if large else Store()
    if streams.is_workbook(path):
        kind = "xlsx"
    else:
        path = streams.as_utf8(path, name, scratch, given.encoding)
        kind = given.format or sniff(path, name)
        # A format that does not fit the target was meant for the source.
        if role == "target" and given.format and sniff(path, name) in SYNTAXES:
            kind = sniff(path, name)
    if kind in SYNTAXES:
        base = _base(given.base_iri or location.absolute().as_uri())
        RdfReader(path, name, base, scratch, settings).read(kind, store)
        return store
    if kind == "xlsx":
        if not streams.is_workbook(path):
            raise DataError(f"{name} is not an xlsx workbook. Leave out --format.")
        rows, delimiter = grid.sheet_rows(path, name, given.sheet), ","
    else:
        text = path.read_bytes().decode()
        rows, delimiter = grid.text_rows(text, given.delimiter or "\t" * (kind == "tsv"))
        if role == "target" and delimiter not in text:
            rows, delimiter = grid.text_rows(text)
    base = _base(given.base_iri or _TABLE_BASE.format(role=role))
    base += "" if base.endswith(("/", "#")) else "/"
    turtle = table_turtle(rows, name, delimiter, base, _base(of_class or f"{base}Row"), settings)
    store.bulk_load("".join(turtle), RdfFormat.TURTLE, lenient=True)
    return store


def _base(iri: str) -> str:
    try:
        return NamedNode(iri).value
    except ValueError as error:
        raise UsageError(
            f"{iri} is not a full IRI: {error}. Check --base-iri and --class."
        ) from error
