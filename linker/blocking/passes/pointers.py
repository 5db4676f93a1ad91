"""Cells that name a target outright: its IRI, its number, or the address of its wiki page."""

import re
from urllib.parse import quote, unquote

from linker.compare.types.identifiers import as_url, url_forms
from linker.dataset.profile import Profile
from linker.model import Description, Path, is_writable

FOUND_BY_POINTER = "its own identifier"

_ITEM = re.compile(
    r"(?:\w+:|https?://[^/]+/(?:wiki|entity)/(?:Special:\w+/)?)?(Q[1-9]\d*)(?:[#?/.].*)?", re.I
)
_PAGE = re.compile(r"https?://[^/]+/(?:wiki/|page/|resource/|w/index\.php\?title=)([^?#]+).*")
_PREFIXED = re.compile(r"[a-z]{2,12}:([^\s/]+)")


def iris_in(source: Description, path: Path, target: Profile) -> list[str]:
    """The IRIs that a cell may stand for. Whether they exist is for the target to say."""
    iris = []
    for term in source.values.get(path, ())[:1]:
        cell = term if isinstance(term, str) else term.text
        if url := as_url(cell):
            iris += url_forms(url)
        if item := _ITEM.fullmatch(url or cell):
            iris.append(target.iri_start + item[1].upper())
        elif page := _PAGE.fullmatch(url) or _PREFIXED.fullmatch(cell):
            title = page[1].partition("&")[0] if "index.php?" in url else page[1]
            title = unquote(title).replace(" ", "_")
            start = target.namespace or target.iri_start
            iris += [start + title, start + quote(title, safe="/:,()'!*;@$~&")]
    return [iri for iri in dict.fromkeys(iris) if is_writable(iri)]
