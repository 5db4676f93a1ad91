"""Load a dataset, in whatever form it comes, into an embedded store."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import msgspec
from pyoxigraph import NamedNode, Store

from linker.errors import DataError, UsageError
from linker.files import memory, streams
from linker.files.rdf import SYNTAXES, RdfReader, add_graph, add_turtle
from linker.files.sniffing import sniff
from linker.files.tables import frames
from linker.files.tables.delimited import text_grid
from linker.files.tables.grid import Grid
from linker.files.tables.table import Table, table_of
from linker.files.tables.workbooks import workbook_grid, workbook_grids
from linker.settings import Settings

logger = logging.getLogger(__name__)

# The top-level domain .invalid is reserved: these IRIs can never be mistaken for someone's pages.
DEFAULT_BASE = "https://linker.invalid/"


@dataclass
class Loaded:
    store: Store
    name: str
    scratch: TemporaryDirectory[str]
    # Changes when the file does.
    revision: str
    # The table that a source was read from. RDF has none, and a target's is not kept.
    table: Table | None = None

    def close(self) -> None:
        del self.store
        self.scratch.cleanup()


@dataclass(frozen=True)
class _Content:
    """A file that has been unpacked, and decoded if it is text."""

    path: Path
    name: str
    format: str
    was_recoded: bool = False


def load(
    source: Any, settings: Settings, *, role: str = "source", of_class: str | None = None
) -> Loaded:
    """Load a path, an rdflib Graph, a data frame or a list of dictionaries.

    A table has no classes of its own, so its rows are given `of_class`.
    """
    settings = _settings_for(role, settings)
    is_file = isinstance(source, str | PathLike)
    is_graph = not is_file and hasattr(type(source), "triples")
    name = f"the {role} {'graph' if is_graph else 'table'}"
    if is_file:
        name = streams.name_of(Path(source))
    scratch = TemporaryDirectory(prefix="linker-", ignore_cleanup_errors=True)
    loaded = Loaded(Store(), name, scratch, revision_of(Path(source)) if is_file else uuid4().hex)
    try:
        with _explained(name):
            if is_file:
                _load_file(Path(source), loaded, settings, role, of_class)
            elif is_graph:
                add_graph(source, loaded.store, name, settings)
            else:
                grid = _grid_in_memory(source, name, settings, role)
                _load_table(grid, loaded, settings, role, of_class)
    except BaseException:
        loaded.close()
        raise
    return loaded


def read_table(location: str | PathLike[str], settings: Settings) -> Table | None:
    """A source file's table, as `load` would give it, with no store. None if the file is RDF."""
    path = Path(location)
    with TemporaryDirectory(prefix="linker-") as scratch, _explained(streams.name_of(path)):
        content = _content(path, Path(scratch), settings, "source")
        if content.format in SYNTAXES:
            return None
        grid = _grid(content, settings, "source")
        return table_of(grid, _table_base(settings, "source"), settings)


def read_grids(path: Path, settings: Settings) -> Iterator[Grid]:
    """Each sheet of a file, or its one table. What was said of the source's format is not used."""
    detected = msgspec.structs.replace(settings.input, format="", delimiter="", encoding="")
    settings = msgspec.structs.replace(settings, input=detected)
    with TemporaryDirectory(prefix="linker-") as scratch, _explained(streams.name_of(path)):
        content = _content(path, Path(scratch), settings, "source")
        if content.format == "xlsx":
            yield from workbook_grids(content.path, content.name)
        elif content.format not in SYNTAXES:
            yield _grid(content, settings, "source")


def is_rdf_file(path: Path, settings: Settings) -> bool:
    """A pipe can be read only once, so it is left alone."""
    if not path.is_file():
        return False
    with TemporaryDirectory(prefix="linker-") as scratch, _explained(str(path)):
        return _content(path, Path(scratch), settings, "source").format in SYNTAXES


def _settings_for(role: str, settings: Settings) -> Settings:
    if role == "source":
        return settings
    given = msgspec.structs.replace(
        settings.input, id_column=settings.input.target_id_column, sheet="", base_iri="", header=""
    )
    return msgspec.structs.replace(settings, input=given)


