"""Tell a text's format from how it starts. Extensions are wrong too often to be trusted first."""

import mmap
import re
from pathlib import Path

from linker.errors import DataError

_COMMENTS = re.compile(r"(\s*(#|//)[^\r\n]*|\s*<!--.*?-->)*\s*", re.DOTALL)
_NODE = r"(<[^>\n]*>|_:\S+)"
_STARTS = {
    "html": re.compile(r"(<\?xml[^>]*>\s*)?<(!DOCTYPE\s+)?html", re.IGNORECASE),
    "rdfxml": re.compile(r"<\?xml|<!DOCTYPE|<[\w:.-]+\s[^>]*xmlns"),
    "jsonld": re.compile(r'\{\s*["}]|\[\s*(\{|"[^"]*"\s*[,\]]|\]\s*$)'),
    "nquads": re.compile(rf"{_NODE}[ \t]*<[^>\n]*>[^\r\n]*\.[ \t]*(#.*)?(\r|\n|$)"),
    "trig": re.compile(
        rf"@prefix|@base|(?i:prefix\s+\S*:\s*<|base\s+<|graph\s+<)|{_NODE}\s+[<a{{]"
    ),
}
_JSON_LD_KEYWORD = re.compile(rb'"@(context|graph|id)"\s*:')
_RDF_EXTENSION = re.compile(r"\.(ttl|nt|nq|trig|n3|rdf|owl|jsonld)(\.\w+)?$", re.IGNORECASE)


def sniff(path: Path, name: str) -> str:
    """N-Triples counts as N-Quads, and Turtle as TriG: each is a subset of the other."""
    with path.open(encoding="utf-8", errors="replace") as stream:
        head = stream.read(1 << 16)
    comments = _COMMENTS.match(head)
    start = head[comments.end() if comments else 0 :]
    kind = next((kind for kind, pattern in _STARTS.items() if pattern.match(start)), None)
    if kind == "html":
        raise DataError(f"{name} is a web page, not data. Download the file that it links to.")
    if kind == "jsonld" and not _is_linked_data(path, name):
        return "json"
    first = start.partition("\n")[0]
    looks_tabular = re.search(r"[,;\t|]", first) and not re.search(r'<|" *\.', first)
    return kind or ("trig" if _RDF_EXTENSION.search(name) and not looks_tabular else "csv")


def _is_linked_data(path: Path, name: str) -> bool:
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return bool(_JSON_LD_KEYWORD.search(data)) or name.lower().endswith(".jsonld")
