"""Cells that name a target outright: its IRI, its number, or the address of its wiki page."""

import re
from urllib.parse import quote, unquote

from linker.compare.types.identifiers import url_forms
from linker.graph.profile import Profile
from linker.model import Description, Path, is_writable

FOUND_BY_POINTER = "its own identifier"

_ITEM = re.compile(r"(?:wd:|https?://[^/]+/(?:wiki|entity)/)?(Q[1-9]\d*)", re.IGNORECASE)
_PAGE = re.compile(r"https?://[^/]+/(?:wiki|page|resource)/([^?#]+).*")


def iris_in(source: Description, path: Path, target: Profile) -> list[str]:
    """The IRIs that a cell may stand for. Whether they exist is for the target to say."""
    iris = []
    for term in source.values.get(path, ())[:1]:
        cell = term if isinstance(term, str) else term.text
        if "://" in cell:
            iris += url_forms(cell)
        if item := _ITEM.fullmatch(cell):
            iris.append(target.iri_start + item[1].upper())
        elif page := _PAGE.fullmatch(cell):
            title = unquote(page[1]).replace(" ", "_")
            start = target.namespace or target.iri_start
            iris += [start + title, start + quote(title, safe="/:,()'!*;@$~&")]
    return [iri for iri in dict.fromkeys(iris) if is_writable(iri)]
