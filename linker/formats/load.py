"""Load a dataset into an embedded store."""

import gzip
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pyoxigraph import RdfFormat, Store

from linker.errors import DataError, UsageError
from linker.settings import Settings

if TYPE_CHECKING:
    from rdflib import Graph


@dataclass
class Loaded:
    store: Store
    name: str

    def close(self) -> None:
        """Release the store."""


def load(
    source: "str | PathLike[str] | Graph",
    settings: Settings,
    *,
    role: Literal["source", "target"] = "source",
) -> Loaded:
    store = Store()
    if not isinstance(source, str | PathLike):
        store.load(source.serialize(format="nt"), RdfFormat.N_TRIPLES)
        return Loaded(store, "graph")
    path = Path(source)
    if not path.is_file():
        raise UsageError(f"There is no file {path}. Check the path.")
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
            store.load(stream, RdfFormat.TURTLE)  # type: ignore[arg-type]
    except SyntaxError as error:
        raise DataError(f"{path}, line {error.lineno}: {error.msg}.") from error
    return Loaded(store, str(path))
