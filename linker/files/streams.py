"""Turn a file, however it was packed and encoded, into plain UTF-8."""

import bz2
import codecs
import gzip
import logging
import lzma
import re
import shutil
import sys
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, cast

from linker.errors import DataError, UsageError
from linker.settings import Settings

logger = logging.getLogger(__name__)

STANDARD_INPUT = "-"
_ZIP = b"PK\x03\x04"
# How an .xls file starts, and also an encrypted .xlsx.
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_BLOCK = 1 << 20
_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_DAMAGE = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_MOST_WRAPPINGS = 3
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_FENCE = re.compile(rb"\A\s*```[\w-]*|```\s*\Z")
_NOT_ASCII_LINE = re.compile(rb"^.*[\x80-\xff].*$", re.MULTILINE)
# In order of preference, where the text fits several equally well.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1257", "cp1253", "cp1255", "cp1256", "cp874"),
    *("mac_roman", "cp850", "iso8859_2", "koi8_r", "cp866", "cp932", "gb18030", "big5", "cp949"),
)
# Code pages whose misfit differs by less than this fit equally well.
_EQUALLY_FIT = 0.03


def name_of(location: str | Path) -> str:
    return "standard input" if str(location) == STANDARD_INPUT else str(location)


def unpacked(location: str | Path, scratch: Path, settings: Settings) -> Path:
    """A regular file with the uncompressed bytes. What it is called plays no part."""
    name, path = name_of(location), _regular_file(location, scratch)
    for layer in range(_MOST_WRAPPINGS):
        try:
            stream = _packed_stream(path, name, settings)
            if stream is None:
                break
            path = scratch / f"unpacked{layer}"
            with stream, path.open("wb") as copy:
                for block in blocks(stream):
                    copy.write(block)
                    _require_bounded(copy.tell(), name, settings)
        except _DAMAGE as error:
            raise DataError(
                f"Cannot decompress {name}: {error}. If it is damaged or cut short, get it again."
            ) from error
    return path


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (_ZIP, OLD_WORKBOOK)


def is_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(5) == b"PAR1\x15"


def as_utf8(path: Path, name: str, scratch: Path, encoding: str = "") -> Path:
    with path.open("rb") as stream:
        head = stream.read(4096)
    # One side may need a code page while the other is UTF-8, which no other text is by chance.
    if not (marked := _marked_encoding(head)) and b"\0" not in head and _is_utf8(path):
        return path
    encoding, errors = marked or encoding, "strict"
    if not encoding:
        if b"\0\0" in head:
            raise DataError(f"{name} is not text. Give RDF, CSV, a workbook, JSON or Parquet.")
        declared = _DECLARED.match(head)
        if declared and declared[1].lower() not in (b"utf-8", b"utf-16"):
            encoding = declared[1].decode()
        else:
            encoding, errors = _guess(path, name)
    copy = scratch / "decoded"
    try:
        with (
            path.open(encoding=encoding, errors=errors, newline="") as reader,
            copy.open("w", encoding="utf-8", newline="") as writer,
        ):
            writer.write(reader.read(1).lstrip("\ufeff"))
            shutil.copyfileobj(reader, writer)
    except LookupError as error:
        raise UsageError(f"There is no encoding {encoding}. Try cp1252, say.") from error
    except UnicodeError as error:
        raise DataError(f"{name} is not {encoding} text. Name its --encoding.") from error
    return copy


def without_fence(path: Path, scratch: Path) -> Path:
    """Text that was copied from a chat or a wiki may still have Markdown's fence around it."""
    with path.open("rb") as stream:
        if not stream.read(64).lstrip().startswith(b"```"):
            return path
    copy = scratch / "unfenced"
    copy.write_bytes(_FENCE.sub(b"", path.read_bytes()))
    return copy


