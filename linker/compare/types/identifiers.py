"""Identifiers: bare or in a URL, with or without separators, in either case."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from urllib.parse import quote, unquote

from anyascii import anyascii
from rapidfuzz.distance import OSA

from linker.compare.types.base import Level, ValueType

_URL = re.compile(r"(?:https?://[^/\s]+|(?:[a-z][\w-]*\.)+[a-z]{2,})/(\S+?)/?")
_DOI = re.compile(r"(?:doi:?\s*)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
_SCHEME = re.compile(
    r"(?:urn:)?(?:isbn(?:-?1[03])?|e?issn|orcid|isni|viaf|pmid|arxiv|gnd|cas)[: ]\s*", re.I
)
# How a cell is kept as text in a spreadsheet, brackets around an IRI, and a remark at the end.
_WRAPPING = re.compile(r"^(?:'|=\"|<|#)|[\">]$|\s+\([^()]*\)$")
_DASH = re.compile("[‐‑‒–—−]")
_PAGE_ENDING = re.compile(r"\.(s?html?|php|aspx?|jsp|json|xml|rdf|pdf)$")
# Four digits may be a year, which many pages share.
_CODE_IN_ADDRESS = re.compile(r"\d{5}|\d{3}-\d{3}")
_WIKI_SCRIPT = re.compile(r"/w/index\.php\?(?:.*&)?title=([^&]+).*")
_WIKI_EXTRAS = re.compile(r"#.*|\?\w+=.*")
_SHAPE = re.compile(
    r"[A-Za-z]{0,6}[ -]?[\d -]{3,}[Xx]?|[\w./:-]*\d[\w./:-]*|[A-Z]{3,8}"
    r"|(?=(?:.*\d){4})[A-Z\d]{1,6}(?:[ .-][A-Z\d]{1,9})+"
)
# Four digits on each side of the dot are a preprint's number.
_MEASURE = re.compile(r"(?!\d{4}\.\d{4,5}$)[-+]?\d*\.\d+|-\d+|\d{4}-\d\d-\d\d.*")
_ISBN = re.compile(r"(97[89])?\d{9}[\dX]")
_PREFIXED = re.compile(r"[A-Z]+0*(\d{3,})")
_NOT_A_SYMBOL = re.compile(r"[^A-Z0-9]")
_SYMBOL = re.compile(r"[A-Za-z0-9]")
_LEADING_LETTERS = re.compile(r"[A-Za-z]+[ :_-]?(?=\d)")
_SHORTEST, _LONGEST = 3, 200
_MOST_DROPPED_ZEROS = 3
_LONGEST_PADDED = 13
_SHORTEST_ISBN = 10 - _MOST_DROPPED_ZEROS


class Identifiers(ValueType[str]):
    name = "identifier"
    levels = (
        Level("the same", 0.99, 0.0005),
        Level("a slip apart", 0.005, 0.01),
        Level("different", 0.0005, 0.99, contradicts=True),
    )
    agreeing = 1

    def _read(self, text: str) -> str | None:
        if len(text) > 2 * _LONGEST:
            return None
        bare = _bare(text)
        is_shaped = _URL.fullmatch(text) or _DOI.fullmatch(bare) or _SHAPE.fullmatch(bare)
        if not is_shaped or len(bare) > _LONGEST or _MEASURE.fullmatch(bare):
            return None
        symbols = _NOT_A_SYMBOL.sub("", anyascii(bare).upper())
        if len(symbols) < _SHORTEST and not symbols.isdecimal():
            return None
        return symbols.lstrip("0") or None

    def level(self, ours: str, theirs: str, scale: float = 1.0) -> int:
        if ours in equivalents(theirs) or theirs in equivalents(ours):
            return 0
        return 1 if len(ours) > 5 and OSA.distance(ours, theirs, score_cutoff=1) <= 1 else 2

    def marks(self, value: str) -> Iterable[Hashable]:
        return equivalents(value) if len(value) >= _SHORTEST else []

    def fits(self, cells: Sequence[str], share: float) -> bool:
        """What many rows share, or what is as short as a rank, identifies nothing."""
        long = [cell for cell in cells if len(cell) >= _SHORTEST]
        return len(set(long)) >= 0.7 * len(cells) and super().fits(cells, share)

    def forms(self, text: str) -> list[str]:
        bare = _bare(text)
        joined = re.sub("[- .]", "", bare) if not _DOI.fullmatch(bare) else bare
        forms = [text, bare, bare.upper(), bare.lower(), joined]
        if len(joined) > _SHORTEST_ISBN and (isbn := _as_isbn13(joined.upper().zfill(10))):
            forms += _isbn_forms(isbn)
        if joined.isdecimal() and len(joined) <= 8:
            forms += ["0" * zeros + joined for zeros in range(1, _MOST_DROPPED_ZEROS + 1)]
        elif joined.isdecimal() and len(joined) <= _LONGEST_PADDED:
            forms.append("0" + joined)
        if len(joined) in (8, 16) and joined[:-1].isdecimal():
            # ISSNs, ORCIDs and ISNIs come in groups of four.
            groups = [joined[start : start + 4] for start in range(0, len(joined), 4)]
            forms += ["-".join(groups), " ".join(groups)]
        return list(dict.fromkeys(forms))


@lru_cache(maxsize=1 << 15)
def equivalents(value: str) -> frozenset[str]:
    """The value, its number without the scheme's letters, and the ISBN-13 that it may stand for."""
    found = {value}
    if prefixed := _PREFIXED.fullmatch(value):
        found.add(prefixed[1])
    if len(value) >= _SHORTEST_ISBN and (isbn := _as_isbn13(value.zfill(10))):
        found.add(isbn)
    return frozenset(found)


