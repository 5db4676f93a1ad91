"""Identifiers: bare or in a URL, with or without separators, in either case."""

import re
from collections.abc import Hashable, Iterable, Sequence
from urllib.parse import quote, unquote

from anyascii import anyascii
from rapidfuzz.distance import OSA

from linker.compare.types.base import Level, ValueType

_URL = re.compile(r"https?://([^/\s]+)/(\S+?)/?")
_DOI = re.compile(r"(?:doi:\s*)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
_SCHEME = re.compile(r"(?:urn:)?(?:isbn(?:-?1[03])?|issn|orcid|isni|viaf|pmid)[: ]\s*", re.I)
_SHAPE = re.compile(r"[A-Za-z]{0,6}[ -]?[\d -]{3,}[Xx]?|[\w./:-]*\d[\w./:-]*|[A-Z]{3,8}")
_MEASURE = re.compile(r"[-+]?\d*\.\d+|-\d+|\d{4}-\d\d-\d\d.*")
_ISBN = re.compile(r"(97[89])?\d{9}[\dX]|\d{8}[\dX]")
_NOT_A_SYMBOL = re.compile(r"[^A-Z0-9]")
_SHORTEST, _LONGEST = 3, 200
_MOST_DROPPED_ZEROS = 3


class Identifiers(ValueType[str]):
    name = "identifier"
    levels = (
        Level("the same", 0.99, 0.0005),
        Level("a slip apart", 0.005, 0.01),
        Level("different", 0.0005, 0.99, contradicts=True),
    )
    agreeing = 1

    def _read(self, text: str) -> str | None:
        bare = _bare(text)
        is_shaped = _URL.fullmatch(text) or _DOI.fullmatch(bare) or _SHAPE.fullmatch(bare)
        if not is_shaped or len(bare) > _LONGEST or _MEASURE.fullmatch(bare):
            return None
        symbols = _NOT_A_SYMBOL.sub("", anyascii(bare).upper())
        if len(symbols) < _SHORTEST and not symbols.isdecimal():
            return None
        return _as_isbn13(symbols) or symbols.lstrip("0") or None

    def level(self, ours: str, theirs: str, scale: float = 1.0) -> int:
        if ours in (theirs, _as_isbn13(theirs.zfill(10))) or theirs == _as_isbn13(ours.zfill(10)):
            return 0
        return 1 if len(ours) > 5 and OSA.distance(ours, theirs, score_cutoff=1) <= 1 else 2

    def marks(self, value: str) -> Iterable[Hashable]:
        return [value] if len(value) >= _SHORTEST else []

    def fits(self, cells: Sequence[str], share: float) -> bool:
        """What many rows share, or what is as short as a rank, identifies nothing."""
        long = [cell for cell in cells if len(cell) >= _SHORTEST]
        return len(set(long)) >= 0.7 * len(cells) and super().fits(cells, share)

    def forms(self, text: str) -> list[str]:
        bare = _bare(text)
        joined = bare.replace("-", "").replace(" ", "")
        forms = [text, bare, bare.upper(), bare.lower(), joined]
        if isbn := _as_isbn13(joined.upper()):
            forms += _isbn_forms(isbn)
        elif joined.isdecimal() and len(joined) <= 8:
            forms += ["0" * zeros + joined for zeros in range(1, _MOST_DROPPED_ZEROS + 1)]
        if len(joined) in (8, 16) and joined[:-1].isdecimal():
            # ISSNs, ORCIDs and ISNIs come in groups of four.
            groups = [joined[start : start + 4] for start in range(0, len(joined), 4)]
            forms += ["-".join(groups), " ".join(groups)]
        return list(dict.fromkeys(forms))


def url_forms(url: str) -> list[str]:
    """The spellings under which a store may hold a page's address."""
    address = url.partition("://")[2].replace(".m.wikipedia.", ".wikipedia.")
    paths = [address, quote(unquote(address), safe="/:,()'!*;@$~?=&#"), unquote(address)]
    forms = [url]
    for path in paths:
        forms += [f"https://{path}", f"http://{path}"]
    return list(dict.fromkeys(forms))


def _bare(text: str) -> str:
    text = text.strip()
    if url := _URL.fullmatch(text):
        path = unquote(url[2])
        doi = _DOI.search(path)
        return doi[1] if doi else re.split(r"[/=#]", path)[-1]
    if doi := _DOI.fullmatch(text):
        return doi[1]
    if scheme := _SCHEME.match(text):
        text = text[scheme.end() :]
    return text.removesuffix(".0")


def _as_isbn13(symbols: str) -> str | None:
    """Nine digits may have lost a zero, but are far more often no ISBN at all."""
    if len(symbols) < 10 or not _ISBN.fullmatch(symbols):
        return None
    from stdnum import isbn

    return isbn.to_isbn13(symbols) if isbn.is_valid(symbols) else None


def _isbn_forms(isbn13: str) -> list[str]:
    from stdnum import isbn

    forms = [isbn13, isbn.format(isbn13)]
    # People who do not know the publishers' ranges put that hyphen anywhere.
    start, group, rest, check = isbn13[:3], isbn13[3], isbn13[4:12], isbn13[12]
    forms += [f"{start}-{group}-{rest[:cut]}-{rest[cut:]}-{check}" for cut in range(2, 8)]
    if start == "978":
        isbn10 = isbn.to_isbn10(isbn13)
        forms += [isbn10, isbn.format(isbn10)]
    return forms


IDENTIFIER = Identifiers()