def _regular_file(location: str | Path, scratch: Path) -> Path:
    path, copy = Path(location).expanduser(), scratch / "piped"
    try:
        with sys.stdin.buffer if str(location) == STANDARD_INPUT else path.open("rb") as stream:
            if str(location) != STANDARD_INPUT and path.is_file():
                return path
            with copy.open("wb") as writer:
                shutil.copyfileobj(stream, writer)
    except FileNotFoundError as error:
        raise UsageError(
            f"There is no file {location}. Check the path; an endpoint's URL starts with http."
        ) from error
    except OSError as error:
        raise UsageError(f"Cannot read {location}: {error.strerror}. Check the path.") from error
    return copy


def _packed_stream(path: Path, name: str, settings: Settings) -> IO[bytes] | None:
    with path.open("rb") as stream:
        head = stream.read(6)
    for magic, opener in _OPENERS.items():
        if head.startswith(magic):
            return cast(IO[bytes], opener(path))  # type: ignore[operator]
    if not head.startswith(_ZIP):
        return None
    with zipfile.ZipFile(path) as archive:
        files = [f for f in archive.infolist() if f.file_size and "__MACOSX" not in f.filename]
        _require_bounded(sum(file.file_size for file in files), name, settings)
        if not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist()):
            return None
        if len(files) != 1:
            raise DataError(f"{name} is an archive, but no workbook. Give one file of it.")
        return archive.open(files[0])


def _require_bounded(size: int, name: str, settings: Settings) -> None:
    if size > settings.limits.decompressed_megabytes << 20:
        raise DataError(
            f"{name} holds over {settings.limits.decompressed_megabytes:,} MB when decompressed. "
            "If that is right, raise limits.decompressed_megabytes."
        )


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, _BLOCK), b"")


def _marked_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _is_utf8(path: Path) -> bool:
    with path.open("rb") as stream:
        try:
            for _ in codecs.iterdecode(blocks(stream), "utf-8"):
                pass
        except UnicodeDecodeError:
            return False
    return True


def _guess(path: Path, name: str) -> tuple[str, str]:
    """The encoding, and what to do with bytes that do not fit it."""
    sample = b""
    with path.open("rb") as stream:
        for block in blocks(stream):
            sample += b"\n".join(_NOT_ASCII_LINE.findall(block + stream.readline()))
            if len(sample) > _BLOCK // 4:
                break
    decoded = sample.decode(errors="replace")
    beyond_ascii = len(decoded) - len(decoded.encode("ascii", "ignore"))
    if 2 * decoded.count("\ufffd") <= beyond_ascii:
        logger.warning("%s is UTF-8 but for a few bytes, which were read as cp1252.", name)
        return "utf-8", "linker-western"
    encoding = _code_page(sample)
    logger.warning(
        "%s is not UTF-8, and was read as %s. If that is wrong, give --encoding.", name, encoding
    )
    return encoding, "replace"


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # The ASCII around them is markup as often as not, so only words with other letters are shown.
    words = b" ".join(re.findall(rb"[A-Za-z ]{0,20}[\x80-\xff][\x40-\xff ]{0,60}", sample))
    misfits = {}
    for fit in from_bytes(words, cp_isolation=list(_CODE_PAGES), threshold=0.5):
        for page in fit.could_be_from_charset:
            signs = _signs_in_words(words.decode(page, "replace"))
            misfits[page] = fit.chaos - fit.coherence / 8 + signs
    tolerated = min(misfits.values(), default=0) + _EQUALLY_FIT
    fitting = (page for page in _CODE_PAGES if page in misfits and misfits[page] <= tolerated)
    return next(fitting, _CODE_PAGES[0])


def _signs_in_words(text: str) -> float:
    """The wrong code page turns letters into signs: "Bia³a" for "Biała"."""
    beside = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])|[^\x00-\x7f](?=[^\x00-\x7f][a-z])", text)
    return sum(not (each.isalpha() or each in "’‘´–—“„«") for each in beside) / (len(beside) + 1)


def _western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("linker-western", _western)