def revision_of(path: Path) -> str:
    if not path.is_file():
        return uuid4().hex
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(
            f"Cannot load {name}: {error}. TMPDIR says where it is unpacked."
        ) from error
    except MemoryError as error:
        raise DataError(
            f"There is not enough memory to load {name}. Allow more, lower "
            "input.on_disk_megabytes, or put the data into a SPARQL store and give its URL."
        ) from error


def _load_file(
    location: Path, loaded: Loaded, settings: Settings, role: str, of_class: str | None
) -> None:
    scratch = Path(loaded.scratch.name)
    content = _content(location, scratch, settings, role)
    on_disk = content.path.stat().st_size > settings.input.on_disk_megabytes << 20
    if on_disk:
        loaded.store = memory.store_on_disk(scratch / "store")
    if content.format in SYNTAXES:
        base = _checked(settings.input.base_iri or location.absolute().as_uri())
        reader = RdfReader(content.path, content.name, base, scratch, settings, on_disk=on_disk)
        reader.read(content.format, loaded.store)
    else:
        grid = _grid(content, settings, role)
        _load_table(grid, loaded, settings, role, of_class, on_disk=on_disk)


def _load_table(
    grid: Grid,
    loaded: Loaded,
    settings: Settings,
    role: str,
    of_class: str | None,
    *,
    on_disk: bool = False,
) -> None:
    base = _table_base(settings, role)
    table = table_of(grid, base, settings, is_target=role == "target")
    kind = _checked(of_class or f"{base}Row")
    add_turtle("".join(table.turtle(kind)), loaded.store, on_disk=on_disk)
    if role == "source":
        loaded.table = table
    elif table.repeated_ids:
        logger.warning("%s", table.repeated_ids_warning)


def _content(location: Path, scratch: Path, settings: Settings, role: str) -> _Content:
    name = streams.name_of(location)
    given: str = settings.input.format
    path = streams.unpacked(location, scratch, settings)
    if streams.is_workbook(path):
        return _Content(path, name, "xlsx")
    if streams.is_parquet(path):
        return _Content(path, name, "parquet")
    decoded = streams.as_utf8(path, name, scratch, settings.input.encoding)
    was_recoded = decoded != path
    decoded = streams.without_fence(decoded, scratch)
    # A format that does not fit the target was meant for the source.
    if role == "target" and given:
        found = sniff(decoded, name)
        if found != "csv" or given not in ("csv", "tsv", *SYNTAXES):
            given = found
    if given in ("xlsx", "parquet"):
        raise DataError(f"{name} is not in the format {given}. Leave out --format.")
    return _Content(decoded, name, given or sniff(decoded, name), was_recoded)


def _grid(content: _Content, settings: Settings, role: str) -> Grid:
    given, name = settings.input, content.name
    if content.format == "xlsx":
        return workbook_grid(content.path, name, given.sheet)
    if content.format == "parquet":
        return frames.parquet_grid(content.path, name)
    text = content.path.read_bytes().decode()
    if content.format in ("json", "jsonl"):
        return frames.json_grid(text, name, settings.limits)
    delimiter = given.delimiter or ("tab" if content.format == "tsv" else "")
    grid = text_grid(text, name, delimiter, has_header=given.header == "yes")
    if role == "target" and delimiter and grid.delimiter not in text:
        grid = text_grid(text, name)
    return replace(grid, was_recoded=content.was_recoded)


def _grid_in_memory(source: object, name: str, settings: Settings, role: str) -> Grid:
    grid = frames.grid_in_memory(source, name, settings.limits)
    if grid is None:
        raise UsageError(
            f"The {role} must be a path, a URL, an rdflib Graph, a SPARQLWrapper, a pandas or "
            "Polars frame, or a list of dictionaries."
        )
    return grid


def _table_base(settings: Settings, role: str) -> str:
    base = _checked(settings.input.base_iri or f"{DEFAULT_BASE}{role}/")
    return base if base.endswith(("/", "#")) else f"{base}/"


def _checked(iri: str) -> str:
    try:
        return NamedNode(iri).value
    except ValueError as error:
        raise UsageError(
            f"{iri} is not a full IRI: {error}. Check --base-iri and --class."
        ) from error