def as_url(text: str) -> str:
    """The cell as an address with a scheme, or "" if it is none."""
    text = text.strip("<> ")
    if "://" in text:
        return text
    return f"https://{text}" if _URL.fullmatch(text) else ""


def url_forms(url: str) -> list[str]:
    """The spellings under which a store may hold a page's address."""
    address = url.partition("://")[2].replace(".m.wikipedia.", ".wikipedia.")
    if ".wikipedia." in address:
        address = _WIKI_EXTRAS.sub("", _WIKI_SCRIPT.sub(r"/wiki/\1", address)).replace(" ", "_")
    paths = [address, quote(unquote(address), safe="/:,()'!*;@$~?=&#"), unquote(address)]
    forms = [url]
    for path in paths:
        forms += [f"https://{path}", f"http://{path}"]
    return list(dict.fromkeys(forms))


def written_like(text: str, example: str) -> str | None:
    """The identifier with the example's address, prefix, zeros and separators, if it fits them."""
    ours, theirs = _bare(text), _bare(example)
    is_doi = bool(_DOI.fullmatch(ours))
    if not theirs or theirs not in example or is_doi != bool(_DOI.fullmatch(theirs)):
        return None
    before, _, after = example.rpartition(theirs)
    if is_doi:
        return before + _in_case_of(theirs, ours) + after
    our_prefix, their_prefix = _LEADING_LETTERS.match(ours), _LEADING_LETTERS.match(theirs)
    if their_prefix and not our_prefix:
        before, theirs = before + their_prefix[0], theirs[their_prefix.end() :]
    elif our_prefix and not their_prefix:
        ours = ours[our_prefix.end() :]
    symbols, slots = "".join(_SYMBOL.findall(ours)), len(_SYMBOL.findall(theirs))
    if theirs.startswith("0"):
        symbols = symbols.zfill(slots)
    if len(symbols) == slots:
        filling = iter(symbols)
        symbols = _SYMBOL.sub(lambda _: next(filling), theirs)
    elif not theirs.isalnum() or abs(len(symbols) - slots) > 2:
        return None
    return before + _in_case_of(theirs, symbols) + after


def one_of_each_shape(texts: Iterable[str]) -> list[str]:
    """Of identifiers that differ only in their digits, the first. The commonest shape leads."""
    shapes: dict[str, list[str]] = defaultdict(list)
    for text in texts:
        value = IDENTIFIER.read(text)
        if value and sum(map(str.isdecimal, value)) >= _SHORTEST:
            shapes[_shape(text)].append(text)
    return [found[0] for found in sorted(shapes.values(), key=len, reverse=True)]


def _shape(text: str) -> str:
    bare = _bare(text)
    if _DOI.fullmatch(bare):
        return text.replace(bare, "doi")
    return re.sub(r"\d", "9", text) + ("0" if bare.startswith("0") else "")


def _in_case_of(example: str, text: str) -> str:
    return text.upper() if example.isupper() else text.lower() if example.islower() else text


def _bare(text: str) -> str:
    text = text.strip()
    if not _URL.fullmatch(text):
        text = _DASH.sub("-", _WRAPPING.sub("", text))
    if url := _URL.fullmatch(text):
        return _in_address(url[1])
    if doi := _DOI.fullmatch(text):
        return doi[1]
    if scheme := _SCHEME.match(text):
        text = text[scheme.end() :]
    return text.removesuffix(".0")


def _in_address(path: str) -> str:
    """The last part that holds a long number. Failing that, the last part of all."""
    if doi := _DOI.search(unquote(path)):
        return doi[1]
    parts = [_PAGE_ENDING.sub("", unquote(part)) for part in re.split(r"[/?&=#]", path) if part]
    codes = [part for part in parts if _CODE_IN_ADDRESS.search(part)]
    return next(reversed(codes or parts), "")


def _as_isbn13(symbols: str) -> str | None:
    if not _ISBN.fullmatch(symbols):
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
