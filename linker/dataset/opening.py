"""Open whatever a user gives as a source or a target."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, Union, cast

from linker.dataset.dataset import Dataset
from linker.dataset.profile import Profile
from linker.settings import Settings, preset_url, without_preset
from linker.sparql.access import Access, access_of, access_to

if TYPE_CHECKING:
    from rdflib import Graph
    from SPARQLWrapper import SPARQLWrapper

    from linker.files.tables.frames import InMemory
    from linker.files.tables.table import Table

Location: TypeAlias = Union[str, os.PathLike[str], "Graph", "SPARQLWrapper", "InMemory"]


class LoadedDataset(Dataset):
    table: "Table | None" = None


def table_behind(source: Dataset) -> "Table | None":
    """The table that a source was read from, if it was."""
    return source.table if isinstance(source, LoadedDataset) else None


def open_dataset(
    location: Location,
    settings: Settings,
    role: Literal["source", "target"],
    *,
    of_class: str | None = None,
    profile: Profile | None = None,
) -> Dataset:
    """A URL, a preset's name or a SPARQLWrapper is asked live; the rest is loaded and embedded."""
    graphs = settings.endpoint.graphs if role == "target" else settings.endpoint.source_graphs
    if role == "source" and not (
        isinstance(location, str) and location == settings.endpoint.preset
    ):
        settings = without_preset(settings)
    if is_live(location):
        from linker.sparql.remote import RemoteEndpoint

        remote = RemoteEndpoint(_access(location, settings, role), settings, graphs)
        if profile:
            remote.assume(profile.engine, None, 0)
        return Dataset(remote, settings, of_class=of_class, profile=profile)

    from linker.files.load import load
    from linker.sparql.embedded import EmbeddedEndpoint

    loaded = load(location, settings, role=role, of_class=of_class)
    embedded = EmbeddedEndpoint(loaded.store, loaded.name, graphs)
    dataset = LoadedDataset(
        embedded,
        settings,
        of_class=of_class,
        profile=profile,
        on_close=loaded.close,
        revision=loaded.revision,
    )
    dataset.table = loaded.table
    return dataset


def address_of(location: Location) -> str:
    """How to open it again from anywhere, with no secret in it; "" if it cannot be."""
    if isinstance(location, str) and preset_url(location):
        return location
    if is_live(location):
        return access_to(location if isinstance(location, str) else location.endpoint).url  # type: ignore[union-attr]
    if isinstance(location, str | os.PathLike) and str(location) != "-":
        return str(Path(location).expanduser().absolute())
    return ""


def is_live(location: Location) -> bool:
    if isinstance(location, str):
        return location.lower().startswith(("http://", "https://")) or bool(preset_url(location))
    return hasattr(location, "setQuery")


def _access(location: Location, settings: Settings, role: str) -> Access:
    if not isinstance(location, str):
        return access_of(cast("SPARQLWrapper", location))
    # A public service is never sent the credentials that are meant for the user's own store.
    if public := preset_url(location):
        return access_to(public)
    variables = "LINKER" if role == "target" else "LINKER_SOURCE"
    return access_to(location, variables, digest=settings.endpoint.auth == "digest")
